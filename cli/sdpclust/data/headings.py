"""Finding where a table's data begin, under its titles and headings."""

from __future__ import annotations

import re
from itertools import pairwise

from sdpclust.data.numerals import (
    SAMPLE_ROWS,
    are_distinct_integers,
    counts_up,
    is_integer,
    is_number,
    is_numeric_column,
    is_plain_number,
    is_text,
    to_float,
)
from sdpclust.data.sheet import Record, Sheet
from sdpclust.support.messages import quoted

NAME_HEADING = re.compile(r"|#|(.*[ _.])?(id|name)s?|index|node|item|row|unnamed: 0", re.I)
_MOST_TITLES = 20


def split_header(sheet: Sheet) -> tuple[Record | None, list[Record]]:
    """The heading row, if there is one, and the rows of data."""
    if sheet.headings:
        return sheet.headings, sheet.records
    source, records = sheet.source, sheet.records
    sample = records[len(records) // 2 :][:SAMPLE_ROWS]
    filled = (column for column in range(sheet.width) if any(row[column] for row in sample))
    numeric = [column for column in filled if is_numeric_column(row[column] for row in sample)]
    start = _count_prose(sheet, numeric)
    above, body = records[:start], records[start:]

    header: Record | None = None
    if fitting := [row for row in above if _fits_as_header(sheet, row, body)]:
        header = fitting[-1]
    elif len(body) > 1 and (source.header or _is_numeric_header(sheet, body, numeric)):
        header, *body = body
    if header and source.header is False:
        body, header = records[records.index(header) :], None
    if header:
        rows = [row for row in above if len(row.cells) == len(header.cells) and row is not header]
        header = _telling_columns_apart([*rows, header], numeric)
        if len(header.cells) == sheet.width - 1 and _lacks_only_the_corner(sheet, header, body):
            header = Record(header.line, ["", *header.cells])
    titles = [r for r in above if r.line < body[0].line and not (header and header.line == r.line)]
    _check_what_follows(sheet, titles, header, body, numeric)
    sheet.note_skipped(titles, "a title")
    return header, body


def _count_prose(sheet: Sheet, numeric: list[int]) -> int:
    """How many records at the top have words where the rest have numbers."""

    def is_prose(record: Record) -> bool:
        cells = [record[column] for column in numeric if record[column]]
        if len(record.cells) != sheet.width and sheet.separator == " ":
            count = sum(map(is_text, record.cells))
            return count == len(record.cells) or count > max(sheet.width - len(numeric), 0)
        words = sum(map(is_text, cells))
        if not record[0] and not any(map(is_number, cells)):  # as in a row of units
            return True
        return 2 * words > len(cells) or (not cells and any(map(is_text, record.cells)))

    start = 0
    for place, record in enumerate(sheet.records[:-1][:_MOST_TITLES]):
        # A title that holds a number is still a title if a full row of headings follows it.
        if is_prose(record) and (place == start or len(record.cells) == sheet.width):
            start = place + 1
        elif all(is_number(record[column]) for column in numeric):
            break
    return start


def _fits_as_header(sheet: Sheet, record: Record, body: list[Record]) -> bool:
    if len(record.cells) != 1 or sheet.width == 1:
        spare = len(record.cells) - sheet.width
        return (
            spare == 0
            or (spare > 0 and sheet.separator != " ")
            or (spare == -1 and _lacks_only_the_corner(sheet, record, body))
        )
    is_split_number = all(is_plain_number(",".join(row.cells)) for row in body)
    is_open = sheet.separator == "," and not (sheet.source.separator or sheet.source.decimal == ".")
    if is_split_number and is_open and record is sheet.records[-len(body) - 1]:
        raise sheet.source.error(
            "this could be two columns, or one with decimal commas. "
            f"Give --separator {quoted(',')} for two or --separator {quoted(';')} for one.",
            f"line {body[0].line}",
        )
    return False


def _lacks_only_the_corner(sheet: Sheet, header: Record, body: list[Record]) -> bool:
    """R writes no heading over the names."""
    first = [row[0] for row in body]
    are_names = sheet.source.names or not is_numeric_column(first)
    return bool(header[0]) and (are_names or counts_up(first) or first == header.cells)


def _telling_columns_apart(rows: list[Record], numeric: list[int]) -> Record:
    """Of several rows of headings the lowest with no repeats, or else all of them joined.

    One with nothing over the names, as a row of units has, comes after the others.
    """
    last = rows[-1]
    for row in sorted(rows, key=lambda row: (not row[0], -row.line)):
        if len({row[column] for column in numeric}) == len(numeric):
            return Record(row.line, [own or last[c] for c, own in enumerate(row.cells)])
    joined = [" ".join(row[c] for row in rows).strip() for c in range(len(last.cells))]
    return Record(last.line, joined)


def _check_what_follows(
    sheet: Sheet,
    titles: list[Record],
    header: Record | None,
    body: list[Record],
    numeric: list[int],
) -> None:
    """Ask if the last title, or the first row, may hold headings too."""
    source, first = sheet.source, [row[0] for row in body]
    is_short = titles and not header and len(titles[-1].cells) == sheet.width - 1 > 1
    if is_short and source.names is None and are_distinct_integers(first):
        raise source.error(
            "this has a word for every column but one. If column 1 holds names, give --names. "
            "If it holds data, give --no-names.",
            f"line {titles[-1].line}",
        )
    if not header or source.header is not None:
        return
    lacks_name = len(body) > 2 and not first[0] and all(first[1:]) and not is_numeric_column(first)
    pairs = {(header[column], body[0][column]) for column in numeric}
    headings, numbers = ({pair[end] for pair in pairs} for end in (0, 1))
    completes = max(len(headings), len(numbers)) < len(pairs) == len(numeric)
    if lacks_name or (completes and all(map(is_integer, numbers))):
        raise source.error(
            f"this may be a second row of headings. If so, give --skip {body[0].line - 1} "
            "--header. If it is data, give --header.",
            f"line {body[0].line}",
        )


def _is_numeric_header(sheet: Sheet, rows: list[Record], numeric: list[int]) -> bool:
    """Whether a first row of numbers holds headings: years, item numbers or pandas's 0, 1, 2."""
    top, *body = rows
    if sheet.source.header is False:
        return False
    first = [row[0] for row in body]
    repeats_names = first == top.cells or (first == top.cells[1:] and not is_number(top[0]))
    if repeats_names and len(set(first)) == len(first) > 2:
        return True
    if NAME_HEADING.fullmatch(top[0]) and len(top.cells) > 1:
        are_names = not is_numeric_column(first) or are_distinct_integers(first)
        if top[0] or (are_names and len(set(top.cells)) == len(top.cells)):
            return are_names
    if len(top.cells) == sheet.width - 1 and counts_up(top.cells, anywhere=True):
        return _lacks_only_the_corner(sheet, top, body)
    cells, *below = ([row[column] for column in numeric] for row in rows[: SAMPLE_ROWS + 1])
    if len(rows) == len(cells) and [row[numeric[0]] for row in rows] == cells:
        return False  # a symmetric matrix
    if (verdict := _are_headings(cells, below)) is None:
        raise sheet.source.error(
            "these numbers may be headings. If so, give --header. If they are data, give "
            "--no-header.",
            f"line {top.line}",
        )
    return verdict


def _are_headings(cells: list[str], below: list[list[str]]) -> bool | None:
    """Going by the numbers alone. None if they could well be either."""
    if not cells or not all(is_plain_number(cell) for row in (cells, *below) for cell in row):
        return False
    top, *rest = ([to_float(x.replace(",", "."), ".") for x in row] for row in (cells, *below))
    columns = list(zip(top, zip(*rest, strict=True), strict=True))
    is_far = all(not 2 * min(own) - max(own) <= x <= 2 * max(own) - min(own) for x, own in columns)
    if are_distinct_integers(cells):
        stands_out = not any(is_integer(cell.lstrip("-")) for row in below for cell in row)
        is_count = counts_up(cells, anywhere=True) and (len(cells) > 2 or cells[0] == "0")
        are_years = len(top) > 1 and _is_ordered(top) and min(top) >= 1800 and max(top) <= 2100
        is_numbering = (
            is_count and len(top) > 2 and (len(rest) == len(top) or top[:4] == [0, 1, 2, 3])
        )
        if (is_count and stands_out) or (are_years and (is_far or stands_out or is_count)):
            return True
        if is_numbering and not any(map(_is_ordered, rest)):
            return True
        if are_years or (is_count and cells[0] == "0") or (stands_out and len(rest) > 3):
            return None
    steps = {round(b - a, 6) for a, b in pairwise(top)}
    is_a_scale = len(top) > 4 and len(steps) == 1 and 2 * sum(map(_is_ordered, rest)) < len(rest)
    is_apart = len(top) > 2 < len(rest) and is_far
    return None if _is_ordered(top) and (is_a_scale or is_apart) else False


def _is_ordered(row: list[float]) -> bool:
    return all(a < b for a, b in pairwise(row)) or all(a > b for a, b in pairwise(row))
