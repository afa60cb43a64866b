"""Running a few trials again, to see what no fingerprint shows.

That is a library that has changed, an older folder's code, and a worker that lacks some setting of
the calling script's. It misses whatever changes none of the trials that it runs.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from time import monotonic

import numpy as np
from scipy.special import bdtrc

from sdpclust.config.experiment import Experiment
from sdpclust.instances.trial import Trial
from sdpclust.plugins.registry import Plugins
from sdpclust.run.engine import Engine, run_all
from sdpclust.solvers.result import Cause, Result
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store import upgrade
from sdpclust.store.compatibility import ChangedCode
from sdpclust.store.fingerprints import Fingerprints, mismatch, unchecked
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import InputError
from sdpclust.support.messages import Warn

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


@dataclass(frozen=True)
class _Runner:
    engine: Engine
    spec: SolverSpec
    warn: Warn

    def run(self, trials: Sequence[Trial], seconds: float = math.inf) -> Iterator[Result]:
        """Those that end by themselves, for at most `seconds`."""
        end = monotonic() + seconds
        with closing(run_all(self.engine, trials, self.spec, self.warn)) as batches:
            for result in chain.from_iterable(batches):
                if result.cause in (None, Cause.RAISED, Cause.UNCONVERGED):
                    yield result
                if monotonic() > end:
                    return

    def again(self, rows: Iterable[Result], seconds: float = math.inf) -> Iterator[Result]:
        return self.run([row.trial for row in rows], seconds)


def recheck(sweep: Sweep, own: Plugins, engine: Engine, warn: Warn) -> Fingerprints:
    """Raise ChangedCode if its `own` method or metric gives other results. Return the data read."""
    manifest = sweep.manifest
    metrics = [name for name in sweep.spec.metrics if name in sweep.measured & own.metrics.keys()]
    # A built-in solver of the optimum may take long, and none of its metrics needs it.
    spec = replace(
        sweep.spec.measuring(metrics), only_measures=not (own.methods or sweep.spec.has_labels)
    )
    runner = _Runner(engine, spec, warn)
    rows = sorted(sweep.rows.values(), key=lambda r: (not r.values.keys() >= set(metrics), r.id))
    is_old = bool(unchecked(manifest.fingerprints))
    rows = _affordable(rows, *MANY) if is_old else _affordable(_by_turns(rows), *FEW)
    results = {result.id: result for result in runner.again(rows)}
    pairs = [(row, results[row.id]) for row in rows if row.id in results]
    files = {k: x for _, new in pairs for k, x in new.remarks.files.items()}
    if cause := mismatch(manifest.fingerprints, files):
        raise ChangedCode(sweep.folder, sweep.spec.name, cause)
    if upgrade.ran_by(manifest.runs, (0, 5)):  # which left the global generators unseeded
        runner = replace(runner, spec=replace(runner.spec, seeds_globals=False))
    if own.methods:
        _blame(sweep, pairs, runner)
    for name in metrics:
        _blame(
            sweep,
            [(row, new) for row, new in pairs if not new.evidence or _agree(row, new)],
            runner,
            name,
        )
    return files


def _blame(
    sweep: Sweep, pairs: list[tuple[Result, Result]], runner: _Runner, metric: str | None = None
) -> None:
    """Put any rows that changed down to the method or this metric, or else to chance."""
    changed = [(row, new) for row, new in pairs if not _agree(row, new, metric)]
    if not changed:
        return
    rows = _affordable([row for row, _ in changed] * REPEATS[0], *REPEATS)
    runs = {row.id: [new] for row, new in changed}
    for new in runner.again(rows, REPEATS[1] if metric else math.inf):  # a row's time lacks that
        runs[new.id].append(new)
    is_steady = all(_are_alike(each[0], new, metric) for each in runs.values() for new in each)
    # By chance alone, a stored score lies outside the range of n more at most 2 times in n + 1.
    scores = ([_score(each, metric) for each in (row, *runs[row.id])] for row, _ in changed)
    outside = sum(
        not min(new) - ARI_TOLERANCE <= old <= max(new) + ARI_TOLERANCE for old, *new in scores
    )
    chance = bdtrc(outside - 1, len(pairs), 2 / (min(map(len, runs.values())) + 1))
    owner = f"the metric `{metric}`" if metric else f"the method `{sweep.spec.name}`"
    if is_steady or chance < RARELY:
        row, new = changed[0]
        contrast = (
            f"Trial {row.id} was {_describe(row, metric)}, and is now {_describe(new, metric)}"
        )
        cause = f"{owner}, or something that it uses, has changed. {contrast}"
        raise ChangedCode(sweep.folder, sweep.spec.name, cause)
    runner.warn(
        f"{sweep.folder}: {owner} gives different answers on one instance, so those trials cannot "
        "be replayed." + ("" if metric else " Take all randomness from its `rng`.")
    )


def recheck_faint(sweep: Sweep, engine: Engine, warn: Warn) -> None:
    """Raise ChangedCode for misses that version 0.3 read off iterates too coarse for the signal."""
    faint = upgrade.faint_misses(sweep.experiment, sweep.rows.values())
    for new in _Runner(engine, sweep.spec, warn).again(_affordable(faint, *FEW)) if faint else ():
        if not new.cause and (new.recovered or "rel_error" not in new.values):
            raise ChangedCode(
                sweep.folder,
                sweep.spec.name,
                f"trial {new.id} was missed only because of the size of its weights, "
                f"which {sweep.spec.name} now allows for",
            )


def check_answer(result: Result, spec: SolverSpec, *, has_rows: bool = False) -> None:
    if refusal := result.remarks.refusal:
        redo = f" Then sweep with --redo {spec.name}." if has_rows else ""
        raise InputError(f"{spec.name}: in trial {result.id}, {refusal}{redo}")


def try_first_trial(experiment: Experiment, engine: Engine, warn: Warn) -> None:
    """So that a refusal does not wait for the other solvers' trials."""
    cell = min(experiment.extremes, key=lambda cell: cell.order)
    runner = _Runner(engine, experiment.spec.measuring(()), warn)
    for result in runner.run([Trial(cell, experiment.spec.seed, 0)]):
        check_answer(result, experiment.spec)


def check_worker(experiment: Experiment, worker: Engine, caller: Engine, warn: Warn) -> None:
    """Refuse a worker that answers one of the smallest trials otherwise than this process does.

    The worker goes first, so that a trial which hangs or crashes is never run here.
    """
    cells = sorted(experiment.extremes, key=lambda cell: cell.order)
    there, here = (_Runner(each, experiment.spec, warn) for each in (worker, caller))
    end = monotonic() + FEW[1]
    trials = [Trial(cell, experiment.spec.seed, 0) for cell in cells[:3]]
    for theirs in (
        each for trial in trials if monotonic() < end for each in list(there.run([trial]))
    ):
        if theirs.remarks.complaints.keys() & experiment.spec.metrics:
            return  # a metric may have hung
        [ours] = here.run([theirs.trial])
        for metric in (
            m for m in (None, *experiment.spec.metrics) if not _are_alike(ours, theirs, m)
        ):
            runs = (
                (first, each.run([ours.trial] * 20, REPEATS[1]))
                for first, each in ((ours, here), (theirs, there))
            )
            if all(_are_alike(first, new, metric) for first, again in runs for new in again):
                raise InputError(
                    f"{metric or experiment.spec.name} gives other results on a worker: trial "
                    f"{ours.trial.id} is {_describe(ours, metric)} here, and is "
                    f"{_describe(theirs, metric)} there. A worker lacks something that this "
                    "program set up, such as a library's setting. Set that inside the function or "
                    "in a module that holds it, or use --jobs 1 and no timeout."
                )
            return  # it varies by chance, and so shows nothing


def _are_alike(first: Result, second: Result, metric: str | None = None) -> bool:
    """Two runs of a method also show whether its very labels are the same."""
    if first.cause or second.cause:
        return bool(first.cause and second.cause)
    are_same = metric or "rel_error" in first.values or first.checksum == second.checksum
    return bool(are_same) and _agree(first, second, metric)


def _by_turns(rows: Sequence[Result]) -> list[Result]:
    """Misses, whose `ari` shows any change in the labels, and recoveries."""
    kinds = ([row for row in rows if row.recovered == verdict] for verdict in (False, True))
    return [row for pair in zip_longest(*kinds) for row in pair if row]


def _affordable(rows: list[Result], count: int, seconds: float) -> list[Result]:
    """The first `count` that fit the time, or failing that the quickest of the first few."""
    chosen: list[Result] = []
    for row in rows:
        if len(chosen) < count and row.seconds <= seconds:
            chosen.append(row)
            seconds -= row.seconds
    return chosen or [min(rows[:count], key=lambda row: row.seconds)]


def _agree(row: Result, new: Result, metric: str | None = None) -> bool:
    """Whether a second run of a trial gives the same verdict, or the same value of a metric."""
    if new.cause:
        return False
    if metric:
        if metric not in row.values.keys() & new.values.keys():
            return True
        values = row.values[metric], new.values[metric]
        return bool(np.isclose(*values, METRIC_TOLERANCE, 1e-12, equal_nan=True))
    errors, aris = ([each.values.get(n, 0) for each in (row, new)] for n in ("rel_error", "ari"))
    are_near = math.isclose(*errors, rel_tol=ERROR_SHARE, abs_tol=ERROR_FLOOR)
    return (
        (new.recovered, new.evidence) == (row.recovered, row.evidence)
        and math.isclose(*aris, abs_tol=ARI_TOLERANCE)
        and (are_near or "ari" not in row.values)
    )


def _score(result: Result, metric: str | None) -> float:
    return result.values.get(metric or "ari", 0) + (0 if metric else result.recovered)


def _describe(result: Result, metric: str | None = None) -> str:
    if result.cause:
        return f"failing ({result.message})"
    if metric:
        return f"at {_score(result, metric):.7g}"
    verdict = "recovered" if result.recovered else "missed"
    verdict = "unknown" if result.evidence == "iteration_limit" else verdict
    if "rel_error" in result.values:
        return f"{verdict} with `rel_error` {result.values['rel_error']:.3g}"
    if result.recovered or "ari" not in result.values:
        return verdict
    return f"missed with `ari` {result.values['ari']:.6g}"
