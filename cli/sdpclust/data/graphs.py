"""GraphML, GML, Pajek, GEXF and networkx's edge lists, with a column for each attribute."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from io import StringIO
from typing import Any

from sdpclust.data.reading import Source
from sdpclust.data.sheet import Record, Sheet

_FORMATS = {
    "gml": r"(\s*(#|Creator|Version).*\n)*\s*graph\s*\[",
    "pajek": r"(?i)(\s*(%|\*network).*\n)*\s*\*vertices\s+\d",
    "graphml": r"(?s)\s*(<.*)?<graphml",
    "gexf": r"(?s)\s*(<.*)?<gexf",
}
# The attributes that these formats give an edge of their own accord.
_BOOKKEEPING = ("id", "key", "networkx_key", "label", "graphics")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\((.*)\)")
_MOST_ATTRIBUTES = 100


def graph_format(start: str) -> str | None:
    return next((form for form, pattern in _FORMATS.items() if re.match(pattern, start)), None)


def read_graph(source: Source, text: str, form: str) -> Sheet:
    with source.reporting_damage():
        graph = _parse(source, text, form)
    names = {node: str(node) for node in graph}
    for key in ("label", "name"):
        given = {node: str(name) for node, name in graph.nodes(data=key) if name is not None}
        names = given if len(set(given.values())) == len(graph) else names
    sides, edges = dict(graph.nodes(data="bipartite", default=0)), []
    for number, (*ends, own) in enumerate(graph.edges(data=True), 1):
        ends.sort(key=lambda node: str(sides[node]))
        kept = {key: str(value) for key, value in own.items() if key not in _BOOKKEEPING}
        edges.append((Record(number, [names[end] for end in ends]), kept))
    return replace(with_attributes(source, edges, ""), nodes=list(names.values()))


def _parse(source: Source, text: str, form: str) -> Any:
    import networkx as nx  # which is slow to import, and few runs need

    if form == "gml":  # networkx refuses a repeated edge unless the file announces them
        text = re.sub(r"graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
        return nx.parse_gml(text, label=None)
    if form == "graphml":
        return nx.parse_graphml(text)
    if form == "gexf":
        return nx.read_gexf(StringIO(text.lstrip()))
    lines = [line.strip() for line in text.split("\n") if line.strip()[:1] not in ("", "%")]
    graph = nx.parse_pajek(lines)
    count = int(next(line for line in lines if line.lower().startswith("*vert")).split()[1])
    if len(graph) != count or re.search(r"(?im)^\s*\*(edges|arcs)list", text):
        raise source.error(
            "a Pajek file is read only with a line and a distinct label for each vertex, and one "
            "edge a line. Save it like that, or as an edge list."
        )
    return graph


def with_attributes(
    source: Source, edges: Iterable[tuple[Record, Mapping[str, str]]], separator: str
) -> Sheet:
    edges = list(edges)
    keys = list(dict.fromkeys(key for _, attributes in edges for key in attributes))
    if len(keys) > _MOST_ATTRIBUTES:
        raise source.error(f"its edges have {len(keys):,} attributes. Write only the weight.")
    source.check_reading(16 * len(edges) * len(keys))
    if "weight" in keys and any("weight" not in attributes for _, attributes in edges):
        source.note("Edges without a weight have weight 1, as in networkx.")
    defaults = dict.fromkeys(keys, "") | ({"weight": "1"} if "weight" in keys else {})
    records = [Record(e.line, [*e.cells, *{**defaults, **own}.values()]) for e, own in edges]
    headings = Record(0, ["", "", *keys])
    return Sheet(source, [], separator, 0, headings, edges="networkx").with_records(records)


def read_attributes(dictionary: str) -> dict[str, str] | None:
    """The text of each key and value in `{'weight': 2}`, which is parsed and never evaluated."""
    try:
        tree = ast.parse(dictionary, mode="eval").body
        if not isinstance(tree, ast.Dict):
            return None
        return {_bare(k): _bare(value) for k, value in zip(tree.keys, tree.values, strict=True)}
    except (SyntaxError, ValueError, RecursionError, AttributeError):
        return None


def _bare(node: Any) -> str:
    """Without quotation marks, or the np.float64( ) that NumPy 2 prints."""
    text = ast.unparse(node)
    return (scalar[1] if (scalar := _NUMPY_SCALAR.fullmatch(text)) else text).strip("'\"")
