"""Proof that X0 is not optimal: an improving direction. Nothing else needs to be trusted.

Let P project on the null space of X0. A direction is a symmetric D with

    D >= 0 wherever X0 is 0,    row sums at most 0 on clustered nodes (exactly 0 if Xe = e),
    trace 0 (on each side, if each has its own),    <C, D> > 0,
    PDP positive definite on the null space of X0.

For a small t > 0, X0 + tD meets the linear constraints. It is positive definite on the range of
X0, and its Schur complement is tPDP less a term in t^2, so it is feasible. Its objective is larger.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sdpclust.sdp.lattice import LARGEST_TOTAL, is_on_grid
from sdpclust.sdp.multipliers import ROUNDING_MARGIN, is_positive_definite
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, add_to_diagonal


@dataclass(frozen=True)
class Direction:
    """(n, n) float64 D, on the grid."""

    D: Array


def improves(partition: Partition, direction: Direction) -> bool:
    """Check a direction: its linear conditions exactly, and the other two with margins."""
    program, D = partition.program, direction.D
    if D.dtype != np.float64 or D.shape != program.C.shape:
        return False
    total, row_sums = np.abs(D).sum(), program.row_sums(D)[partition.assigned]
    traces = np.array([D[side, side].trace() for side in program.sides])
    return bool(
        total <= LARGEST_TOTAL
        and is_on_grid(D)
        and np.array_equal(D, D.T)
        and np.all((D >= 0) | (partition.X0 > 0))
        and np.all(row_sums == 0 if program.assign_all else row_sums <= 0)
        and not np.any(traces if program.per_side else traces.sum())
        # Summed row by row, so that no sum is longer than the margin allows for.
        and np.einsum("ij,ij->i", program.C, D).sum() > ROUNDING_MARGIN * program.scale * total
        and _is_positive_on_null_space(partition, D)
    )


def _is_positive_on_null_space(partition: Partition, D: Array) -> bool:
    """Whether PDP + |D| UU' exceeds zero by a margin, for the orthonormal U with P = I - UU'."""
    U = partition.Q / np.sqrt(len(partition.program.sides))
    size = float(np.linalg.norm(D))
    H = D @ U
    H -= U @ add_to_diagonal(U.T @ H, size) / 2
    A = D - np.hstack([H, U]) @ np.hstack([U, H]).T
    return is_positive_definite(add_to_diagonal(A, -10 * ROUNDING_MARGIN * size))
