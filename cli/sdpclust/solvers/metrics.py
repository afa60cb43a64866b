"""The table of what can be measured of a trial, beside its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any


@dataclass(frozen=True)
class Metric:
    """One row of the table. A user's metric has one too.

    Attributes:
        label: For an axis.
        span: Its least and greatest values, where a figure should show them all.
        is_cost: It may range over orders of magnitude.
        bounds: No value lies outside these. Only if both are finite has a mean an interval.
        lower_is_better: It ranks solvers from the lowest up.
        of_instance: It is the same under every solver.
        digits: How many a row keeps.
    """

    label: str
    span: tuple[float, float] | None = None
    is_cost: bool = False
    bounds: tuple[float, float] = (-inf, inf)
    lower_is_better: bool = False
    of_instance: bool = False
    digits: int = 10

    @classmethod
    def declared(cls, name: str, declaration: Mapping[str, Any]) -> Metric:
        least, most = declaration["bounds"]
        bounds = float(-inf if least is None else least), float(inf if most is None else most)
        is_loss, of_instance = (
            bool(declaration["lower_is_better"]),
            bool(declaration.get("of_instance")),
        )
        return cls(name, bounds=bounds, lower_is_better=is_loss, of_instance=of_instance)

    @property
    def declaration(self) -> dict[str, Any]:
        """As JSON, where an open end is None."""
        bounds = [end if isfinite(end) else None for end in self.bounds]
        return {
            "bounds": bounds,
            "lower_is_better": self.lower_is_better,
            "of_instance": self.of_instance,
        }

    @property
    def is_bounded(self) -> bool:
        return all(map(isfinite, self.bounds))

    @property
    def worst(self) -> float:
        return self.bounds[self.lower_is_better]

    def allows(self, value: float) -> bool:
        """Whether the value is within the bounds, but for rounding, or is NaN."""
        least, most = self.bounds
        return not (
            value < least - 1e-6 * (1 + abs(least)) or value > most + 1e-6 * (1 + abs(most))
        )


_LOSS: dict[str, Any] = {"bounds": (0, inf), "lower_is_better": True}
METRICS = {
    "ari": Metric("adjusted Rand index", (0, 1), bounds=(-0.5, 1), digits=6),
    "nmi": Metric("normalised mutual information", (0, 1), bounds=(0, 1)),
    "accuracy": Metric("accuracy", bounds=(0, 1)),
    "rel_error": Metric("relative error of the last iterate", digits=6, **_LOSS),
    "iterations": Metric("iterations per trial", is_cost=True, **_LOSS),
    "seconds": Metric("seconds per trial", is_cost=True, digits=4, **_LOSS),
}
# Those that a config's `metrics` can add. Every folder has the others that apply to its solver.
OPTIONAL = ("nmi", "accuracy")


def find_metric(name: str) -> Metric:
    """All but what a user's metric declares, which its sweep's `metrics` has."""
    return METRICS.get(name) or Metric(name)
