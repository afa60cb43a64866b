"""The cycling ADMM penalty, and acceleration from one cycle to the next.

A small penalty moves X quickly and a large one settles the multipliers, so no fixed value suits
both. Sweeping up and down between the two gets the best of each.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from sdpclust.sdp.program import Array

# Penalties in units of the noise level. All but LOW also grow with sqrt(cluster size).
FIRST, WARM_FIRST, LOW, HIGH = 1.0, 15.0, 5.0, 50.0
# A *reach* is a distance from X0, with the threshold at 1. A start of less reach than this is near
# the optimum, and so the first cycle can begin high.
WARM_REACH = 5
# While the multipliers are still poor, a low penalty throws X well past the optimum, and it creeps
# back over hundreds of iterations. So the first cycle ends at a multiple of LOW, which halves each
# cycle. The multiple is larger for a start within CLOSE_REACH, which has less far to go.
STIFFNESS, CLOSE_STIFFNESS, CLOSE_REACH = 2, 4, 2
FIRST_LENGTH, GROWTH = 20, 4
# How many earlier cycles a mixture draws on. A third saves no iterations, and costs three arrays.
MEMORY = 2
# The weight on earlier cycles: DAMPING while there is too little to fit it, and then within the
# other two. RIDGE keeps the fit steady when successive changes are nearly parallel.
DAMPING, MOST_AVERAGING, MOST_EXTRAPOLATION, RIDGE = 0.3, 0.7, 1.0, 0.02


@dataclass(frozen=True)
class Beat:
    """One iteration's place in the schedule. The iterate is most nearly feasible at a peak.

    Attributes:
        stiffness: The multiple of LOW at which its cycle ends.
    """

    penalty: float
    is_peak: bool
    ends_cycle: bool
    stiffness: float = 1


def penalty_cycles(noise: float, cluster_size: float, reach: float) -> Iterator[Beat]:
    """Endless cycles, each rising geometrically to HIGH and falling back. X starts at `reach`."""
    high = HIGH * cluster_size**0.5
    start = (WARM_FIRST if reach < WARM_REACH else FIRST) * cluster_size**0.5
    stiffness: float = CLOSE_STIFFNESS if reach < CLOSE_REACH else STIFFNESS
    for cycle in count():
        half, end = (FIRST_LENGTH + GROWTH * max(cycle - 1, 0)) // 2, stiffness * LOW
        heights = np.linspace(0, 1, 2 * half)[:half] * 2
        for height in heights:
            yield Beat(float(noise * start * (high / start) ** height), False, False, stiffness)
        for step, height in enumerate(heights[::-1]):
            penalty = float(noise * end * (high / end) ** height)
            yield Beat(penalty, step == 0, step == half - 1, stiffness)
        start, stiffness = end, max(stiffness / 2, 1)


class CycleMixer:
    """Anderson acceleration, taking a whole cycle as the fixed-point map.

    Near the threshold the ends of successive cycles either swing about the solution or creep
    towards it. A mixture of the last few averages the first kind and extrapolates the second. Its
    weights make Y's change least: V also holds the multipliers, whose drift does not matter. The
    cycles must all end at one penalty.
    """

    def __init__(self) -> None:
        self._start: Array | None = None
        self._ends: list[tuple[Array, Array]] = []
        self._changes: list[Array] = []

    def mix(self, V: Array, Y: Array) -> Array:
        """The state to start the next cycle from, given the state and iterate that ended this."""
        self._ends.append((V, Y))
        if self._start is None:
            self._start = Y
            return V
        self._changes.append(Y - self._start)
        weights = self._weights()
        mixed, self._start = (
            _mixture(weights, arrays[-len(weights) :]) for arrays in zip(*self._ends, strict=True)
        )
        del self._ends[:-MEMORY], self._changes[:-MEMORY]
        return mixed

    def _weights(self) -> Array:
        """Of the last ends, oldest first. They sum to 1."""
        if len(self._changes) == 1:
            return np.array([DAMPING, 1 - DAMPING])
        gram = np.array([[np.vdot(A, B) for A in self._changes] for B in self._changes], float)
        gram += np.diag(RIDGE * np.diag(gram) + 1e-30)
        weights = np.linalg.solve(gram, np.ones(len(gram)))
        older = weights[:-1] / weights.sum()
        older /= max(1, older.sum() / MOST_AVERAGING, -older.sum() / MOST_EXTRAPOLATION)
        return np.append(older, 1 - older.sum())


def _mixture(weights: Array, arrays: Sequence[Array]) -> Array:
    total = float(weights[-1]) * arrays[-1]
    for weight, array in zip(weights[:-1], arrays, strict=False):
        total += float(weight) * array
    return total
