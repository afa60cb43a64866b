"""Files that would pass for something else draw a warning, whose flags settle the doubt."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from sdpclust.support.errors import InputError

ROWS = "a,3,1,4\nb,1,5,9\nc,6,2,5\nd,8,3,5\n"
PATH = {"1-2": 1, "2-3": 1}


@pytest.fixture
def settle(load, remedies):
    def settle(text, flags, **options):
        """What is read after following each of the warning's offers."""
        offered = remedies(load(text, flags, **options).warnings)
        readings = [load(text, f"{flags} {offer}", **options) for offer in offered]
        assert not any(reading.warnings for reading in readings)
        return readings

    return settle


@pytest.mark.parametrize(
    ("text", "shapes"),
    [
        ("country,1990,2000,2020\n" + ROWS, [(4, 3), (5, 3)]),
        ("sample,410.5,405.5,400.5\n" + ROWS, [(4, 3), (5, 3)]),
        ("group,A,A,B\nrun,1,2,1\n" + ROWS, [(4, 3), (5, 3)]),
        ("name,x,y,z\ne,,,\n" + ROWS, [(4, 3)]),
        ("name,x,y,z\ne,lost,lost,lost\n" + ROWS, [(4, 3)]),
        ("name,x,y,all\na,3,1,4\nb,1,5,6\nc,6,2,8\nd,8,3,11\n", [(4, 2), (4, 3)]),
        (",,x,y\na,7,1,4\nb,7,5,9\nc,2,2,5\nd,2,3,5\n", [(4, 2), (4, 3)]),
        ("# id x y\n5 1 2\n7 2 3\n9 3 1\n11 3 2\n", [(4, 2), (4, 3)]),
        ("6 2\n1.5 2.5\n9.5 3\n4.5 1.5\n", [(3, 2), (4, 2)]),
        ("2 4\n1 2\n2 3\n4 1\n5 5\n", [(4, 2), (5, 2)]),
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
        ("id,one,other\n10,1,2\n20,2,3\n", PATH),
        ("1 2\t1\n2 3\t1\n", PATH),
        ("1 2\n#3 4\n2 3\n", PATH | {"#3-4": 1}),
        ("from,to\n1,2\n2,3\n3,NA\n", PATH | {"3-NA": 1}),
        ("Ann Lee 1\n1 2\n2 3\n", PATH),
        ("a 0.5\nb 0.5\na 1.5\n", {"a-0.5": 1, "0.5-b": 1, "a-1.5": 1}),
    ],
)
def test_edge_lists(load, remedies, text, edges):
    offered = remedies(load(text, "--input edges").warnings)
    settled = [load(text, f"--input edges {flags}") for flags in offered]
    assert (edges, "") in [(each.edges, each.warnings) for each in settled]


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
    assert (reading.edges, reading.warnings) == (PATH, "")


def test_the_edge_0_1_under_comments_is_no_heading(load):
    assert load("# A graph\n0\t1\n1\t2\n", "--input edges").warnings == ""


@pytest.mark.parametrize("text", ['"12" 5 2\n"7" 1 3\n', "5.0D+00 0.2D+01\n1.0D+00 30.0D-01\n"])
def test_tables_that_need_no_flag(load, text):
    reading = load(text, "--input points")
    assert (reading.values, reading.warnings) == ([[5, 2], [1, 3]], "")


@pytest.mark.parametrize("line", ["u{},{},{}\n", "{},{},{},881250949\n"])
def test_ratings_may_be_edges(load, line):
    ratings = [(1, 10, 4), (1, 20, 3), (2, 10, 5), (3, 20, 1), (3, 30, 2)]
    text = "".join(line.format(*rating) for rating in ratings)
    assert "give --input edges" in load(text, bicluster=True).warnings


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name;x\na;1.234\nb;2.500\nc;950\n", "`2.500` on line 3"),
        ("% sym unweighted\n% 9 5 5\n1 2\n2 3\n", "counts 9 edges, and 2 follow"),
    ],
)
def test_doubts_that_only_the_file_can_settle(load, text, doubt):
    assert doubt in load(text).warnings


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


@pytest.mark.parametrize("other", [np.ones((2, 2)), np.array([[1, "x"]], dtype=object)])
def test_a_matlab_variable_that_is_left_out(settle, tmp_path, other):
    savemat(path := tmp_path / "a.mat", {"W": np.eye(2), "other": other})
    assert [each.values for each in settle(path, "")] == [[[1, 0], [0, 1]]]


def test_true_twice_is_one(load, tmp_path):
    twice = sparse.coo_array(([True] * 3, ([0, 0, 1], [1, 1, 0])))
    sparse.save_npz(path := tmp_path / "a.npz", twice)
    assert load(path).values == [[0, 1], [1, 0]]
