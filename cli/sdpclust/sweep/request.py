"""Carrying out a request for some sweeps. The command line and `sdpclust.run_sweep` share it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from sdpclust.analysis.refinement import Goal
from sdpclust.config.load import ConfigSource, Override, load_configs
from sdpclust.config.resolved import Config
from sdpclust.errors import InputError, RunError, plural
from sdpclust.identity import Trial
from sdpclust.results.folder import Sweep
from sdpclust.results.store import Store, inspect, open_store
from sdpclust.sweep.distributed import connect
from sdpclust.sweep.engine import Engine
from sdpclust.sweep.local import LocalEngine, choose_jobs
from sdpclust.sweep.refine import Refinement
from sdpclust.sweep.run import ERROR_LOG, Reporter, run_sweep
from sdpclust.sweep.trials import WHOLE, Shard, plan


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

    def folder(self, config: Config) -> Path:
        return self.out / config.folder


@dataclass(frozen=True)
class Host:
    """What the caller provides.

    Attributes:
        counter: Given a number of trials, follows them as they run.
        spawning: Is in force while local workers are started.
        finished: Is shown each sweep as it ends.
    """

    tell: Callable[[str], None]
    warn: Callable[[str], None]
    counter: Callable[[int], AbstractContextManager[Reporter]]
    spawning: Callable[[], AbstractContextManager[None]] = nullcontext
    finished: Callable[[Sweep], None] = lambda _: None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C while trials ran. The message says where their rows are."""


def checked_configs(request: Request, host: Host) -> list[Config]:
    """Every config, once all are known to be runnable: the last must not fail an hour in."""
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
    configs: dict[Path, Config] = {}
    for path in request.paths:
        for config in load_configs(path, request.overrides, host.warn, check_memory=is_local):
            if configs.setdefault(config.folder, config) is not config:
                raise InputError(
                    f"{path}: another config in this command also writes to "
                    f"{request.folder(config)}. Give each its own `name`, or run them in turn."
                )
            if is_local:
                _local(config, request, host)
    for config in list(configs.values())[1:]:  # the first is checked as it starts
        inspect(request.folder(config), config)
    return list(configs.values())


def run_configs(configs: Sequence[Config], request: Request, host: Host) -> None:
    """Run whatever trials are missing. If any raises, so does this, once the rest are saved."""
    failures = 0
    address = request.scheduler
    with connect(address, host.warn) if address else nullcontext() as cluster:
        for config in configs:
            engine = cluster or _local(config, request, host)
            with open_store(request.folder(config), config, host.tell) as store:
                failed = _top_up(store, plan(config, request.shard), engine, request, host)
                if request.refine and not failed:
                    failed = _refine(store, request.refine, engine, request, host)
            failures += failed
            host.finished(store.sweep())
    if failures:
        raise RunError(
            f"{plural(failures, 'trial')} failed and got no row. See {ERROR_LOG} in the sweep's "
            "folder. Running the same command again retries them."
        )


def _local(config: Config, request: Request, host: Host) -> Engine:
    order = max(grid.largest_order for grid in config.grids)
    return LocalEngine(choose_jobs(request.jobs, order), host.spawning)


def _top_up(
    store: Store, planned: list[Trial], engine: Engine, request: Request, host: Host
) -> int:
    """Run those of `planned` that have no row, and return how many raised."""
    name = store.config.folder
    missing = [trial for trial in planned if trial.id not in store.rows]
    counts = f"{len(planned) - len(missing):,} of {plural(len(planned), 'trial')} already done"
    if not missing:
        host.tell(f"{name}: {counts}; nothing to run.")
        store.save_manifest()
        if store.is_torn or not store.rows:
            store.tidy()
        return 0
    host.tell(f"{name}: {counts}; running {len(missing):,} on {engine.description}.")
    with _explaining_a_stop(store.folder), host.counter(len(missing)) as counter:
        return run_sweep(store, missing, engine, request.shard, counter)


def _refine(store: Store, goal: Goal, engine: Engine, request: Request, host: Host) -> int:
    """Run round after round, and return how many trials raised in the last."""
    refinement, name = Refinement(store.config, goal), store.config.folder
    while trials := refinement.next_round(store.rows):
        if missing := [trial for trial in trials if trial.id not in store.rows]:
            host.tell(f"{name}: refining {plural(refinement.open_rows, 'row')}.")
            store.plan_also(refinement.planned)
            with _explaining_a_stop(store.folder), host.counter(len(missing)) as counter:
                if failures := run_sweep(store, missing, engine, request.shard, counter):
                    return failures
    host.tell(f"{name}: {refinement.describe()}")
    if refinement.capped:
        host.warn(
            f"{name}: still too wide after the cap of {goal.cap:,} more trials per row: "
            f"{'; '.join(refinement.capped)}. Raise --refine-cap, or ask for a larger width."
        )
    return 0


@contextmanager
def _explaining_a_stop(folder: Path) -> Iterator[None]:
    kept = f"Every finished trial is saved in {folder}. Run the same command again to continue."
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(kept) from None
    except RunError as error:
        raise RunError(f"{error} {kept}") from None
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}. {kept}") from None
