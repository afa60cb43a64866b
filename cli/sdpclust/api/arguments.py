"""From what people have, such as DataFrames and sparse matrices, to what the solvers need."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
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


def _is_graph(data: Any) -> bool:
    return "networkx" in sys.modules and isinstance(data, sys.modules["networkx"].Graph)


def as_adjacency(data: Any) -> Any:
    """A networkx graph as a sparse matrix, in the order of its nodes. Anything else stays."""
    if not _is_graph(data):
        return data
    try:
        return sys.modules["networkx"].to_scipy_sparse_array(data, dtype=float)
    except (TypeError, ValueError, sys.modules["networkx"].NetworkXError) as error:
        raise InputError(
            f"W: the graph needs nodes, and numbers as its weights ({error})."
        ) from None


def names_of(data: Any) -> list[Any] | None:
    """A graph's nodes, or a table's index."""
    return list(data) if _is_graph(data) else list(data.index) if hasattr(data, "iloc") else None


@dataclass(frozen=True)
class Clusters:
    """What is asked of `count` items: k clusters, and perhaps a verdict on these `labels`.

    `numbered` has those from 0 to k - 1, with -1 for an outlier.
    """

    count: int
    k: int
    labels: Array | None = None
    numbered: Array | None = None


def as_clusters(
    labels: Any, k: Any, sides: Sequence[int], names: list[Any] | None, *, allow_outliers: bool
) -> Clusters:
    count = sum(sides)
    if labels is None:
        if k is None:
            raise InputError("k: give the number of clusters, or labels to judge.")
        return Clusters(count, cluster_count(k, min(sides)))
    given = np.asarray(_in_order(labels, names or list(range(count))))
    if given.shape != (count,) or any(x is None or x != x for x in given.tolist()):
        raise InputError(f"labels: give one for each of the {count} items, with none missing.")
    texts = np.array([str(x).removesuffix(".0") for x in given.tolist()])
    is_left_out = (texts == "-1") & (allow_outliers or set(texts) != {"-1", "1"})
    if is_left_out.any() and not allow_outliers:
        raise InputError("labels: -1 marks an outlier. Allow outliers, or give it another name.")
    clusters = np.unique(texts[~is_left_out])
    if not len(clusters) or (k is not None and cluster_count(k, min(sides)) != len(clusters)):
        raise InputError(f"labels: they have {len(clusters)} clusters, and k is {k}. Leave k out.")
    for side in np.split(texts, sides[:-1]):
        for absent in np.setdiff1d(clusters, side):
            raise InputError(f"labels: `{absent}` lacks rows or columns. Give it some of both.")
    numbered = np.where(is_left_out, -1, np.searchsorted(clusters, texts))
    return Clusters(count, len(clusters), given, numbered)


def _in_order(labels: Any, names: list[Any]) -> Any:
    """Labels that come with names, in the order of these. A Series with others goes by position."""
    if hasattr(labels, "iloc") and labels.index.is_unique and set(labels.index) == set(names):
        labels = dict(labels.items())
    elif not isinstance(labels, Mapping) and not hasattr(labels, "shape"):
        labels = list(labels) if isinstance(labels, Iterable) else [labels]
        if all(isinstance(part, Set) for part in labels):
            if sum(map(len, labels)) != len(set().union(*labels)):
                raise InputError("labels: some item is in two of the sets. Keep it in one.")
            labels = {name: label for label, part in enumerate(labels) for name in part}
    if not isinstance(labels, Mapping):
        return labels
    for name in (name for name in names if name not in labels):
        raise InputError(f"labels: there is none for {name!r}. Give one for every item.")
    return [labels[name] for name in names]
