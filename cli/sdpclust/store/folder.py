"""Finding sweep folders and reading them. Safe while a sweep is writing to one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, nan
from pathlib import Path
from typing import Any

from sdpclust.config.design import Point
from sdpclust.config.experiment import Experiment
from sdpclust.instances.cell import Cell
from sdpclust.solvers.metrics import OPTIONAL, Metric, find_metric
from sdpclust.solvers.result import Result
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store import upgrade
from sdpclust.store.columns import Columns
from sdpclust.store.fingerprints import mismatch
from sdpclust.store.manifest import MANIFEST, TRIALS, Manifest, read_manifest
from sdpclust.store.reader import TrialsFile, lone_manifest, read_failures, read_trials
from sdpclust.support.errors import InputError, plural

# Marks a folder of sweeps that a plot of its parent passes over.
_ARCHIVE = ".sdpclust-archive"


@dataclass(frozen=True)
class Sweep:
    """A folder's contents: one solver's results.

    Attributes:
        rows: The trials that finished, by id.
        failures: Those that were run and did not.
        rescored: How many rows count as recovered although trials.csv says not.
        version: Tells its method from another version of that, beside which it is shown.
    """

    folder: Path
    manifest: Manifest
    rows: dict[str, Result] = field(default_factory=dict)
    failures: dict[str, Result] = field(default_factory=dict)
    rescored: int = 0
    version: str = ""

    @cached_property
    def results(self) -> dict[str, Result]:
        """Every trial that was run. Whatever counts or compares trials starts from these."""
        return self.rows | self.failures

    @property
    def experiment(self) -> Experiment:
        return self.manifest.experiment

    @property
    def spec(self) -> SolverSpec:
        return self.manifest.spec

    @property
    def label(self) -> str:
        """The solver's name and own settings, and any program that is not the paper's."""
        spec = self.spec
        said = spec.row_sums == "at_most" or "row_sums" in dict(spec.settings)
        program = "" if said else f" row_sums={spec.row_sums}"
        return spec.label + program + (f" version={self.version}" if self.version else "")

    @cached_property
    def done(self) -> dict[Cell, int]:
        """For each cell, how many trials a config must plan to have all that were run."""
        done: dict[Cell, int] = {}
        for result in self.results.values():
            done[result.cell] = max(done.get(result.cell, 0), result.trial.number + 1)
        return done

    @cached_property
    def unplanned(self) -> list[Point]:
        return [Point.of(cell) for cell in self.done if cell not in self.experiment.planned]

    @cached_property
    def columns(self) -> Columns:
        return Columns.of(self.manifest, self.unplanned)

    @cached_property
    def measured(self) -> set[str]:
        """The columns in which some row has a value."""
        return set().union(*(row.values for row in self.rows.values()))

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """The columns that have a mean. `exact` knows its error only where that is 0."""
        spec, measured = self.spec, {*OPTIONAL, *self.measured}
        names = ["ari"] * spec.has_labels
        names += [name for name in self.columns.measures if name in measured or not self.rows]
        names += ["rel_error"] * spec.has_error
        if spec.is_about_our_program or any(row.values["iterations"] for row in self.rows.values()):
            names.append("iterations")
        return {name: self.metric(name) for name in (*names, "seconds")}

    def metric(self, name: str) -> Metric:
        """A user's has the bounds that it declares, unless some value breaks them."""
        metric = self.manifest.metrics.get(name, find_metric(name))
        return replace(metric, bounds=(-inf, inf)) if name in self._out_of_bounds else metric

    @cached_property
    def _out_of_bounds(self) -> list[str]:
        return [
            name
            for name, metric in self.manifest.metrics.items()
            if not all(metric.allows(row.values.get(name, nan)) for row in self.rows.values())
        ]

    @property
    def doubts(self) -> list[str]:
        """What a reader of its figures must be told, in a sentence or two each."""
        doubts = list(filter(None, self.manifest.doubts.values()))
        doubts += [
            f"The metric `{name}` has values outside its `bounds`, so those are not used."
            for name in self._out_of_bounds
        ]
        dated = upgrade.old_faults(self.manifest.runs, self.manifest.fingerprints)
        return doubts + (dated if self.rows else [])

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
    def partial_note(self) -> str:
        return self.experiment.partial_note((r.cell, r.trial.number) for r in self.results.values())

    @property
    def unknown_warning(self) -> str:
        """Empty unless some trial is unknown."""
        if not (count := sum(result.is_unknown for result in self.results.values())):
            return ""
        return (
            f"{self.folder}: {count:,} of {plural(len(self.results), 'trial')} ended unknown, at a "
            "limit of iterations, time or memory. These tend to be the hard ones, so the rate of "
            "the others may be far off. The figures' intervals allow for that."
        )

    def require_manifest(self) -> Manifest:
        if self.manifest.is_made_up:
            raise InputError(
                f"{self.folder}: {MANIFEST} is missing, so the seed and solver behind {TRIALS} are "
                "unknown. Put it back, or use another folder."
            )
        return self.manifest


def read_sweep(folder: Path) -> Sweep:
    return read_contents(folder)[0]


def read_contents(folder: Path) -> tuple[Sweep, TrialsFile]:
    """The sweep, and its trials.csv with whatever else that holds."""
    manifest = read_manifest(folder) or lone_manifest(folder)
    # These first, since a retry moves one to the rows.
    failures = {} if manifest.is_made_up else read_failures(folder, manifest)
    file = read_trials(folder, manifest)
    return Sweep(folder, manifest, file.rows, unresolved(failures, file.rows), file.rescored), file


def unresolved(failures: dict[str, Result], rows: dict[str, Result]) -> dict[str, Result]:
    return {name: failure for name, failure in failures.items() if name not in rows}


def read_sweeps(folders: Iterable[Path]) -> list[Sweep]:
    """Each folder's sweep. One that is partly in NAME and partly in NAME/SOLVER counts once."""
    sweeps = {folder: read_sweep(folder) for folder in folders}
    for folder, alone in list(sweeps.items()):
        nested = sweeps.get(own_folder(folder, alone.spec))
        if nested and are_one_sweep(alone, nested):
            sweeps[nested.folder] = _joined(alone, nested)
            del sweeps[folder]
    return list(sweeps.values())


def own_folder(parent: Path, spec: SolverSpec) -> Path:
    """The one that it has among several solvers, however its numbers were spelt when it began."""
    begun = (parent / name for name in spec.folders if (parent / name / MANIFEST).exists())
    return next(begun, parent / spec.folder)


def are_one_sweep(first: Sweep, second: Sweep) -> bool:
    return not (
        first.manifest.is_made_up
        or second.manifest.is_made_up
        or first.spec.differences(second.spec)
        or mismatch(first.manifest.fingerprints, second.manifest.fingerprints)
    )


def _joined(earlier: Sweep, later: Sweep) -> Sweep:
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


def find_trial(sweeps: list[Sweep], text: str, path: Path) -> tuple[Sweep, Result]:
    """The trial whose id starts with `text`.

    It is taken from a sweep in which it failed, or else from the first of the least nested.
    """
    start = text.strip().lower()
    matches: dict[str, tuple[Sweep, Result]] = {}
    for sweep in sorted(sweeps, key=lambda sweep: len(sweep.folder.parts)):
        for name, row in sweep.results.items():
            if not name.startswith(start):
                continue
            if name not in matches or (row.cause and not matches[name][1].cause):
                matches[name] = sweep, row
    if not matches:
        raise InputError(
            f"{path}: no trial `{text}`. Copy an id from the first column of {TRIALS}."
        )
    if len(matches) > 1:
        raise InputError(f"{path}: {len(matches):,} ids start with `{text}`. Give more of the id.")
    return matches.popitem()[1]
