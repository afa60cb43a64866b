"""`oracle`: place each node by likelihood, knowing the model and every other node's cluster."""

from __future__ import annotations

import numpy as np

from sdpclust.instances.cell import Cell
from sdpclust.instances.trial import Instance
from sdpclust.sdp.program import Array

# Stands in for a chance or a deviation of zero, which would make the likelihood infinite.
TINY = 1e-12


def oracle(instance: Instance, cell: Cell, rng: np.random.Generator) -> Array:
    """Place each node by likelihood, knowing the cluster of every other.

    It does not use the clusters' sizes, which would give the answer away. Ties are drawn.
    """
    member = (instance.labels[:, None] == np.arange(instance.k)).astype(float)
    evidence = _evidence(instance.W, cell)
    if cell.problem == "clique":  # a node's own weight is inside whichever cluster it joins
        own = evidence.diagonal()[:, None] * (1 - member)
        scores, counts = evidence @ member + own, member.sum(axis=0) + 1 - member
    else:
        rows, columns = np.split(member, [len(instance.W)])
        scores = np.vstack([evidence @ columns, evidence.T @ rows])
        counts = np.repeat([columns.sum(axis=0), rows.sum(axis=0)], evidence.shape, axis=0)
    if cell.distribution not in ("bernoulli", "gaussian"):
        scores /= counts
    if cell.outliers:
        scores = np.column_stack([scores, np.zeros(len(scores))])
    best = scores.max(axis=1, keepdims=True)
    is_best = scores >= best - 1e-12 * np.abs(scores).max(axis=1, keepdims=True)
    labels = np.where(is_best, rng.random(scores.shape), -1).argmax(axis=1)
    return np.where(labels == instance.k, -1, labels)


def _evidence(W: Array, cell: Cell) -> Array:
    """Each weight's log-likelihood ratio of inside a cluster to elsewhere.

    Where that is unknown, its distance from the midpoint of the means, to be averaged.
    """
    alpha, p = cell.means
    if cell.distribution == "bernoulli":
        alpha, p = np.clip([alpha, p], TINY, 1 - TINY)
        return np.asarray(np.where(W > 0, np.log(alpha / p), np.log((1 - alpha) / (1 - p))))
    if cell.distribution == "gaussian":
        inside, elsewhere = (max(sigma, TINY) for sigma in cell.deviations)
        squares = ((W - p) / elsewhere) ** 2 - ((W - alpha) / inside) ** 2
        return np.asarray(squares / 2 + np.log(elsewhere / inside))
    return np.asarray(np.sign(alpha - p) * (W - (alpha + p) / 2))
