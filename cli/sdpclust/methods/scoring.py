"""Shuffling an instance so that its order tells nothing, and judging the labels that come back."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.stats.contingency import crosstab

from sdpclust.planted import Instance
from sdpclust.sdp.program import Array


def shuffled(instance: Instance, rng: np.random.Generator) -> Instance:
    """A copy with its nodes in random order. A biclique's rows and columns are each shuffled."""
    W, labels = instance.W, instance.labels
    # Raw bits, because NumPy keeps those the same between versions.
    rows, columns = (np.argsort(rng.bit_generator.random_raw(n), kind="stable") for n in W.shape)
    if len(labels) == len(W):
        return Instance(W[rows].take(rows, axis=1), instance.k, labels[rows])
    order = np.concatenate([rows, len(W) + columns])
    return Instance(W[rows].take(columns, axis=1), instance.k, labels[order])


def as_labels(answer: Any, count: int) -> Array:
    """A method's answer as `count` whole numbers. Raises ValueError with what it is instead."""
    expected = f"expected {count} whole numbers, one for each node (for bicliques, rows first)"
    try:
        labels = np.asarray(answer)
    except ValueError:
        raise ValueError(f"it returned parts of unequal lengths; {expected}") from None
    if labels.shape != (count,):
        got = f"shape {labels.shape}" if labels.ndim else type(answer).__name__
        raise ValueError(f"it returned {got}; {expected}")
    if labels.dtype.kind not in "biuf" or not np.isfinite(labels).all() or np.any(labels % 1):
        raise ValueError(f"it returned other values than labels; {expected}")
    return labels.astype(np.int64)


def score(planted: Array, labels: Array) -> tuple[bool, float]:
    """Whether the labels are the planted ones up to renaming, and their adjusted Rand index.

    If there are outliers, -1 must mark exactly those, and the index counts them as one more group.
    If there are none it is a name like any other.
    """
    counts = crosstab(planted, labels).count
    if np.count_nonzero(counts) == len(counts) == counts.shape[1]:
        return bool(np.all(labels[planted == -1] == -1)), 1.0
    return False, adjusted_rand(counts)


def adjusted_rand(counts: Array) -> float:
    """From two unequal partitions' cross table. scikit-learn's takes longer than many trials."""
    both, planted, returned, every = (
        int(np.sum(sizes * (sizes - 1))) // 2
        for sizes in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    chance = planted * returned
    return 2 * (both * every - chance) / ((planted + returned) * every - 2 * chance)
