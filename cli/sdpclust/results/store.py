"""Writing to a sweep's folder: one writer at a time, and each row the moment it exists."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from sdpclust.config.resolved import Config
from sdpclust.errors import InputError, RunError
from sdpclust.files import write_atomically
from sdpclust.results.folder import Sweep, missing_manifest
from sdpclust.results.manifest import TRIALS, Manifest, read_manifest, write_manifest
from sdpclust.results.rows import Row
from sdpclust.results.trials_file import TrialsFile, read_trials

# A row survives a killed process as soon as it is written, and a power cut after this long.
SYNC_SECONDS = 1.0


def inspect(folder: Path, config: Config) -> tuple[Manifest | None, TrialsFile]:
    """What the folder holds, provided that rows of `config` may be added to it."""
    manifest = read_manifest(folder)
    if manifest and (changes := manifest.config.settings.differences(config.settings)):
        raise InputError(
            f"{folder} holds rows that mean something else: its {'; '.join(changes)}. "
            "Keep the two apart with another --name (for merge, another --out)."
        )
    contents = read_trials(folder / TRIALS, config.settings.seed if manifest else None)
    if contents.rows and not manifest:
        raise missing_manifest(folder)
    return manifest, contents


@contextmanager
def open_store(folder: Path, config: Config, tell: Callable[[str], None]) -> Iterator[Store]:
    """Lock the folder. The system lifts the lock when its holder dies, however that happens."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another sweep. Wait for it, or give this one (each shard, "
            "if it is a job array) its own --name or --out."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another --out.") from None
    with lock:
        store = Store(folder, config, tell)
        try:
            yield store
        finally:
            store.close()


class Store:
    """A locked folder. Nothing in it changes until a method here is called."""

    def __init__(self, folder: Path, config: Config, tell: Callable[[str], None]) -> None:
        manifest, self._contents = inspect(folder, config)
        self.folder = folder
        self.earlier_config = manifest.config if manifest else None
        self.manifest = Manifest(config, manifest.runs if manifest else [])
        self._path = folder / TRIALS
        self._tell = tell
        self._file: BinaryIO | None = None
        self._size = 0
        self._synced = monotonic()

    @property
    def rows(self) -> dict[str, Row]:
        return self._contents.rows

    @property
    def is_torn(self) -> bool:
        return self._contents.torn

    def sweep(self) -> Sweep:
        return Sweep(self.folder, self.manifest, self.rows)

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
        if monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = monotonic()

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
