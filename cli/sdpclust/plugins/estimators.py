"""Fitting a scikit-learn estimator as if it were a method's function."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.base import clone


def is_seed(parameter: str) -> bool:
    return parameter.rpartition("__")[2] == "random_state"


def fit(
    estimator: Any,
    W: Any,
    k: int,
    rng: np.random.Generator,
    is_biclique: bool,
    points: Any,
    /,
    **settings: Any,
) -> Any:
    """The labels that a fresh copy finds."""
    estimator = clone(estimator).set_params(**settings)
    seeds = {name: int(rng.integers(2**31)) for name in estimator.get_params() if is_seed(name)}
    steps = [step for _, step in getattr(estimator, "steps", ()) if hasattr(step, "get_params")]
    first, last = (steps[0], steps[-1]) if steps else (estimator, estimator)
    own = last.get_params(deep=False)
    count = "n_clusters" if "n_clusters" in own else "n_components"
    if own.get(count) is not None:  # None asks it to choose
        last.set_params(**{count: k})
    estimator.set_params(**seeds | settings)
    data = _data_for(first.get_params(deep=False), W, points)
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(data)
    estimator.fit(data)
    if hasattr(last, "row_labels_"):
        return np.concatenate([last.row_labels_, last.column_labels_][: 1 + is_biclique])
    return last.labels_ if hasattr(last, "labels_") else estimator.predict(data)


def _data_for(parameters: Mapping[str, Any], W: Any, points: Any) -> Any:
    """In scikit-learn a precomputed affinity is a similarity, but a precomputed metric is not."""
    metric, affinity, kernel = (str(parameters.get(n)) for n in ("metric", "affinity", "kernel"))
    if metric == "precomputed" or affinity == "precomputed_nearest_neighbors":
        if points is None:
            return (W.max() - W) * (1 - np.eye(len(W)))
        return squareform(pdist(points))
    return W if points is None or "precomputed" in (affinity, kernel) else points
