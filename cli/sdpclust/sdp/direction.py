"""Proof that X0 is not optimal: an improving direction. Nothing else needs to be trusted.

Let P project on the null space of X0. A direction is a symmetric D with

    D >= 0 wherever X0 is 0,    row sums at most 0 on clustered nodes,
    trace 0 (on each side, if each has its own),    PDP PSD,    <C, D> > 0.

A positive diagonal matrix is feasible, and Slater's condition asks no more when the other
constraints are linear. So an optimal X0 has multipliers: lambda >= 0 that is zero on outliers,
eta >= 0 that is zero where X0 is not, and a slack S = PSP that is PSD. They would give

    <C, D> = 2 <lambda, row sums of D> + <mu, traces of D> - <eta, D> - <S, PDP> <= 0.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sdpclust.sdp.multipliers import ROUNDING_MARGIN, is_positive_definite
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, add_to_diagonal

# Multiples of GRID whose sizes add up to at most LARGEST_TOTAL have exact sums in float64.
GRID, LARGEST_TOTAL = 2.0**-40, 2.0**12


@dataclass(frozen=True)
class Direction:
    """(n, n) float64 D, on the grid."""

    D: Array


def improves(partition: Partition, direction: Direction) -> bool:
    """Check a direction: its linear conditions exactly, and the other two with margins."""
    program, D = partition.program, direction.D
    if program.assign_all or D.dtype != np.float64 or D.shape != program.C.shape:
        return False
    total = np.abs(D).sum()
    traces = np.array([D[side, side].trace() for side in program.sides])
    return bool(
        total <= LARGEST_TOTAL
        and np.array_equal(np.rint(D / GRID), D / GRID)
        and np.array_equal(D, D.T)
        and np.all((D >= 0) | (partition.X0 > 0))
        and np.all(program.row_sums(D)[partition.assigned] <= 0)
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
