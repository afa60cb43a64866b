"""Running one trial with any solver: what it is given, and marking what it returns."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from time import perf_counter
from typing import Any
from zlib import crc32

import numpy as np
from threadpoolctl import ThreadpoolController

from sdpclust import plugins
from sdpclust.plugins.binding import METRIC, bind
from sdpclust.plugins.reading import Unusable, as_labels, as_number
from sdpclust.sampling.identity import Trial
from sdpclust.sampling.planted import Instance, Problem
from sdpclust.sdp.clustering import Clustering
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.solution import Solution
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers import Criterion, Solver, find_solver
from sdpclust.solvers.scoring import SCORES, random_order, score, shuffled
from sdpclust.solvers.settings import Settings
from sdpclust.support.errors import raised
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


def prepare(trial: Trial) -> Instance:
    """The trial's instance as a method gets it: a shuffled copy."""
    return shuffled(trial.instance(), trial.generator("|order"))


def inputs(instance: Instance, rng: np.random.Generator) -> dict[str, Any]:
    """What any solver may be given of an instance. Its binding picks among these."""
    W, labels, points = instance.W, instance.labels, instance.points
    given = {"W": W, "points or W": W, "k": instance.k, "rng": rng, "instance": instance}
    given |= {"biclique": len(labels) != len(W), "outliers": bool(labels.min() < 0)}
    return given if points is None else given | {"points": points, "points or W": points}


def run_trial(trial: Trial, settings: Settings, *, keep_labels: bool = False) -> Outcome:
    """Sample, solve and mark one trial, on one thread."""
    recycle_arrays()
    solver = find_solver(settings.solver)
    binding, returns_labels = solver.binding, solver.criterion is Criterion.LABELS
    with blas().limit(limits=1):  # after the binding, whose import may bring a thread pool
        instance = prepare(trial) if returns_labels else trial.instance()
        given = inputs(instance, trial.generator("|method")) | {"model": trial.model}
        start = perf_counter()
        if not returns_labels:
            partition = configured_partition(trial, instance, settings)
            given |= {"partition": partition, "program": partition.program}
        answer = binding.call(given | settings.shared(), dict(settings.keywords))
        seconds = perf_counter() - start
        if returns_labels:
            return _scored(trial, instance, answer, seconds, settings.metrics, keep_labels)
        verdict = _verdict(solver, partition, answer, settings)
    found = verdict.recovered, verdict.evidence.value, verdict.rel_error, verdict.iterations
    return Outcome(trial, *found, seconds)


def judge(partition: Partition, settings: Settings) -> Verdict:
    """The verdict, with its witness, of a solver that needs nothing else of the trial."""
    solver = find_solver(settings.solver)
    given = {"partition": partition, "program": partition.program} | settings.shared()
    return _verdict(
        solver, partition, solver.binding.call(given, dict(settings.keywords)), settings
    )


def _verdict(solver: Solver, partition: Partition, answer: Any, settings: Settings) -> Verdict:
    if isinstance(answer, Solution) and solver.criterion is Criterion.NEAR:
        return Verdict.from_solution(partition, answer, settings.recovery_threshold)
    if not isinstance(answer, Verdict):
        raise Unusable(f"returned a {type(answer).__name__}. Return a Verdict.")
    if answer.rel_error is None and solver.criterion is Criterion.NEAR:
        raise Unusable("returned a Verdict with no `rel_error`. Give it one.")
    return answer


def _scored(
    trial: Trial,
    instance: Instance,
    answer: Any,
    seconds: float,
    metrics: Sequence[str],
    keep_labels: bool,
) -> Outcome:
    answer, iterations = (
        (answer.labels, answer.iterations) if isinstance(answer, Clustering) else (answer, 0)
    )
    labels = as_labels(answer, len(instance.labels))
    recovered, ari = score(instance.labels, labels)
    return Outcome(
        *(trial, recovered, "labels", None, iterations, seconds, ari, crc32(labels.tobytes())),
        *measure_labels(trial, instance.labels, labels, metrics),
        in_first_order(trial, instance, labels) if keep_labels else None,
    )


def in_first_order(trial: Trial, instance: Instance, labels: Array) -> Array:
    """The labels of a prepared instance, in the order of the trial's own W."""
    return labels[np.argsort(random_order(instance, trial.generator("|order")))]


def measure_labels(
    trial: Trial, truth: Array, labels: Array, metrics: Sequence[str]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each metric's value, and what is wrong with those that gave none. The verdict stands."""
    values, complaints = {}, {}
    for name in metrics:
        binding = bind(SCORES.get(name) or plugins.active().metrics[name], METRIC)
        given = {"truth": truth.copy(), "labels": labels.copy()}
        try:
            if binding.named:  # drawn again, since the method may have written on its copy
                given = vars(prepare(trial)) | given
            values[name] = as_number(binding.call(given))
        except (Exception, SystemExit) as error:
            problem = error if isinstance(error, Unusable) else raised(error)
            complaints[name] = f"the metric `{name}` {problem}"
    return values, complaints
