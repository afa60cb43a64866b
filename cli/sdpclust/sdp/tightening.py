"""Solving again, more finely, where the clusters' signal is lost in the first tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sdpclust.sdp.partition import Partition
from sdpclust.sdp.solution import Solution
from sdpclust.sdp.verdict import Verdict

# Each solve is this many times finer than the last, down to about what float64 can meet.
FINER, FINEST = 100, 1e-12


def tightened(
    partition: Partition,
    solution: Solution,
    solve: Callable[[float, int], Solution],
    threshold: float,
    tolerance: float,
    max_iterations: int,
) -> Verdict:
    """The verdict of `solution`, or else of `solve(tolerance, iterations)`. All share the limit."""
    done = solution.iterations
    verdict = Verdict.from_solution(partition, solution, threshold, tolerance)
    while verdict.is_unknown and done < max_iterations and tolerance > FINEST:
        tolerance = max(tolerance / FINER, FINEST)
        solution = solve(tolerance, max_iterations - done)
        done += solution.iterations
        verdict = Verdict.from_solution(partition, solution, threshold, tolerance)
    return replace(verdict, iterations=done)
