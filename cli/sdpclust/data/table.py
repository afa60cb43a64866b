"""Finding the block of numbers in a sheet, among titles, headings, names and text columns."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdpclust.data.cells import (
    SAMPLE_ROWS,
    SEPARATORS,
    Record,
    Sheet,
    is_integer,
    is_number,
    is_numeric_column,
    is_text,
)
from sdpclust.data.reading import Table
from sdpclust.errors import plural

_NAME_HEADING = re.compile(r"|#|(.*[ _.])?(id|name)s?|index|node|item|row|unnamed: 0", re.I)
_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.I)
_MOST_TITLES = 20


def read_table(sheet: Sheet) -> Table:
    source = sheet.source
    header, body = _split_header(sheet)
    width = max(sheet.width, len(header.cells) if header else 0)
    sheet.check_widths(body, width)
    ignored = sheet.ignored_columns(header)
    used = [c for c in range(width) if c not in ignored and any(row[c] for row in body)]
    numeric = [c for c in used if is_numeric_column(row[c] for row in body)]
    names = _name_column(sheet, header, body, used, numeric)
    numeric = [column for column in numeric if column != names]
    if not numeric:
        raise source.error(
            f"no column of numbers, with cells split at {SEPARATORS[sheet.separator]}. "
            "Check the file, or give --separator."
        )
    source.check_order(len(body))
    values = np.array(list(sheet.numbers(body, numeric, header)))

    def called(column: int) -> str:
        return f"`{header[column]}`" if header and header[column] else str(column + 1)

    source.note(
        f"Read {plural(len(body), 'row')} and {plural(len(numeric), 'column')} of numbers, "
        f"{f'headings on line {header.line}' if header else 'no headings'}, "
        f"{'no names' if names is None else f'names in column {called(names)}'}."
    )
    headed = {column for column in range(width) if header and header[column]}
    if left_out := sorted((set(used) | ignored | headed) - {names, *numeric}):
        source.note(f"Ignored columns: {', '.join(map(called, left_out))}.")
    if source.names is None and len(body) > 4 and _counts_up([row[numeric[0]] for row in body]):
        source.warn(f"column {called(numeric[0])} counts the rows. If it is no data, give --names.")
    if _ends_in_totals(values, "" if names is None else body[-1][names]):
        source.warn(f"line {body[-1].line} looks like a row of totals. If it is one, remove it.")
    return Table(
        values,
        None if names is None else [row[names] for row in body],
        [header[column] for column in numeric] if header else None,
    )


def _split_header(sheet: Sheet) -> tuple[Record | None, list[Record]]:
    """The heading row, if there is one, and the rows of data."""
    source, records = sheet.source, sheet.records
    sample = records[len(records) // 2 :][:SAMPLE_ROWS]
    numeric = [
        column
        for column in range(sheet.width)
        if any(row[column] for row in sample) and is_numeric_column(row[column] for row in sample)
    ]

    def is_prose(record: Record) -> bool:
        cells = [record[column] for column in numeric if record[column]]
        words = sum(map(is_text, cells))
        if len(record.cells) != sheet.width and sheet.separator == " ":
            return sum(map(is_text, record.cells)) > max(sheet.width - len(numeric), 0)
        return 2 * words > len(cells) or (not cells and any(map(is_text, record.cells)))

    top = range(min(len(records) - 1, _MOST_TITLES))
    start = next((i for i in top if not is_prose(records[i])), len(top))
    # A title that holds a number is still a title if a full row of headings follows it.
    if len(records) > start + 2 and len(records[start].cells) != sheet.width:
        following = records[start + 1]
        start += 2 * (len(following.cells) == sheet.width and is_prose(following))
    above, body = records[:start], records[start:]

    header = None
    if above and _fits_as_header(sheet, above[-1], body):
        header = above.pop()
    elif len(body) > 1 and (source.header or _is_numeric_header(sheet, body, numeric)):
        header, *body = body
    if header and source.header is False:
        body, header = [header, *body], None
    elif header and len(header.cells) == sheet.width - 1 and header[0]:
        if not _lacks_only_the_corner(header, body):
            return header, body
        header = Record(header.line, ["", *header.cells])
    sheet.note_titles(above)
    return header, body


def _fits_as_header(sheet: Sheet, record: Record, body: list[Record]) -> bool:
    if len(record.cells) != 1 or sheet.width == 1:
        spare = len(record.cells) - sheet.width
        return (
            spare == 0
            or (spare > 0 and sheet.separator != " ")
            or (spare == -1 and _lacks_only_the_corner(record, body))
        )
    is_split_number = all(is_number(",".join(row.cells)) for row in body)
    if is_split_number and sheet.separator == "," and not sheet.source.separator:
        raise sheet.source.error(
            "this could be two columns, or one with decimal commas. "
            "Give --separator , for two or --separator ';' for one.",
            f"line {body[0].line}",
        )
    return False


def _lacks_only_the_corner(header: Record, body: list[Record]) -> bool:
    """R writes no heading over the names."""
    first = [row[0] for row in body]
    return not is_numeric_column(first) or _counts_up(first) or first == header.cells


def _is_numeric_header(sheet: Sheet, rows: list[Record], numeric: list[int]) -> bool:
    """Whether a first row of numbers holds headings: years, item numbers or pandas's 0, 1, 2."""
    top, *body = rows
    if sheet.source.header is False:
        return False
    first = [row[0] for row in body]
    repeats_names = first == top.cells or (first == top.cells[1:] and not is_number(top[0]))
    if repeats_names and len(set(first)) == len(first) > 2:
        return True
    if _NAME_HEADING.fullmatch(top[0]) and len(top.cells) > 1:
        are_names = not is_numeric_column(first) or _are_distinct_integers(first)
        if top[0] or (are_names and len(set(top.cells)) == len(top.cells)):
            return are_names
    cells = [top[column] for column in numeric]
    if not _are_distinct_integers(cells):
        return False
    sample = [row[column] for row in body[:SAMPLE_ROWS] for column in numeric]
    if len(body) > 3 and not any(is_integer(cell.lstrip("-")) for cell in sample):
        return True
    is_square = len(rows) == len(cells) and int(cells[0]) < 1000
    if len(cells) < 3 or not _counts_up(cells, anywhere=True) or is_square:
        return False
    if int(cells[0]) > 1000 or len(body) == len(cells) or (cells[0] == "0" and len(cells) > 3):
        return True
    sheet.source.warn(f"line {top.line} was read as data. If it holds headings, give --header.")
    return False


def _name_column(
    sheet: Sheet, header: Record | None, body: list[Record], used: list[int], numeric: list[int]
) -> int | None:
    if sheet.source.names is False or not used:
        return None
    first = used[0]
    cells = [row[first] for row in body]
    is_code = all(map(is_integer, cells)) and any(re.match(r"0\d", cell) for cell in cells)
    is_announced = header and (_NAME_HEADING.fullmatch(header[first]) or header.cells[1:] == cells)
    if sheet.source.names or first not in numeric or is_code or is_announced:
        return first
    distinct = (c for c in used if c not in numeric and len({row[c] for row in body}) == len(body))
    return next(distinct, None)


def _ends_in_totals(values: NDArray[Any], last_name: str) -> bool:
    last = values[-1]
    is_sum = len(values) > 3 and np.allclose(values[:-1].sum(axis=0), last, rtol=1e-6, atol=0)
    return bool(_TOTAL.fullmatch(last_name) or (is_sum and last.all()))


def _are_distinct_integers(cells: list[str]) -> bool:
    return all(map(is_integer, cells)) and len(set(cells)) == len(cells) > 0


def _counts_up(cells: list[str], *, anywhere: bool = False) -> bool:
    """Whether the cells are consecutive whole numbers, from 0 or 1 unless from `anywhere`."""
    if not _are_distinct_integers(cells) or not (anywhere or int(cells[0]) <= 1):
        return False
    return all(int(cell) == int(cells[0]) + step for step, cell in enumerate(cells))
