"""The solvers that judge the relaxation's optimum, all called in the same way."""

from __future__ import annotations

from sdpclust.config.resolved import Settings
from sdpclust.sdp.exact import decide_exactly
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.paper import solve_paper
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.verdict import Verdict


def fast(partition: Partition, settings: Settings) -> Verdict:
    limits = settings.tolerance, settings.max_iterations
    return decide(partition, settings.recovery_threshold, *limits)


def exact(partition: Partition, settings: Settings) -> Verdict:
    return decide_exactly(partition, settings.tolerance, settings.max_iterations)


def full(partition: Partition, settings: Settings) -> Verdict:
    solution = solve_full(partition.program, settings.tolerance, settings.max_iterations)
    return Verdict.from_solution(partition, solution, settings.recovery_threshold)


def paper(partition: Partition, settings: Settings) -> Verdict:
    solution = solve_paper(partition.program, settings.tolerance, settings.max_iterations)
    return Verdict.from_solution(partition, solution, settings.recovery_threshold)
