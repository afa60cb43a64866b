"""A small file that expands past the size limits is refused before it takes the memory."""

import bz2
import gzip
import lzma
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from sdpclust.data import reading
from sdpclust.support import memory
from sdpclust.support.errors import InputError

MEGABYTE = 2**20
ZEROS = b"0,0,0,0\n" * (MEGABYTE // 8)
HUGE = sparse.coo_matrix(([1.0], ([0], [0])), (10**6, 10**6))


def repeated(compress):
    """Streams that are joined end to end expand as one, here to a gigabyte."""
    return lambda path: path.write_bytes(compress(ZEROS) * 1024)


def archive(*names):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
            for name in names:
                packed.writestr(name, ZEROS * (40 if name == names[-1] else 0))

    return write


def sparse_with_a_long_array(path):
    parts = {"format": b"coo", "shape": (2, 2), "row": [0], "col": [0]}
    np.savez_compressed(path, data=np.zeros(5 * MEGABYTE), **parts)


def matlab(variables):
    return lambda path: savemat(path, variables, do_compression=True)


BOMBS = {
    "a.gz": repeated(gzip.compress),
    "a.bz2": repeated(bz2.compress),
    "a.xz": repeated(lambda data: lzma.compress(data, preset=0)),
    "a.zip": archive("a.csv"),
    "a.xlsx": archive("[Content_Types].xml", "xl/sharedStrings.xml"),
    "sparse.npz": lambda path: sparse.save_npz(path, HUGE),
    "wide.npz": lambda path: sparse.save_npz(path, HUGE.tocsr()[:9]),
    "wide.mtx": lambda path: mmwrite(path, HUGE.tocsr()[:9]),
    "long.npz": sparse_with_a_long_array,
    "dense.npz": lambda path: np.savez_compressed(path, np.zeros((2, 2 * MEGABYTE))),
    "sparse.mat": matlab({"W": HUGE.tocsc()[:, :9]}),
    "structure.mat": matlab({"Problem": {"A": HUGE.tocsc()[:, :9]}}),
    "shape.txt": lambda path: path.write_text("1000000 2\n1 2 1\n2 3 1\n"),
}


@pytest.mark.parametrize("name", BOMBS)
def test_refused_in_little_memory(load, tmp_path, monkeypatch, name):
    BOMBS[name](tmp_path / name)
    assert (tmp_path / name).stat().st_size < 2 * MEGABYTE
    monkeypatch.setattr(reading, "MOST_UNPACKED", 50 * MEGABYTE)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="memory"):
            load(tmp_path / name, "--input edges")
        assert tracemalloc.get_traced_memory()[1] < 30 * MEGABYTE
    finally:
        tracemalloc.stop()


def test_a_matlab_variable_is_measured_as_it_expands(load, tmp_path, monkeypatch):
    matlab({"Problem": {"A": np.zeros((1000, 1000))}})(tmp_path / "a.mat")
    monkeypatch.setattr(reading, "MOST_UNPACKED", MEGABYTE)
    with pytest.raises(InputError, match="unpacked, it would need"):
        load(tmp_path / "a.mat")


@pytest.mark.parametrize("name", ["a.csv.gz", "a.xlsx"])
def test_only_an_edge_list_may_have_more_rows_than_items_fit(load, tmp_path, monkeypatch, name):
    monkeypatch.setattr(memory, "largest_order", lambda: 30)
    frame = pd.DataFrame(np.argwhere(np.ones((20, 20))), columns=["source", "target"])
    getattr(frame, "to_excel" if name == "a.xlsx" else "to_csv")(tmp_path / name, index=False)
    assert load(tmp_path / name).table.values.shape == (20, 20)
    with pytest.raises(InputError, match="over 30 rows"):
        load(tmp_path / name, "--input points")
    with pytest.raises(InputError, match="40 items need"):
        load(tmp_path / name, bicluster=True)
