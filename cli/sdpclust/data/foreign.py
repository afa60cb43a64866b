"""Formats that are recognised but not read, and how to convert each."""

from __future__ import annotations

import re

from sdpclust.data.reading import Source
from sdpclust.data.sheet import Sheet

_BY_PANDAS = "In Python: pandas.{}({{file}}).to_csv('table.csv')"
_BY_NETWORKX = (
    "In Python: networkx.to_pandas_adjacency(networkx.{}({{file}}), weight='weight')"
    ".to_csv('graph.csv')"
)

# A pattern for the start of the file, the format, and the remedy.
_BINARY = (
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file, which is HDF5", "In MATLAB, save it again with '-v7'."),
    (
        rb"\x89HDF\r\n",
        "an HDF5 file",
        "In Python: numpy.save('matrix.npy', h5py.File({file})[NAME]), for the data set NAME",
    ),
    (rb"PAR1[\x00-\x1f]", "a Parquet file", _BY_PANDAS.format("read_parquet")),
    (rb"ARROW1\x00", "a Feather file", _BY_PANDAS.format("read_feather")),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which could run code if it were loaded",
        "Save the data with numpy.save or to_csv.",
    ),
    (rb"(RD[XA][23]\n)?X\n\x00\x00\x00", "an R data file", "In R, save the table with write.csv."),
    (rb".{257}ustar[ \x00]", "a tar archive", "Unpack it with tar -xf, and name the file inside."),
    (rb"\x1f\x8b|PK\x03\x04|\xfd7zXZ|BZh[1-9]1AY", "compressed twice", "Unpack it first."),
)
_TEXT = (
    (r"\s*(#.*\n\s*)*LEDA\.GRAPH", "a LEDA graph", _BY_NETWORKX.format("read_leda")),
    (r">>graph6<<", "a graph6 graph", _BY_NETWORKX.format("read_graph6")),
    (
        r"#.*\n# GMT .*\n#.*\n",
        "a networkx adjacency list",
        _BY_NETWORKX.format("read_adjlist") + ", or likewise with read_multiline_adjlist",
    ),
    (
        r'\s*(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{',
        "a Graphviz graph",
        _BY_NETWORKX.format("nx_pydot.read_dot"),
    ),
    (
        r"(c( .*)?\n|\n)*p (edge|col|sp) +\d+ +\d+",
        "a DIMACS graph",
        "Keep its edges: sed -n 's/^[ea] //p' {file} > edges.txt",
    ),
    (
        r"(?s)# Created by Octave.*?# type: ((?!matrix\n)|.*# name: )",
        "Octave's text format",
        "In Octave, save it again with -v7.",
    ),
    (r'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])', "JSON, or a printed array", "Save the data as CSV."),
    (r"\s*([(\[][^()\[\]\n]*,[^()\[\]\n]*[)\]],?\n){2}", "printed tuples", "Remove the brackets."),
    (r"\s*\[,1\]", "a matrix as R prints it", "In R, save it with write.csv."),
    (
        r"(?i)(\s*%.*\n)*\s*@relation\s",
        "an ARFF file",
        "In Python: pandas.DataFrame(scipy.io.arff.loadarff({file})[0]).to_csv('table.csv')",
    ),
    (
        r"(#.*\n)*([-+]?[0-9.]+( [0-9]+:[-+0-9.eE]+){2,} *\n){2}(?<![0-9]:[0-9]{2}\n)",
        "in LIBSVM's format",
        "In Python: scipy.sparse.save_npz('points.npz', "
        "sklearn.datasets.load_svmlight_file({file})[0])",
    ),
    (r"(?i)\s*<(\?xml|!doctype|html)", "XML or HTML", "Save the data as CSV."),
)


def refuse_foreign(source: Source, start: bytes | str) -> None:
    """Raise if the start of a file, as bytes or as text, is that of one of these formats."""
    if isinstance(start, bytes):
        found = (advice for pattern, *advice in _BINARY if re.match(pattern, start, re.S))
    else:
        found = (advice for pattern, *advice in _TEXT if re.match(pattern, start))
    for name, remedy in found:
        raise source.error(f"this is {name}. {remedy.format(file=repr(str(source.path)))}")


def refuse_adjacency_list(sheet: Sheet) -> None:
    """Raise if the lines, of differing lengths, each hold a new node and some of the others."""
    rows = [record.cells for record in sheet.records]
    nodes, others = {row[0] for row in rows}, {cell for row in rows for cell in row[1:]}
    is_ragged = len({len(row) for row in rows[1:]}) > 1 and max(map(len, rows)) > 2
    if is_ragged and len(nodes) == len(rows) and others <= nodes:
        split = "" if sheet.separator in " \t" else f", delimiter={sheet.separator!r}"
        remedy = _BY_NETWORKX.format("read_adjlist").format(
            file=f"{str(sheet.source.path)!r}{split}"
        )
        raise sheet.source.error(f"this is an adjacency list, a line for each node. {remedy}")
