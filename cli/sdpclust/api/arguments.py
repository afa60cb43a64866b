"""From what people have, such as DataFrames and sparse matrices, to what the solvers need."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from sdpclust.config.values import whole
from sdpclust.data.similarity import no_distance, real_asymmetry
from sdpclust.sdp.program import Array
from sdpclust.support import memory
from sdpclust.support.errors import InputError

Value = TypeVar("Value")


def checked(name: str, rule: Callable[..., Value], value: Any, **limits: Any) -> Value:
    """An argument, converted by the rule that a config's key would be."""
    try:
        return rule(value, **limits)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def cluster_count(k: Any, most: int) -> int:
    count = checked("k", whole, k, least=1)
    if count > most:
        raise InputError(f"k: {count} clusters is too many. Choose k from 1 to {most}.")
    return count


def as_matrix(data: Any, name: str, order: Callable[[tuple[int, ...]], int]) -> Any:
    """A finite float64 copy. `order` gives the size of the program that a shape would lead to.

    A sparse matrix stays so if it is wider than the program, as only points can be.
    """
    try:
        values: Any = data if sparse.issparse(data) else np.asarray(data)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length. Pass a matrix.") from None
    if values.ndim != 2 or 0 in values.shape:
        raise InputError(f"{name}: expected a matrix, but its shape is {values.shape}.")
    if (size := order(values.shape)) > memory.largest_order():
        needed = memory.gigabytes(memory.bytes_needed(size))
        raise InputError(f"{name}: solving this needs {needed} of memory. Use a sample.")
    if np.iscomplexobj(values) or np.ma.is_masked(data):
        raise InputError(f"{name}: it has complex or masked entries. Pass real numbers.")
    if sparse.issparse(values) and values.shape[1] > size:
        entries = sparse.coo_array(values, dtype=float)
        for at in np.flatnonzero(~np.isfinite(entries.data))[:1]:
            raise _not_finite(name, entries.row[at], entries.col[at], entries.data[at])
        return entries.tocsr()
    try:
        matrix = np.array(values.toarray() if sparse.issparse(values) else values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: not every entry is a number ({error}).") from None
    for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
        raise _not_finite(name, i, j, matrix[i, j])
    return matrix


def _not_finite(name: str, i: int, j: int, value: float) -> InputError:
    return InputError(f"{name}[{i}, {j}] is {value}. Fill in or drop missing values.")


def in_rows_order(data: Any) -> Any:
    """A table whose columns have its rows' names, with them in the rows' order."""
    rows, columns = (getattr(data, names, None) for names in ("index", "columns"))
    if columns is None or rows is None or not columns.is_unique or len(rows) != len(columns):
        return data
    by_text = {str(name): name for name in columns}  # read_csv leaves numbers as text only there
    names = list(map(str, rows))
    return data[[by_text[name] for name in names]] if set(names) == set(by_text) else data


def as_symmetric(data: Any, name: str) -> Array:
    """`as_matrix`, with rounding's asymmetry averaged away. Named columns follow their rows."""
    W = as_matrix(in_rows_order(data), name, min)
    if W.shape[0] != W.shape[1]:
        raise InputError(f"{name}: a similarity matrix is square, but its shape is {W.shape}.")
    if entry := real_asymmetry(W):
        i, j = entry
        raise InputError(
            f"{name} is not symmetric: [{i}, {j}] is {W[i, j]:g} and [{j}, {i}] is {W[j, i]:g}. "
            "Make it symmetric, or treat it as a biclique."
        )
    return np.asarray((W + W.T) / 2)


def as_distances(data: Any, name: str) -> Array:
    """`as_symmetric`, with an exactly zero diagonal."""
    D = as_symmetric(data, name)
    if fault := no_distance(D, is_complete=not sparse.issparse(data)):
        i, j, problem = fault
        raise InputError(f"{name}[{i}, {j}] {problem}, or drop distances=True.")
    np.fill_diagonal(D, 0)
    return D
