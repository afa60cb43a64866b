"""From a solution of the relaxation to labels, and from labels to better ones. Heuristics all."""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.program import Array, Program

# Gains are compared in steps of this size, so that rounding noise breaks no tie.
RESOLUTION = 1e-10


def round_factor(program: Program, F: Array, rng: np.random.Generator) -> Array:
    """Labels for X = FF': draw k rows of F as k-means++ does, and join each row to the nearest.

    Nearness is the angle, since all the rows of one cluster of X0 point the same way.
    """
    F = F.astype(float)
    directions = F / np.maximum(np.linalg.norm(F, axis=1, keepdims=True), 1e-12)
    mass = np.concatenate([F[side] @ F[side].sum(axis=0) for side in program.sides]).clip(0, 1)
    affinity = np.full((program.n, program.k), -1.0)
    for cluster in range(program.k):
        weights = mass * (1 - affinity.max(axis=1)) ** 2 + 1e-9
        seed = rng.choice(program.n, p=weights / weights.sum())
        affinity[:, cluster] = (directions @ directions[seed]).round(5)
    labels = affinity.argmax(axis=1)
    if not program.assign_all:
        labels[mass < rng.uniform(0.2, 0.8)] = -1
    return _fill_empty_clusters(program, labels, affinity)


def shake(program: Program, labels: Array, rng: np.random.Generator) -> Array:
    """A random change that local search cannot simply undo: relabel a few nodes or a cluster."""
    labels = labels.copy()
    if rng.random() < 0.5:
        chosen = rng.permutation(program.n)[: rng.integers(2, 4 + program.n // 5)]
    else:
        chosen = np.flatnonzero(labels == rng.integers(program.k))
    labels[chosen] = rng.integers(0 if program.assign_all else -1, program.k, len(chosen))
    return _fill_empty_clusters(program, labels, rng.random((program.n, program.k)))


def _fill_empty_clusters(program: Program, labels: Array, affinity: Array) -> Array:
    """Give each cluster that lacks a node on some side the keenest one that can be spared."""
    for side in program.sides:
        own = labels[side]
        for cluster in np.setdiff1d(np.arange(program.k), own):
            spare = (own < 0) | (np.bincount(own + 1)[own + 1] > 1)
            own[np.where(spare, affinity[side, cluster], -np.inf).argmax()] = cluster
    return labels


def local_search(program: Program, labels: Array, resolution: float = RESOLUTION) -> Array:
    """Make the best move of one node until none raises the objective. No cluster empties."""
    C, k, nodes = program.C, program.k, np.arange(program.n)
    labels = labels % (k + 1)  # outliers become cluster k, which is worth nothing
    member = np.asarray(labels[:, None] == np.arange(k + 1), dtype=float)
    links = C @ member
    totals = (links * member).sum(axis=0)
    sizes = np.array([member[side].sum(axis=0) for side in program.sides])
    side_of = np.repeat(np.arange(len(sizes)), program.side_sizes)
    loops = C.diagonal()
    worth = np.append(np.ones(k), 0)

    def weights(change: int) -> Array:
        """(sides, k + 1) value of a unit of each total, once that side's size has changed."""
        changed = sizes + change * np.eye(len(sizes))[:, :, None]
        return np.asarray(worth / np.maximum(changed, 1).prod(axis=1) ** (1 / len(sizes)))

    for _ in range(20 * program.n):  # capped, lest rounding noise lead the moves in a circle
        densities = totals * weights(0)[0]
        without = totals[labels] - 2 * links[nodes, labels] + loops
        leaving = without * weights(-1)[side_of, labels] - densities[labels]
        leaving[(sizes[side_of, labels] == 1) & (labels < k)] = -np.inf
        joined = totals + 2 * links + loops[:, None]
        gains = joined * weights(1)[side_of] - densities + leaving[:, None]
        gains[nodes, labels] = 0
        if program.assign_all:
            gains[:, k] = 0
        node, new = divmod(int((gains / resolution).round().argmax()), k + 1)
        if gains[node, new] < resolution:
            break
        old, labels[node] = labels[node], new
        totals[old], totals[new] = without[node], joined[node, new]
        sizes[side_of[node], [old, new]] += -1, 1
        links[:, old] -= C[node]
        links[:, new] += C[node]
    return np.where(labels == k, -1, labels)


def in_order_of_appearance(labels: Array) -> Array:
    """The same clusters, numbered by their first node."""
    _, firsts = np.unique(labels[labels >= 0], return_index=True)
    return np.asarray(np.append(firsts.argsort().argsort(), -1)[labels])
