"""Which columns of an edge list are its ends and its weight.

Any other column could change the graph, so it must be understood, or the file is refused.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from sdpclust.data.columns import Columns
from sdpclust.data.edge_rows import ends_among
from sdpclust.data.numerals import (
    counts_up,
    is_fraction,
    is_integer,
    is_missing,
    is_number,
    is_numeric_column,
    is_unix_time,
)
from sdpclust.data.sheet import Record, Sheet

_WEIGHT = re.compile(r"weights?|w|value|similarity|score|count", re.I)
_ROW_NAME = re.compile(r"#|(edge|row)?[ _.]?id|index|unnamed: 0(\.\d+)*", re.I)
_DENIAL = re.compile(r"false|no|f|n", re.I)
# Headings that say which way their numbers run. networkx calls distances `weight` too.
_LIKENESS = re.compile(
    r"(.*[ _.])?(strength|similarity|affinity|score|counts?|freq(uency)?|rating|cor(r|relation)?)"
    r"|sim|[nr]",
    re.I,
)
_DISTANCE = re.compile(r"(.*[ _.])?(dist(ance)?s?|dissimilarity)([ _.(].*)?", re.I)
# These, and those that R and pandas make up, do not.
_NEUTRAL = re.compile(r"(.*[ _.])?weights?|values?|wt|w|[VX]?[0-9]*", re.I)
_SIGN = re.compile(r"sign|polarity|effect", re.I)


@dataclass(frozen=True)
class Roles:
    ends: tuple[int, int]
    weight: int | None
    are_distances: bool | None


def choose_roles(sheet: Sheet, columns: Columns, body: list[Record]) -> Roles:
    source = sheet.source
    cells = {c: [row[c] for row in body] for c in range(columns.width) if c not in columns.ignored}
    used = [column for column in cells if any(cells[column])]
    named = (0, 1) if sheet.edges == "networkx" else ends_among(columns.headings)
    if named and not columns.ignored.isdisjoint(named):
        named = None
    chosen = None if source.weight is None else columns.find(source.weight, "weigh edges by")

    row_names = [
        column
        for column in used
        if column not in (*(named or ()), chosen, *columns.kept)
        and _names_the_rows(columns, cells, column, used)
    ]
    used = [column for column in used if column not in row_names]
    unweighted = [column for column in used if column != chosen]
    if len(unweighted) > 2:  # wherever it stands, a column headed so is no end
        unweighted.sort(key=lambda column: columns.heading(column).lower() == "weight")
    if not named and len(unweighted) < 2:
        raise source.error(
            f"an edge list has two names a line, and this has fewer{sheet.how_split}. "
            f"Check --input{' and --separator' if sheet.separator else ''}."
        )
    ends = named or (unweighted[0], unweighted[1])
    if chosen in (*ends, *columns.ignored):
        raise source.error(f"--weight {source.weight} is an end or is ignored. Name another.")
    others = [column for column in used if column not in ends]
    weight = chosen if chosen is not None else _find_weight(sheet, columns, cells, others)
    spare = [column for column in others if column != weight]
    constant = [c for c in spare if len(set(cells[c])) == 1 and not is_number(cells[c][0])]
    constant = [c for c in constant if not _DENIAL.fullmatch(cells[c][0])]
    unknown = [column for column in spare if column not in constant]

    is_stated = chosen is not None or (
        named is not None and weight is not None and _is_weight(columns, weight)
    )
    is_stated |= sheet.nodes is not None and not any(_holds_numbers(cells[c]) for c in unknown)
    if unknown and not (is_stated and _only_describe(columns, body, ends, unknown)):
        raise source.error(_what_to_do(columns, cells, ends, weight, unknown))
    columns.note_ignored()
    columns.note_left_out(row_names, "row names")
    columns.note_left_out(constant, "the same for every edge")
    columns.note_left_out(unknown, "neither an end nor the weight")
    if weight is None or source.distances is not None:
        return Roles(ends, weight, source.distances)
    return Roles(
        ends, weight, False if chosen is not None else _are_distances(columns, cells, ends, weight)
    )


def _are_distances(
    columns: Columns, cells: dict[int, list[str]], ends: tuple[int, int], weight: int
) -> bool | None:
    """What the weight's heading says. Raises if the column may be no weight at all."""
    source, heading = columns.source, columns.heading(weight)
    if _LIKENESS.fullmatch(heading):
        return False
    if _DISTANCE.fullmatch(heading) and not source.has_two_sides:
        return True
    numbers = [int(cell) for cell in cells[weight] if is_integer(cell)]
    are_whole = len(numbers) == len(cells[weight]) and not _is_weight(columns, weight)
    are_dates = are_whole and all(is_unix_time(x) or 1900 <= x <= 2050 for x in numbers)
    is_open = source.names is None and ends[0] == 0 and 0 not in columns.kept
    is_open &= not ends_among(columns.headings)
    may_be_end = is_open and are_whole and len(set(cells[0])) == len(cells[0])
    counts_rows = may_be_end and len(cells[0]) > 3 and counts_up(cells[0])
    if are_dates or counts_rows or not _NEUTRAL.fullmatch(heading):
        raise source.error(
            f"{columns.called(weight)} may be no weight. If larger means more alike, give "
            f"{columns.flag('--weight', [weight])}. If the graph is right without it, give "
            f"{columns.flag('--ignore', [weight])}."
            + " If it is an end, and column 1 holds row names, give --names." * may_be_end
            + " If it holds every pair's distance, give --distances." * (not source.has_two_sides)
        )
    return None


def holds_fractions(cells: list[str]) -> bool:
    return all(map(is_number, cells)) and any(map(is_fraction, cells))


def _is_weight(columns: Columns, column: int) -> bool:
    return bool(_WEIGHT.fullmatch(columns.heading(column)))


def _names_the_rows(
    columns: Columns, cells: dict[int, list[str]], column: int, used: list[int]
) -> bool:
    if len(used) < 3:
        return False
    if column == 0 and columns.source.names is not None:
        return columns.source.names
    if column == 0 and columns.headings and not columns.heading(0):
        return len(used) > 3 or bool(columns.heading(1))  # else both ends are a pandas index
    # Without headings for the ends, `id` could be one of them, as in id,friend,strength.
    if ends_among(columns.headings) and _ROW_NAME.fullmatch(columns.heading(column)):
        return len(set(cells[column])) == len(cells[column])
    are_names = not any(is_numeric_column(cells[other]) for other in used[1:3])
    return column == 0 and counts_up(cells[0]) and are_names and len(set(cells[used[2]])) > 1


def _find_weight(
    sheet: Sheet, columns: Columns, cells: dict[int, list[str]], others: list[int]
) -> int | None:
    """The one column that is headed as a weight, or else the one that holds numbers."""
    found = [column for column in others if columns.heading(column).lower() == "weight"]
    found = found or [column for column in others if _is_weight(columns, column)]
    if not found and sheet.edges != "networkx":  # where an attribute is no weight unless so named
        found = [column for column in others if _holds_numbers(cells[column])]
    return found[0] if len(found) == 1 else None


def _holds_numbers(cells: list[str]) -> bool:
    return is_numeric_column(cells) and not all(map(is_missing, cells))


def _only_describe(
    columns: Columns, body: list[Record], ends: tuple[int, int], spare: list[int]
) -> bool:
    """Whether the graph is the same without these columns: they tell no parallel edges apart."""
    if any(_SIGN.fullmatch(columns.heading(column)) for column in spare):
        return False
    join = tuple if columns.source.has_two_sides else frozenset
    pairs = [join(row[end] for end in ends) for row in body]
    described = {(pair, *(row[c] for c in spare)) for pair, row in zip(pairs, body, strict=True)}
    return len(described) == len(set(pairs))


def _what_to_do(
    columns: Columns,
    cells: dict[int, list[str]],
    ends: tuple[int, int],
    weight: int | None,
    unknown: list[int],
) -> str:
    problem = f"with the ends in {columns.called(*ends)}, {columns.called(*unknown)} would be lost"
    if len(unknown) > 8:
        return f"{problem}. If this is a matrix, drop --input edges."
    remedies = []
    numeric = [column for column in unknown if _holds_numbers(cells[column])]
    if weight is None and numeric:
        flags = columns.flag("--weight", numeric[:1])
        flags += " " + columns.flag("--ignore", [c for c in unknown if c != numeric[0]])
        remedies.append(f"If {columns.called(numeric[0])} is the weight, give {flags.strip()}.")
    for end in ends:
        if weight is None and holds_fractions(cells[end]):
            flags = columns.flag("--weight", [end])
            remedies.append(f"If {columns.called(end)} is the weight, give {flags}.")
    if counts_up(cells[ends[0]]) and ends[0] == 0:
        remedies.append("If column 1 numbers the rows, give --names.")
    elif len(set(cells[ends[1]])) == 1 and not columns.headings:  # as in `a likes b`
        flags = columns.flag("--ignore", ends[1:])
        remedies.append(f"If {columns.called(ends[1])} names the relation, give {flags}.")
    remedies.append(f"If the graph is right without, give {columns.flag('--ignore', unknown)}.")
    return f"{problem}, which could change the graph. {' '.join(remedies)}"
