"""A first line that counts what follows, as published benchmarks have.

Such a line is known by its counts being right. Where it would also pass as a row, the likelier
reading is taken, with a warning.
"""

from __future__ import annotations

from dataclasses import replace

from sdpclust.data.numerals import SAMPLE_ROWS, is_integer, is_numeric_column, is_text
from sdpclust.data.sheet import Record, Sheet


def without_table_shape(sheet: Sheet) -> Sheet:
    """Drop a line that gives the rows, then perhaps the columns and the number of clusters."""
    if not (found := _find(sheet)):
        return sheet
    top, counts, rest = found
    below = sheet.with_records(rest)
    words = sum(map(is_text, rest[0].cells))
    is_headed = 2 * words > len(rest[0].cells) and words > sum(map(is_text, rest[-1].cells))
    body = rest[is_headed:]
    numeric = sum(is_numeric_column(row[c] for row in body) for c in range(below.width))
    # The count of columns may leave out one of names or classes.
    has_width = len(counts) == 1 or counts[1] in (below.width, below.width - 1, numeric)

    if len(top.cells) == len(counts) == below.width and not is_headed:
        if counts[:2] != [len(body), below.width][: len(counts)] or len(body) < 3:
            cells = [cell for row in body[:SAMPLE_ROWS] for cell in row.cells]
            stands_out = 2 * sum(map(is_integer, cells)) < len(cells)
            is_cut_short = counts[1:2] == [below.width] and counts[0] > len(body) and stands_out
            # Where no number below is whole, the line is weighed as a row of headings instead.
            is_open = len(body) > 2 and any(map(is_integer, cells))
            if is_open and (is_cut_short or counts == [below.width, len(body)]):
                _settle(sheet, top, is_likely=False)
            return sheet
        is_whole = all(is_integer(cell) for row in body[:SAMPLE_ROWS] for cell in row.cells)
        if not _settle(sheet, top, is_likely=len(counts) == 2 or not is_whole):
            return sheet
    elif (counts[0] == len(body) and has_width) or counts == [below.width, len(body)]:
        sheet.note_titles([top], "the shape")
    elif 1 < len(counts) < below.width == counts[1] and sheet.source.header is None:
        raise sheet.source.error(
            f"this gives the shape as {counts[0]:,} × {counts[1]:,}, and {len(body):,} rows "
            f"follow. Check that the file is whole, or give --skip {top.line}.",
            f"line {top.line}",
        )
    else:
        return sheet
    if not is_headed and sheet.source.header is None:  # the count leaves no row for headings
        sheet = replace(sheet, source=replace(sheet.source, header=False))
    return _without(sheet, top)


def without_graph_shape(sheet: Sheet) -> tuple[Sheet, list[int]]:
    """Drop a line that gives the nodes, or those of each side, and then the edges.

    Also returns the numbers of nodes at the two ends, or nothing if there is no such line.
    """
    if not (found := _find(sheet)):
        return sheet, []
    top, counts, rest = found
    sizes = counts[:2] if len(counts) == 3 else counts[:1] * 2
    sides = [{row[end] for row in rest} for end in (0, 1)]
    if not (sheet.source.has_two_sides and len(counts) == 3):
        sides = [sides[0] | sides[1]] * 2
        if sizes[0] != sizes[1]:
            return sheet, []
    pairs = list(zip(sizes, sides, strict=True))
    has_edges = len(counts) == 1 or counts[-1] == len(rest)
    if not has_edges or any(size < len(side) for size, side in pairs):
        return sheet, []

    if len(top.cells) == len(counts) == sheet.with_records(rest).width:
        is_exact = all(size == len(side) or str(size) in side for size, side in pairs)
        is_likely = is_exact and (len(counts) == 3 or top[1] not in sides[1])
        if len(rest) < 3 or not _settle(sheet, top, is_likely=is_likely):
            return sheet, []
    else:
        sheet.note_titles([top], "the numbers of nodes and edges")
    return _without(sheet, top), sizes


def _find(sheet: Sheet) -> tuple[Record, list[int], list[Record]] | None:
    """A line of up to three counts, with only titles above it, and the records below."""
    if sheet.headings or sheet.edges:
        return None
    for position, record in enumerate(sheet.records[:-1][:3]):
        words = " ".join(record.cells).split()
        if len(words) <= 3 and record[0] and all(map(is_integer, words)):
            counts = [int(word) for word in words]
            return (record, counts, sheet.records[position + 1 :]) if all(counts) else None
        if len(record.cells) >= sheet.width > 1 and sheet.separator != " ":
            break
        if len(record.cells) == sheet.width or not is_text(record[0]):
            break
    return None


def _settle(sheet: Sheet, top: Record, *, is_likely: bool) -> bool:
    """Whether a line that fits both as the shape and as a row is the shape."""
    if sheet.source.header is not None:
        return False
    if is_likely:
        sheet.source.warn(
            f"line {top.line} was skipped, as it gives the shape of what follows. "
            f"If that is right, give --skip {top.line}. If it is data, give --no-header."
        )
    else:
        sheet.source.warn(
            f"line {top.line} was read as data. If it gives the shape of what follows, "
            f"give --skip {top.line}. If it is data, give --no-header."
        )
    return is_likely


def _without(sheet: Sheet, top: Record) -> Sheet:
    position = sheet.records.index(top)
    sheet.note_titles(sheet.records[:position])
    return sheet.with_records(sheet.records[position + 1 :])
