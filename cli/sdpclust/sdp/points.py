"""Section 2's reduction of k-means to the densest k-partition problem.

With W = 1 - D / max(D), for squared distances D, the sum of the clusters' densities is the number
of points assigned less 2 / max(D) times their k-means cost.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from sdpclust.sdp.clustering import Clustering, KeepGoing, Stop, find_clusters
from sdpclust.sdp.program import Array


@dataclass(frozen=True)
class KMeansClustering(Clustering):
    """No k clusters that hold as many points have a k-means cost below `cost_lower_bound`."""

    cost: float
    cost_lower_bound: float


def squared_distances(points: Any) -> Array:
    """Between the rows of a dense or CSR array, from their differences so that none cancels."""
    if not sparse.issparse(points):
        return np.asarray(squareform(pdist(points, "sqeuclidean")))
    # With the fullest rows first, a row's copies are never larger than the rows before it.
    order = np.argsort(-np.diff(points.indptr))
    D = np.zeros((len(order), len(order)))
    for count, row in enumerate(order[1:], 1):
        differences = points[order[:count]] - points[np.full(count, row)]
        D[row, order[:count]] = differences.power(2).sum(axis=1)
    return D + D.T


def cluster_points(points: Any, k: int, **options: Any) -> KMeansClustering:
    """The `options` are `assign_all`, `labels` and `keep_going`, as for `find_clusters`."""
    unit = _unit(abs(points).max() if sparse.issparse(points) else np.ptp(points, axis=0).max())
    return _cluster_squares(squared_distances(points / unit), unit, k, **options)


def cluster_distances(distances: Array, k: int, **options: Any) -> KMeansClustering:
    """The cost and its bound hold whether or not any points lie at these distances."""
    unit = _unit(distances.max())
    return _cluster_squares(np.square(distances / unit), unit, k, **options)


def _unit(length: float) -> float:
    """Dividing by a power of two is exact, and keeps the squares of tiny lengths above zero."""
    return float(2.0 ** int(np.frexp(length)[1]))


def _cluster_squares(
    D: Array,
    unit: float,
    k: int,
    *,
    assign_all: bool = True,
    labels: Array | None = None,
    keep_going: KeepGoing = lambda _: True,
) -> KMeansClustering:
    largest = float(D.max()) or 1.0
    W = D / -largest
    # Leaving the 1 out where it only adds a constant keeps a small cost's digits.
    offset = len(W) if assign_all else 0
    W += 0 if assign_all else 1

    def shifted(found: Clustering) -> Clustering:
        value, bound = found.objective + offset, found.upper_bound + offset
        return replace(found, objective=value, upper_bound=bound)

    def priced(found: Clustering) -> KMeansClustering:
        members = (np.flatnonzero(found.labels == label) for label in range(k))
        cost = sum(float(D[np.ix_(own, own)].sum()) / (2 * len(own)) for own in members)
        if cost == 0 and found.labels.min() >= 0:
            found = replace(found, upper_bound=found.objective, stop=Stop.OPTIMAL)
        lower_bound = max(cost - found.gap * largest / 2, 0.0)
        fields = vars(replace(shifted(found), better=found.better and priced(found.better)))
        return KMeansClustering(
            **fields, cost=cost * unit**2, cost_lower_bound=lower_bound * unit**2
        )

    found = find_clusters(
        W,
        k,
        assign_all=assign_all,
        labels=labels,
        keep_going=lambda so_far: keep_going(shifted(so_far)),
        origin=len(W) - offset,  # the objective at zero cost
    )
    return priced(found)
