"""Keeping this machine's paths out of files that are meant for sharing."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from sdpclust.support.files import short_hash

_FOLDERS = re.compile(r"(?<![\w.:/\\~)\]…])(?:/|[A-Za-z]:[/\\]+)(?:[\w.@+=~-]+[/\\]+)+")


def relative(path: Path, start: Path) -> str:
    """The way from `start` to `path`. If that goes through the root, a hash hides the folder."""
    path, start = path.resolve(), start.resolve()
    with suppress(ValueError):  # on another drive
        if len(Path(os.path.commonpath([path, start])).parts) > 1:
            return Path(os.path.relpath(path, start)).as_posix()
    return f"{short_hash(str(path.parent))}/{path.name}"


def without_paths(text: str) -> str:
    """With each path from the working folder or one that Python imports from, or else its name."""
    known = {str(Path.cwd()), os.path.expanduser("~"), *filter(os.path.isabs, sys.path)}  # noqa: PTH111
    for folder in sorted((each for each in known if Path(each).name), key=len, reverse=True):
        for spelling in (folder, repr(folder)[1:-1]):  # an exception doubles a backslash
            start = rf"(?<![\w.-]){re.escape(spelling)}"
            text = re.sub(rf"{start}([/\\]+|(?![\w.-]))", lambda end: "" if end[1] else ".", text)
    return _FOLDERS.sub("…/", text)
