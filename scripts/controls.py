"""A plugin with the methods that could explain away a lead in docs/findings.md."""

import numpy as np
from sklearn.decomposition import PCA

import sdpclust
from sdpclust.solvers.baselines import kmeans


@sdpclust.method
def projected(points, k, rng):
    """k-means on the k - 1 principal components, which the centres span."""
    return kmeans(PCA(k - 1, svd_solver="full").fit_transform(points), k, rng)


@sdpclust.method
def hessian(W, k, rng):
    """k-means on the Bethe Hessian's lowest eigenvectors."""
    r = np.sqrt(W.sum() / len(W))
    vectors = np.linalg.eigh(np.diag(r**2 - 1 + W.sum(axis=1)) - r * W)[1][:, :k]
    return kmeans(vectors, k, rng)
