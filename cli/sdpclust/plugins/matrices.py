"""Reading a model's points or W, and a relaxation's X."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from sdpclust.plugins.returns import (
    Array,
    Unusable,
    as_array,
    dense,
    is_a,
    node_places,
    not_finite,
    refuse_shuffled,
)

# Of W's largest entry. More asymmetry than this is no rounding error, even in float32.
ROUNDING = 1e-6
# The same for an X, which a solver leaves only as symmetric as its tolerance asks.
SOLVER_ERROR = 1e-3


def as_points(answer: Any, count: int) -> Array:
    remedy = f"Return a row for each of the {count} labels."
    if is_a(answer, "pandas", "DataFrame", "Series"):
        answer = answer.iloc[_order(answer.index)]
    elif isinstance(answer, Mapping) and set(answer) == set(range(count)):
        answer = [answer[node] for node in range(count)]
    A = as_array(answer, remedy)
    points = A[:, None] if A.ndim == 1 else A
    if points.ndim != 2 or len(points) != count or not points.size:
        raise Unusable(f"returned shape {A.shape}. {remedy}")
    return points.astype(float)  # a copy, since a method may write on it


def as_weights(answer: Any, shape: tuple[int, ...], *, is_symmetric: bool = False) -> Array:
    return dense(read_weights(answer, shape, is_symmetric=is_symmetric))


def read_weights(answer: Any, shape: tuple[int, ...], *, is_symmetric: bool = False) -> Any:
    """A copy of W. From a sparse matrix or a graph it is a CSR array."""
    remedy = f"Return W, of shape {shape}."
    if is_a(answer, "igraph", "Graph"):
        raise Unusable(
            "returned an igraph Graph. Return graph.get_adjacency_sparse(), with "
            "attribute='weight' if its edges have weights."
        )
    if is_graph := is_a(answer, "networkx", "Graph"):
        answer = _adjacency(answer, shape, is_clique=is_symmetric)
    elif is_a(answer, "pandas", "DataFrame"):
        answer = _by_node(answer)
    read = _as_sparse if issparse(answer) else as_array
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
    is_cvxpy = is_a(answer, "cvxpy", "Expression")
    if (answer := answer.value if is_cvxpy else answer) is None:
        raise Unusable(
            f"returned {'a variable whose value is None' if is_cvxpy else 'None'}, as CVXPY leaves "
            "X when a solve fails or is never run. Look at the problem's `status`."
        )
    X = as_array(_by_node(answer) if is_a(answer, "pandas", "DataFrame") else answer, remedy)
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
    following = node_places(columns, len(columns), first=len(rows))
    return table.iloc[:, _order(columns) if following is None else following]


def _order(index: Any) -> Any:
    if (places := node_places(index, len(index))) is not None:
        return places
    refuse_shuffled(index)
    return slice(None)


def _as_sparse(answer: Any, remedy: str) -> Any:
    W = csr_array(answer, copy=True)
    W.sum_duplicates()
    for at in np.flatnonzero(~np.isfinite(W.data))[:1]:
        raise not_finite([int(side[at]) for side in W.tocoo().coords])
    W.data = as_array(W.data, remedy).astype(float, copy=False)
    W.eliminate_zeros()
    if max(W.nnz, *W.shape) < 2**31:  # scikit-learn takes no wider indices
        W.indices, W.indptr = (x.astype(np.int32, copy=False) for x in (W.indices, W.indptr))
    return W
