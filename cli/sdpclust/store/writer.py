"""Writing to a sweep's folder: one writer at a time, and each row the moment it exists."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

from sdpclust.config.design import Point
from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import Grid
from sdpclust.plugins.binding import is_of_instance
from sdpclust.solvers.result import NO_REMARKS, Result
from sdpclust.store import fingerprints
from sdpclust.store.appender import Appender
from sdpclust.store.columns import Columns
from sdpclust.store.compatibility import (
    ChangedCode,
    binding_fingerprints,
    check_headings,
    check_recorded,
    current,
    inspect,
)
from sdpclust.store.fingerprints import Fingerprints
from sdpclust.store.folder import Sweep
from sdpclust.store.lock import locked
from sdpclust.store.manifest import (
    ERROR_LOG,
    FAILURES,
    TRIALS,
    Manifest,
    write_config,
    write_manifest,
)
from sdpclust.store.source_code import Code, has_twin, remove_copy, write_copy
from sdpclust.support.errors import plural
from sdpclust.support.files import encode_rows, insisting, keep_as_saved, write_atomically
from sdpclust.support.messages import Warn
from sdpclust.support.paths import without_paths

# A row survives a killed process as soon as it is written, and a power cut after this long.
SYNC_SECONDS = 1.0
# Filling in a metric rewrites the whole file, and so is done only this often.
AMEND_SECONDS = 15.0


@contextmanager
def open_writer(
    folder: Path, experiment: Experiment, tell: Warn, prints: Fingerprints | None = None
) -> Iterator[Writer]:
    """Lock the folder, for adding rows of the `experiment`. `prints` are for `inspect`."""
    with locked(folder), closing(Writer(folder, experiment, tell, prints)) as writer:
        yield writer


def covering(experiment: Experiment, sweep: Sweep) -> Experiment:
    """The experiment with whatever more it takes to reproduce every result of the sweep.

    That is the sweep's earlier grids that hold other rows, new ones for any rows left, and every
    metric that a row has.
    """
    earlier, done, planned = sweep.experiment, sweep.done, experiment.planned
    measured = [name for name in earlier.spec.metrics if name in sweep.measured]
    wider = experiment.part(experiment.spec.measuring([*measured, *experiment.spec.metrics]))
    if set(wider.order) < set(earlier.order):  # some of its solvers are swept again
        wider = replace(wider, order=earlier.order)

    def holds_other_rows(grid: Grid) -> bool:
        return any(min(done.get(c, 0), grid.trials) > planned.get(c, 0) for c in grid.cells())

    if done and (kept := [g for g in earlier.grids if g in wider.grids or holds_other_rows(g)]):
        points = replace(wider, grids=tuple(kept)).points
        new = (g for g in wider.grids if any(points.get(p, 0) < g.trials for p in g.points))
        wider = replace(wider, grids=(*kept, *new))
    return wider.with_points(
        {Point.of(c): n for c, n in done.items() if n > wider.planned.get(c, 0)}
    )


class Writer:
    """A locked folder. Nothing in it changes until a method here is called.

    Attributes:
        earlier: What its manifest planned when it was opened, if it had one.
        run: This run's record in the manifest, once it has begun.
    """

    def __init__(
        self, folder: Path, experiment: Experiment, tell: Warn, prints: Fingerprints | None = None
    ) -> None:
        found, self._contents = inspect(folder, experiment, prints)
        self._found = found
        self.folder, self.experiment, self.failures = folder, experiment, dict(found.failures)
        self.earlier = None if found.manifest.is_made_up else found.experiment
        self.run: dict[str, Any] = {}
        own = experiment.functions
        declared = {
            name: replace(
                own.homes[f"metric {name}"].options["scale"], of_instance=is_of_instance(f)
            )
            for name, f in own.metrics.items()
        }
        recorded = binding_fingerprints(found) if found.results else {}
        self.manifest = Manifest(
            covering(experiment, found),
            found.manifest.runs,
            fingerprints.updated(recorded, current(experiment) if prints is None else prints),
            found.manifest.code,
            found.manifest.metrics | declared,
            found.manifest.doubts if found.results else {},
            found.manifest.recorded if found.rows else (),
        )
        self._path, self._tell, self._saved = folder / TRIALS, tell, self.earlier
        self._file: Appender | None = None
        self._amended: dict[str, Result] = {}
        self._amended_at, self._noted_at = monotonic(), -math.inf

    @property
    def rows(self) -> dict[str, Result]:
        return self._contents.rows

    @property
    def is_untidy(self) -> bool:
        return self._contents.torn or bool(self._contents.rescored) or not self.rows

    def sweep(self) -> Sweep:
        return Sweep(self.folder, self.manifest, self.rows, self.failures)

    def plan_also(self, trials: Mapping[Point, int]) -> None:
        """Make the manifest plan this many trials at these points too."""
        sweep = replace(self._found, rows=self.rows, failures=self.failures)
        self.manifest.experiment = covering(self.experiment.with_points(trials), sweep)

    def save_manifest(self) -> None:
        """Save the manifest, after the failures: any that were dropped had other fingerprints."""
        if self._saved is None:  # it is what shows that the other files are ours
            write_manifest(self.folder, self.manifest)
        columns, was_open = Columns.of(self.manifest), self._file is not None
        self._save_failures(columns)
        if is_new := columns != self._contents.columns and self._path.exists():
            self.close()
            self.tidy()
        write_manifest(self.folder, self.manifest)
        write_config(self.folder, self.manifest.experiment, self._saved, self._tell)
        self._contents.columns, self._saved = columns, self.manifest.experiment
        if is_new:
            write_atomically(
                self._path, self._contents.to_bytes(), self._tell if was_open else None
            )
        if was_open:
            self.open_for_appending()

    def keep_code(self, code: Code, files: Mapping[str, bytes], left_out: Set[str]) -> bool:
        """Save the manifest with this copy of the code, and return whether any of it is new.

        An older copy may have the user's own files in it, so of that only `left_out` are removed.
        """
        before, self.manifest.code = self.manifest.code, self.manifest.code.updated(code)
        stale = before.names - self.manifest.code.names
        remove_copy(self.folder, [n for n in stale if n in left_out or has_twin(self.folder, n)])
        self.save_manifest()
        return write_copy(self.folder, files, self._tell)

    def note_data(self, files: Mapping[str, str]) -> None:
        """Record the data files that a trial read, unless one is not as the earlier rows had it."""
        if not files:
            return
        recorded = self.manifest.fingerprints
        known = {key: recorded[key] for key in files if key in recorded}
        if cause := fingerprints.mismatch(known, dict(files)):
            raise ChangedCode(self.folder, self.experiment.spec.name, cause)
        if (now := fingerprints.updated(known, dict(files))) != known:
            recorded |= now
            if monotonic() - self._noted_at > SYNC_SECONDS:  # each trial may have files of its own
                write_manifest(self.folder, self.manifest)
                self._noted_at = monotonic()

    def _save_failures(self, columns: Columns) -> None:
        """Leave one line for each trial that still has no row, and no file if there is none."""
        path = self.folder / FAILURES
        ours = encode_rows([columns.of_failures, *map(columns.row, self.failures.values())])
        found = path.read_bytes() if path.exists() else b""
        headings = found.partition(b"\n")[0].decode(errors="replace").split(",")
        if not {"", *self._contents.columns.of_failures}.issuperset(headings):
            keep_as_saved(path, self._tell)
        if not self.failures:
            path.unlink(missing_ok=True)
        elif found != ours:
            write_atomically(path, ours)

    def append_failure(self, failure: Result) -> None:
        details = without_paths(failure.remarks.traceback).replace("\r\n", "\n")
        self._add_to(ERROR_LOG, f"{failure.trial.describe()}\n{details}\n".encode(errors="replace"))
        if failure.id in self.rows:  # it ran again for a metric, and its verdict stands
            return
        self.failures[failure.id] = replace(failure, remarks=NO_REMARKS)
        if (self.folder / FAILURES).exists():
            self._add_to(FAILURES, encode_rows([self._contents.columns.row(failure)]))
        else:
            self._save_failures(self._contents.columns)

    def _add_to(self, name: str, data: bytes) -> None:
        with insisting(lambda: (self.folder / name).open("ab"), self._tell) as file:
            file.write(data)

    def tidy(self) -> None:
        """Make the file exactly our rendering of its rows. Someone else's form is kept aside."""
        found = self._path.read_bytes() if self._path.exists() else b""
        ours = self._contents.to_bytes()
        if self._contents.torn:
            self._tell(f"Dropping the half-written last row of {self._path}.")
        if rescored := self._contents.rescored:
            self._tell(f"Correcting {plural(rescored, 'verdict')} on a cluster labelled -1.")
        is_ours_but_torn = self._contents.torn and (found.startswith(ours) or not self.rows)
        if not (ours.startswith(found) or is_ours_but_torn):
            keep_as_saved(self._path, self._tell)
        if found != ours:
            write_atomically(self._path, ours)
        self._contents.torn, self._contents.rescored = False, 0

    def replace_rows(self, rows: dict[str, Result]) -> None:
        self.tidy()
        self._contents.rows = rows
        # A sweep has results in hand, and so waits for a file that is open elsewhere.
        write_atomically(self._path, self._contents.to_bytes(), self._tell if self.run else None)

    def amend(self, row: Result) -> None:
        """Put a row that has gained a metric in its old one's place. See `save_amendments`."""
        self._make_room([row])
        self._amended[row.id] = row
        if monotonic() - self._amended_at > AMEND_SECONDS:
            self.save_amendments()

    def save_amendments(self) -> None:
        if self._amended and self._file:
            self._file.check_untouched()
            self.close()
            self.replace_rows(self.rows | self._amended)
            self.open_for_appending()
        self._amended, self._amended_at = {}, monotonic()

    def open_for_appending(self) -> None:
        if self._file is None:
            self.tidy()
            self._file = Appender(self._path, self._contents.header(), SYNC_SECONDS)

    def append(self, rows: Sequence[Result]) -> None:
        if not rows:
            return
        self._make_room(rows)
        assert self._file is not None, "call open_for_appending first"
        self._file.check_untouched()
        self._file.write(self._contents.lines(rows))
        for row in rows:
            self.rows[row.id] = row
            self.failures.pop(row.id, None)
        self._file.sync_soon()

    def add_columns(self, recorded: Iterable[str]) -> None:
        """For numbers that its results record. The file gets them when the manifest is saved."""
        new = [name for name in recorded if name not in self.manifest.recorded]
        check_recorded(self.folder, new, self.manifest.experiment)
        check_headings(self.folder, self._contents, new)
        self.manifest.recorded += tuple(new)

    def _make_room(self, rows: Iterable[Result]) -> None:
        """Give any value that is new to the folder a column."""
        known = {*self._contents.columns.values, "k"}
        if new := dict.fromkeys(name for row in rows for name in row.values if name not in known):
            assert self._file is not None, "call open_for_appending first"
            self._file.check_untouched()
            self.add_columns(new)
            self.save_manifest()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
