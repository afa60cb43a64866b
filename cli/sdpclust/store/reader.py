"""Reading trials.csv and failures.csv, as we or a spreadsheet or a crash left them."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from pathlib import Path

from sdpclust.instances.cell import RARE_WORDS
from sdpclust.instances.parameters import LOWER_CASE
from sdpclust.instances.trial import Trial
from sdpclust.solvers.result import Result
from sdpclust.store import upgrade
from sdpclust.store.columns import CELL_COLUMNS, USUAL_VALUES, Columns, parse_result
from sdpclust.store.manifest import ERROR_LOG, FAILURES, TRIALS, Manifest
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, encode_rows, read_bytes

_SEPARATORS, _HEADER_WITHIN, _PADDING = ",;\t|", 10, ' \t\xa0"'
# A line is the header if it has most of these.
_HEADINGS = {
    "id",
    *map(str.lower, CELL_COLUMNS),
    "trial",
    "solver",
    "recovered",
    "evidence",
    *USUAL_VALUES[:-1],
}


@dataclass
class TrialsFile:
    """The contents of a trials.csv.

    Attributes:
        rows: By id. A repeated row counts once.
        added_columns: Headings of the user's own columns.
        added_cells: Their contents, by id.
        torn: A last row was cut short, and is not in `rows`.
        rescored: How many of `rows` are recovered although the file says not.
    """

    columns: Columns
    rows: dict[str, Result] = field(default_factory=dict)
    added_columns: list[str] = field(default_factory=list)
    added_cells: dict[str, list[str]] = field(default_factory=dict)
    torn: bool = False
    rescored: int = 0

    def header(self) -> bytes:
        return encode_rows([self.columns.of_trials + self.added_columns])

    def lines(self, rows: Iterable[Result]) -> bytes:
        blank = [""] * len(self.added_columns)
        return encode_rows(self.columns.row(r) + self.added_cells.get(r.id, blank) for r in rows)

    def to_bytes(self) -> bytes:
        return self.header() + self.lines(self.rows.values())


def lone_manifest(folder: Path) -> Manifest:
    """For a folder with no manifest: what the first row of any trials.csv shows."""
    path, first = folder / TRIALS, {}
    data = read_bytes(path) if path.exists() else b""
    if (
        data.count(b"\n")
        or data.count(b"\r")
        or not b"id,problem".startswith(data[:10].rstrip(b"\0"))
    ):
        header, *rest = (cells for _, cells in islice(_records(path, decode(data)), 2))
        first = dict(
            zip_longest(map(_normal, header), map(_normal, rest[0] if rest else ()), fillvalue="")
        )
    return replace(Manifest.from_dict(upgrade.made_up_manifest(first, folder)), is_made_up=True)


def read_trials(folder: Path, manifest: Manifest) -> TrialsFile:
    """Read the file without changing it."""
    path, contents = folder / TRIALS, TrialsFile(Columns.of(manifest))
    data = read_bytes(path) if path.exists() else b""
    if contents.header().startswith(data.rstrip(b"\0")):  # no rows, and at most our header
        contents.torn = data not in (b"", contents.header())
        return contents
    text = decode(data)
    lines = _records(path, text)
    _, header = next(lines)
    columns, seed = contents.columns, None if manifest.is_made_up else manifest.spec.seed
    if manifest.is_made_up:
        columns = replace(columns, words=upgrade.evident_words(list(map(_normal, header))))
    places = _places(path, header, columns.of_trials, columns.optional)
    added = [place for place in range(len(header)) if place not in places.values()]
    contents.added_columns = [header[place] for place in added]
    rescores = manifest.is_made_up or upgrade.ran_by(manifest.runs, (0, 2))
    last_line = text.rstrip("\n").count("\n") + 1
    for line, cells in lines:
        padded = cells + [""] * (len(header) - len(cells))
        try:
            if any(cells[len(header) :]):
                raise ValueError(f"it has {len(cells)} fields and the header has {len(header)}")
            row = parse_result({name: padded[i] for name, i in places.items()}, columns, seed)
            if rescores and upgrade.was_scored_too_strictly(row):
                row = replace(row, recovered=True)
                contents.rescored += row.id not in contents.rows
            if contents.rows.setdefault(row.id, row).recovered != row.recovered:
                raise ValueError(f"an earlier row gives {row.id} the opposite verdict")
        except ValueError as error:
            cut_short = len(cells) < len(header) or not text.endswith("\n")
            # Only our own writing gets torn, and that ends in `evidence` and empty cells.
            if line >= last_line and cut_short and len(cells) <= max(places.values()) + 1:
                contents.torn = True
                break
            raise InputError(
                f"{path}, line {line}: this row is damaged: {error}. The file is unchanged. "
                "Correct the line, or delete it and the next sweep will redo that trial."
            ) from None
        if added and any(notes := [padded[place] for place in added]):
            contents.added_cells[row.id] = notes
    return contents


def read_failures(folder: Path, manifest: Manifest) -> dict[str, Result]:
    """Each trial's latest failure by id. A sweep that was killed may since have given it a row."""
    path, columns = folder / FAILURES, replace(Columns.of(manifest), words=tuple(RARE_WORDS))
    try:
        text = decode(path.read_bytes().rstrip(b"\0"))
    except FileNotFoundError:  # which a running sweep may cause at any moment
        return {}
    except OSError:
        text = decode(read_bytes(path))  # for its message
    if not text.endswith("\n") and _is_torn(text.rpartition("\n")[2], text.partition("\n")[0]):
        text = text.rpartition("\n")[0]
    if not text.strip():
        return {}
    lines, failures = _records(path, text), {}
    _, header = next(lines)
    places = _places(path, header, columns.of_failures, columns.optional)
    for line, cells in lines:
        padded = cells + [""] * len(header)
        try:
            fields = {name: padded[place] for name, place in places.items()}
            failure = parse_result(fields, columns, manifest.spec.seed)
        except ValueError as error:
            raise InputError(
                f"{path}, line {line}: this row is damaged: {error}. Correct the line, or delete "
                "it and the next sweep will retry that trial."
            ) from None
        failures[failure.id] = failure
    return failures


def _is_torn(line: str, header: str) -> bool:
    """Whether a last line with no line end stops short, or inside a quoted message."""
    ours, whole = (
        max(len(next(csv.reader([text], delimiter=mark), [])) for mark in _SEPARATORS)
        for text in (line, header)
    )
    return ours < max(whole, len(_HEADINGS) - 2) or line.count('"') % 2 == 1


def read_log(folder: Path) -> str:
    path = folder / ERROR_LOG
    return decode(read_bytes(path)) if path.exists() else ""


def logged_details(folder: Path, trial: Trial) -> str:
    """What the log says of the trial's latest failure. Empty if there is no entry."""
    _, found, rest = read_log(folder).rpartition(f"{trial.describe()}\n")
    return rest.partition("\n\ntrial t")[0].rstrip() if found else ""


def _records(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    """The header, then each record that is not empty, with its line number."""
    lines = io.StringIO(text)
    for skipped in range(_HEADER_WITHIN):
        first = lines.readline()
        splits = {
            mark: next(csv.reader([first[:10_000]], delimiter=mark), []) for mark in _SEPARATORS
        }
        mark = max(splits, key=lambda mark: len(_known(splits[mark])))
        if len(_known(splits[mark])) > len(_HEADINGS) / 2:
            yield skipped + 1, splits[mark]
            break
    else:
        raise InputError(
            f"{path}, line 1: expected a header row of id, problem, distribution, … "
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
    return set(map(_normal, header)) & _HEADINGS


def _places(
    path: Path, header: list[str], columns: list[str], optional: list[str]
) -> dict[str, int]:
    """Where each column is. A kill may have come before the file got the `optional` ones.

    Headings may be in any case, except that `n` beside `N`, or `m` beside `M`, is a variable.
    """
    names, places = list(map(_normal, header)), dict[str, int]()
    written = [heading.strip(_PADDING) for heading in header]
    for variable in (name for name in LOWER_CASE if {name, name.upper()} <= set(written)):
        names[written.index(variable)] = ""
        places |= {variable: written.index(variable)} if variable in columns else {}
    for column in (column for column in columns if column not in LOWER_CASE):
        found = [place for place, name in enumerate(names) if name == _normal(column)]
        if len(found) != 1 and column not in optional:
            remedy = "is there twice. Rename one" if found else "is missing. Restore it"
            raise InputError(f"{path}, header: column `{column}` {remedy}.")
        places |= {column: found[0]} if found else {}
    return places
