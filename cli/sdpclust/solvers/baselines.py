"""The built-in methods that find labels from W or the points alone."""

from __future__ import annotations

import warnings

import numpy as np
from scipy.linalg import svd
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from sdpclust.sdp.clustering import QUICK, Clustering, find_biclusters, find_clusters
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.rounding import fill_empty_clusters, local_search
from sdpclust.sdp.spectral import leading_pairs

RESTARTS = 10


def spectral(
    W: Array, k: int, rng: np.random.Generator, *, biclique: bool = False, outliers: bool = False
) -> Array:
    """K-means on the leading k eigenvectors, or singular vectors.

    With `outliers`, k-means finds k + 1 groups and the least dense is left out.
    """
    points = _embed_sides(W, k) if biclique else _embed(W, k)
    labels = kmeans(points, k + outliers, rng)
    if outliers:
        member = (labels[:, None] == np.arange(k + 1)).astype(float)
        rows, columns = member[: len(W)], member[-W.shape[1] :]
        pairs = np.maximum(rows.sum(axis=0) * columns.sum(axis=0), 1)
        labels[labels == np.argmin((rows * (W @ columns)).sum(axis=0) / pairs)] = -1
    return labels


def _embed(W: Array, k: int) -> Array:
    """Each row of W, projected on the leading eigenvectors."""
    values, vectors = leading_pairs(W, k)
    return np.asarray(vectors * values)


def _embed_sides(W: Array, k: int) -> Array:
    """Rows, then columns, scaled so that those of one bicluster land together."""
    left, values, right = svd(W, full_matrices=False)
    sides = [side[:, :k] * np.sqrt(len(side)) for side in (left, right.T)]
    return np.asarray(np.vstack(sides) * values[:k])


def kmeans(points: Array, k: int, rng: np.random.Generator) -> Array:
    """Lloyd's algorithm, from several k-means++ starts."""
    means = KMeans(k, n_init=RESTARTS, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # fewer distinct points than groups
        return np.asarray(means.fit_predict(points))


def polished(
    W: Array, k: int, rng: np.random.Generator, *, biclique: bool = False, outliers: bool = False
) -> Array:
    """`spectral`, then the local search that `rounded` ends with, whose control it is."""
    labels = spectral(W, k, rng, biclique=biclique, outliers=outliers)
    placed = labels >= 0
    labels[placed] = np.unique(labels[placed], return_inverse=True)[1]
    build = Program.biclique if biclique else Program.clique
    program = build(W / (np.abs(W).max() or 1), k, assign_all=not outliers)
    # K-means can give a bicluster no rows or no columns.
    [start] = fill_empty_clusters(program, labels[None], rng)
    return local_search(program, start)


def rounded(W: Array, k: int, *, biclique: bool, outliers: bool, max_iterations: int) -> Clustering:
    """`cluster` or `bicluster` with less effort. Nodes may be left out only with `outliers`."""
    find = find_biclusters if biclique else find_clusters
    return find(W, k, assign_all=not outliers, max_iterations=max_iterations, effort=QUICK)
