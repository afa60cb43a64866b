"""Clustering a matrix that has no planted labels, with a proved bound on the best objective."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.full import iterate
from sdpclust.sdp.multipliers import row_terms, upper_bound
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.rounding import in_order_of_appearance, local_search, round_factor, shake
from sdpclust.sdp.splitting import Splitting

# A relative gap this small counts as none. It leaves room for the bound's own rounding margin.
OPTIMAL_WITHIN = 1e-9
TOLERANCE, MAX_ITERATIONS, BOUND_EVERY = 1e-5, 20_000, 25
FINAL_ROUNDINGS, SHAKES = 40, 200


class Stop(StrEnum):
    OPTIMAL = "optimal"  # the gap is closed
    CONVERGED = "converged"  # the relaxation is solved, and a gap remains
    ITERATION_LIMIT = "iteration_limit"
    EARLY = "early"  # by the caller


@dataclass(frozen=True)
class Clustering:
    """No k clusters have a sum of densities above `upper_bound`, whatever `stop` is."""

    labels: Array
    objective: float
    upper_bound: float
    iterations: int
    stop: Stop

    @property
    def gap(self) -> float:
        return self.upper_bound - self.objective

    @property
    def proved_optimal(self) -> bool:
        return self.stop is Stop.OPTIMAL


KeepGoing = Callable[[Clustering], bool]


def find_clusters(
    W: Array, k: int, *, assign_all: bool = True, keep_going: KeepGoing = lambda _: True
) -> Clustering:
    """The densest k disjoint cliques of a symmetric W, as nearly as the relaxation leads to."""
    # When the row sums are fixed a constant added to W changes no choice, only the conditioning.
    shift = float(W.max()) if assign_all else 0.0
    scale = float(np.abs(W - shift).max()) or 1.0
    program = Program.clique((W - shift) / scale, k, assign_all=assign_all)
    return _Search(program, scale, shift * len(W), keep_going).run()


def find_biclusters(
    W: Array, k: int, *, assign_all: bool = True, keep_going: KeepGoing = lambda _: True
) -> Clustering:
    """The same for bicliques of a rectangular W. The rows' labels come first."""
    scale = float(np.abs(W).max()) or 1.0
    program = Program.biclique(W / scale, k, per_side=True, assign_all=assign_all)
    return _Search(program, scale, 0.0, keep_going).run()


class _Search:
    """ADMM, with the best partition and the best bound that its iterates have given so far.

    The caller's objective is `scale` times the program's, plus `offset`.
    """

    def __init__(self, program: Program, scale: float, offset: float, keep_going: KeepGoing):
        self.program, self.scale, self.offset = program, scale, offset
        self.keep_going = keep_going
        self.rng = np.random.default_rng(0)
        self.iterations = 0
        self.labels = np.concatenate([np.arange(size) % program.k for size in program.side_sizes])
        self.value = Partition(program, self.labels).objective
        self.bound = self._bound_by_inspection()

    def _bound_by_inspection(self) -> float:
        program = self.program
        if (program.k == 1 and program.assign_all) or program.k == program.n:
            return self.value  # there is no other partition
        # The entries of a feasible X are nonnegative, and sum to at most n a side.
        return max(float(program.C.max()), 0.0) * program.n * len(program.sides)

    def run(self) -> Clustering:
        if self._is_closed():
            return self._result(Stop.OPTIMAL)
        next_rounding = BOUND_EVERY
        for state in iterate(self.program):
            self.iterations = state.iterations
            is_wanted = self._is_wanted()
            if is_wanted and state.iterations % BOUND_EVERY and state.iterations > 1:
                continue
            self.bound = min(self.bound, upper_bound(self.program, state.multipliers()))
            is_solved = self._is_solved(state)
            is_last = is_solved or not is_wanted or state.iterations >= MAX_ITERATIONS
            if is_last or state.iterations == 1 or state.iterations >= next_rounding:
                next_rounding = max(next_rounding, state.iterations * 3 // 2)
                self._round(state, thorough=is_last)
                if not self._is_closed() and self._is_certified(state):
                    self.bound = self.value
            if self._is_closed():
                return self._result(Stop.OPTIMAL)
            if not is_wanted:
                return self._result(Stop.EARLY)
            if is_solved and self._is_solved(state):  # a better partition may be worth going on
                return self._result(Stop.CONVERGED)
            if state.iterations >= MAX_ITERATIONS:
                break
        return self._result(Stop.ITERATION_LIMIT)

    @property
    def _unit(self) -> float:
        """What gaps are relative to: the objective, with or without its offset."""
        return min(abs(self.value), max(abs(self.value + self.offset / self.scale), 1.0))

    def _is_closed(self) -> bool:
        return self.bound - self.value <= OPTIMAL_WITHIN * self._unit

    def _is_solved(self, state: Splitting) -> bool:
        """Solved to tolerance, and closely enough to tell that more work cannot close the gap."""
        doubt = abs(self.bound - self.program.objective(state.Y))
        wanted = min(TOLERANCE * self._unit, (self.bound - self.value) / 100)
        floor = 1e-13 * self.program.n * self.program.trace
        return state.violation <= TOLERANCE and doubt <= max(wanted, floor)

    def _is_wanted(self) -> bool:
        return self.keep_going(self._result(Stop.EARLY))

    def _round(self, state: Splitting, *, thorough: bool) -> None:
        roundings, shakes = (FINAL_ROUNDINGS, SHAKES) if thorough else (3, 0)
        for attempt in range(roundings + shakes):
            if attempt < roundings:
                start = round_factor(self.program, state.F, self.rng)
            else:
                start = shake(self.program, self.labels, self.rng)
            labels = local_search(self.program, start)
            value = Partition(self.program, labels).objective
            if value > self.value + 1e-12 * abs(self.value):
                self.labels, self.value = labels, value
            if self._is_closed() or not self._is_wanted():
                return

    def _is_certified(self, state: Splitting) -> bool:
        """Try the sweep's certificate, which long precedes convergence when it exists.

        It needs row sums at most 1. A reward for every row's sum makes that program assign
        everything, and adds the same to each partition that does.
        """
        program = self.program
        if program.assign_all:
            rewarded = program.C + row_terms(program, np.full(program.n, 4.0))
            program = replace(program, C=rewarded, assign_all=False)
        family = CertificateFamily(Partition(program, self.labels))
        mu = family.largest_mu
        return bool(family.certificate(mu) or family.certificate(mu, state.multipliers().eta))

    def _result(self, stop: Stop) -> Clustering:
        value, bound = (self.scale * x + self.offset for x in (self.value, self.bound))
        labels = in_order_of_appearance(self.labels)
        return Clustering(labels, value, max(bound, value), self.iterations, stop)
