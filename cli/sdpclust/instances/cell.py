"""A cell of a sweep: one value of each parameter, and the planted labels that follow."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS, WEIGHTS
from sdpclust.support.errors import InputError

COUNTS = tuple(name for name, parameter in PARAMETERS.items() if parameter.is_whole)
# The fields that are columns only in a folder where some cell has another value than this.
RARE_WORDS = {"diagonal": "drawn", "model": "", "arguments": ""}
Problem = Literal["clique", "biclique"]
Distribution = str  # bernoulli, gaussian or a user's own; empty under a `model`
SizeRule = str  # one of SIZE_RULES, or the clusters' proportions as in "1+2+3"
# The `sizes` of a cell whose model draws its own labels. Its r_hat and k are 0 unless given.
OWN_LABELS = ""
WORDS = ("problem", "distribution", "model", "sizes", "diagonal")
SIZE_RULES, DIAGONALS = ("exact", "balanced"), ("drawn", "zero")
PROPORTIONS = re.compile(r"[0-9]+(\.[0-9]+)?(\+[0-9]+(\.[0-9]+)?)*")


@dataclass(frozen=True, kw_only=True)
class Cell:
    """The parameters of one cell of a sweep. Those that do not apply to it are None.

    Attributes:
        clusters: The config's `k`, where that is fewer than there is room for.
        model: The name of the function that draws W, where that is not the paper's model.
        arguments: The variables that it takes, as `spell_arguments` writes them.
    """

    problem: Problem
    distribution: Distribution = ""
    M: int | None = None
    N: int
    r_hat: int = 0
    outliers: int = 0
    alpha: float | None = None
    p: float | None = None
    sigma: float | None = None
    sigma_out: float | None = None
    sizes: SizeRule = "exact"
    clusters: int | None = None
    diagonal: str = "drawn"
    model: str = ""
    arguments: str = ""

    def __post_init__(self) -> None:
        if self.clusters is not None and self.clusters == self.room:
            object.__setattr__(self, "clusters", None)  # the same cell, and so the same ids

    @property
    def has_own_labels(self) -> bool:
        return self.sizes == OWN_LABELS

    @property
    def room(self) -> int:
        """How many clusters of r_hat nodes fit."""
        if self.has_own_labels or not self.r_hat:
            return 0
        return (self.N - self.outliers) // self.r_hat

    def column(self, name: str) -> Any:
        """A field or k, as a table has it: None where it does not apply."""
        value = getattr(self, name)
        return None if name in ("k", "r_hat") and not value else value

    @property
    def k(self) -> int:
        return self.clusters or self.room

    @property
    def source(self) -> Source:
        return Source.of(self.distribution, self.model)

    @property
    def words(self) -> dict[str, Any]:
        """The fields that are not numbers."""
        return {key: getattr(self, key) for key in WORDS}

    @property
    def variables(self) -> dict[str, float]:
        """The variables in `arguments`, by name."""
        pairs = (word.split("=") for word in self.arguments.split())
        return {name: float(value) for name, value in pairs}

    @property
    def counts(self) -> dict[str, int | None]:
        counts = {name: self.column(name) for name in COUNTS}
        return {name: n for name, n in counts.items() if n is not None or name == "M"}

    @property
    def values(self) -> dict[str, float]:
        """The other numbers that a model's function may take."""
        weights = {name: getattr(self, name) for name in WEIGHTS}
        return {name: x for name, x in weights.items() if x is not None} | self.variables

    @property
    def means(self) -> tuple[float, float]:
        """The mean weights inside a cluster and elsewhere."""
        if self.alpha is None or self.p is None:
            raise InputError("these weights need `alpha` and `p`, such as 0.75 and 0.25.")
        return self.alpha, self.p

    @property
    def proportions(self) -> list[float]:
        is_rule = self.sizes in (*SIZE_RULES, OWN_LABELS)
        return [] if is_rule else [float(part) for part in self.sizes.split("+")]

    @property
    def is_trivial(self) -> bool:
        """Whether there is nothing to find, as with one cluster and no outliers."""
        return self.k == 1 and not self.outliers

    @property
    def deviations(self) -> tuple[float, float]:
        """A Gaussian's standard deviations inside a cluster and elsewhere."""
        if self.sigma is None:
            raise InputError("Gaussian weights need `sigma`. Give one, such as sigma=0.25.")
        return self.sigma, self.sigma if self.sigma_out is None else self.sigma_out

    @property
    def order(self) -> int:
        """Order of the semidefinite variable."""
        return self.N + (self.M or 0)

    def moved(self, name: str, value: Any) -> Cell:
        """The cell with another value of one parameter. Equal deviations stay equal."""
        changes = {"clusters" if name == "k" else name: value}
        if name == "sigma" and self.sigma == self.sigma_out:
            changes["sigma_out"] = value
        return replace(self, **changes)

    def describe(self) -> str:
        numbers = {k: v for k, v in asdict(self).items() if isinstance(v, int | float)}
        if "clusters" in numbers:
            numbers["k"] = numbers.pop("clusters")
        shown = [f"{k}={v:g}" for k, v in numbers.items() if v or k not in COUNTS]
        shown += self.arguments.split()
        shown += [f"sizes={self.sizes}"] if self.proportions else []
        shown += ["diagonal=zero"] if self.diagonal == "zero" else []
        return f"{self.source.name} {self.problem}, {' '.join(shown)}"

    @property
    def culprit(self) -> str:
        """To begin a message about what its function drew."""
        return f"in the cell {self.describe().partition(', ')[2]}, {self.source}"

    def group_sizes(self, nodes: int) -> list[int]:
        """Sizes of the clusters, then of the outliers, on a side of `nodes` nodes.

        r_hat and the number of outliers are scaled by nodes / N.
        """
        smallest = self.r_hat * nodes // self.N
        outliers = self.outliers * nodes // self.N
        if self.proportions:
            return [*shares(nodes - outliers, self.proportions), outliers]
        return [*cluster_sizes(nodes - outliers, self.k, smallest, self.sizes), outliers]

    def labels(self, nodes: int) -> NDArray[Any]:
        """Labels for a side of `nodes` nodes."""
        return np.repeat([*range(self.k), -1], self.group_sizes(nodes))


def spell_arguments(values: Mapping[str, float]) -> str:
    """As in 'dimension=10 separation=4.5'. It is part of a trial's id."""
    words = (f"{name}={float(value) + 0.0!r}".removesuffix(".0") for name, value in values.items())
    return " ".join(sorted(words))


def cluster_sizes(nodes: int, k: int, smallest: int, rule: SizeRule) -> list[int]:
    """Share `nodes` among k clusters; under `exact` the first has exactly `smallest`."""
    if rule == "exact" and k > 1:
        return [smallest, *cluster_sizes(nodes - smallest, k - 1, smallest, "balanced")]
    size, larger = divmod(nodes, k)
    return [size] * (k - larger) + [size + 1] * larger


def shares(nodes: int, proportions: Sequence[float]) -> list[int]:
    """Each share rounded down. The largest remainders get what is left, but not the least share."""
    quotas = [nodes * part / math.fsum(proportions) for part in proportions]
    sizes = [math.floor(quota + 1e-7) for quota in quotas]
    order = sorted(range(len(sizes)), key=lambda i: (round(quotas[i] - sizes[i], 7), i))
    order.remove(quotas.index(min(quotas)))
    for index in order[::-1][: max(nodes - sum(sizes), 0)]:
        sizes[index] += 1
    return sizes
