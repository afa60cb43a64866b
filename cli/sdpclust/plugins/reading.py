"""Checking what a method, a model, a distribution or a metric returns.

Each reader gives plain numbers, which nothing checks again, or raises Unusable.
"""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# Of W's largest entry. More asymmetry than this is no rounding error, even in float32.
ROUNDING = 1e-6


class Unusable(ValueError):
    """The message follows the function's name, as in 'the model `mine` returned ...'."""


def as_labels(answer: Any, count: int) -> Array:
    remedy = f"Return {count} whole numbers, one for each node (for bicliques, rows first)."
    labels = _as_array(answer, remedy)
    if labels.shape != (count,):
        raise Unusable(f"returned shape {labels.shape}. {remedy}")
    if labels.dtype.kind == "f" and np.any(labels % 1):
        raise Unusable(f"returned other values than labels. {remedy}")
    return labels.astype(np.int64)


def as_points(answer: Any, count: int) -> Array:
    remedy = f"Return a row for each of the {count} labels."
    A = _as_array(answer, remedy)
    points = A[:, None] if A.ndim == 1 else A
    if points.ndim != 2 or len(points) != count or not points.size:
        raise Unusable(f"returned shape {A.shape}. {remedy}")
    return points.astype(float)  # a copy, since a method may write on it


def as_weights(answer: Any, shape: tuple[int, ...], *, is_symmetric: bool = False) -> Array:
    W = _as_array(answer, remedy := f"Return W, of shape {shape}.")
    if W.shape != shape:
        if is_symmetric and W.ndim == 2 and len(W) == shape[0]:
            remedy += " For points, use @sdpclust.model(points=True)."
        raise Unusable(f"returned shape {W.shape}. {remedy}")
    if not is_symmetric or np.array_equal(W, W.T):
        return W.astype(float, order="C")
    gap = np.abs((W := W.astype(float)) - W.T)
    if gap.max() > ROUNDING * np.abs(W).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise Unusable(
            f"returned a W that is not symmetric: W[{i}, {j}] is {W[i, j]:g} and W[{j}, {i}] is "
            f"{W[j, i]:g}. Mirror one triangle, as in np.triu(W) + np.triu(W, 1).T."
        )
    return np.asarray((W + W.T) / 2)


def as_number(answer: Any) -> float:
    """NaN for any that is not finite."""
    if isinstance(answer, np.ndarray | np.generic) and not answer.ndim:
        answer = answer.item()
    if not isinstance(answer, Real):
        raise Unusable(f"returned a {type(answer).__name__}, not a number")
    return float(answer) if math.isfinite(answer) else math.nan


def _as_array(answer: Any, remedy: str) -> Array:
    try:
        A = np.asarray(answer.toarray() if hasattr(answer, "toarray") else answer)
    except ValueError:
        raise Unusable(f"returned parts of unequal lengths. {remedy}") from None
    if A.dtype == object and all(hasattr(x, "__float__") and not np.ndim(x) for x in A.flat):
        A = A.astype(float)  # as from np.frompyfunc, or a table of mixed columns
    if A.dtype.kind == "c":
        A = np.real_if_close(A)  # as from an inverse FFT
    if A.dtype.kind not in "biuf":
        got = "other values than real numbers" if A.ndim else f"a {type(answer).__name__}"
        raise Unusable(f"returned {got}. {remedy}")
    if A.dtype.kind == "f" and not np.isfinite(A).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(A)))[0].tolist()
        raise Unusable(f"returned NaN or infinity, first at {place}. Return finite numbers.")
    return A
