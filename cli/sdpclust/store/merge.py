"""Joining sweeps that share their settings, such as the shards of a job array."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sdpclust.config.captions import merged
from sdpclust.config.computed import first_clash
from sdpclust.config.resolved import Config, Grid
from sdpclust.store.compatibility import inspect
from sdpclust.store.coverage import covering
from sdpclust.store.fingerprints import Fingerprints, unchecked, updated
from sdpclust.store.folder import Sweep, read_sweep, unresolved
from sdpclust.store.rows import EVIDENCE, Row
from sdpclust.store.source_code import Code
from sdpclust.store.versions import conflict, copy_in
from sdpclust.store.writer import open_store
from sdpclust.support.errors import InputError


@dataclass(frozen=True)
class Merged:
    sweep: Sweep
    sources: int
    duplicates: int


def check(sweeps: Sequence[Sweep], out: Path) -> Fingerprints:
    """Refuse what `merge` would, and return the fingerprints of the merged rows."""
    there = read_sweep(out)
    settings = sweeps[0].require_manifest().config.settings
    by_cell = dict(there.manifest.config.settings.by_cell if there.manifest else {})
    prints: Fingerprints = {}
    unlike = [there]  # one for each set of fingerprints so far, since shards may be many
    for sweep in sweeps:
        manifest = sweep.require_manifest()
        if changes := manifest.config.settings.differences(settings):
            raise InputError(
                f"{sweep.folder} cannot be merged with {sweeps[0].folder}: its "
                f"{'; '.join(changes)}. Merge only sweeps run with the same settings."
            )
        if clash := first_clash(by_cell, manifest.config.settings.by_cell):
            raise InputError(
                f"{sweep.folder} cannot be merged with the sweeps before it: the setting {clash}. "
                "Merge only sweeps whose variables give it the same values."
            )
        by_cell |= manifest.config.settings.by_cell
        refuse_conflict(sweep, unlike)
        if sweep.outcomes and (now := updated(prints, manifest.fingerprints)) != prints:
            prints = now
            unlike.append(sweep)
    inspect(out, sweeps[0].require_manifest().config, prints)
    return prints


def refuse_conflict(sweep: Sweep, others: Sequence[Sweep], *kinds: str) -> None:
    for other in others:
        if cause := conflict(other, sweep, *kinds):
            raise InputError(
                f"{sweep.folder} cannot be merged with {other.folder}: {cause}. "
                f"Sweep the older again, with --redo {sweep.solver} if that is refused."
            )


def merge(sweeps: Sequence[Sweep], out: Path, tell: Callable[[str], None]) -> Merged:
    """Add the rows of one solver's `sweeps` to the sweep folder `out`, creating it if need be."""
    configs = [sweep.require_manifest().config for sweep in sweeps]
    with open_store(out, configs[0], tell, check(sweeps, out)) as store:
        rows, duplicates = dict(store.rows), 0
        for sweep in sweeps:
            for row in sweep.rows.values():
                duplicates += row.id in rows
                rows[row.id] = _better(rows.get(row.id, row), row, sweep.folder, tell)

        failures = [
            failure for sweep in (store.sweep(), *sweeps) for failure in sweep.failures.values()
        ]
        failures.sort(key=lambda failure: failure.seconds)  # so that the longest limit is kept
        store.failures = unresolved({failure.trial.id: failure for failure in failures}, rows)

        earlier = [store.earlier_config] if store.earlier_config else []
        outcomes = Sweep(out, None, rows, store.failures).outcomes
        joined = covering(_union(earlier + configs), None, outcomes.values())
        store.manifest.config = replace(joined, name=out.resolve().name)
        for sweep in sweeps:
            manifest = sweep.require_manifest()
            store.manifest.runs += [run for run in manifest.runs if run not in store.manifest.runs]
            store.manifest.metrics |= manifest.metrics
            store.manifest.doubts |= manifest.doubts
        store.keep_code(*_code([store.sweep(), *sweeps] if store.rows else sweeps), left_out=set())
        store.replace_rows(rows)
        return Merged(store.sweep(), len(sweeps), duplicates)


def _code(sweeps: Sequence[Sweep]) -> tuple[Code, dict[str, bytes]]:
    """Each function's copy from the last that has rows. An earlier release's may hold too much."""
    code, files = Code(), dict[str, bytes]()
    begun = (sweep for sweep in sweeps if sweep.outcomes)
    for sweep in sorted(
        begun, key=lambda each: not unchecked(each.require_manifest().fingerprints)
    ):
        code, files = code.updated(sweep.require_manifest().code), files | copy_in(sweep)
    return code, {name: data for name, data in files.items() if name in code.names}


def _better(kept: Row, other: Row, source: Path, tell: Callable[[str], None]) -> Row:
    """Of two rows for one trial, the one with the stronger evidence."""
    best = min(kept, other, key=lambda row: EVIDENCE.index(row.evidence))
    if kept.recovered != other.recovered and not (kept.is_unknown or other.is_unknown):
        conflict = f"{source}: trial {kept.id} is {other.verdict} here and {kept.verdict} elsewhere"
        if kept.is_proved and other.is_proved:
            raise InputError(f"{conflict}. Delete the wrong row; `sdpclust replay` shows which.")
        tell(f"{conflict}. Keeping {best.verdict}.")
    # Both are of the same labels, unless the method varies by chance.
    is_alike = kept.ari == other.ari
    return replace(best, metrics={**other.metrics, **best.metrics}) if is_alike else best


def _union(configs: Sequence[Config]) -> Config:
    grids: list[Grid] = []
    for config in configs:
        grids += [grid for grid in config.grids if grid not in grids]
    curves = {legend: equation for config in configs for legend, equation in config.curves}
    captions = merged(config.captions for config in reversed(configs))
    joined = replace(
        configs[0], grids=tuple(grids), curves=tuple(curves.items()), captions=captions
    )
    return joined.measuring([name for config in configs for name in config.settings.metrics])
