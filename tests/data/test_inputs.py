"""Each kind of input, as people save it."""

import numpy as np
import pandas as pd
import pytest
from numpy.lib import format as npy
from scipy.io import mmwrite
from scipy.sparse import coo_matrix

from sdpclust.data.inputs import read_items, read_rectangle
from sdpclust.data.reading import Source
from sdpclust.support import memory
from sdpclust.support.errors import InputError

NAMES = ["NA", "007", "=x", "Zoë", "e5", "f"]
RAW = np.random.default_rng(0).random((6, 6)).round(4)
POINTS = pd.DataFrame(RAW[:, :3] - 0.5, NAMES, ["x", "y", "z"]).round(4)
SIMILARITY = pd.DataFrame(RAW + RAW.T, NAMES, NAMES).round(4)
EDGES = pd.DataFrame(
    {"source": NAMES, "target": NAMES[1:] + NAMES[:1], "weight": [0.5, 2.5, 1, 1, 3, 0.25]}
)


def titled(title):
    return lambda table, **layout: (title + table.to_csv(**layout)).encode()


FORMS = {
    "csv": lambda t, **o: t.to_csv(**o).encode(),
    "tabs": lambda t, **o: t.to_csv(sep="\t", **o).encode("utf-16"),
    "spaces": lambda t, **o: t.to_csv(sep=" ", **o).replace(" ", "   ").encode(),
    "spaces and commas": lambda t, **o: t.to_csv(sep=" ", decimal=",", **o).encode(),
    "semicolons": lambda t, **o: t.to_csv(sep=";", decimal=",", **o).encode("cp1252"),
    "quoted commas": lambda t, **o: t.to_csv(decimal=",", **o).encode(),
    "quoted": lambda t, **o: t.to_csv(quoting=1, **o).encode(),
    "excel": lambda t, **o: t.to_csv(lineterminator="\r\n", **o).encode("utf-8-sig"),
    "empty rows": lambda t, **o: t.to_csv(**o).replace("\n", "\n\n,,\n").encode(),
    "trailing commas": lambda t, **o: t.to_csv(**o).replace("\n", ",\n").encode(),
    "padded": lambda t, **o: t.to_csv(**o).replace(",", " , ").encode(),
    "title": titled("Survey of 2020\n\n"),
    "padded title": titled("My results,,\n"),
    "comment": titled("# made by hand, twice\n"),
}


@pytest.fixture
def read(tmp_path):
    def read(data, kind=None, **options):
        """The kind, the table and everything said about the file."""
        path, said = tmp_path / "input", []
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        source = Source(path, note=said.append, **options)
        return *read_items(source, kind), " ".join(said)

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["points", "similarity"])
def test_tables(read, kind, form):
    frame = POINTS if kind == "points" else SIMILARITY
    for header, index in [(True, True), (True, False), (False, True), (False, False)]:
        found, table, said = read(FORMS[form](frame, header=header, index=index))
        assert found == kind
        assert np.array_equal(table.values, frame.to_numpy())
        assert table.row_names == (NAMES if index or (header and kind != "points") else None)
        assert f"6 rows and {frame.shape[1]} columns" in said


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("columns", [2, 3])
def test_edge_lists(read, form, columns):
    expected = np.roll(np.diag(EDGES["weight"] if columns == 3 else np.ones(6)), 1, axis=1)
    for header in (True, False):
        kind, table, _ = read(
            FORMS[form](EDGES.iloc[:, :columns], header=header, index=False), keep=("1",)
        )
        assert (kind, table.row_names) == ("edges", NAMES)
        assert np.array_equal(table.values, expected + expected.T)


@pytest.mark.parametrize(
    ("text", "values", "names"),
    [
        (",0,1\n0,1.5,2\n1,3,4\n2,5,6\n", [[1.5, 2], [3, 4], [5, 6]], ["0", "1", "2"]),
        (
            "0,1\n1.5,2.5\n3.5,4.5\n5.5,6.5\n0.5,0.5\n",
            [[1.5, 2.5], [3.5, 4.5], [5.5, 6.5], [0.5, 0.5]],
            None,
        ),
        ('"x" "y"\n"1" 1.5 2\n"2" 3 4\n"3" 5 6\n', [[1.5, 2], [3, 4], [5, 6]], ["1", "2", "3"]),
        ("ID,x\n17,1.5\n4,2\n9,3\n", [[1.5], [2], [3]], ["17", "4", "9"]),
        ("007,1.5\n012,2\n130,3\n", [[1.5], [2], [3]], ["007", "012", "130"]),
        ("land,2019,2020,2021\na,1,2,3\nb,4,5,6\n", [[1, 2, 3], [4, 5, 6]], ["a", "b"]),
        ("x,y,kind\n1,2,a\n3,4,a\n5,6,b\n", [[1, 2], [3, 4], [5, 6]], None),
        ("x,y,who\n1,2,a\n3,4,b\n5,6,c\n", [[1, 2], [3, 4], [5, 6]], ["a", "b", "c"]),
        ("Results,2020\nx,y,z\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]], None),
        ("A title of many words\n1 2\n3 4\n5 6\n", [[1, 2], [3, 4], [5, 6]], None),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]], None),
        ("height\n1.5\n−2\n", [[1.5], [-2]], None),
    ],
)
def test_layouts(read, text, values, names):
    _, table, _ = read(text, "points")
    assert (table.values.tolist(), table.row_names) == (values, names)


def test_the_user_has_the_last_word_on_layout(read):
    text = "7,8,9\n1,2,3\n4,5,6\n"
    _, table, said = read(text, "points", header=True, names=True, ignore=("9",))
    assert (table.values.tolist(), table.row_names) == ([[2], [5]], ["1", "4"])
    assert "Ignored columns: `9`" in said


def test_columns_in_another_order_than_the_rows(read):
    _, table, _ = read(SIMILARITY.iloc[:, ::-1].to_csv())
    assert np.array_equal(table.values, SIMILARITY.to_numpy())


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("1,2\n2,3\n3,1\n", None, "--input points or --input edges"),
        ("1.5,2\n3,4\n", None, "--input points or --input similarity"),
        ("x,y\n1,2\n3,\n5,6\n", "points", r"line 3, row 2, column 2 \(`y`\): the cell is empty"),
        (",2.5\n3.5,4\n5,6\n", "points", "row 1, column 1: the cell is empty"),
        ("1,NaN\n3,4\n5,6\n", "points", "row 1, column 2: `NaN`"),
        ("1,2\n3,4o\n5,6\n", "points", "row 2, column 2: `4o`"),
        ("1,2o\n3,4\n5,6\n", "points", "row 1, column 2: `2o`"),
        ("1\n3,4\n5,6\n", "points", "row 1, column 2"),
        ("1,2\n3,4,5\n5,6\n", "points", "line 2: 3 cells"),
        ("1,2\n3,1e999\n", "points", "row 2, column 2"),
        ('a,"1,234"\nb,"2,500"\n', "points", "decimals or thousands"),
        ("a;1.234\nb;2,5\n", "points", "decimals or thousands"),
        ("x,y\n1,5%\n2,6%\n", "points", "`5%` is not a plain number"),
        ("height\n1,5\n2,25\n", "points", "--separator"),
        ('1,2\n"3,4\n5,6\n', "points", "line 2: a quotation mark"),
        ("a,b,1\nb,a,2\n", "edges", "line 2: line 1 gave"),
        ("a,b,1\nb,c,\nc,a,1\n", "edges", "line 2, row 2, column 3"),
        ("a,b\nb\nc,a\n", "edges", "line 2, column 2"),
        ("\n\n", None, "no data"),
        ("x,y\n", "points", "no column of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), None, "not text"),
        (b"PK\x03\x04 cut short", None, "damaged"),
    ],
)
def test_what_is_unclear_or_broken_is_refused(read, text, kind, message):
    with pytest.raises(InputError, match=message):
        read(text, kind)


def test_edge_details(read):
    _, table, said = read("10 2\n2 10\n2 2\n1 10\n", "edges")
    assert table.row_names == ["1", "2", "10"]
    assert table.values.tolist() == [[0, 0, 1], [0, 1, 1], [1, 1, 0]]
    assert "1 repeat" in said
    assert read("team_a,team_b\nx,y\ny,z\n")[1].row_names == ["x", "y", "z"]
    assert read("Type,Target,Source\nplain,x,y\nplain,y,z\n")[1].row_names == ["y", "x", "z"]
    assert read("a,b\nx,y\ny,z\n", header=False)[1].row_names == ["a", "b", "x", "y", "z"]


@pytest.mark.parametrize(
    "save",
    [
        np.save,
        lambda file, W: np.savez(file, k=2, W=W),
        mmwrite,
        lambda file, W: mmwrite(file, coo_matrix(W), symmetry="symmetric"),
    ],
)
def test_array_formats(tmp_path, save):
    with (tmp_path / "input").open("wb") as file:
        save(file, SIMILARITY.to_numpy())
    assert np.array_equal(read_rectangle(Source(tmp_path / "input")).values, SIMILARITY.to_numpy())


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([[1, np.nan]]), "row 1, column 2"),
        (np.array([[None]]), "object"),
        (np.zeros((2, 2, 2)), "shape"),
        (np.eye(2) * 1j, "complex"),
    ],
)
def test_unusable_arrays(tmp_path, array, message):
    np.save(tmp_path / "input.npy", array)
    with pytest.raises(InputError, match=message):
        read_rectangle(Source(tmp_path / "input.npy"))


def test_too_large_is_refused_before_allocating(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        npy.write_array_header_1_0(file, header)
    market = "%%MatrixMarket matrix coordinate real general\n1000000 1000000 1\n1 1 1\n"
    for data in ((tmp_path / "huge.npy").read_bytes(), market):
        with pytest.raises(InputError, match="1,000,000 items need"):
            read(data)
    monkeypatch.setattr(memory, "largest_order", lambda: 5)
    for frame in (POINTS, EDGES):
        with pytest.raises(InputError, match="6 items need"):
            read(frame.to_csv(index=False))


@pytest.mark.parametrize("spelling", ["ZOË", "Zoë."])
def test_one_node_spelt_two_ways_is_refused(read, spelling):
    with pytest.raises(InputError, match=f"`Zoë` and `{spelling}`"):
        read(f"from,to\nZoë,e\n{spelling},f")


def test_headings_alone_are_no_edge(read):
    with pytest.raises(InputError, match="no edges"):
        read("source,target\n")
