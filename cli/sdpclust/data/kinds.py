"""Telling edge lists, points and similarities apart when the user has not said."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from sdpclust.data.edge_rows import ends_among
from sdpclust.data.numerals import (
    SAMPLE_ROWS,
    counts_up,
    is_fraction,
    is_integer,
    is_numeric_column,
    is_text,
    is_unix_time,
)
from sdpclust.data.reading import Source, Table
from sdpclust.data.sheet import Record, Sheet
from sdpclust.data.similarity import aligned, real_asymmetry
from sdpclust.support.errors import InputError

_LIKE_AN_END = re.compile(r".*(id|node|user|item|[ _.][ab]|[0-9])", re.I)


def is_surely_edges(sheet: Sheet) -> bool:
    """Raises if it only might be: a long edge list would be refused as too many points."""
    if sheet.edges or sheet.annotations:
        return bool(sheet.edges)
    source, records = sheet.source, sheet.records
    sample = records[len(records) // 2 :][:SAMPLE_ROWS]
    tops = [sheet.headings] if sheet.headings else records[:3]
    if any(_heads_edges(sheet, top, sample) for top in tops):
        return True

    numbers = [row[0] for row in (sample if len(sample) > 1 else records)]
    is_numbered = counts_up(numbers, anywhere=True)
    start = int(sheet.width > 2 and (is_numbered or sheet.headings is not None))
    ends, width = (start, start + 1), sheet.width - start
    if width in (2, 3) and not any(is_numeric_column(row[end] for row in sample) for end in ends):
        first, second = ([record[end] for record in records] for end in ends)
        if source.has_two_sides:  # a table would not name a row twice
            is_graph = len(set(first)) < len(first)
        else:
            is_graph = not set(first).isdisjoint(second)
        if width == 2 or is_graph:
            return True
        if not start:
            raise _could_be_edges(source)
    is_long_and_narrow = sheet.width in (2, 3) and len(records) > 4 and not source.has_two_sides
    are_whole = all(is_integer(row[end]) for row in sample for end in (0, 1))
    if is_long_and_narrow and are_whole and not _are_measures(tops[0].cells[-2:], tops[0][0]):
        raise _could_be_edges(source)
    return False


def _heads_edges(sheet: Sheet, top: Record, sample: list[Record]) -> bool:
    """A table, too, can have columns called u and v, or from and to."""
    ends = ends_among(top.cells)
    if len(top.cells) >= 8 or not ends:
        return False
    cells = [row[end] for row in sample for end in ends]
    if any(map(is_fraction, cells)) and is_numeric_column(cells):
        if sheet.source.has_two_sides:
            return False
        raise _could_be_edges(sheet.source)
    are_letters = len(top[ends[0]]) == 1
    return not (sheet.source.has_two_sides and are_letters and is_numeric_column(cells))


def kind_of_numbers(source: Source, table: Table) -> Literal["similarity", "points"]:
    values = aligned(table).values
    if len(values) == values.shape[1]:
        if real_asymmetry(values):
            raise _ambiguous(source, "points", "similarity", why="square but not symmetric")
        return "similarity"
    refuse_if_edges(source, table)
    return "points"


def refuse_if_edges(source: Source, table: Table) -> None:
    """Of a table that was read as values, but whose rows would pass as edges."""
    values, names = table.values, table.row_names or []
    if values.shape[1] in (3, 4) and all(map(is_unix_time, values[:, -1])):
        values = values[:, :-1]
    if source.has_two_sides and len(set(names)) < len(names):  # the names would be the first ends
        values = np.column_stack([np.unique(names, return_inverse=True)[1], values])
    elif not all(map(is_integer, names)) or _are_measures(
        table.column_names or [""], "" if names else None
    ):
        return
    if values.shape[1] not in (2, 3) or (values[:, :2] % 1).any():
        return
    pairs = values[1:, :2]  # the first row may give the shape
    are_edges = len(pairs) > 2 and pairs.min() >= 0
    are_edges = are_edges and len(np.unique(pairs, axis=0)) >= 0.9 * len(pairs)
    if are_edges or not (names or source.has_two_sides):
        raise _could_be_edges(source)


def _are_measures(headings: Sequence[str], corner: str | None) -> bool:
    """Whether these head coordinates, or are any other words beside a column of row numbers."""
    if all(re.fullmatch(r"[xyz][0-9]?", heading, re.I) for heading in headings):
        return True
    return corner == "" and all(is_text(h) and not _LIKE_AN_END.fullmatch(h) for h in headings[:2])


def _could_be_edges(source: Source) -> InputError:
    return _ambiguous(source, _kind_of_table(source), "edges")


def _kind_of_table(source: Source) -> str:
    return "matrix" if source.has_two_sides else "points"


def _ambiguous(source: Source, *kinds: str, why: str = "") -> InputError:
    nouns = ("a matrix" if kind == "matrix" else kind for kind in kinds)
    return source.error(
        f"{f'the numbers are {why}, so ' if why else ''}this could be {' or '.join(nouns)}. "
        f"Say which with {' or '.join(f'--input {kind}' for kind in kinds)}."
    )
