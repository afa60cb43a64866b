"""Controls on a user's model: do its instances vary, and does W depend on the planted labels?

The second is a permutation test. It can miss a model that is partly wrong, and it finds no trace
in one whose signal is very weak.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from sdpclust.instances.cell import Cell
from sdpclust.instances.forms import Form
from sdpclust.instances.models import Source, point_weights, without_diagonal
from sdpclust.instances.probes import digests
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins.returns import Array, dense
from sdpclust.support.errors import InputError

# The planted labels must beat this many shuffles of them, or the first few by a wide factor.
SHUFFLES, FEW_SHUFFLES, WIDE_FACTOR = 1000, 30, 5
# Of more points than this, only a sample is tested.
MOST_POINTS = 1000


def shows_labels(instance: Instance) -> bool:
    """Whether the mean or the spread of the weights depends on the planted groups."""
    W, labels, rng = instance.W, instance.labels, np.random.default_rng(0)
    if W is None and instance.points is not None:
        chosen = rng.permutation(len(labels))[:MOST_POINTS]
        W, labels = point_weights(instance.points[chosen]), labels[chosen]
    groups = np.unique(labels, return_inverse=True)[1]
    sides = np.split(groups, [W.shape[0]]) if len(groups) > W.shape[0] else [groups]
    if not (matrices := _moments(W, is_clique=len(sides) == 1)):
        return False
    planted = _contrasts(matrices, sides)
    best = np.full(len(planted), 1e-12)
    for done in range(1, SHUFFLES + 1):
        best = np.maximum(best, _contrasts(matrices, list(map(rng.permutation, sides))))
        # Among few nodes a shuffle may give the planted groups again.
        if np.all(best > planted * (1 + 1e-9)):
            return False
        if done >= FEW_SHUFFLES and np.any(planted > WIDE_FACTOR * best):
            break
    return True


def _shown_elsewhere(instance: Instance) -> bool:
    """Whether they show in another of the model's arrays, read as a point for each node."""
    count = len(instance.labels)
    rows = (A.reshape(count, -1) for A in instance.attached.values() if A.shape[:1] == (count,))
    points = (
        np.nan_to_num(np.hstack([A.real, A.imag]), posinf=0, neginf=0) for A in rows if A.size
    )
    return any(shows_labels(replace(instance, W=None, points=P.astype(float))) for P in points)


def check_signal(source: Source, cells: Iterable[Cell]) -> str:
    """Refuse a model if no W shows its labels. For one with extras, return the doubt."""
    tried = []
    for cell in cells:
        if not (cell.is_trivial or (source.is_papers and cell.alpha == cell.p)):
            if shows_labels(_drawn(cell)):
                return ""
            tried.append(cell)
    finding = f"W seems unrelated to the planted labels in every cell tried of {source}."
    if source.model and source.model.extras:
        if not tried or any(_shown_elsewhere(_drawn(cell)) for cell in tried):
            return ""
        return (
            f"{finding} Unless the signal is in its extras alone, see that it draws node i from "
            "labels[i]: they come in a random order."
        )
    if not tried:
        return ""
    raise InputError(
        f"{finding} See that it draws node i from labels[i], and that nothing reorders the nodes. "
        "A generator that draws labels of its own needs @sdpclust.model(own_labels=True). If the "
        f"signal is meant to be absent or hidden, write @sdpclust.{source.kind}(check=False)."
    )


def check_varies(source: Source, cells: Iterable[Cell]) -> None:
    """Refuse a model that draws the same for every trial, in each of these cells."""
    if all(len({digests(_drawn(cell, n), cell) for n in range(3)}) == 1 for cell in cells):
        raise InputError(
            f"{source} draws the same instance for every trial of a cell, so one would count as "
            "many. Draw from the `rng` that it is given, with no seed of your own. If that is "
            f"meant, write `trials: 1` or @sdpclust.{source.kind}(check=False)."
        )


def _drawn(cell: Cell, number: int = 0) -> Instance:
    return Trial(cell, 0, number).instance(Form.DRAWN)


def _moments(W: Any, *, is_clique: bool) -> list[tuple[Any, float]]:
    """W and its squared deviations, up to constants, each with its mean. Empty if W is constant.

    A clique's diagonal is alike under any labels, and would only blur the rest, so it is left out.
    """
    trim = without_diagonal if is_clique else lambda A: A
    entries = max(W.shape[0] * (W.shape[1] - is_clique), 1)
    A = trim(W.copy())
    if not issparse(A):  # or a large constant would swamp the rest
        A = trim(A - A[0, -1])
    if not (size := abs(A).max()):
        return []
    A = A / size
    squares = A * A - 2 * A.sum() / entries * A
    return [(B, B.sum() / entries) for B in (A, squares)]


def _contrasts(matrices: list[tuple[Any, float]], sides: list[Array]) -> Array:
    """For each matrix, how far all the blocks stand out, and the diagonal ones together."""
    count = max(side.max() for side in sides) + 1
    rows, columns = (
        csr_array(
            (np.bincount(side)[side] ** -0.5, (side, np.arange(len(side)))), (count, len(side))
        )
        for side in (sides[0], sides[-1])
    )
    level = np.outer(columns.sum(axis=1), rows.sum(axis=1))
    level -= np.eye(count) if len(sides) == 1 else 0
    blocks = [dense(columns @ (rows @ A).T) - mean * level for A, mean in matrices]
    return np.array([(np.vdot(B, B), B.trace() ** 2) for B in blocks]).ravel()
