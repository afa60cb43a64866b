"""Merging whole experiments, in which each solver has a folder of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from sdpclust.config.variants import Variant
from sdpclust.store import layout
from sdpclust.store.folder import Sweep, own_folder, read_sweep
from sdpclust.store.merge import Merged, check, merge, refuse_conflict
from sdpclust.support.errors import InputError

_INSTANCES = ("distribution", "model", "stream", "instance")


def merge_experiments(
    sweeps: Sequence[Sweep], out: Path, tell: Callable[[str], None]
) -> list[Merged]:
    """One solver goes to `out`, and several to `out/SOLVER`. All are checked first."""
    there = [read_sweep(path.parent) for path in sorted(out.glob("*/sweep.json"))]
    there = [sweep for sweep in there if sweep.name in sweep.variant.folders]
    alone = read_sweep(out)
    every = [*there, *[alone] * bool(alone.manifest), *sweeps]
    groups: dict[Variant, list[Sweep]] = {}
    for sweep in sweeps:
        groups.setdefault(sweep.variant, []).append(sweep)
    if not there and len({sweep.variant for sweep in every}) == 1:
        return [merge(sweeps, out, tell)]

    _check_one_experiment(list({sweep.variant: sweep for sweep in every}.values()))
    for variant, members in groups.items():
        is_moving = alone.manifest and alone.variant == variant
        check([alone, *members] if is_moving else members, own_folder(out, variant))
    if alone.manifest:
        layout.move_in(out, own_folder(out, alone.variant), tell)
    return [merge(members, own_folder(out, variant), tell) for variant, members in groups.items()]


def _check_one_experiment(sweeps: Sequence[Sweep]) -> None:
    """Its solvers meet the same instances, and a method's variants share their code."""
    seeds = [sweep.require_manifest().config.settings.seed for sweep in sweeps]
    for place, sweep in enumerate(sweeps):
        if seeds[place] != seeds[0]:
            raise InputError(
                f"{sweep.folder} cannot be merged with {sweeps[0].folder}: its seed is "
                f"{seeds[place]}, not {seeds[0]}. Merge only sweeps run with the same settings."
            )
        refuse_conflict(sweep, sweeps[:place], *_INSTANCES)
        variants = [other for other in sweeps[:place] if other.solver == sweep.solver]
        refuse_conflict(sweep, variants, "method", "file")
