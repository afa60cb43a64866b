"""How long a sweep's remaining trials will take, when their costs differ a thousandfold."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from math import log
from statistics import fmean, linear_regression
from time import monotonic

from sdpclust.instances.cell import Cell

# Below this, a trial's time is that of handing it out and recording it.
OVERHEAD_SECONDS = 1e-3
# Time grows as a power of the order: from reading W once to decomposing it.
LEAST_POWER, USUAL_POWER, GREATEST_POWER = 2.0, 2.5, 3.0


class Forecast:
    """Weighs each trial by the mean time in its cell, or failing that in cells of its size.

    Args:
        pending: The cell of each trial to run.
        earlier: The cell and the seconds of each trial that an earlier run finished.
    """

    def __init__(
        self,
        pending: Iterable[Cell],
        earlier: Iterable[tuple[Cell, float]] = (),
        clock: Callable[[], float] = monotonic,
    ) -> None:
        self._pending, self._clock = Counter(pending), clock
        self._counts: Counter[Cell] = Counter()
        self._seconds: dict[Cell, float] = defaultdict(float)
        self._first: float | None = None
        self._work = 0.0
        for cell, seconds in earlier:
            self._learn(cell, seconds)

    def record(self, cell: Cell, seconds: float) -> None:
        self._pending[cell] -= 1
        self._learn(cell, seconds)
        if self._first is None:  # the time until now went on starting workers
            self._first = self._clock()
        else:
            self._work += seconds + OVERHEAD_SECONDS

    def seconds_left(self) -> float | None:
        """None until the pace is known, which is what accounts for the number of workers."""
        if self._first is None or not self._work:
            return None
        means = {cell: total / self._counts[cell] for cell, total in self._seconds.items()}
        typical = _by_order(means, {cell.order for cell in self._pending})
        work = sum(n * means.get(cell, typical[cell.order]) for cell, n in self._pending.items())
        return work * (self._clock() - self._first) / self._work

    def _learn(self, cell: Cell, seconds: float) -> None:
        self._counts[cell] += 1
        self._seconds[cell] += seconds + OVERHEAD_SECONDS


def _by_order(means: dict[Cell, float], orders: set[int]) -> dict[int, float]:
    """A trial's time at each order, scaled from the nearest order that has been seen."""
    groups = defaultdict(list)
    for cell, seconds in means.items():
        groups[cell.order].append(seconds)
    seen = {order: fmean(times) for order, times in groups.items()}
    power = USUAL_POWER
    if len(seen) > 1:
        slope = linear_regression(list(map(log, seen)), list(map(log, seen.values()))).slope
        power = min(max(slope, LEAST_POWER), GREATEST_POWER)
    nearest = {order: min(seen, key=lambda other: abs(log(other / order))) for order in orders}
    return {order: seen[near] * (order / near) ** power for order, near in nearest.items()}
