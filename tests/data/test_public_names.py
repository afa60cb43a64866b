"""The steps of reading can be called one by one, from the modules that first had them."""

import numpy as np

from sdpclust.data import cells
from sdpclust.data.arrays import read_array
from sdpclust.data.edges import named_ends, read_edges
from sdpclust.data.reading import Source
from sdpclust.data.table import read_table


def test_text(tmp_path):
    (path := tmp_path / "a.csv").write_text("w,from,to\n2,1,3\n5,3,4\n")
    assert read_array(Source(path)) is None
    sheet = cells.read_sheet(Source(path))
    assert named_ends(sheet.records[0]) == (1, 2)
    assert read_table(sheet).values.tolist() == [[2, 1, 3], [5, 3, 4]]
    assert read_edges(sheet).values.tolist() == [[0, 2, 0], [2, 0, 5], [0, 5, 0]]
    assert cells.is_integer("3")
    assert cells.is_numeric_column(["3", "4.5"])


def test_an_array(tmp_path):
    np.save(path := tmp_path / "a.npy", np.eye(2))
    assert read_array(Source(path)).values.tolist() == [[1, 0], [0, 1]]
