"""Writing figures and tables: never over anyone else's file, and never left to outlive their rows.

A hidden ledger in the folder has a hash of each file that we wrote, and the sweeps that it shows.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from sdpclust.store import upgrade
from sdpclust.store.manifest import FAILURES, MANIFEST, TRIALS, read_manifest
from sdpclust.store.moving import SET_ASIDE
from sdpclust.support.errors import InputError, plural
from sdpclust.support.files import decode, keep_as_saved, short_hash, write_atomically
from sdpclust.support.paths import relative

PLOTS, REPORT, LEDGER = "plots", "index.html", ".sdpclust-files.json"
_ID = re.compile(r"\bt[0-9a-v]{12}\b")

# When a sweep first ran, and its numbers of rows and of failures. A top-up takes none of that away.
State = tuple[str, int, int]
# Each file's contents, and the folders of the sweeps that it shows.
Files = Mapping[Path, tuple[bytes, Iterable[Path]]]


class Gallery:
    """A folder of figures. `sweeps` are the folders that an earlier release may have drawn."""

    def __init__(self, folder: Path, sweeps: Sequence[Path] = ()) -> None:
        self.folder = folder
        self._hashes: dict[str, list[str]] = {}
        self._shown: dict[str, dict[str, State]] = {}
        try:
            for name, entry in json.loads((folder / LEDGER).read_bytes()).items():
                if (folder / name).resolve().is_relative_to(folder.resolve()):
                    self._hashes[name] = list(entry["hashes"])
                    self._shown[name] = {
                        k: (a, b + 0, c + 0) for k, (a, b, c) in entry["shows"].items()
                    }
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            for report in (folder / REPORT, *folder.glob(f"success-*/{REPORT}")):
                self._adopt(report, sweeps)

    def write(self, files: Files, tell: Callable[[str], None]) -> None:
        """Nothing is written if any would replace someone else's."""
        found = {path: path.read_bytes() for path in files if path.exists()}
        others = [p for p, data in found.items() if data != files[p][0] and not self._is_intact(p)]
        for path in (path for path in others if not self._was_ours(path)):
            raise InputError(
                f"{path} is not from sdpclust, and would be replaced. Move it, or choose another "
                "--out."
            )
        for path in (path for path in others if self._name(path) in self._hashes):
            keep_as_saved(path, tell)
        state = cache(_state)
        for path, (data, sweeps) in files.items():
            # With its present hash too, in case we are killed before it is replaced.
            self._hashes[self._name(path)] = list(map(short_hash, {data, found.get(path, data)}))
            self._shown[self._name(path)] = {
                relative(f, self.folder): state(f.resolve()) for f in sweeps
            }
        self.folder.mkdir(parents=True, exist_ok=True)
        self._save()
        for path, (data, _) in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
        self.prune(tell, state)

    def _was_ours(self, path: Path) -> bool:
        """Whether we began it, whatever has been done to it since. A replay's is named by an id."""
        if path.name == REPORT:
            return upgrade.is_our_report(_text(path))
        return self._name(path) in self._hashes or bool(_ID.fullmatch(path.stem))

    def prune(
        self, tell: Callable[[str], None], state: Callable[[Path], State] | None = None
    ) -> None:
        """Remove our files that show rows which are gone."""
        state, removed = state or cache(_state), 0
        for name, shown in list(self._shown.items()):
            if any(self._is_gone(place, then, state) for place, then in shown.items()):
                if self._is_intact(path := self.folder / name):
                    path.unlink()
                    removed += 1
                    with suppress(OSError):  # unless it holds more
                        path.parent.rmdir()
                    del self._hashes[name]
                del self._shown[name]
        if removed:
            self._save()
            tell(f"Removed {plural(removed, 'file')} from {self.folder}, whose rows are gone.")

    def _is_gone(self, place: str, then: State, state: Callable[[Path], State]) -> bool:
        folder, own = (self.folder / place).resolve(), self.folder.resolve()
        if not folder.exists():  # results that were drawn into some other folder may have moved
            return own.name == PLOTS and folder.is_relative_to(own.parent) and place[:2] == ".."
        # A solver that ran alone moves down when others join it.
        folders = [folder] if (folder / MANIFEST).exists() else [folder, *folder.glob("[!.]*/")]
        with suppress(InputError):  # which whatever needs that sweep will report
            now = map(state, folders)
            return not any(a == then[0] and b >= then[1] and c >= then[2] for a, b, c in now)
        return False

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _is_intact(self, path: Path) -> bool:
        ours = self._hashes.get(self._name(path), ())
        return path.is_file() and short_hash(path.read_bytes()) in ours

    def _save(self) -> None:
        entries = {
            n: {"hashes": x, "shows": self._shown.get(n, {})} for n, x in self._hashes.items()
        }
        write_atomically(self.folder / LEDGER, json.dumps(entries).encode())

    def _adopt(self, report: Path, sweeps: Sequence[Path]) -> None:
        """With no ledger, our report shows which files beside it are ours, and what they show."""
        if not upgrade.is_our_report(page := _text(report)):
            return
        shown: dict[str, State] = {}
        for folder in sweeps:
            with suppress(InputError):
                states = map(_state, [folder, *sorted(folder.glob(f"{SET_ASIDE}/[0-9]*"))])
                for started, *_ in (each for each in states if each[0] and each[0] in page):
                    shown.setdefault(relative(folder, self.folder), (started, 0, 0))
        linked = {unquote(name) for name in re.findall('href="([^"#:]+)"', page)}
        stems = set(map(upgrade.stem_of, linked)) | {folder.resolve().name for folder in sweeps}
        for path in filter(Path.is_file, report.parent.rglob("*")):
            name = path.relative_to(report.parent).as_posix()
            if path == report or (upgrade.stem_of(name) or "/") in stems:
                self._hashes[self._name(path)] = [short_hash(path.read_bytes())]
                self._shown[self._name(path)] = shown


def galleries_above(folder: Path) -> list[Gallery]:
    """Where `plot` draws a sweep by default: alone, in its experiment, or among others."""
    places = (place / PLOTS for place in (folder, *folder.parents[:3]))
    return [Gallery(place, [folder]) for place in places if place.is_dir()]


def _text(path: Path) -> str:
    return decode(path.read_bytes()) if path.is_file() else ""


def _state(folder: Path) -> State:
    """By the ids in its files, which is much quicker than reading the rows."""
    manifest = read_manifest(folder)
    rows, failures = (set(_ID.findall(_text(folder / name).lower())) for name in (TRIALS, FAILURES))
    started = manifest.runs[0].get("started") if manifest and manifest.runs else ""
    return str(started), len(rows), len(failures - rows)
