"""Running one trial, in whichever process that happens."""

from __future__ import annotations

import traceback
from dataclasses import dataclass
from functools import cache
from pkgutil import resolve_name
from time import perf_counter

from threadpoolctl import ThreadpoolController

from sdpclust.config.resolved import Settings
from sdpclust.planted import Instance, Problem
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Program
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers import SOLVERS
from sdpclust.sweep.trials import Trial


@dataclass(frozen=True)
class Outcome:
    """A finished trial; `seconds` runs from W to the verdict."""

    trial: Trial
    recovered: bool
    evidence: str
    rel_error: float | None
    iterations: int
    seconds: float


@dataclass(frozen=True)
class Failure:
    """A trial that raised. It has no verdict."""

    trial: Trial
    message: str
    details: str


@cache
def blas() -> ThreadpoolController:
    """Finding the BLAS libraries takes longer than many trials do, so it happens once."""
    return ThreadpoolController()


def planted_partition(problem: Problem, instance: Instance, *, per_side: bool) -> Partition:
    if problem == "clique":
        return Partition(Program.clique(instance.W, instance.k), instance.labels)
    return Partition(Program.biclique(instance.W, instance.k, per_side=per_side), instance.labels)


def judge(partition: Partition, settings: Settings) -> Verdict:
    """The configured solver's verdict on the relaxation's optimum."""
    verdict: Verdict = resolve_name(SOLVERS[settings.solver].function)(partition, settings)
    return verdict


def run_trial(trial: Trial, settings: Settings) -> Outcome:
    """Sample and judge one trial on one thread."""
    with blas().limit(limits=1):
        instance = trial.instance()
        start = perf_counter()
        per_side = settings.trace == "per_side"
        partition = planted_partition(trial.model.problem, instance, per_side=per_side)
        verdict = judge(partition, settings)
        seconds = perf_counter() - start
    return Outcome(
        trial,
        verdict.recovered,
        verdict.evidence.value,
        verdict.rel_error,
        verdict.iterations,
        seconds,
    )


def attempt(trial: Trial, settings: Settings) -> Outcome | Failure:
    """`run_trial`, returning any exception: joblib would abandon every other trial for it."""
    try:
        return run_trial(trial, settings)
    except Exception as error:
        return Failure(trial, f"{type(error).__name__}: {error}", traceback.format_exc())
