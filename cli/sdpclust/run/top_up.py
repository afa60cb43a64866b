"""One solver's part of a request: its missing trials, and then any refining."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sdpclust.analysis.refinement import Goal
from sdpclust.config.resolved import Config
from sdpclust.instances.trial import Trial
from sdpclust.run.engine import Engine
from sdpclust.run.forecast import Forecast
from sdpclust.run.record import plan, record_trials
from sdpclust.run.refine import Refinement
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row
from sdpclust.store.writer import Store
from sdpclust.support.errors import RunError, plural
from sdpclust.support.files import write_remedy
from sdpclust.support.progress import TrialCounter

if TYPE_CHECKING:
    from sdpclust.run.request import Host, Request


class Interrupted(KeyboardInterrupt):
    """Ctrl-C while trials ran. The message says where their rows are."""


def to_run(trials: Sequence[Trial], sweep: Sweep, config: Config) -> list[Trial]:
    """The trials that lack a row or a metric, except any that is known to need more time."""
    metrics = config.settings.measurable
    done = {name for name, row in sweep.rows.items() if not lacks_metric(row, metrics)}
    done |= {name for name, each in sweep.failures.items() if each.would_time_out(config.timeout)}
    return [trial for trial in trials if trial.id not in done]


def lacks_metric(row: Row | None, metrics: Sequence[str]) -> bool:
    return row is not None and any(name not in row.metrics for name in metrics)


@dataclass(frozen=True)
class TopUp:
    """One solver's part of a request."""

    store: Store
    engine: Engine
    request: Request
    host: Host

    def complete(self) -> list[Trial]:
        """Return the trials that were asked for."""
        planned = plan(self.store.config, self.request.shard)
        self._top_up(planned)
        if self.request.refine:
            planned += self._refine(self.request.refine)
        return planned

    def _top_up(self, planned: list[Trial]) -> None:
        store, missing = self.store, self._missing(planned)
        done = sum(trial.id in store.rows for trial in planned)
        counts = f"{done:,} of {plural(len(planned), 'trial')} already done"
        if again := sum(trial.id in store.rows for trial in missing):
            counts += f", but {again:,} lack a metric"
        if late := len(planned) - done - len(missing) + again:
            counts += f", and {late:,} ran out of time"
        if missing:
            work = f"{len(missing):,} on {self.engine.description}"
            self._tell(f"{counts}; running {work}, with {store.config.variant.label}.")
            self._run(missing)
            return
        self._tell(f"{counts}; nothing to run for {store.config.variant.label}.")
        store.save_manifest()
        if store.is_untidy:
            store.tidy()

    def _refine(self, goal: Goal) -> list[Trial]:
        """Run round after round, and return the trials that they planned."""
        refinement, planned = Refinement(self.store.config, goal, self.store.earlier_config), []
        while trials := refinement.next_round(self.store.sweep().outcomes):
            planned += trials
            if missing := self._missing(trials):
                self._tell(f"refining {plural(refinement.open_rows, 'row')}.")
                self.store.plan_also(refinement.points)
                self._run(missing)
        self._tell(refinement.describe())
        if refinement.capped:
            self.host.warn(
                f"{self.store.config.folder}: still too wide after the cap of {goal.cap:,} more "
                f"trials per row: {'; '.join(refinement.capped)}. Raise --refine-cap, or ask for "
                "a larger width."
            )
        return planned

    def _missing(self, trials: list[Trial]) -> list[Trial]:
        return to_run(trials, self.store.sweep(), self.store.config)

    def _run(self, trials: list[Trial]) -> None:
        stop = _explaining_a_stop(self.store.folder, self.request)
        earlier = ((row.cell, row.seconds) for row in self.store.rows.values())
        forecast = Forecast((trial.cell for trial in trials), earlier)
        with stop, self.host.counter(len(trials)) as counter:
            if isinstance(counter, TrialCounter):
                counter.seconds_left = forecast.seconds_left
            record_trials(self.store, trials, self.engine, self.request.shard, counter, forecast)

    def _tell(self, text: str) -> None:
        self.host.tell(f"{self.store.config.folder}: {text}")


def same_command(request: Request) -> str:
    return "the same command" + (", without --redo," if request.redo else "")


@contextmanager
def _explaining_a_stop(folder: Path, request: Request) -> Iterator[None]:
    again = f"Run {same_command(request)} again to continue."
    kept = f"Every finished trial is saved in {folder}. {again}"
    try:
        yield
    except KeyboardInterrupt as interrupt:
        raise Interrupted(f"{interrupt} {kept}".lstrip()) from None
    except RunError as error:
        raise RunError(f"{error} {kept}") from None
    except OSError as error:
        problem = f"cannot write to {folder}: {error.strerror}. {write_remedy(error)}".rstrip()
        raise RunError(f"{problem} {kept}") from None
