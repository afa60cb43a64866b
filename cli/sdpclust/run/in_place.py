"""A folder in place of a config: its solvers are topped up where they are."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sdpclust.config.load import Override, load_configs
from sdpclust.config.resolved import Config
from sdpclust.plugins import registry
from sdpclust.store.fingerprints import users_functions
from sdpclust.store.folder import Sweep, find_sweeps
from sdpclust.store.manifest import CONFIG, read_manifest
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import quoted


def is_folder(source: Any) -> bool:
    return not isinstance(source, Mapping) and Path(source).is_dir()


def configs_in(
    folder: Path, overrides: Sequence[Override], warn: Callable[[str], None], *, check_memory: bool
) -> list[Config]:
    """Each is placed by its own path, and so below an `out` of the working directory."""
    if any(key == "name" for key, _, _ in overrides):
        raise InputError(f"{folder} is topped up in place, so it takes no --name. Copy it first.")
    sweeps = _chosen(_solvers_in(folder), [x for key, x, _ in overrides if key == "solver"])
    _require_plugins(sweeps)
    overrides = [override for override in overrides if override[0] != "solver"]
    # What the config's own keys deserve was said when it was first swept, with all its solvers.
    is_changed = any(key not in ("trials", "timeout") for key, _, _ in overrides)
    configs = []
    for sweep in sweeps:
        stored, file = sweep.require_manifest().config, sweep.folder / CONFIG
        source = file if file.exists() else stored.to_dict()
        tell = warn if is_changed else lambda _: None
        config, *others = load_configs(source, overrides, tell, check_memory=check_memory)
        if others:
            raise InputError(f"{file} lists several solvers, and its folder has one. Keep that.")
        place = sweep.folder if sweep.folder.name not in ("", "..") else sweep.folder.resolve()
        configs.append(replace(config, name=place.name, group=str(place.parent)))
    return configs


def _solvers_in(folder: Path) -> list[Sweep]:
    """A folder's sweeps with their manifests alone, in the order of their first config."""
    found = [Sweep(place, read_manifest(place), {}) for place in find_sweeps(folder)]
    for sweep in found:
        is_own = sweep.folder.parent == folder and sweep.folder.name in sweep.variant.folders
        if sweep.require_manifest() and not (is_own or sweep.folder == folder):
            raise InputError(
                f"{folder} holds the sweeps of other configs. Name one, such as {sweep.folder}."
            )
    order = max((sweep.require_manifest().config.order for sweep in found), key=len)
    return sorted(found, key=lambda sweep: (*order, sweep.variant.label).index(sweep.variant.label))


def _chosen(sweeps: list[Sweep], given: Sequence[Any]) -> list[Sweep]:
    texts = [text for each in given for text in ([each] if isinstance(each, str) else each)]
    wanted = [name.strip().lower() for text in texts for name in str(text).split(",")]
    names = [{sweep.solver, sweep.name.lower(), sweep.label.lower()} for sweep in sweeps]
    for name in (name for name in wanted if not any(name in own for own in names)):
        raise InputError(
            f"--solver {name}: with a folder, this chooses among the solvers that it has. "
            f"{suggest(name, [sweep.label for sweep in sweeps])} To add one, sweep the config."
        )
    return [s for s, own in zip(sweeps, names, strict=True) if not wanted or own & set(wanted)]


def _require_plugins(sweeps: Sequence[Sweep]) -> None:
    absent: dict[str, list[str] | None] = {}
    # One solver's copy may lack a module that only another uses, so the fullest comes first.
    for sweep in sorted(sweeps, key=lambda sweep: -len(sweep.require_manifest().code.names)):
        manifest = sweep.require_manifest()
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
