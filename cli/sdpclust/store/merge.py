"""Joining sweeps that share their settings, such as the shards of a job array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sdpclust.config.captions import merged
from sdpclust.config.design import first_clash
from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import Grid
from sdpclust.solvers.result import EVIDENCE, Result
from sdpclust.store.compatibility import inspect
from sdpclust.store.fingerprints import Fingerprints, unchecked, updated
from sdpclust.store.folder import Sweep, read_sweep, unresolved
from sdpclust.store.manifest import Manifest
from sdpclust.store.source_code import Code
from sdpclust.store.versions import conflict, copy_in
from sdpclust.store.writer import covering, open_writer
from sdpclust.support.errors import InputError
from sdpclust.support.messages import Warn


@dataclass(frozen=True)
class Merged:
    sweep: Sweep
    sources: int
    duplicates: int


def check(sweeps: Sequence[Sweep], out: Path) -> Fingerprints:
    """Refuse what `merge` would, and return the fingerprints of the merged rows."""
    there, first = read_sweep(out), sweeps[0]
    by_cell = dict(there.spec.by_cell)
    prints: Fingerprints = {}
    unlike = [there]  # one for each set of fingerprints so far, since shards may be many
    for sweep in sweeps:
        if changes := sweep.require_manifest().spec.differences(first.spec):
            raise InputError(
                f"{sweep.folder} cannot be merged with {first.folder}: its "
                f"{'; '.join(changes)}. Merge only sweeps run with the same settings."
            )
        if clash := first_clash(by_cell, sweep.spec.by_cell):
            raise InputError(
                f"{sweep.folder} cannot be merged with the sweeps before it: the setting {clash}. "
                "Merge only sweeps whose variables give it the same values."
            )
        by_cell |= sweep.spec.by_cell
        refuse_conflict(sweep, unlike)
        if sweep.results and (now := updated(prints, sweep.manifest.fingerprints)) != prints:
            prints = now
            unlike.append(sweep)
    inspect(out, first.experiment, prints)
    return prints


def refuse_conflict(sweep: Sweep, others: Sequence[Sweep], *kinds: str) -> None:
    for other in others:
        if cause := conflict(other, sweep, *kinds):
            raise InputError(
                f"{sweep.folder} cannot be merged with {other.folder}: {cause}. "
                f"Sweep the older again, with --redo {sweep.spec.name} if that is refused."
            )


def merge(sweeps: Sequence[Sweep], out: Path, tell: Warn) -> Merged:
    """Add the rows of one solver's `sweeps` to the sweep folder `out`, creating it if need be."""
    with open_writer(out, sweeps[0].experiment, tell, check(sweeps, out)) as writer:
        rows, duplicates, manifest = dict(writer.rows), 0, writer.manifest
        for sweep in sweeps:
            for row in sweep.rows.values():
                duplicates += row.id in rows
                rows[row.id] = _better(rows.get(row.id, row), row, sweep.folder, tell)
            manifest.runs += [run for run in sweep.manifest.runs if run not in manifest.runs]
            manifest.metrics |= sweep.manifest.metrics
            manifest.doubts |= sweep.manifest.doubts

        failures = [each for sweep in (writer.sweep(), *sweeps) for each in sweep.failures.values()]
        failures.sort(key=lambda failure: failure.seconds)  # so that the longest limit is kept
        writer.failures = unresolved({failure.id: failure for failure in failures}, rows)

        union = _union([*filter(None, [writer.earlier]), *(sweep.experiment for sweep in sweeps)])
        joined = covering(union, Sweep(out, Manifest(union), rows, writer.failures))
        manifest.experiment = replace(joined, name=out.resolve().name)
        writer.add_columns(dict.fromkeys(n for sweep in sweeps for n in sweep.manifest.recorded))
        writer.keep_code(*_code([writer.sweep(), *sweeps] if writer.rows else sweeps), set())
        writer.replace_rows(rows)
        return Merged(writer.sweep(), len(sweeps), duplicates)


def _code(sweeps: Sequence[Sweep]) -> tuple[Code, dict[str, bytes]]:
    """Each function's copy from the last that has rows. An earlier release's may hold too much."""
    code, files = Code(), dict[str, bytes]()
    begun = (sweep for sweep in sweeps if sweep.results)
    for sweep in sorted(begun, key=lambda each: not unchecked(each.manifest.fingerprints)):
        code, files = code.updated(sweep.manifest.code), files | copy_in(sweep)
    return code, {name: data for name, data in files.items() if name in code.names}


def _better(kept: Result, other: Result, source: Path, tell: Warn) -> Result:
    """Of two rows for one trial, the one with the stronger evidence."""
    best = min(kept, other, key=lambda row: EVIDENCE.index(row.evidence))
    if kept.recovered != other.recovered and not (kept.is_unknown or other.is_unknown):
        conflict = f"{source}: trial {kept.id} is {other.verdict} here and {kept.verdict} elsewhere"
        if kept.is_proved and other.is_proved:
            raise InputError(f"{conflict}. Delete the wrong row; `sdpclust replay` shows which.")
        tell(f"{conflict}. Keeping {best.verdict}.")
    # Both are of the same labels, unless the method varies by chance.
    is_alike = kept.values.get("ari") == other.values.get("ari")
    return replace(best, values={**other.values, **best.values}) if is_alike else best


def _union(experiments: Sequence[Experiment]) -> Experiment:
    grids: list[Grid] = []
    for experiment in experiments:
        grids += [grid for grid in experiment.grids if grid not in grids]
    return replace(
        experiments[0],
        solvers=(experiments[0].spec.measuring(n for e in experiments for n in e.spec.metrics),),
        grids=tuple(grids),
        curves=tuple(dict(curve for each in experiments for curve in each.curves).items()),
        captions=merged(each.captions for each in reversed(experiments)),
    )
