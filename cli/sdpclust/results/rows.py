"""One row of trials.csv, to and from text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sdpclust.planted import Model
from sdpclust.solvers import SOLVERS, Criterion, criterion

CELL_COLUMNS = (
    *("problem", "distribution", "M", "N", "k", "r_hat", "outliers", "sizes"),
    *("alpha", "p", "sigma", "sigma_out"),
)
# `evidence` comes last because none of its values begins another. A row cut short anywhere is
# then never a valid row, as it would be if it ended in a number.
COLUMNS = (
    *("id", *CELL_COLUMNS, "trial", "solver"),
    *("recovered", "rel_error", "iterations", "seconds", "evidence"),
)
PROOFS = ("certificate", "bound", "direction")
EVIDENCE = (*PROOFS, "numerical", "iteration_limit")
_TRUTH = {"1": True, "0": False, "true": True, "false": False}


@dataclass(frozen=True, slots=True)
class Row:
    id: str
    model: Model
    trial: int
    solver: str
    recovered: bool
    rel_error: float | None
    iterations: int
    seconds: float
    evidence: str

    @property
    def is_proved(self) -> bool:
        return self.evidence in PROOFS

    @property
    def is_unknown(self) -> bool:
        """`exact` gives no verdict without a proof, and `recovered` is then only a placeholder."""
        return self.evidence == "iteration_limit" and criterion(self.solver) is Criterion.EXACT

    @property
    def verdict(self) -> str:
        if self.is_unknown:
            return f"unknown ({self.evidence})"
        return f"{'recovered' if self.recovered else 'not recovered'} ({self.evidence})"

    def to_cells(self) -> list[str]:
        """In the order of COLUMNS."""
        parameters = (getattr(self.model, column) for column in CELL_COLUMNS)
        return [
            self.id,
            *("" if value is None else str(value) for value in parameters),
            str(self.trial),
            self.solver,
            str(int(self.recovered)),
            "" if self.rel_error is None else f"{self.rel_error:.6g}",
            str(self.iterations),
            f"{self.seconds:.4g}",
            self.evidence,
        ]

    @classmethod
    def from_cells(cls, cells: Sequence[str]) -> Row:
        """The inverse of `to_cells`, allowing for a spreadsheet's spelling. Raises ValueError."""
        trial, solver, recovered, rel_error, iterations, seconds, evidence = cells[-7:]
        truth = _TRUTH.get(recovered.strip().lower())
        if truth is None:
            if _number("recovered", recovered) not in (0, 1):
                raise ValueError(f"`recovered` is `{recovered}`, not 0 or 1")
            truth = bool(_number("recovered", recovered))
        solver = _word("solver", solver, tuple(SOLVERS))
        has_error = rel_error.strip() or criterion(solver) is Criterion.NEAR
        return cls(
            cells[0].strip().lower(),
            _model(tuple(cells[1:-7])),
            _count("trial", trial),
            solver,
            truth,
            _number("rel_error", rel_error) if has_error else None,
            _count("iterations", iterations),
            _number("seconds", seconds),
            _word("evidence", evidence, EVIDENCE),
        )


@lru_cache(maxsize=65536)
def _model(cells: tuple[str, ...]) -> Model:
    text = dict(zip(CELL_COLUMNS, cells, strict=True))
    values: dict[str, Any] = {
        "problem": _word("problem", text["problem"], ("clique", "biclique")),
        "distribution": _word("distribution", text["distribution"], ("bernoulli", "gaussian")),
        "sizes": _word("sizes", text["sizes"], ("exact", "balanced")),
    }
    counts = ["N", "r_hat", "outliers"] + ["M"] * (values["problem"] == "biclique")
    reals = ["alpha", "p"] + ["sigma", "sigma_out"] * (values["distribution"] == "gaussian")
    values |= {column: _count(column, text[column]) for column in counts}
    values |= {column: _number(column, text[column]) for column in reals}
    model = Model(**values)
    if model.r_hat == 0 or model.k != _count("k", text["k"]):
        raise ValueError("`k` does not follow from `N`, `outliers` and `r_hat`")
    return model


def _word(column: str, text: str, choices: tuple[str, ...]) -> str:
    word = text.strip().lower()
    if word not in choices:
        raise ValueError(f"`{column}` is `{text[:30]}`, not one of {', '.join(choices)}")
    return word


def _number(column: str, text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"`{column}` is `{text[:30]}`, not a number")
    return number


def _count(column: str, text: str) -> int:
    number = _number(column, text)
    if number < 0 or not number.is_integer():
        raise ValueError(f"`{column}` is `{text[:30]}`, not a whole number")
    return int(number)
