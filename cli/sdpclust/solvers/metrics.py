"""The table of what can be measured of a trial, beside its verdict."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any


@dataclass(frozen=True)
class Metric:
    """One row of the table. A user's metric has one too: see `find_metric`.

    Attributes:
        label: For an axis.
        span: Its least and greatest values, where a figure should show them all.
        of_one_cluster: Its value, given the sizes of the clusters and of the outliers, for labels
            that are all alike. A trial that failed counts with that, or else is in no mean.
        is_cost: It may range over orders of magnitude.
        limits: No value, and so no mean, lies outside these.
        less_is_better: It ranks solvers from the lowest up.
    """

    label: str
    span: tuple[float, float] | None = None
    of_one_cluster: Callable[[Sequence[int]], float] | None = None
    is_cost: bool = False
    limits: tuple[float, float] = (-inf, inf)
    less_is_better: bool = False


_LOSS: dict[str, Any] = {"limits": (0, inf), "less_is_better": True}
METRICS = {
    "ari": Metric("adjusted Rand index", (0, 1), lambda sizes: 0.0, limits=(-1, 1)),
    "nmi": Metric("normalised mutual information", (0, 1), lambda sizes: 0.0, limits=(0, 1)),
    "accuracy": Metric("accuracy", None, lambda sizes: max(sizes[:-1]) / sum(sizes), limits=(0, 1)),
    "rel_error": Metric("relative error of the last iterate", **_LOSS),
    "iterations": Metric("iterations per trial", is_cost=True, **_LOSS),
    "seconds": Metric("seconds per trial", is_cost=True, **_LOSS),
}
# Those that a config's `metrics` can add. Every folder has the others that apply to its solver.
OPTIONAL = ("nmi", "accuracy")


def find_metric(name: str) -> Metric:
    return METRICS.get(name) or Metric(name)
