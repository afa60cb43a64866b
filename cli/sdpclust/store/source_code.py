"""A folder's copy of the user's code, and what its manifest says of that. Nothing here runs it.

The copy may be given to --plugin, and so may get edited. Each file therefore has a twin, NAME.orig,
with the text that the rows came from.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sdpclust.plugins.copies import Copy
from sdpclust.plugins.loading import NOT_COPIED
from sdpclust.plugins.modules import source_file, users_modules
from sdpclust.support.files import keep_as_saved, make_folder, write_atomically

# No solver's folder can have this name.
SOURCE_CODE = "source-code"
EARLIER = ".earlier"  # in which version 0.5 hid the files that it replaced


@dataclass(frozen=True)
class Code:
    """Each is by words such as 'method mine'.

    Attributes:
        plugins: The one of its `files` that `--plugin` needs, if it came from a plugin.
    """

    docstrings: dict[str, str] = field(default_factory=dict)
    plugins: dict[str, str] = field(default_factory=dict)
    files: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, copies: Mapping[str, Copy]) -> Code:
        return cls(
            {owner: copy.docstring for owner, copy in copies.items()},
            {owner: copy.plugin for owner, copy in copies.items() if copy.plugin},
            {
                owner: [*copy.files, *[NOT_COPIED] * bool(copy.absent)]
                for owner, copy in copies.items()
            },
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Code:
        """Someone else's folder may name anything, and no name may lead out of the copy."""
        docstrings, plugins, files = (dict(dict(data).get(key, {})) for key in vars(cls()))
        return cls(
            {owner: str(text) for owner, text in docstrings.items()},
            {owner: Path(name).name for owner, name in plugins.items()},
            {owner: list(filter(_is_inside, names)) for owner, names in files.items()},
        )

    @property
    def names(self) -> set[str]:
        return {name for names in self.files.values() for name in names}

    def summary(self, owner: str) -> str:
        """The first two paragraphs of a docstring, on one line, less any section such as Args."""
        first, *rest = self.docstrings.get(owner, "").split("\n\n")
        more = [text for text in rest[:1] if not re.match(r".*(:\n|\n *---)", text)]
        return " ".join(" ".join([first, *more]).split())

    def updated(self, newer: Code) -> Code:
        older = {k: name for k, name in self.plugins.items() if k not in newer.docstrings}
        docstrings, files = self.docstrings | newer.docstrings, self.files | newer.files
        return Code(docstrings, older | newer.plugins, files)

    def flags(self, folder: Path, owners: list[str], shown: Path | None = None) -> list[str] | None:
        """The words that load these functions from a sweep's copy. None if it lacks one."""
        paths = dict.fromkeys(Path(SOURCE_CODE, self.plugins.get(owner, "")) for owner in owners)
        if not all((folder / path).is_file() for path in paths):
            return None
        return [word for p in paths for word in ("--plugin", ((shown or folder) / p).as_posix())]


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def read_copy(folder: Path, code: Code) -> dict[str, bytes]:
    """Each file as it ran, by its path within the copy."""
    texts = {name: _as_run(folder, name) for name in sorted(code.names)}
    return {name: text for name, text in texts.items() if text is not None}


def _as_run(folder: Path, name: str) -> bytes | None:
    """With no twin, a file that is in use and is newer than the manifest may have been edited."""
    path, twin = _paths(folder, name)
    with suppress(OSError):
        if path.resolve() != folder.resolve() / SOURCE_CODE / name or twin.is_symlink():
            return None
        if twin.exists():
            return twin.read_bytes()
        is_newer = path.stat().st_mtime > (folder / "sweep.json").stat().st_mtime
        if not (is_newer and str(path.resolve()) in map(source_file, users_modules().values())):
            return path.read_bytes()
    return None


def _paths(folder: Path, name: str) -> tuple[Path, Path]:
    return folder / SOURCE_CODE / name, folder / SOURCE_CODE / f"{name}.orig"


def write_copy(folder: Path, files: Mapping[str, bytes], tell: Callable[[str], None]) -> bool:
    """Return whether anything was new."""
    is_new = False
    for name, data in files.items():
        path, twin = _paths(folder, name)
        if path.exists() and path.read_bytes() not in (data, _as_run(folder, name)):
            keep_as_saved(path, tell)
        for each in (path, twin):
            if not each.exists() or each.read_bytes() != data:
                make_folder(each.parent)
                write_atomically(each, data)
                is_new = True
    return is_new


def remove_copy(folder: Path, names: Iterable[str]) -> None:
    """A file that someone has edited is theirs, and stays."""
    for name in names:
        path, twin = _paths(folder, name)
        if (text := _as_run(folder, name)) is not None:
            if path.exists() and path.read_bytes() == text:
                path.unlink()
            twin.unlink(missing_ok=True)
    for earlier in (folder / SOURCE_CODE / EARLIER).glob("[0-9a-f]" * 8):
        shutil.rmtree(earlier, ignore_errors=True)
    with suppress(OSError):
        (folder / SOURCE_CODE / EARLIER).rmdir()


def has_twin(folder: Path, name: str) -> bool:
    return _paths(folder, name)[1].exists()
