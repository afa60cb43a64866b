"""A bound that needs no iteration, which is enough deep in the failing region.

Let P project on the null space of X0, and take S = P(slack + rise * I)P, which is PSD once the rise
in mu is large enough. The residual E then lies in the rows and columns of X0's range. The rise adds
as much to the dual value as it takes from <E, X0>, so it costs only its share of radius * ||E||.
Nothing here needs to be trusted.
"""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, add_to_diagonal, symmetric_product
from sdpclust.sdp.refutation import Refutation, refutes

# In units of the noise, about the least mu that ever makes S PSD.
LEAST_MU = 1.4


class ProjectedBound:
    """The bound of some multipliers, as a function of the rise in their mu."""

    def __init__(self, partition: Partition, threshold: float, multipliers: Multipliers) -> None:
        self.partition, self.threshold, self.multipliers = partition, threshold, multipliers
        program, sides = partition.program, len(partition.program.sides)
        self._slack = multipliers.slack(program)
        U = partition.Q / np.sqrt(sides)
        H = self._slack @ U
        B = U.T @ H
        # The bound is base + radius * sqrt(fixed + k * (mean + rise)^2).
        self._base = multipliers.value(program) - sides * float(B.trace())
        self._mean = float(B.trace()) / program.k
        self._fixed = float(2 * np.vdot(H, H) - np.vdot(B, B)) - program.k * self._mean**2

    @property
    def hoped_for(self) -> float:
        """The bound at the least rise that is likely to do."""
        rise = max(LEAST_MU * self.partition.noise - self.multipliers.traces.mean(), 0)
        squares = max(self._fixed, 0) + self.partition.program.k * (self._mean + rise) ** 2
        return float(self._base + self.partition.radius(self.threshold) * squares**0.5)

    def refutation(self, X: Array) -> Refutation | None:
        """A checked proof from the feasible X, with nearly the largest rise that X allows."""
        partition, program = self.partition, self.partition.program
        if (value := program.objective(X)) <= self.hoped_for:
            return None
        norm = 0.99 * (value - self._base) / partition.radius(self.threshold)
        rise = (max(norm**2 - self._fixed, 0) / program.k) ** 0.5 - self._mean
        S = add_to_diagonal(self._slack.copy(), rise)
        S -= symmetric_product(*partition.split_off(S, 1e-6 * abs(rise)))
        rows, traces, eta = self.multipliers.rows, self.multipliers.traces, self.multipliers.eta
        # Rounding leaves a fitted eta, and so S, slightly asymmetric.
        raised = Multipliers(rows, traces + rise, np.minimum(eta, eta.T))
        proof = Refutation(raised, np.minimum(S, S.T), X)
        return proof if refutes(partition, self.threshold, proof) else None
