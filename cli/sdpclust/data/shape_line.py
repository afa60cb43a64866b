"""A first line that gives the shape of the data, as benchmark sets have."""

from __future__ import annotations

from dataclasses import replace

from sdpclust.data.numerals import SAMPLE_ROWS, is_integer, is_numeric_column, is_text
from sdpclust.data.sheet import Record, Sheet
from sdpclust.support.errors import InputError


def without_table_shape(sheet: Sheet) -> Sheet:
    """Drop a line that gives the rows, then perhaps the columns and the number of clusters."""
    if not (found := _find(sheet)):
        return sheet
    top, counts, rest = found
    width, words = sheet.with_records(rest).width, sum(map(is_text, rest[0].cells))
    is_headed = 2 * words > len(rest[0].cells) and words > sum(map(is_text, rest[-1].cells))
    body = rest[is_headed:]
    numeric = sum(is_numeric_column(row[c] for row in body) for c in range(width))
    # The count of columns may leave out one of names or classes.
    has_width = len(counts) == 1 or counts[1] in (width, width - 1, numeric)
    is_right = (counts[0] == len(body) and has_width) or counts == [width, len(body)]

    if len(top.cells) == len(counts) == width and not is_headed:  # so it would pass as a row
        if sheet.source.header is not None or not is_right or len(body) < 3:
            return sheet
        if any(is_integer(cell) for row in body[:SAMPLE_ROWS] for cell in row.cells):
            raise _may_be_shape(sheet, top)
    elif not is_right:
        if 1 < len(counts) < width == counts[1] and sheet.source.header is None:
            raise sheet.source.error(
                f"this gives the shape as {counts[0]:,} × {counts[1]:,}, and {len(body):,} rows "
                f"follow. Check that the file is whole, or give --skip {top.line}.",
                f"line {top.line}",
            )
        return sheet
    if not is_headed and sheet.source.header is None:  # the count leaves no row for headings
        sheet = replace(sheet, source=replace(sheet.source, header=False))
    return _without(sheet, top)


def without_graph_shape(sheet: Sheet) -> tuple[Sheet, list[int]]:
    """Drop a line that gives the nodes, or those of each side, and then the edges.

    Also returns the numbers of nodes at the two ends, which are 0 if there is no such line.
    """
    if not (found := _find(sheet)):
        return sheet, [0, 0]
    top, counts, rest = found
    sizes = counts[:2] if len(counts) == 3 else counts[:1] * 2
    sides = [{row[end] for row in rest} for end in (0, 1)]
    are_apart = sheet.source.has_two_sides and len(counts) == 3
    sides = sides if are_apart else [sides[0] | sides[1]] * 2
    has_nodes = all(size >= len(side) for size, side in zip(sizes, sides, strict=True))
    has_edges = len(counts) == 1 or counts[-1] == len(rest)
    if not (has_nodes and has_edges and (are_apart or sizes[0] == sizes[1])):
        return sheet, [0, 0]
    if len(top.cells) == len(counts) == sheet.with_records(rest).width:
        if len(rest) < 3 or sheet.source.header is not None:
            return sheet, [0, 0]
        raise _may_be_shape(sheet, top)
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
        is_wide = len(record.cells) >= sheet.width > 1 and sheet.separator != " "
        if is_wide or len(record.cells) == sheet.width or not is_text(record[0]):
            break
    return None


def _may_be_shape(sheet: Sheet, top: Record) -> InputError:
    return sheet.source.error(
        f"this may give the shape of what follows. If so, give --skip {top.line}. If it is data, "
        "give --no-header.",
        f"line {top.line}",
    )


def _without(sheet: Sheet, top: Record) -> Sheet:
    position = sheet.records.index(top)
    sheet.note_skipped(sheet.records[:position], "a title")
    sheet.note_skipped([top], "the shape")
    return sheet.with_records(sheet.records[position + 1 :])
