"""Reading trials.csv, as we wrote it or as a spreadsheet or a crash left it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from operator import itemgetter
from pathlib import Path

from sdpclust.instances.cell import RARE_WORDS
from sdpclust.instances.parameters import LOWER_CASE
from sdpclust.instances.trial import Trial
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.settings import Meaning, meaning_by_name
from sdpclust.solvers.table import RELAXATION, RESERVED
from sdpclust.store.rows import (
    COLUMNS,
    LABEL_COLUMNS,
    NO_EXTRAS,
    ExtraColumns,
    Row,
    columns_for,
    parse_metrics,
)
from sdpclust.store.upgrade import was_scored_too_strictly
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, encode_rows, read_bytes

_LOWER = [column.lower() for column in COLUMNS]
_HEADER_WITHIN = 10
_PADDING = ' \t\xa0"'
# For a file with no manifest: a heading `ari`, and a next line with the evidence `labels`.
_HAS_LABELS = re.compile(r"\bari\b.*\n.*\blabels\b", re.IGNORECASE)


@dataclass
class TrialsFile:
    """The contents of a trials.csv.

    Attributes:
        rows: By id. A repeated row counts once.
        added_columns: Headings of the user's own columns.
        added_cells: Their contents, by id.
        torn: A last row was cut short, and is not in `rows`.
        columns: Ours, which depend on the solver.
        rescored: How many of `rows` are recovered although the file says not.
        extras: Ours too, which depend on the config.
    """

    rows: dict[str, Row] = field(default_factory=dict)
    added_columns: list[str] = field(default_factory=list)
    added_cells: dict[str, list[str]] = field(default_factory=dict)
    torn: bool = False
    columns: tuple[str, ...] = COLUMNS
    rescored: int = 0
    extras: ExtraColumns = NO_EXTRAS

    def header(self) -> bytes:
        return encode_rows([self.extras.header(self.columns) + self.added_columns])

    def line(self, row: Row) -> bytes:
        added = self.added_cells.get(row.id) or [""] * len(self.added_columns)
        return encode_rows([self.extras.cells(row, row.to_cells()) + added])

    def to_bytes(self) -> bytes:
        return self.header() + b"".join(map(self.line, self.rows.values()))


def read_trials(
    path: Path,
    seed: int | None,
    solver: str | None = None,
    extras: ExtraColumns = NO_EXTRAS,
    meaning: Meaning | None = None,
    *,
    rescores: bool = True,
) -> TrialsFile:
    """Read the file without changing it. Given the root seed, check each row against its id.

    `rescores` says that version 0.2 may have written some of it.
    """
    data = read_bytes(path) if path.exists() else b""
    text = decode(data)
    if solver:  # beside the rows of one that returns no labels, an `ari` column is the user's own
        columns = columns_for(meaning or meaning_by_name(solver))
    else:
        columns = LABEL_COLUMNS if _HAS_LABELS.search(text, 0, 10_000) else COLUMNS
    contents = TrialsFile(columns=columns, extras=extras)
    if contents.header().startswith(data.rstrip(b"\0")):  # no rows, and at most our header
        contents.torn = data not in (b"", contents.header())
        return contents

    lines = records(path, text)
    _, header = next(lines)
    if not solver and (meaning := _evident_relaxation(path, text)):
        contents.columns = LABEL_COLUMNS
    ours, added = find_columns(path, header, contents.columns)
    names = list(map(_normal, header))
    if seed is None:
        contents.extras = extras = _evident_extras(names)
    # A kill may have come between the manifest that calls for these and the file that has them.
    words, metrics = (
        {name: names.index(name) for name in group if name in names}
        for group in (extras.words, extras.metrics)
    )
    added = [index for index in added if names[index] not in map(_normal, extras.names)]
    contents.added_columns = [header[index] for index in added]
    pick = itemgetter(*ours)
    last_line = text.rstrip("\n").count("\n") + 1
    for line, cells in lines:
        try:
            if any(cells[len(header) :]):
                raise ValueError(f"it has {len(cells)} fields and the header has {len(header)}")
            padded = cells + [""] * (len(header) - len(cells))
            rare = tuple((name, padded[place]) for name, place in words.items())
            row = Row.from_cells(pick(padded), rare, meaning)
            if metrics:
                row = replace(
                    row, metrics=parse_metrics({n: padded[i] for n, i in metrics.items()})
                )
            if rescores and was_scored_too_strictly(row):
                row = replace(row, recovered=True)
                contents.rescored += row.id not in contents.rows
            row = _checked(row, seed, contents)
        except ValueError as error:
            cut_short = len(cells) < len(header) or not text.endswith("\n")
            # Only our own writing gets torn, and that ends in `evidence` and empty cells.
            if line >= last_line and cut_short and _is_unfinished(cells, ours):
                contents.torn = True
                break
            raise InputError(
                f"{path}, line {line}: this row is damaged: {error}. The file is unchanged. "
                "Correct the line, or delete it and the next sweep will redo that trial."
            ) from None
        contents.rows.setdefault(row.id, row)
        if added and any(notes := [padded[index] for index in added]):
            contents.added_cells[row.id] = notes
    return contents


def _evident_relaxation(path: Path, text: str) -> Meaning | None:
    """For a file with no manifest: numerical verdicts by a user's solver are a relaxation's."""
    lines = [cells for _, cells in islice(records(path, text), 2)]
    first = dict(zip(map(_normal, lines[0]), map(_normal, lines[-1]), strict=False))
    name = first.get("solver", "")
    is_one = (
        name not in RESERVED
        and "ari" in first
        and first.get("evidence") in ("numerical", "iteration_limit")
    )
    return replace(Meaning.of(name, RELAXATION), planted="unknown") if is_one else None


def _evident_extras(names: list[str]) -> ExtraColumns:
    """For a file with no manifest: those of our optional columns that are where we put them."""
    after_cell = names[names.index("sigma_out") + 1 : names.index("trial")]
    words = tuple(takewhile(RARE_WORDS.__contains__, after_cell))
    before_last = names[names.index("seconds") + 1 : names.index("evidence")]
    metrics = tuple(name for name in before_last if name in OPTIONAL and "ari" in before_last)
    return ExtraColumns(words, metrics=metrics)


def _is_unfinished(cells: list[str], ours: list[int]) -> bool:
    """Whether the record stops at or before the last of our columns."""
    return len(cells) <= max(ours) + 1


def _checked(row: Row, seed: int | None, earlier: TrialsFile) -> Row:
    if not row.id:
        raise ValueError("it has no `id`")
    if seed is not None and row.id != Trial(row.cell, seed, row.trial).id:
        raise ValueError("its `id` does not belong to its parameters and this sweep's seed")
    if earlier.rows.get(row.id, row).recovered != row.recovered:
        raise ValueError(f"an earlier row gives {row.id} the opposite verdict")
    return row


def records(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    """The header, then each record that is not empty, with its line number."""
    lines = io.StringIO(text)
    for skipped in range(_HEADER_WITHIN):
        first = lines.readline()
        splits = {mark: next(csv.reader([first[:10_000]], delimiter=mark), []) for mark in ",;\t|"}
        mark = max(splits, key=lambda mark: len(_known(splits[mark])))
        if len(_known(splits[mark])) > len(COLUMNS) / 2:
            yield skipped + 1, splits[mark]
            break
    else:
        raise InputError(
            f"{path}, line 1: expected a header row of {', '.join(COLUMNS[:3])}, … "
            "Restore it, or move the file away."
        )
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
    line = skipped + 2
    try:
        for cells in reader:
            if any(cell.strip(" \t\x1a") for cell in cells):
                yield line, cells
            line = skipped + 2 + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: this row is damaged: {error}. Correct or delete it."
        ) from None


def _normal(heading: str) -> str:
    return heading.strip(_PADDING).lower().replace(" ", "_")


def _known(header: list[str]) -> set[str]:
    return set(map(_normal, header)) & set(_LOWER)


def find_columns(
    path: Path, header: list[str], columns: tuple[str, ...]
) -> tuple[list[int], list[int]]:
    """The position of each of `columns`, and the positions of all the others.

    Headings may be in any case, except that `n` beside `N`, or `m` beside `M`, is a variable.
    """
    names, ours = list(map(_normal, header)), list(map(_normal, columns))
    written = [heading.strip(_PADDING) for heading in header]
    for variable in (name for name in LOWER_CASE if {name, name.upper()} <= set(written)):
        names[written.index(variable)] = ""
    for column, name in zip(columns, ours, strict=True):
        if names.count(name) != 1:
            remedy = "is missing. Restore it" if name not in names else "is there twice. Rename one"
            raise InputError(f"{path}, header: column `{column}` {remedy}.")
    added = [index for index, name in enumerate(names) if name not in ours]
    return [names.index(name) for name in ours], added
