"""Writing to a sweep's folder: one writer at a time, and each row the moment it exists."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from sdpclust import fingerprints
from sdpclust.config.resolved import Config
from sdpclust.errors import InputError, RunError
from sdpclust.files import write_atomically
from sdpclust.fingerprints import Fingerprints
from sdpclust.planted import Model
from sdpclust.results.coverage import covering, with_cells
from sdpclust.results.folder import Sweep, missing_manifest
from sdpclust.results.lock import locked
from sdpclust.results.manifest import TRIALS, Manifest, read_manifest, write_manifest
from sdpclust.results.rows import Row
from sdpclust.results.trials_file import TrialsFile, read_trials

# A row survives a killed process as soon as it is written, and a power cut after this long.
SYNC_SECONDS = 1.0


def inspect(
    folder: Path, config: Config, prints: Fingerprints | None = None
) -> tuple[Manifest | None, TrialsFile]:
    """What the folder holds, provided that rows of `config` may be added to it.

    `prints` are the new rows' fingerprints, if they were not made by this process.
    """
    manifest = read_manifest(folder)
    if manifest and (changes := manifest.config.settings.differences(config.settings)):
        raise _means_something_else(folder, f"its {'; '.join(changes)}")
    settings = config.settings
    contents = read_trials(folder / TRIALS, settings.seed if manifest else None, settings.solver)
    if manifest and contents.rows:
        prints = _current(config) if prints is None else prints
        if cause := fingerprints.mismatch(manifest.fingerprints, prints):
            raise _means_something_else(folder, cause)
    if contents.rows and not manifest:
        raise missing_manifest(folder)
    return manifest, contents


def _current(config: Config) -> Fingerprints:
    return fingerprints.current(config.settings.solver, config.distributions)


def _means_something_else(folder: Path, cause: str) -> InputError:
    return InputError(
        f"{folder} holds rows that mean something else: {cause}. "
        "Keep the two apart with another --name (for merge, another --out)."
    )


@contextmanager
def open_store(
    folder: Path, config: Config, tell: Callable[[str], None], prints: Fingerprints | None = None
) -> Iterator[Store]:
    """Lock the folder, for adding rows of `config`."""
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
        prints = _current(config) if prints is None else prints
        manifest, self._contents = inspect(folder, config, prints)
        self.folder = folder
        self.config = config
        self.run: dict[str, Any] = {}  # this run's record in the manifest, once it has begun
        self.earlier_config = manifest.config if manifest else None
        self.manifest = Manifest(
            covering(config, self.earlier_config, self.rows.values()),
            manifest.runs if manifest else [],
            (manifest.fingerprints if manifest and self.rows else {}) | prints,
        )
        self._path = folder / TRIALS
        self._tell = tell
        self._file: BinaryIO | None = None
        self._size = 0
        self._sync: threading.Timer | None = None
        self._sync_error: OSError | None = None

    @property
    def rows(self) -> dict[str, Row]:
        return self._contents.rows

    @property
    def is_torn(self) -> bool:
        return self._contents.torn

    def sweep(self) -> Sweep:
        return Sweep(self.folder, self.manifest, self.rows)

    def plan_also(self, trials: Mapping[Model, int]) -> None:
        """Make the manifest's config plan this many trials in these cells too."""
        config = with_cells(self.config, trials)
        self.manifest.config = covering(config, self.earlier_config, self.rows.values())

    def save_manifest(self, *new_runs: dict[str, Any]) -> None:
        self.manifest.runs += new_runs
        write_manifest(self.folder, self.manifest)

    def tidy(self) -> None:
        """Make the file exactly our rendering of its rows. Someone else's form is kept aside."""
        found = self._path.read_bytes() if self._path.exists() else b""
        ours = self._contents.to_bytes()
        if self._contents.torn:
            self._tell(f"Dropping the half-written last row of {self._path}.")
        is_ours_but_torn = self._contents.torn and (found.startswith(ours) or not self.rows)
        if not (ours.startswith(found) or is_ours_but_torn):
            copies = (self.folder / f"trials.as-saved-{number}.csv" for number in count(1))
            copy = next(path for path in copies if not path.exists())
            write_atomically(copy, found)
            self._tell(f"Rewriting {self._path} as plain CSV. Your version is kept as {copy.name}.")
        if found != ours:
            write_atomically(self._path, ours)
        self._contents.torn = False

    def replace_rows(self, rows: dict[str, Row]) -> None:
        self.tidy()
        self._contents.rows = rows
        write_atomically(self._path, self._contents.to_bytes())

    def open_for_appending(self) -> None:
        if self._file is not None:
            return
        self.tidy()
        self._file = self._path.open("ab", buffering=0)
        self._size = self._path.stat().st_size

    def append(self, row: Row) -> None:
        assert self._file is not None, "call open_for_appending first"
        self._check_untouched(self._file)
        line = self._contents.line(row)
        written = 0
        while written < len(line):  # on a full disk the first call is short and the next raises
            written += self._file.write(line[written:])
        self._size += written
        self.rows[row.id] = row
        if self._sync_error:
            raise self._sync_error
        if self._sync is None:
            self._sync = threading.Timer(
                SYNC_SECONDS, self._sync_now, [os.dup(self._file.fileno())]
            )
            self._sync.daemon = True
            self._sync.start()

    def _sync_now(self, descriptor: int) -> None:
        """On a timer, since the next row may be hours away."""
        self._sync = None  # first, so that a row written during the sync gets another
        try:
            os.fsync(descriptor)
        except OSError as error:
            self._sync_error = error
        finally:
            os.close(descriptor)

    def _check_untouched(self, file: BinaryIO) -> None:
        """After a spreadsheet saves over the file, our rows would go nowhere or corrupt it."""
        with suppress(FileNotFoundError):
            now = self._path.stat()
            if os.path.samestat(now, os.fstat(file.fileno())) and now.st_size == self._size:
                return
        raise RunError(f"{self._path} was changed by another program during the sweep.")

    def close(self) -> None:
        if self._file is not None:
            with self._file:
                os.fsync(self._file.fileno())
            self._file = None
