"""Projection onto Xi = {X >= 0, row sums at most 1 on each side}.

The sides separate. On one side's block V the projection is X(z) = max(V - ze' - ez' - tI, 0),
where z >= 0 minimises the convex dual

    phi(z) = ||X(z)||^2 / 2 + 2 sum(z) + k t,     gradient 2 (e - X(z) e).

With row sums equal to 1, z is free. With a per-side trace, t makes the trace k; otherwise t = 0.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.spectral import simplex_shift


class SideDual:
    """The dual of one side's projection. It keeps z, so each solve starts from the last."""

    def __init__(self, program: Program, z: Array) -> None:
        self.z = z
        self.trace_shift = 0.0
        self.trace = program.k if program.per_side else None
        self.lowest = -np.inf if program.assign_all else 0.0
        self.X = np.empty((len(z), len(z)), dtype=z.dtype)
        self.ones = np.ones_like(z)
        self._zeros = np.zeros_like(z)

    def evaluate(self, V: Array, z: Array) -> tuple[float, Array]:
        """Move to z and set X = X(z). Return phi(z) and the excess of each row sum over 1."""
        X = self.X
        self.z = z
        np.add(z[:, None], z, out=X)
        np.subtract(V, X, out=X)
        value = 2 * float(z.sum())
        if self.trace is not None:
            diagonal = np.einsum("ii->i", X)
            self.trace_shift = simplex_shift(diagonal, self.trace)
            diagonal -= self.trace_shift
            value += self.trace * self.trace_shift
        np.maximum(X, self._zeros, out=X)  # twice as fast as against a scalar
        return value + float(np.vdot(X, X)) / 2, X @ self.ones - 1

    def movable(self, excess: Array) -> Array:
        """Mask of the multipliers that their bound does not hold in place."""
        return np.asarray((self.z > self.lowest) | (excess > 0))

    def violation(self, excess: Array) -> float:
        """Largest entry of the projected gradient, as a row sum."""
        return float(np.abs(excess * self.movable(excess)).max())


Minimiser = Callable[[SideDual, Array, float], None]


def newton(dual: SideDual, V: Array, tolerance: float, max_steps: int = 40) -> None:
    """Minimise phi by projected semismooth Newton steps; warm, it takes about one."""
    value, excess = dual.evaluate(V, dual.z)
    noise = 50 * float(np.finfo(V.dtype).eps) * (abs(value) + 1)
    for _ in range(max_steps):
        if dual.violation(excess) <= tolerance:
            return
        start, start_value = dual.z, value
        step = _newton_step(dual, excess)
        for _ in range(30):
            value, excess = dual.evaluate(V, np.maximum(start + step, dual.lowest))
            if value <= start_value + noise:
                break
            step /= 2


def _newton_step(dual: SideDual, excess: Array) -> Array:
    """Solve (diag(Ae) + A) step = excess, A the support of X, by conjugate gradients."""
    free = dual.movable(excess)
    support = (dual.X > 0).astype(excess.dtype)
    # The small addition keeps the system definite when a row is empty or the support bipartite.
    degree = np.maximum(support @ dual.ones, 0.5) + 0.01
    on_diagonal = support.diagonal()

    step = np.zeros_like(excess)
    residual = excess * free
    direction = residual / degree
    size = first_size = residual @ direction
    for _ in range(12):
        image = degree * direction + support @ direction
        if dual.trace is not None:  # t moves with z
            image -= on_diagonal * (2 * (on_diagonal @ direction) / on_diagonal.sum())
        image *= free
        length = size / (direction @ image)
        step += length * direction
        residual -= length * image
        scaled = residual / degree
        size, last_size = residual @ scaled, size
        if size <= 1e-3 * first_size:
            break
        direction = scaled + size / last_size * direction
    return step


class Polyhedron:
    """Projects onto Xi, warm-starting each projection from the one before."""

    def __init__(self, program: Program, z: Array, minimise: Minimiser = newton) -> None:
        self._sides = program.sides
        self._duals = [SideDual(program, z[side].copy()) for side in program.sides]
        self._minimise = minimise

    def project(self, V: Array, tolerance: float, out: Array | None = None) -> Array:
        """The projection of V, with row sums right to within `tolerance`."""
        X = np.empty_like(V) if out is None else out
        if len(self._sides) > 1:
            np.maximum(V, np.zeros_like(V[0]), out=X)
        for side, dual in zip(self._sides, self._duals, strict=True):
            self._minimise(dual, V[side, side], tolerance)
            X[side, side] = dual.X
        return X

    @property
    def z(self) -> Array:
        return np.concatenate([dual.z for dual in self._duals])

    @property
    def trace_shifts(self) -> Array:
        return np.array([dual.trace_shift for dual in self._duals])

    def rescale(self, factor: float) -> None:
        """Follow a change of the ADMM penalty, which scales the multipliers."""
        for dual in self._duals:
            dual.z = dual.z * factor
            dual.trace_shift *= factor
