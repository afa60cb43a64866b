"""Writing to a sweep's folder: one writer at a time, and each row the moment it exists."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

from sdpclust.config.design import Point
from sdpclust.config.resolved import Config
from sdpclust.solvers.metrics import Metric
from sdpclust.store import fingerprints
from sdpclust.store.appender import Appender
from sdpclust.store.compatibility import (
    ChangedCode,
    binding_fingerprints,
    current,
    inspect,
    standing_failures,
)
from sdpclust.store.coverage import covering, with_points
from sdpclust.store.failures import (
    ERROR_LOG,
    FAILURES,
    FailedTrial,
    encode_failures,
    has_our_header,
    log_entry,
)
from sdpclust.store.fingerprints import Fingerprints
from sdpclust.store.folder import Sweep
from sdpclust.store.lock import locked
from sdpclust.store.manifest import TRIALS, Manifest, write_config, write_manifest
from sdpclust.store.rows import ExtraColumns, Row
from sdpclust.store.source_code import Code, has_twin, remove_copy, write_copy
from sdpclust.support.errors import plural
from sdpclust.support.files import encode_rows, insisting, keep_as_saved, write_atomically

# A row survives a killed process as soon as it is written, and a power cut after this long.
SYNC_SECONDS = 1.0
# Filling in a metric rewrites the whole file, and so is done only this often.
AMEND_SECONDS = 15.0


def _declared(config: Config) -> dict[str, Metric]:
    homes = config.functions.homes
    return {name: homes[f"metric {name}"].options["scale"] for name in config.functions.metrics}


@contextmanager
def open_store(
    folder: Path,
    config: Config,
    tell: Callable[[str], None],
    prints: Fingerprints | None = None,
) -> Iterator[Store]:
    """Lock the folder, for adding rows of `config`. `prints` are for `inspect`."""
    with locked(folder):
        store = Store(folder, config, tell, prints)
        try:
            yield store
        finally:
            store.close()


class Store:
    """A locked folder. Nothing in it changes until a method here is called."""

    def __init__(
        self,
        folder: Path,
        config: Config,
        tell: Callable[[str], None],
        prints: Fingerprints | None = None,
    ) -> None:
        manifest, self._contents = inspect(folder, config, prints)
        prints = current(config) if prints is None else prints
        self.folder = folder
        self.config = config
        self.failures = standing_failures(folder, manifest, self.rows, prints)
        self.run: dict[str, Any] = {}  # this run's record in the manifest, once it has begun
        self.packages: dict[str, str] = {}  # more versions for that record
        self.earlier_config = manifest.config if manifest else None
        recorded = (
            binding_fingerprints(manifest, self.rows) if manifest and self._outcomes() else {}
        )
        self.manifest = Manifest(
            covering(config, self.earlier_config, self._outcomes()),
            manifest.runs if manifest else [],
            fingerprints.updated(recorded, prints),
            manifest.code if manifest else Code(),
            (manifest.metrics if manifest else {}) | _declared(config),
            (manifest.doubts if manifest and self._outcomes() else {}) | dict(config.doubts),
        )
        self._path = folder / TRIALS
        self._tell = tell
        self._file: Appender | None = None
        self._amended: dict[str, Row] = {}
        self._amended_at, self._noted_at = monotonic(), -math.inf
        self._saved_config = self.earlier_config

    @property
    def rows(self) -> dict[str, Row]:
        return self._contents.rows

    @property
    def is_torn(self) -> bool:
        return self._contents.torn

    @property
    def is_untidy(self) -> bool:
        return self.is_torn or bool(self._contents.rescored) or not self.rows

    def sweep(self) -> Sweep:
        return Sweep(self.folder, self.manifest, self.rows, self.failures)

    def _outcomes(self) -> list[Row]:
        return [*self.rows.values(), *(failure.as_row() for failure in self.failures.values())]

    def plan_also(self, trials: Mapping[Point, int]) -> None:
        """Make the manifest's config plan this many trials at these points too."""
        config = with_points(self.config, trials)
        self.manifest.config = covering(config, self.earlier_config, self._outcomes())

    def save_manifest(self) -> None:
        """Save the manifest, after the failures: any that were dropped had other fingerprints."""
        if self._saved_config is None:  # it is what shows that the other files are ours
            write_manifest(self.folder, self.manifest)
        self.save_failures()
        extras = ExtraColumns.of(self.manifest.config)
        if is_new := extras != self._contents.extras and self._path.exists():
            self.close()
            self.tidy()
        write_manifest(self.folder, self.manifest)
        write_config(self.folder, self.manifest.config, self._saved_config, self._tell)
        self._contents.extras, self._saved_config = extras, self.manifest.config
        if is_new:
            write_atomically(self._path, self._contents.to_bytes())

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
            raise ChangedCode(self.folder, self.config.settings.solver, cause)
        if (now := fingerprints.updated(known, dict(files))) != known:
            recorded |= now
            if monotonic() - self._noted_at > SYNC_SECONDS:  # each trial may have files of its own
                write_manifest(self.folder, self.manifest)
                self._noted_at = monotonic()

    def save_failures(self) -> None:
        """Leave one line for each trial that still has no row, and no file if there is none."""
        path = self.folder / FAILURES
        ours = encode_failures(self.failures.values(), ExtraColumns.of(self.manifest.config))
        if path.exists() and not has_our_header(path.read_bytes(), self._contents.extras):
            keep_as_saved(path, self._tell)
        if not self.failures:
            path.unlink(missing_ok=True)
        elif not path.exists() or path.read_bytes() != ours:
            write_atomically(path, ours)

    def append_failure(self, failure: FailedTrial, details: str) -> None:
        self._add_to(
            ERROR_LOG,
            log_entry(failure.trial, details).replace("\r\n", "\n").encode(errors="replace"),
        )
        if failure.trial.id in self.rows:  # it ran again for a metric, and its verdict stands
            return
        self.failures[failure.trial.id] = failure
        if not (self.folder / FAILURES).exists():
            self.save_failures()
            return
        self._add_to(FAILURES, encode_rows([failure.to_cells(self._contents.extras)]))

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

    def replace_rows(self, rows: dict[str, Row]) -> None:
        self.tidy()
        self._contents.rows = rows
        # A sweep has results in hand, and so waits for a file that is open elsewhere.
        write_atomically(self._path, self._contents.to_bytes(), self._tell if self.run else None)

    def amend(self, row: Row) -> None:
        """Put a row that has gained a metric in its old one's place. See `save_amendments`."""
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

    def append(self, row: Row) -> None:
        assert self._file is not None, "call open_for_appending first"
        self._file.check_untouched()
        self._file.write(self._contents.line(row))
        self.rows[row.id] = row
        self.failures.pop(row.id, None)
        self._file.sync_soon()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()
