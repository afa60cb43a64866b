"""When to believe the iterates: the heuristic behind a `numerical` verdict.

At the end of each penalty cycle we estimate how much further the iterate could still travel
towards the threshold, and stop when that is less than its distance from it. The weights are about
twice what any of 700 near-threshold runs needed. `make audit` tests them on other instances.
"""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array
from sdpclust.sdp.splitting import distance

# The threshold the weights were measured at. A looser one gets proportionally more caution.
CALIBRATED_THRESHOLD = 1e-3
# Beyond this multiple of the threshold's radius, one more cycle often yields a refutation.
WORTH_A_PROOF = 1.15


class Settling:
    """Watches the iterates at the ends of successive cycles, starting from X0."""

    def __init__(self, partition: Partition, threshold: float, tolerance: float) -> None:
        self._X0 = self._last = partition.X0.astype(np.float32)
        self._radius = partition.radius(threshold)
        self._caution = max(1.0, (threshold / CALIBRATED_THRESHOLD) ** 0.5)
        # An optimum closer than this to the threshold is beyond a solve to `tolerance` too.
        self._resolution = 30 * tolerance * partition.norm
        self._last_reach = 0.0
        self._waited = False

    def is_settled(self, Y: Array, residual: float) -> bool:
        reach, move = distance(Y, self._X0), distance(Y, self._last)
        if reach < self._radius:
            doubt = 1.5 * move + residual
        else:  # out here most of the movement is sideways
            doubt = abs(reach - self._last_reach) + 0.5 * move + 4 * residual
        self._last, self._last_reach = Y.copy(), reach

        if self._caution * doubt > max(abs(reach - self._radius), self._resolution):
            return False
        if reach > WORTH_A_PROOF * self._radius and not self._waited:
            self._waited = True
            return False
        return True
