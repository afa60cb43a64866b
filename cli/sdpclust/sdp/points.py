"""Section 2's reduction of k-means to the densest k-partition problem.

With W = 1 - D / max(D), for squared distances D, the sum of the clusters' densities is the number
of points assigned less 2 / max(D) times their k-means cost.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist, squareform

from sdpclust.sdp.clustering import Clustering, KeepGoing, Stop, find_clusters
from sdpclust.sdp.program import Array


@dataclass(frozen=True)
class PointClustering:
    """No k clusters that hold as many points as these have a cost below `lower_bound`."""

    clustering: Clustering
    cost: float
    lower_bound: float


def squared_distances(points: Array) -> Array:
    return np.asarray(squareform(pdist(points, "sqeuclidean")))


def cluster_points(
    points: Array, k: int, *, assign_all: bool = True, keep_going: KeepGoing = lambda _: True
) -> PointClustering:
    # Dividing by a power of two is exact, and keeps the squares of tiny coordinates above zero.
    length = 2.0 ** int(np.frexp(np.ptp(points, axis=0).max())[1])
    points = points / length
    W = squared_distances(points)
    largest = float(W.max()) or 1.0
    W /= -largest
    # Leaving the 1 out where it only adds a constant keeps a small cost's digits.
    offset = len(W) if assign_all else 0
    W += 0 if assign_all else 1

    def shifted(found: Clustering) -> Clustering:
        value, bound = found.objective + offset, found.upper_bound + offset
        return replace(found, objective=value, upper_bound=bound)

    found = find_clusters(
        W,
        k,
        assign_all=assign_all,
        keep_going=lambda so_far: keep_going(shifted(so_far)),
        origin=len(W) - offset,  # the objective at zero cost
    )
    clusters = (points[found.labels == label] for label in range(k))
    centred = (cluster - cluster[0] for cluster in clusters)  # exact for duplicate points
    cost = sum(float(np.square(part - part.mean(axis=0)).sum()) for part in centred)
    if cost == 0 and found.labels.min() >= 0:
        found = replace(found, upper_bound=found.objective, stop=Stop.OPTIMAL)
    lower_bound = max(cost - found.gap * largest / 2, 0.0)
    return PointClustering(shifted(found), cost * length**2, lower_bound * length**2)
