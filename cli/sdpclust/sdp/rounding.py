"""From a solution of the relaxation to labels, and from labels to better ones. Heuristics all."""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.moves import climb
from sdpclust.sdp.program import Array, Program


def round_factor(
    program: Program, F: Array, rng: np.random.Generator, count: int | None = None
) -> Array:
    """(count, n) labels for X = FF': draw k rows of F as k-means++ does, and join the nearest.

    Nearness is the angle, since all the rows of one cluster of X0 point the same way.
    With no `count` it is one rounding, of shape (n,).
    """
    if count is None:
        return np.asarray(round_factor(program, F, rng, 1)[0])
    F = F.astype(float)
    directions = F / np.maximum(np.linalg.norm(F, axis=1, keepdims=True), 1e-12)
    mass = np.concatenate([F[side] @ F[side].sum(axis=0) for side in program.sides]).clip(0, 1)
    labels, nearest = np.zeros((count, program.n), dtype=int), np.full((count, program.n), -1.0)
    for cluster in range(program.k):
        chances = np.cumsum(mass * (1 - nearest) ** 2 + 1e-9, axis=1)
        seeds = (chances < rng.random((count, 1)) * chances[:, -1:]).sum(axis=1)
        cosines = (directions[seeds] @ directions.T).round(5)
        labels[cosines > nearest] = cluster
        np.maximum(nearest, cosines, out=nearest)
    if not program.assign_all:
        labels[mass < rng.uniform(0.2, 0.8, (count, 1))] = -1
    return fill_empty_clusters(program, labels, rng)


def shake(program: Program, labels: Array, rng: np.random.Generator) -> Array:
    """Change each row in a way that local search cannot simply undo: some nodes, or a cluster."""
    (count, n), k, each = labels.shape, program.k, (len(labels), 1)
    some_nodes = rng.random((count, n)) * n < rng.integers(2, 4 + n // 5, each)
    chosen = np.where(rng.random(each) < 0.5, some_nodes, labels == rng.integers(k, size=each))
    anywhere = rng.integers(0 if program.assign_all else -1, k, (count, n))
    return fill_empty_clusters(program, np.where(chosen, anywhere, labels), rng)


def fill_empty_clusters(program: Program, labels: Array, rng: np.random.Generator) -> Array:
    """Give each cluster that lacks a node on some side any that can be spared, in place."""
    for side in program.sides:
        is_used = (labels[:, None, side] == np.arange(program.k)[:, None]).any(axis=2)
        for row, cluster in np.argwhere(~is_used):
            own = labels[row, side]
            spare = (own < 0) | (np.bincount(own + 1)[own + 1] > 1)
            own[rng.choice(np.flatnonzero(spare))] = cluster
    return labels


def local_search(program: Program, labels: Array) -> Array:
    """Move nodes until no move of one raises the objective. No cluster empties."""
    return np.asarray(climb(program, labels[None])[0][0])


def in_order_of_appearance(labels: Array) -> Array:
    """The same clusters, numbered by their first node."""
    _, firsts = np.unique(labels[labels >= 0], return_index=True)
    return np.asarray(np.append(firsts.argsort().argsort(), -1)[labels])
