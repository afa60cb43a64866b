"""Checking what a method, a relaxation, a model, a distribution or a metric returns.

Each reader gives plain numbers, which nothing checks again, or raises Unusable. Whatever names its
nodes, as a dict, a table or a graph does, is read by those names and not by its order.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, issparse

Array = NDArray[Any]
# Of W's largest entry. More asymmetry than this is no rounding error, even in float32.
ROUNDING = 1e-6
# The same for an X, which a solver leaves only as symmetric as its tolerance asks.
SOLVER_ERROR = 1e-3


class Unusable(ValueError):
    """The message follows the function's name, as in 'the model `mine` returned ...'."""


class Unconverged(Unusable):
    """A relaxation's solve stopped early, and left no X to measure."""


@dataclass(frozen=True)
class Labels:
    """With `marks_noise`, -1 is a node in no cluster, and never the name of one.

    With `are_apart`, a biclique's rows and its columns were numbered without regard to each other.
    """

    values: Array
    marks_noise: bool = False
    are_apart: bool = False


def read_labels(answer: Any, sides: Sequence[int]) -> Labels:
    """`sides` has the number of nodes or, for bicliques, of rows and of columns."""
    count = sum(sides)
    remedy = (
        f"Return {count} whole numbers or names, one for each node (for bicliques, rows first), "
        "or a list of sets of nodes."
    )
    if isinstance(answer, Mapping):
        answer = _by_key(answer, count)
    elif _is_a(answer, "pandas", "Series"):
        answer = answer.iloc[_series_order(answer.index, sides)]
    elif isinstance(answer, Iterable) and not _is_array(answer) and not isinstance(answer, str):
        parts = list(islice(answer, 2 * count) if isinstance(answer, Iterator) else answer)
        if _is_a_pair(parts, sides):
            both = [read_labels(part, [n]).values for part, n in zip(parts, sides, strict=True)]
            return Labels(np.concatenate(both), are_apart=True)
        if all(map(_is_collection, parts)):
            return Labels(_from_clusters(parts, count, remedy), marks_noise=True)
        if isinstance(answer, Set):
            raise Unusable("returned one set. Return a list with a set of nodes for each cluster.")
        answer = parts
    labels = _as_array(_numbered(answer), remedy)
    if labels.shape != (count,):
        raise Unusable(f"returned shape {labels.shape}. {remedy}")
    if labels.dtype.kind == "f" and np.any(labels % 1):
        raise Unusable(f"returned other values than labels. {remedy}")
    return Labels(labels.astype(np.int64))


def _numbered(labels: Any) -> Any:
    """Labels that are all text, as numbers. Digits keep their value, so that "-1" is noise."""
    is_flat = _is_collection(labels) and getattr(labels, "ndim", 1) == 1
    if not (is_flat and len(labels) and all(isinstance(x, str | bytes) for x in labels)):
        return labels
    distinct, places = np.unique(np.array(list(labels), dtype=str), return_inverse=True)
    if all(re.fullmatch("0|-?[1-9][0-9]{0,17}", name) for name in distinct):
        return distinct.astype(np.int64)[places]
    return np.where(distinct[places] == "-1", -1, places)


def _is_a_pair(parts: list[Any], sides: Sequence[int]) -> bool:
    """Whether they label the rows and the columns. Two clusters would hold each node once."""
    are_lists = all(
        _is_collection(p) and isinstance(p, Sized) and not isinstance(p, Set) for p in parts
    )
    if not (are_lists and len(sides) == 2 and list(map(len, parts)) == list(sides)):
        return False
    values = [x for part in parts for x in (part.values() if isinstance(part, Mapping) else part)]
    return not any(map(_is_collection, values)) and _places(values, len(values)) is None


def as_planted(answer: Any, sides: Sequence[int]) -> Array:
    """A model's own labels, numbered from 0 in their order. -1 stays, and is an outlier."""
    if (read := read_labels(answer, sides)).are_apart:
        raise Unusable("returned the rows' labels and the columns' apart. Join them, rows first.")
    labels = read.values
    names = np.unique(labels[labels != -1])
    if not len(names):
        raise Unusable("returned no label but -1, which is an outlier's. Draw a cluster.")
    if names.tolist() == [1] and labels.min() == -1:
        raise Unusable(
            "returned the labels -1 and 1, which may be two clusters or one among outliers. "
            "Return 0 and 1 for the first, or 0 and -1 for the second."
        )
    if len(sides) > 1 and not all(np.isin(names, s).all() for s in np.split(labels, sides[:1])):
        raise Unusable("returned a bicluster with no rows or no columns. Give each some of both.")
    return np.where(labels == -1, -1, np.searchsorted(names, labels))


def _by_key(answer: Mapping[Any, Any], count: int) -> list[Any]:
    if any(map(_is_collection, answer.values())):
        raise Unusable(
            "returned a dict of collections. Map each node to one label or, if those are the "
            "clusters, return its .values()."
        )
    if (order := _places(answer, count)) is None:
        raise Unusable(
            f"returned a dict whose keys are not the nodes 0 to {count - 1}. Give each of those a "
            "label, with -1 for an outlier."
        )
    labels = list(answer.values())
    return [labels[place] for place in order]


def _series_order(index: Any, sides: Sequence[int]) -> Any:
    """A biclique's columns may be numbered on from its rows, or afresh."""
    count, M = sum(sides), sides[0]
    if (order := _places(index, count)) is not None:
        return order
    rows, columns = _places(index[:M], M), _places(index[M:], count - M)
    if rows is not None and columns is not None:
        return np.concatenate([rows, M + columns])
    for part in (index, index[:M], index[M:]):
        _refuse_shuffled(part)
    return slice(None)


def _from_clusters(clusters: list[Any], count: int, remedy: str) -> Array:
    """Labels from clusters, numbered by their first nodes since a set of sets has no order."""
    labels = np.full(count, -1, dtype=np.int64)
    members = [list(cluster) for cluster in clusters]
    for node in (node for nodes in members for node in nodes):
        if isinstance(node, bool) or not isinstance(node, Integral) or not 0 <= int(node) < count:
            raise Unusable(
                f"returned a part that holds {node!r:.40}, which is not a node from 0 to "
                f"{count - 1}. {remedy}"
            )
    for label, nodes in enumerate(sorted(filter(None, members), key=min)):
        for node in nodes:
            if labels[node] >= 0:
                raise Unusable(f"returned parts that hold node {node} twice. {remedy}")
            labels[node] = label
    return labels


def as_points(answer: Any, count: int) -> Array:
    remedy = f"Return a row for each of the {count} labels."
    if _is_a(answer, "pandas", "DataFrame", "Series"):
        answer = answer.iloc[_order(answer.index)]
    elif isinstance(answer, Mapping) and set(answer) == set(range(count)):
        answer = [answer[node] for node in range(count)]
    A = _as_array(answer, remedy)
    points = A[:, None] if A.ndim == 1 else A
    if points.ndim != 2 or len(points) != count or not points.size:
        raise Unusable(f"returned shape {A.shape}. {remedy}")
    return points.astype(float)  # a copy, since a method may write on it


def as_weights(answer: Any, shape: tuple[int, ...], *, is_symmetric: bool = False) -> Array:
    return dense(read_weights(answer, shape, is_symmetric=is_symmetric))


def dense(W: Any) -> Array:
    return np.asarray(W.toarray() if issparse(W) else W)


def read_weights(answer: Any, shape: tuple[int, ...], *, is_symmetric: bool = False) -> Any:
    """A copy of W. From a sparse matrix or a graph it is a CSR array."""
    remedy = f"Return W, of shape {shape}."
    if _is_a(answer, "igraph", "Graph"):
        raise Unusable(
            "returned an igraph Graph. Return graph.get_adjacency_sparse(), with "
            "attribute='weight' if its edges have weights."
        )
    if is_graph := _is_a(answer, "networkx", "Graph"):
        answer = _adjacency(answer, shape, is_clique=is_symmetric)
    elif _is_a(answer, "pandas", "DataFrame"):
        answer = _by_node(answer)
    read = _as_sparse if issparse(answer) else _as_array
    W = read(answer, f"{remedy} An array, sparse matrix, DataFrame or networkx graph will do.")
    if W.shape != shape:
        if is_symmetric and W.ndim == 2 and W.shape[0] == shape[0]:
            remedy += " For points, use @sdpclust.model(points=True)."
        raise Unusable(f"returned shape {W.shape}. {remedy}")
    W = W if issparse(W) else W.astype(float, order="C")
    triu = "scipy.sparse.triu" if issparse(W) else "np.triu"
    mirror = f"Mirror one triangle, as in {triu}(W) + {triu}(W, 1).T."
    mirror = "Return graph.to_undirected()." if is_graph else mirror
    return _symmetric(W, "W", ROUNDING, mirror) if is_symmetric else W


def as_solution(answer: Any, order: int, sides: tuple[int, ...] = ()) -> Array:
    """A relaxation's X. With a biclique's two `sides`, it may be the block between them."""
    shapes = f"{(order, order)}" + (f" or {sides}" if len(sides) == 2 else "")
    remedy = f"Return X, of shape {shapes}, as an array or a solved CVXPY variable."
    is_cvxpy = _is_a(answer, "cvxpy", "Expression")
    if (answer := answer.value if is_cvxpy else answer) is None:
        raise Unusable(
            f"returned {'a variable whose value is None' if is_cvxpy else 'None'}, as CVXPY leaves "
            "X when a solve fails or is never run. Look at the problem's `status`."
        )
    X = _as_array(_by_node(answer) if _is_a(answer, "pandas", "DataFrame") else answer, remedy)
    is_block = X.ndim == 2 and X.shape == sides
    if X.shape != (order, order) and not is_block:
        labels = " For labels, use @sdpclust.method." if X.shape == (order,) else ""
        raise Unusable(f"returned shape {X.shape}. {remedy}{labels}")
    if np.abs(X := X.astype(float)).max() > 1e100:
        raise Unusable("returned an X with entries above 1e100. See that the solve converges.")
    declare = "In CVXPY, declare it with PSD=True or symmetric=True."
    return X if is_block else np.asarray(_symmetric(X, "X", SOLVER_ERROR, declare))


def _symmetric(A: Any, name: str, tolerance: float, remedy: str) -> Any:
    """With any asymmetry averaged away, if it is at most that share of the largest entry."""
    if all(map(np.array_equal, _storage(A), _storage(A.T))):
        return A
    gap = abs(A - A.T)
    if gap.max() > tolerance * abs(A).max():
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise Unusable(
            f"returned {'an' if name == 'X' else 'a'} {name} that is not symmetric: {name}[{i}, "
            f"{j}] is {A[i, j]:g} and {name}[{j}, {i}] is {A[j, i]:g}. {remedy}"
        )
    return (A + A.T) / 2


def _storage(A: Any) -> tuple[Array, ...]:
    if not issparse(A):
        return (A,)
    rows = A.tocsr()
    return rows.indptr, rows.indices, rows.data


def _adjacency(graph: Any, shape: tuple[int, ...], *, is_clique: bool) -> Any:
    """A biclique's graph has a node for each row, and then one for each column."""
    count = shape[0] if is_clique else sum(shape)
    if set(graph) != set(range(count)):
        raise Unusable(
            f"returned a graph whose nodes are not 0 to {count - 1}. Make node i the one with "
            f"labels[i], and keep those with no edges by add_nodes_from(range({count}))."
        )
    A = sys.modules["networkx"].to_scipy_sparse_array(graph, nodelist=range(count), dtype=float)
    if is_clique:
        return A
    M = shape[0]
    strays = [A[:M, :M], A[M:, M:], *([A[M:, :M]] if graph.is_directed() else [])]
    if any(block.count_nonzero() for block in strays):
        raise Unusable(
            f"returned a graph with other edges than from a row, below {M}, to a column."
        )
    return A[:M, M:]


def _by_node(table: Any) -> Any:
    """Where the names are not the nodes' numbers, the rows' order is the nodes'."""
    table = table.iloc[_order(table.index)]
    rows, columns = table.index, table.columns
    if rows.is_unique and len(rows) == len(columns) and set(rows) == set(columns):
        return table[rows]
    following = _places(columns, len(columns), first=len(rows))
    return table.iloc[:, _order(columns) if following is None else following]


def _order(index: Any) -> Any:
    if (places := _places(index, len(index))) is not None:
        return places
    _refuse_shuffled(index)
    return slice(None)


def _refuse_shuffled(index: Any) -> None:
    """Names that are not the nodes are read in order. Shuffled numbers may not be meant so."""
    numbers = [int(name) for name in index if str(name).isdecimal()]
    first = min(numbers, default=0)
    if _places(numbers, len(index), first) is not None and numbers != sorted(numbers):
        raise Unusable(
            f"returned a table whose names count from {first}, and are out of order. Count the "
            "nodes from 0, or sort it by those names."
        )


def _places(names: Iterable[Any], count: int, first: int = 0) -> Array | None:
    """Where each of `count` nodes is among the names. None unless they are just those numbers."""
    listed = [int(n) if isinstance(n, str) and n.isdecimal() else n for n in names]
    if len(listed) != count or set(listed) != set(range(first, first + count)):
        return None
    return np.argsort(listed)


def _is_a(answer: Any, library: str, *classes: str) -> bool:
    """Check the answer's type, without importing a library that the user's code has not."""
    module = sys.modules.get(library)
    return isinstance(answer, tuple(getattr(module, name) for name in classes if module))


def _is_array(answer: Any) -> bool:
    return hasattr(answer, "shape") or hasattr(answer, "__array__")


def _is_collection(part: Any) -> bool:
    return isinstance(part, Iterable) and not isinstance(part, str) and getattr(part, "ndim", 1) > 0


def as_number(answer: Any) -> float:
    """NaN for any that is not finite."""
    if getattr(answer, "ndim", None) == 0:  # of NumPy, JAX, PyTorch or xarray
        answer = math.nan if answer is np.ma.masked else answer.item()
    if not isinstance(answer, Real):
        raise Unusable(f"returned a {type(answer).__name__}, not a number")
    return float(answer) if math.isfinite(answer) else math.nan


def _as_sparse(answer: Any, remedy: str) -> Any:
    W = csr_array(answer, copy=True)
    W.sum_duplicates()
    for at in np.flatnonzero(~np.isfinite(W.data))[:1]:
        raise _not_finite([int(side[at]) for side in W.tocoo().coords])
    W.data = _as_array(W.data, remedy).astype(float, copy=False)
    W.eliminate_zeros()
    if max(W.nnz, *W.shape) < 2**31:  # scikit-learn takes no wider indices
        W.indices, W.indptr = (x.astype(np.int32, copy=False) for x in (W.indices, W.indptr))
    return W


def _not_finite(place: list[int]) -> Unusable:
    return Unusable(f"returned NaN or infinity, first at {place}. Return finite numbers.")


def _as_array(answer: Any, remedy: str) -> Array:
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
        raise _not_finite(np.argwhere(~np.isfinite(np.atleast_1d(A)))[0].tolist())
    return A
