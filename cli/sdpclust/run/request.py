"""A request for some sweeps, and finding that all of it can be run before any of it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from sdpclust.config.experiment import Experiment
from sdpclust.config.load import ConfigSource, Override, load_experiment
from sdpclust.instances.trial import Trial
from sdpclust.run.in_place import is_folder, targets_in
from sdpclust.run.local import choose_jobs
from sdpclust.run.preflight import measured_footprint, preflight
from sdpclust.run.refine import Goal
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store import fingerprints
from sdpclust.store.compatibility import refuse_others_files
from sdpclust.store.folder import Sweep
from sdpclust.store.layout import Target, check_names, target_of
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn
from sdpclust.support.progress import TrialCounter


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, from 1. A trial's part depends on its id alone."""

    index: int = 1
    count: int = 1

    def holds(self, trial: Trial) -> bool:
        return int(trial.id[1:], 32) % self.count == self.index - 1


WHOLE = Shard()


@dataclass(frozen=True)
class Request:
    paths: Sequence[ConfigSource]
    overrides: Sequence[Override]
    out: Path
    jobs: int | None = None
    shard: Shard = WHOLE
    scheduler: str | None = None
    dry_run: bool = False
    refine: Goal | None = None
    redo: Sequence[str] = ()

    def __post_init__(self) -> None:
        """A folder that stands for a config is where its results go."""
        if folders := list(filter(is_folder, self.paths)):
            if len(folders) < len(self.paths) or self.out not in (Path("results"), Path()):
                raise InputError(
                    f"{folders[0]} is topped up in place, so it goes with neither --out nor a "
                    "config. Sweep it by itself."
                )
            object.__setattr__(self, "out", Path())

    def redoes(self, spec: SolverSpec) -> bool:
        return any(name in self.redo for name in spec.names)

    def workers_for(self, experiment: Experiment) -> int:
        need = measured_footprint(experiment)
        return choose_jobs(self.jobs, need.cell.order, need.arrays, need.more)

    @property
    def same_command(self) -> str:
        return "the same command" + (", without --redo," if self.redo else "")


@dataclass(frozen=True)
class Host:
    """What the caller provides.

    Attributes:
        counter: Given a number of trials, follows them as they run.
        spawning: Is in force while local workers are started.
        finished: Is shown each sweep as it ends.
    """

    tell: Warn
    warn: Warn
    counter: Callable[[int], TrialCounter]
    spawning: Callable[[], AbstractContextManager[None]] = nullcontext
    finished: Callable[[Sweep], None] = lambda _: None


def checked_targets(request: Request, host: Host) -> list[Target]:
    """Every solver of every config, all checked first, since the last must not fail an hour in."""
    is_local = request.scheduler is None
    if not is_local and request.jobs is not None:
        raise InputError(
            "--jobs does not apply with --scheduler, which uses every worker. Drop it."
        )
    if request.scheduler is not None and not request.scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` printed.")
    if request.refine and request.shard.count > 1:
        raise InputError(
            "--refine chooses trials from all the results so far, which a shard does not have. "
            "Merge the shards, then refine the merged folder; or use --scheduler."
        )

    targets: dict[Path, Target] = {}
    fingerprints.forget()
    for path in request.paths:
        for target in _targets_of(path, request, host):
            if targets.setdefault(target.path, target) is not target:
                raise InputError(
                    f"{path}: another config in this command also writes to "
                    f"{target.folder}. Give each its own `name`, or run them in turn."
                )
            if is_local:
                request.workers_for(target.experiment)
    check_names([target.folder for target in targets.values()], request.out, host.warn)
    solvers = [name for target in targets.values() for name in target.spec.names]
    if unknown := [name for name in request.redo if name not in solvers]:
        raise InputError(
            f"--redo {unknown[0]}: this sweep has no such solver. {suggest(unknown[0], solvers)}"
        )
    for place, target in enumerate(targets.values()):
        is_read_first = not (place or target.is_nested or request.redo)  # and need not be, twice
        if target.spec.name not in request.redo:
            target.check_variants()
        if not (is_read_first or request.redoes(target.spec)):
            target.stored()
        refuse_others_files(target.folder)
    return list(targets.values())


def _targets_of(path: ConfigSource, request: Request, host: Host) -> list[Target]:
    """A file's solvers or a folder's, tried on a few instances."""
    is_local, source = not request.scheduler, "config" if isinstance(path, Mapping) else str(path)
    if is_folder(path):
        targets = targets_in(Path(source), request.overrides, host.warn, check_memory=is_local)
    else:
        whole = load_experiment(path, request.overrides, host.warn, check_memory=is_local)
        targets = [
            target_of(whole, spec, request.out, is_redone=request.redoes(spec))
            for spec in whole.solvers
        ]
    for target in targets:  # before any function has run, as on a worker
        fingerprints.of_code(target.experiment.functions)
    checked: list[Target] = []
    try:
        for _, alike in groupby(targets, lambda target: target.experiment.grids):
            checked += preflight(list(alike), is_local=is_local, is_refined=bool(request.refine))
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
    doubts = (text for target in checked for text in target.doubts.values())
    for note in dict.fromkeys(filter(None, [*doubts, *(each.spec.caveat for each in checked)])):
        host.tell(f"Note: {note}")
    return checked
