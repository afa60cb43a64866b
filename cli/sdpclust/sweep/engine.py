"""What a place to run trials must offer, and resubmission when its workers die."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Protocol

from sdpclust.config.resolved import Settings
from sdpclust.errors import plural
from sdpclust.sweep.trials import Trial
from sdpclust.sweep.worker import Failure, Outcome

MAX_RESTARTS = 5

Results = Generator[Outcome | Failure, None, None]


@dataclass
class WorkersLost(Exception):
    """A worker died, and the engine has dropped the trials it had not yet returned.

    Attributes:
        fallback: An engine that can tell which trial was the cause, and so never raises this.
        evidence: Words on the cause, if anything shows it.
    """

    fallback: Engine
    evidence: str = ""


class Engine(Protocol):
    @property
    def description(self) -> str:
        """Such as '2 workers'."""

    def run(self, trials: Sequence[Trial], settings: Settings) -> Results:
        """Yield results as they finish. Closing the generator stops the work."""


def run_all(
    engine: Engine, trials: Sequence[Trial], settings: Settings, warn: Callable[[str], None]
) -> Results:
    """Yield exactly one result for each of the trials, which may repeat, whatever workers die."""
    pending = Counter(trials)
    for deaths in count(1):
        try:
            with closing(engine.run(list(pending.elements()), settings)) as results:
                for result in results:
                    pending[result.trial] -= 1
                    yield result
            return
        except WorkersLost as loss:
            left = plural(pending.total(), "trial")
            if deaths <= MAX_RESTARTS:
                warn(f"a worker died{loss.evidence}; resubmitting {left}.")
            else:
                warn(f"workers died {deaths} times. Watching each of the other {left} on its own.")
                engine = loss.fallback
