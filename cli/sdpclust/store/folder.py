"""Finding sweep folders and reading them. Safe while a sweep is writing to one."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, nan
from pathlib import Path
from typing import Any

from sdpclust.config.captions import Captions
from sdpclust.config.design import Point
from sdpclust.config.variants import Variant
from sdpclust.instances.cell import Cell
from sdpclust.solvers.metrics import OPTIONAL, Metric, find_metric
from sdpclust.solvers.settings import Meaning, Settings, meaning_by_name
from sdpclust.solvers.table import DEFAULT, Criterion
from sdpclust.store import upgrade
from sdpclust.store.failures import LIMITS, FailedTrial, read_failures
from sdpclust.store.fingerprints import Fingerprints, mismatch, of_kinds
from sdpclust.store.manifest import MANIFEST, TRIALS, Manifest, read_manifest
from sdpclust.store.rows import ExtraColumns, Row, rare_words
from sdpclust.store.trials_file import TrialsFile, read_trials
from sdpclust.support.errors import InputError, plural

# Marks a folder of sweeps that a plot of its parent passes over.
_ARCHIVE = ".sdpclust-archive"


@dataclass(frozen=True)
class Sweep:
    """A folder's contents. A trials.csv copied on its own has no manifest.

    Attributes:
        rows: The trials with a verdict, by id.
        failures: Those that were run and got none.
        rescored: How many rows count as recovered although trials.csv says not.
        rule: The condition that gave its rows' `recovered`, if that is not its solver's criterion.
        left_out: How many of the folder's trials it lacks, since only some cells were chosen.
        version: Tells its method from another version of that, beside which it is shown.
    """

    folder: Path
    manifest: Manifest | None
    rows: dict[str, Row]
    failures: dict[str, FailedTrial] = field(default_factory=dict)
    rescored: int = 0
    rule: str = ""
    left_out: int = 0
    version: str = ""

    @cached_property
    def outcomes(self) -> dict[str, Row]:
        """Every trial that was run. Whatever counts or compares trials starts from these."""
        metrics = {name: self.metric(name) for name in self.extras.metrics if self.failures}
        return self.rows | {name: each.as_row(metrics) for name, each in self.failures.items()}

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def title(self) -> str:
        return (self.manifest and self.manifest.config.title) or self.name

    @property
    def captions(self) -> Captions:
        return self.manifest.config.captions if self.manifest else ()

    @property
    def solver(self) -> str:
        if self.manifest:
            return self.manifest.config.settings.solver
        return next((row.solver for row in self.rows.values()), DEFAULT)

    @property
    def meaning(self) -> Meaning:
        """A `rule` is like a check of labels, in that it claims nothing about an optimum."""
        return replace(self._meaning, criterion=Criterion.LABELS) if self.rule else self._meaning

    @property
    def question(self) -> str:
        """To follow 'recovered when'."""
        if self.rule or self.meaning.criterion is not Criterion.NEAR:
            return self.rule or self.meaning.criterion.value
        config = self.manifest and self.manifest.config
        limit = f"{config.settings.recovery_threshold:g}" if config else "the threshold"
        return f"the optimum X has ‖X − X₀‖²/‖X₀‖² < {limit}"

    @property
    def _meaning(self) -> Meaning:
        if self.manifest:
            return self.manifest.config.settings.meaning
        recorded = (row.meaning for row in self.rows.values() if row.meaning)
        return next(recorded, meaning_by_name(self.solver))

    @property
    def stopped(self) -> int:
        """How many of the `failures` are unknown."""
        return sum(failure.is_unknown for failure in self.failures.values())

    @property
    def failed(self) -> int:
        """How many of them count as not recovered."""
        return len(self.failures) - self.stopped

    @property
    def failure_note(self) -> str:
        """Empty when there are no `failures`."""
        kinds = (LIMITS[f.cause] if f.is_unknown else "failed" for f in self.failures.values())
        return ", ".join(f"{count:,} {kind}" for kind, count in sorted(Counter(kinds).items()))

    @property
    def variant(self) -> Variant:
        return self.manifest.config.variant if self.manifest else Variant(self.solver)

    @property
    def row_sums(self) -> str:
        return self.manifest.config.settings.row_sums if self.manifest else "at_most"

    @property
    def label(self) -> str:
        """The solver's name and own settings, and any program that is not the paper's."""
        said = self.row_sums == "at_most" or "row_sums" in dict(self.variant.settings)
        program = "" if said else f" row_sums={self.row_sums}"
        return self.variant.label + program + (f" version={self.version}" if self.version else "")

    @cached_property
    def extras(self) -> ExtraColumns:
        if self.manifest:
            return ExtraColumns.of(self.manifest.config)
        rows = self.rows.values()
        metrics = tuple(dict.fromkeys(name for row in rows for name in row.metrics))
        variables = tuple(dict.fromkeys(name for row in rows for name in row.cell.variables))
        points = {row.cell: Point.of(row.cell) for row in rows if row.cell.model}
        return ExtraColumns(rare_words(row.cell for row in rows), variables, points, metrics)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """The columns that have a mean. `exact` knows its error only where that is 0."""
        measured = {*OPTIONAL, *(name for row in self.rows.values() for name in row.metrics)}
        own = [name for name in self.extras.metrics if name in measured or not self.rows]
        scores = ["ari", *own] if self._meaning.has_labels else []
        scores += ["rel_error"] if self._meaning.has_error else []
        counts_steps = self._meaning.is_about_our_program or any(
            row.iterations for row in self.rows.values()
        )
        names = [*scores, *(["iterations"] if counts_steps else []), "seconds"]
        return {name: self.metric(name) for name in names}

    def metric(self, name: str) -> Metric:
        """A user's has the bounds that it declares, unless some value breaks them."""
        metric = (self.manifest.metrics if self.manifest else {}).get(name, find_metric(name))
        return replace(metric, bounds=(-inf, inf)) if name in self._out_of_bounds else metric

    @cached_property
    def _out_of_bounds(self) -> list[str]:
        return [
            name
            for name, metric in (self.manifest.metrics if self.manifest else {}).items()
            if not all(metric.allows(row.metrics.get(name, nan)) for row in self.rows.values())
        ]

    @property
    def doubts(self) -> list[str]:
        """What a reader of its figures must be told, in a sentence or two each."""
        if self.manifest is None:
            return []
        doubts = list(filter(None, self.manifest.doubts.values()))
        doubts += [
            f"The metric `{name}` has values outside its `bounds`, so those are not used."
            for name in self._out_of_bounds
        ]
        dated = upgrade.old_faults(self.manifest.runs, self.manifest.fingerprints)
        return doubts + (dated if self.rows else [])

    @cached_property
    def planned(self) -> dict[Cell, int]:
        return self.manifest.config.planned() if self.manifest else {}

    @cached_property
    def missing(self) -> int:
        """How many of the config's trials have not been run."""
        done = sum(row.trial < self.planned.get(row.cell, 0) for row in self.outcomes.values())
        return sum(self.planned.values()) - done

    @property
    def partial_note(self) -> str:
        """Empty when the sweep is complete."""
        total = sum(self.planned.values())
        return f"partial: {total - self.missing:,} of {total:,} trials" if self.missing else ""

    @property
    def rescoring_note(self) -> str:
        """Empty unless rows were rescored."""
        if not self.rescored:
            return ""
        return (
            f"{self.folder}: {plural(self.rescored, 'trial')} with the planted clusters, one of "
            f"them labelled -1, count as recovered although {TRIALS} has 0. Running the sweep "
            "again corrects the file."
        )

    @property
    def streams(self) -> Fingerprints:
        """The fingerprints that decide its instances."""
        recorded = self.manifest.fingerprints if self.manifest else {}
        return of_kinds(recorded, "distribution", "stream", "model", "instance")

    def require_manifest(self) -> Manifest:
        if self.manifest is None:
            raise missing_manifest(self.folder)
        return self.manifest


def missing_manifest(folder: Path) -> InputError:
    return InputError(
        f"{folder}: {MANIFEST} is missing, so the seed and solver behind {TRIALS} are unknown. "
        "Put it back, or use another folder."
    )


def read_rows(folder: Path, manifest: Manifest | None, settings: Settings) -> TrialsFile:
    """trials.csv, as rows of these settings."""
    return read_trials(
        folder / TRIALS,
        settings.seed if manifest else None,
        settings.solver,
        ExtraColumns.of(manifest.config if manifest else None),
        settings.meaning,
        rescores=bool(manifest and upgrade.ran_by(manifest.runs, (0, 2))),
    )


def read_sweep(folder: Path) -> Sweep:
    manifest = read_manifest(folder)
    if manifest is None:
        contents = read_trials(folder / TRIALS, None)
        return Sweep(folder, None, contents.rows, rescored=contents.rescored)
    settings = manifest.config.settings
    # These first, since a retry moves one to the rows.
    failures = read_failures(folder, settings.seed, settings.meaning)
    contents = read_rows(folder, manifest, settings)
    return Sweep(
        folder, manifest, contents.rows, unresolved(failures, contents.rows), contents.rescored
    )


def unresolved(failures: dict[str, FailedTrial], rows: dict[str, Row]) -> dict[str, FailedTrial]:
    return {name: failure for name, failure in failures.items() if name not in rows}


def read_sweeps(folders: Iterable[Path]) -> list[Sweep]:
    """Each folder's sweep. One that is partly in NAME and partly in NAME/SOLVER counts once."""
    sweeps = {folder: read_sweep(folder) for folder in folders}
    for folder, alone in list(sweeps.items()):
        nested = sweeps.get(own_folder(folder, alone.variant))
        if nested and are_one_sweep(alone, nested):
            sweeps[nested.folder] = joined(alone, nested)
            del sweeps[folder]
    return list(sweeps.values())


def own_folder(parent: Path, variant: Variant) -> Path:
    """The one that it has among several solvers, however its numbers were spelt when it began."""
    begun = (parent / name for name in variant.folders if (parent / name / MANIFEST).exists())
    return next(begun, parent / variant.folder)


def are_one_sweep(first: Sweep, second: Sweep) -> bool:
    return bool(
        first.manifest
        and second.manifest
        and not first.manifest.config.settings.differences(second.manifest.config.settings)
        and not mismatch(first.manifest.fingerprints, second.manifest.fingerprints)
    )


def joined(earlier: Sweep, later: Sweep) -> Sweep:
    rows = earlier.rows | later.rows
    return replace(later, rows=rows, failures=unresolved(earlier.failures | later.failures, rows))


def archive_of(folder: Path, below: Path) -> Path | None:
    """The marked folder that holds this one, if there is one strictly `below` that path."""
    places = (place for place in (folder, *folder.parents) if below in place.parents)
    return next((place for place in places if (place / _ARCHIVE).exists()), None)


def find_sweeps(path: Path) -> list[Path]:
    """Every sweep folder at or below `path`, which may also name a trials.csv."""
    if path.is_file() and path.name == TRIALS:
        return [path.parent]
    folders = []
    for parent, children, files in os.walk(path):
        children[:] = sorted((c for c in children if not c.startswith(".")), key=_natural)
        if TRIALS in files:
            folders.append(Path(parent))
    if not folders:
        problem = f"no {TRIALS} at or below this path" if path.exists() else "no such folder"
        raise InputError(f"{path}: {problem}. Name a folder that `sdpclust sweep` wrote.")
    return folders


def _natural(name: str) -> list[Any]:
    """A key by which tau=2 comes before tau=10."""
    parts = re.split(r"((?<==)-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?)", name)
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def read_one_sweep(path: Path) -> Sweep:
    folders = find_sweeps(path)
    if len(folders) > 1 and folders[0] != path:
        raise InputError(f"{path} holds {len(folders)} sweeps. Name one, such as {folders[0]}.")
    return read_sweep(folders[0])


def find_trial(sweeps: list[Sweep], text: str, path: Path) -> tuple[Sweep, Row]:
    """The trial whose id starts with `text`.

    It is taken from a sweep in which it failed, or else from the first of the least nested.
    """
    start = text.strip().lower()
    matches: dict[str, tuple[Sweep, Row]] = {}
    for sweep in sorted(sweeps, key=lambda sweep: len(sweep.folder.parts)):
        for name, row in sweep.outcomes.items():
            if not name.startswith(start):
                continue
            if name not in matches or (matches[name][1].has_finished and not row.has_finished):
                matches[name] = sweep, row
    if not matches:
        raise InputError(
            f"{path}: no trial `{text}`. Copy an id from the first column of {TRIALS}."
        )
    if len(matches) > 1:
        raise InputError(f"{path}: {len(matches):,} ids start with `{text}`. Give more of the id.")
    return matches.popitem()[1]
