"""A file that grows by whole lines, and that nothing else may change meanwhile."""

from __future__ import annotations

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from sdpclust.support.errors import RunError
from sdpclust.support.files import force_to_disk, insisting


class Appender:
    """A line survives a killed process at once, and a power cut after `sync_seconds`."""

    def __init__(self, path: Path, header: bytes, sync_seconds: float) -> None:
        self._path, self._header, self._sync_seconds = path, header, sync_seconds
        self._file = insisting(lambda: path.open("a+b", buffering=0))
        self._size = path.stat().st_size
        self._lock = threading.Lock()  # so that the file is not closed during a sync
        self._sync: threading.Timer | None = None
        self._sync_error: OSError | None = None

    def write(self, line: bytes) -> None:
        written = 0
        while written < len(line):  # on a full disk the first call is short and the next raises
            written += self._file.write(line[written:])
        self._size += written

    def sync_soon(self) -> None:
        """On a timer, since the next line may be hours away. Raises the last sync's error."""
        if self._sync_error:
            raise self._sync_error
        if self._sync is None:
            self._sync = timer = threading.Timer(self._sync_seconds, self._sync_now)
            timer.daemon = True
            timer.start()

    def _sync_now(self) -> None:
        self._sync = None  # first, so that a line written during the sync gets another
        with self._lock:
            try:
                if not self._file.closed:
                    force_to_disk(self._file.fileno())
            except OSError as error:
                self._sync_error = error

    def check_untouched(self) -> None:
        """After a spreadsheet saves over the file, our rows would go nowhere or corrupt it.

        Other separators or another order of columns may keep its size, but not its header.
        """
        self._file.seek(0)
        has_our_header = self._file.read(len(self._header)) == self._header
        with suppress(FileNotFoundError):
            now, ours = self._path.stat(), os.fstat(self._file.fileno())
            # Windows lets nothing replace an open file, and some of its drives number no files.
            is_same = sys.platform == "win32" or os.path.samestat(now, ours)
            if is_same and now.st_size == self._size and has_our_header:
                return
        raise RunError(f"{self._path} was changed by another program during the sweep.")

    def close(self) -> None:
        with self._lock, self._file:
            force_to_disk(self._file.fileno())
