"""The prediction: a heuristic for the chance of exact recovery, with no constant fitted to a panel.

Two demands on the certificate's mu compete. It must be large enough to cover the noise, and every
node's margin over every other cluster must pay for it. `_needed_mu` is the first. We take the
margins to be independent and normal, and multiply the chances that each can pay.

Everything here is in the units of W, so a biclique's multipliers are twice those of `sdp`.
docs/method.md gives the formulas.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from sdpclust.config.design import Point
from sdpclust.instances.cell import Cell
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.instances.parameters import find_parameter

# For a standard normal Z and a floor l: the mean of max(Z, l), and its standard deviation.
_FLOORS = np.linspace(-6, 6, 601)
_DENSITY = np.exp(-(_FLOORS**2) / 2) / math.sqrt(2 * math.pi)
_RISES = _FLOORS * ndtr(_FLOORS) + _DENSITY
_EXCESS = _DENSITY - _FLOORS * ndtr(-_FLOORS)
_SPREADS = np.sqrt(ndtr(-_FLOORS) - _FLOORS * _EXCESS - _EXCESS**2)


@dataclass(frozen=True)
class _Shape:
    """A cluster's, or the outliers', rows and columns. They are equal for cliques."""

    rows: int
    columns: int

    @property
    def size(self) -> float:
        return math.sqrt(self.rows * self.columns)

    @property
    def edge(self) -> float:
        """The norm of a matrix of this shape whose entries have mean 0 and variance 1."""
        return math.sqrt(self.rows) + math.sqrt(self.columns)

    def transposed(self) -> _Shape:
        return _Shape(self.columns, self.rows)


@lru_cache(maxsize=65536)  # every solver of a config has the same cells
def chance_of_exact_recovery(cell: Cell) -> float:
    """NaN for a `model` or a user's distribution, and when no cluster has two nodes."""
    if cell.distribution not in DISTRIBUTIONS:
        return math.nan
    *clusters, outliers = map(_Shape, *(cell.group_sizes(n) for n in (cell.M or cell.N, cell.N)))
    clusters.sort(key=lambda shape: shape.size)
    if clusters[-1].size == 1:
        return math.nan
    counts, mu = Counter(clusters), _needed_mu(cell, clusters[-1], outliers)
    log_chance = _log_chance_for_rows(cell, counts, outliers, mu)
    if cell.problem == "biclique":
        counts = Counter({shape.transposed(): count for shape, count in counts.items()})
        log_chance += _log_chance_for_rows(cell, counts, outliers.transposed(), mu)
    return math.exp(log_chance)


def _deviations(cell: Cell) -> tuple[float, float]:
    """Standard deviations of a weight inside a cluster, and elsewhere."""
    if cell.distribution == "bernoulli":
        alpha, p = cell.means
        return math.sqrt(alpha * (1 - alpha)), math.sqrt(p * (1 - p))
    return cell.deviations


def _uncancelled(cell: Cell, rise: float) -> float:
    """The deviation left between clusters once eta has raised the mean weight by `rise`."""
    deviation = _deviations(cell)[1]
    if rise <= 0 or not deviation:
        return deviation
    if cell.distribution == "bernoulli":
        return deviation * max(1 - rise / (1 - cell.means[1]), 0)
    return deviation * float(np.interp(rise / deviation, _RISES, _SPREADS))


def _needed_mu(cell: Cell, largest: _Shape, outliers: _Shape) -> float:
    """The least mu that covers the largest cluster's noise and the outliers' own block."""
    (alpha, p), (inside, elsewhere) = cell.means, _deviations(cell)
    whole = _Shape(cell.M or cell.N, cell.N)
    others = _Shape(
        *(
            getattr(whole, side) - getattr(largest, side) - getattr(outliers, side)
            for side in ("rows", "columns")
        )
    )
    typical_size = (whole.size - outliers.size) / cell.k
    mu = 0.0
    for _ in range(200):  # a larger mu leaves eta less to cancel with, so this climbs to the root
        between = _uncancelled(cell, alpha - p - mu / typical_size)
        to_outliers = _uncancelled(cell, alpha / 2 - p - mu / typical_size / 2)
        terms = inside * largest.edge, between * others.edge / 2, to_outliers * outliers.edge / 2
        last, mu = mu, math.hypot(*terms)
        if mu - last <= 1e-9 * mu:
            break
    # The outliers have no lambda to cancel their mean, so it adds an eigenvalue of its own.
    mean, noise = p * outliers.size, elsewhere * outliers.edge / 2
    return max(mu, mean + noise**2 / mean if mean > noise else 0)


def _log_chance_for_rows(cell: Cell, counts: Counter[_Shape], outliers: _Shape, mu: float) -> float:
    """The log of the chance that every row's lambda and R are positive."""
    inside, elsewhere = _deviations(cell)
    total = 0.0
    for a, count in counts.items():
        # A row's lambda, and a row's mean weight to cluster a, in the units of lambda.
        own, own_spread = _mean_lambda(cell, a, mu), inside / math.sqrt(a.rows)
        link, link_spread = cell.means[1] * a.size / a.rows, elsewhere / math.sqrt(a.rows)
        total += count * a.rows * _log_positive(own, own_spread)
        if outliers.rows:
            total += count * outliers.rows * _log_positive(own - link, link_spread)
        for b, other_count in counts.items():
            if pairs := count * (other_count - (a == b)):
                margin = _mean_lambda(cell, b, mu) + own - link
                spread = math.hypot(inside / math.sqrt(b.rows), link_spread)
                total += pairs * b.rows * _log_positive(margin, spread)
    return total


def _mean_lambda(cell: Cell, cluster: _Shape, mu: float) -> float:
    return (cell.means[0] * cluster.size - mu) / (2 * cluster.rows)


def _log_positive(mean: float, deviation: float) -> float:
    """The log of the chance that a normal variable is positive."""
    if not deviation:
        return 0.0 if mean > 0 else -math.inf
    return float(log_ndtr(mean / deviation))


def predicted_boundary(
    cell: Cell | Point, along: str, span: tuple[float, float], *, rising: bool
) -> float:
    """Where the chance first passes 50% as the parameter `along` crosses `span`.

    It is -inf or inf if that is before or after the span. `rising` says whether recovery gets
    easier along it. A count is interpolated between two whole numbers.
    """
    kind: Any = round if find_parameter(along).is_whole else float
    point = cell if isinstance(cell, Point) else Point(cell)

    def lead(x: Any) -> float:
        chance = chance_of_exact_recovery(point.moved(along, x).cell)
        return chance - 0.5 if rising else 0.5 - chance

    if point.cell.distribution not in DISTRIBUTIONS:
        return math.nan
    before: Any = None
    for after in map(kind, np.linspace(*span, 33)):
        if lead(after) >= 0:
            break
        before = after
    else:
        return math.inf
    if before is None:
        return -math.inf
    for _ in range(40):
        middle = kind((before + after) / 2)
        if middle in (before, after) or after - before < 1e-6 * (span[1] - span[0]):
            break
        before, after = (before, middle) if lead(middle) >= 0 else (middle, after)
    return float(np.interp(0, [lead(before), lead(after)], [before, after]))
