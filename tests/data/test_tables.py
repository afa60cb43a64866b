"""Every line and column of a table is used, recognised, or named in a refusal whose flags work."""

import numpy as np
import pytest

from sdpclust.support.errors import InputError

XY = [[0.5, 1.5], [7.5, 2.5], [1.5, 0.5], [8.5, 3.5]]


def with_column(heading, cells, *, first=True):
    rows = zip([heading, *cells], ["x,y", *(f"{x},{y}" for x, y in XY)], strict=True)
    lines = [f"{cell},{row}" if first else f"{row},{cell}" for cell, row in rows]
    return "\n".join(lines[heading is None :])


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (with_column("Proband", [310, 12, 45, 77]), "`Proband` may hold identifiers"),
        (with_column("user id", [5, 9, 2, 4], first=False), "`user id` may hold identifiers"),
        (with_column(None, [310, 12, 45, 77]), "column 1 may hold identifiers"),
        (with_column("n", [1, 2, 3, 4]), "`n` may hold identifiers"),
        (with_column("class", [1.0, 2.0, 3.0, 1.0], first=False), "`class` may hold classes"),
        (with_column(None, [0, 1, 0, 1], first=False), "column 3 may hold classes"),
    ],
)
def test_a_column_that_may_be_no_data(refusal, settle, text, named):
    assert named in refusal(text, "--input points")
    without, kept = settle(text, "--input points")
    assert (without.values, kept.table.values.shape) == (XY, (4, 3))


def test_an_array_s_column_of_classes(settle, tmp_path):
    np.save(path := tmp_path / "a.npy", np.column_stack([XY, [0, 1, 0, 1]]))
    assert settle(path)[0].values == XY


@pytest.mark.parametrize(
    "text", [with_column("length", [3, 9, 4, 2], first=False), with_column("z", [0, 1, 2, 3])]
)
def test_whole_measurements_need_no_flag(load, text):
    assert load(text).table.values.shape == (4, 3)


def test_gene_positions_are_no_samples(settle):
    text = "gene\tchr\tstart\tend\tlength\tA\tB\ng1\tX\t5\t90\t86\t3\t0\ng2\tY\t7\t20\t14\t1\t6\n"
    assert settle(text, bicluster=True)[0].values == [[3, 0], [1, 6]]


@pytest.mark.parametrize("flags", ["", "--names"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Unnamed: 0", [0, 1, 2, 3]), ("ok", [True, False, True, True]), ("blank", [""] * 4)],
)
def test_a_column_that_is_left_out_is_named(load, flags, heading, cells):
    lines = with_column(heading, cells).split("\n")
    text = "\n".join(f"{name},{line}" for name, line in zip(["", *"0123"], lines, strict=True))
    reading = load(text, flags)
    assert reading.values == XY
    assert f"Left out column `{heading}`" in reading.notes


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2 3\n1 2 3\n4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("3 2\n1 2 3\n4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("2\n1 2 3\n4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("2 4 2\n1 2 3 4\n5 6 7 9\n", [[1, 2, 3, 4], [5, 6, 7, 9]]),
        ("2 3\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("Benchmark\n2,3\nx,y,z\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("2 2\na 1 2\nb 4 5\n", [[1, 2], [4, 5]]),
        ("3 1\n0.5\n1.5\n4\n", [[0.5], [1.5], [4]]),
    ],
)
def test_a_line_that_gives_the_shape(load, text, values):
    reading = load(text, "--input points")
    assert reading.values == values
    assert "as the shape" in reading.notes


@pytest.mark.parametrize(
    ("text", "rows_by_remedy"),
    [
        ("3 2\n0 5\n4 4\n1 7\n", [3, 4]),
        ("3 3 2\n0 5 1\n4 4 1\n1 7 0\n", [3, 4]),
        ("7,3\n0.5,1.5\n2.5,1.5\n4.5,0.5\n0.5,0.5\n", [4, 5]),
        ("0,1\n5,3\n2,2\n9,4\n", [3, 4]),
    ],
)
def test_a_first_line_that_fits_two_ways(settle, text, rows_by_remedy):
    assert [len(each.values) for each in settle(text, "--input points")] == rows_by_remedy


def test_a_second_line_with_no_name_may_be_headings(refusal):
    assert "--skip 1 --header" in refusal("a,x,y\n,1,2\nb,5,3\nc,2,2\nd,9,4\n")


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        (",left,right\n,age: 3,age: 3", ["left", "right"]),
        (",mouse,mouse\n,left,right", ["left", "right"]),
        (",A,A\n,x,x", ["A x", "A x"]),
    ],
)
def test_two_rows_of_headings(load, headings, names):
    reading = load(f"{headings}\ng,1,2\nh,3,5\n", bicluster=True)
    assert (reading.values, reading.table.column_names) == ([[1, 2], [3, 5]], names)


@pytest.mark.parametrize(
    "text",
    [
        '!Series_title\t"Two, by two"\n!Sample_age\t3\t4\n!series_matrix_table_begin\n'
        '"ID_REF"\t"A"\t"B"\n17\t1\t2\n4\t3\t5\n!series_matrix_table_end\n',
        "#1.2\n2\t2\nNAME\tDescription\tA\tB\n17\tna\t1\t2\n4\t88\t3\t5\n",
        "#1.3\n2\t2\t1\t1\nid\tlocus\tA\tB\ndose\tna\t10\t20\n17\t9\t1\t2\n4\t8\t3\t5\n",
        '"A" "B"\n"17" 1 2\n"4" 3 5\n',
    ],
)
def test_formats_that_declare_their_layout(load, text):
    reading = load(text, bicluster=True)
    assert reading.values == [[1, 2], [3, 5]]
    assert (reading.table.row_names, reading.table.column_names) == (["17", "4"], ["A", "B"])


@pytest.mark.parametrize(
    "cells",
    [
        ["0.5", "2,300.25", "4,000"],
        ["0,5", "2.300,25", "4.000"],
        ["0.5", "2'300.25", "4’000"],
        ["0,5", "2\u202f300,25", "4\u00a0000"],
    ],
)
def test_grouped_digits_with_one_meaning(load, cells):
    text = "".join(f"{name}\t{cell}\n" for name, cell in zip("abc", cells, strict=True))
    assert load(text).values == [[0.5], [2300.25], [4000]]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("5 3\n1 2 3\n4 5 6\n", "", "line 1: .* 5 × 3, and 2 rows follow"),
        ("#1.2\n3\t1\nName\tDescription\tA\ng\tna\t1\n", "", "line 2: .* 3 × 1"),
        ("!series_matrix_table_begin\nID_REF\tA\ng\t1\n", "", "whole"),
        ("a\t1,200.5\nb\t2,5\n", "", "line 2, row 2, column 2: `2,5`"),
        ("x,y,z\n1,NA,2\n3,NA,4\n", "", "--ignore y"),
        ("x,y\n1,2\n", "--keep z", "no column `z`"),
        ("x,y\n1,2\n", "--skip 9", "no data"),
        ("x,y\n1,2\n", "--select W", "--select applies"),
        ("x,y\n1,2\n", "--weight y", "--weight applies"),
    ],
)
def test_refused_tables(load, text, flags, cause):
    with pytest.raises(InputError, match=cause):
        load(text, f"--input points {flags}")


def test_a_comment_that_may_be_a_row(load, refusal):
    text = "cars,1,2\n% change,3,4\nbikes,5,6\nvans,7,9\n"
    assert "line 2: this may be a comment" in refusal(text)
    assert len(load(text.replace("% change", '"% change"')).values) == 4


def test_a_first_column_that_fits_two_ways(load, refusal):
    assert load("index,x\n1.33,5\n1.5,2\n1.4,3\n").table.values.shape == (3, 2)
    text = "x y\n7 1 2\n3 4 5\n9 4 4\n8 1 1\n"
    assert "--names" in refusal(text, "--input points")
    assert load(text, "--input points --names").table.column_names == ["x", "y"]
