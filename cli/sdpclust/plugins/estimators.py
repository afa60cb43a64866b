"""Fitting a scikit-learn estimator as if it were a method's function."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.spatial.distance import pdist, squareform
from sklearn.base import clone

from sdpclust.plugins.labels import paired
from sdpclust.plugins.returns import Array, Unusable, dense
from sdpclust.support.errors import InputError


def is_random_state(parameter: str) -> bool:
    return parameter.rpartition("__")[2] == "random_state"


def fresh_copy(estimator: Any) -> Any:
    try:
        return clone(estimator)
    except (TypeError, RuntimeError, AttributeError) as error:
        why = " ".join(str(error).split())
        raise InputError(
            f"{type(estimator).__name__} cannot be copied as a scikit-learn estimator can "
            f"({why}). Wrap it in a function of (W, k, rng) that fits it and returns the labels."
        ) from None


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
    parameters = estimator.get_params()
    seeds = {name: int(rng.integers(2**31)) for name in parameters if is_random_state(name)}
    takers = takers_of_k(estimator)
    if len(takers) == 1 and parameters[takers[0]] is not None:  # None asks it to choose
        estimator.set_params(**{takers[0]: k})
    estimator.set_params(**seeds | settings)
    data = _data_for(_steps(estimator), W, points)
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(data)
    estimator.fit(data)
    last = _steps(getattr(estimator, "best_estimator_", estimator))[-1]
    if hasattr(last, "row_labels_"):
        return _biclusters(last, W) if is_biclique else last.row_labels_
    return last.labels_ if hasattr(last, "labels_") else estimator.predict(data)


def takers_of_k(estimator: Any) -> list[str]:
    """The parameters that may be its number of clusters: its own, or those of what it holds."""
    own = estimator.get_params(deep=False)
    held = {name: value for name, value in own.items() if _can_fit(value)}
    if steps := [pair for pair in getattr(estimator, "steps", ()) if _can_fit(pair[1])]:
        held = dict(steps[-1:])
    elif name := next((name for name in ("n_clusters", "n_components") if name in own), None):
        if name not in held:
            return [name]
        held = {name: held[name]}
    return [f"{name}__{taker}" for name, inner in held.items() for taker in takers_of_k(inner)]


def _can_fit(value: Any) -> bool:
    return hasattr(value, "get_params") and hasattr(value, "fit") and not isinstance(value, type)


def _steps(estimator: Any) -> list[Any]:
    """What the data passes through, with pipelines and parameter searches opened up."""
    inner = [step for _, step in getattr(estimator, "steps", ())]
    if hasattr(estimator, "scoring") and hasattr(estimator, "estimator"):
        inner.append(estimator.estimator)
    return [step for each in inner if _can_fit(each) for step in _steps(each)] or [estimator]


def _asks_for(step: Any) -> str | None:
    """In scikit-learn a precomputed affinity is a similarity, but a precomputed metric is not."""
    own = step.get_params(deep=False)
    metric, affinity, kernel = (str(own.get(name)) for name in ("metric", "affinity", "kernel"))
    if metric == "precomputed" or affinity == "precomputed_nearest_neighbors":
        return "distances"
    return "similarities" if "precomputed" in (affinity, kernel) else None


def needs_weights(estimator: Any, settings: Mapping[str, Any]) -> bool:
    """Whether a model's points are too little for it, since some step takes a matrix."""
    try:
        return any(map(_asks_for, _steps(clone(estimator).set_params(**settings))))
    except Exception:  # and its trials will say what is wrong
        return True


def needs_distances(estimator: Any, settings: Mapping[str, Any]) -> bool:
    """Which are dense, however sparse W is."""
    with suppress(Exception):  # and its trials will say what is wrong
        return _asks_for(_steps(clone(estimator).set_params(**settings))[0]) == "distances"
    return False


def _data_for(steps: list[Any], W: Array, points: Any) -> Any:
    """What the first step asks for, provided that the steps make of it what a later one does."""
    asks = list(map(_asks_for, steps))
    if asks[0] == "distances":
        return (W.max() - W) * (1 - np.eye(len(W))) if points is None else squareform(pdist(points))
    data = W if points is None or asks[0] else points
    if not asks[0] and any(asks):
        place = next(place for place, kind in enumerate(asks) if kind)
        made = data.copy()
        for step in steps[:place]:
            made = clone(step).fit_transform(made)
        if not _could_be(made, asks[place], W):
            raise Unusable(
                f"has a step that takes precomputed {asks[place]}, and the steps before it do not "
                "make those. Put that step first, or wrap them all in a function of (W, k, rng)."
            )
    return data


def _could_be(made: Any, kind: str | None, W: Array) -> bool:
    """Whether it has an entry for each two nodes, and does not clearly run the wrong way."""
    if made.shape != (len(W), len(W)):
        return False
    if issparse(made) or made.shape != W.shape:  # a graph of neighbours
        return True
    ours, theirs = (A - A.mean() for A in (dense(W), np.asarray(made, dtype=float)))
    against = np.vdot(ours, theirs) * (1 if kind == "distances" else -1)
    return bool(against <= np.linalg.norm(ours) * np.linalg.norm(theirs) / 2)


def _biclusters(fitted: Any, W: Array) -> Array:
    """The rows' labels and the columns'. If numbered apart, the heaviest blocks pair them."""
    rows, columns = np.asarray(fitted.row_labels_), np.asarray(fitted.column_labels_)
    if hasattr(fitted, "rows_") and np.sum(fitted.rows_, axis=0).max() <= 1:
        return np.concatenate([rows, columns])
    return paired(rows, columns, W)
