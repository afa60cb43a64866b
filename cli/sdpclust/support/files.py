"""Reading text as people save it, and writing files that are never left half written."""

from __future__ import annotations

import csv
import io
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import TypeVar

from sdpclust.support.errors import InputError

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_Result = TypeVar("_Result")
# A virus scanner holds a new file for a moment, so a refusal is believed only after these tries.
_TRIES, _PAUSE_SECONDS = 10, 0.1
# Unless long paths are turned on, Windows allows a file 259 characters and a folder 247.
_LONGEST_PATH = 247


def read_bytes(path: Path, limit: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limit)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None


def decode(data: bytes) -> str:
    """The text of a file, with every kind of line end made a newline."""
    import chardet  # which is slow to import

    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    text = data.decode(found["encoding"] or "utf-8", errors="replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Path, data: bytes, tell: Callable[[str], None] | None = None) -> None:
    """Replace `path` in one step, so that a crash or a full disk leaves the old contents.

    A link is written through, and a file keeps its permissions. `tell` is for `insisting`.
    """
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            with suppress(OSError):  # a new file, or a disk without permissions or groups
                if hasattr(os, "chown"):
                    shutil.copymode(path, draft)
                    os.chown(draft, -1, path.stat().st_gid)
            file.write(data)
            file.flush()
            force_to_disk(file.fileno())
        insisting(lambda: draft.replace(path), tell)
        sync_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def insisting(change: Callable[[], _Result], tell: Callable[[str], None] | None = None) -> _Result:
    """Make a change that Windows refuses while another program has the file open.

    With `tell`, say which file to close, and wait for as long as that takes.
    """
    tries = count(1)
    while True:
        try:
            return change()
        except PermissionError as error:
            is_stuck = next(tries) == _TRIES
            if sys.platform != "win32" or (is_stuck and tell is None):
                raise
            if is_stuck and tell:
                tell(
                    f"Waiting to write {error.filename2 or error.filename}. Close it in the "
                    "program that has it open, such as Excel."
                )
        time.sleep(_PAUSE_SECONDS)


def write_remedy(error: OSError) -> str:
    """What to do about a write that failed in one of Windows's own ways, or else nothing."""
    path = Path(os.fsdecode(error.filename2 or error.filename or ""))
    with suppress(OSError):
        if isinstance(error, PermissionError) and path.is_file() and os.access(path, os.W_OK):
            return f"If {path.name} is open in another program, such as Excel, close it."
    if sys.platform == "win32" and (length := len(str(path.absolute()))) > _LONGEST_PATH:
        return (
            f"That path has {length} characters, and Windows allows about 250 unless long paths "
            "are turned on. Choose a shorter --out or name."
        )
    return ""


def force_to_disk(descriptor: int) -> None:
    """On macOS `fsync` stops at the drive's cache, and only some file systems can go further."""
    with suppress(ImportError, AttributeError, OSError):
        fcntl = import_module("fcntl")
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make a new name in the folder survive a power cut, on the systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            force_to_disk(descriptor)
        finally:
            os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Create it and its parents, so that they too survive a power cut."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        sync_folder(path.parent)


def short_hash(data: str | bytes) -> str:
    encoded = data if isinstance(data, bytes) else data.encode(errors="backslashreplace")
    return sha256(encoded).hexdigest()[:16]


def keep_as_saved(path: Path, tell: Callable[[str], None]) -> None:
    """Copy a file of ours that someone has changed, before it is replaced or removed."""
    copies = (path.with_name(f"{path.stem}.as-saved-{n}{path.suffix}") for n in count(1))
    copy = next(each for each in copies if not each.exists())
    write_atomically(copy, path.read_bytes())
    tell(f"{path} was changed by another program. Your version is kept as {copy.name}.")


def encode_rows(rows: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula and not text.removeprefix("-").isdigit() else text
