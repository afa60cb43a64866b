"""Splitting text into cells, with the formats that declare their layout, such as GCT and R's."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from sdpclust.data.graphs import read_attributes, with_attributes
from sdpclust.data.numerals import (
    SAMPLE_ROWS,
    are_distinct_integers,
    is_integer,
    is_number,
    is_numeric_column,
    is_plain_number,
)
from sdpclust.data.reading import Source, listed
from sdpclust.data.sheet import SEPARATORS, MayBeEdges, Record, Sheet, gather, trimmed
from sdpclust.support.errors import plural

_COMMENT = re.compile(r"^(?:[#%]( .*)?|```\w*)$", re.M)
_ANY_COMMENT = re.compile(r"^(?:[#%]|//|```).*$", re.M)
_NAME_LIKE_A_COMMENT = re.compile(r"% ?\w.*|# of .*|#\w+")
_LABEL = re.compile(r'"[^"]*"[ \t,;|]++[^"]')
_KONECT = re.compile(r"\s*% (bip|sym|asym)( +[a-z]+)?[ \t]*\n(?:% ([0-9]{1,18}) \d+ \d+[ \t]*\n)?")
_GCT = re.compile(r"\s*#1\.[23][ \t,]*\n")
_DICTIONARY = re.compile(r"""(?<=[ \t,;|])"?\{(?=\s*['"}])""")


def read_text(source: Source, text: str, may_be_edges: MayBeEdges) -> Sheet:
    if source.skip:  # left blank, so that the other lines keep their numbers
        *skipped, rest = (text + "\n").split("\n", min(source.skip, len(text) + 1))
        text = "\n" * len(skipped) + rest
        source.note(f"Skipped the first {plural(source.skip, 'line')}, as asked.")
    if konect := _KONECT.match(text):
        sheet = _split(source, text, lambda _: True)
        if (count := int(konect[3] or 0)) > len(sheet.records):
            problem = f"this counts {count:,} edges, and {len(sheet.records):,} follow."
            raise source.error(f"{problem} Check that the file is whole, or remove it.", "line 2")
        return replace(sheet, edges="bipartite" if konect[1] == "bip" else "plain")
    if marks := re.findall(r"^!series_matrix_table_(begin|end)", text, re.M):
        if marks != ["begin", "end"]:
            raise source.error("a series matrix has one table. Check that the file is whole.")
        text, _ = _without_comments(source, text, re.compile(r"^!.*$", re.M))
        sheet = _split(source, text, may_be_edges)
        return _headed(sheet, sheet.records[0], sheet.records[1:])
    if version := _GCT.match(text):
        return _as_gct(_split(source, "\n" + text[version.end() :], may_be_edges))
    lines = [line for line in _first_lines(text) if not line.startswith(("#", "%"))]
    if 2 * sum(bool(_DICTIONARY.search(line)) for line in lines) > len(lines):
        return _as_networkx(source, text)
    return _with_corner(_split(source, text, may_be_edges))


def _split(source: Source, text: str, may_be_edges: MayBeEdges) -> Sheet:
    text, comments = _without_comments(source, text, _comment_pattern(text))
    text = _without_line_endings(source, text)
    separator = source.separator or _find_separator(text)
    sheet = gather(source, _records(source, text, separator), separator, may_be_edges)
    has_names = not is_numeric_column(row[0] for row in sheet.records[1:])
    for line, comment in comments.items() if has_names and separator != " " else ():
        name, *rest = trimmed(comment.split(separator))
        is_like_a_row = len(rest) == sheet.width - 1 > 0 and all(map(is_number, rest))
        if is_like_a_row and _NAME_LIKE_A_COMMENT.fullmatch(name):
            raise source.error(
                f"this may be a comment, or a row called `{name[:30]}`. Remove the line, or put "
                "that name in quotation marks.",
                f"line {line}",
            )
    above = comments.get(line := sheet.records[0].line - 1, "")
    words = trimmed(above[1:].split(None if separator == " " else separator))
    if len(words) != sheet.width:
        return sheet
    if separator != " " and not above.startswith(("# ", "% ")) and source.header is not False:
        numbers = [c for c in range(sheet.width) if is_number(sheet.records[0][c])]
        if numbers and not any(is_number(words[c]) for c in numbers):  # as in #name,x,y
            headings = Record(line, [words[0] or "#", *words[1:]])
            return sheet.with_records([headings, *sheet.records])
    return replace(sheet, hints=Record(line, words))


def _comment_pattern(text: str) -> re.Pattern[str]:
    """With no space after its mark a line is a comment too, unless names begin like that."""
    lines = _first_lines(_COMMENT.sub("", text))
    marked = {re.split(r"[\s,;|]", line)[0] for line in lines if _ANY_COMMENT.match(line)}
    later = {word for line in lines for word in re.split(r"[\s,;|]", line)[1:]}
    is_usual = all(map(_ANY_COMMENT.match, lines[1:])) or not marked.isdisjoint(later)
    return _COMMENT if is_usual else _ANY_COMMENT


def _without_comments(
    source: Source, text: str, pattern: re.Pattern[str]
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


def _first_lines(text: str) -> list[str]:
    """A sample of the lines that are not blank."""
    lines = (line[0].strip(" ") for line in re.finditer(r".+", text) if not line[0].isspace())
    return list(islice(lines, SAMPLE_ROWS))


def _without_line_endings(source: Source, text: str) -> str:
    """Drop a mark that ends most lines and separates nothing, as in MATLAB's `1 2;`."""
    lines = [line.rstrip() for line in _first_lines(text)]
    for mark in ";,":
        ended = [line[:-1] for line in lines if line.endswith(mark)]
        if 2 * len(ended) <= len(lines) or mark == source.separator:
            continue
        if not any(mark in line[:-1] for line in lines) and not any(map(is_number, ended)):
            source.note(f"Skipped the `{mark}` that ends the lines.")
            return re.sub(rf"{mark}[ \t]*$", "", text, flags=re.M)
    return text


def _find_separator(text: str) -> str:
    """The first of SEPARATORS that most lines hold outside quotes."""
    lines = [re.sub(r'"[^"]*"', "q", line) for line in _first_lines(text)]
    for mark in SEPARATORS:
        holding = [line for line in lines if mark in line]
        if not holding or 2 * len(holding) < len(lines):
            continue
        words = [line.split() for line in holding[len(holding) // 2 :]]
        are_decimals = all(is_plain_number(word) for row in words for word in row if "," in word)
        return " " if mark == "," and are_decimals and min(map(len, words)) > 1 else mark
    return ";"  # one column, which may have decimal commas


def _records(source: Source, text: str, separator: str) -> Iterator[Record]:
    """One at a time, so that a file far too long need not be split whole."""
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


def _headed(sheet: Sheet, headings: Record, body: list[Record]) -> Sheet:
    """The sheet of a format that has headings, and names in its first column."""
    source = replace(sheet.source, names=sheet.source.names is not False)
    return replace(sheet.with_records(body), source=source, headings=headings)


def _as_gct(sheet: Sheet) -> Sheet:
    """Under the version come the rows, the columns and, from 1.3, how many annotate them."""
    counts = " ".join(sheet.records[0].cells).split() if len(sheet.records) > 1 else []
    if len(counts) not in (2, 4) or not all(map(is_integer, counts)):
        raise sheet.source.error("a GCT file gives its shape here. Correct the line.", "line 2")
    rows, columns, extra_columns, extra_rows = [*map(int, counts), 1, 0][:4]
    shape, headings, *rest = sheet.records
    found = len(rest) - extra_rows, len(headings.cells) - 1 - extra_columns
    if found != (rows, columns):
        raise sheet.source.error(
            f"the shape is given as {rows:,} × {columns:,}, and the table is "
            f"{found[0]:,} × {found[1]:,}. Check that the file is whole, or correct the line.",
            f"line {shape.line}",
        )
    sheet.note_skipped([shape], "the shape")
    sheet.note_skipped(rest[:extra_rows], "annotation")
    annotations = frozenset(range(1, 1 + extra_columns))
    return replace(_headed(sheet, headings, rest[extra_rows:]), annotations=annotations)


def _with_corner(sheet: Sheet) -> Sheet:
    """R quotes its row names, even those that are numbers, and writes no heading over them."""
    top, *body = sheet.records
    is_open = sheet.source.names is None and all(row.is_labelled for row in sheet.records)
    if body and is_open and are_distinct_integers([row[0] for row in sheet.records]):
        return replace(sheet, source=replace(sheet.source, names=True))
    if not body or len(top.cells) != sheet.width - 1:
        return sheet
    names = [record[0] for record in body]
    are_names = are_distinct_integers(names) or not is_numeric_column(names)
    is_title = len(top.cells) == 1 and not all(is_number(record[1]) for record in body)
    is_overruled = False in (sheet.source.header, sheet.source.names)
    if is_overruled or is_title or not are_names or len(set(names)) < len(names):
        return sheet
    if not all(record.starts_quoted for record in sheet.records):
        return sheet
    return _headed(sheet, Record(top.line, ["", *top.cells]), body)


def _as_networkx(source: Source, text: str) -> Sheet:
    """Lines such as `a b {'weight': 2}`."""
    text, _ = _without_comments(source, text, _comment_pattern(text))
    starts, dictionaries = zip(*map(_cut_at_dictionary, text.split("\n")), strict=True)
    # Whatever stands before the dictionary separates the two names as well.
    last = next(start[-1] for start, rest in zip(starts, dictionaries, strict=True) if rest)
    separator = source.separator or (last if last != " " else _find_separator("\n".join(starts)))
    edges: list[tuple[Record, dict[str, str]]] = []
    for record in _records(source, "\n".join(starts), separator):
        dictionary = dictionaries[record.line - 1]
        if not (dictionary or edges):
            source.note(f"Skipped line {record.line} as a title, since it has no attributes.")
        elif len(record.cells) == 2 and (attributes := read_attributes(dictionary)) is not None:
            edges.append((record, attributes))
        else:
            raise source.error(
                "expected two names and a dictionary, as in a b {'weight': 2}. Correct the line, "
                "or if names hold spaces, write the file with delimiter='\\t'.",
                f"line {record.line}",
            )
    return with_attributes(source, edges, separator)


def _cut_at_dictionary(line: str) -> tuple[str, str]:
    if not (opening := _DICTIONARY.search(line)):
        return line, ""
    dictionary = line[opening.start() :].rstrip(" \t,;|")
    if dictionary.startswith('"'):  # saved again as CSV
        dictionary = dictionary[1:-1].replace('""', '"')
    return line[: opening.start()], dictionary
