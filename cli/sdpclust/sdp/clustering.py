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
from sdpclust.sdp.rounding import (
    RESOLUTION,
    in_order_of_appearance,
    local_search,
    round_factor,
    shake,
)
from sdpclust.sdp.splitting import Splitting

# A relative gap this small counts as none. It leaves room for the bound's own rounding margin.
OPTIMAL_WITHIN = 1e-9
TOLERANCE, MAX_ITERATIONS, BOUND_EVERY = 1e-5, 20_000, 25
FINAL_ROUNDINGS, SHAKES = 40, 200


class Stop(StrEnum):
    OPTIMAL = "optimal"  # the gap is closed
    CONVERGED = "converged"  # the relaxation is solved, and a gap remains
    PRECISION = "precision"  # rounding error keeps the bound from getting closer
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
    W: Array,
    k: int,
    *,
    assign_all: bool = True,
    keep_going: KeepGoing = lambda _: True,
    origin: float = 0.0,
    max_iterations: int | None = None,
) -> Clustering:
    """The densest k disjoint cliques of a symmetric W, as nearly as the relaxation leads to.

    A gap is judged against the objective's distance from `origin`.
    """
    # When the row sums are fixed a constant added to W changes no choice, only the conditioning.
    shift = float(W.max()) if assign_all else 0.0
    scale = float(np.abs(W - shift).max()) or 1.0
    program = Program.clique((W - shift) / scale, k, assign_all=assign_all)
    search = _Search(program, scale, shift * len(W), origin, keep_going)
    found = search.run(max_iterations or MAX_ITERATIONS)
    # Undoing the shift can cancel every digit, so the objective is taken from W again.
    clusters = (np.flatnonzero(found.labels == label) for label in range(k))
    objective = sum(float(W[np.ix_(nodes, nodes)].sum()) / len(nodes) for nodes in clusters)
    return replace(found, objective=objective, upper_bound=objective + scale * search.gap)


def find_biclusters(
    W: Array,
    k: int,
    *,
    assign_all: bool = True,
    keep_going: KeepGoing = lambda _: True,
    max_iterations: int | None = None,
) -> Clustering:
    """The same for bicliques of a rectangular W. The rows' labels come first."""
    scale = float(np.abs(W).max()) or 1.0
    program = Program.biclique(W / scale, k, per_side=True, assign_all=assign_all)
    return _Search(program, scale, 0.0, 0.0, keep_going).run(max_iterations or MAX_ITERATIONS)


class _Search:
    """ADMM, with the best partition and the best bound that its iterates have given so far.

    The caller's objective is `scale` times the program's, plus `offset`.
    """

    def __init__(
        self, program: Program, scale: float, offset: float, origin: float, keep_going: KeepGoing
    ):
        self.program, self.scale, self.offset = program, scale, offset
        self.origin = (origin - offset) / scale
        self.keep_going = keep_going
        self.rng = np.random.default_rng(0)
        self.iterations = 0
        self.labels = np.concatenate([np.arange(size) % program.k for size in program.side_sizes])
        self.value = Partition(program, self.labels).objective
        # The entries of a feasible X are nonnegative, and sum to at most n a side.
        self.bound = max(float(program.C.max()), 0.0) * program.n * len(program.sides)
        # Set when the labels have a certificate, or there are no others.
        self.is_exact = (program.k == 1 and program.assign_all) or program.k == program.n

    def run(self, max_iterations: int) -> Clustering:
        if self._is_closed():
            return self._result(Stop.OPTIMAL)
        next_rounding = BOUND_EVERY
        for state in iterate(self.program):
            self.iterations = state.iterations
            is_wanted = self._is_wanted()
            is_spent = state.iterations >= max_iterations
            if (
                is_wanted
                and not is_spent
                and state.iterations % BOUND_EVERY
                and state.iterations > 1
            ):
                continue
            self.bound = min(self.bound, upper_bound(self.program, state.multipliers()))
            is_solved = self._why_go_no_further(state) is not None
            is_last = is_solved or not is_wanted or is_spent
            if is_last or state.iterations == 1 or state.iterations >= next_rounding:
                next_rounding = max(next_rounding, state.iterations * 3 // 2)
                self._round(state, thorough=is_last)
                self.is_exact = self._is_certified(state)
            if self._is_closed():
                return self._result(Stop.OPTIMAL)
            if not is_wanted:
                return self._result(Stop.EARLY)
            # Asked again, since a better partition may have made it worth going on.
            if is_solved and (stop := self._why_go_no_further(state)):
                return self._result(stop)
            if is_spent:
                break
        return self._result(Stop.ITERATION_LIMIT)

    @property
    def gap(self) -> float:
        return 0.0 if self.is_exact else max(self.bound - self.value, 0.0) + self._rounding_error

    @property
    def _rounding_error(self) -> float:
        return 1e-15 * self.program.n * abs(self.value)

    @property
    def _unit(self) -> float:
        """What gaps are relative to: the smaller of the program's objective and the caller's."""
        return min(abs(self.value), abs(self.value - self.origin))

    def _is_closed(self) -> bool:
        return self.gap <= OPTIMAL_WITHIN * self._unit

    def _why_go_no_further(self, state: Splitting) -> Stop | None:
        """Solved to tolerance and closely enough that the gap must stay, or as far as can be."""
        doubt = abs(self.bound - self.program.objective(state.Y))
        if state.violation > TOLERANCE:
            return None
        if doubt <= min(TOLERANCE * self._unit, self.gap / 100):
            return Stop.CONVERGED
        return Stop.PRECISION if doubt <= 1e-13 * self.program.n * self.program.trace else None

    def _is_wanted(self) -> bool:
        return self.keep_going(self._result(Stop.EARLY))

    def _round(self, state: Splitting, *, thorough: bool) -> None:
        roundings, shakes = (FINAL_ROUNDINGS, SHAKES) if thorough else (3, 0)
        for attempt in range(roundings + shakes):
            if attempt < roundings:
                start = round_factor(self.program, state.F, self.rng)
            else:
                start = shake(self.program, self.labels, self.rng)
            resolution = max(RESOLUTION * min(self._unit, 1), self._rounding_error, 1e-200)
            labels = local_search(self.program, start, resolution)
            value = Partition(self.program, labels).objective
            if value > self.value + self._rounding_error:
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
        value = self.scale * self.value + self.offset
        labels = in_order_of_appearance(self.labels)
        return Clustering(labels, value, value + self.scale * self.gap, self.iterations, stop)
