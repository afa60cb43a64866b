"""ADMM on the cone of directions at X0. In the terms of `tangent`, it solves

    maximise <gain + target P, D>  over  {PDP PSD}  and  {D >= 0 where X0 is 0, <slope, D> >= 0}.

The dual asks for a slack whose eigenvalues on the null space of X0 are all at least `target`. If
there is one, D dies away and the multipliers lead to a certificate. If not, D grows along a
direction. The target falls to below the best margin, so that narrow ones are met too.

Both sets are cones, so a penalty would only rescale D, and D's own size plays its part. A large D
meets its signs sooner, and a small one lets the multipliers settle sooner. So each step enlarges D
while a direction looks the likelier proof, and shrinks it while a certificate does.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from sdpclust.sdp.program import Array, symmetric_product
from sdpclust.sdp.spectral import SubspaceTracker, low_count
from sdpclust.sdp.splitting import distance
from sdpclust.sdp.tangent import TangentCone

RELAXATION = 1.9
# The target starts at this share of the noise, and moves at this rate to a share of the margin.
FIRST_TARGET, TARGET_DECAY, MARGIN_SHARE = 0.1, 0.75, 0.7
# A step scales D by up to this factor: in full once the value is this share of the violation.
GROWTH, CONVINCING = 1.3, 0.05
# D starts again from zero once its mean eigenvalue is this many times the noise. A part that gains
# nothing has then swamped the rest.
LARGEST = 100
# A subspace is worth tracking up to this share of the order, and is renewed this often. It moves
# too far in a step for one power step to follow.
TRACKED_SHARE, EXACT_EVERY, POWER_STEPS = 0.4, 50, 3


class ConeSplitting:
    """Douglas-Rachford in float32, whose whole state is V, as in `Splitting`.

    Attributes:
        X: The iterate with the right signs.
        Y: The iterate with PYP PSD.
        trace: That of PYP.
        target: The least eigenvalue that the slack is asked for.
        value: An estimate of the best <gain, D> for a unit of that trace. It is the Lagrangian, so
            its sign is right long before there is a proof. If negative, it is minus the margin:
            the least eigenvalue of the best slack.
        violation: About what mending Y's signs would take off the value.
        residual: The distance from Y to the X that it came from.
    """

    trace = value = violation = residual = 0.0

    def __init__(self, cone: TangentCone, eta: Array) -> None:
        self.cone = cone
        self.iterations = 0
        self.target = FIRST_TARGET * cone.noise
        self._gain = cone.gain.astype(np.float32)
        self._slope = cone.slope()
        self._floor = np.where(cone.partition.X0 > 0, np.float32(-np.inf), np.float32(0))
        self._lowering = np.zeros(len(cone.groups))  # of each mu from its limit
        blocks = [self._slope[group, group] for group in cone.groups]
        self._steepness = [float(np.einsum("ij,ij->", block, block)) + 1e-9 for block in blocks]
        self._tracker = SubspaceTracker(1, low_count(cone.program), TRACKED_SHARE, POWER_STEPS)
        self.V = np.negative(eta, dtype=np.float32)
        self.X = self.Y = np.zeros_like(self.V)

    def step(self) -> None:
        self._update_Y()
        change = self.Y - self.X
        change *= RELAXATION
        self.V += change
        self._balance_eta()
        self._update_X()
        self._steer()
        self.iterations += 1

    def _balance_eta(self) -> None:
        """Move the part of V outside PVP so that eta Q = R, which ADMM alone is slow to reach."""
        family = self.cone.family
        R = family.rows_and_targets(self.cone.limits - self._lowering)[1]
        shifts = family.shift_to_targets(self._less_slope(self._floor - self.V), R, steps=2)
        self.V -= symmetric_product(shifts, self.cone.partition.Q.astype(np.float32))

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

    def _steer(self) -> None:
        """Move the target, and scale X while the multipliers X - V stay as they are."""
        highest = min(self.target / TARGET_DECAY, FIRST_TARGET * self.cone.noise)
        self.target = min(max(-MARGIN_SHARE * self.value, TARGET_DECAY * self.target), highest)
        lean = self.value / max(abs(self.value), CONVINCING * self.violation, 1e-30)
        factor = GROWTH**lean if self.trace < LARGEST * self.cone.noise * len(self.X) else 0
        change = (factor - 1) * self.X
        self.V += change
        self.X += change

    def _update_Y(self) -> None:
        """Project PAP + target P on the PSD matrices, and keep the rest of A."""
        noise = self.cone.noise
        minus_S = self._gain - self.V
        minus_S += self.X
        A = minus_S + self.X
        # Q's eigenvalues must be too low to be kept, yet not so low as to slow the tracker.
        H, U = self.cone.partition.split_off(A, -noise)
        A -= symmetric_product(H, U)
        F = self._positive_part(A)
        self._factors = F, H - noise / 2 * U
        self.Y = _assemble(*self._factors, U)

        self.trace = float(np.einsum("ij,ij->", F, F))
        self.residual = distance(self.Y, self.X)
        if not self.trace:
            self.value = self.violation = 0.0
            return
        wrong = np.maximum(self._floor - self.Y, 0, out=A)
        self.violation = noise * math.sqrt(len(A)) * float(np.linalg.norm(wrong)) / self.trace
        self.value = float(np.einsum("ij,ij->i", minus_S, self.Y).sum(dtype=float)) / self.trace

    def _positive_part(self, A: Array) -> Array:
        """F, with FF' the PSD part of A + target I."""
        exact = (self.iterations + 1) % EXACT_EVERY == 0
        values, vectors = self._tracker.eigenpairs(A, exact=exact)
        first = int(np.count_nonzero(values <= -self.target))
        self._tracker.keep(vectors, len(values) - first)
        return np.asarray(vectors[:, first:] * np.sqrt(values[first:] + self.target))

    def looks_certified(self) -> bool:
        """Whether the slack is positive definite on the null space of X0, going by float32."""
        S = self.V - self.X
        S -= self._gain
        S -= symmetric_product(*self.cone.partition.split_off(S, self.cone.noise))
        return not lapack.spotrf(S.T, lower=True, clean=False, overwrite_a=True)[1]

    def draft(self) -> Array:
        """Y again in float64, so that PYP is PSD to the last digit."""
        F, H = (factor.astype(float) for factor in self._factors)
        return _assemble(F, H, self.cone.partition.Q / np.sqrt(len(self.cone.program.sides)))

    def multipliers(self) -> tuple[Array, Array]:
        """Each side's mu, and eta."""
        eta = self._less_slope(self.X - self.V)
        return self.cone.limits - self._lowering, np.maximum(eta, 0) * (self._floor == 0)

    def _less_slope(self, A: Array) -> Array:
        """Take off A, in place, what lowering mu has added to the multipliers."""
        for group, lowering in zip(self.cone.groups, self._lowering, strict=True):
            if lowering:
                A[group, group] -= float(lowering) * self._slope[group, group]
        return A


def _assemble(F: Array, H: Array, U: Array) -> Array:
    """FF' + HU' + UH', symmetric to the last bit, or rounding's asymmetry would grow each step."""
    half = H @ U.T
    Y = F @ F.T
    Y += half + half.T
    return np.asarray(Y)
