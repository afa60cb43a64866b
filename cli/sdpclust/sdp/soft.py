"""A good feasible matrix near X0, from letting nodes belong to several clusters at once.

For memberships P >= 0 with row sums at most 1, and column sums s on each side, the matrix ZZ' with
Z = P / sqrt(s) meets every constraint but the trace, which falls short. A term (z * v)(z * v)'
makes that up, for a column z of Z and a contrast v within its cluster. Each unit of its trace earns
the contrast's eigenvalue mu, so the best P maximises <C - mu I, ZZ'>.

Near the transition the optimum is much like this: a few weak nodes lean to other clusters. Unlike
a repaired iterate, this matrix loses no objective on its way to being feasible. Nothing here needs
to be trusted.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array

# Each round improves the memberships and then the contrasts. It is the last once the share FAR of
# the membership has moved, or if it made less than the share STILL of all the movement so far.
ROUNDS, FAR, STILL = 3, 0.1, 0.3
GRADIENT_STEPS, DAMPING, LANCZOS_STEPS = 5, 0.9, 10
# A node that belongs to a cluster less than this takes no part in its contrast.
LEAST_PART = 0.02


@dataclass(frozen=True)
class SoftPoint:
    """The matrix FF', and what its last unit of trace earns."""

    F: Array
    mu: float


def soft_point(partition: Partition) -> SoftPoint:
    search = _Search(partition)
    search.improve_contrasts()
    for _ in range(ROUNDS):
        before = search.P.copy()
        search.improve_memberships()
        search.improve_contrasts()
        moved = search.P - partition.membership
        is_still = np.linalg.norm(search.P - before) < STILL * np.linalg.norm(moved)
        if is_still or np.abs(moved).sum() / 2 > FAR * partition.program.n:
            break
    shares, mu = search.fill()
    return SoftPoint(np.hstack([search.Z, (search.columns * np.sqrt(shares))[:, shares > 0]]), mu)


class _Search:
    """Arrays are (n, k), with a column for each cluster.

    Attributes:
        columns: Each z * v, as long as it can be with zz' plus its square nonnegative.
        values: (k,) what each earns for a unit of trace.
    """

    def __init__(self, partition: Partition) -> None:
        self.program = partition.program
        self.P, self.Z = partition.membership.copy(), partition.Q.copy()
        self.columns, self.values = np.zeros_like(self.P), np.zeros(self.program.k)
        self._C = self.program.C.astype(np.float32)
        self.leaders = np.random.default_rng(0).standard_normal(self.P.shape)

    def fill(self) -> tuple[Array, float]:
        """The share of each column that makes up the trace, best first; and the last's value."""
        order = np.argsort(-self.values)
        room = np.einsum("ij,ij->j", self.columns, self.columns)[order] + 1e-30
        short = self.program.trace - np.vdot(self.Z, self.Z) - (np.cumsum(room) - room)
        shares = np.zeros(self.program.k)
        shares[order] = np.clip(short / room, 0, 1 - 1e-9)
        return shares, float(self.values[order[max(int(np.count_nonzero(shares)) - 1, 0)]])

    def improve_memberships(self) -> None:
        """Projected gradient steps on P, a side at a time."""
        P, Z = self.P, self.Z
        for _ in range(GRADIENT_STEPS):
            shares, value = self.fill()
            value = max(value, 0.1 * self.program.scale)
            # Once the contrasts are used up, more trace earns nothing.
            mu = value if shares.min() < 0.999 else 0.0
            for side in self.program.sides:
                sizes = P[side].sum(axis=0) + 1e-9
                H = self._C[side] @ Z.astype(np.float32) - mu * Z[side]
                gradient = 2 * H / np.sqrt(sizes) - np.einsum("ij,ij->j", Z[side], H) / sizes
                moved = P[side] + DAMPING * sizes.min() / (2 * value) * gradient
                P[side] = _onto_memberships(moved, is_whole=self.program.assign_all)
                Z[side] = P[side] / np.sqrt(P[side].sum(axis=0) + 1e-9)

    def improve_contrasts(self) -> None:
        """The leading eigenvector of each cluster's block, centred and weighted by membership."""
        weights = np.sqrt(self.P * (self.P > LEAST_PART))
        units = weights.copy()
        for side in self.program.sides:
            units[side] /= np.linalg.norm(units[side], axis=0) + 1e-30

        def centred(U: Array) -> Array:
            for side in self.program.sides:
                U[side] -= units[side] * np.einsum("ij,ij->j", units[side], U[side])
            return U

        def times_blocks(U: Array) -> Array:
            return centred(weights * (self._C @ (weights * U).astype(np.float32)))

        leaders = _lanczos(times_blocks, centred(self.leaders * (weights > 0)))
        self.leaders = centred(leaders)
        U = weights * self.leaders
        V = U / np.maximum(self.Z, 1e-30)
        spread = -V.min(axis=0) * V.max(axis=0)
        self.columns = U / np.sqrt(np.where(spread > 1e-9, spread, np.inf))
        self.values = np.einsum("ij,ij->j", U, self.program.C @ U)
        self.values /= np.einsum("ij,ij->j", U, U) + 1e-30


def _lanczos(times: Callable[[Array], Array], U: Array) -> Array:
    """Improve each column of U towards the leading eigenvector of a matrix of its own."""
    basis, T = [], np.zeros((U.shape[1], LANCZOS_STEPS, LANCZOS_STEPS))
    length, last = np.linalg.norm(U, axis=0), np.zeros_like(U)
    for step in range(LANCZOS_STEPS):
        basis.append(U / np.where(length > 0, length, np.inf))
        U = times(basis[-1])
        size = np.sqrt(np.einsum("ij,ij->j", U, U))
        T[:, step, step] = np.einsum("ij,ij->j", U, basis[-1])
        if step:
            T[:, step, step - 1] = length
        U -= T[:, step, step] * basis[-1] + length * last
        last, length = basis[-1], np.sqrt(np.einsum("ij,ij->j", U, U))
        length[length < 1e-4 * size] = 0  # a small cluster has run out of dimensions
    return np.asarray(np.einsum("sij,js->ij", basis, np.linalg.eigh(T)[1][:, :, -1]))


def _onto_memberships(A: Array, *, is_whole: bool) -> Array:
    """Project each row on {p >= 0, sum(p) <= 1}, or with `is_whole` on sum(p) = 1."""
    shifts = (np.cumsum(-np.sort(-A, axis=1), axis=1) - 1) / np.arange(1, A.shape[1] + 1)
    shift = shifts.max(axis=1, keepdims=True, initial=-np.inf if is_whole else 0)
    return np.asarray(np.maximum(A - shift, 0))
