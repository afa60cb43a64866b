"""Text that declares its own layout: KONECT, GEO, GCT, R's write.table and networkx."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from sdpclust.data.attributes import has_attributes, split_attributes
from sdpclust.data.cells import split_sheet, without_comments
from sdpclust.data.numerals import are_distinct_integers, is_integer, is_number, is_numeric_column
from sdpclust.data.reading import Source
from sdpclust.data.sheet import Record, Sheet

_KONECT = re.compile(r"\s*% (bip|sym|asym)( +[a-z]+)?[ \t]*\n")
_KONECT_SIZE = re.compile(r"% ([0-9]{1,18}) [0-9]+ [0-9]+[ \t]*\n")
_GEO_TABLE = re.compile(r"^!series_matrix_table_(begin|end)", re.M)
_GEO_COMMENT = re.compile(r"^!.*$", re.M)
_GCT = re.compile(r"\s*#1\.[23][ \t,]*\n")


def read_dialect(source: Source, text: str, may_be_edges: Callable[[Sheet], bool]) -> Sheet:
    if konect := _KONECT.match(text):
        sheet = split_sheet(source, text, lambda _: True)
        size = _KONECT_SIZE.match(text, konect.end())
        if size and int(size[1]) > len(sheet.records):
            source.warn(
                f"its second line counts {int(size[1]):,} edges, and {len(sheet.records):,} "
                "follow. Check that the file is whole, or remove that line."
            )
        return replace(sheet, edges="bipartite" if konect[1] == "bip" else "plain")
    if marks := _GEO_TABLE.findall(text):
        if marks != ["begin", "end"]:
            raise source.error(
                "a series matrix has one table, between a begin and an end line. "
                "Check that the file is whole."
            )
        text, _ = without_comments(source, text, _GEO_COMMENT)
        sheet = split_sheet(source, text, may_be_edges)
        return _headed(sheet, sheet.records[0], sheet.records[1:])
    if _GCT.match(text):
        return _as_gct(split_sheet(source, text, may_be_edges))
    if has_attributes(text):
        return split_attributes(source, text)
    return _with_corner(split_sheet(source, text, may_be_edges))


def _headed(sheet: Sheet, headings: Record, body: list[Record]) -> Sheet:
    """The sheet of a format that has headings, and names in its first column."""
    source = replace(sheet.source, names=sheet.source.names is not False)
    return replace(sheet.with_records(body), source=source, headings=headings)


def _as_gct(sheet: Sheet) -> Sheet:
    """Under the version come the rows, the columns and, from 1.3, how many annotate them."""
    counts = " ".join(sheet.records[1].cells).split() if len(sheet.records) > 2 else []
    if len(counts) not in (2, 4) or not all(map(is_integer, counts)):
        raise sheet.source.error("a GCT file gives its shape here. Correct the line.", "line 2")
    rows, columns, extra_columns, extra_rows = [*map(int, counts), 1, 0][:4]
    version, shape, headings, *rest = sheet.records
    found = len(rest) - extra_rows, len(headings.cells) - 1 - extra_columns
    if found != (rows, columns):
        raise sheet.source.error(
            f"the shape is given as {rows:,} × {columns:,}, and the table is "
            f"{found[0]:,} × {found[1]:,}. Check that the file is whole, or correct the line.",
            f"line {shape.line}",
        )
    sheet.note_titles([version], "the GCT version")
    sheet.note_titles([shape], "the shape")
    sheet.note_titles(rest[:extra_rows], "annotation")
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
