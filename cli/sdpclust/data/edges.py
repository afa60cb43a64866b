"""An edge list, with optional weights, as a symmetric matrix."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from sdpclust.data.cells import SAMPLE_ROWS, Record, Sheet, is_integer, is_numeric_column, is_text
from sdpclust.data.reading import Source, Table
from sdpclust.errors import plural

_ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("u", "v")),
    *(("i", "j"), ("source", "destination"), ("origin", "destination"), ("home", "away")),
)
_WEIGHT = re.compile(r"weights?|w|value|similarity|score|count", re.I)


def named_ends(record: Record) -> tuple[int, int] | None:
    """The columns that a row of headings calls the two ends of an edge."""
    words = [cell.lower() for cell in record.cells]
    pairs = ((words.index(a), words.index(b)) for a, b in _ENDS if a in words and b in words)
    return next(pairs, None)


def read_edges(sheet: Sheet) -> Table:
    source = sheet.source
    header, body = _split_header(sheet)
    width = max(sheet.width, len(header.cells) if header else 0)
    sheet.check_widths(body, width)
    ends, weight = _choose_columns(sheet, header, body, width)
    for record in body:
        if empty := [end for end in ends if not record[end]]:
            place = f"line {record.line}, column {empty[0] + 1}"
            raise source.error("an edge needs two names. Fill it in, or remove the line.", place)

    names = list(dict.fromkeys(record[end] for record in body for end in ends))
    if all(map(is_integer, names)):
        names.sort(key=int)
    source.check_order(len(names))
    _warn_of_lookalikes(source, names)
    weights = [[1.0]] * len(body) if weight is None else list(sheet.numbers(body, [weight], header))

    index = {name: number for number, name in enumerate(names)}
    W = np.zeros((len(names), len(names)))
    seen: dict[tuple[int, int], int] = {}
    for record, (value,) in zip(body, weights, strict=True):
        i, j = sorted(index[record[end]] for end in ends)
        if (i, j) in seen and not np.isclose(W[i, j], value, rtol=1e-6, atol=0):
            raise source.error(
                f"line {seen[i, j]} gave `{names[i]}` and `{names[j]}` the weight {W[i, j]:g}, "
                f"and this one {value:g}. Edges have no direction here; keep one weight a pair.",
                f"line {record.line}",
            )
        seen.setdefault((i, j), record.line)
        W[i, j] = W[j, i] = value
    source.note(
        f"Read {plural(len(seen), 'edge')} between {plural(len(names), 'node')}, "
        f"{f'headings on line {header.line}' if header else 'no headings'}, "
        f"{'no weights' if weight is None else f'weights in column {weight + 1}'}."
    )
    if len(seen) < len(body):
        source.note(f"Counted each pair once, dropping {plural(len(body) - len(seen), 'repeat')}.")
    return Table(W, names, names)


def _warn_of_lookalikes(source: Source, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if spellings.setdefault(plain, name) != name:
            source.warn(
                f"`{spellings[plain]}` and `{name}` were read as two nodes. "
                "If they are one, spell them alike."
            )
            return


def _split_header(sheet: Sheet) -> tuple[Record | None, list[Record]]:
    source, records = sheet.source, sheet.records
    everyone = {cell for record in records[3:] for cell in record.cells[:2]}

    def is_title(record: Record) -> bool:
        is_stranger = is_text(record[0]) and not everyone.intersection(record.cells[:2])
        return len(record.cells) != sheet.width and is_stranger and not named_ends(record)

    start = next((i for i, record in enumerate(records[:3]) if not is_title(record)), 0)
    if len(records) > start + 2 and named_ends(records[start + 1]):
        start += _is_header(records[start + 1], records[start + 2 :])
    sheet.note_titles(records[:start])
    top, *rest = records[start:]
    if not rest and named_ends(top) and source.header is not False:
        raise source.error("there are headings but no edges. Check that the file was saved whole.")
    if rest and (_is_header(top, rest) if source.header is None else source.header):
        return top, rest
    is_apart = not any(cell in top.cells[:2] for row in rest for cell in row.cells[:2])
    if source.header is None and rest and is_apart and is_text(top[0]):
        source.warn(f"line {top.line} was read as an edge. If it holds headings, give --header.")
    return None, [top, *rest]


def _is_header(top: Record, rest: list[Record]) -> bool:
    nodes = {cell for record in rest for cell in record.cells[:2]}
    if nodes.intersection(top.cells[:2]):
        return False
    stem = top[0][:3].lower()
    return bool(
        named_ends(top)
        or any(
            is_text(cell) and all(row[c] and not is_text(row[c]) for row in rest[:SAMPLE_ROWS])
            for c, cell in enumerate(top.cells)
        )
        # As in team_a, team_b.
        or (stem == top[1][:3].lower() and not any(node.lower().startswith(stem) for node in nodes))
    )


def _choose_columns(
    sheet: Sheet, header: Record | None, body: list[Record], width: int
) -> tuple[tuple[int, ...], int | None]:
    """The columns of the two ends, and of the weight if there is one."""
    ignored = sheet.ignored_columns(header) | ({0} if header and not header[0] else set())
    used = [c for c in range(width) if c not in ignored and any(row[c] for row in body)]
    ends = (header and named_ends(header)) or tuple(used[:2])
    others = [column for column in used if column not in ends]
    numeric = [column for column in others if is_numeric_column(row[column] for row in body)]
    weights = [c for c in others if header and _WEIGHT.fullmatch(header[c])] or numeric
    if len(ends) < 2 or len(weights) > 1:
        raise sheet.source.error(
            f"an edge list has two names and perhaps a weight a line, and this has {len(used)} "
            "columns. Leave some out with --ignore, or check --input and --separator."
        )
    if left_out := [str(column + 1) for column in others if column not in weights]:
        sheet.source.note(f"Ignored columns: {', '.join(left_out)}.")
    return ends, weights[0] if weights else None
