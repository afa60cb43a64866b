"""A folder in place of a config: its solvers are topped up where they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sdpclust.config.load import Override, load_experiment
from sdpclust.plugins import registry
from sdpclust.store.fingerprints import users_functions
from sdpclust.store.folder import Sweep, find_sweeps, read_sweep
from sdpclust.store.layout import Target
from sdpclust.store.manifest import CONFIG, read_manifest
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn, listed_words, quoted


def is_folder(source: Any) -> bool:
    return not isinstance(source, Mapping) and Path(source).is_dir()


def targets_in(
    folder: Path, overrides: Sequence[Override], warn: Warn, *, check_memory: bool
) -> list[Target]:
    if any(key == "name" for key, _, _ in overrides):
        raise InputError(f"{folder} is topped up in place, so it takes no --name. Copy it first.")
    sweeps = _chosen(_solvers_in(folder), [x for key, x, _ in overrides if key == "solver"])
    _require_plugins(sweeps)
    overrides = [override for override in overrides if override[0] != "solver"]
    # What the config's own keys deserve was said when it was first swept, with all its solvers.
    is_changed = any(key not in ("trials", "timeout") for key, _, _ in overrides)

    targets = []
    for sweep in sweeps:
        file = sweep.folder / CONFIG
        source = file if file.exists() else sweep.experiment.to_dict()
        tell = warn if is_changed else lambda _: None
        experiment = load_experiment(source, overrides, tell, check_memory=check_memory)
        if len(experiment.solvers) > 1:
            raise InputError(f"{file} lists several solvers, and its folder has one. Keep that.")
        place = sweep.folder if sweep.folder.name not in ("", "..") else sweep.folder.resolve()
        part = replace(experiment.part(experiment.spec), name=place.name)
        targets.append(Target(part, Path(), place, is_nested=place.name in part.spec.folders))
    return targets


def _solvers_in(folder: Path) -> list[Sweep]:
    """A folder's sweeps with their manifests alone, in the order of their first config."""
    found = []
    for place in find_sweeps(folder):
        sweep = Sweep(place, read_manifest(place) or read_sweep(place).require_manifest())
        if not (place == folder or (place.parent == folder and place.name in sweep.spec.folders)):
            raise InputError(
                f"{folder} holds the sweeps of other configs. Name one, such as {place}."
            )
        found.append(sweep)
    order = max((sweep.experiment.order for sweep in found), key=len)
    return sorted(found, key=lambda sweep: (*order, sweep.spec.label).index(sweep.spec.label))


def _chosen(sweeps: list[Sweep], given: Sequence[Any]) -> list[Sweep]:
    wanted = [name for each in given for name in listed_words(each)]
    names = [{*s.spec.names, s.folder.resolve().name.lower(), s.label.lower()} for s in sweeps]
    for name in (name for name in wanted if not any(name in own for own in names)):
        raise InputError(
            f"--solver {name}: with a folder, this chooses among the solvers that it has. "
            f"{suggest(name, [sweep.label for sweep in sweeps])} To add one, sweep the config."
        )
    return [s for s, own in zip(sweeps, names, strict=True) if not wanted or own & set(wanted)]


def _require_plugins(sweeps: Sequence[Sweep]) -> None:
    absent: dict[str, list[str] | None] = {}
    # One solver's copy may lack a module that only another uses, so the fullest comes first.
    for sweep in sorted(sweeps, key=lambda sweep: -len(sweep.manifest.code.names)):
        manifest = sweep.manifest
        for owner in users_functions(manifest.fingerprints):
            if owner not in registry.active().homes:
                absent.setdefault(owner, manifest.code.flags(sweep.folder, [owner]))
    if not absent:
        return
    names = ", ".join(owner.split()[1] for owner in absent)
    remedy = "Give the file that defines each, as --plugin FILE.py."
    if all(absent.values()):
        # Solvers from one file each have a copy of it, and one is enough.
        files = {Path(flags[1]).name: flags[1] for flags in reversed(absent.values()) if flags}
        words = " ".join(f"--plugin {quoted(file)}" for file in files.values())
        remedy = f"The folder has a copy. If you trust its code, add {words}"
    raise InputError(f"{sweeps[0].folder} needs {names}, and only --plugin loads code. {remedy}")
