"""The answer to one trial: was the planted solution recovered, and how do we know?"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.refutation import Refutation


class Evidence(StrEnum):
    CERTIFICATE = "certificate"  # X0 is proved the unique optimum
    BOUND = "bound"  # every optimum is proved outside the threshold
    NUMERICAL = "numerical"  # read from the iterates
    ITERATION_LIMIT = "iteration_limit"  # read from the last iterate, unsettled


@dataclass(frozen=True)
class Verdict:
    """`rel_error` is that of the last iterate; `witness` backs a proved verdict."""

    recovered: bool
    evidence: Evidence
    rel_error: float
    iterations: int
    witness: Multipliers | Refutation | None = None
