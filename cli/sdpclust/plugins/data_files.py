"""The data files that users' code reads, as Python's audit hook for `open` shows them."""

from __future__ import annotations

import ast
import os
import sys
import time
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from hashlib import file_digest
from pathlib import Path
from typing import Any

from sdpclust.plugins.modules import is_users_place
from sdpclust.plugins.source import Scope, is_remembered, source_of, spelt
from sdpclust.support.paths import relative

# In place of a hash, for a file that the code writes too. It is a log or a cache, and not data.
WRITTEN = "written"
FILE = "file "
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/bin/", "/usr/bin/", "/usr/lib/", "/usr/share/")
# A file's time of modification comes from a coarser clock than ours.
_TICK_SECONDS = 0.02

_written: set[Path] = set()
_in_trial: set[Path] | None = None
# By the id of a module's globals: those, and the paths that each of its files and lines read.
_by_module: dict[int, tuple[Scope, dict[tuple[str, int], set[Path]]]] = {}


def watch() -> None:
    """For the rest of the process, since a hook cannot be removed."""
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in {"open", "os.rename", "os.system", "subprocess.Popen"}:
        return
    with suppress(Exception):  # as for a descriptor. Nothing here may stop the program's own call
        if event == "open":
            if (path := _absolute(arguments[0])).suffix not in (".py", ".pyc"):
                _note(path, is_written=arguments[2] & (os.O_WRONLY | os.O_RDWR))
        elif event == "os.rename":
            _note(_absolute(arguments[1]), is_written=True)
        else:  # another program, which may read any file that it is given
            command = arguments[event != "os.system"]
            for part in [command] if isinstance(command, str | bytes) else command:
                for word in {os.fsdecode(part), *os.fsdecode(part).split()} - {sys.executable}:
                    _note(_absolute(word), is_written=False)


def _absolute(name: Any) -> Path:
    return Path(os.path.normpath(Path(os.fsdecode(name)).absolute()))


def _note(path: Path, *, is_written: bool) -> None:
    if str(path).startswith(_SYSTEM):
        return
    if _in_trial is not None:
        (_written if is_written else _in_trial).add(path)
    elif not is_written:
        for frame, line in traceback.walk_stack(sys._getframe()):
            scope, code = frame.f_globals, frame.f_code
            if is_users_place(code.co_filename):
                _, lines = _by_module.setdefault(id(scope), (scope, {}))
                lines.setdefault((code.co_filename, line), set()).add(path)
            if code.co_name == "<module>":  # whatever imported it did not read this
                return


def read_by(scope: Scope, statements: list[ast.stmt]) -> Iterator[Path]:
    """The files that these statements read as their module ran."""
    text = spelt(statements)
    for (file, line), paths in _lines(scope).items():
        calls = (node for node in ast.walk(source_of(file).tree) if isinstance(node, ast.Call))
        if any(n.lineno <= line <= (n.end_lineno or 0) and spelt(n) in text for n in calls):
            yield from paths


def read_by_modules(scopes: Iterable[Scope]) -> set[Path]:
    return {path for scope in scopes for paths in _lines(scope).values() for path in paths}


def _lines(scope: Scope) -> dict[tuple[str, int], set[Path]]:
    return dict(_by_module.get(id(scope), (scope, {}))[1])


@contextmanager
def reading() -> Iterator[set[Path]]:
    """Once it ends, the set has what was read. A file that changed meanwhile was an output."""
    global _in_trial
    found: set[Path] = set()
    start, _in_trial, known = time.time() - _TICK_SECONDS, set(), len(sys.modules)
    try:
        yield found
    finally:
        paths, _in_trial, end = _in_trial, None, time.time() + _TICK_SECONDS
        # A module that was imported by a computed name was not seen beforehand.
        new = list(sys.modules.values())[known:] if len(sys.modules) > known else ()
        files = (getattr(module, "__dict__", {}).get("__file__") for module in new)
        paths |= {Path(file) for file in files if file and not is_remembered(file)}
        for path in paths:
            with suppress(OSError, ValueError):
                if path in _written or not start < path.stat().st_mtime < end:
                    found.add(path)


def hashes(paths: Iterable[Path], folders: Sequence[Path]) -> dict[str, str]:
    """Of those that are data, each by its name within the first of the `folders` that has it."""
    return {
        f"{FILE}{_name(path, folders)}": contents(path) for path in paths if is_data(path, folders)
    }


def is_data(path: Path, folders: Sequence[Path]) -> bool:
    """A hidden file is some tool's settings, or its cache."""
    own = set(path.parts).difference(*(folder.parts for folder in folders))
    is_hidden = any(part.startswith((".", "__pycache__")) for part in own)
    return not is_hidden and is_users_place(str(path)) and path.is_file()


def _name(path: Path, folders: Sequence[Path]) -> str:
    for name in (path.relative_to(each) for each in folders if path.is_relative_to(each)):
        if path == next(filter(Path.exists, (folder / name for folder in folders))):
            return name.as_posix()
    return relative(path, folders[-1])


def again(recorded: Mapping[str, str], folders: Sequence[Path]) -> dict[str, str]:
    """The hashes now of a folder's files, as far as their names lead to any."""
    found = {}
    for key in (key for key in recorded if key.startswith(FILE)):
        places = filter(Path.is_file, (folder / key.removeprefix(FILE) for folder in folders))
        if now := list(map(contents, places)):
            found[key] = recorded[key] if recorded[key] in now else now[0]
    return found


def contents(path: Path) -> str:
    status = path.stat()
    return WRITTEN if path in _written else _hash(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4096)
def _hash(path: Path, _modified: int, _size: int) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()[:16]
