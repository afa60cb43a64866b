"""Running a few trials again, to see what no fingerprint shows.

That is a library that has changed, an older folder's code, and a worker that lacks some setting of
the calling script's. It misses whatever changes none of the trials that it runs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import zip_longest
from time import monotonic

import numpy as np
from scipy.special import bdtrc

from sdpclust.config.resolved import Config
from sdpclust.instances.trial import Trial
from sdpclust.plugins.registry import Plugins
from sdpclust.run.engine import Engine, Failure, run_all
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.trial import Outcome
from sdpclust.store import upgrade
from sdpclust.store.compatibility import ChangedCode
from sdpclust.store.failures import Cause
from sdpclust.store.fingerprints import Fingerprints, mismatch, unchecked
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row
from sdpclust.support.errors import InputError

# How many rows are run again, and in how many seconds by the times that they record.
FEW, MANY = (6, 10.0), (100, 60.0)
# Runs that must all agree before a difference is blamed on the code, and not on chance.
REPEATS = 100, 10.0
# A method that varies has changed if chance would move its scores so far only this rarely.
RARELY = 1e-3
ARI_TOLERANCE = 1e-5  # trials.csv keeps six digits
METRIC_TOLERANCE = 1e-6  # and ten of a metric, which another machine need not repeat
# Nor need it repeat a user's relaxation's `rel_error` more closely than this share, or this much.
ERROR_SHARE, ERROR_FLOOR = 0.01, 1e-5

Result = Outcome | Failure


@dataclass(frozen=True)
class _Runner:
    engine: Engine
    settings: Settings
    warn: Callable[[str], None]

    def run(self, trials: Sequence[Trial], seconds: float = math.inf) -> Iterator[Result]:
        """Those that end by themselves, for at most `seconds`."""
        end = monotonic() + seconds
        with closing(run_all(self.engine, trials, self.settings, self.warn)) as results:
            for result in results:
                if isinstance(result, Outcome) or result.cause in (Cause.RAISED, Cause.UNCONVERGED):
                    yield result
                if monotonic() > end:
                    return

    def again(self, rows: Iterable[Row], seconds: float = math.inf) -> Iterator[Result]:
        return self.run([Trial(row.cell, self.settings.seed, row.trial) for row in rows], seconds)


def recheck(
    sweep: Sweep, own: Plugins, engine: Engine, warn: Callable[[str], None]
) -> Fingerprints:
    """Raise ChangedCode if its `own` method or metric gives other results. Return the data read."""
    manifest = sweep.require_manifest()
    measured = {name for row in sweep.rows.values() for name in row.metrics}
    metrics = [
        name for name in manifest.config.settings.metrics if name in measured & own.metrics.keys()
    ]
    runner = _Runner(engine, manifest.config.measuring(metrics).settings, warn)
    rows = sorted(sweep.rows.values(), key=lambda r: (not r.metrics.keys() >= set(metrics), r.id))
    is_old = bool(unchecked(manifest.fingerprints))
    rows = _affordable(rows, *MANY) if is_old else _affordable(_by_turns(rows), *FEW)
    results = {result.trial.id: result for result in runner.again(rows)}
    pairs = [(row, results[row.id]) for row in rows if row.id in results]
    files = {k: x for _, new in pairs if isinstance(new, Outcome) for k, x in new.files.items()}
    if cause := mismatch(manifest.fingerprints, files):
        raise ChangedCode(sweep.folder, sweep.solver, cause)
    if upgrade.ran_by(manifest.runs, (0, 5)):  # which left the global generators unseeded
        runner = replace(runner, settings=replace(runner.settings, seeds_globals=False))
    if own.methods:
        _blame(sweep, pairs, runner)
    for name in metrics:
        _blame(sweep, [(row, new) for row, new in pairs if _agree(row, new)], runner, name)
    return files


def _blame(
    sweep: Sweep, pairs: list[tuple[Row, Result]], runner: _Runner, metric: str | None = None
) -> None:
    """Put any rows that changed down to the method or this metric, or else to chance."""
    changed = [(row, new) for row, new in pairs if not _agree(row, new, metric)]
    if not changed:
        return
    rows = _affordable([row for row, _ in changed] * REPEATS[0], *REPEATS)
    runs = {row.id: [new] for row, new in changed}
    for new in runner.again(rows, REPEATS[1] if metric else math.inf):  # a row's time lacks that
        runs[new.trial.id].append(new)
    is_steady = all(_are_alike(each[0], new, metric) for each in runs.values() for new in each)
    # By chance alone, a stored score lies outside the range of n more at most 2 times in n + 1.
    scores = ([_score(each, metric) for each in (row, *runs[row.id])] for row, _ in changed)
    outside = sum(
        not min(new) - ARI_TOLERANCE <= old <= max(new) + ARI_TOLERANCE for old, *new in scores
    )
    chance = bdtrc(outside - 1, len(pairs), 2 / (min(map(len, runs.values())) + 1))
    owner = f"the metric `{metric}`" if metric else f"the method `{sweep.solver}`"
    if is_steady or chance < RARELY:
        row, new = changed[0]
        contrast = (
            f"Trial {row.id} was {_describe(row, metric)}, and is now {_describe(new, metric)}"
        )
        cause = f"{owner}, or something that it uses, has changed. {contrast}"
        raise ChangedCode(sweep.folder, sweep.solver, cause)
    runner.warn(
        f"{sweep.folder}: {owner} gives different answers on one instance, so those trials cannot "
        "be replayed." + ("" if metric else " Take all randomness from its `rng`.")
    )


def recheck_faint(sweep: Sweep, engine: Engine, warn: Callable[[str], None]) -> None:
    """Raise ChangedCode for misses that version 0.3 read off iterates too coarse for the signal."""
    config = sweep.require_manifest().config
    faint = upgrade.faint_misses(config, sweep.rows.values())
    for new in (
        _Runner(engine, config.settings, warn).again(_affordable(faint, *FEW)) if faint else ()
    ):
        if isinstance(new, Outcome) and (new.recovered or new.rel_error is None):
            raise ChangedCode(
                sweep.folder,
                sweep.solver,
                f"trial {new.trial.id} was missed only because of the size of its weights, "
                f"which {sweep.solver} now allows for",
            )


def check_answer(result: Result, settings: Settings, *, has_rows: bool = False) -> None:
    if isinstance(result, Outcome) and result.refusal:
        redo = f" Then sweep with --redo {settings.solver}." if has_rows else ""
        raise InputError(f"{settings.solver}: in trial {result.trial.id}, {result.refusal}{redo}")


def try_first_trial(config: Config, engine: Engine, warn: Callable[[str], None]) -> None:
    """So that a refusal does not wait for the other solvers' trials."""
    cell = min((c for grid in config.grids for c in grid.extremes()), key=lambda c: c.order)
    runner = _Runner(engine, config.measuring(()).settings, warn)
    for result in runner.run([Trial(cell, config.settings.seed, 0)]):
        check_answer(result, config.settings)


def check_worker(
    config: Config, worker: Engine, caller: Engine, warn: Callable[[str], None]
) -> None:
    """Refuse a worker that answers one of the smallest trials otherwise than this process does.

    The worker goes first, so that a trial which hangs or crashes is never run here.
    """
    cells = sorted((c for grid in config.grids for c in grid.extremes()), key=lambda c: c.order)
    there, here = (_Runner(each, config.settings, warn) for each in (worker, caller))
    end = monotonic() + FEW[1]
    trials = [Trial(cell, config.settings.seed, 0) for cell in cells[:3]]
    for theirs in (
        each for trial in trials if monotonic() < end for each in list(there.run([trial]))
    ):
        if getattr(theirs, "complaints", {}).keys() & config.settings.metrics:
            return  # a metric may have hung
        [ours] = here.run([theirs.trial])
        for metric in (
            m for m in (None, *config.settings.metrics) if not _are_alike(ours, theirs, m)
        ):
            runs = (
                (first, each.run([ours.trial] * 20, REPEATS[1]))
                for first, each in ((ours, here), (theirs, there))
            )
            if all(_are_alike(first, new, metric) for first, again in runs for new in again):
                raise InputError(
                    f"{metric or config.settings.solver} gives other results on a worker: trial "
                    f"{ours.trial.id} is {_describe(ours, metric)} here, and is "
                    f"{_describe(theirs, metric)} there. A worker lacks something that this "
                    "program set up, such as a library's setting. Set that inside the function or "
                    "in a module that holds it, or use --jobs 1 and no timeout."
                )
            return  # it varies by chance, and so shows nothing


def _are_alike(first: Result, second: Result, metric: str | None = None) -> bool:
    """Two runs of a method also show whether its very labels are the same."""
    if isinstance(first, Failure) or isinstance(second, Failure):
        return type(first) is type(second)
    are_same = metric or first.rel_error is not None or first.checksum == second.checksum
    return bool(are_same) and _agree(first, second, metric)


def _by_turns(rows: Sequence[Row]) -> list[Row]:
    """Misses, whose `ari` shows any change in the labels, and recoveries."""
    kinds = ([row for row in rows if row.recovered == verdict] for verdict in (False, True))
    return [row for pair in zip_longest(*kinds) for row in pair if row]


def _affordable(rows: list[Row], count: int, seconds: float) -> list[Row]:
    """The first `count` that fit the time, or failing that the quickest of the first few."""
    chosen: list[Row] = []
    for row in rows:
        if len(chosen) < count and row.seconds <= seconds:
            chosen.append(row)
            seconds -= row.seconds
    return chosen or [min(rows[:count], key=lambda row: row.seconds)]


def _agree(row: Row | Outcome, new: Result, metric: str | None = None) -> bool:
    if isinstance(new, Failure):
        return False
    if metric:
        if metric not in row.metrics.keys() & new.metrics.keys():
            return True
        values = row.metrics[metric], new.metrics[metric]
        return bool(np.isclose(*values, METRIC_TOLERANCE, 1e-12, equal_nan=True))
    errors = row.rel_error or 0, new.rel_error or 0
    return (
        new.recovered == row.recovered
        and new.evidence == row.evidence
        and abs((new.ari or 0) - (row.ari or 0)) <= ARI_TOLERANCE
        and (row.ari is None or math.isclose(*errors, rel_tol=ERROR_SHARE, abs_tol=ERROR_FLOOR))
    )


def _score(result: Row | Result, metric: str | None) -> float:
    if isinstance(result, Failure):
        return 0
    return result.metrics.get(metric, 0) if metric else result.recovered + (result.ari or 0)


def _describe(result: Row | Result, metric: str | None = None) -> str:
    if isinstance(result, Failure):
        return f"failing ({result.message})"
    if metric:
        return f"at {_score(result, metric):.7g}"
    verdict = "recovered" if result.recovered else "missed"
    verdict = "unknown" if result.evidence == "iteration_limit" else verdict
    if result.rel_error is not None:
        return f"{verdict} with `rel_error` {result.rel_error:.3g}"
    return (
        verdict if result.recovered or result.ari is None else f"missed with `ari` {result.ari:.6g}"
    )
