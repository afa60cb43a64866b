"""Timing and judging a solver that has labels: a method, or the X of a user's relaxation."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from time import perf_counter
from typing import Any
from zlib import crc32

import numpy as np

from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins.binding import is_estimator, is_librarys_estimator
from sdpclust.plugins.labels import Labels, paired, read_labels
from sdpclust.plugins.matrices import as_solution
from sdpclust.plugins.registry import NAME
from sdpclust.plugins.returns import Array, Unconverged, Unusable, as_number
from sdpclust.plugins.solves import watching
from sdpclust.sdp.clustering import Clustering
from sdpclust.solvers.metrics import METRICS
from sdpclust.solvers.result import Result, as_kept
from sdpclust.solvers.scoring import score
from sdpclust.solvers.spec import SolverSpec

# A result, with the labels and any X that its metrics may ask for.
Found = tuple[Result, Labels | None, Array | None]


def run(trial: Trial, instance: Instance, spec: SolverSpec) -> Found:
    return (_of_relaxation if spec.planted else _of_method)(trial, instance, spec)


def _of_method(trial: Trial, instance: Instance, spec: SolverSpec) -> Found:
    solver = spec.solver
    given = trial.inputs(instance, needs_rng="rng" in solver.binding.inputs)
    start, iterations, function = perf_counter(), 0, solver.function
    with watching() as solves:
        returned = spec.call(given)
        if isinstance(returned, Clustering):
            iterations, returned = returned.iterations, returned.labels
        # This is timed too, since a generator does its work only now.
        found = read_labels(returned, instance.sides)
    seconds = perf_counter() - start
    if found.are_apart:
        W = trial.shuffled(spec.form(trial.cell)).W  # the method may have written on its own
        rows, columns = np.split(found.values, instance.sides[:1])
        found = Labels(paired(rows, columns, W))
    if instance.k == 1 and instance.labels.min() < 0 and set(found.values.tolist()) <= {0, 1}:
        found = Labels(found.values - 1) if found.values.any() else found  # a mask of the cluster
    labels = found.values
    if is_estimator(function):  # of which only a user's own may mean -1 and 1 as signs
        found = Labels(
            labels, marks_noise=is_librarys_estimator(function) or set(labels) != {-1, 1}
        )
    recovered, ari = score(instance.labels, found.as_scored(instance.labels))
    may_be_apart = solver.role and trial.cell.M and not recovered
    refusal = _if_mismatched(instance, labels) if may_be_apart else ""
    own, objection = _recorded(solves.recorded, spec)
    values = as_kept({"iterations": iterations, "seconds": seconds, "ari": ari, **own})
    result = Result.finished(trial, spec, recovered, "labels", values, crc32(labels.tobytes()))
    return result.refusing(objection or refusal), found, None


def _if_mismatched(instance: Instance, labels: Array) -> str:
    """For labels that are not the planted ones, though each side's clusters are."""
    planted, found = (np.split(each, instance.sides[:-1]) for each in (instance.labels, labels))
    if not all(score(*side)[0] for side in zip(planted, found, strict=True)):
        return ""
    return (
        "the rows' clusters are right and so are the columns', but they are numbered apart. Return "
        "the pair (row_labels, column_labels), and the heaviest blocks will match them."
    )


def _of_relaxation(trial: Trial, instance: Instance, spec: SolverSpec) -> Found:
    """Its time includes the rounding only if its verdict does."""
    from sdpclust.solvers.relaxations import misfit, relative_error, rounded_labels

    start = perf_counter()
    with watching() as solves:
        returned = spec.call(trial.inputs(instance))
    own, objection = _recorded(solves.recorded, spec)
    if objection:
        unjudged = Result.finished(trial, spec, False, "", {"seconds": 0})
        return unjudged.refusing(objection), None, None
    try:
        X = as_solution(returned, len(instance.labels), instance.sides)
    except Unusable as problem:
        if solves.converged:
            raise
        raise Unconverged(f"stopped before it had converged, and {problem}") from None
    solved = perf_counter()
    labels = rounded_labels(X, instance, trial.generator("|rounding")).astype(np.int64)
    seconds = (solved if spec.is_about_optimum else perf_counter()) - start
    error = relative_error(X, instance, spec.planted)
    recovered, ari = score(instance.labels, labels)
    evidence, refusal = "labels", ""
    if spec.is_about_optimum:
        recovered = error < spec.recovery_threshold
        evidence = "numerical" if solves.converged else "iteration_limit"
        refusal = (
            misfit(X, instance, spec.solver, error) if solves.converged and not recovered else ""
        )
    values = as_kept({"rel_error": error, "iterations": 0, "seconds": seconds, "ari": ari, **own})
    result = Result.finished(trial, spec, recovered, evidence, values, crc32(X.tobytes()))
    return result.refusing(refusal), Labels(labels), X


def _recorded(given: Mapping[str, Any], spec: SolverSpec) -> tuple[dict[str, float], str]:
    """The numbers that were given to `record`, or else what is wrong with one.

    Raising would count the trial as not recovered, for a fault that is not the method's.
    """
    values = {}
    for name, value in given.items():
        try:
            values[name] = _as_column(name, value, spec)
        except Unusable as problem:
            return {}, f"sdpclust.record got {name}={reprlib.repr(value)}. {problem}"
    if spec.is_about_optimum:  # whose evidence says it
        values.pop("converged", None)
    return {name: number for name, number in values.items() if math.isfinite(number)}, ""


def _as_column(name: str, value: Any, spec: SolverSpec) -> float:
    if not NAME.fullmatch(name) or name != name.lower():
        raise Unusable("Give it a name of lower-case letters, digits and _.")
    if name in ("k", *METRICS, *spec.metrics) and name != "iterations":
        raise Unusable("That is a column already. Give it another name.")
    try:
        number = as_number(value)
    except Unusable:
        raise Unusable("Give it one number.") from None
    if name == "iterations" and not (number >= 0 and number.is_integer()):
        raise Unusable("Give it a whole number of at least 0.")
    if name == "converged" and number not in (0, 1):
        raise Unusable("Give it True or False.")
    return number
