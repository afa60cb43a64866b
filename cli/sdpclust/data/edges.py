"""An edge list as a matrix: symmetric, or for biclustering with a row for each first end."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from sdpclust.data.edge_columns import choose_roles
from sdpclust.data.edge_rows import split_edge_header
from sdpclust.data.numerals import is_integer
from sdpclust.data.reading import Source, Table
from sdpclust.data.shape_line import without_graph_shape
from sdpclust.data.sheet import Sheet
from sdpclust.support.errors import plural

_WHOLE_NUMBER = re.compile(r"([0-9]+)(\.0*)?")


def read_edges(sheet: Sheet) -> Table:
    source = sheet.source
    sheet, sizes = without_graph_shape(sheet)
    header, body = split_edge_header(sheet)
    columns = sheet.columns(header, body)
    roles = choose_roles(sheet, columns, body)
    for record in body:
        if empty := [end for end in roles.ends if not record[end]]:
            place = f"line {record.line}, column {empty[0] + 1}"
            raise source.error("an edge needs two names. Fill it in, or remove the line.", place)
    pairs = [(record[roles.ends[0]], record[roles.ends[1]]) for record in body]
    rows, others = _sides(sheet, pairs, sizes or [0, 0])
    weights = [1.0] * len(body)
    if roles.weight is not None:
        weights = sheet.numbers(body, [roles.weight], columns)[:, 0].tolist()
    elif source.distances:
        raise source.error("its pairs have no numbers. Add a column of them, or drop --distances.")

    row_of, column_of = ({name: i for i, name in enumerate(side)} for side in (rows, others))
    W = np.zeros((len(rows), len(others)))
    if source.distances:  # of which an unlisted one is unknown
        W[~np.eye(len(W), dtype=bool)] = np.nan
    seen: dict[tuple[int, int], int] = {}
    for record, (first, second), value in zip(body, pairs, weights, strict=True):
        i, j = row_of[first], column_of[second]
        if i > j and not source.has_two_sides:
            i, j = j, i
        if (i, j) in seen and abs(W[i, j] - value) > 1e-6 * abs(value):
            why = "Keep" if source.has_two_sides else "Edges have no direction here; keep"
            raise source.error(
                f"line {seen[i, j]} gave `{rows[i]}` and `{others[j]}` the weight {W[i, j]:g}, "
                f"and this one {value:g}. {why} one weight a pair.",
                f"line {record.line}",
            )
        seen.setdefault((i, j), record.line)
        W[i, j] = value
        if not source.has_two_sides:
            W[j, i] = value

    between = plural(len(rows), "node")
    if source.has_two_sides:
        between = f"{plural(len(rows), 'row')} and {plural(len(others), 'column')}"
    layout = f"headings on line {header.line}" if header else "no headings"
    weighted = "no weights" if roles.weight is None else f"weights in column {roles.weight + 1}"
    if sheet.edges == "networkx":
        layout = "with networkx's attributes"
        if roles.weight is not None:
            weighted = f"weights from `{columns.heading(roles.weight)}`"
    source.note(f"Read {plural(len(seen), 'edge')} between {between}, {layout}, {weighted}.")
    if len(seen) < len(body):
        source.note(f"Counted each pair once, dropping {plural(len(body) - len(seen), 'repeat')}.")
    return Table(W, rows, others)


def _sides(
    sheet: Sheet, pairs: list[tuple[str, str]], sizes: list[int]
) -> tuple[list[str], list[str]]:
    """The names of the rows and of the columns."""
    source = sheet.source
    if not source.has_two_sides:
        names = _in_order(source, (name for pair in pairs for name in pair), sizes[0])
        return names, names
    rows, others = (_in_order(source, (pair[end] for pair in pairs), sizes[end]) for end in (0, 1))
    source.check_order(len(rows) + len(others))
    shared = sorted(set(rows) & set(others))
    # Two sides are often numbered apart, each from 1, but never in a networkx graph.
    are_numbered = sheet.edges != "networkx" and all(map(is_integer, shared))
    if shared and sheet.edges != "bipartite" and not are_numbered:
        source.warn(
            f"`{shared[0]}` is at both ends of edges, and was read as a row and as a column. "
            "If it is one node, list the same side first on every line, or use `sdpclust cluster`."
        )
    return rows, others


def _in_order(source: Source, mentions: Iterable[str], declared: int) -> list[str]:
    """Each name once. Numbered nodes are sorted, and filled up to the `declared` number."""
    names = list(dict.fromkeys(mentions))
    source.check_order(max(len(names), declared))
    _warn_of_lookalikes(source, names)
    if all(map(is_integer, names)):
        names.sort(key=int)
    if declared > len(names):
        start = 0 if "0" in names else 1
        numbered = [str(number) for number in range(start, start + declared)]
        if not set(names) <= set(numbered):
            raise source.error(
                f"its first line counts {declared:,} nodes, and its edges name {len(names):,}. "
                "Check that the file is whole, or remove that line."
            )
        source.note(f"Added {plural(declared - len(names), 'node')} that no edge names.")
        return numbered
    return names


def _warn_of_lookalikes(source: Source, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().strip(".,;:'\"")
        if whole := _WHOLE_NUMBER.fullmatch(plain):
            plain = whole[1].lstrip("0")
        if spellings.setdefault(plain, name) != name:
            source.warn(
                f"`{spellings[plain]}` and `{name}` were read as two nodes. "
                "If they are one, spell them alike."
            )
            return
