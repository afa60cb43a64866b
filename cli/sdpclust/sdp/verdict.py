"""The answer to one trial: was the planted solution recovered, and how do we know?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

from sdpclust.sdp.direction import Direction
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.refutation import Refutation
from sdpclust.sdp.solution import Solution


class Evidence(StrEnum):
    CERTIFICATE = "certificate"  # X0 is proved the unique optimum
    BOUND = "bound"  # every optimum is proved outside the threshold
    DIRECTION = "direction"  # X0 is proved not optimal
    NUMERICAL = "numerical"  # read from the iterates
    ITERATION_LIMIT = "iteration_limit"  # unsettled


@dataclass(frozen=True)
class Verdict:
    """`rel_error` is that of the last iterate, if any; `witness` backs a proved verdict."""

    recovered: bool
    evidence: Evidence
    rel_error: float | None
    iterations: int
    witness: Multipliers | Refutation | Direction | None = None

    def __post_init__(self) -> None:
        if not math.isfinite(self.rel_error or 0):  # NaN would otherwise pass for "not recovered"
            raise FloatingPointError("the iterates are not finite")

    @classmethod
    def from_solution(cls, partition: Partition, solution: Solution, threshold: float) -> Verdict:
        """Read the verdict off a solve's last iterate."""
        error = partition.relative_error(solution.X)
        evidence = Evidence.NUMERICAL if solution.converged else Evidence.ITERATION_LIMIT
        return cls(error < threshold, evidence, error, solution.iterations)
