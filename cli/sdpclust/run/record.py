"""The trials that a config asks for, and running those that its folder lacks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import Protocol

from sdpclust.config.resolved import Config
from sdpclust.instances.trial import Trial
from sdpclust.run.engine import Engine, Failure, run_all
from sdpclust.run.forecast import Forecast
from sdpclust.run.recheck import ARI_TOLERANCE, check_answer
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.trial import Outcome
from sdpclust.store.failures import FailedTrial
from sdpclust.store.provenance import describe_run
from sdpclust.store.rows import Row
from sdpclust.store.writer import Store

# A method that fails once may fail thousands of times, and the log has them all.
FAILURES_SHOWN = 3


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, from 1. A trial's part depends on its id alone."""

    index: int = 1
    count: int = 1

    def holds(self, trial: Trial) -> bool:
        return int(trial.id[1:], 32) % self.count == self.index - 1


WHOLE = Shard()


def plan(config: Config, shard: Shard = WHOLE) -> list[Trial]:
    """The config's trials, one round over all the cells at a time and shuffled within it.

    That way a partial sweep covers the whole picture, and its pace predicts the time remaining.
    """
    trials = (
        Trial(model, config.settings.seed, number)
        for model, count in config.planned().items()
        for number in range(count)
    )
    return sorted(filter(shard.holds, trials), key=lambda trial: (trial.number, trial.id))


class Reporter(Protocol):
    def advance(self) -> None: ...

    def warn(self, message: str) -> None: ...


def record_trials(
    store: Store,
    trials: Sequence[Trial],
    engine: Engine,
    shard: Shard,
    reporter: Reporter,
    forecast: Forecast | None = None,
) -> int:
    """Run `trials` and record each as it finishes. Return how many failed."""
    # The manifest's config also has the cells that refining added.
    settings = replace(store.config.settings, by_cell=store.manifest.config.settings.by_cell)
    run = store.run
    if not run:  # a refined sweep comes here once for each round
        run |= describe_run() | {"engine": engine.description}
        run["packages"] |= store.packages
        run |= {"shard": f"{shard.index}/{shard.count}", "config": store.config.to_dict()}
        run |= {"trials": 0, "wall_seconds": 0.0}
        store.manifest.runs.append(run)
    store.save_manifest()
    store.open_for_appending()
    start, rows_before, failures = monotonic(), len(store.rows), 0
    unfinished = {trial.id: trial for trial in trials}
    warned: set[str] = set()

    def warn_once(subject: str, message: str) -> None:
        if subject not in warned:
            warned.add(subject)
            reporter.warn(message)

    try:
        with closing(run_all(engine, trials, settings, reporter.warn)) as results:
            for result in results:
                if isinstance(result, Outcome):
                    check_answer(result, settings, has_rows=bool(store.rows))
                    store.note_data(result.files)
                    store.manifest.doubts |= result.doubts
                    _record(store, _row(result, settings), warn_once)
                    for name, complaint in result.complaints.items():
                        warn_once(name, f"in trial {result.trial.id}, {complaint}")
                    for subject, doubt in result.doubts.items():
                        warn_once(subject, doubt)
                else:
                    store.append_failure(failure := _failed(result, settings), result.details)
                    failures += not failure.is_unknown
                    if failures <= FAILURES_SHOWN and not failure.is_unknown:
                        reporter.warn(
                            f"{result.trial.describe()} failed: {result.message}{result.place}"
                        )
                unfinished.pop(result.trial.id, None)
                if forecast:
                    forecast.record(result.trial.cell, result.seconds)
                reporter.advance()
        store.save_amendments()
    except KeyboardInterrupt:
        oldest = next(iter(unfinished.values()), None)  # they are handed out in order
        note = f"The longest-running was {settings.solver}'s {oldest.describe()}." if oldest else ""
        raise KeyboardInterrupt(note) from None
    finally:
        run["trials"] += len(store.rows) - rows_before
        run["wall_seconds"] = round(run["wall_seconds"] + monotonic() - start, 1)
        with suppress(OSError):  # a full disk must not hide the error that it caused first
            store.save_amendments()
            store.save_manifest()
    return failures


def _record(store: Store, row: Row, warn_once: Callable[[str, str], None]) -> None:
    """A trial that has a row already was run again for a metric."""
    if (stored := store.rows.get(row.id)) is None:
        store.append(row)
    elif (
        row.recovered == stored.recovered
        and abs((row.ari or 0) - (stored.ari or 0)) <= ARI_TOLERANCE
    ):
        store.amend(replace(stored, metrics={**row.metrics, **stored.metrics}))
    else:
        warn_once(
            "",
            f"{row.solver} now gives other labels on trial {row.id} than its row records. Such "
            f"rows are kept as they are. To measure them all, use --redo {row.solver}.",
        )


def _row(outcome: Outcome, settings: Settings) -> Row:
    trial = outcome.trial
    return Row(
        id=trial.id,
        cell=trial.cell,
        trial=trial.number,
        solver=settings.solver,
        recovered=outcome.recovered,
        rel_error=outcome.rel_error,
        iterations=outcome.iterations,
        seconds=outcome.seconds,
        evidence=outcome.evidence,
        ari=outcome.ari,
        metrics=outcome.metrics,
        meaning=settings.meaning,
        drawn_k=outcome.k if trial.cell.has_own_labels else None,
    )


def _failed(failure: Failure, settings: Settings) -> FailedTrial:
    why = failure.cause, failure.seconds, failure.message.removeprefix(f"{settings.solver}: ")
    return FailedTrial(failure.trial, settings.solver, *why, settings.meaning)
