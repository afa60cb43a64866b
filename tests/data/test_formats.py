"""Matrix Market, NumPy, MATLAB and Excel files, and the formats that are only recognised."""

import gzip
import io
import os
import pickle
import struct
import zipfile
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from scipy import sparse
from scipy.io import savemat

from sdpclust.support.errors import InputError

A = np.array([[1.5, 0, 2.5], [0, 3.5, 4.5]])


def market(header, body):
    return f"%%MatrixMarket matrix {header}\n% a comment\n{body}\n"


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def edited(archive, old, new):
    with zipfile.ZipFile(io.BytesIO(archive)) as parts:
        return zipped({name: parts.read(name).replace(old, new) for name in parts.namelist()})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (market("coordinate real general", "1 2 2\n1 1 7.5D-01\n\n1 2 2d0"), [[0.75, 2]]),
        (market("coordinate real symmetric", "2 2 2\n2 1 3\n1 2 3"), [[0, 3], [3, 0]]),
        (market("coordinate integer symmetric", "2 2 1\n1 2 3.0"), [[0, 3], [3, 0]]),
        (market("coordinate pattern symmetric", "2 2 1\n2 1")[1:], [[0, 1], [1, 0]]),
        (market("coordinate real general", "1 2 0"), [[0, 0]]),
        (market("array real skew-symmetric", "2 2\n3"), [[0, -3], [3, 0]]),
        (market("array real symmetric", "2 2\n1\n2\n3").upper().encode("utf-16"), [[1, 2], [2, 3]]),
        pytest.param(
            gzip.compress(market("array real general", "2 2\n1\n2\n3\n4").encode()),
            [[1, 3], [2, 4]],
            id="gzip",
        ),
    ],
)
def test_matrix_market(load, text, values):
    assert load(text, bicluster=True).values == values


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        ("coordinate real general", "2 2 1\n1 1 0,75", "line 4: `1 1 0,75`"),
        ("coordinate integer general", "2 2 2\n1 1 1\n\n1 2 0.5", "line 6: .* no integer"),
        ("coordinate pattern general", "2 2 1\n1 1 0.5", "line 4: .* a row and a column"),
        ("coordinate real general", "2 2 1\n1 1", "line 4"),
        ("coordinate real general", "2 2 1\n0 1 1", "line 4: .* outside"),
        ("coordinate real general", "2 2 1\n1 1 1e999", "row 1, column 1"),
        ("coordinate real general", "2 2 2\n1 1 1", "line 3: .* 2 entries, and the file has 1"),
        ("coordinate real general", "2 2 1\n1 1 1\n2 2 1", "the file has 2"),
        ("coordinate real symmetric", "2 2 2\n2 1 1\n1 2 5", "line 4: .* mirror image"),
        ("coordinate real skew-symmetric", "2 2 1\n1 1 1", "line 4: .* mirror image"),
        ("array real symmetric", "2 2\n1\n2", "3 entries, and the file has 2"),
        ("array real symmetric", "2 300" + "\n1" * 600, "line 3: .* square"),
        ("array real general", "2 2 4", "line 3: expected the numbers of rows and columns"),
        ("array real general", "", "ends before"),
        ("array complex general", "1 1\n1 1", "complex"),
        ("array real", "1 1\n1", "line 1"),
    ],
)
def test_refused_matrix_market(load, header, body, cause):
    with pytest.raises(InputError, match=cause):
        load(market(header, body), bicluster=True)


def test_a_repeated_entry_is_added(load):
    reading = load(market("coordinate real general", "1 2 2\n1 1 2\n1 1 3"), bicluster=True)
    assert reading.values == [[5, 0]]
    assert "added up" in reading.notes


def test_a_sparse_matrix_is_the_graph_and_no_list_of_its_edges(load):
    text = market("coordinate pattern symmetric", "3 3 2\n2 1\n3 2")
    assert load(text, "--input edges").values == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(
    "data",
    [
        saved(savemat, {"Problem": {"name": "made up", "A": sparse.csc_matrix(A)}}),
        saved(savemat, {"other": np.ones(2), "W": A}, do_compression=True),
        gzip.compress(saved(np.save, A)),
        zipped({"data/": "", "data/a.csv": "1.5,0,2.5\n0,3.5,4.5", "__MACOSX/._a.csv": "x"}),
        workbook(only=[[], [None, "Title"], [None, "x", "y", "z"], *([None, *row] for row in A)]),
        edited(workbook(only=A.tolist()), b'ref="A1:C2"', b'ref="A1:A1"'),
        edited(workbook(only=[[1.5, 0, "=A1+1"], list(A[1])]), b"<v />", b"<v>2.5</v>"),
    ],
    ids=["structure", "W", "npy.gz", "zip", "margins", "wrong dimensions", "formula"],
)
def test_containers(load, data):
    reading = load(data, bicluster=True)
    assert reading.values == A.tolist()


@pytest.mark.parametrize(
    "data",
    [
        saved(np.savez, X=A, y=[7, 8]),
        saved(savemat, {"y": [[7], [8]], "X": A}),
    ],
    ids=["npz", "mat"],
)
def test_a_part_that_is_left_out_is_named(load, data):
    reading = load(data, bicluster=True)
    assert reading.values == A.tolist()
    assert "`y`" in reading.notes
    assert load(data, "--select y", bicluster=True).values == [[7], [8]]
    with pytest.raises(InputError, match="Did you mean `X`"):
        load(data, "--select x")


def test_a_pipe(load):
    out, into = os.pipe()
    with os.fdopen(into, "wb") as pipe:
        pipe.write(gzip.compress(b"1.5,0,2.5\n0,3.5,4.5\n"))
    assert load(Path(f"/dev/fd/{out}"), bicluster=True).values == A.tolist()
    os.close(out)


def csr(indices, indptr):
    parts = {"data": np.ones(len(indices)), "indices": np.array(indices, int), "indptr": indptr}
    return saved(np.savez, format=b"csr", shape=(2, 2), **parts)


REFUSED = [
    (saved(np.savez, X=A, Y=A), "--select X"),
    (csr([0, 10**9], [0, 1, 2]), "damaged"),
    (csr([], [0, 10**9, 0]), "damaged"),
    (saved(np.save, A) * 2, "several arrays"),
    (saved(savemat, {"W": A})[:-9], "damaged"),
    # The type of the numbers is one that SciPy would look up out of bounds.
    (saved(savemat, {"W": A}).replace(b"\x09\0\0\0\x30", b"\x63\0\0\0\x30"), "damaged"),
    (saved(savemat, {"W": A * 1j}), "complex"),
    (saved(savemat, {"note": "text"}), "no array of numbers"),
    (workbook(only=[[1, "=A1"], [2, "=A2"]]), "cell B1: .* no saved result"),
    (workbook(About=[["Our data"]], Data=A.tolist()), "--select About"),
    (workbook(), "no sheet with data"),
    (gzip.compress(b"1,2\n3,4\n")[:-6], "damaged"),
    (gzip.compress(gzip.compress(b"1,2\n")), "compressed twice"),
    (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5.*h5py"),
    (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
    (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged"),
    (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
    (b"c made up\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
    (b"graph G {\n a -- b\n}\n", "Graphviz"),
    (b"[[1, 2],\n [3, 4]]\n", "JSON"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refused_files(load, data, cause):
    with pytest.raises(InputError, match=cause):
        load(data, bicluster=True)


@pytest.mark.parametrize("form", ["gml", "pajek", "graphml", "gexf"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_graph_formats(load, tmp_path, form, is_weighted):
    graph = nx.Graph([("Zoë b", "b"), ("b", "c")])
    nx.set_edge_attributes(graph, {("b", "c"): 0.5} if is_weighted else {}, "weight")
    graph.add_node("alone")
    getattr(nx, f"write_{form}")(graph, path := tmp_path / "graph")
    reading = load(path)
    assert (reading.table.row_names, reading.values) == (
        list(graph),
        nx.to_numpy_array(graph).tolist(),
    )


def test_a_pajek_list_that_networkx_would_misread_is_refused(refusal):
    assert "one edge a line" in refusal("*Vertices 3\n1 a\n2 b\n3 c\n*Edgeslist\n1 2 3\n")


def test_other_workbooks(load, tmp_path):
    pd.DataFrame(A, ["a", "b"], [*"xyz"]).to_excel(tmp_path / "a.ods")
    sheet = (book := xlwt.Workbook()).add_sheet("only")
    for place, value in np.ndenumerate(A):
        sheet.write(*place, value)
    for data in (tmp_path / "a.ods", saved(book.save)):
        assert load(data, bicluster=True).values == A.tolist()


def test_a_far_cell_is_refused_before_the_cells_between_are_made(refusal):
    far = edited(workbook(only=A.tolist()), b'r="C2"', b'r="XFD1048576"')
    assert "memory" in refusal(far)


class Trap:
    """Makes a folder when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_nothing_is_unpickled_or_evaluated(load, tmp_path):
    sprung = tmp_path / "sprung"
    objects = np.array([Trap(str(sprung))])
    for data in (
        pickle.dumps(objects),
        saved(np.save, objects),
        saved(np.savez, W=objects),
        saved(np.savez, format=b"coo", shape=(1, 1), data=objects, row=[0], col=[0]),
        f"a b {{'weight': __import__('os').mkdir('{sprung}')}}",
    ):
        with pytest.raises(InputError):
            load(data)
    assert not sprung.exists()


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (saved(np.savez, a=A, b=A), ""),
        (zipped({"a.csv": "1,2\n", "b.csv": "3,4\n"}), ""),
        (zipped({"a.csv": "1,2\n3,x\n4,5\n"}), "--select b.csv"),
        (workbook(first=A.tolist()), "--select frist"),
    ],
    ids=["npz", "zip", "member", "sheet"],
)
def test_a_sound_archive_is_not_called_damaged(load, data, flags):
    with pytest.raises(InputError, match=r"--select|Did you mean") as error:
        load(data, flags)
    assert "damaged" not in str(error.value)
    assert str(error.value).count("input:") == 1


def matlab_object(name, kind, is_compressed):
    """A variable of class 17, as MATLAB saves a string or a table: a handle, and no shape."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    handle = saved(savemat, {"h": np.arange(6, dtype=np.uint32)})[128:]
    texts = b"".join(element(1, text) for text in (name, b"MCOS", kind))
    whole = element(14, element(6, struct.pack("<II", 17, 0)) + texts + handle)
    packed = zlib.compress(whole)
    return struct.pack("<II", 15, len(packed)) + packed if is_compressed else whole


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_matrix_is_read_from_beside_matlabs_objects(load, settle, is_compressed):
    data = saved(savemat, {"A": A}) + matlab_object(b"note", b"string", is_compressed)
    read = load(data, bicluster=True)
    assert read.values == A.tolist()
    [read] = settle(data + matlab_object(b"T", b"table", is_compressed), bicluster=True)
    assert read.values == A.tolist()


def test_a_zero_saved_for_a_formula_counts_only_if_it_was_calculated(load):
    uncalculated = edited(workbook(only=[[1.5, "=A1"], [2.5, 3.5]]), b"</f><v />", b"</f><v>0</v>")
    with pytest.raises(InputError, match=r"cell B1: .* no saved result"):
        load(uncalculated, bicluster=True)
    calculated = edited(uncalculated, b'fullCalcOnLoad="1"', b"")
    assert load(calculated, bicluster=True).values == [[1.5, 0], [2.5, 3.5]]


def test_a_strict_workbook_is_read(load):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006"
    strict = edited(workbook(only=A.tolist()), usual, b"purl.oclc.org/ooxml/spreadsheetml")
    assert load(strict, bicluster=True).values == A.tolist()


@pytest.mark.parametrize("flags", ["", "--input edges"])
@pytest.mark.parametrize("delimiter", [" ", ","])
def test_the_advice_for_an_adjacency_list_works(load, tmp_path, monkeypatch, delimiter, flags):
    monkeypatch.chdir(tmp_path)
    graph = nx.relabel_nodes(nx.barbell_graph(4, 1), str)
    with pytest.raises(InputError, match="an adjacency list") as error:
        load("\n".join(nx.generate_adjlist(graph, delimiter)), flags)
    exec(str(error.value).partition("In Python: ")[2], {"networkx": nx})
    assert len(load(tmp_path / "graph.csv").edges) == graph.number_of_edges()


def test_cells_are_split_at_double_colons_only_if_nothing_else_does(load):
    ratings = "1::7::5::978300760\n1::8::4::978302109\n2::7::1::978301968\n"
    for flags in ("", "--separator ::"):
        read = load(ratings, f"--input edges --weight 3 --ignore 4 {flags}", bicluster=True)
        assert read.edges == {"1-7": 5, "1-8": 4, "2-7": 1}
    assert load("std::a std::b\nstd::b std::c\n").table.row_names == ["std::a", "std::b", "std::c"]
