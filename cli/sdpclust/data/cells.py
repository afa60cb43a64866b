"""Splitting text into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from sdpclust.data.numerals import (
    SAMPLE_ROWS,
    is_number,
    is_plain_number,
    is_text,
)
from sdpclust.data.reading import Source, listed
from sdpclust.data.sheet import SEPARATORS, Record, Sheet, gather, trimmed

_COMMENT = re.compile(r"^[#%]( .*)?$", re.M)
_LABEL = re.compile(r'"[^"]*"[ \t,;|]++[^"]')


def split_sheet(source: Source, text: str, may_be_edges: Callable[[Sheet], bool]) -> Sheet:
    text, comments = without_comments(source, text)
    text = _without_line_endings(source, text)
    separator = source.separator or find_separator(text)
    sheet = gather(source, split_lines(source, text, separator), separator, may_be_edges)
    for line, comment in comments.items():
        name, *rest = trimmed(comment.split(separator))
        is_named = separator != " " and is_text(name[1:].strip())
        if is_named and len(rest) == sheet.width - 1 > 0 and all(map(is_number, rest)):
            source.warn(
                f"line {line} was skipped as a comment. "
                f"If it is a row called `{name[:30]}`, put that name in quotation marks."
            )
            break
    above = sheet.records[0].line - 1
    words = trimmed(
        re.split(
            r"\s+" if separator == " " else re.escape(separator),
            comments.get(above, "")[1:].strip(),
        )
    )
    return replace(sheet, hints=Record(above, words)) if len(words) == sheet.width else sheet


def without_comments(
    source: Source, text: str, pattern: re.Pattern[str] = _COMMENT
) -> tuple[str, dict[int, str]]:
    """The text with its comments left blank, and the comments by line."""
    comments, line, position = {}, 1, 0
    for comment in pattern.finditer(text):
        line += text.count("\n", position, comment.start())
        comments[line], position = comment[0], comment.start()
    if comments:
        what = "a comment on line" if len(comments) == 1 else "comments on lines"
        source.note(f"Skipped {what} {listed(list(comments))}.")
    return pattern.sub("", text), comments


def first_lines(text: str) -> list[str]:
    """A sample of the lines that are not blank."""
    lines = (line[0].strip(" ") for line in re.finditer(r".+", text) if not line[0].isspace())
    return list(islice(lines, SAMPLE_ROWS))


def _without_line_endings(source: Source, text: str) -> str:
    """Drop a mark that ends most lines and separates nothing, as in MATLAB's `1 2;`."""
    lines = [line.rstrip() for line in first_lines(text)]
    for mark in ";,":
        ended = [line[:-1] for line in lines if line.endswith(mark)]
        if 2 * len(ended) <= len(lines) or mark == source.separator:
            continue
        separates = any(mark in line[:-1] for line in lines)
        if not separates and not any(map(is_number, ended)):
            source.note(f"Skipped the `{mark}` that ends the lines.")
            return re.sub(rf"{mark}[ \t]*$", "", text, flags=re.M)
    return text


def find_separator(text: str) -> str:
    """The first of SEPARATORS that most lines hold outside quotes."""
    lines = [re.sub(r'"[^"]*"', "q", line) for line in first_lines(text)]
    for mark in SEPARATORS:
        holding = [line for line in lines if mark in line]
        if not holding or 2 * len(holding) < len(lines):
            continue
        words = [line.split() for line in holding[len(holding) // 2 :]]
        are_decimals = all(is_plain_number(word) for row in words for word in row if "," in word)
        return " " if mark == "," and are_decimals and min(map(len, words)) > 1 else mark
    return ";"  # one column, which may have decimal commas


def split_lines(source: Source, text: str, separator: str) -> Iterator[Record]:
    """The records, one at a time, so that a file far too long need not be split whole."""
    line, has_ended = 1, False
    quoted_lines: dict[int, bool] = {}
    delimiter = separator if len(separator) == 1 else "\x1f"  # csv takes one character

    def lines() -> Iterator[str]:
        nonlocal has_ended
        for number, found in enumerate(re.finditer(r"^.*$", text, re.M), 1):
            row = found[0].replace("\t", " ").strip() if separator == " " else found[0]
            if row.startswith('"'):
                quoted_lines[number] = bool(_LABEL.match(row))
            yield row.replace(separator, delimiter) + "\n"
        has_ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for raw in reader:
            if has_ended and reader.line_num > line:
                raise csv.Error("a quotation mark is never closed")
            if delimiter != separator:  # a quoted cell may have held it
                raw = [cell.replace(delimiter, separator) for cell in raw]
            if cells := trimmed(raw):
                yield Record(line, cells, line in quoted_lines, quoted_lines.get(line, False))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"{error}. Correct the line.", f"line {line}") from None
