"""Running one trial with any solver: what it is given, and marking what it returns."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from sdpclust.instances.cell import Cell, Problem
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins.returns import Unusable
from sdpclust.plugins.solves import import_cvxpy
from sdpclust.sdp.defaults import TOLERANCE
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import LARGEST_SCALE, SMALLEST_SCALE, Array, Program
from sdpclust.sdp.solution import Solution
from sdpclust.sdp.tightening import tightened
from sdpclust.sdp.verdict import Evidence, Verdict, is_too_faint
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.table import Criterion, Solver, find_solver
from sdpclust.support.errors import InputError
from sdpclust.support.memory import recycle_arrays


@dataclass(frozen=True)
class Outcome:
    """A finished trial.

    Attributes:
        seconds: From W to the verdict.
        checksum: Of a method's labels, or a user's relaxation's X.
        complaints: For a warning, by subject: a metric that gave no value, or the verdict.
        doubts: To keep with the folder, by subject.
        refusal: Why the user's function cannot be judged as it stands. The trial then gets no row.
        labels: In the order of the trial's W, if they were asked for.
        k: The instance's number of clusters.
        X: A user's relaxation's, with the `labels`.
        files: The fingerprints of the data files that it read.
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
    doubts: Mapping[str, str] = field(default_factory=dict, hash=False)
    refusal: str = ""
    labels: Array | None = field(default=None, compare=False)
    k: int | None = None
    X: Array | None = field(default=None, compare=False)
    files: Mapping[str, str] = field(default_factory=dict, compare=False)

    def measured(self, metrics: Mapping[str, float], complaints: Mapping[str, str]) -> Outcome:
        """This outcome with more metrics and complaints."""
        return replace(
            self, metrics={**self.metrics, **metrics}, complaints={**self.complaints, **complaints}
        )


# Is shown the name of a metric that is about to run, and the outcome so far.
Watch = Callable[[str, Outcome], None]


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


def check_size(cell: Cell, size: float) -> None:
    """Refuse a W whose largest entry is of a size that no program can be made of."""
    if size and not 2 * SMALLEST_SCALE <= size * (1 if cell.M else 2) <= 2 * LARGEST_SCALE:
        raise InputError(
            f"{cell.culprit} drew a W whose largest entry has size {size:.2g}. Multiply it by a "
            "constant, which changes no optimum, to bring that between "
            f"{SMALLEST_SCALE:g} and {LARGEST_SCALE:g}."
        )


def configured_partition(trial: Trial, instance: Instance, settings: Settings) -> Partition:
    """The planted clusters as a point of the program that `settings` choose."""
    per_side, assign_all = settings.trace == "per_side", settings.row_sums == "equal"
    if assign_all and trial.cell.has_own_labels and instance.labels.min() < 0:
        raise InputError(
            f"{trial.cell.culprit} drew outliers, and with `row_sums: equal` every node is in a "
            "cluster. Use at_most."
        )
    try:
        partition = planted_partition(
            trial.cell.problem, instance, per_side=per_side, assign_all=assign_all
        )
    except ValueError:
        check_size(trial.cell, np.abs(instance.W).max())
        raise
    return replace(partition, has_papers_weights=trial.cell.source.is_papers)


def inputs(instance: Instance, rng: np.random.Generator) -> dict[str, Any]:
    """What any solver may be given of an instance. Its binding picks among these."""
    W, labels, points = instance.W, instance.labels, instance.points
    given = {"W": W, "points or W": W, "k": instance.k, "rng": rng, "instance": instance}
    given |= {"biclique": len(instance.sides) > 1, "outliers": bool(labels.min() < 0)}
    return given | instance.offered | ({} if points is None else {"points or W": points})


def load(name: str) -> Solver:
    """The solver, with all imported that its trials need, so that none is timed importing it."""
    solver = find_solver(name)
    _ = solver.binding  # which imports its function
    if solver.has_labels:
        import_module("sdpclust.solvers.answers")  # which takes longer than many trials
    if solver.planted:
        import_module("sdpclust.solvers.relaxations")
        import_cvxpy()
    return solver


def run_trial(
    trial: Trial,
    settings: Settings,
    *,
    keep_labels: bool = False,
    before_metric: Watch = lambda *_: None,
) -> Outcome:
    """Sample, solve and mark one trial, on one thread."""
    recycle_arrays()
    solver = load(settings.solver)
    with blas().limit(limits=1):  # after the imports, which may bring a thread pool
        if solver.has_labels:
            return _labelled(solver, trial, settings, keep_labels, before_metric)
        instance = trial.instance()
        given = inputs(instance, trial.generator("|method")) | {"cell": trial.cell}
        start = perf_counter()
        partition = configured_partition(trial, instance, settings)
        verdict = judge(partition, settings, given)
        seconds = perf_counter() - start
    is_open = verdict.evidence is Evidence.ITERATION_LIMIT and not settings.meaning.reads_iterate
    found = verdict.evidence.value, verdict.rel_error, verdict.iterations, seconds
    return Outcome(
        *(trial, verdict.recovered and not is_open, *found),
        complaints=_why_unknown(verdict, partition),
        doubts=_if_trivial(trial, instance),
        k=instance.k,
    )


def _if_trivial(trial: Trial, instance: Instance) -> dict[str, str]:
    """A config's check sees this coming, unless the model draws the labels."""
    if not trial.cell.has_own_labels or trial.cell.is_trivial or instance.labels.any():
        return {}
    problem = (
        "drew one cluster, with nothing to find. Their `k` is 1, and they count like the rest."
    )
    return {"one cluster": f"In some trials {trial.cell.source} {problem}"}


def _why_unknown(verdict: Verdict, partition: Partition) -> dict[str, str]:
    if not (verdict.is_unknown and is_too_faint(partition, TOLERANCE)):
        return {}
    ratio = partition.program.scale / partition.signal
    return {
        "weak signal": f"W's largest entry is {ratio:.2g} times the weakest signal between two "
        "clusters, which the solver could not resolve, so the trial is unknown. `exact` settles "
        "the most; or raise `max_iterations`, or make the weights more alike in size."
    }


def judge(partition: Partition, settings: Settings, given: dict[str, Any] | None = None) -> Verdict:
    """The verdict on the optimum, with its witness. `given` has any more of the `inputs`."""
    solver = find_solver(settings.solver)
    posed = {"partition": partition, "program": partition.program}

    def solve(tolerance: float, max_iterations: int) -> Any:
        limits = replace(settings, tolerance=tolerance, max_iterations=max_iterations)
        return call(solver, posed | (given or {}), limits)

    limits = settings.tolerance, settings.max_iterations
    if isinstance(answer := solve(*limits), Solution) and solver.criterion is Criterion.NEAR:
        if solver.tightens:
            return tightened(partition, answer, solve, settings.recovery_threshold, *limits)
        return Verdict.from_solution(
            partition, answer, settings.recovery_threshold, settings.tolerance
        )
    if not isinstance(answer, Verdict):
        raise Unusable(f"returned a {type(answer).__name__}. Return a Verdict.")
    if answer.rel_error is None and not answer.is_unknown and solver.criterion is Criterion.NEAR:
        raise Unusable("returned a Verdict with no `rel_error`. Give it one.")
    return answer


def _labelled(
    solver: Solver, trial: Trial, settings: Settings, keep_labels: bool, before_metric: Watch
) -> Outcome:
    """The trial of a solver that sees shuffled nodes, and has labels to score."""
    from sdpclust.solvers import answers, scoring

    instance = scoring.prepare(trial, settings.form(trial.cell))

    def ask() -> Any:
        given = inputs(instance, trial.generator("|method")) | {"cell": trial.cell}
        return call(solver, given, settings)

    run = answers.of_relaxation if solver.planted else answers.of_method
    answer = run(ask, solver, trial, instance, settings)
    outcome = Outcome(
        *(trial, answer.recovered, answer.evidence, answer.rel_error, answer.iterations),
        *(answer.seconds, answer.ari, answer.checksum),
        doubts=_if_trivial(trial, instance),
        refusal=answer.refusal,
        k=instance.k,
    )
    if keep_labels:
        labels, X = (
            None if each is None else scoring.in_first_order(trial, instance, each)
            for each in (answer.labels, answer.X)
        )
        outcome = replace(outcome, labels=labels, X=X)
    for name in settings.measurable:
        before_metric(name, outcome)
        shown = answer.scored if name == "accuracy" else answer.labels
        measured = scoring.measure_labels(trial, instance.labels, shown, [name], answer.X)
        outcome = outcome.measured(*measured)
    return outcome


def call(solver: Solver, given: dict[str, Any], settings: Settings) -> Any:
    binding, shared, own = solver.binding, settings.shared(), dict(settings.keywords)
    if solver.chooses_criterion:
        own.pop("criterion", None)
    for name in settings.formulas:
        if (values := settings.by_cell.get(given["cell"])) is None:
            raise InputError(f"the formula of `{name}` has no value outside the config's cells.")
        own[name] = binding.number(name, values[name])
    keys = {key: shared[key] for key in solver.keys if key in binding.own}
    return binding.call(given | shared, keys | own)
