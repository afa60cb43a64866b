"""Moving whole sweeps: aside, or each into the folder that its solver has among several.

A sweep is copied, and the copy is given its name in one step, before any file is removed. So a kill
at any moment leaves every row in at least one place.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from sdpclust.store.folder import Sweep, own_folder, read_sweep
from sdpclust.store.lock import locked
from sdpclust.store.manifest import CONFIG, ERROR_LOG, FAILURES, MANIFEST, TRIALS, read_manifest
from sdpclust.store.merge import Merged, check, merge, refuse_conflict
from sdpclust.store.source_code import Code, read_copy, remove_copy, write_copy
from sdpclust.support.errors import InputError
from sdpclust.support.files import insisting, make_folder, sync_folder, write_atomically
from sdpclust.support.messages import Warn

# Hidden, so that no search for sweeps finds it.
SET_ASIDE = ".set-aside"
# In the order of removal: rows mean nothing without their manifest.
_FILES = (TRIALS, FAILURES, ERROR_LOG, CONFIG, MANIFEST)


def merge_experiments(sweeps: Sequence[Sweep], out: Path, tell: Warn) -> list[Merged]:
    """One solver goes to `out`, and several to `out/SOLVER`. All are checked first."""
    there = [read_sweep(path.parent) for path in sorted(out.glob(f"*/{MANIFEST}"))]
    there = [sweep for sweep in there if sweep.folder.name in sweep.spec.folders]
    alone = [read_sweep(out)] if (out / MANIFEST).exists() else []
    every = {sweep.spec.variant: sweep for sweep in (*there, *alone, *sweeps)}
    if not there and len(every) == 1:
        return [merge(sweeps, out, tell)]

    _check_one_experiment(list(every.values()))
    groups: dict[tuple[Any, ...], list[Sweep]] = {}
    for sweep in sweeps:
        groups.setdefault(sweep.spec.variant, []).append(sweep)
    for variant, members in groups.items():
        moving = [sweep for sweep in alone if sweep.spec.variant == variant]
        check(moving + members, own_folder(out, members[0].spec))
    for sweep in alone:
        move_in(out, own_folder(out, sweep.spec), tell)
    return [merge(each, own_folder(out, each[0].spec), tell) for each in groups.values()]


def _check_one_experiment(sweeps: Sequence[Sweep]) -> None:
    """Its solvers meet the same instances, and a method's variants share their code."""
    seeds = [sweep.require_manifest().spec.seed for sweep in sweeps]
    for place, sweep in enumerate(sweeps):
        if seeds[place] != seeds[0]:
            raise InputError(
                f"{sweep.folder} cannot be merged with {sweeps[0].folder}: its seed is "
                f"{seeds[place]}, not {seeds[0]}. Merge only sweeps run with the same settings."
            )
        refuse_conflict(sweep, sweeps[:place], "distribution", "model", "stream", "instance")
        variants = [other for other in sweeps[:place] if other.spec.name == sweep.spec.name]
        refuse_conflict(sweep, variants, "method", "file")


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
