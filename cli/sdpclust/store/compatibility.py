"""Whether new rows may join a folder: they must mean the same, and come from the same code."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sdpclust.config.design import first_clash
from sdpclust.config.experiment import Experiment
from sdpclust.config.schema import taken_names
from sdpclust.plugins import data_files, registry
from sdpclust.solvers.result import Result
from sdpclust.store import fingerprints, upgrade
from sdpclust.store.columns import Columns
from sdpclust.store.fingerprints import Fingerprints, unchecked
from sdpclust.store.folder import Sweep, read_contents, read_sweep
from sdpclust.store.manifest import CONFIG, ERROR_LOG, FAILURES, MANIFEST, TRIALS, Manifest
from sdpclust.store.reader import TrialsFile, read_log
from sdpclust.store.source_code import SOURCE_CODE
from sdpclust.support.errors import InputError


def inspect(
    folder: Path, experiment: Experiment, prints: Fingerprints | None = None
) -> tuple[Sweep, TrialsFile]:
    """What the folder holds, provided that rows of the `experiment` may be added to it.

    `prints` are the new rows' fingerprints, by default this process's.
    """
    (sweep, file), spec = read_contents(folder), experiment.spec
    if sweep.results and (changes := sweep.require_manifest().spec.differences(spec)):
        raise InputError(
            f"{folder} holds rows that mean something else: its {'; '.join(changes)}. "
            "Keep the two apart with another --name (for merge, another --out)."
        )
    if sweep.rows:
        check_headings(folder, file, Columns.of(Manifest(experiment)).optional)
        check_recorded(folder, sweep.manifest.recorded, experiment)
        if clash := first_clash(sweep.spec.by_cell, spec.by_cell):
            raise ChangedCode(folder, spec.folder, f"the setting {clash}")
        now = prints
        if now is None:
            now = _redrawn(sweep.manifest) | data_now(sweep.manifest) | current(experiment)
        if cause := fingerprints.mismatch(binding_fingerprints(sweep), now):
            raise ChangedCode(folder, spec.name, cause)
    refuse_others_files(folder)
    if sweep.failures:
        standing = _standing_failures(sweep, current(experiment) if prints is None else prints)
        sweep = replace(sweep, failures=standing)
    return sweep, file


def refuse_others_files(folder: Path) -> None:
    """With no manifest beside it, a file that has one of our names is someone else's."""
    if (folder / MANIFEST).exists():
        return
    taken = [folder / name for name in (CONFIG, FAILURES, ERROR_LOG) if (folder / name).exists()]
    taken += (folder / SOURCE_CODE).glob("*.orig")
    if taken and (lone := read_sweep(folder)).rows:
        lone.require_manifest()
    if taken:
        raise InputError(
            f"{taken[0]} is not from sdpclust, and a sweep's folder needs that name. Move the "
            "file, or choose another --name or --out."
        )


def binding_fingerprints(sweep: Sweep) -> Fingerprints:
    """The folder's fingerprints, except those of a metric that has yet to give a value."""
    unused = {f"metric {name}" for name in sweep.spec.metrics if name not in sweep.measured}
    recorded = sweep.manifest.fingerprints
    return {key: text for key, text in recorded.items() if key.split(":")[0] not in unused}


def _redrawn(manifest: Manifest) -> Fingerprints:
    """The instances of users' models that the folder probed, which a new grid may not have."""
    prints: Fingerprints = {}
    for cell in (c for c in manifest.experiment.probed if c.model in registry.active().models):
        with suppress(InputError):  # its source then shows the change
            prints |= fingerprints.streams((), [cell])
    return prints


def check_headings(folder: Path, file: TrialsFile, needed: Iterable[str]) -> None:
    """No new column may be mistaken for the user's own, or for one in another case."""
    taken = {name.lower(): name for name in file.columns.optional}
    users = {name.strip().lower() for name in file.added_columns}
    for name in needed:
        if name.lower() in users or taken.get(name.lower(), name) != name:
            raise InputError(
                f"{folder / TRIALS}, header: it has a column like `{name}` already, which the "
                "sweep now needs. Rename one of them, or use another --name."
            )


def check_recorded(folder: Path, recorded: Iterable[str], experiment: Experiment) -> None:
    """No number from `sdpclust.record` may share its column's name with anything else."""
    own = map(str.lower, Columns.of(Manifest(experiment)).optional)
    for name in sorted({*taken_names(), *own}.intersection(recorded)):
        raise InputError(
            f"{folder}: {experiment.spec.name} gives `{name}` to sdpclust.record, and that is "
            "also a key, a column, a variable or a metric. Rename one of them."
        )


def current(experiment: Experiment) -> Fingerprints:
    return fingerprints.current(experiment.owners, experiment.probed)


def data_now(manifest: Manifest) -> Fingerprints:
    """The fingerprints now of the data files that a folder's trials read."""
    return data_files.again(manifest.fingerprints, registry.active().folders)


def _standing_failures(sweep: Sweep, prints: Fingerprints) -> dict[str, Result]:
    """With no row beside them, failures say nothing about code that has changed since."""
    recorded = sweep.manifest.fingerprints
    is_in_doubt = any(prints.get(o, recorded[o]) != recorded[o] for o in unchecked(recorded))
    if not sweep.rows and (is_in_doubt or fingerprints.mismatch(recorded, prints)):
        return {}
    is_old = upgrade.ran_by(sweep.manifest.runs, (0, 3))
    late = upgrade.stopped_in_a_metric(read_log(sweep.folder)) if is_old else ()
    return {name: failure for name, failure in sweep.failures.items() if name not in late}


class ChangedCode(InputError):
    """New rows would come from other code than a folder's did."""

    def __init__(self, folder: Path, solver: str, cause: str) -> None:
        super().__init__(
            f"{folder} holds rows that mean something else: {cause}. Sweep with --redo {solver} "
            "to set them aside and run it afresh, or keep the two apart with another --name "
            "(for merge, another --out)."
        )
