"""`sdpclust.cluster` as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.metrics import pairwise_distances_argmin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from sdpclust.api.arguments import in_rows_order
from sdpclust.api.matrices import cluster
from sdpclust.sdp.points import KMeansClustering
from sdpclust.support.errors import InputError, plural

__all__ = ["SDPClustering"]


class SDPClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clustering by Ames's semidefinite relaxation, with a proved bound on the best objective.

    Args:
        n_clusters: Number of clusters.
        affinity: "euclidean" minimises the k-means cost of X's rows. With "precomputed", X is a
            symmetric matrix of similarities.
        allow_outliers: Let samples be left out, with the label -1.
        time_limit: Stop after about this many seconds. The bound stays valid.

    Attributes:
        labels_: Each sample's cluster.
        objective_: The sum of the clusters' densities.
        upper_bound_: No clustering has a larger objective.
        proved_optimal_: Whether the two meet.
        n_iter_: Iterations run.
        cluster_centers_: For points, each cluster's mean.
        inertia_: For points, the k-means cost.
        inertia_lower_bound_: No clusters that hold as many points have a lower one.
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        affinity: str = "euclidean",
        allow_outliers: bool = False,
        time_limit: float | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.affinity = affinity
        self.allow_outliers = allow_outliers
        self.time_limit = time_limit

    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster X, of shape (n_samples, n_features) or (n_samples, n_samples). y is ignored."""
        if self.affinity not in ("euclidean", "precomputed"):
            raise InputError(
                f"affinity: choose 'euclidean' or 'precomputed', not {self.affinity!r}."
            )
        X = in_rows_order(X) if self.affinity == "precomputed" else X
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64)
        if isinstance(self.n_clusters, int) and self.n_clusters > X.shape[0]:
            raise InputError(
                f"n_clusters={self.n_clusters} is too many for {plural(X.shape[0], 'sample')}."
            )
        found = cluster(
            X,
            self.n_clusters,
            points=self.affinity == "euclidean",
            allow_outliers=self.allow_outliers,
            time_limit=self.time_limit,
        )
        self.labels_, self.n_iter_ = found.labels, found.iterations
        self.objective_, self.upper_bound_ = found.objective, found.upper_bound
        self.proved_optimal_ = found.proved_optimal
        if isinstance(found, KMeansClustering):
            self.inertia_, self.inertia_lower_bound_ = found.cost, found.cost_lower_bound
            members = (X[found.labels == label] for label in range(self.n_clusters))
            self.cluster_centers_ = np.array([np.ravel(own.mean(axis=0)) for own in members])
        return self

    @available_if(lambda self: self.affinity == "euclidean")  # type: ignore[untyped-decorator]
    def predict(self, X: Any) -> Any:
        """Each sample's nearest centre."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        # Far from the origin, distances by inner products would lose their digits.
        origin = 0 if issparse(X) else self.cluster_centers_.mean(axis=0)
        return pairwise_distances_argmin(X - origin, self.cluster_centers_ - origin)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.affinity == "precomputed"
        return tags
