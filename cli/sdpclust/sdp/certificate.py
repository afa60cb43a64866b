"""Proof that X0 is the unique optimum.

Suppose lambda >= 0 (zero on outliers) and eta >= 0 (zero inside clusters) make
S = Lambda + mu I - eta - C satisfy SQ = 0, with S + QQ' positive definite. Then S is PSD and X0
attains the dual value. Every optimum has SX = 0, so it is Q D Q' for some D >= 0, and the row
sums and the trace leave only D = I. With Xe = e the same holds for lambda of either sign.

Of the equations SQ = 0, those inside clusters fix lambda given mu. The others say eta Q = R, for
an (n, k) matrix R that mu also fixes. What is left to choose is mu, and how each R_ib is spread
over the entries of eta between node i and cluster b.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sdpclust.sdp.multipliers import ROUNDING_MARGIN, Multipliers, is_positive_definite, row_terms
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, add_to_diagonal, symmetric_product

# One value for every side, or one for each.
Mu = float | Array
# The share of each R_ib that a draft may take. The rest keeps every entry of eta positive.
USE = 0.995


def certifies(partition: Partition, multipliers: Multipliers) -> bool:
    """Check a certificate. Nothing else in this module needs to be trusted.

    Rounding leaves E = SQ a little off zero, with largest entry e. Moving each lambda by at most
    1.5e clears E inside clusters. Between clusters a and b, with w a cluster's indicator over the
    sum of its q, add E_ab w_b' + w_a E_ba' - (q_a' S q_b) w_a w_b' and the change in Lambda to
    eta. That clears the rest, and moves eta by at most 6e and S by at most 3ne in norm. So we ask
    for more room than that in every inequality.
    """
    program, Q = partition.program, partition.Q
    rows, traces, eta = multipliers.rows, multipliers.traces, multipliers.eta
    outliers = ~partition.assigned
    if not multipliers.fits(program) or (not program.per_side and np.ptp(traces) != 0):
        return False
    S = multipliers.slack(program)
    size = program.scale + float(eta.max()) + float(np.abs(rows).max())
    room = 8 * float(np.abs(S @ Q).max()) + ROUNDING_MARGIN * size
    same = partition.labels[:, None] == partition.labels
    return bool(
        (program.assign_all or np.all(rows[~outliers] >= room))
        and not rows[outliers].any()
        and np.array_equal(eta, eta.T)
        and np.all((eta >= room) | same)
        and np.all((eta == 0) | ~same | outliers)
        and np.all(eta[np.ix_(outliers, outliers)] >= 0)
        and is_positive_definite(add_to_diagonal(S + size * partition.X0, -3 * program.n * room))
    )


class CertificateFamily:
    """All the multipliers with SQ = 0, and ways to pick one that certifies."""

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.program = partition.program
        self._across = 1 - partition.membership
        self._CQ = partition.CQ
        self.mu_limits = self._mu_limits()
        if self.program.assign_all:  # lambda sets no limit, and this much makes S PSD with k = 1
            self.mu_limits[self._across == 0] = 8 * self.program.n * self.program.scale
        limit = float(self.mu_limits.min())
        # A larger mu only helps S, but a proof needs every lambda and R strictly positive.
        self.largest_mu = limit - 1e-3 * float(partition.size_of(limit))

    @cached_property
    def typical_mu(self) -> float:
        limits = self.mu_limits
        return float(np.median(limits.min(axis=1) if self.program.assign_all else limits))

    def rows_and_targets(self, traces: Array) -> tuple[Array, Array]:
        """Lambda (Sections 4.2 and 5.1) and R, for the given mu of each side."""
        Q, membership = self.partition.Q, self.partition.membership
        rows = np.zeros(self.program.n)
        R = -self._CQ
        for side, mu in zip(self.program.sides, traces, strict=True):
            member = membership[side]
            sizes = member.sum(axis=0)
            # On a cluster of size r, (r I + ee') lambda = b.
            b = ((self._CQ[side] * np.sqrt(sizes) - mu) * member) / sizes
            rows[side] = b.sum(axis=1) - member @ (b.sum(axis=0) / (2 * sizes))
            R[side] += np.outer(rows[side], np.sqrt(sizes)) + rows[side] @ Q[side]
        return rows, R * self._across

    def _mu_limits(self) -> Array:
        """(n, k) values of mu at which R_ib falls to zero, or lambda_i if b is i's own cluster."""
        scale = self.program.scale
        probes = np.outer([0, scale], np.ones(len(self.program.sides)))
        at_zero, at_scale = (
            R + rows[:, None] * self.partition.membership
            for rows, R in map(self.rows_and_targets, probes)
        )
        return np.asarray(scale * at_zero / (at_zero - at_scale))

    def fit(self, mu: Mu, steps: int = 3) -> Multipliers:
        """Multipliers whose eta cancels as much of the noise in C as R allows.

        The smallest S in Frobenius norm has eta = max(Lambda - C + a_ib q_j + q_i a_ja, 0) for
        some (n, k) matrix a, which a few diagonal Newton steps find well enough. Negative
        entries that the dual forbids are clipped, so the result also serves as ADMM's dual start.
        """
        traces = np.full(len(self.program.sides), mu)
        rows, R = self.rows_and_targets(traces)
        rows, R = rows if self.program.assign_all else np.maximum(rows, 0), np.maximum(R, 0)
        labels = self.partition.labels
        T = row_terms(self.program, rows.astype(np.float32))
        T -= self.program.C
        T[(labels[:, None] == labels) & self.partition.assigned] = -1e30
        self.shift_to_targets(T, R, steps)
        return Multipliers(rows, traces, np.maximum(T, np.zeros_like(T[0])))

    def shift_to_targets(self, T: Array, R: Array, steps: int) -> Array:
        """Add aQ' + Qa' to the float32 T, so that max(T, 0) Q is nearer R, and return a."""
        Q = self.partition.Q.astype(np.float32)
        across = self._across.astype(np.float32)
        zeros, total = np.zeros_like(T[0]), np.zeros_like(Q)
        for _ in range(steps):
            slope = np.maximum((T > 0).astype(np.float32) @ (Q * Q), 0.2)
            a = ((R - np.maximum(T, zeros) @ Q) * across / slope).astype(np.float32)
            # A block's rows and its columns would each correct its mean.
            a -= Q @ (Q.T @ a) / (2 * len(self.program.sides))
            a *= across
            T += symmetric_product(a, Q)
            total += a
        return total

    def complete(self, mu: Mu, draft: Array | None = None, use: float = USE) -> Multipliers | None:
        """Multipliers with SQ = 0 and eta near `draft`, or None if mu is too large for any.

        The draft is shrunk until it takes at most the share `use` of any R_ib. The rest goes into
        the product form eta_ij = R_ib R_ja / (Q'R)_ab, for i in cluster a and j in cluster b.
        """
        partition = self.partition
        Q, member, outliers = partition.Q, partition.membership, ~partition.assigned
        traces = np.full(len(self.program.sides), mu)
        rows, R = self.rows_and_targets(traces)
        has_signs = self.program.assign_all or rows[~outliers].min() > 0
        if not has_signs or np.any((R <= 0) & (self._across > 0)):
            return None
        if draft is not None:
            draft = np.minimum(draft, draft.T).astype(float, copy=False)
            shrink = np.minimum(1, use * R / np.maximum(draft @ Q, 1e-100)) @ member.T
            shrink[:, outliers] = 1
            draft *= np.minimum(shrink, shrink.T)
            R = R - draft @ Q
        totals = Q.T @ R
        totals = add_to_diagonal((totals + totals.T) / 2, 1)
        half = (R / np.sqrt(member @ totals + outliers[:, None])) @ member.T
        eta = half * half.T
        if outliers.any():
            eta[outliers] = R[outliers] @ Q.T / len(self.program.sides)
            eta[:, outliers] = eta[outliers].T
        if draft is not None:
            eta += draft
        return Multipliers(rows, traces, eta)

    def certificate(
        self, mu: Mu, draft: Array | None = None, use: float = USE
    ) -> Multipliers | None:
        """`complete`, if the result passes `certifies`."""
        candidate = self.complete(mu, draft, use)
        return candidate if candidate and certifies(self.partition, candidate) else None
