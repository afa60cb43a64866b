"""Checking that a table is a similarity matrix, and remarking on the odd ones."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from sdpclust.data.reading import Source, Table
from sdpclust.support.errors import plural

ROUNDING = 1e-3


def aligned(table: Table) -> Table:
    """The table with its columns in the order of its rows, where both have the same names."""
    rows, columns = table.row_names, table.column_names
    if not rows or not columns or len(set(rows)) < len(rows) or sorted(rows) != sorted(columns):
        return table
    position = {name: column for column, name in enumerate(columns)}
    return Table(table.values[:, [position[name] for name in rows]], rows, rows)


def real_asymmetry(W: NDArray[Any]) -> tuple[int, int] | None:
    """The worst entry that differs from its mirror image by more than rounding explains."""
    difference = np.abs(W - W.T)
    if not difference.any():
        return None
    sizes = np.abs(W[~np.eye(len(W), dtype=bool)])
    typical = max(float(sizes[sizes > 0].mean()), ROUNDING * float(np.abs(W).max()))
    last_digit = 10 ** np.floor(np.log10(typical / 20))
    is_short = np.allclose(W / last_digit, (W / last_digit).round(), rtol=0, atol=1e-6)
    allowed = max(ROUNDING * typical, 1.001 * last_digit * is_short) + ROUNDING * np.abs(W)
    row, column = divmod(int((difference - allowed).argmax()), len(W))
    return (row, column) if difference[row, column] > allowed[row, column] else None


def as_similarity(source: Source, table: Table) -> Table:
    """The table with an exactly symmetric matrix."""
    rows, columns = table.values.shape
    if rows != columns:
        raise source.error(
            f"a {'distance' if source.distances else 'similarity'} matrix is square, and this has "
            f"{plural(rows, 'row')} and "
            f"{plural(columns, 'column')}. Use --input points or `sdpclust bicluster`, "
            "or give --header or --names if the layout was misread."
        )
    W = aligned(table).values
    if entry := real_asymmetry(W):
        i, j = entry
        raise source.error(
            f"the matrix is not symmetric: this is {W[i, j]:g}, and row {j + 1}, column {i + 1} is "
            f"{W[j, i]:g}. Make it symmetric, or use `sdpclust bicluster` or --input points.",
            f"row {i + 1}, column {j + 1}",
        )
    if difference := np.abs(W - W.T).max():
        source.note(f"Symmetrised the matrix, whose halves differed by up to {difference:.2g}.")
    W = (W + W.T) / 2
    names = table.row_names or table.column_names
    return Table(W, names, names)


def no_distance(D: NDArray[Any], *, is_complete: bool) -> tuple[int, int, str] | None:
    """An entry that cannot be a distance, and why. Unless D `is_complete`, a zero is a gap."""
    is_own = np.eye(len(D), dtype=bool)
    rounding = ROUNDING * np.nanmax(np.abs(D))
    faults = {
        "is negative. Give distances": -rounding > D,
        "is not 0, which an item's distance to itself is. Correct it": is_own & (rounding < D),
        "is missing. Give every pair's distance": np.isnan(D)
        | ((D == 0) & ~(is_own | is_complete)),
    }
    return next(((i, j, why) for why, at in faults.items() for i, j in np.argwhere(at)[:1]), None)


def check_distances(source: Source, table: Table, *, is_list: bool, is_complete: bool) -> None:
    """Refuse distances that are none, and ask about similarities that look like them."""
    W = table.values
    if source.distances and (fault := no_distance(W, is_complete=is_complete)):
        first, second = (table.names(0)[item] for item in fault[:2])
        raise source.error(
            f"the entry for `{first}` and `{second}` {fault[2]}, or give --no-distances if larger "
            "means more alike."
        )
    # A list of three pairs, or one with gaps, is more likely a small graph.
    may_be = not is_list or np.count_nonzero(W) == len(W) * (len(W) - 1) > 6
    if (
        source.distances is None
        and table.are_distances is None
        and may_be
        and _looks_like_distances(W)
    ):
        raise source.error(
            f"this may be a distance {'list' if is_list else 'matrix'}. If so, give --distances. "
            "If larger means more alike, give --no-distances."
        )


def _looks_like_distances(W: NDArray[Any]) -> bool:
    """Zero on the diagonal, positive off it, and larger between items whose rows differ."""
    if len(W) < 3 or W.diagonal().any() or W.min() < 0 or not W.any():
        return False
    W = W[:: len(W) // 300 + 1, :: len(W) // 300 + 1] / W.max()
    pairs = np.triu_indices(len(W), 1)
    lengths = np.square(W).sum(axis=1)
    # Two rows differ at the pair's own entries whatever those mean, so these are left out.
    apart = (lengths[:, None] + lengths - 2 * W @ W - 2 * W**2)[pairs]
    entries = W[pairs]
    if (entries > 0).mean() < 0.5 or np.isin(entries, (0, 1)).all():
        return False
    if len(W) < 6 or np.ptp(apart) < 1e-9 or np.ptp(entries) < 1e-9:
        return bool(entries.min() > 0)
    return bool(np.corrcoef(entries, apart)[0, 1] > 0.2)


def remark_on_weights(source: Source, table: Table, *, is_graph: bool) -> None:
    """Mention what leaves the answer right but perhaps not what the user expects."""
    W = table.values
    if np.ptp(W) == 0:
        source.note("Every entry is the same, so the matrix is constant and has no clusters.")
        return
    if W.min() < 0:
        source.note("Negative weights count against putting their two items together.")
    for axis, noun in enumerate(["item"] if is_graph else ["row", "column"]):
        if len(empty := np.flatnonzero(~W.any(axis=1 - axis))):
            first = table.names(axis)[empty[0]]
            source.note(f"{plural(len(empty), noun)} with only zeros, starting with `{first}`.")
    if is_graph and (parts := connected_components(W != 0, return_labels=False)) > 1:
        source.note(f"The graph is disconnected: it has {parts:,} components.")
