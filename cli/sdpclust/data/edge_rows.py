"""Finding where an edge list's edges begin and end, among its titles, headings and totals."""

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
from sdpclust.data.suspects import SUMMARY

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
    top, *rest = _without_total(sheet, _without_titles(sheet))
    if sheet.hints and ends_among(sheet.hints.cells) and source.header is None:
        cells = {cell for row in rest for cell in row.cells}
        is_edge = cells.intersection(top.cells) or not any(map(is_text, top.cells))
        if is_edge and not ends_among(top.cells):
            return sheet.hints, [top, *rest]
    if not rest and ends_among(top.cells) and source.header is not False:
        raise source.error("there are headings but no edges. Check that the file was saved whole.")
    if not rest or not (_is_header(sheet, top, rest) if source.header is None else source.header):
        return None, [top, *rest]
    if rest[1:] and not (rest[0][0] or rest[0][1] or any(map(is_number, rest[0].cells))):
        sheet.note_skipped([rest.pop(0)], "units")
    body = [record for record in rest if record.cells != top.cells]
    if ends_among(top.cells) and 0 < len(body) < len(rest):  # files joined end to end
        sheet.note_skipped((row for row in rest if row.cells == top.cells), "the headings again")
        rest = body
    if len(top.cells) == sheet.width - 1 and top[0] and _has_row_names(sheet, top, rest):
        top = Record(top.line, ["", *top.cells])
    return top, rest


def _without_titles(sheet: Sheet) -> list[Record]:
    records = sheet.records

    def is_title(position: int) -> bool:
        record, rest = records[position], records[position + 1 :]
        if len(record.cells) == sheet.width or ends_among(record.cells) or not is_text(record[0]):
            return False
        if len(record.cells) == sheet.width - 1 > 1 and counts_up([row[0] for row in rest]):
            return False  # headings, with none over the row numbers
        return not _nodes(records[3:]).intersection(record.cells[:2])

    start = next((i for i in range(min(len(records), 3)) if not is_title(i)), 0)
    if len(records) > start + 2 and ends_among(records[start + 1].cells):
        start += not _nodes(records[start + 2 :]).intersection(records[start + 1].cells[:2])
    for title in [] if ends_among(records[start].cells) else records[:start]:
        is_like_an_edge = len(title.cells) == 2 or (len(title.cells) == 3 and is_number(title[2]))
        if is_like_an_edge and not any(" " in cell for cell in title.cells):
            raise sheet.source.error(
                f"this may be a title. If so, give --skip {title.line}. If it is an edge, write it "
                f"with {sheet.width} cells like the others.",
                f"line {title.line}",
            )
    sheet.note_skipped(records[:start], "a title")
    return records[start:]


def _without_total(sheet: Sheet, records: list[Record]) -> list[Record]:
    *rest, last = records
    has_no_node = not any(map(is_text, last.cells[1:]))
    if rest and SUMMARY.fullmatch(last[0]) and has_no_node and last[0] not in _nodes(rest):
        sheet.note_skipped([last], "a summary")
        return rest
    return records


def _nodes(records: list[Record]) -> set[str]:
    return {cell for record in records for cell in record.cells[:2]}


def _is_header(sheet: Sheet, top: Record, rest: list[Record]) -> bool:
    """Raises where the line would pass both as headings and as an edge."""
    first = [row[0] for row in rest]
    is_short = len(top.cells) == sheet.width - 1 > 1
    has_no_corner = not top[0] and (len(set(first)) == len(first) or not top[1])  # as from pandas
    if has_no_corner or (is_short and counts_up(first)):
        return True
    nodes = _nodes([row for row in rest if row.cells != top.cells])
    is_apart = not nodes.intersection(top.cells[:2])
    heads_numbers = any(
        is_text(cell) and all(row[c] and not is_text(row[c]) for row in rest[:SAMPLE_ROWS])
        for c, cell in enumerate(top.cells)
    )
    stem = top[0][:3].lower()  # as in team_a, team_b
    share_a_stem = stem == top[1][:3].lower() and not any(n.lower().startswith(stem) for n in nodes)
    is_numbering = top[0] == "0" and counts_up(top.cells)  # as pandas heads unnamed columns
    stands_out = any(not any(is_integer(row[c]) for row in rest) for c in (0, 1))
    signs = is_apart, bool(ends_among(top.cells)), heads_numbers
    if sum(signs) > 1 or (is_apart and share_a_stem) or (is_numbering and stands_out):
        return True
    # Very many lists do begin with the edge 0 1: those split at spaces, or under comments.
    may_be_numbering = is_numbering and ((sheet.separator != " " and top.line == 1) or is_apart)
    is_like_an_edge = len(top.cells) == sheet.width > 2 and is_number(top[2]) and is_text(top[0])
    if signs[1] or may_be_numbering or (is_apart and is_text(top[0]) and not is_like_an_edge):
        raise sheet.source.error(
            "this may be headings. If so, give --header. If it is an edge, give --no-header.",
            f"line {top.line}",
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
