"""Carrying out `sdpclust sweep`, and saying how it went."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

import typer

from sdpclust.commands import console
from sdpclust.commands.console import duration, tell
from sdpclust.commands.progress import TrialCounter
from sdpclust.config.load import load_config
from sdpclust.config.resolved import Config, Grid
from sdpclust.errors import InputError, RunError, plural
from sdpclust.results.folder import Sweep
from sdpclust.results.store import Store, inspect, open_store
from sdpclust.sweep.distributed import connect
from sdpclust.sweep.engine import Engine
from sdpclust.sweep.local import LocalEngine, choose_jobs
from sdpclust.sweep.run import ERROR_LOG, run_sweep
from sdpclust.sweep.trials import Shard, Trial, plan

CARRY_ON = "Run the same command again to continue."


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    overrides: Sequence[tuple[str, str, str]]
    out: Path
    jobs: int | None
    shard: Shard
    scheduler: str | None
    dry_run: bool

    def folder(self, config: Config) -> Path:
        return self.out / config.name


def run_request(request: Request) -> None:
    configs = _checked_configs(request)
    if request.dry_run:
        for config in configs:
            _show_plan(config, request)
        return
    with console.on_stop_signal(_interrupt_once()), _cluster(request) as cluster:
        failures = sum(
            _run(config, request, cluster or _local(config, request)) for config in configs
        )
    if failures:
        raise RunError(
            f"{plural(failures, 'trial')} failed and got no row. See {ERROR_LOG} in the sweep's "
            "folder. Running the same command again retries them."
        )
    if request.shard.count > 1:
        tell("When every shard is done: sdpclust merge SHARD_FOLDER... --out FOLDER")
    else:
        target = request.folder(configs[0]) if len(configs) == 1 else request.out
        tell(f"Next: {console.shell_command('plot', target)}")


def _checked_configs(request: Request) -> list[Config]:
    """Every config, once all are known to be runnable: the last must not fail an hour in."""
    is_local = request.scheduler is None
    configs: dict[str, Config] = {}
    for path in request.paths:
        config = load_config(path, request.overrides, console.warn, check_memory=is_local)
        if configs.setdefault(config.name, config) is not config:
            raise InputError(
                f"{path}: another config in this command also writes to {request.folder(config)}. "
                "Give each its own `name`, or run them one at a time."
            )
        if is_local:
            _local(config, request)
    for config in list(configs.values())[1:]:  # the first is checked as it starts
        inspect(request.folder(config), config)
    return list(configs.values())


def _local(config: Config, request: Request) -> Engine:
    return LocalEngine(choose_jobs(request.jobs, max(grid.largest_order for grid in config.grids)))


def _cluster(request: Request) -> AbstractContextManager[Engine | None]:
    return connect(request.scheduler) if request.scheduler else nullcontext()


def _interrupt_once() -> Callable[[], None]:
    """A second signal must not cut the tidying up short."""
    signals = []

    def interrupt() -> None:
        signals.append(True)
        if len(signals) == 1:
            raise KeyboardInterrupt

    return interrupt


def _run(config: Config, request: Request, engine: Engine) -> int:
    """Run one config, print its summary, and return the number of failed trials."""
    planned = plan(config, request.shard)
    failures = 0
    with open_store(request.folder(config), config, tell) as store:
        missing = [trial for trial in planned if trial.id not in store.rows]
        counts = f"{len(planned) - len(missing):,} of {plural(len(planned), 'trial')} already done"
        if missing:
            tell(f"{config.name}: {counts}; running {len(missing):,} on {engine.description}.")
            failures = _run_missing(store, missing, engine, request.shard)
        else:
            tell(f"{config.name}: {counts}; nothing to run.")
            store.save_manifest()
            if store.is_torn or not store.rows:
                store.tidy()
    _show_results(store.sweep())
    return failures


def _run_missing(store: Store, trials: list[Trial], engine: Engine, shard: Shard) -> int:
    try:
        with TrialCounter(len(trials)) as counter:
            failures = run_sweep(store, trials, engine, shard, counter)
    except (KeyboardInterrupt, RunError, OSError) as error:
        kept = f"Every finished trial is saved in {store.folder}."
        if isinstance(error, KeyboardInterrupt):
            tell(f"Interrupted. {kept} {CARRY_ON}")
            raise typer.Exit(console.INTERRUPTED) from None
        cause = (
            f"cannot write to {store.folder}: {error.strerror}."
            if isinstance(error, OSError)
            else error
        )
        raise RunError(f"{cause} {kept} {CARRY_ON}") from None
    tell(f"Ran {plural(len(trials), 'trial')} in {duration(monotonic() - counter.started)}.")
    return failures


def _show_results(sweep: Sweep) -> None:
    from sdpclust.analysis.panels import split_into_panels
    from sdpclust.figures.text import ASCII, BLOCKS, text_heatmaps
    from sdpclust.results.summary import describe_proofs, summarise

    rows = sweep.rows.values()
    if not rows:
        return
    shades = BLOCKS if "utf" in (sys.stdout.encoding or "").lower() else ASCII
    cells = summarise(sweep)
    print(f"\n{text_heatmaps(split_into_panels(cells), shades)}")
    note = f" ({sweep.partial_note})" if sweep.partial_note else ""
    print(
        f"{sweep.folder}: {plural(len(rows), 'trial')}{note}, "
        f"{sum(row.recovered for row in rows):,} recovered, {describe_proofs(cells)}.\n",
        flush=True,
    )
    if unsettled := sum(row.evidence == "iteration_limit" for row in rows):
        console.warn(f"{plural(unsettled, 'trial')} reached max_iterations unsettled.")


def _show_plan(config: Config, request: Request) -> None:
    _, contents = inspect(request.folder(config), config)
    planned = plan(config, request.shard)
    settings = config.settings
    print(f"{request.folder(config)}: solver {settings.solver}, seed {settings.seed}")
    for grid in config.grids:
        print(_describe_grid(grid))
    shard = request.shard
    part = f" in shard {shard.index}/{shard.count}" if shard.count > 1 else ""
    to_run = sum(trial.id not in contents.rows for trial in planned)
    if shared := sum(grid.cell_count for grid in config.grids) - len(config.planned()):
        print(f"  Panels overlap in {plural(shared, 'cell')}, run once")
    print(f"  {len(config.planned())} cells, {len(planned)} trials{part}, {to_run} to run")


def _describe_grid(grid: Grid) -> str:
    lines = [
        f"  {grid.distribution} {grid.problem}, {grid.cell_count} cells x {grid.trials} trials"
    ]
    for key, values in grid.values.items():
        words = [f"{value:.12g}" for value in values]
        if len(words) > 6:
            words = [*words[:3], "...", f"{words[-1]} ({len(words)} values)"]
        lines.append(f"    {key:<10}{', '.join(words)}")
    return "\n".join(lines)
