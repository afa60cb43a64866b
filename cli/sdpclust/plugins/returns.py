"""What every reader of a user's answer needs: finite numbers, in the order of the nodes.

Each reader gives plain numbers, which nothing checks again, or raises Unusable. Whatever names its
nodes, as a dict, a table or a graph does, is read by those names and not by its order.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

Array = NDArray[Any]


class Unusable(ValueError):
    """The message follows the function's name, as in 'the model `mine` returned ...'."""


class Unconverged(Unusable):
    """A relaxation's solve stopped early, and left no X to measure."""


def dense(W: Any) -> Array:
    return np.asarray(W.toarray() if issparse(W) else W)


def refuse_shuffled(index: Any) -> None:
    """Names that are not the nodes are read in order. Shuffled numbers may not be meant so."""
    numbers = [int(name) for name in index if str(name).isdecimal()]
    first = min(numbers, default=0)
    if node_places(numbers, len(index), first) is not None and numbers != sorted(numbers):
        raise Unusable(
            f"returned a table whose names count from {first}, and are out of order. Count the "
            "nodes from 0, or sort it by those names."
        )


def node_places(names: Iterable[Any], count: int, first: int = 0) -> Array | None:
    """Where each of `count` nodes is among the names. None unless they are just those numbers."""
    listed = [int(n) if isinstance(n, str) and n.isdecimal() else n for n in names]
    if len(listed) != count or set(listed) != set(range(first, first + count)):
        return None
    return np.argsort(listed)


def is_a(answer: Any, library: str, *classes: str) -> bool:
    """Check the answer's type, without importing a library that the user's code has not."""
    module = sys.modules.get(library)
    return isinstance(answer, tuple(getattr(module, name) for name in classes if module))


def as_number(answer: Any) -> float:
    if getattr(answer, "ndim", None) == 0:  # of NumPy, JAX, PyTorch or xarray
        answer = math.nan if answer is np.ma.masked else answer.item()
    if not isinstance(answer, Real):
        raise Unusable(f"returned a {type(answer).__name__}, not a number")
    return float(answer)


def not_finite(place: list[int]) -> Unusable:
    return Unusable(f"returned NaN or infinity, first at {place}. Return finite numbers.")


def as_array(answer: Any, remedy: str) -> Array:
    if isinstance(answer, np.ma.MaskedArray) and np.ma.is_masked(answer):
        raise Unusable("returned an array with masked entries. Say what they are, with .filled().")
    try:
        A = np.asarray(answer.toarray() if hasattr(answer, "toarray") else answer)
    except ValueError:
        got = (
            f"a tuple of {len(answer)}" if isinstance(answer, tuple) else "parts of unequal lengths"
        )
        raise Unusable(f"returned {got}. {remedy}") from None
    if A.dtype == object and all(hasattr(x, "__float__") and not np.ndim(x) for x in A.flat):
        A = A.astype(float)  # as from np.frompyfunc, or a table of mixed columns
    if A.dtype.kind == "c":
        A = np.real_if_close(A)  # as from an inverse FFT
    if A.dtype.kind not in "biuf":
        got = "other values than real numbers" if A.ndim else f"a {type(answer).__name__}"
        raise Unusable(f"returned {got}. {remedy}")
    if A.dtype.kind == "f" and not np.isfinite(A).all():
        raise not_finite(np.argwhere(~np.isfinite(np.atleast_1d(A)))[0].tolist())
    return A
