"""Matching two sweeps' trials by id."""

from __future__ import annotations

from dataclasses import dataclass

from sdpclust.results.folder import Sweep
from sdpclust.results.rows import Row


@dataclass(frozen=True)
class Comparison:
    pairs: list[tuple[Row, Row]]
    only_in_a: int
    only_in_b: int

    @property
    def differing(self) -> list[tuple[Row, Row]]:
        return [(a, b) for a, b in self.pairs if a.recovered != b.recovered]

    @property
    def contradicted_proofs(self) -> int:
        return sum(a.is_proved or b.is_proved for a, b in self.differing)

    @property
    def seconds(self) -> tuple[float, float]:
        """Each side's solver time over the shared trials."""
        return sum(a.seconds for a, _ in self.pairs), sum(b.seconds for _, b in self.pairs)


def compare(a: Sweep, b: Sweep) -> Comparison:
    pairs = [(row, b.rows[name]) for name, row in a.rows.items() if name in b.rows]
    return Comparison(pairs, len(a.rows) - len(pairs), len(b.rows) - len(pairs))
