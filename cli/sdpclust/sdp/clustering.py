"""Clustering a matrix that has no planted labels, with a proved bound on the best objective."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import chain, takewhile
from typing import Self

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.full import iterate
from sdpclust.sdp.moves import batch_size
from sdpclust.sdp.multipliers import upper_bound
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.pool import Pool
from sdpclust.sdp.program import Array, Program
from sdpclust.sdp.rounding import in_order_of_appearance
from sdpclust.sdp.search import MOST_STEPS, find_certificate
from sdpclust.sdp.splitting import Splitting

# A relative gap this small counts as none. It leaves room for the bound's own rounding margin.
OPTIMAL_WITHIN = 1e-9
MAX_ITERATIONS, BOUND_EVERY = 20_000, 25
# Local searches from roundings of an iterate, while ADMM is still running.
ROUNDINGS = 4
# Of the last batches of searches, one in this many starts from roundings. The second is a smaller
# one that anneals, and the rest start from shakes.
ROUNDING_EVERY, ANNEALINGS = 4, 12
# If this share of the first batch ends at the best labels, they are easy to find. The search then
# does not anneal, and has this many batches' patience.
AGREEMENT, EASY_PATIENCE = 0.25, 2


@dataclass(frozen=True)
class Effort:
    """How long to go on once the gap seems sure to stay open.

    Attributes:
        tolerance: Of the relaxation's solution, in its constraints and its objective.
        gap_share: The bound must also be within this share of the gap of the best it can be.
        patience: The last local searches end once this many in a row find nothing better.
        most_searches: Or after this many.
        cooling_steps: Of the annealing among them, if any.
    """

    tolerance: float
    gap_share: float
    patience: int
    most_searches: int
    cooling_steps: int


THOROUGH = Effort(
    tolerance=1e-3, gap_share=0.004, patience=448, most_searches=900, cooling_steps=300
)
# For a caller who wants only the labels. Rounding loses far more than these two digits do.
QUICK = Effort(tolerance=1e-2, gap_share=0.1, patience=16, most_searches=64, cooling_steps=0)


class Stop(StrEnum):
    OPTIMAL = "optimal"  # the gap is closed
    CONVERGED = "converged"  # the bound has settled, and a gap remains
    PRECISION = "precision"  # rounding error keeps the bound from getting closer
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"  # by the caller


@dataclass(frozen=True)
class Clustering:
    """No k clusters have a sum of densities above `upper_bound`, whatever `stop` is.

    If the labels were given to be judged, `better` has any that were found to beat them.
    """

    labels: Array
    objective: float
    upper_bound: float
    iterations: int
    stop: Stop
    better: Self | None = field(default=None, kw_only=True)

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
    labels: Array | None = None,
    keep_going: KeepGoing = lambda _: True,
    origin: float = 0.0,
    max_iterations: int | None = None,
    effort: Effort = THOROUGH,
) -> Clustering:
    """The densest k disjoint cliques of a symmetric W, as nearly as the relaxation leads to.

    A gap is judged against the objective's distance from `origin`. Any `labels` are judged.
    """
    # When the row sums are fixed a constant added to W changes no choice, only the conditioning.
    shift = float(W.max()) if assign_all else 0.0
    scale = float(np.abs(W - shift).max()) or 1.0
    program = Program.clique((W - shift) / scale, k, assign_all=assign_all)
    search = _Search(program, scale, shift * len(W), origin, keep_going, effort)
    found = search.run(max_iterations or MAX_ITERATIONS, labels)
    # Undoing the shift can cancel every digit, so the objective is taken from W again.
    clusters = (np.flatnonzero(found.labels == label) for label in range(k))
    objective = sum(float(W[np.ix_(nodes, nodes)].sum()) / len(nodes) for nodes in clusters)
    found = replace(found, objective=objective, upper_bound=objective + scale * search.gap)
    return search.judge(found, labels)


def find_biclusters(
    W: Array,
    k: int,
    *,
    assign_all: bool = True,
    labels: Array | None = None,
    keep_going: KeepGoing = lambda _: True,
    max_iterations: int | None = None,
    effort: Effort = THOROUGH,
) -> Clustering:
    """Find k dense bicliques of a rectangular W. The rows' labels come first."""
    scale = float(np.abs(W).max()) or 1.0
    program = Program.biclique(W / scale, k, per_side=True, assign_all=assign_all)
    search = _Search(program, scale, 0.0, 0.0, keep_going, effort)
    return search.judge(search.run(max_iterations or MAX_ITERATIONS, labels), labels)


class _Search:
    """ADMM, with the best partition and the best bound that its iterates have given so far.

    The caller's objective is `scale` times the program's, plus `offset`.
    """

    def __init__(
        self,
        program: Program,
        scale: float,
        offset: float,
        origin: float,
        keep_going: KeepGoing,
        effort: Effort,
    ):
        self.program, self.scale, self.offset = program, scale, offset
        self.keep_going, self.effort = keep_going, effort
        self.iterations = 0
        self.pool = Pool(program, (origin - offset) / scale)
        self._family: CertificateFamily | None = None  # of the last labels that were tried
        # The entries of a feasible X are nonnegative, and sum to at most n a side.
        self.bound = max(float(program.C.max()), 0.0) * program.n * len(program.sides)
        # Set when the labels have a certificate, or there are no others.
        self.is_exact = (program.k == 1 and program.assign_all) or program.k == program.n

    def judge(self, found: Clustering, labels: Array | None) -> Clustering:
        """The result for these labels, given that of a run which began with them."""
        if labels is None:
            return found
        shortfall = max(self.pool.value - Partition(self.program, labels).objective, 0.0)
        theirs = replace(found, labels=labels, objective=found.objective - self.scale * shortfall)
        allowed = OPTIMAL_WITHIN * self.pool.unit + self.pool.rounding_error
        if found.proved_optimal and shortfall > 0 and self.gap + shortfall > allowed:
            theirs = replace(theirs, stop=Stop.CONVERGED)
        return replace(theirs, better=found) if shortfall > allowed else theirs

    def run(self, max_iterations: int, labels: Array | None) -> Clustering:
        if labels is not None:
            self.pool.try_labels(labels)
        if self._is_closed():
            return self._result(Stop.OPTIMAL)
        next_rounding = BOUND_EVERY
        for state in iterate(self.program):
            self.iterations = state.iterations
            is_wanted = self._is_wanted()
            is_spent = state.iterations >= max_iterations
            is_due = state.iterations == 1 or not state.iterations % BOUND_EVERY
            if is_wanted and not is_spent and not is_due:
                continue
            self.bound = min(self.bound, upper_bound(self.program, state.multipliers()))
            is_solved = self._why_go_no_further(state) is not None
            is_last = is_solved or not is_wanted or is_spent
            if is_last or state.iterations == 1 or state.iterations >= next_rounding:
                next_rounding = max(next_rounding, state.iterations * 3 // 2)
                self.pool.try_roundings(state.F, ROUNDINGS)
                self.is_exact = self._is_certified(state)
            if is_last and self._search_at_length(state.F):
                self.is_exact = self._is_certified(state)
            if self._is_closed():
                return self._result(Stop.OPTIMAL)
            if not is_wanted:
                return self._result(Stop.INTERRUPTED)
            # Asked again, since a better partition may have made it worth going on.
            if is_solved and (stop := self._why_go_no_further(state)):
                return self._result(stop)
            if is_spent:
                break
        return self._result(Stop.ITERATION_LIMIT)

    @property
    def gap(self) -> float:
        pool = self.pool
        return 0.0 if self.is_exact else max(self.bound - pool.value, 0.0) + pool.rounding_error

    def _is_closed(self) -> bool:
        return self.gap <= OPTIMAL_WITHIN * self.pool.unit

    def _why_go_no_further(self, state: Splitting) -> Stop | None:
        """Solved to tolerance and closely enough that the gap must stay, or as far as can be."""
        doubt = abs(self.bound - self.program.objective(state.Y))
        if state.violation > self.effort.tolerance:
            return None
        if doubt <= min(self.effort.tolerance * self.pool.unit, self.effort.gap_share * self.gap):
            return Stop.CONVERGED
        return Stop.PRECISION if doubt <= 1e-13 * self.program.n * self.program.trace else None

    def _is_wanted(self) -> bool:
        return self.keep_going(self._result(Stop.INTERRUPTED))

    def _search_at_length(self, F: Array) -> bool:
        """The last search for better labels. Say whether it found any."""
        pool, effort, before = self.pool, self.effort, self.pool.value
        count, in_vain = min(batch_size(self.program), effort.patience // 2), 0
        patience, is_easy = effort.patience, False
        for turn in range(effort.most_searches // count):
            if in_vain >= patience or self._is_closed() or not self._is_wanted():
                break
            if turn == 1 and effort.cooling_steps and not is_easy:
                stages = np.array_split(np.linspace(0, 1, effort.cooling_steps), 30)
                progress = chain.from_iterable(takewhile(lambda _: self._is_wanted(), stages))
                pays = pool.try_annealing(min(count, ANNEALINGS), progress)
            elif turn % ROUNDING_EVERY:
                pays = pool.try_shakes(count)
            else:
                pays = pool.try_roundings(F, count)
            if turn == 0 and (is_easy := pool.agreement >= AGREEMENT):
                patience = EASY_PATIENCE * count
            in_vain = 0 if pays else in_vain + count
        return pool.value > before

    def _is_certified(self, state: Splitting) -> bool:
        """Try the sweep's certificate, which long precedes convergence when it exists."""
        if self._family is None or self._family.partition.labels is not self.pool.labels:
            self._family = CertificateFamily(Partition(self.program, self.pool.labels))
            if find_certificate(self._family, MOST_STEPS)[0]:
                return True
        return bool(self._family.certificate(self._family.largest_mu, state.multipliers().eta))

    def _result(self, stop: Stop) -> Clustering:
        value = self.scale * self.pool.value + self.offset
        labels = in_order_of_appearance(self.pool.labels)
        return Clustering(labels, value, value + self.scale * self.gap, self.iterations, stop)
