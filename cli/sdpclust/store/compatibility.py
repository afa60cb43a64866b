"""Whether new rows may join a folder: they must mean the same, and come from the same code."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from sdpclust.config.computed import first_clash
from sdpclust.config.resolved import Config
from sdpclust.plugins import data_files, registry
from sdpclust.store import fingerprints, upgrade
from sdpclust.store.failures import ERROR_LOG, FAILURES, FailedTrial, read_failures, read_log
from sdpclust.store.fingerprints import Fingerprints, unchecked
from sdpclust.store.folder import missing_manifest, read_rows, read_sweep, unresolved
from sdpclust.store.manifest import CONFIG, MANIFEST, TRIALS, Manifest, read_manifest
from sdpclust.store.rows import ExtraColumns, Row
from sdpclust.store.source_code import SOURCE_CODE
from sdpclust.store.trials_file import TrialsFile, read_trials
from sdpclust.support.errors import InputError


def inspect(
    folder: Path, config: Config, prints: Fingerprints | None = None
) -> tuple[Manifest | None, TrialsFile]:
    """What the folder holds, provided that rows of `config` may be added to it.

    `prints` are the new rows' fingerprints, by default this process's.
    """
    manifest, settings = read_manifest(folder), config.settings
    changes = manifest.config.settings.differences(settings) if manifest else []
    if changes and read_sweep(folder).outcomes:
        raise InputError(
            f"{folder} holds rows that mean something else: its {'; '.join(changes)}. "
            "Keep the two apart with another --name (for merge, another --out)."
        )
    contents = read_rows(folder, manifest, settings)
    _check_headings(folder, contents, config)
    if manifest and contents.rows:
        if clash := first_clash(manifest.config.settings.by_cell, settings.by_cell):
            raise ChangedCode(folder, config.variant.folder, f"the setting {clash}")
        recorded = binding_fingerprints(manifest, contents.rows)
        if prints is None:
            prints = _redrawn(manifest) | data_now(manifest) | current(config)
        if cause := fingerprints.mismatch(recorded, prints):
            raise ChangedCode(folder, settings.solver, cause)
    if contents.rows and not manifest:
        raise missing_manifest(folder)
    refuse_others_files(folder)
    return manifest, contents


def refuse_others_files(folder: Path) -> None:
    """With no manifest beside it, a file that has one of our names is someone else's."""
    if (folder / MANIFEST).exists():
        return
    taken = [folder / name for name in (CONFIG, FAILURES, ERROR_LOG) if (folder / name).exists()]
    taken += (folder / SOURCE_CODE).glob("*.orig")
    if taken and read_trials(folder / TRIALS, None).rows:
        raise missing_manifest(folder)
    if taken:
        raise InputError(
            f"{taken[0]} is not from sdpclust, and a sweep's folder needs that name. Move the "
            "file, or choose another --name or --out."
        )


def binding_fingerprints(manifest: Manifest, rows: dict[str, Row]) -> Fingerprints:
    """The folder's fingerprints, except those of a metric that has yet to give a value."""
    unused = set(manifest.config.settings.metrics)
    for row in rows.values() if unused else ():
        unused -= row.metrics.keys()
    owners = {f"metric {name}" for name in unused}
    return {k: text for k, text in manifest.fingerprints.items() if k.split(":")[0] not in owners}


def _redrawn(manifest: Manifest) -> Fingerprints:
    """The instances of users' models that the folder probed, which a new grid may not have."""
    prints: Fingerprints = {}
    for cell in (c for c in manifest.config.probed if c.model in registry.active().models):
        with suppress(InputError):  # its source then shows the change
            prints |= fingerprints.streams((), [cell])
    return prints


def _check_headings(folder: Path, contents: TrialsFile, config: Config) -> None:
    """No new column may be mistaken for the user's own, or for one in another case."""
    taken = {name.lower(): name for name in contents.extras.names}
    users = {name.strip().lower() for name in contents.added_columns}
    for name in ExtraColumns.of(config).names if contents.rows else ():
        if name.lower() in users or taken.get(name.lower(), name) != name:
            raise InputError(
                f"{folder / TRIALS}, header: it has a column like `{name}` already, which the "
                "config now needs. Rename one of them, or use another --name."
            )


def current(config: Config) -> Fingerprints:
    return fingerprints.current(config.owners, config.probed)


def data_now(manifest: Manifest) -> Fingerprints:
    """The fingerprints now of the data files that a folder's trials read."""
    return data_files.again(manifest.fingerprints, registry.active().folders)


def standing_failures(
    folder: Path, manifest: Manifest | None, rows: dict[str, Row], prints: Fingerprints
) -> dict[str, FailedTrial]:
    """The folder's failures. With no row beside them, they say nothing about changed code."""
    if manifest is None:
        return {}
    recorded, settings = manifest.fingerprints, manifest.config.settings
    is_in_doubt = any(prints.get(o, recorded[o]) != recorded[o] for o in unchecked(recorded))
    if not rows and (is_in_doubt or fingerprints.mismatch(recorded, prints)):
        return {}
    failures = unresolved(read_failures(folder, settings.seed, settings.meaning), rows)
    is_old = failures and upgrade.ran_by(manifest.runs, (0, 3))
    late = upgrade.stopped_in_a_metric(read_log(folder)) if is_old else ()
    return {name: failure for name, failure in failures.items() if name not in late}


class ChangedCode(InputError):
    """New rows would come from other code than a folder's did."""

    def __init__(self, folder: Path, solver: str, cause: str) -> None:
        super().__init__(
            f"{folder} holds rows that mean something else: {cause}. Sweep with --redo {solver} "
            "to set them aside and run it afresh, or keep the two apart with another --name "
            "(for merge, another --out)."
        )
