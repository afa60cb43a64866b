"""Rows of cells, from a text file or a workbook, and the numbers in them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sdpclust.data import numerals
from sdpclust.data.columns import Columns
from sdpclust.data.reading import LARGEST_VALUE, Source
from sdpclust.support import memory
from sdpclust.support.errors import InputError

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    " ": "spaces",
    "::": "`::`",
}
# More rows or columns than any file spends on titles, headings and names.
_MARGIN = 100
_FOOTNOTE = re.compile(
    r"((data )?sources?|notes?|quelle|legend)\s?:|[*†©]+ \w|\([^()]* .*\)$", re.I
)


@dataclass(frozen=True, slots=True)
class Record:
    """A row of the file that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]
    starts_quoted: bool = False
    is_labelled: bool = False  # the first cell is quoted, and the second is not

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A file's records. `width` is the usual number of cells, titles aside.

    A workbook has no `separator`. The later fields hold what the file's format declares, so that
    it need not be guessed: the headings, which are then not among the records, the columns that
    describe the rows, that the rows are edges, and those edges' `nodes`. `hints` are the words of a
    comment that stands where headings would.
    """

    source: Source
    records: list[Record]
    separator: str
    width: int
    headings: Record | None = None
    annotations: frozenset[int] = frozenset()
    edges: Literal["plain", "networkx", "bipartite"] | None = None
    hints: Record | None = None
    nodes: list[str] | None = None

    def with_records(self, records: list[Record]) -> Sheet:
        if not records:
            raise self.source.error("the file holds no data. Check that it was saved.")
        widths = Counter(len(record.cells) for record in records)
        usual = max(widths, key=lambda width: (widths[width], width))
        return replace(self, records=records, width=usual)

    def columns(self, header: Record | None, body: list[Record]) -> Columns:
        """The columns under these headings. No row may have more."""
        headings = header.cells if header else []
        width = max(self.width, len(headings))
        for record in body:
            if len(record.cells) > width:
                raise self.source.error(
                    f"{len(record.cells)} cells where {width} are expected{self.how_split}. "
                    f"Correct the line{', or give --separator' if self.separator else ''}.",
                    f"line {record.line}",
                )
        return Columns(self.source, width, headings, self.hints.cells if self.hints else ())

    @property
    def how_split(self) -> str:
        return f", split at {SEPARATORS[self.separator]}" if self.separator else ""

    def note_skipped(self, records: Iterable[Record], what: str) -> None:
        for record in records:
            text = " ".join(filter(None, record.cells))
            self.source.note(f"Skipped line {record.line} as {what}: {text[:60]}")

    def without_footnotes(self) -> Sheet:
        """Drop the words below the last row, such as `Source: our survey`."""
        records, start = self.records, len(self.records)
        for place in range(len(records) - 1, max(len(records) - _MARGIN, 1), -1):
            cells, text = records[place].cells, " ".join(records[place].cells).strip()
            is_full = len(cells) == self.width and (
                self.separator != " " or numerals.is_number(cells[-1]) or self.width == 2
            )
            has_numbers = cells[1:] and all(map(numerals.is_number, cells[1:]))
            is_apart = (
                records[place].line > records[place - 1].line + 1 == records[place - 2].line + 2
            )
            if _FOOTNOTE.match(text) and not (is_full and has_numbers and self.width > 2):
                start = place
            elif is_full or has_numbers or not numerals.is_text(text):
                break
            elif is_apart or (len(cells) == 1 and len(text.split()) > 3):
                start = place
        self.note_skipped(records[start:], "a footnote")
        return self.with_records(records[:start])

    def numbers(self, body: list[Record], used: list[int], columns: Columns) -> NDArray[Any]:
        """The numbers in the `used` columns. A file keeps to one decimal mark."""

        def refuse(index: int, problem: str) -> InputError:
            row, column = index // len(used), used[index % len(used)]
            heading = f" (`{columns.heading(column)[:30]}`)" if columns.heading(column) else ""
            place = f"line {body[row].line}, row {row + 1}, column {column + 1}{heading}"
            cell = f"`{cells[index][:30]}`" if cells[index] else "the cell"
            return self.source.error(f"{cell} {problem}", place)

        cells = [record[column] for record in body for column in used]
        implied = set()
        for index, cell in enumerate(cells):
            if not numerals.is_plain_number(cell):
                if not numerals.is_number(cell):
                    row, position = divmod(index, len(used))
                    raise refuse(index, _why_not_a_number(body, row, used[position], columns))
                implied.add(numerals.implied_mark(cell))
        mark = self._decimal_mark(cells, len(used), implied, refuse)
        values = np.array([numerals.to_float(cell, mark) for cell in cells])
        for beyond in np.flatnonzero(np.abs(values) > LARGEST_VALUE)[:1]:
            raise refuse(int(beyond), f"is beyond {LARGEST_VALUE:g}. Rescale the data.")
        return values.reshape(len(body), len(used))

    def _decimal_mark(
        self,
        cells: list[str],
        width: int,
        implied: set[str | None],
        refuse: Callable[[int, str], InputError],
    ) -> str:
        """`implied` holds the decimal marks that the grouped numbers among the cells imply."""
        marked = {mark: [i for i, cell in enumerate(cells) if mark in cell] for mark in ".,"}
        used = [mark for mark in marked if marked[mark]]
        # A mark that is followed by other than three digits groups nothing.
        plain = [m for m in used if not all(numerals.may_be_thousands(cells[i]) for i in marked[m])]
        mark = self.source.decimal or next((m for m in ".," if m in implied), None)
        if mark is None and (
            len(used) > 1 or (used and not plain and self._may_group(cells, width, used[0]))
        ):
            raise refuse(
                marked[used[-1]][0],
                "has a mark that could be for decimals or thousands. Give --decimal . or "
                "--decimal , to say which is the decimal one.",
            )
        mark = mark or next(iter(used), ".")
        for index in (others := marked["," if mark == "." else "."]):
            if not (
                numerals.may_be_thousands(cells[index])
                or numerals.implied_mark(cells[index]) == mark
            ):
                raise refuse(index, f"has another decimal mark than `{mark}`. Keep to one.")
        if others or mark == ",":
            self.source.note(
                f"The decimal mark is `{mark}`"
                + (", and the other marks thousands." if others else ".")
            )
        return mark

    def _may_group(self, cells: list[str], width: int, mark: str) -> bool:
        """Whether 2.534 may be thousands, going by the separator and the rest of its column."""
        is_usual = self.separator in {".": (",", ""), ",": (";",)}[mark]
        if mark == "," and not is_usual:
            return True
        columns = (cells[start::width] for start in range(width))
        mixed = [own for own in columns if any(mark not in x and x != "0" for x in own)]
        # No program writes 2.500 for two and a half, and then 950 with no decimals.
        return any(mark in x and (x.endswith("0") or not is_usual) for own in mixed for x in own)


# Judges the first rows of a sheet that is too long to be anything but edges.
MayBeEdges = Callable[[Sheet], bool]


def _why_not_a_number(body: list[Record], row: int, column: int, columns: Columns) -> str:
    cell, ignore = body[row][column], columns.flag("--ignore", [column])
    if all(numerals.is_missing(record[column]) for record in body):
        return f"is in a column with no numbers. Leave it out with {ignore}."
    if body[row].cells == columns.headings:
        return "is in a second row of the same headings. Remove the line."
    if len(body[row].cells) == 1 and column == 0 and row and columns.width > 1:
        return "stands alone on its line. Complete the line, or remove it."
    if not cell:
        return "is empty. Fill it in, or remove the row."
    if numerals.is_missing(cell):
        return "is not a finite number. Replace it, or remove the row."
    if row == 1 and not columns.headings and all(map(numerals.is_text, body[row].cells)):
        return f"is not a plain number. If a title is above it, give --skip {body[0].line}."
    if row == 0 and not columns.headings:
        return "is not a plain number. Correct it, or give --header."
    return f"is not a plain number. Correct it, or give {'--names' if column == 0 else ignore}."


def gather(
    source: Source, rows: Iterator[Record], separator: str, may_be_edges: MayBeEdges
) -> Sheet:
    """The rows as a sheet. One too large to be a table is refused from its first rows."""
    most = memory.largest_order() + _MARGIN
    empty = Sheet(source, [], separator, 0)
    start = empty.with_records(list(islice(rows, most)))
    if source.has_two_sides and start.width >= most:
        source.check_order(start.width)
    if len(start.records) == most and not may_be_edges(start):
        raise source.error(
            f"it has over {most - _MARGIN:,} rows, which is all the items there is memory for. "
            "Use a sample."
        )
    records = [*start.records, *rows]
    margin = min(next(i for i, cell in enumerate(record.cells) if cell) for record in records)
    if margin:  # the table does not start in the first column
        records = [replace(record, cells=record.cells[margin:]) for record in records]
    return empty.with_records(records)


def trimmed(cells: Iterable[str]) -> list[str]:
    """The cells without the space around them, and without the empty ones at the end."""
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept
