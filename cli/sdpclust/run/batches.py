"""Sending cheap trials in batches, so that handing them out costs little beside running them.

A batch is cut short after a fraction of a second. So a slow trial is saved as it finishes, and a
kill loses little more than the trials that were running.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import starmap
from operator import attrgetter
from time import perf_counter
from typing import Any

from sdpclust.instances.trial import Trial
from sdpclust.solvers.result import Result
from sdpclust.solvers.spec import SolverSpec

# A batch is sized to take the first, and its worker begins no trial after the second.
BATCH_SECONDS, LONGEST_SECONDS = 0.1, 0.25
# A batch has at most one trial for this many that are done, whose pace is then well known.
DONE_PER_TRIAL = 32

# Each result's fields after its trial, which the sender still has; and the seconds that all took.
Reply = tuple[list[tuple[Any, ...]], float]
_FIELDS = attrgetter(*(each.name for each in fields(Result)[1:]))


@dataclass(frozen=True)
class Batch:
    """Some trials of one solver. It is pickled as plain values, which is several times quicker."""

    trials: Sequence[Trial]
    spec: SolverSpec

    def __reduce__(self) -> tuple[Any, ...]:
        trials = [(trial.cell, trial.seed, trial.number, trial.id) for trial in self.trials]
        return _unpickled, (trials, self.spec.at(trial.cell for trial in self.trials))

    def run(self, attempt: Callable[[Trial, SolverSpec], Result]) -> Reply:
        start, results = perf_counter(), []
        for trial in self.trials:
            results.append(_FIELDS(attempt(trial, self.spec)))
            if perf_counter() - start > LONGEST_SECONDS:
                break
        return results, perf_counter() - start


def _unpickled(trials: list[tuple[Any, ...]], spec: SolverSpec) -> Batch:
    return Batch(list(starmap(Trial, trials)), spec)


class Batches:
    """The trials that are waiting. One thread may take batches while another returns them."""

    def __init__(self, trials: Iterable[Trial], spec: SolverSpec, workers: int) -> None:
        self.workers = workers
        self._waiting, self._spec = deque(trials), spec
        self._done, self._pace = 0, BATCH_SECONDS

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def __iter__(self) -> Iterator[Batch]:
        """Until none is waiting. Any that are cut short later call for another pass."""
        while count := len(self._waiting):
            # Towards the end they shrink, so that every worker has some.
            most = BATCH_SECONDS / self._pace, self._done / DONE_PER_TRIAL, count / self.workers / 2
            yield Batch(
                [self._waiting.popleft() for _ in range(max(int(min(most)), 1))], self._spec
            )

    def results(self, batch: Batch, reply: Reply) -> list[Result]:
        """Those of a batch that has come back. The trials that it did not reach wait again."""
        rows, seconds = reply
        self._waiting.extendleft(reversed(batch.trials[len(rows) :]))
        self._done += len(rows)
        self._pace = max(0.7 * self._pace + 0.3 * seconds / len(rows), 1e-6)
        return [Result(trial, *row) for trial, row in zip(batch.trials, rows, strict=False)]
