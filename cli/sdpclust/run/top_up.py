"""Running the trials that one solver still lacks, and recording each as it finishes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from time import monotonic

from sdpclust.config.experiment import Experiment
from sdpclust.instances.trial import Trial
from sdpclust.run.engine import Results, run_all
from sdpclust.run.forecast import Forecast
from sdpclust.run.job import Job
from sdpclust.run.recheck import ARI_TOLERANCE, check_answer
from sdpclust.run.refine import Goal, Refinement
from sdpclust.run.request import WHOLE, Request, Shard
from sdpclust.solvers.result import NO_REMARKS, Cause, Result
from sdpclust.store.folder import Sweep
from sdpclust.store.writer import Writer
from sdpclust.support.errors import RunError, plural
from sdpclust.support.files import write_remedy
from sdpclust.support.messages import Warn
from sdpclust.support.progress import TrialCounter

# A method that fails once may fail thousands of times, and the log has them all.
FAILURES_SHOWN = 3


class Interrupted(KeyboardInterrupt):
    """Ctrl-C while trials ran. The message says where their rows are."""


def plan(experiment: Experiment, shard: Shard = WHOLE) -> list[Trial]:
    """Its trials, one round over all the cells at a time and shuffled within it.

    That way a partial sweep covers the whole picture, and its pace predicts the time remaining.
    """
    trials = (
        Trial(cell, experiment.spec.seed, number)
        for cell, count in experiment.planned.items()
        for number in range(count)
    )
    return sorted(filter(shard.holds, trials), key=lambda trial: (trial.number, trial.id))


def to_run(trials: Sequence[Trial], sweep: Sweep, experiment: Experiment) -> list[Trial]:
    """The trials that lack a row or a metric, except any that is known to need more time."""
    metrics, limit = experiment.spec.measurable, experiment.timeout or math.inf
    done = {name for name, row in sweep.rows.items() if not lacks_metric(row, metrics)}
    late = (each for each in sweep.failures.values() if each.cause is Cause.TIMEOUT)
    done |= {failure.id for failure in late if limit <= failure.seconds}
    return [trial for trial in trials if trial.id not in done]


def lacks_metric(row: Result | None, metrics: Sequence[str]) -> bool:
    return row is not None and any(name not in row.values for name in metrics)


def _has_same_labels(first: Result, second: Result) -> bool:
    scores = first.values["ari"], second.values["ari"]
    return first.recovered == second.recovered and math.isclose(*scores, abs_tol=ARI_TOLERANCE)


class TopUp:
    def __init__(self, writer: Writer, job: Job, request: Request) -> None:
        self._writer, self._job, self._request = writer, job, request
        self._experiment, self._host = job.target.experiment, job.host
        self._warned: set[str] = set()
        self._failed = 0

    def complete(self) -> list[Trial]:
        """Run what is missing, and then refine. Return the trials that were asked for."""
        planned = plan(self._experiment, self._request.shard)
        self._top_up(planned)
        if self._request.refine:
            planned += self._refine(self._request.refine)
        return planned

    def _top_up(self, planned: list[Trial]) -> None:
        writer, label = self._writer, self._experiment.spec.label
        missing = to_run(planned, writer.sweep(), self._experiment)
        done = sum(trial.id in writer.rows for trial in planned)
        counts = f"{done:,} of {plural(len(planned), 'trial')} already done"
        if again := sum(trial.id in writer.rows for trial in missing):
            counts += f", but {again:,} lack a metric"
        if late := len(planned) - done - len(missing) + again:
            counts += f", and {late:,} ran out of time"
        if missing:
            work = f"{len(missing):,} on {self._job.engine.description}"
            self._tell(f"{counts}; running {work}, with {label}.")
            self._run(missing)
            return
        self._tell(f"{counts}; nothing to run for {label}.")
        writer.save_manifest()
        if writer.is_untidy:
            writer.tidy()

    def _refine(self, goal: Goal) -> list[Trial]:
        """Run round after round, and return the trials that they planned."""
        writer, planned = self._writer, []
        refinement = Refinement(self._experiment, goal, writer.earlier)
        while trials := refinement.next_round(writer.sweep().results):
            planned += trials
            if missing := to_run(trials, writer.sweep(), self._experiment):
                self._tell(f"refining {plural(refinement.open_rows, 'row')}.")
                writer.plan_also(refinement.points)
                self._run(missing)
        self._tell(refinement.describe())
        if refinement.capped:
            self._host.warn(
                f"{self._job.target.path}: still too wide after the cap of {goal.cap:,} more "
                f"trials per row: {'; '.join(refinement.capped)}. Raise --refine-cap, or ask for "
                "a larger width."
            )
        return planned

    def _run(self, trials: list[Trial]) -> None:
        writer = self._writer
        earlier = ((row.cell, row.seconds) for row in writer.rows.values())
        forecast = Forecast((trial.cell for trial in trials), earlier)
        unfinished = {trial.id: trial for trial in trials}
        with (
            self._explaining_a_stop(unfinished),
            self._host.counter(len(trials)) as counter,
            self._recording(),
            closing(self._results(trials, counter.warn)) as batches,
        ):
            counter.seconds_left = forecast.seconds_left
            for results in batches:
                self._record(results, counter)
                for result in results:
                    unfinished.pop(result.id, None)
                    forecast.record(result.cell, result.seconds)
                counter.advance(len(results))

    def _results(self, trials: list[Trial], warn: Warn) -> Results:
        """A row that lacks only metrics of its instance is not solved again."""
        # The manifest also has the cells that refining added.
        spec = replace(self._experiment.spec, by_cell=self._writer.manifest.spec.by_cell)
        rows, others = self._writer.rows, [n for n in spec.measurable if n not in spec.of_instance]
        solved = {t.id for t in trials if t.id in rows and not lacks_metric(rows[t.id], others)}
        measuring = replace(spec.measuring(spec.of_instance), only_measures=True)
        for each in (measuring, spec):
            if own := [trial for trial in trials if (trial.id in solved) == each.only_measures]:
                yield from run_all(self._job.engine, own, each, warn)

    @contextmanager
    def _recording(self) -> Iterator[None]:
        """Open the folder's files, and keep the run's record in its manifest true."""
        writer, run = self._writer, self._writer.run
        if not run:  # a refined sweep comes here once for each round
            run |= self._job.describe_run(self._request.shard)
            writer.manifest.runs.append(run)
        writer.save_manifest()
        writer.open_for_appending()
        start, rows_before = monotonic(), len(writer.rows)
        try:
            yield
            writer.save_amendments()
        finally:
            run["trials"] += len(writer.rows) - rows_before
            run["wall_seconds"] = round(run["wall_seconds"] + monotonic() - start, 1)
            with suppress(OSError):  # a full disk must not hide the error that it caused first
                writer.save_amendments()
                writer.save_manifest()

    def _record(self, results: Sequence[Result], counter: TrialCounter) -> None:
        """A trial that has a row already was run again for a metric."""
        new = []
        try:
            for result in results:
                if result.cause:
                    self._record_failure(result, counter)
                    continue
                if result.remarks is not NO_REMARKS:
                    self._heed(result, counter)
                if (stored := self._writer.rows.get(result.id)) is None:
                    new.append(result)
                else:
                    self._amend(stored, result, counter)
        finally:  # a refusal loses none of those before it
            self._writer.append(new)

    def _heed(self, result: Result, counter: TrialCounter) -> None:
        writer, remarks = self._writer, result.remarks
        check_answer(result, self._experiment.spec, has_rows=bool(writer.rows))
        writer.note_data(remarks.files)
        writer.manifest.doubts |= remarks.doubts
        for subject, complaint in remarks.complaints.items():
            self._warn_once(subject, f"in trial {result.id}, {complaint}", counter)
        for subject, doubt in remarks.doubts.items():
            self._warn_once(subject, doubt, counter)

    def _amend(self, stored: Result, result: Result, counter: TrialCounter) -> None:
        if not result.evidence or _has_same_labels(result, stored):
            self._writer.amend(stored.measured(result.values, {}))
            return
        name = self._experiment.spec.name
        warning = (
            f"{name} now gives other labels on trial {result.id} than its row records. Such rows "
            f"are kept as they are. To measure them all, use --redo {name}."
        )
        self._warn_once("", warning, counter)

    def _warn_once(self, subject: str, warning: str, counter: TrialCounter) -> None:
        if subject not in self._warned:
            self._warned.add(subject)
            counter.warn(warning)

    def _record_failure(self, result: Result, counter: TrialCounter) -> None:
        self._writer.append_failure(result)
        self._failed += result.has_failed
        if result.has_failed and self._failed <= FAILURES_SHOWN:
            why = f"{self._experiment.spec.name}: {result.message}{result.remarks.place}"
            counter.warn(f"{result.trial.describe()} failed: {why}")

    @contextmanager
    def _explaining_a_stop(self, unfinished: Mapping[str, Trial]) -> Iterator[None]:
        folder, again = self._writer.folder, self._request.same_command
        kept = f"All but the work in progress is saved in {folder}. Run {again} again to continue."
        try:
            yield
        except KeyboardInterrupt:
            # They are handed out in order, but a later one in its batch may be what hangs.
            first, name = next(iter(unfinished.values()), None), self._experiment.spec.name
            note = (
                f"The first without a row is {name}'s {first.describe()}. If a trial seemed to "
                "hang, --timeout will name it. "
                if first
                else ""
            )
            raise Interrupted(note + kept) from None
        except RunError as error:
            raise RunError(f"{error} {kept}") from None
        except OSError as error:
            problem = f"cannot write to {folder}: {error.strerror}. {write_remedy(error)}".rstrip()
            raise RunError(f"{problem} {kept}") from None

    def _tell(self, text: str) -> None:
        self._host.tell(f"{self._job.target.path}: {text}")
