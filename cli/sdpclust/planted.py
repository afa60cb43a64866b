"""Sampling from the planted cluster and planted bicluster models."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Problem = Literal["clique", "biclique"]
Distribution = Literal["bernoulli", "gaussian"]
SizeRule = Literal["exact", "balanced"]


@dataclass(frozen=True, kw_only=True)
class Model:
    """The parameters of one cell of a sweep. Those that do not apply to it are None."""

    problem: Problem
    distribution: Distribution
    M: int | None = None
    N: int
    r_hat: int
    outliers: int = 0
    alpha: float
    p: float
    sigma: float | None = None
    sigma_out: float | None = None
    sizes: SizeRule = "exact"

    @property
    def k(self) -> int:
        return (self.N - self.outliers) // self.r_hat

    @property
    def order(self) -> int:
        """Order of the semidefinite variable."""
        return self.N + (self.M or 0)

    def describe(self) -> str:
        numbers = {k: v for k, v in asdict(self).items() if isinstance(v, int | float)}
        shown = (f"{k}={v:g}" for k, v in numbers.items() if v or k != "outliers")
        return f"{self.distribution} {self.problem}, {' '.join(shown)}"

    def group_sizes(self, nodes: int) -> list[int]:
        """Sizes of the clusters, then of the outliers, on a side of `nodes` nodes.

        r_hat and the number of outliers are scaled by nodes / N.
        """
        smallest = self.r_hat * nodes // self.N
        outliers = self.outliers * nodes // self.N
        return [*cluster_sizes(nodes - outliers, self.k, smallest, self.sizes), outliers]

    def labels(self, nodes: int) -> NDArray[Any]:
        """Labels for a side of `nodes` nodes."""
        return np.repeat([*range(self.k), -1], self.group_sizes(nodes))


@dataclass(frozen=True)
class Instance:
    """A sampled W with its planted labels; for bicliques the rows' labels come first."""

    W: NDArray[Any]
    k: int
    labels: NDArray[Any]


def cluster_sizes(nodes: int, k: int, smallest: int, rule: SizeRule) -> list[int]:
    """Share `nodes` among k clusters; under `exact` the first has exactly `smallest`."""
    if rule == "exact" and k > 1:
        return [smallest, *cluster_sizes(nodes - smallest, k - 1, smallest, "balanced")]
    size, larger = divmod(nodes, k)
    return [size] * (k - larger) + [size + 1] * larger


def sample(model: Model, rng: np.random.Generator) -> Instance:
    """Draw one instance. A clique's W is symmetric, its diagonal drawn like any other entry."""
    columns = model.labels(model.N)
    rows = columns if model.M is None else model.labels(model.M)
    inside = (rows[:, None] == columns) & (columns >= 0)
    mean = np.where(inside, model.alpha, model.p)
    if model.distribution == "bernoulli":
        W = (rng.random(mean.shape) < mean).astype(float)
    else:
        deviation = np.where(inside, model.sigma or 0.0, model.sigma_out or 0.0)
        W = mean + deviation * rng.standard_normal(mean.shape)
    if model.problem == "clique":
        return Instance(np.where(np.tri(model.N, dtype=bool), W.T, W), model.k, columns)
    return Instance(W, model.k, np.concatenate([rows, columns]))
