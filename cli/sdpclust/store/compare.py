"""Matching two sweeps' trials by id."""

from __future__ import annotations

from dataclasses import dataclass

from sdpclust.store.fingerprints import mismatch
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import FAILED, Row
from sdpclust.support.errors import InputError

Pair = tuple[Row, Row]


@dataclass(frozen=True)
class Comparison:
    """Each pair agrees, differs, is near but not exact, or has an unknown verdict.

    `is_one_program` is false if the two solve different relaxations, whose proofs cannot conflict.
    """

    pairs: list[Pair]
    only_in_a: int
    only_in_b: int
    is_one_program: bool = True

    @property
    def unknown(self) -> list[Pair]:
        return [(a, b) for a, b in self.pairs if a.is_unknown or b.is_unknown]

    @property
    def near_but_not_exact(self) -> list[Pair]:
        return [pair for pair in self._unlike if self._are_compatible(pair)]

    @property
    def differing(self) -> list[Pair]:
        return [pair for pair in self._unlike if not self._are_compatible(pair)]

    def _are_compatible(self, pair: Pair) -> bool:
        return self.is_one_program and is_near_but_not_exact(*pair)

    @property
    def _unlike(self) -> list[Pair]:
        known = ((a, b) for a, b in self.pairs if not (a.is_unknown or b.is_unknown))
        return [(a, b) for a, b in known if a.recovered != b.recovered]

    @property
    def contradicted_proofs(self) -> int:
        """Proofs are about the relaxation, so neither labels nor a failure can contradict one."""
        return self.is_one_program * sum(
            (a.is_proved or b.is_proved) and not {"labels", FAILED} & {a.evidence, b.evidence}
            for a, b in self.differing
        )

    @property
    def seconds(self) -> tuple[float, float]:
        """Each side's solver time over the shared trials."""
        return sum(a.seconds for a, _ in self.pairs), sum(b.seconds for _, b in self.pairs)


def is_near_but_not_exact(a: Row, b: Row) -> bool:
    """Whether one row finds the optimum near X0 and the other proves that it is not X0.

    Both can be true, unless the first has a certificate, which says that it is X0.
    """
    success, failure = (a, b) if a.recovered else (b, a)
    return failure.evidence == "direction" and success.evidence not in ("certificate", "labels")


def compare(a: Sweep, b: Sweep) -> Comparison:
    if cause := mismatch(a.streams, b.streams):
        raise InputError(
            f"{a.folder} and {b.folder} cannot be compared trial by trial: {cause}. "
            "Sweep the older again with --redo SOLVER."
        )
    pairs = [(row, b.outcomes[name]) for name, row in a.outcomes.items() if name in b.outcomes]
    is_one_program = a.row_sums == b.row_sums and not (a.meaning.planted or b.meaning.planted)
    if a.manifest and b.manifest and any(row.cell.M for row, _ in pairs):
        is_one_program &= a.manifest.config.settings.trace == b.manifest.config.settings.trace
    unshared = len(a.outcomes) - len(pairs), len(b.outcomes) - len(pairs)
    return Comparison(pairs, *unshared, is_one_program)
