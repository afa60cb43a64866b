"""A file of labels to judge: a name and a label on each line, as `--out` writes them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from sdpclust.data.content import read_content
from sdpclust.data.numerals import plain_name
from sdpclust.data.reading import Source
from sdpclust.data.sheet import Record, Sheet
from sdpclust.support.files import spreadsheet_text


def read_labels(source: Source, sides: Mapping[str, Sequence[str]]) -> list[str]:
    """The labels of these names, in order. `sides` has the rows and the columns, or one with ''."""
    sheet = read_content(source, lambda _: True)
    if not isinstance(sheet, Sheet) or sheet.width < 2:
        raise source.error("expected the columns `name` and `label`, as --out writes them.")
    places: defaultdict[tuple[str, str], deque[int]] = defaultdict(deque)
    items = [(side, name) for side, names in sides.items() for name in names]
    for place, (noun, item) in enumerate(items):
        places[noun, _key(item)].append(place)
    records, (name, label, side) = _columns(sheet, {key for _, key in places}, len(items))
    labels: dict[int, str] = {}
    for row in records:
        key, line = _key(row[name]), f"line {row.line}"
        nouns = [row[side].lower()] if len(sides) > 1 and row[side] else sides
        if (free := next(filter(None, (places.get((n, key)) for n in nouns)), None)) is None:
            is_known = any((noun, key) in places for noun in nouns)
            problem = "has a label already" if is_known else "is not among the data's names"
            raise source.error(
                f"`{row[name][:40]}` {problem}. Give each item one line, with its name as in "
                f"`{items[0][1][:40]}`.",
                line,
            )
        if row[label] in ("", "NA", "NaN", "nan"):
            raise source.error(f"`{row[name][:40]}` has no label. Give it one.", line)
        labels[free.popleft()] = plain_name(row[label])
    for absent in (item for place, item in enumerate(items) if place not in labels):
        raise source.error(f"it has no line for {' '.join(absent).strip()!r}. Label every item.")
    return [labels[place] for place in range(len(items))]


def _key(name: str) -> str:
    """`--out` puts an apostrophe before a name that looks like a formula."""
    return plain_name(spreadsheet_text(name))


def _columns(sheet: Sheet, names: set[str], count: int) -> tuple[list[Record], list[int]]:
    """The lines below any headings, and the places of the name, the label and the side."""
    records = [sheet.headings, *sheet.records] if sheet.headings else sheet.records
    for start, top in enumerate(records[:5], 1):
        words = [cell.lower() for cell in top.cells]
        if "name" in words and "label" in words:
            side = words.index("side") if "side" in words else len(words)
            return records[start:], [words.index("name"), words.index("label"), side]
    if sheet.width > 2:
        raise sheet.source.error("it has more than two columns. Head two `name` and `label`.")
    is_headed = _key(records[0][0]) not in names or len(records) == count + 1
    return records[is_headed:], [0, 1, 2]
