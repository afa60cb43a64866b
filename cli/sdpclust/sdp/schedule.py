"""The cycling ADMM penalty, and acceleration from one cycle to the next.

A small penalty moves X quickly and a large one settles the multipliers, so no fixed value suits
both. Sweeping up and down between the two gets the best of each.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from sdpclust.sdp.program import Array

# Penalties in units of the noise level. All but LOW also grow with sqrt(cluster size).
FIRST, WARM_FIRST, LOW, HIGH = 1.0, 15.0, 5.0, 50.0
FIRST_LENGTH, GROWTH = 20, 4


@dataclass(frozen=True)
class Beat:
    """One iteration's place in the schedule. The iterate is most nearly feasible at a peak."""

    penalty: float
    is_peak: bool
    ends_cycle: bool


def penalty_cycles(noise: float, cluster_size: float, *, is_warm: bool = False) -> Iterator[Beat]:
    """Endless cycles, each rising geometrically to HIGH and falling back to LOW.

    `is_warm` says that X starts near the optimum, so that the first cycle can start high.
    """
    high = HIGH * cluster_size**0.5
    start = (WARM_FIRST if is_warm else FIRST) * cluster_size**0.5
    for cycle in count():
        half = (FIRST_LENGTH + GROWTH * max(cycle - 1, 0)) // 2
        heights = np.linspace(0, 1, 2 * half)[:half] * 2
        for height in heights:
            yield Beat(float(noise * start * (high / start) ** height), False, False)
        for step, height in enumerate(heights[::-1]):
            yield Beat(float(noise * LOW * (high / LOW) ** height), step == 0, step == half - 1)
        start = LOW


class CycleMixer:
    """Anderson acceleration with memory one, taking a whole cycle as the fixed-point map.

    Near the threshold the ends of successive cycles either swing about the solution or creep
    towards it. A secant step averages the first kind and extrapolates the second.
    """

    def __init__(self) -> None:
        self._start: Array | None = None
        self._previous: tuple[Array, Array] | None = None

    def mix(self, end: Array) -> Array:
        """Where to start the next cycle, given where this one ended."""
        mixed = end
        if self._start is not None:
            change = end - self._start
            if self._previous is None:
                mixed = end - 0.3 * change
            else:
                last_end, last_change = self._previous
                new, old = (1.02 * float(np.vdot(A, A)) for A in (change, last_change))
                shared = float(np.vdot(change, last_change))
                weight = (new - shared) / (new + old - 2 * shared + 1e-30)
                mixed = end + min(max(weight, -1.0), 0.7) * (last_end - end)
            self._previous = end, change
        self._start = mixed
        return mixed
