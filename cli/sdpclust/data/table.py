"""Finding the block of numbers in a sheet, beside its names and text columns."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdpclust.data.columns import Columns
from sdpclust.data.headings import split_header
from sdpclust.data.numerals import are_distinct_integers, is_integer, is_numeric_column
from sdpclust.data.numeric_headings import NAME_HEADING
from sdpclust.data.reading import Table
from sdpclust.data.shape_line import without_table_shape
from sdpclust.data.sheet import Record, Sheet
from sdpclust.data.suspects import warn_of_suspects
from sdpclust.support.errors import plural

_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.I)
# What pandas calls a column of row numbers that it wrote and then read back.
_OLD_INDEX = re.compile(r"Unnamed: 0(\.\d+)*")


def read_table(sheet: Sheet) -> Table:
    source = sheet.source
    sheet = without_table_shape(sheet)
    header, body = split_header(sheet)
    source.check_order(len(body))
    columns = sheet.columns(header, body)
    annotations = sheet.annotations - columns.kept - columns.ignored
    wanted = sorted(set(range(columns.width)) - columns.ignored - annotations)
    used = [c for c in wanted if any(row[c] for row in body)]
    numeric = [c for c in used if c in columns.kept or is_numeric_column(row[c] for row in body)]
    names = _name_column(columns, body, used, numeric)
    text = sorted(set(used) - {names, *numeric})
    old_indexes = [c for c in numeric if c != names and _is_old_index(columns, body, c)]
    numeric = [c for c in numeric if c != names and c not in old_indexes]
    if not numeric:
        raise source.error(
            f"no column of numbers{sheet.how_split}. "
            f"Check the file{', or give --separator' if sheet.separator else ''}."
            + (" If it is an edge list, give --input edges." if len(used) > 1 else "")
        )
    values = sheet.numbers(body, numeric, columns)

    source.note(
        f"Read {plural(len(body), 'row')} and {plural(len(numeric), 'column')} of numbers, "
        f"{f'headings on line {header.line}' if header else 'no headings'}, "
        f"{'no names' if names is None else f'names in {columns.called(names)}'}."
    )
    columns.note_ignored()
    columns.note_left_out(annotations, "annotation")
    columns.warn_left_out(text, "text")
    columns.warn_left_out(old_indexes, "row numbers")
    columns.warn_left_out(sorted(filter(columns.heading, set(wanted) - set(used))), "empty")
    warn_of_suspects(columns, numeric, values)
    if _ends_in_totals(values, "" if names is None else body[-1][names]):
        source.warn(f"line {body[-1].line} looks like a row of totals. If it is one, remove it.")
    return Table(
        values,
        None if names is None else [row[names] for row in body],
        [header[column] for column in numeric] if header else None,
    )


def _name_column(
    columns: Columns, body: list[Record], used: list[int], numeric: list[int]
) -> int | None:
    source = columns.source
    if source.names is False or not used:
        return None
    first = used[0]
    cells = [row[first] for row in body]
    if source.names or first not in numeric:
        return first
    if first not in columns.kept:
        is_code = all(map(is_integer, cells)) and any(re.match(r"0\d", cell) for cell in cells)
        if is_code or list(columns.headings[1:]) == cells:
            return first
        if columns.headings and NAME_HEADING.fullmatch(columns.heading(first)):
            if not are_distinct_integers(cells):
                source.warn(
                    f"{columns.called(first)} was read as names, though it holds numbers. "
                    "If that is right, give --names. If it is data, give --no-names."
                )
            return first
    text = sorted(set(used) - set(numeric))
    return next((c for c in text if len({row[c] for row in body}) == len(body)), None)


def _is_old_index(columns: Columns, body: list[Record], column: int) -> bool:
    if column in columns.kept or not _OLD_INDEX.fullmatch(columns.heading(column)):
        return False
    is_overruled = column == 0 and columns.source.names is False
    return not is_overruled and are_distinct_integers([row[column] for row in body])


def _ends_in_totals(values: NDArray[Any], last_name: str) -> bool:
    last = values[-1]
    is_sum = len(values) > 3 and np.allclose(values[:-1].sum(axis=0), last, rtol=1e-6, atol=0)
    return bool(_TOTAL.fullmatch(last_name) or (is_sum and last.all()))
