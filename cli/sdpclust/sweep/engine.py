"""What a place to run trials must offer, and resubmission when its workers die."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Protocol

from sdpclust.config.resolved import Settings
from sdpclust.errors import RunError, plural
from sdpclust.sweep.trials import Trial
from sdpclust.sweep.worker import Failure, Outcome

MAX_RESTARTS = 5

Results = Generator[Outcome | Failure, None, None]


class WorkersLost(Exception):
    """A worker died, and the engine has dropped the trials it had not yet returned."""


class Engine(Protocol):
    @property
    def description(self) -> str:
        """Such as '2 workers'."""

    def run(self, trials: Sequence[Trial], settings: Settings) -> Results:
        """Yield results as they finish. Closing the generator stops the work."""


def run_all(
    engine: Engine, trials: Sequence[Trial], settings: Settings, warn: Callable[[str], None]
) -> Results:
    """Yield exactly one result for each trial, through up to MAX_RESTARTS worker deaths."""
    pending = {trial.id: trial for trial in trials}
    restarts = 0
    while pending:
        try:
            with closing(engine.run(list(pending.values()), settings)) as results:
                for result in results:
                    del pending[result.trial.id]
                    yield result
        except WorkersLost:
            restarts += 1
            if restarts > MAX_RESTARTS:
                raise RunError(
                    f"workers died {restarts} times, most likely for lack of memory. "
                    "Try fewer workers with --jobs."
                ) from None
            warn(f"a worker died; resubmitting {plural(len(pending), 'trial')}.")
