"""Finding the block of numbers in a sheet, beside its names and text columns."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from sdpclust.data.columns import Columns
from sdpclust.data.headings import NAME_HEADING, split_header
from sdpclust.data.numerals import is_integer, is_missing, is_number, is_numeric_column, is_whole
from sdpclust.data.reading import Table
from sdpclust.data.shape_line import without_table_shape
from sdpclust.data.sheet import Record, Sheet
from sdpclust.data.suspects import IDENTIFIER, SUMMARY, data_columns, ends_in_totals
from sdpclust.support.errors import plural

# What pandas calls a column of row numbers that it wrote and then read back.
_OLD_INDEX = re.compile(r"Unnamed: 0(\.\d+)*")
_WITH_UNIT = re.compile(r"[<>~≈]?\s?[-+−]?[0-9][0-9.,]*\s?([^\d\s.,_:/-]\S{0,9}|± ?[0-9.,]+)")
# These may also be someone's name, so they count only beside a SUMMARY.
_STATISTIC = re.compile(
    r"median|min(imum)?|max(imum)?|s\.?d\.?|std|stdev|var(iance)?|count|n", re.I
)


def read_table(sheet: Sheet, *, may_be_triangle: bool) -> Table:
    source = sheet.source
    sheet = without_table_shape(_mirrored(sheet) if may_be_triangle else sheet)
    header, body = split_header(sheet)
    source.check_order(len(body))
    columns = sheet.columns(header, body)
    body = _without_summaries(sheet, columns, body)
    annotations = sheet.annotations - columns.kept - columns.ignored
    wanted = sorted(set(range(columns.width)) - columns.ignored - annotations)
    used = [c for c in wanted if any(row[c] for row in body)]
    numeric = [c for c in used if c in columns.kept or is_numeric_column(row[c] for row in body)]
    text = [c for c in used if c not in numeric]
    _refuse_units(columns, body, [c for c in text if c != used[0]])
    names = _name_column(columns, body, used, text)
    old = [c for c in numeric if _OLD_INDEX.fullmatch(columns.heading(c)) and c not in columns.kept]
    if not (numeric := [c for c in numeric if c != names and c not in old]):
        raise source.error(
            f"no column of numbers{sheet.how_split}. "
            f"Check the file{', or give --separator' if sheet.separator else ''}."
            + (" If it is an edge list, give --input edges." if len(used) > 1 else "")
        )
    values = sheet.numbers(body, numeric, columns)
    above = [row for row in sheet.records if row.line < body[0].line]
    kept = data_columns(columns, numeric, values, above)
    if ends_in_totals(values):
        sheet.note_skipped(body[-1:], "the totals")
        body, values = body[:-1], values[:-1]

    source.note(
        f"Read {plural(len(body), 'row')} and {plural(len(kept), 'column')} of numbers, "
        f"{f'headings on line {header.line}' if header else 'no headings'}, "
        f"{'no names' if names is None else f'names in {columns.called(names)}'}."
    )
    columns.note_ignored()
    columns.note_left_out(annotations, "annotation")
    columns.note_left_out(set(text) - {names}, "text")
    columns.note_left_out(set(old) - {names}, "row numbers")
    columns.note_left_out(filter(columns.heading, set(wanted) - set(used)), "empty")
    return Table(
        values[:, np.isin(numeric, kept)],
        None if names is None else [row[names] for row in body],
        [header[column] for column in kept] if header else None,
    )


def _mirrored(sheet: Sheet) -> Sheet:
    """Fill in a symmetric matrix of which one triangle is given. A missing diagonal is 0."""
    for start in (1, 0):  # the columns before the numbers
        n = max(len(row.cells) for row in sheet.records[-sheet.width - 2 :]) - start
        rows = sheet.records[-n:]
        if not len(rows) == n >= 3 or (rows[0][start + n - 1] and rows[-1][start]):
            continue
        cells = np.array([[row[start + j] for j in range(n)] for row in rows], dtype=object)
        is_filled, is_other = cells != "", ~np.eye(n, dtype=bool)
        is_half = any((is_filled == half)[is_other].all() for half in (np.tri(n), np.tri(n).T))
        if is_half and all(map(is_number, cells[is_filled & is_other])):
            cells = np.where(is_filled, cells, np.where(is_other, cells.T, "0"))
            whole = [replace(r, cells=[*r.cells[:start], *cells[i]]) for i, r in enumerate(rows)]
            sheet.source.note("Mirrored the triangle to make a symmetric matrix.")
            return sheet.with_records([*sheet.records[:-n], *whole])
    return sheet


def _without_summaries(sheet: Sheet, columns: Columns, body: list[Record]) -> list[Record]:
    """Drop the rows at either end that are called such as Total or Mean, and any subtotals."""

    def is_called(pattern: re.Pattern[str], row: Record) -> bool:
        name = next(filter(None, row.cells))
        # In a matrix of correlations, it is a variable's name.
        return bool(pattern.fullmatch(name)) and name not in columns.headings

    found = {row.line for row in body if is_called(re.compile("(?i)sub-?totals?:?"), row)}
    for rows in (body, body[::-1]):
        end = next(
            (
                i
                for i, r in enumerate(rows)
                if not any(is_called(p, r) for p in (SUMMARY, _STATISTIC))
            ),
            0,
        )
        if any(is_called(SUMMARY, row) for row in rows[:end]):
            found |= {row.line for row in rows[:end]}
    sheet.note_skipped((row for row in body if row.line in found), "a summary")
    return [row for row in body if row.line not in found] or body


def _refuse_units(columns: Columns, body: list[Record], text: list[int]) -> None:
    """A column of text that holds numbers with a unit is data, and may not be left out."""
    for column in text:
        cells = [row for row in body if not is_missing(row[column])]
        units = [(row, m[1]) for row in cells if (m := _WITH_UNIT.fullmatch(row[column]))]
        kinds = {unit.partition(" ")[0] if unit[0] != "±" else "±" for _, unit in units}
        if 2 * len(units) > len(cells) and len(kinds) <= max(len(units) // 2, 1):
            row = units[0][0]
            raise columns.source.error(
                f"`{row[column][:30]}` is not a plain number. Remove the units from "
                f"{columns.called(column)}, or give {columns.flag('--ignore', [column])}.",
                f"line {row.line}",
            )


def _name_column(
    columns: Columns, body: list[Record], used: list[int], text: list[int]
) -> int | None:
    source = columns.source
    if source.names is False or not used:
        return None
    first, heading = used[0], columns.heading(used[0])
    cells = [row[first] for row in body]
    if source.names or first in text:
        return first
    if first not in columns.kept:
        is_code = all(map(is_integer, cells)) and any(re.match(r"0\d", cell) for cell in cells)
        is_called = NAME_HEADING.fullmatch(heading) or IDENTIFIER.fullmatch(heading)
        is_headed = columns.headings and is_called and (all(map(is_whole, cells)) or not heading)
        if is_code or is_headed or list(columns.headings[1:]) == cells:
            return first
    return next((c for c in text if len({row[c] for row in body}) == len(body)), None)
