"""Files that would pass for something else are read rightly, or refused with the flags to give."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from sdpclust.support.errors import InputError

ROWS = "a,3,1,4\nb,1,5,9\nc,6,2,5\nd,8,3,5\n"
PATH = {"1-2": 1, "2-3": 1}


@pytest.mark.parametrize(
    ("text", "shapes"),
    [
        ("sample,410.5,405.5,400.5\n" + ROWS, [(4, 3), (5, 3)]),
        ("group,A,A,B\nrun,1,2,1\n" + ROWS, [(4, 3), (5, 3)]),
        ("name,x,y,all\na,3,1,4\nb,1,5,6\nc,6,2,8\nd,8,3,11\n", [(4, 2), (4, 3)]),
        (",,x,y\na,7,1,4\nb,7,5,9\nc,2,2,5\nd,2,3,5\n", [(4, 2), (4, 3)]),
        ("# id x y\n5 1 2\n7 2 3\n9 3 1\n11 3 2\n", [(4, 2), (4, 3)]),
        ("2 4\n1 2\n2 3\n4 1\n5 5\n", [(4, 2), (5, 2)]),
        ("name,x,y,label\n,kg,m,-\n" + ROWS, [(4, 2), (4, 3)]),
        ("name,x,y,label\ntext,kg,m,none\n" + ROWS, [(4, 2), (4, 3)]),
        ("Survey,of,2020s,pupils\n,x,y,class\n" + ROWS, [(4, 2), (4, 3)]),
    ],
)
def test_tables(settle, text, shapes):
    assert [each.table.values.shape for each in settle(text, "--input points")] == shapes


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("t,i,j\n20,1,2\n40,2,3\n", PATH),
        ("1 2 1082040961\n2 3 1082155839\n1 2 1082040961\n", PATH),
        ("# source target year\n1 2 1999\n2 3 2004\n", PATH),
        ("1 2 1999\n2 3 2004\n", PATH),
        ("id,one,other\n10,1,2\n20,2,3\n", PATH),
        ("1 2\t1\n2 3\t1\n", PATH),
        ("from,to\n1,2\n2,3\n3,NA\n", PATH | {"3-NA": 1}),
        ("Ann Lee 1\n1 2\n2 3\n", PATH),
        ("a 0.5\nb 0.5\na 1.5\n", {"a-0.5": 1, "0.5-b": 1, "a-1.5": 1}),
        ("person,friend\na,b\nb,c\n", {"a-b": 1, "b-c": 1}),
        ("from,to,km\n1,2,7\n2,3,90\n", PATH),
        ("from,to\nAnna,Bob\nanna,Bob\n", {"Anna-Bob": 1, "Bob-anna": 1}),
    ],
)
def test_edge_lists(load, refusal, remedies, text, edges):
    offered = set(remedies(refusal(text, "--input edges"))) - {"--distances"}
    assert edges in [load(text, f"--input edges {flags}").edges for flags in offered]


@pytest.mark.parametrize(
    "text",
    [
        "weight,one,other\n1,1,2\n1,2,3\n",
        "# weight source target\n1 1 2\n1 2 3\n",
        ",,0\n1,2,1\n2,3,1\n",
        '"7" 1 2\n"4" 2 3\n',
    ],
)
def test_ends_that_are_known_need_no_flag(load, text):
    reading = load(text, "--input edges")
    assert reading.edges == PATH


def test_the_edge_0_1_under_comments_is_no_heading(load):
    assert load("# A graph\n0\t1\n1\t2\n", "--input edges").edges == {"0-1": 1, "1-2": 1}


@pytest.mark.parametrize("text", ['"12" 5 2\n"7" 1 3\n', "5.0D+00 0.2D+01\n1.0D+00 30.0D-01\n"])
def test_tables_that_need_no_flag(load, text):
    reading = load(text, "--input points")
    assert reading.values == [[5, 2], [1, 3]]


@pytest.mark.parametrize("line", ["u{},{},{}\n", "{},{},{},881250949\n"])
def test_ratings_may_be_edges(refusal, line):
    ratings = [(1, 10, 4), (1, 20, 3), (2, 10, 5), (3, 20, 1), (3, 30, 2)]
    text = "".join(line.format(*rating) for rating in ratings)
    assert "--input edges" in refusal(text, bicluster=True)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name;x\na;1.234\nb;2.500\nc;950\n", "--decimal"),
        ("% sym unweighted\n% 9 5 5\n1 2\n2 3\n", "counts 9 edges, and 2 follow"),
    ],
)
def test_doubts_that_name_their_cause(refusal, text, doubt):
    assert doubt in refusal(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,linked\na,b,False\nb,c,False\n", "`linked` would be lost"),
        ("(0, 1)\n(1, 2)\n", "printed tuples"),
        ("     [,1] [,2]\n[1,]  1.5    2\n", "R prints"),
        ("@relation r\n@attribute a numeric\n@data\n1\n", "ARFF"),
        ("1 1:0.5 2:3\n0 1:1.5 2:4\n", "LIBSVM"),
        ("x,y\n1.5,2\n2.5,3\nx,y\n4.5,1\n", "line 4.*same headings"),
        ("1.5 2\n2.5 3\n4.5 1\nEOF\n", "line 4.*stands alone"),
    ],
)
def test_refusals_name_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_two_matlab_matrices_need_select(load, settle, tmp_path):
    savemat(path := tmp_path / "a.mat", {"W": np.eye(2), "other": np.ones((2, 2))})
    assert [each.values for each in settle(path)] == [[[1, 0], [0, 1]]]
    savemat(path, {"W": np.eye(2), "names": np.array([["a", "b"]], dtype=object)})
    assert load(path).values == [[1, 0], [0, 1]]


def test_true_twice_is_one(load, tmp_path):
    twice = sparse.coo_array(([True] * 3, ([0, 0, 1], [1, 1, 0])))
    sparse.save_npz(path := tmp_path / "a.npz", twice)
    assert load(path).values == [[0, 1], [1, 0]]


POINTS = "name,x,y\na,0.5,1.25\nb,4.5,6.75\nc,0.5,1.5\nd,5.0,6.5\n"
VALUES = [[0.5, 1.25], [4.5, 6.75], [0.5, 1.5], [5, 6.5]]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (POINTS + "Total,10.5,16", "line 6 as a summary"),
        (POINTS + "Total,,16", "line 6 as a summary"),
        (POINTS + "Yhteensä,10.5,16", "line 6 as the totals"),
        (POINTS + "Mean,2.63,4\nSD,2.5,3.0", "line 7 as a summary"),
        (POINTS.replace("c,", "Subtotal,5,8\nc,"), "line 4 as a summary"),
        (POINTS + "\nSource: survey 2020", "line 7 as a footnote"),
        (POINTS + "Source: survey, 2020\nAll rights reserved", "line 7 as a footnote"),
        (POINTS.replace(",", " ") + "\nSource: survey 2020", "line 7 as a footnote"),
        (f"```csv\n{POINTS}```\n", "comments on lines 1, 7"),
        (POINTS.replace("a,0", ",kg,-\na,0"), "line 2 as a title"),
        ("Survey,Wave 2,2020\n" + POINTS, "line 1 as a title"),
        (POINTS.replace("a,0", "e,,\na,0"), "line 2 as a title"),
        ("#" + POINTS.replace("c,", "#e,1,2 or so\nc,"), "headings on line 1"),
        (POINTS.replace("x,y", "1990,2020"), "headings on line 1"),
        (
            "patient,x,y\n31,0.5,1.25\n10,4.5,6.75\n12,0.5,1.5\n38,5,6.5",
            "names in column `patient`",
        ),
        ("x,y,Total\n" + "".join(f"{x},{y},{x + y}\n" for x, y in VALUES), "column `Total`"),
    ],
)
def test_what_is_plainly_no_data_is_left_out_with_a_note(load, text, note):
    reading = load(text)
    assert reading.values == VALUES
    assert note in reading.notes


def test_an_item_may_be_called_like_a_statistic(load):
    assert load(POINTS.replace("d,", "Max,")).values == VALUES
    assert len(load(",a,b,total\na,1,0.2,0.5\nb,0.2,1,0.6\ntotal,0.5,0.6,1\n").values) == 3


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n1,2\n2,3\nTotal,2\n",
        "from,to,weight\n,,kg\n1,2,1\n2,3,1\n",
        "source,target\n1,2.0\n2,3.0\n",
        "#my graph\n1 2\n#3 4\n2 3\n",
        "from,to\n1,2\n2,3\n\nSource: a survey\n",
    ],
)
def test_edge_lists_that_need_no_flag(load, text):
    assert load(text, "--input edges").edges == PATH


def test_names_may_begin_like_comments_and_accents_be_stored_either_way(load):
    assert load("#a #b\n#b c\nc #a\n").table.row_names == ["#a", "#b", "c"]
    assert load("from,to\nZo\u00eb,b\nc,Zoe\u0308\n").table.row_names == ["Zoë", "b", "c"]


@pytest.mark.parametrize(
    ("text", "diagonal"),
    [
        (",a,b,c\na,1,,\nb,0.9,1,\nc,0.1,0.2,1\n", 1),
        (",a,b,c\na,1,0.9,0.1\nb,,1,0.2\nc,,,1\n", 1),
        ("1\n0.9 1\n0.1 0.2 1\n", 1),
        (",a,b,c\na,,0.9,0.1\nb,,,0.2\nc,,,\n", 0),
    ],
)
def test_a_triangle_is_mirrored(load, text, diagonal):
    W = np.array([[0, 0.9, 0.1], [0.9, 0, 0.2], [0.1, 0.2, 0]]) + diagonal * np.eye(3)
    assert load(text, "--no-distances").values == W.tolist()


def test_a_mark_before_three_digits(settle):
    readings = settle("name;x\na;2.534\nb;951\nc;2.417\n")
    assert [each.values for each in readings] == [
        [[2.534], [951], [2.417]],
        [[2534], [951], [2417]],
    ]


def test_numbers_with_a_unit_are_not_dropped_as_text(settle):
    [reading] = settle("x,mass\n0.5,1 kg\n0.6,90 kg\n0.9,2 kg\n")
    assert reading.values == [[0.5], [0.6], [0.9]]
