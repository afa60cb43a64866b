"""Folders' names that Windows or macOS would refuse, or would take for one another.

A name that works on this system only draws a warning, since a folder may move to another.
"""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sdpclust.support.errors import InputError

_RESERVED = re.compile(
    r'(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?|.*[<>"|?*].*|.*[. ]', re.I
)
_RENAME = "Choose another `name`, or rename the method if it is a method's folder."


def check_names(folders: Sequence[Path], out: Path, warn: Callable[[str], None]) -> None:
    """Check the folders that one command writes to, from `out` down."""
    planned: dict[str, Path] = {}
    for folder in {str(each): each for path in folders for each in _steps(path, out)}.values():
        if _RESERVED.fullmatch(folder.name):
            problem = f"{folder}: Windows cannot have a folder called `{folder.name}`."
            _object(problem, sys.platform == "win32", warn)
        first = planned.setdefault(_folded(str(folder)), folder)
        if twin := first if str(first) != str(folder) else _twin_on_disk(folder):
            problem = f"{folder} and {twin} are one folder on Windows and macOS, which ignore case."
            _object(problem, twin is first and sys.platform in ("win32", "darwin"), warn)


def _object(problem: str, is_fatal: bool, warn: Callable[[str], None]) -> None:
    if is_fatal:
        raise InputError(f"{problem} {_RENAME}")
    warn(f"{problem} {_RENAME}")


def _steps(folder: Path, out: Path) -> Iterator[Path]:
    below = (
        path for path in (*reversed(folder.parents), folder) if path not in (out, *out.parents)
    )
    return (path for path in below if path.name not in ("", ".."))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _twin_on_disk(folder: Path) -> Path | None:
    with suppress(OSError):
        for other in folder.parent.iterdir():
            names = {unicodedata.normalize("NFC", path.name) for path in (other, folder)}
            if len(names) > 1 and _folded(other.name) == _folded(folder.name):
                return other
    return None
