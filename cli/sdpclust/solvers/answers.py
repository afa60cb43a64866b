"""Timing and judging what a method returns, and what a user's relaxation does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any
from zlib import crc32

import numpy as np

from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins.binding import is_estimator, is_librarys_estimator
from sdpclust.plugins.labels import Labels, paired, read_labels
from sdpclust.plugins.matrices import as_solution
from sdpclust.plugins.returns import Array, Unconverged, Unusable
from sdpclust.plugins.solves import watching
from sdpclust.sdp.clustering import Clustering
from sdpclust.solvers.scoring import as_scored, prepare, score
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.table import Solver


@dataclass(frozen=True)
class Answer:
    """`labels` are as they were returned. In `scored`, each node of noise may be a cluster.

    A `refusal` says why the function's answers cannot be judged as they stand.
    """

    recovered: bool
    evidence: str
    seconds: float
    labels: Array
    scored: Array
    ari: float
    checksum: int
    iterations: int = 0
    rel_error: float | None = None
    X: Array | None = None
    refusal: str = ""


def of_method(
    ask: Callable[[], Any], solver: Solver, trial: Trial, instance: Instance, settings: Settings
) -> Answer:
    start, iterations = perf_counter(), 0
    with watching():
        returned = ask()
    if isinstance(returned, Clustering):
        iterations, returned = returned.iterations, returned.labels
    # This is timed too, since a generator does its work only now.
    found = read_labels(returned, instance.sides)
    seconds = perf_counter() - start
    if found.are_apart:
        W = prepare(trial, settings.form(trial.cell)).W  # the method may have written on its own
        rows, columns = np.split(found.values, instance.sides[:1])
        found = Labels(paired(rows, columns, W))
    if instance.k == 1 and instance.labels.min() < 0 and set(found.values.tolist()) <= {0, 1}:
        found = Labels(found.values - 1) if found.values.any() else found  # a mask of the cluster
    labels = found.values
    if is_estimator(solver.function):  # of which only a user's own may mean -1 and 1 as signs
        is_installed = is_librarys_estimator(solver.function)
        found = Labels(labels, marks_noise=is_installed or set(labels) != {-1, 1})
    scored = as_scored(instance.labels, found)
    recovered, ari = score(instance.labels, scored)
    refusal = "" if recovered or not solver.role else _if_mismatched(instance, labels)
    checksum = crc32(labels.tobytes())
    judged = recovered, "labels", seconds, labels, scored, ari
    return Answer(*judged, checksum, iterations, refusal=refusal)


def _if_mismatched(instance: Instance, labels: Array) -> str:
    """For labels that are not the planted ones, though each side's clusters are."""
    planted, found = (np.split(each, instance.sides[:-1]) for each in (instance.labels, labels))
    if len(found) == 1 or not all(score(*side)[0] for side in zip(planted, found, strict=True)):
        return ""
    return (
        "the rows' clusters are right and so are the columns', but they are numbered apart. Return "
        "the pair (row_labels, column_labels), and the heaviest blocks will match them."
    )


def of_relaxation(
    ask: Callable[[], Any], solver: Solver, trial: Trial, instance: Instance, settings: Settings
) -> Answer:
    """Judge a user's relaxation. Its time includes the rounding only if its verdict does."""
    from sdpclust.solvers.relaxations import misfit, relative_error, rounded_labels

    start = perf_counter()
    with watching() as solves:
        returned = ask()
    try:
        X = as_solution(returned, len(instance.labels), instance.sides)
    except Unusable as problem:
        if solves.converged:
            raise
        raise Unconverged(f"stopped before it had converged, and {problem}") from None
    seconds = perf_counter() - start
    start = perf_counter()
    labels = rounded_labels(X, instance, trial.generator("|rounding")).astype(np.int64)
    rounding = perf_counter() - start
    error = relative_error(X, instance, solver.planted)
    are_right, ari = score(instance.labels, labels)
    is_near = error < settings.recovery_threshold
    refusal = misfit(X, instance, solver, error) if solves.converged and not is_near else ""
    verdict = (
        (is_near, "numerical", seconds) if solves.converged else (False, "iteration_limit", seconds)
    )
    if not settings.meaning.is_about_optimum:
        verdict, refusal = (are_right, "labels", seconds + rounding), ""
    return Answer(*verdict, labels, labels, ari, crc32(X.tobytes()), 0, error, X, refusal)
