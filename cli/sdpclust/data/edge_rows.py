"""Finding where an edge list's edges begin, under its titles and headings."""

from __future__ import annotations

from collections.abc import Sequence

from sdpclust.data.numerals import (
    SAMPLE_ROWS,
    are_distinct_integers,
    counts_up,
    is_integer,
    is_number,
    is_text,
)
from sdpclust.data.sheet import Record, Sheet

_ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("u", "v")),
    *(("i", "j"), ("source", "destination"), ("origin", "destination"), ("home", "away")),
)


def ends_among(headings: Sequence[str]) -> tuple[int, int] | None:
    """The positions of two headings that mean the ends of an edge."""
    words = [cell.lower() for cell in headings]
    pairs = ((words.index(a), words.index(b)) for a, b in _ENDS if a in words and b in words)
    return next(pairs, None)


def split_edge_header(sheet: Sheet) -> tuple[Record | None, list[Record]]:
    """The heading row, if there is one, and the edges."""
    if sheet.headings:
        return sheet.headings, sheet.records
    source = sheet.source
    top, *rest = _without_titles(sheet)
    if sheet.hints and ends_among(sheet.hints.cells) and source.header is None:
        cells = {cell for row in rest for cell in row.cells}
        is_edge = cells.intersection(top.cells) or not any(map(is_text, top.cells))
        if is_edge and not ends_among(top.cells):
            return sheet.hints, [top, *rest]
    if not rest and ends_among(top.cells) and source.header is not False:
        raise source.error("there are headings but no edges. Check that the file was saved whole.")
    if not rest or not (_is_header(sheet, top, rest) if source.header is None else source.header):
        return None, [top, *rest]
    body = [record for record in rest if record.cells != top.cells]
    if ends_among(top.cells) and 0 < len(body) < len(rest):  # files joined end to end
        sheet.note_titles((row for row in rest if row.cells == top.cells), "the headings again")
        rest = body
    if len(top.cells) == sheet.width - 1 and top[0] and _has_row_names(sheet, top, rest):
        top = Record(top.line, ["", *top.cells])
    return top, rest


def _without_titles(sheet: Sheet) -> list[Record]:
    records = sheet.records

    def is_title(position: int) -> bool:
        record = records[position]
        if len(record.cells) == sheet.width or ends_among(record.cells) or not is_text(record[0]):
            return False
        rest = records[position + 1 :]
        if len(record.cells) == sheet.width - 1 > 1 and counts_up([row[0] for row in rest]):
            return False  # headings, with none over the row numbers
        return not _nodes(records[3:]).intersection(record.cells[:2])

    start = next((i for i in range(min(len(records), 3)) if not is_title(i)), 0)
    if len(records) > start + 2 and ends_among(records[start + 1].cells):
        start += not _nodes(records[start + 2 :]).intersection(records[start + 1].cells[:2])
    is_headed = ends_among(records[start].cells)
    for title in records[:start]:
        may_be_edge = len(title.cells) == 2 or (len(title.cells) == 3 and is_number(title[2]))
        may_be_edge |= not _nodes(records[start:]).isdisjoint(title.cells)
        if may_be_edge and not is_headed:
            sheet.source.warn(
                f"line {title.line} was skipped as a title. If that is right, give --skip "
                f"{title.line}. If it is an edge, give it {sheet.width} cells like the others."
            )
        else:
            sheet.note_titles([title])
    return records[start:]


def _nodes(records: list[Record]) -> set[str]:
    return {cell for record in records for cell in record.cells[:2]}


def _is_header(sheet: Sheet, top: Record, rest: list[Record]) -> bool:
    """Warns where the line would pass both as headings and as an edge."""
    source, first = sheet.source, [row[0] for row in rest]
    is_short = len(top.cells) == sheet.width - 1 > 1
    if (not top[0] and len(set(first)) == len(first)) or (is_short and counts_up(first)):
        return True
    if not top[0] and not top[1]:  # as pandas writes a stacked matrix
        return True
    nodes = _nodes([row for row in rest if row.cells != top.cells])
    is_apart = not nodes.intersection(top.cells[:2])
    heads_numbers = any(
        is_text(cell) and all(row[c] and not is_text(row[c]) for row in rest[:SAMPLE_ROWS])
        for c, cell in enumerate(top.cells)
    )
    if (is_apart and (ends_among(top.cells) or heads_numbers)) or (
        ends_among(top.cells) and heads_numbers
    ):
        return True

    stem = top[0][:3].lower()  # as in team_a, team_b
    share_a_stem = stem == top[1][:3].lower() and not any(n.lower().startswith(stem) for n in nodes)
    is_numbering = top[0] == "0" and counts_up(top.cells)  # as pandas heads unnamed columns
    stands_out = any(not any(is_integer(row[c]) for row in rest) for c in range(sheet.width))
    if (is_apart and share_a_stem) or (is_numbering and stands_out):
        source.warn(
            f"line {top.line} was read as headings. "
            "If that is right, give --header. If it is an edge, give --no-header."
        )
        return True
    # Very many lists do begin with the edge 0 1: those split at spaces, or under comments.
    may_be_numbering = is_numbering and ((sheet.separator != " " and top.line == 1) or is_apart)
    if ends_among(top.cells) or may_be_numbering or (is_apart and is_text(top[0])):
        source.warn(
            f"line {top.line} was read as an edge. "
            "If it holds headings, give --header. If not, give --no-header."
        )
    return False


def _has_row_names(sheet: Sheet, header: Record, body: list[Record]) -> bool:
    """Whether it is the first column that lacks a heading, as from R, and not the last."""
    first = [row[0] for row in body]
    if sheet.source.names is not None:
        return sheet.source.names
    if len(set(first)) < len(first):
        return False
    if counts_up(first) or any(is_text(row[len(header.cells)]) for row in body):
        return True
    if not are_distinct_integers(first):
        return False
    raise sheet.source.error(
        f"{len(header.cells)} headings stand over {sheet.width} columns. "
        "Give --names if column 1 holds row names, or --no-names if it holds nodes.",
        f"line {header.line}",
    )
