"""ADMM on the cone of directions at X0. In the terms of `tangent`, it solves

    maximise <gain, D>  over  {PDP PSD with trace 1}  and  {D >= 0 where X0 is 0, <slope, D> >= 0}.

The dual makes the slack's least eigenvalue on the null space of X0 as large as it can be. So a
positive value leads to a direction, and a negative one to a certificate.
"""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.program import Array, symmetric_product
from sdpclust.sdp.spectral import SubspaceTracker, low_count
from sdpclust.sdp.splitting import RELAXATION, distance
from sdpclust.sdp.tangent import TangentCone

PENALTY = 0.15  # in units of the noise times the square root of the order
EXACT_EVERY = 50


class ConeSplitting:
    """Douglas-Rachford in float32, whose whole state is V, as in `Splitting`.

    Attributes:
        X: The iterate with the right signs.
        Y: The iterate with PYP PSD.
        value: The estimate of the optimal value that the last step gives.
    """

    def __init__(self, cone: TangentCone, eta: Array) -> None:
        partition, program = cone.partition, cone.program
        self.cone = cone
        self.penalty = PENALTY * cone.noise * program.n**0.5
        self.iterations = 0
        self.value = 0.0
        self._gain = cone.gain.astype(np.float32)
        self._slope = cone.slope()
        self._floor = np.where(partition.X0 > 0, -np.inf, 0).astype(np.float32)
        self._lowering = np.zeros(len(cone.groups))  # of each mu from its limit, over the penalty
        self._steepness = [float(np.square(self._slope[g, g]).sum()) + 1e-9 for g in cone.groups]
        self._tracker = SubspaceTracker(1, low_count(program))
        u = cone.best_local_move[1].astype(np.float32)
        self.X = self.Y = np.outer(u, u)
        self.V = self.X - (eta / self.penalty).astype(np.float32)

    def step(self) -> None:
        if self.iterations:
            change = self.Y - self.X
            change *= RELAXATION
            self.V += change
            self._update_X()
        self._update_Y()
        self.iterations += 1

    def _update_X(self) -> None:
        """Project on the signs. The trace's multiplier takes one safe step, from its last value."""
        X = np.maximum(self.V, self._floor)
        for index, group in enumerate(self.cone.groups):
            V, slope, floor = (A[group, group] for A in (self.V, self._slope, self._floor))
            for _ in range(2):
                if lowering := float(self._lowering[index]):
                    np.maximum(V + lowering * slope, floor, out=X[group, group])
                trace = float(np.einsum("ij,ij->", slope, X[group, group]))
                self._lowering[index] = max(lowering - trace / self._steepness[index], 0)
                if not self._lowering[index] and not lowering:
                    break
        self.X = X

    def _update_Y(self) -> None:
        """Project PAP on the PSD matrices of trace 1, and keep the rest of A."""
        A = self._gain * (1 / self.penalty)
        A -= self.V
        A += self.X
        A += self.X
        # Q's eigenvalues must be too low to be kept, yet not so low as to slow the tracker.
        leave = min(self.value, 0) / self.penalty - self.cone.noise / self.penalty - 2 / len(A)
        H, U = self.cone.partition.split_off(A, leave)
        A -= symmetric_product(H, U)
        F, shift = self._tracker.project(A, exact=(self.iterations + 1) % EXACT_EVERY == 0)
        self.value = self.penalty * shift
        self._factors = F, H + leave / 2 * U
        Y = _assemble(*self._factors, U)
        # Left to itself, rounding's asymmetry would grow from step to step.
        self.Y = np.add(Y, Y.T, out=A)
        self.Y *= 0.5

    @property
    def residual(self) -> float:
        return distance(self.Y, self.X)

    def draft(self) -> Array:
        """Y again in float64, so that PYP is PSD to the last digit."""
        F, H = (factor.astype(float) for factor in self._factors)
        return _assemble(F, H, self.cone.partition.Q / np.sqrt(len(self.cone.program.sides)))

    def multipliers(self) -> tuple[Array, Array]:
        """Each side's mu, and eta."""
        eta = self.X - self.V
        for group, lowering in zip(self.cone.groups, self._lowering, strict=True):
            eta[group, group] -= float(lowering) * self._slope[group, group]
        eta = np.maximum(eta, 0) * (self._floor == 0)
        return self.cone.limits - self.penalty * self._lowering, self.penalty * eta


def _assemble(F: Array, H: Array, U: Array) -> Array:
    """FF' + HU' + UH'."""
    return np.asarray(np.hstack([F, H, U]) @ np.hstack([F, U, H]).T)
