"""failures.csv: the trials that ended with no verdict, and so have no row in trials.csv."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from sdpclust.instances.cell import RARE_WORDS, Cell
from sdpclust.instances.trial import Trial
from sdpclust.solvers.metrics import Metric
from sdpclust.solvers.settings import Meaning, meaning_by_name
from sdpclust.store.rows import (
    CELL_COLUMNS,
    FAILED,
    NO_EXTRAS,
    ExtraColumns,
    Row,
    Words,
    parse_cell,
    parse_number,
)
from sdpclust.store.trials_file import find_columns, records
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, encode_rows, read_bytes, spreadsheet_text
from sdpclust.support.paths import without_paths

FAILURES, ERROR_LOG = "failures.csv", "errors.log"
COLUMNS = ("id", *CELL_COLUMNS, "trial", "solver", "cause", "seconds", "message")
LONGEST_MESSAGE = 300


class Cause(StrEnum):
    RAISED = "raised"
    TIMEOUT = "timeout"
    DIED = "died"  # the process that ran it did
    MEMORY = "memory"
    UNCONVERGED = "unconverged"  # and left no X


# How a count of trials is described, for the causes that say nothing about an optimum.
LIMITS = {
    Cause.TIMEOUT: "out of time",
    Cause.MEMORY: "out of memory",
    Cause.UNCONVERGED: "stopped with no X",
}


@dataclass(frozen=True)
class FailedTrial:
    """After a timeout, `seconds` is the limit."""

    trial: Trial
    solver: str
    cause: Cause
    seconds: float
    message: str
    meaning: Meaning | None = field(default=None, compare=False, repr=False)

    @property
    def _meaning(self) -> Meaning:
        return self.meaning or meaning_by_name(self.solver)

    @property
    def is_unknown(self) -> bool:
        """A method that meets a limit has failed. The optimum is what it is, however hard."""
        return self.cause in LIMITS and self._meaning.is_about_optimum

    def would_time_out(self, timeout: float | None) -> bool:
        return self.cause is Cause.TIMEOUT and timeout is not None and timeout <= self.seconds

    def as_row(self, metrics: Mapping[str, Metric] | None = None) -> Row:
        """How it counts: as unknown, or else as not recovered and with each metric's worst."""
        trial, is_scored = self.trial, self._meaning.has_labels and not self.is_unknown
        worst = {name: metric.worst for name, metric in (metrics or {}).items() if is_scored}
        worst |= {"accuracy": _chance(trial.cell)} if "accuracy" in worst else {}
        scores = {name: value for name, value in worst.items() if math.isfinite(value)}
        evidence = self.cause.value if self.is_unknown else FAILED
        verdict = False, None, 0, self.seconds, evidence, 0.0 if is_scored else None, scores
        return Row(trial.id, trial.cell, trial.number, self.solver, *verdict)

    def to_cells(self, extras: ExtraColumns = NO_EXTRAS) -> list[str]:
        """The message is put on one line, so that only a file's last line can be torn."""
        message = without_paths(self.message[: 10 * LONGEST_MESSAGE])[:LONGEST_MESSAGE]
        printable = "".join(c if c.isprintable() else " " for c in message)
        row = self.as_row()
        cells = extras.unmeasured().cells(row, row.to_cells()[: COLUMNS.index("cause")])
        return [*cells, self.cause, repr(self.seconds), spreadsheet_text(printable)]

    @classmethod
    def from_cells(cls, cells: Sequence[str], seed: int, words: Words = ()) -> FailedTrial:
        name, *cell, number, solver, cause, seconds, message = (text.strip() for text in cells)
        trial = Trial(parse_cell(tuple(cell), words), seed, int(parse_number("trial", number)))
        if trial.id != name.lower():
            raise ValueError("its `id` does not belong to its parameters and this sweep's seed")
        elapsed = parse_number("seconds", seconds)
        return cls(trial, solver.lower(), Cause(cause.lower()), elapsed, message.removeprefix("'"))


def _chance(cell: Cell) -> float:
    """The least accuracy that any k clusters of all the nodes have, if k is known."""
    if cell.has_own_labels:
        return 0.0
    sides = [nodes for nodes in (cell.M, cell.N) if nodes]
    return sum(sum(cell.group_sizes(nodes)[:-1]) for nodes in sides) / sum(sides) / cell.k


def has_our_header(data: bytes, extras: ExtraColumns) -> bool:
    """Whether a failures.csv is as we began it, and so holds nothing of anyone else's."""
    header = set(data.partition(b"\n")[0].decode(errors="replace").split(","))
    return header <= {"", *extras.header(COLUMNS)}


def encode_failures(failures: Iterable[FailedTrial], extras: ExtraColumns = NO_EXTRAS) -> bytes:
    return encode_rows(
        [extras.unmeasured().header(COLUMNS), *(failure.to_cells(extras) for failure in failures)]
    )


def read_failures(
    folder: Path, seed: int, meaning: Meaning | None = None
) -> dict[str, FailedTrial]:
    """Each trial's latest failure by id. A sweep that was killed may since have given it a row."""
    path = folder / FAILURES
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
    lines, failures = records(path, text), {}
    header = next(lines)[1]
    places = find_columns(path, header, COLUMNS)[0]
    for line, cells in lines:
        padded = cells + [""] * len(header)
        try:
            words = tuple(
                (word, padded[header.index(word)]) for word in RARE_WORDS if word in header
            )
            failure = FailedTrial.from_cells([padded[place] for place in places], seed, words)
        except ValueError as error:
            raise InputError(
                f"{path}, line {line}: this row is damaged: {error}. Correct the line, or delete "
                "it and the next sweep will retry that trial."
            ) from None
        failures[failure.trial.id] = replace(failure, meaning=meaning)
    return failures


def _is_torn(line: str, header: str) -> bool:
    """Whether a last line with no line end stops short, or inside a quoted message."""
    ours, whole = (
        max(len(next(csv.reader([text], delimiter=mark), [])) for mark in ",;\t|")
        for text in (line, header)
    )
    return ours < max(whole, len(COLUMNS)) or line.count('"') % 2 == 1


def log_entry(trial: Trial, details: str) -> str:
    return f"{trial.describe()}\n{without_paths(details)}\n"


def read_log(folder: Path) -> str:
    path = folder / ERROR_LOG
    return decode(read_bytes(path)) if path.exists() else ""


def logged_details(folder: Path, trial: Trial) -> str:
    """What the log says of the trial's latest failure. Empty if there is no entry."""
    _, found, rest = read_log(folder).rpartition(f"{trial.describe()}\n")
    return rest.partition("\n\ntrial t")[0].rstrip() if found else ""
