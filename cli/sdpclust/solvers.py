"""The table of solvers: their names, the question each answers, and where its code is."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Criterion(StrEnum):
    """What `recovered` means. Each value completes the sentence 'Recovered when ...'."""

    NEAR = "the optimum is within the threshold of X₀"
    EXACT = "X₀ is the unique optimum"

    @property
    def brief(self) -> str:
        """For a legend."""
        return {"NEAR": "optimum near X₀", "EXACT": "optimum is X₀"}[self.name]


@dataclass(frozen=True)
class Solver:
    """One row of the table.

    Attributes:
        function: As `module:name`, so that reading the table imports no solver.
        max_iterations: The limit where a config gives none.
    """

    criterion: Criterion
    function: str
    summary: str
    max_iterations: int = 3000


_JUDGES = "sdpclust.sweep.judges"
SOLVERS = {
    "fast": Solver(Criterion.NEAR, f"{_JUDGES}:fast", "stop once the verdict is settled"),
    "full": Solver(Criterion.NEAR, f"{_JUDGES}:full", "tuned ADMM"),
    "paper": Solver(Criterion.NEAR, f"{_JUDGES}:paper", "Section 6's ADMM", 500),
    "exact": Solver(Criterion.EXACT, f"{_JUDGES}:exact", "prove or disprove exact recovery", 500),
}


def criterion(solver: str) -> Criterion:
    return SOLVERS[solver].criterion
