"""Running one trial, in whichever process that happens."""

from __future__ import annotations

import sys
import traceback
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache, lru_cache
from pkgutil import resolve_name
from time import perf_counter

import numpy as np
from threadpoolctl import ThreadpoolController

from sdpclust.config.resolved import Settings
from sdpclust.identity import Trial
from sdpclust.planted import Instance, Problem
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Program
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers import Criterion, criterion, find_solver
from sdpclust.sweep.cargo import Cargo


@dataclass(frozen=True)
class Outcome:
    """A finished trial; `seconds` runs from W to the verdict."""

    trial: Trial
    recovered: bool
    evidence: str
    rel_error: float | None
    iterations: int
    seconds: float
    ari: float | None = None


@dataclass(frozen=True)
class Failure:
    """A trial that raised. It has no verdict."""

    trial: Trial
    message: str
    details: str


def blas() -> ThreadpoolController:
    """Finding the thread pools takes longer than many trials, so only an import prompts it."""
    return _thread_pools(len(sys.modules))


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _recycle_arrays() -> None:
    """Stop glibc from returning each freed matrix to the system, only to fault it in again.

    It keeps up to twice the largest block that it has seen freed, if that is below 32 MiB (see
    mallopt(3)). This block is never touched, so it costs nothing with another allocator.
    """
    np.empty(30_000_000, dtype=np.uint8)


def planted_partition(problem: Problem, instance: Instance, *, per_side: bool) -> Partition:
    if problem == "clique":
        return Partition(Program.clique(instance.W, instance.k), instance.labels)
    return Partition(Program.biclique(instance.W, instance.k, per_side=per_side), instance.labels)


def judge(partition: Partition, settings: Settings) -> Verdict:
    """The configured solver's verdict on the relaxation's optimum."""
    verdict: Verdict = resolve_name(find_solver(settings.solver).function)(partition, settings)
    return verdict


def run_trial(trial: Trial, settings: Settings) -> Outcome:
    """Sample and judge one trial on one thread."""
    _recycle_arrays()
    solver = resolve_name(find_solver(settings.solver).function)
    if criterion(settings.solver) is Criterion.LABELS:
        from sdpclust.sweep import labelling  # which imports scikit-learn

        with blas().limit(limits=1):
            instance = labelling.prepare(trial)
            start = perf_counter()
            answer = solver(trial, instance, settings)
            seconds = perf_counter() - start
            recovered, ari = labelling.mark(instance, answer)
        return Outcome(trial, recovered, "labels", None, answer.iterations, seconds, ari)
    with blas().limit(limits=1):
        instance = trial.instance()
        start = perf_counter()
        per_side = settings.trace == "per_side"
        partition = planted_partition(trial.model.problem, instance, per_side=per_side)
        verdict = solver(partition, settings)
        seconds = perf_counter() - start
    return Outcome(
        trial,
        verdict.recovered,
        verdict.evidence.value,
        verdict.rel_error,
        verdict.iterations,
        seconds,
    )


def attempt(trial: Trial, settings: Settings, cargo: Cargo | None = None) -> Outcome | Failure:
    """`run_trial`, returning any exception: joblib would abandon every other trial for it."""
    with cargo.unloaded() if cargo else nullcontext():
        try:
            return run_trial(trial, settings)
        except (Exception, SystemExit) as error:
            message = f"{settings.solver}: {type(error).__name__}: {error}"
            return Failure(trial, message, traceback.format_exc())
