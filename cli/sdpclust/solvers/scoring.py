"""Judging labels against the planted ones."""

from __future__ import annotations

from collections import Counter
from itertools import count
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, eye_array, hstack, issparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.stats import entropy
from scipy.stats.contingency import crosstab

from sdpclust.sdp.program import Array

# For more nodes than this a cross table is sparse, since each may be in a cluster of its own.
LARGEST_DENSE_TABLE = 5000


def _cross_table(planted: Array, labels: Array) -> Any:
    return crosstab(planted, labels, sparse=len(planted) > LARGEST_DENSE_TABLE).count


def score(planted: Array, labels: Array) -> tuple[bool, float]:
    """Whether the labels are the planted ones up to renaming, and their adjusted Rand index.

    If there are outliers, -1 must mark exactly those, and the index counts them as one more group.
    If there are none it is a name like any other.
    """
    entries, rows, columns = _sizes(planted, labels)
    if len(entries) == len(rows) == len(columns):
        return bool((labels[planted == -1] == -1).all()), 1.0
    # scikit-learn's index takes longer than many trials.
    both, ours, theirs, every = (
        sum(n * (n - 1) for n in sizes) // 2 for sizes in (entries, rows, columns, [len(planted)])
    )
    chance = ours * theirs
    return False, 2 * (both * every - chance) / ((ours + theirs) * every - 2 * chance)


def _sizes(planted: Array, labels: Array) -> list[list[int]]:
    """The sizes of the groups of nodes that share both labels, the planted, and the found."""
    ours, theirs = planted.tolist(), labels.tolist()
    return [list(Counter(each).values()) for each in (zip(ours, theirs, strict=True), ours, theirs)]


def accuracy(planted: Array, labels: Array) -> float:
    """The share of nodes placed rightly under the best one-to-one matching of labels.

    If there are outliers, -1 is matched with them and with nothing else, as in `score`.
    """
    if planted.min() >= 0:
        return _matched(planted, labels) / len(planted)
    placed = (planted != -1) & (labels != -1)
    left_out = int(np.sum((planted == -1) & (labels == -1)))
    return (_matched(planted[placed], labels[placed]) + left_out) / len(planted)


def _matched(planted: Array, labels: Array) -> int:
    counts = _cross_table(planted, labels)
    if not issparse(counts):
        return int(counts[linear_sum_assignment(counts, maximize=True)].sum())
    # Each row gets a column of its own, worth nothing, so that all can be matched. Every entry is
    # raised by 1, since a 0 would be no edge.
    counts = csr_array(counts if counts.shape[0] <= counts.shape[1] else counts.T)
    counts.data += 1
    graph = hstack([counts, eye_array(counts.shape[0])], format="csr")
    rows, columns = min_weight_full_bipartite_matching(graph, maximize=True)
    return int(graph[rows, columns].sum()) - len(rows)


def renamed_to_match(planted: Array, labels: Array) -> Array:
    """Each found cluster takes the name of the planted one that it shares most with, if free."""
    names, found = np.unique(labels, return_inverse=True)
    pairs, counts = np.unique(np.column_stack([found, planted]), axis=0, return_counts=True)
    new = {int(np.searchsorted(names, -1)): -1} if -1 in names and -1 in planted else {}
    taken = {-1}
    for cluster, name in pairs[np.argsort(-counts, kind="stable")].tolist():
        if cluster not in new and name not in taken:
            taken.add(new.setdefault(cluster, name))
    spare = count(int(planted.max()) + 1)
    return np.array([new[c] if c in new else next(spare) for c in range(len(names))])[found]


def nmi(planted: Array, labels: Array) -> float:
    """Mutual information over the mean of the two entropies. Outliers are one more group."""
    joint, *each = map(entropy, _sizes(planted, labels))
    return float(max(round(2 * (1 - joint / sum(each)), 12), 0)) if sum(each) else 1.0
