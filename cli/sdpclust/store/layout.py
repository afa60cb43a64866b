"""Which folder a solver of an experiment has: NAME if it is alone, and otherwise NAME/SOLVER.

A name that only another system would refuse draws a warning, since a folder may move there.
"""

from __future__ import annotations

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from sdpclust.config.experiment import Experiment
from sdpclust.plugins import registry
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store import upgrade
from sdpclust.store.compatibility import ChangedCode, current, data_now, inspect
from sdpclust.store.fingerprints import mismatch, of_kinds
from sdpclust.store.folder import Sweep, are_one_sweep, own_folder, read_sweep
from sdpclust.store.manifest import Manifest, read_manifest
from sdpclust.support.errors import InputError


@dataclass(frozen=True)
class Target:
    """One solver's part of an experiment, and the folder that its rows go to.

    Attributes:
        path: The folder's, from `out`.
        is_nested: It is one of several in the experiment's folder.
        doubts: What a reader of its figures must be told, by subject. An empty one is settled.
    """

    experiment: Experiment
    out: Path
    path: Path
    is_nested: bool = False
    doubts: Mapping[str, str] = field(default_factory=dict)

    @property
    def spec(self) -> SolverSpec:
        return self.experiment.spec

    @property
    def folder(self) -> Path:
        return self.out / self.path

    @property
    def home(self) -> Path:
        """The whole experiment's folder."""
        return self.folder.parent if self.is_nested else self.folder

    def sweeps(self) -> list[Path]:
        """Where its solver has a sweep: its own folder, and the one above if it ran alone."""
        return [f for f in dict.fromkeys([self.folder, self.home]) if _is_of(f, self.spec)]

    def variants(self) -> dict[Path, Manifest]:
        """The experiment's sweeps of the same user's method, with whatever settings."""
        name, home = self.spec.name, self.home
        if name not in registry.active().methods:
            return {}
        folders = [home, home / name, *sorted(home.glob(f"{name}-*"))]
        return {
            folder: manifest
            for folder, manifest in zip(folders, map(read_manifest, folders), strict=True)
            if manifest and manifest.spec.name == name
            if folder == home or folder.name in manifest.spec.folders
        }

    def run_alone(self) -> Sweep | None:
        """The sweep that its solver left when it ran alone, if that can go on as this one."""
        if not (self.is_nested and _is_of(self.home, self.spec)):
            return None
        alone, own = read_sweep(self.home), read_sweep(self.folder)
        if alone.spec.differences(self.spec):
            return None
        return alone if not own.results or are_one_sweep(alone, own) else None

    def stored(self) -> list[Sweep]:
        """The sweeps that it would go on from. Raises whatever `inspect` does."""
        folders = [self.home, self.folder] if self.run_alone() else [self.folder]
        sweeps = (inspect(folder, self.experiment)[0] for folder in folders)
        return [sweep for sweep in sweeps if not sweep.manifest.is_made_up]

    def check_variants(self) -> None:
        """One experiment holds one version of a method, whichever of its variants are swept."""
        for folder, manifest in self.variants().items():
            now = data_now(manifest) | of_kinds(current(self.experiment), "method", "file")
            cause = mismatch(manifest.fingerprints, now)
            if not all(upgrade.switches(manifest.spec).values()):
                cause = (
                    f"in {manifest.spec.label}, text went to a bool parameter and counted as true"
                )
            if cause and read_sweep(folder).rows:
                raise ChangedCode(folder, self.spec.name, cause)


_RESERVED = re.compile(
    r'(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?|.*[<>"|?*].*|.*[. ]', re.I
)
_RENAME = "Choose another `name`, or rename the method if it is a method's folder."


def target_of(experiment: Experiment, spec: SolverSpec, out: Path, *, is_redone: bool) -> Target:
    """A lone solver goes on in the folder that it was given when it ran among several, if any."""
    alone = Target(experiment.part(spec), out, Path(experiment.name))
    for earlier in alone.variants().values():
        if upgrade.means_the_same(earlier.spec, spec):
            spec = replace(spec, settings=earlier.spec.settings)
            alone = replace(alone, experiment=experiment.part(spec))
    folder = own_folder(alone.folder, spec)
    if len(experiment.solvers) == 1:
        nested = None if _is_of(alone.folder, spec) else read_manifest(folder)
        if nested is None or (nested.spec.differences(spec) and not is_redone):
            return alone
    part = replace(alone.experiment, name=folder.name, title=experiment.title or experiment.name)
    return Target(part, out, alone.path / folder.name, is_nested=True)


def _is_of(folder: Path, spec: SolverSpec) -> bool:
    manifest = read_manifest(folder)
    return manifest is not None and manifest.spec.folder in spec.folders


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
