"""Moving whole sweeps: aside, or into the folder that a solver has among several.

A sweep is copied, and the copy is given its name in one step, before any file is removed. So a kill
at any moment leaves every row in at least one place.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from sdpclust.config.resolved import Config
from sdpclust.plugins import registry
from sdpclust.store import upgrade
from sdpclust.store.compatibility import ChangedCode, current, data_now, inspect, standing_failures
from sdpclust.store.failures import ERROR_LOG, FAILURES
from sdpclust.store.fingerprints import mismatch, of_kinds
from sdpclust.store.folder import Sweep, are_one_sweep, own_folder, read_sweep
from sdpclust.store.lock import locked
from sdpclust.store.manifest import CONFIG, MANIFEST, TRIALS, Manifest, read_manifest
from sdpclust.store.merge import merge
from sdpclust.store.source_code import Code, read_copy, remove_copy, write_copy
from sdpclust.support.files import insisting, make_folder, sync_folder, write_atomically

# Hidden, so that no search for sweeps finds it.
SET_ASIDE = ".set-aside"
# In the order of removal: rows mean nothing without their manifest.
_FILES = (TRIALS, FAILURES, ERROR_LOG, CONFIG, MANIFEST)


def solver_of(folder: Path) -> str | None:
    """With its own settings, as the name of the folder that it has among several."""
    manifest = read_manifest(folder)
    return manifest.config.variant.folder if manifest else None


def placed(config: Config, out: Path, *, is_redone: bool) -> Config:
    """The config with the folder that it goes on in.

    For a lone solver that may be the one that it was given when it ran among several.
    """
    config = _as_spelt_before(config, out)
    parent = out / (config.group or config.name)
    folder = own_folder(parent, config.variant)
    if config.group:
        return replace(config, name=folder.name)
    nested = None if solver_of(parent) in config.variant.folders else read_manifest(folder)
    if nested is None or (nested.config.settings.differences(config.settings) and not is_redone):
        return config
    return replace(config.among_several(), name=folder.name)


def folders_of(config: Config, out: Path) -> list[Path]:
    """Where its solver has a sweep: its own folder, and the one above from when it ran alone."""
    folders = [out / place for place in (config.folder, config.group) if place]
    return [folder for folder in folders if solver_of(folder) in config.variant.folders]


def variants(config: Config, out: Path) -> dict[Path, Manifest]:
    """The experiment's sweeps of the same user's method, with whatever settings."""
    name = config.settings.solver
    if name not in registry.active().methods:
        return {}
    is_nested = config.group and config.name in config.variant.folders
    parent = out / (config.group if is_nested else config.folder)
    folders = [parent, parent / name, *sorted(parent.glob(f"{name}-*"))]
    return {
        folder: manifest
        for folder, manifest in zip(folders, map(read_manifest, folders), strict=True)
        if manifest and manifest.config.settings.solver == name
        if folder == parent or folder.name in manifest.config.variant.folders
    }


def _as_spelt_before(config: Config, out: Path) -> Config:
    """With the `yes` that version 0.3 kept as text, if it began this sweep with that."""
    for old in (manifest.config for manifest in variants(config, out).values()):
        meant = upgrade.switches(old)
        if (
            meant
            and all(meant.values())
            and dict(old.own_settings) | meant == dict(config.own_settings)
        ):
            settings = replace(config.settings, keywords=old.settings.keywords)
            return replace(config, settings=settings, own_settings=old.own_settings)
    return config


def run_alone(config: Config, out: Path) -> Sweep | None:
    """The sweep that its solver left when it ran alone, if that can go on as this one."""
    if not config.group or out / config.group not in folders_of(config, out):
        return None
    alone, own = read_sweep(out / config.group), read_sweep(out / config.folder)
    if alone.require_manifest().config.settings.differences(config.settings):
        return None
    return alone if not own.outcomes or are_one_sweep(alone, own) else None


def stored(config: Config, out: Path) -> list[Sweep]:
    """The sweeps that it would go on from. Raises whatever `inspect` does."""
    folder = out / config.folder
    sweeps = [alone] if (alone := run_alone(config, out)) else []
    if alone:
        inspect(alone.folder, config)
    manifest, contents = inspect(folder, config)
    if manifest:
        failures = standing_failures(folder, manifest, contents.rows, current(config))
        sweeps.append(Sweep(folder, manifest, contents.rows, failures))
    return sweeps


def check_variants(config: Config, out: Path) -> None:
    """One experiment holds one version of a method, whichever of its variants are swept."""
    solver = config.settings.solver
    for folder, manifest in variants(config, out).items():
        now = data_now(manifest) | of_kinds(current(config), "method", "file")
        cause = mismatch(manifest.fingerprints, now)
        if not all(upgrade.switches(manifest.config).values()):
            label = manifest.config.variant.label
            cause = f"in {label}, text went to a bool parameter and counted as true"
        if cause and read_sweep(folder).rows:
            raise ChangedCode(folder, solver, cause)


def move_in(source: Path, target: Path, tell: Callable[[str], None]) -> None:
    with locked(source):
        if target.exists():
            merge([read_sweep(source)], target, tell)
            _copy(source, _next_place_aside(source))  # which keeps whatever a merge leaves out
        else:
            _copy(source, target)
        _clear(source)


def set_aside(folder: Path) -> Path:
    """Leave the folder with no sweep, and return where that now is."""
    with locked(folder):
        place = _next_place_aside(folder)
        _copy(folder, place)
        _clear(folder)
    return place


def _next_place_aside(folder: Path) -> Path:
    places = (folder / SET_ASIDE / str(number) for number in count(1))
    return next(place for place in places if not place.exists())


def _copy(source: Path, target: Path) -> None:
    draft = target.with_name(f".{target.name}.tmp")
    shutil.rmtree(draft, ignore_errors=True)  # a killed run's, whose originals are still there
    make_folder(draft)
    for name in _FILES:
        if (source / name).exists():
            write_atomically(draft / name, (source / name).read_bytes())
    write_copy(draft, read_copy(source, _code_in(source)), lambda _: None)
    insisting(partial(draft.rename, target))
    sync_folder(target.parent)


def _clear(folder: Path) -> None:
    for name in _FILES:
        if name == MANIFEST:  # which says what else is ours
            remove_copy(folder, _code_in(folder).names)
        insisting(partial((folder / name).unlink, missing_ok=True))
        sync_folder(folder)


def _code_in(folder: Path) -> Code:
    return manifest.code if (manifest := read_manifest(folder)) else Code()
