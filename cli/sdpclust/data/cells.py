"""Splitting a text file into cells, and telling which of them are numbers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from sdpclust.data.reading import LARGEST_VALUE, Source
from sdpclust.errors import InputError
from sdpclust.files import LEGACY, decode, detect_encoding, read_bytes

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
SAMPLE_ROWS = 200

_NUMBER = re.compile(r"[-+−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+−]?[0-9]+)?")
# Meant as a number, but with a currency, a percent sign or grouped digits.
_DECORATED = re.compile(r"[-+−(]?[$€£]?\s?[-−]?\d[\d.,'’\s]*[%$€£)]?")
_MISSING = re.compile(r"|[-?.]|n/?a|[-+−]?(nan|inf|infinity|∞)|null|none|#[a-z/0]+[!?]?", re.I)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"^[#%]( .*)?$", re.M)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_integer(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def is_text(cell: str) -> bool:
    """Neither a number, however badly written, nor a mark for a missing one."""
    return not (is_number(cell) or _DECORATED.fullmatch(cell) or _MISSING.fullmatch(cell))


def is_numeric_column(cells: Iterable[str]) -> bool:
    """Whether numbers are the rule, so that any text among them is a mistake."""
    present = [cell for cell in islice(cells, 10 * SAMPLE_ROWS) if not _MISSING.fullmatch(cell)]
    return 2 * sum(map(is_text, present)) <= len(present)


@dataclass(frozen=True)
class Record:
    """A row of the file that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A file's records. `width` is the usual number of cells, titles aside."""

    source: Source
    records: list[Record]
    separator: str
    width: int

    def ignored_columns(self, header: Record | None) -> set[int]:
        """The columns that --ignore names, by heading or by number from 1."""
        known = {str(column + 1): column for column in range(self.width)}
        known |= {
            cell.lower(): column for column, cell in enumerate(header.cells if header else [])
        }
        for word in self.source.ignore:
            if word.lower() not in known:
                raise self.source.error(
                    f"no column `{word}` to ignore. Give a heading or a number."
                )
        return {known[word.lower()] for word in self.source.ignore}

    def check_widths(self, body: list[Record], width: int) -> None:
        for record in body:
            if len(record.cells) > width:
                raise self.source.error(
                    f"{len(record.cells)} cells where {width} are expected, split at "
                    f"{SEPARATORS[self.separator]}. Correct the line, or give --separator.",
                    f"line {record.line}",
                )

    def note_titles(self, titles: list[Record]) -> None:
        for title in titles:
            self.source.note(f"Skipped line {title.line} as a title: {' '.join(title.cells)[:60]}")

    def numbers(
        self, body: list[Record], columns: list[int], header: Record | None
    ) -> Iterator[list[float]]:
        """Each record's numbers. A file keeps to one decimal mark."""

        def refuse(row: int, column: int, problem: str) -> InputError:
            cell = body[row][column]
            heading = f" (`{header[column][:30]}`)" if header and header[column] else ""
            place = f"line {body[row].line}, row {row + 1}, column {column + 1}{heading}"
            return self.source.error(f"{f'`{cell[:30]}`' if cell else 'the cell'} {problem}", place)

        first_with: dict[str, tuple[int, int]] = {}
        may_be_grouped = self.separator != ";"
        for row, record in enumerate(body):
            values = []
            for column in columns:
                cell = record[column]
                if not is_number(cell):
                    raise refuse(row, column, _why_not_a_number(cell, row, column))
                if mark := "," if "," in cell else "." if "." in cell else "":
                    first_with.setdefault(mark, (row, column))
                    may_be_grouped &= mark == "." or bool(_GROUPED.fullmatch(cell))
                values.append(float(cell.replace(",", ".").replace("−", "-")))
                if abs(values[-1]) > LARGEST_VALUE:
                    raise refuse(row, column, f"is beyond {LARGEST_VALUE:g}. Rescale the data.")
            yield values
        if "," in first_with:
            if "." in first_with or may_be_grouped:
                raise refuse(
                    *first_with[","],
                    "has a comma that could mark decimals or thousands. "
                    "Save the numbers with decimal points and no grouping.",
                )
            self.source.note("Commas in numbers are decimal commas.")


def _why_not_a_number(cell: str, row: int, column: int) -> str:
    if not cell:
        return "is empty. Fill it in, or remove the row."
    if _MISSING.fullmatch(cell):
        return "is not a finite number. Replace it, or remove the row."
    hint = "--header" if row == 0 else "--names" if column == 0 else f"--ignore {column + 1}"
    return f"is not a plain number. Correct it, or give {hint}."


def read_sheet(source: Source) -> Sheet:
    source.check_reading(6 * source.path.stat().st_size if source.path.is_file() else 0)
    data = read_bytes(source.path)
    source.check_reading(6 * len(data) + 80 * sum(map(data.count, b",;|\t \n")))
    encoding = detect_encoding(data)
    text = decode(data, encoding).rstrip("\x1a")
    if "\0" in text:
        raise source.error("this is not text. Save it as CSV, .npy or Matrix Market.")
    if encoding == LEGACY:
        source.note("The file is not UTF-8, so its names were read as Windows-1252.")
    text = _COMMENT.sub("", text)
    separator = source.separator or _find_separator(text)
    records = list(_split(source, text, separator))
    if not records:
        raise source.error("the file holds no data. Check that it was saved.")
    margin = min(next(i for i, cell in enumerate(record.cells) if cell) for record in records)
    if margin:  # the table does not start in the first column
        records = [Record(record.line, record.cells[margin:]) for record in records]
    return Sheet(source, records, separator, _usual(len(record.cells) for record in records))


def _usual(counts: Iterable[int]) -> int:
    """The commonest count, and the largest of those that tie."""
    return max((times, count) for count, times in Counter(counts).items())[1]


def _find_separator(text: str) -> str:
    """The first of SEPARATORS that most lines hold outside quotes."""
    found = islice(re.finditer(r"^.*\S.*$", text, re.M), SAMPLE_ROWS)
    lines = [re.sub(r'"[^"]*"', "q", line[0].strip(" ")) for line in found]
    for mark in SEPARATORS:
        holding = [line for line in lines if mark in line]
        if not holding or 2 * len(holding) < len(lines):
            continue
        words = [line.split() for line in holding[len(holding) // 2 :]]
        are_decimals = all(is_number(word) for row in words for word in row if "," in word)
        return " " if mark == "," and are_decimals and min(map(len, words)) > 1 else mark
    return ";"  # one column, which may have decimal commas


def _split(source: Source, text: str, separator: str) -> Iterator[Record]:
    lines = text.split("\n")
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=False
    )
    line = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if reader.line_num > line and reader.line_num == len(lines):
                raise csv.Error("a quotation mark is never closed")
            if cells:
                yield Record(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"{error}. Correct the line.", f"line {line}") from None
