"""Running one trial with any solver. This is where a `Result` gets its values."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pkgutil import resolve_name
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from sdpclust.instances.cell import Cell, Problem
from sdpclust.instances.forms import Form
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METRIC, bind
from sdpclust.plugins.labels import Labels
from sdpclust.plugins.returns import Array, Unusable, as_number
from sdpclust.plugins.solves import import_cvxpy
from sdpclust.sdp.defaults import TOLERANCE
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import LARGEST_SCALE, SMALLEST_SCALE, Program
from sdpclust.sdp.solution import Solution
from sdpclust.sdp.tightening import tightened
from sdpclust.sdp.verdict import Verdict, is_too_faint
from sdpclust.solvers.result import Result, as_kept
from sdpclust.solvers.spec import SolverSpec
from sdpclust.solvers.table import Criterion
from sdpclust.support.errors import InputError, raised
from sdpclust.support.memory import recycle_arrays

# Is shown the name of a metric that is about to run, and the result so far.
Watch = Callable[[str, Result], None]


@contextmanager
def prepared(spec: SolverSpec) -> Iterator[None]:
    """Run the solver's trials within this. They then have one thread."""
    recycle_arrays()
    load(spec)
    with blas().limit(limits=1):  # after the imports, which may bring a thread pool
        yield


def run_trial(trial: Trial, spec: SolverSpec) -> Result:
    with prepared(spec):
        return judged(trial, spec)


def judged(
    trial: Trial,
    spec: SolverSpec,
    *,
    keep_labels: bool = False,
    before_metric: Watch = lambda *_: None,
) -> Result:
    """Draw, solve and judge one trial, whose solver is `prepared`."""
    instance, found, X = met_instance(trial, spec), None, None
    if spec.only_measures:
        result = Result.finished(trial, spec, False, "", {"seconds": 0})
    elif spec.has_labels:
        from sdpclust.solvers import labelling

        result, found, X = labelling.run(trial, instance, spec)
    else:
        result = _decided(trial, instance, spec)
    if trial.cell.has_own_labels:
        result = _with_drawn_k(result, instance)
    for name in () if result.remarks.refusal else spec.measurable:
        before_metric(name, result)
        result = result.measured(*measure(trial, instance, name, found, X))
    if found and keep_labels:
        labels = trial.unshuffled(instance, found.values)
        return result.remarking(labels=labels, X=X if X is None else trial.unshuffled(instance, X))
    return result


def met_instance(trial: Trial, spec: SolverSpec) -> Instance:
    """The instance as its solver gets it. Only one that judges the planted X0 sees its order."""
    return trial.shuffled(spec.form(trial.cell)) if spec.has_labels else trial.instance()


def measure(
    trial: Trial, instance: Instance, name: str, found: Labels | None, X: Array | None = None
) -> tuple[dict[str, float], dict[str, str]]:
    """A metric's value, or else what is wrong with it. The verdict stands."""
    function = registry.active().metrics.get(name) or resolve_name(
        f"sdpclust.solvers.scoring:{name}"
    )
    binding, cell = bind(function, METRIC), trial.cell
    keys = {name: x for name, x in (cell.counts | cell.values).items() if name in METRIC.later}
    given: dict[str, Any] = {**keys, "k": instance.k}
    if found:
        labels = found.as_scored(instance.labels) if name == "accuracy" else found.values
        given |= {"truth": instance.labels.copy(), "labels": labels.copy()}
    given |= {"X": X.copy()} if X is not None and "X" in binding.inputs else {}
    try:
        # Drawn again, since the method may have written on its copy.
        if wanted := binding.inputs - {"X", *given}:
            again = trial.shuffled(Form.DENSE if "W" in wanted else Form.DRAWN)
            given |= {"truth": again.labels, "W": again.W, "points": None} | again.offered
        if np.isinf(value := as_number(binding.call(given))):
            raise Unusable("returned infinity. Return a finite number, or NaN to leave a trial out")
        return {name: value}, {}
    except (Exception, SystemExit) as error:
        problem = error if isinstance(error, Unusable) else raised(error)
        return {}, {name: f"the metric `{name}` {problem}"}


def load(spec: SolverSpec) -> None:
    """Import all that its trials need, so that none is timed importing it."""
    _ = spec.solver.binding  # which imports its function
    if spec.has_labels:
        import_module("sdpclust.solvers.labelling")  # which takes longer than many trials
    if spec.planted:
        import_module("sdpclust.solvers.relaxations")
        import_cvxpy()


def blas() -> ThreadpoolController:
    """Finding the thread pools takes longer than many trials, so only an import prompts it."""
    return _thread_pools(len(sys.modules))


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    return ThreadpoolController()


def _with_drawn_k(result: Result, instance: Instance) -> Result:
    """A config's check sees a lone cluster coming, unless the model draws the labels."""
    result = result.measured({"k": instance.k}, {})
    if result.cell.is_trivial or instance.labels.any():
        return result
    doubt = (
        f"In some trials {result.cell.source} drew one cluster, with nothing to find. Their `k` is "
        "1, and they count like the rest."
    )
    return result.remarking(doubts={"one cluster": doubt})


def _decided(trial: Trial, instance: Instance, spec: SolverSpec) -> Result:
    """The trial of a solver that judges the optimum of the paper's program."""
    given, start = trial.inputs(instance), perf_counter()
    partition = configured_partition(trial, instance, spec)
    verdict = judge(partition, spec, given)
    seconds = perf_counter() - start
    values = {"rel_error": verdict.rel_error, "iterations": verdict.iterations, "seconds": seconds}
    result = Result.finished(
        trial, spec, verdict.recovered, verdict.evidence.value, as_kept(values)
    )
    return result.measured({}, _why_unknown(verdict, partition))


def _why_unknown(verdict: Verdict, partition: Partition) -> dict[str, str]:
    if not (verdict.is_unknown and is_too_faint(partition, TOLERANCE)):
        return {}
    ratio = partition.program.scale / partition.signal
    return {
        "weak signal": f"W's largest entry is {ratio:.2g} times the weakest signal between two "
        "clusters, which the solver could not resolve, so the trial is unknown. `exact` settles "
        "the most; or raise `max_iterations`, or make the weights more alike in size."
    }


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


def configured_partition(trial: Trial, instance: Instance, spec: SolverSpec) -> Partition:
    """The planted clusters as a point of the program that `spec` chooses."""
    per_side, assign_all = spec.trace == "per_side", spec.row_sums == "equal"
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


def judge(partition: Partition, spec: SolverSpec, given: dict[str, Any] | None = None) -> Verdict:
    """The verdict on the optimum, with its witness. `given` has any more of the `inputs`."""
    solver = spec.solver
    posed = {"partition": partition, "program": partition.program}

    def solve(tolerance: float, max_iterations: int) -> Any:
        limits = replace(spec, tolerance=tolerance, max_iterations=max_iterations)
        return limits.call(posed | (given or {}))

    limits = spec.tolerance, spec.max_iterations
    if isinstance(answer := solve(*limits), Solution) and solver.criterion is Criterion.NEAR:
        if solver.tightens:
            return tightened(partition, answer, solve, spec.recovery_threshold, *limits)
        return Verdict.from_solution(partition, answer, spec.recovery_threshold, spec.tolerance)
    if not isinstance(answer, Verdict):
        raise Unusable(f"returned a {type(answer).__name__}. Return a Verdict.")
    if answer.rel_error is None and not answer.is_unknown and solver.criterion is Criterion.NEAR:
        raise Unusable("returned a Verdict with no `rel_error`. Give it one.")
    return answer
