"""Telling a first row of numbers that heads the columns from one that is data."""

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
    to_float,
)
from sdpclust.data.sheet import Record, Sheet

NAME_HEADING = re.compile(r"|#|(.*[ _.])?(id|name)s?|index|node|item|row|unnamed: 0", re.I)


def lacks_only_the_corner(sheet: Sheet, header: Record, body: list[Record]) -> bool:
    """R writes no heading over the names."""
    first = [row[0] for row in body]
    are_names = sheet.source.names or not is_numeric_column(first)
    return are_names or counts_up(first) or first == header.cells


def is_numeric_header(sheet: Sheet, rows: list[Record], numeric: list[int]) -> bool:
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
        return lacks_only_the_corner(sheet, top, body)
    return _is_likely_header(sheet, rows, numeric)


def _is_likely_header(sheet: Sheet, rows: list[Record], numeric: list[int]) -> bool:
    """With only the numbers themselves to go by, either answer comes with a warning."""
    top, *body = rows
    cells = [top[column] for column in numeric]
    if not are_distinct_integers(cells):
        if _is_a_scale(cells, body, numeric):
            _warn_of_data(sheet, top)
        return False
    sample = [row[column] for row in body[:SAMPLE_ROWS] for column in numeric]
    stands_out = not any(is_integer(cell.lstrip("-")) for cell in sample)
    is_count = counts_up(cells, anywhere=True) and (len(cells) > 2 or cells[0] == "0")
    is_square = len(rows) == len(cells) and int(cells[0]) < 1000
    is_numbering = int(cells[0]) > 1000 or len(body) == len(cells) or cells[:4] == list("0123")
    if (stands_out and (len(body) > 3 or (is_count and not is_square))) or (
        is_count and len(cells) > 2 and is_numbering and not is_square
    ):
        sheet.source.warn(
            f"line {top.line} was read as headings, though they are numbers. "
            "If that is right, give --header. If it is data, give --no-header."
        )
        return True
    is_symmetric = [row[numeric[0]] for row in rows] == cells
    if (is_count or stands_out or _is_a_scale(cells, body, numeric)) and not is_symmetric:
        _warn_of_data(sheet, top)
    return False


def _is_a_scale(cells: list[str], body: list[Record], numeric: list[int]) -> bool:
    """Whether the cells run in order, as years or wavelengths do, and unlike the rows below."""
    rows = [cells, *([row[column] for column in numeric] for row in body[:SAMPLE_ROWS])]
    if len(cells) < 2 or len(rows) < 3 or not all(all(map(is_plain_number, row)) for row in rows):
        return False
    top, *below = ([to_float(cell.replace(",", "."), ".") for cell in row] for row in rows)

    def is_ordered(row: list[float]) -> bool:
        return all(a < b for a, b in pairwise(row)) or all(a > b for a, b in pairwise(row))

    def is_far(value: float, column: list[float]) -> bool:
        low, high = min(column), max(column)
        return not 2 * low - high <= value <= 2 * high - low

    if not is_ordered(top):
        return False
    are_far = [is_far(value, [row[c] for row in below]) for c, value in enumerate(top)]
    is_alone = len(top) > 4 and 2 * sum(map(is_ordered, below)) < len(below)
    return is_alone or (len(below) > 2 and 3 * sum(are_far) > 2 * len(top))


def _warn_of_data(sheet: Sheet, top: Record) -> None:
    sheet.source.warn(
        f"line {top.line} was read as data. "
        "If it holds headings, give --header. If not, give --no-header."
    )
