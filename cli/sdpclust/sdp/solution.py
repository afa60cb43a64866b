"""What a solve to tolerance returns, and the stopping rule that `full` and `paper` share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.program import Array


@dataclass(frozen=True)
class Progress:
    """One iteration's entry in the convergence history.

    Attributes:
        objective: <C, Y>.
        violation: ||X - Y|| / max(||Y||, 1), for the iterates X in Xi and Y in Omega.
        gap: Relative duality gap; NaN in iterations that did not compute it.
    """

    objective: float
    violation: float
    gap: float = np.nan

    def meets(self, tolerance: float) -> bool:
        return self.violation <= tolerance and self.gap <= tolerance


@dataclass(frozen=True)
class Solution:
    """The last iterate of a solve; `converged` is false if it was cut short."""

    X: Array
    multipliers: Multipliers
    converged: bool
    history: list[Progress]

    @property
    def iterations(self) -> int:
        return len(self.history)


def relative_violation(residual: float, Y: Array) -> float:
    return residual / max(float(np.sqrt(np.vdot(Y, Y))), 1.0)


def relative_gap(primal: float, dual: float) -> float:
    """Section 6's |v_p - v_d| / max(|v_p|, 1)."""
    return abs(primal - dual) / max(abs(primal), 1.0)
