"""Finding sweep folders and reading them. Safe while a sweep is writing to one."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sdpclust.errors import InputError
from sdpclust.fingerprints import Fingerprints
from sdpclust.planted import Model
from sdpclust.results.manifest import MANIFEST, TRIALS, Manifest, read_manifest
from sdpclust.results.rows import Row
from sdpclust.results.trials_file import read_trials


@dataclass(frozen=True)
class Sweep:
    """A folder's contents. A trials.csv copied on its own has no manifest."""

    folder: Path
    manifest: Manifest | None
    rows: dict[str, Row]

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def title(self) -> str:
        return (self.manifest and self.manifest.config.title) or self.name

    @property
    def solver(self) -> str:
        if self.manifest:
            return self.manifest.config.settings.solver
        return next((row.solver for row in self.rows.values()), "fast")

    @cached_property
    def planned(self) -> dict[Model, int]:
        return self.manifest.config.planned() if self.manifest else {}

    @cached_property
    def missing(self) -> int:
        """How many of the config's trials have no row."""
        done = sum(row.trial < self.planned.get(row.model, 0) for row in self.rows.values())
        return sum(self.planned.values()) - done

    @property
    def partial_note(self) -> str:
        """Empty when the sweep is complete."""
        total = sum(self.planned.values())
        return f"partial: {total - self.missing:,} of {total:,} trials" if self.missing else ""

    @property
    def streams(self) -> Fingerprints:
        """The fingerprints that decide its instances."""
        recorded = self.manifest.fingerprints if self.manifest else {}
        return {key: value for key, value in recorded.items() if not key.startswith("method ")}

    def require_manifest(self) -> Manifest:
        if self.manifest is None:
            raise missing_manifest(self.folder)
        return self.manifest


def missing_manifest(folder: Path) -> InputError:
    return InputError(
        f"{folder}: {MANIFEST} is missing, so the seed and solver behind {TRIALS} are unknown. "
        "Put it back, or use another folder."
    )


def read_sweep(folder: Path) -> Sweep:
    manifest = read_manifest(folder)
    if manifest is None:
        return Sweep(folder, None, read_trials(folder / TRIALS, None).rows)
    settings = manifest.config.settings
    return Sweep(
        folder, manifest, read_trials(folder / TRIALS, settings.seed, settings.solver).rows
    )


def find_sweeps(path: Path) -> list[Path]:
    """Every sweep folder at or below `path`, which may also name a trials.csv."""
    if path.is_file() and path.name == TRIALS:
        return [path.parent]
    folders = []
    for parent, children, files in os.walk(path):
        children[:] = sorted(child for child in children if not child.startswith("."))
        if TRIALS in files:
            folders.append(Path(parent))
    if not folders:
        problem = f"no {TRIALS} at or below this path" if path.exists() else "no such folder"
        raise InputError(f"{path}: {problem}. Name a folder that `sdpclust sweep` wrote.")
    return folders


def read_one_sweep(path: Path) -> Sweep:
    folders = find_sweeps(path)
    if len(folders) > 1 and folders[0] != path:
        raise InputError(f"{path} holds {len(folders)} sweeps. Name one, such as {folders[0]}.")
    return read_sweep(folders[0])


def find_trial(sweeps: list[Sweep], text: str, path: Path) -> tuple[Sweep, Row]:
    """The trial whose id starts with `text`, from the first of the least nested sweeps with it."""
    start = text.strip().lower()
    matches = {
        name: (sweep, row)
        for sweep in sorted(sweeps, key=lambda sweep: len(sweep.folder.parts))[::-1]
        for name, row in sweep.rows.items()
        if name.startswith(start)
    }
    if not matches:
        raise InputError(
            f"{path}: no trial `{text}`. Copy an id from the first column of {TRIALS}."
        )
    if len(matches) > 1:
        raise InputError(f"{path}: {len(matches):,} ids start with `{text}`. Give more of the id.")
    return matches.popitem()[1]
