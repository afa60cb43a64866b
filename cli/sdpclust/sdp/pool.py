"""The best few local optima found so far, and the ways to look for better. Heuristics all."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sdpclust.sdp.moves import RESOLUTION, anneal, climb
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.rounding import fill_empty_clusters, round_factor, shake

# Shaking the runners-up too keeps the search from settling in the first good basin.
KEPT = 8


class Pool:
    """The best few labellings so far. Each way to look says whether it found a new best.

    Attributes:
        labels: The best, whose objective is `value`.
        agreement: The share of the last searches that ended at that value.
        origin: Gains count relative to the objective's distance from this, or from 0 if less.
    """

    def __init__(self, program: Program, origin: float) -> None:
        self.program, self.origin = program, origin
        self.labels = np.concatenate([np.arange(size) % program.k for size in program.side_sizes])
        self.value = Partition(program, self.labels).objective
        self.agreement = 0.0
        self._rng = np.random.default_rng(0)
        self._kept, self._values = self.labels[None], np.array([self.value])

    @property
    def rounding_error(self) -> float:
        return 1e-15 * self.program.n * abs(self.value)

    @property
    def unit(self) -> float:
        return min(abs(self.value), abs(self.value - self.origin))

    def try_roundings(self, F: Array, count: int) -> bool:
        return self._climb_from(round_factor(self.program, F, self._rng, count))

    def try_labels(self, labels: Array) -> bool:
        return self._climb_from(labels[None].copy())

    def try_shakes(self, count: int) -> bool:
        """The better the labels, the more often they are shaken."""
        ranks = (len(self._kept) * self._rng.random(count) ** 2).astype(int)
        return self._climb_from(shake(self.program, self._kept[ranks], self._rng))

    def try_annealing(self, count: int, progress: Iterable[float]) -> bool:
        starts = self._kept[np.arange(count) % len(self._kept)]
        cooled = anneal(self.program, starts, self._rng, progress)
        return self._climb_from(fill_empty_clusters(self.program, cooled, self._rng))

    def _climb_from(self, starts: Array) -> bool:
        resolution = max(RESOLUTION * min(self.unit, 1), self.rounding_error, 1e-200)
        optima, values = climb(self.program, starts, resolution)
        optima, values = np.vstack([self._kept, optima]), np.append(self._values, values)
        # Labels with one objective count as one, and the earlier stand for them.
        shortfalls = np.rint((values.max() - values) / resolution)
        self.agreement = float(np.mean(shortfalls[-len(starts) :] == 0))
        best = np.unique(shortfalls, return_index=True)[1][:KEPT]
        self._kept, self._values = optima[best], values[best]
        value = Partition(self.program, self._kept[0]).objective
        if is_better := value > self.value + self.rounding_error:
            self.labels, self.value = self._kept[0], value
        return is_better
