"""Keeping a second writer out of a sweep's folder."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock, SoftFileLock, Timeout

from sdpclust.support.errors import InputError
from sdpclust.support.files import make_folder, write_remedy


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create and lock the folder.

    The system lifts an flock when its holder dies, however that happens. Without flock the lock is
    a marker file, which a killed job leaves behind.
    """
    path = folder / ".lock"
    try:
        make_folder(folder)
        has_flock = _has_flock(folder)
        lock = (FileLock if has_flock else SoftFileLock)(path).acquire(blocking=False)
    except Timeout:
        own_folder = "give this one (each shard, if it is a job array) its own --name or --out"
        if has_flock:
            raise InputError(
                f"{folder} is in use by another sweep. Wait for it, or {own_folder}."
            ) from None
        raise InputError(
            f"{path} was left by another sweep. This file system has no flock, so there is no "
            "telling whether that sweep still runs. If it was killed or requeued, delete the file "
            f"and run this again. Otherwise {own_folder}."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: {error.strerror}. {write_remedy(error) or 'Choose another --out.'}"
        ) from None
    with lock:
        yield


def _has_flock(folder: Path) -> bool:
    """Some NFS and Lustre mounts do not, and each refuses with an error of its own."""
    if sys.platform == "win32":
        return True  # its own locks do as well
    import fcntl

    with TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
