"""Running one trial with any solver: what it is given, and marking what it returns."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib import import_module
from time import perf_counter
from typing import Any
from zlib import crc32

import numpy as np
from threadpoolctl import ThreadpoolController

from sdpclust.plugins.reading import Unusable, as_labels
from sdpclust.sampling.identity import Trial
from sdpclust.sampling.planted import Instance, Problem
from sdpclust.sdp.clustering import Clustering
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.solution import Solution
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers import Criterion, Solver, find_solver
from sdpclust.solvers.settings import Settings
from sdpclust.support.memory import recycle_arrays


@dataclass(frozen=True)
class Outcome:
    """A finished trial.

    Attributes:
        seconds: From W to the verdict.
        checksum: Of a method's labels.
        complaints: About the metrics that gave no value.
        labels: In the order of the trial's W, if they were asked for.
    """

    trial: Trial
    recovered: bool
    evidence: str
    rel_error: float | None
    iterations: int
    seconds: float
    ari: float | None = None
    checksum: int | None = None
    metrics: Mapping[str, float] = field(default_factory=dict, hash=False)
    complaints: Mapping[str, str] = field(default_factory=dict, hash=False)
    labels: Array | None = field(default=None, compare=False)


def blas() -> ThreadpoolController:
    """Finding the thread pools takes longer than many trials, so only an import prompts it."""
    return _thread_pools(len(sys.modules))


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    return ThreadpoolController()


def planted_partition(
    problem: Problem, instance: Instance, *, per_side: bool, assign_all: bool = False
) -> Partition:
    W, k = instance.W, instance.k
    if problem == "clique":
        return Partition(Program.clique(W, k, assign_all=assign_all), instance.labels)
    program = Program.biclique(W, k, per_side=per_side, assign_all=assign_all)
    return Partition(program, instance.labels)


def configured_partition(trial: Trial, instance: Instance, settings: Settings) -> Partition:
    """The planted clusters as a point of the program that `settings` choose."""
    per_side, assign_all = settings.trace == "per_side", settings.row_sums == "equal"
    partition = planted_partition(
        trial.model.problem, instance, per_side=per_side, assign_all=assign_all
    )
    return replace(partition, has_papers_weights=trial.model.source.is_papers)


def inputs(instance: Instance, rng: np.random.Generator) -> dict[str, Any]:
    """What any solver may be given of an instance. Its binding picks among these."""
    W, labels, points = instance.W, instance.labels, instance.points
    given = {"W": W, "points or W": W, "k": instance.k, "rng": rng, "instance": instance}
    given |= {"biclique": len(labels) != len(W), "outliers": bool(labels.min() < 0)}
    return given if points is None else given | {"points": points, "points or W": points}


def load(name: str) -> Solver:
    """The solver, with all imported that its trials need, so that none is timed importing it."""
    solver = find_solver(name)
    _ = solver.binding  # which imports its function
    if solver.criterion is Criterion.LABELS:
        import_module("sdpclust.solvers.scoring")  # which takes longer than many trials
    return solver


def run_trial(trial: Trial, settings: Settings, *, keep_labels: bool = False) -> Outcome:
    """Sample, solve and mark one trial, on one thread."""
    recycle_arrays()
    solver = load(settings.solver)
    with blas().limit(limits=1):  # after the imports, which may bring a thread pool
        if solver.criterion is Criterion.LABELS:
            return _labelled(solver, trial, settings, keep_labels)
        instance = trial.instance()
        given = inputs(instance, trial.generator("|method")) | {"model": trial.model}
        start = perf_counter()
        verdict = judge(configured_partition(trial, instance, settings), settings, given)
        seconds = perf_counter() - start
    found = verdict.recovered, verdict.evidence.value, verdict.rel_error, verdict.iterations
    return Outcome(trial, *found, seconds)


def judge(partition: Partition, settings: Settings, given: dict[str, Any] | None = None) -> Verdict:
    """The verdict on the optimum, with its witness. `given` has any more of the `inputs`."""
    solver = find_solver(settings.solver)
    posed = {"partition": partition, "program": partition.program}
    answer = call(solver, posed | (given or {}), settings)
    if isinstance(answer, Solution) and solver.criterion is Criterion.NEAR:
        return Verdict.from_solution(partition, answer, settings.recovery_threshold)
    if not isinstance(answer, Verdict):
        raise Unusable(f"returned a {type(answer).__name__}. Return a Verdict.")
    if answer.rel_error is None and solver.criterion is Criterion.NEAR:
        raise Unusable("returned a Verdict with no `rel_error`. Give it one.")
    return answer


def _labelled(solver: Solver, trial: Trial, settings: Settings, keep_labels: bool) -> Outcome:
    from sdpclust.solvers import scoring

    instance = scoring.prepare(trial)
    given = inputs(instance, trial.generator("|method")) | {"model": trial.model}
    start, iterations = perf_counter(), 0
    answer = call(solver, given, settings)
    seconds = perf_counter() - start
    if isinstance(answer, Clustering):
        iterations, answer = answer.iterations, answer.labels
    labels = as_labels(answer, len(instance.labels))
    recovered, ari = scoring.score(instance.labels, labels)
    return Outcome(
        *(trial, recovered, "labels", None, iterations, seconds, ari, crc32(labels.tobytes())),
        *scoring.measure_labels(trial, instance.labels, labels, settings.metrics),
        scoring.in_first_order(trial, instance, labels) if keep_labels else None,
    )


def call(solver: Solver, given: dict[str, Any], settings: Settings) -> Any:
    return solver.binding.call(given | settings.shared(), dict(settings.keywords))
