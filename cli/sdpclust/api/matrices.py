"""Sampling, solving and clustering one matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from time import monotonic
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sdpclust.api.arguments import (
    Clusters,
    as_adjacency,
    as_clusters,
    as_distances,
    as_matrix,
    as_symmetric,
    checked,
    cluster_count,
    names_of,
)
from sdpclust.config import values
from sdpclust.config.load import load_experiment
from sdpclust.config.schema import PanelKeys
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins import solves
from sdpclust.sdp.clustering import Clustering, KeepGoing, Stop, find_biclusters, find_clusters
from sdpclust.sdp.defaults import MAX_ITERATIONS, TOLERANCE
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.points import cluster_distances, cluster_points
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.solution import Solution
from sdpclust.support.errors import InputError, suggest, without_our_frames

# Below this order, threads cost more than they save.
THREADED_ORDER = 1000


@dataclass(frozen=True)
class Biclustering(Clustering):
    """`labels` holds the rows' labels and then the columns'."""

    row_labels: Array
    column_labels: Array

    @classmethod
    def of(cls, found: Clustering, rows: int) -> Biclustering:
        fields = vars(replace(found, better=found.better and cls.of(found.better, rows)))
        return cls(**fields, row_labels=found.labels[:rows], column_labels=found.labels[rows:])


@without_our_frames
def sample(
    *,
    problem: str = "clique",
    distribution: str | None = None,
    N: int,
    r_hat: int | None = None,
    alpha: float | str | None = None,
    p: float | str | None = None,
    seed: int = 0,
    trial: int = 0,
    **keys: Any,
) -> Instance:
    """Draw the instance that a sweep would. It has `W`, `k`, `labels` and any `points` or `extras`.

    Args:
        problem: `clique` for a symmetric W, or `biclique` for a rectangular one.
        distribution: Of the weights. With no `model` it is by default `bernoulli`.
        N: Number of nodes, or of columns.
        r_hat: Size of the smallest cluster.
        alpha, p: The mean weight inside clusters, and elsewhere. Each may be a formula.
        seed: The sweep's seed.
        trial: The trial's number within its cell, from 0.
        keys: Any other keys of a config's panel, such as `k`, `M` or `model`, with one value each.

    Example:
        instance = sdpclust.sample(N=40, r_hat=20, alpha=0.9, p=0.1)
    """
    known = [key for key in PanelKeys.model_fields if key != "trials"]
    for key in sorted(keys.keys() - known):
        raise TypeError(
            f"sample() got an unexpected keyword argument {key!r}. {suggest(key, known)}"
        )
    distribution = distribution or (None if keys.get("model") else "bernoulli")
    keys |= {"problem": problem, "distribution": distribution, "N": N, "r_hat": r_hat}
    keys |= {"alpha": alpha, "p": p, "seed": seed}
    experiment = load_experiment({key: value for key, value in keys.items() if value is not None})
    cell, *others = experiment.planned
    if others:
        raise InputError("sample draws one instance. Give each argument a single value.")
    return Trial(
        cell, experiment.spec.seed, checked("trial", values.whole, trial, least=0)
    ).instance()


@without_our_frames
def solve(
    W: Any,
    k: int,
    *,
    biclique: bool = False,
    trace: str = "per_side",
    row_sums: str = "at_most",
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Solution:
    """Solve the relaxation. The result has `X`, `multipliers`, `converged` and `iterations`.

    Args:
        W: A symmetric (N, N) matrix; with `biclique`, any (M, N) one, and X has order M + N.
        k: Number of clusters.
        biclique: Solve Section 3's program instead of Section 2's.
        trace: For bicliques, Section 3's `per_side`, or the `joint` one that sweeps default to.
        row_sums: `at_most` for the paper's Xe <= e, or `equal` for the k-means relaxation.
        tolerance: Of the duality gap and the constraint violation.
        max_iterations: At this limit the last iterate is returned, with `converged` false.

    Example:
        instance = sdpclust.sample(N=40, r_hat=20, alpha=0.9, p=0.1)
        X = sdpclust.solve(instance.W, k=2).X
    """
    per_side = checked("trace", values.choice, trace, choices=values.TRACES) == "per_side"
    matrix = as_matrix(W, "W", sum) if biclique else as_symmetric(W, "W")
    k = cluster_count(k, min(matrix.shape))
    equal = checked("row_sums", values.choice, row_sums, choices=values.ROW_SUMS) == "equal"
    build = partial(Program.biclique, per_side=per_side) if biclique else Program.clique
    program = build(matrix, k, assign_all=equal)
    tolerance = checked("tolerance", values.fraction, tolerance)
    limit = checked("max_iterations", values.whole, max_iterations, least=1)
    with threads_for(program.n):
        solution = solve_full(program, tolerance, limit)
    solves.report(converged=solution.converged)
    return solution


@without_our_frames
def cluster(
    W: Any,
    k: int | None = None,
    *,
    labels: Any = None,
    points: bool = False,
    distances: bool = False,
    allow_outliers: bool = False,
    time_limit: float | None = None,
    keep_going: KeepGoing | None = None,
) -> Clustering:
    """Find k dense clusters, and bound how far they are from the densest.

    The result has `labels`, `objective` (the sum of the clusters' densities), `upper_bound`,
    `proved_optimal` and `stop`. For points or distances it also has the k-means `cost` and
    `cost_lower_bound`.

    Args:
        W: A symmetric matrix of similarities, or a networkx graph; or, with `points`, a row for
            each point.
        k: Number of clusters. With `labels` it may be left out.
        labels: Judge these. The result is theirs, and its `better` has any that beat them. They
            are in W's order, or are a dict or a Series by name, or sets of names.
        points: Minimise the k-means cost of W's rows.
        distances: W holds distances, not squared. Minimise the k-means cost that they give.
        allow_outliers: Let items be left out, with the label -1.
        time_limit: Stop after about this many seconds. The bound stays valid.
        keep_going: A function of the result so far, called each iteration. False stops the solve.

    Example:
        found = sdpclust.cluster([[0, 0], [0, 1], [5, 5], [5, 6]], k=2, points=True)
        print(found.labels, found.proved_optimal)
    """
    if points and distances:
        raise InputError("W holds points or distances, not both. Drop one of the two arguments.")
    names, W = names_of(W), as_adjacency(W)
    square = as_distances if distances else as_symmetric
    matrix = as_matrix(W, "W", lambda shape: shape[0]) if points else square(W, "W")
    find: Any = cluster_points if points else cluster_distances if distances else find_clusters
    given = as_clusters(labels, k, matrix.shape[:1], names, allow_outliers=allow_outliers)
    return _run(partial(find, matrix), given, allow_outliers, time_limit, keep_going)


@without_our_frames
def bicluster(
    matrix: Any,
    k: int | None = None,
    *,
    labels: Any = None,
    allow_outliers: bool = False,
    time_limit: float | None = None,
    keep_going: KeepGoing | None = None,
) -> Biclustering:
    """Find k dense clusters of rows and columns, and bound how far they are from the densest.

    The result has `row_labels`, `column_labels`, `objective`, `upper_bound` and `proved_optimal`.

    Args:
        matrix: Any (M, N) matrix.
        k: Number of biclusters. With `labels` it may be left out.
        labels: Judge these, as `cluster` does. The rows' come first.
        allow_outliers: Let rows and columns be left out, with the label -1.
        time_limit: Stop after about this many seconds. The bound stays valid.
        keep_going: A function of the result so far, called each iteration. False stops the solve.

    Example:
        found = sdpclust.bicluster([[1, 1, 0], [1, 1, 0], [0, 0, 1]], k=2)
        print(found.row_labels, found.column_labels)
    """
    W = as_matrix(matrix, "matrix", sum)
    given = as_clusters(labels, k, W.shape, None, allow_outliers=allow_outliers)
    found = _run(partial(find_biclusters, W), given, allow_outliers, time_limit, keep_going)
    return Biclustering.of(found, len(W))


def _run(
    find: Callable[..., Clustering],
    given: Clusters,
    allow_outliers: bool,
    time_limit: float | None,
    keep_going: KeepGoing | None,
) -> Clustering:
    limit = (
        np.inf if time_limit is None else checked("time_limit", values.real, time_limit, least=0)
    )
    end = monotonic() + limit
    with threads_for(given.count):
        found = find(
            given.k,
            labels=given.numbered,
            assign_all=not allow_outliers,
            keep_going=lambda so_far: (not keep_going or keep_going(so_far)) and monotonic() < end,
        )
    if found.stop is Stop.INTERRUPTED and monotonic() >= end:
        found = replace(found, stop=Stop.TIME_LIMIT)
    return found if given.labels is None else replace(found, labels=given.labels)


@contextmanager
def threads_for(order: int) -> Iterator[None]:
    with threadpool_limits(1) if order < THREADED_ORDER else nullcontext():
        yield
