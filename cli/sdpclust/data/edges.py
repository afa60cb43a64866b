"""An edge list as a matrix: symmetric, or for biclustering with a row for each first end."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from sdpclust.data.edge_columns import choose_roles, holds_fractions
from sdpclust.data.edge_rows import split_edge_header
from sdpclust.data.numerals import is_integer, is_number, plain_name
from sdpclust.data.reading import Source, Table
from sdpclust.data.shape_line import without_graph_shape
from sdpclust.data.sheet import Record, Sheet
from sdpclust.support.errors import plural

_NO_NAMES = ("NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null")


def read_edges(sheet: Sheet) -> Table:
    source = sheet.source
    sheet, sizes = without_graph_shape(sheet)
    header, body = split_edge_header(sheet)
    columns = sheet.columns(header, body)
    _check_separators(sheet, body)
    roles = choose_roles(sheet, columns, body)
    for record in body:
        if empty := [end for end in roles.ends if not record[end]]:
            place = f"line {record.line}, column {empty[0] + 1}"
            raise source.error("an edge needs two names. Fill it in, or remove the line.", place)
    pairs = [(plain_name(row[roles.ends[0]]), plain_name(row[roles.ends[1]])) for row in body]
    rows, others = _sides(sheet, pairs, sizes)
    if columns.kept.isdisjoint(roles.ends) and (
        doubt := _doubt_about_nodes(sheet, body, roles.ends, rows, others)
    ):
        raise source.error(
            f"{doubt} To read it as it is, give {columns.flag('--keep', roles.ends[:1])}."
        )
    weights = [1.0] * len(body)
    if roles.weight is not None:
        weights = sheet.numbers(body, [roles.weight], columns)[:, 0].tolist()
    elif roles.are_distances:
        raise source.error("its pairs have no numbers. Add a column of them, or drop --distances.")

    row_of, column_of = ({name: i for i, name in enumerate(side)} for side in (rows, others))
    W = np.zeros((len(rows), len(others)))
    if roles.are_distances:  # of which an unlisted one is unknown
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
    return Table(W, rows, others, roles.are_distances)


def _sides(
    sheet: Sheet, pairs: list[tuple[str, str]], sizes: list[int]
) -> tuple[list[str], list[str]]:
    """The names of the rows and of the columns."""
    source = sheet.source
    if not source.has_two_sides:
        mentions = [*map(plain_name, sheet.nodes or ()), *(name for pair in pairs for name in pair)]
        names = _in_order(source, mentions, sizes[0])
        return names, names
    rows, others = (_in_order(source, (pair[end] for pair in pairs), sizes[end]) for end in (0, 1))
    source.check_order(len(rows) + len(others))
    return rows, others


def _in_order(source: Source, mentions: Iterable[str], declared: int) -> list[str]:
    """Each name once. Numbered nodes are sorted, and filled up to the `declared` number."""
    names = list(dict.fromkeys(mentions))
    source.check_order(max(len(names), declared))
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


def _doubt_about_nodes(
    sheet: Sheet, body: list[Record], ends: tuple[int, int], rows: list[str], others: list[str]
) -> str:
    """Why the names may not be the nodes that were meant, and the remedy. Empty if they are."""
    shared = sorted(set(rows) & set(others)) if sheet.source.has_two_sides else []
    # Two sides are often numbered apart, each from 1, but never in a networkx graph.
    are_numbered = sheet.edges != "networkx" and all(map(is_integer, shared))
    if shared and sheet.edges != "bipartite" and not are_numbered:
        return (
            f"`{shared[0]}` is at both ends of edges, and so would be a row and a column. If it is "
            "one node, list the same side first on every line, or use `sdpclust cluster`."
        )
    if sheet.edges == "networkx":  # whose nodes are as the program had them
        return ""
    for end in ends:
        for row in (row for row in body if row[end] in _NO_NAMES):
            return (
                f"`{row[end]}` on line {row.line} may mark a missing node. If so, remove the line."
            )
        if holds_fractions([row[end] for row in body]):
            return f"column {end + 1} holds fractions, which are unlikely nodes. Check --input."
    for names in (rows, others):
        spellings: dict[str, str] = {}
        for name in names:
            if (other := spellings.setdefault(_folded(name), name)) != name:
                return f"`{other}` and `{name}` may be one node. If so, spell them alike."
    return ""


def _folded(name: str) -> str:
    with suppress(UnicodeError):  # a file that mixes two encodings has both René and RenÃ©
        name = name.encode("cp1252").decode()
    plain = unicodedata.normalize("NFKC", name).casefold().strip(".,;:'\"\ufeff")
    return str(int(plain)) if is_integer(plain) else " ".join(plain.split())


def _check_separators(sheet: Sheet, body: list[Record]) -> None:
    """Lines in two cells at tabs may be weighted edges once they are split at spaces too."""
    if sheet.separator != "\t" or sheet.source.separator or sheet.width != 2:
        return
    rows = [" ".join(row.cells).split() for row in body]
    are_weighted = all(len(row) == 3 and is_number(row[2]) for row in rows)
    if are_weighted and not {row[0] for row in rows}.isdisjoint(row[1] for row in rows):
        raise sheet.source.error(
            "its cells hold spaces. If those separate cells too, give --separator space. If not, "
            "give --separator tab."
        )
