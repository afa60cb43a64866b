"""The inputs of `cluster` and `bicluster`, and telling the three kinds of the first apart."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from sdpclust.data.arrays import read_array
from sdpclust.data.cells import (
    SAMPLE_ROWS,
    Record,
    Sheet,
    is_integer,
    is_numeric_column,
    read_sheet,
)
from sdpclust.data.edges import named_ends, read_edges
from sdpclust.data.reading import Source, Table
from sdpclust.data.similarity import aligned, as_similarity, real_asymmetry, remark_on_weights
from sdpclust.data.table import read_table
from sdpclust.errors import InputError

Kind = Literal["similarity", "points", "edges"]


def read_rectangle(source: Source) -> Table:
    table = read_array(source) or read_table(read_sheet(source))
    source.check_order(sum(table.values.shape))
    remark_on_weights(source, table, is_graph=False)
    return table


def read_items(source: Source, kind: Kind | None) -> tuple[Kind, Table]:
    """The points, or the symmetric matrix of a similarity or an edge list."""
    content = read_array(source) or read_sheet(source)
    if kind is None and isinstance(content, Sheet) and _is_surely_edges(content):
        kind = "edges"
    if kind == "edges":
        table = read_edges(content if isinstance(content, Sheet) else _as_sheet(source, content))
    else:
        table = read_table(content) if isinstance(content, Sheet) else content
        kind = kind or _kind_of_numbers(source, table)
    if kind == "similarity":
        table = as_similarity(source, table)
    if kind != "points":
        remark_on_weights(source, table, is_graph=True)
    return kind, table


def _as_sheet(source: Source, table: Table) -> Sheet:
    rows = ([f"{value:.17g}" for value in row] for row in table.values)
    records = [Record(number + 1, row) for number, row in enumerate(rows)]
    return Sheet(replace(source, header=False), records, ",", table.values.shape[1])


def _is_surely_edges(sheet: Sheet) -> bool:
    """Raises if it only might be: a long edge list would be refused as too many points."""
    if any(len(top.cells) < 8 and named_ends(top) for top in sheet.records[:3]):
        return True
    sample = sheet.records[len(sheet.records) // 2 :][:SAMPLE_ROWS]
    if sheet.width not in (2, 3):
        return False
    if not any(is_numeric_column(record[end] for record in sample) for end in (0, 1)):
        first, second = ({record[end] for record in sheet.records} for end in (0, 1))
        if sheet.width == 2 or first & second:
            return True
        raise _ambiguous(sheet.source, "points", "edges")
    if len(sheet.records) > 4 and all(is_integer(row[end]) for row in sample for end in (0, 1)):
        raise _ambiguous(sheet.source, "points", "edges")
    return False


def _kind_of_numbers(source: Source, table: Table) -> Kind:
    values = aligned(table).values
    rows, columns = values.shape
    if rows == columns:
        if real_asymmetry(values):
            raise _ambiguous(source, "points", "similarity", why="square but not symmetric")
        return "similarity"
    if columns in (2, 3) and np.all(values[:, :2] % 1 == 0) and not table.row_names:
        raise _ambiguous(source, "points", "edges")
    return "points"


def _ambiguous(source: Source, *kinds: Kind, why: str = "") -> InputError:
    return source.error(
        f"{f'the numbers are {why}, so ' if why else ''}this could be {' or '.join(kinds)}. "
        f"Say which with {' or '.join(f'--input {kind}' for kind in kinds)}."
    )
