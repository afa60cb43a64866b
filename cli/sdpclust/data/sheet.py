"""Rows of cells, from a text file or a workbook, and the numbers in them."""

from __future__ import annotations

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
    describe the rows, and that the rows are edges. `hints` are the words of a comment that stands
    where headings would.
    """

    source: Source
    records: list[Record]
    separator: str
    width: int
    headings: Record | None = None
    annotations: frozenset[int] = frozenset()
    edges: Literal["plain", "networkx", "bipartite"] | None = None
    hints: Record | None = None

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

    def note_titles(self, titles: Iterable[Record], what: str = "a title") -> None:
        for title in titles:
            text = " ".join(filter(None, title.cells))
            self.source.note(f"Skipped line {title.line} as {what}: {text[:60]}")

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
        mark = self._decimal_mark(cells, implied, refuse)
        if implied <= {None}:
            self._warn_if_grouped(body, used, mark)
        values = np.array([numerals.to_float(cell, mark) for cell in cells])
        for beyond in np.flatnonzero(np.abs(values) > LARGEST_VALUE)[:1]:
            raise refuse(int(beyond), f"is beyond {LARGEST_VALUE:g}. Rescale the data.")
        return values.reshape(len(body), len(used))

    def _warn_if_grouped(self, body: list[Record], used: list[int], mark: str) -> None:
        """No format writes 2.500 for two and a half, and then 950 with no decimals."""
        for column in used:
            marked = [row for row in body if mark in row[column]]
            if not all(numerals.may_be_thousands(row[column]) for row in marked):
                return
            padded = next((row for row in marked if row[column].endswith("0")), None)
            if padded and any(mark not in row[column] and row[column] != "0" for row in body):
                self.source.warn(
                    f"`{padded[column]}` on line {padded.line} was read as a decimal. "
                    "If its mark groups thousands, save the numbers with no grouping."
                )
                return

    def _decimal_mark(
        self, cells: list[str], implied: set[str | None], refuse: Callable[[int, str], InputError]
    ) -> str:
        """`implied` holds the decimal marks that the grouped numbers among the cells imply."""
        remedy = "Save the numbers with decimal points and no grouping."
        for mark, other, name in ((".", ",", "Commas"), (",", ".", "Points")):
            if mark in implied:
                for index, cell in enumerate(cells):
                    is_grouped = other not in cell or numerals.may_be_thousands(cell)
                    if not is_grouped and numerals.implied_mark(cell) != mark:
                        raise refuse(index, f"has a decimal mark that others group with. {remedy}")
                self.source.note(f"{name} in numbers mark thousands.")
                return mark
        commas = [index for index, cell in enumerate(cells) if "," in cell]
        if not commas:
            return "."
        may_be_grouped = all(numerals.may_be_thousands(cells[index]) for index in commas)
        if any("." in cell for cell in cells) or (may_be_grouped and self.separator != ";"):
            raise refuse(commas[0], f"has a comma that could mark decimals or thousands. {remedy}")
        self.source.note("Commas in numbers are decimal commas.")
        return ","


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
    if row == 0 and not columns.headings:
        return "is not a plain number. Correct it, or give --header."
    return f"is not a plain number. Correct it, or give {'--names' if column == 0 else ignore}."


def gather(
    source: Source, rows: Iterator[Record], separator: str, may_be_edges: Callable[[Sheet], bool]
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
