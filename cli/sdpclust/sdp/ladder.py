"""`fast`: settle a trial by the cheapest evidence that suffices.

1. Search for a certificate, unless a move within one cluster shows that there is none.
2. Find a `soft` point near the optimum and run ADMM from it. Keep trying to turn the point, or the
   iterates, into a refutation.
3. Failing that, stop once the iterates have clearly settled on one side of the threshold.
   Where that rule is not to be trusted, solve to tolerance without the labels.

Steps 1 and 2 end in a checked proof, so the constants here decide only how soon one is found.
Step 3 is a heuristic.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.defaults import MAX_ITERATIONS, RECOVERY_THRESHOLD, TOLERANCE
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.refutation import Refutation
from sdpclust.sdp.refuter import Refuter
from sdpclust.sdp.schedule import Beat, CycleMixer, penalty_cycles
from sdpclust.sdp.search import find_certificate
from sdpclust.sdp.settling import Settling, is_trustworthy
from sdpclust.sdp.soft import soft_point
from sdpclust.sdp.splitting import Splitting, distance
from sdpclust.sdp.standard import Standard
from sdpclust.sdp.tightening import tightened
from sdpclust.sdp.verdict import Evidence, Verdict, is_too_faint

# With the iterate nearer than this, a refutation is too rare to be worth the search.
REFUTABLE_REACH = 1.5
# A bound is worth tightening at once if it is within this factor of a proof.
WORTH_TIGHTENING = 3
# A bound needs a full eigendecomposition. Otherwise one this often keeps the tracked ones honest.
EXACT_EVERY = 100
# Once the first iterations have found the eigenvectors, this many steps in a row may be rough ones.
# A refutation needs better iterates than settling does.
ROUGH_FROM, ROUGH_RUN, REFUTING_ROUGH_RUN, REFUTING_UNTIL = 8, 2, 1, 50


def decide(
    partition: Partition,
    threshold: float = RECOVERY_THRESHOLD,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Verdict:
    """Is the optimum's relative error from the planted `partition` below `threshold`?"""
    if threshold <= 0 or tolerance <= 0 or max_iterations < 1:
        raise ValueError("needs positive limits")
    if standard := Standard.of(partition.program):
        found = decide(standard.partition(partition), threshold, tolerance, max_iterations)
        return found.restored(standard)
    family = CertificateFamily(partition)
    proof, done = find_certificate(family, max_iterations - 1)
    if proof:
        return Verdict(True, Evidence.CERTIFICATE, 0.0, done, proof)
    verdict = _search_from_soft_point(family, threshold, tolerance, max_iterations - done)
    verdict = replace(verdict, iterations=done + verdict.iterations)
    error = verdict.rel_error or 0.0
    if verdict.witness or (
        verdict.evidence is Evidence.NUMERICAL and is_trustworthy(partition, error)
    ):
        return verdict
    if verdict.iterations >= max_iterations:
        if is_too_faint(partition, tolerance):
            return Verdict.unknown(verdict.iterations)
        return replace(verdict, evidence=Evidence.ITERATION_LIMIT)
    solve, left = partial(solve_full, partition.program), max_iterations - verdict.iterations
    blind = tightened(partition, solve(tolerance, left), solve, threshold, tolerance, left)
    return replace(blind, iterations=verdict.iterations + blind.iterations)


def _search_from_soft_point(
    family: CertificateFamily, threshold: float, tolerance: float, max_iterations: int
) -> Verdict:
    """Steps 2 and 3. A *reach* is a distance from X0, with the threshold at 1."""
    partition, program = family.partition, family.program
    noise, cluster_size = max(partition.noise, 0.1 * program.scale), program.n / program.trace
    soft = soft_point(partition)
    start = soft.F @ soft.F.T
    error = partition.relative_error(start)
    reach = (error / threshold) ** 0.5
    multipliers = family.fit(max(1.03 * soft.mu, min(noise, 0.3 * family.typical_mu)))

    refuter = Refuter(partition, threshold, penalty=2.5 * noise * cluster_size**0.5)
    if reach > 1:
        refuter.offer_factor(soft.F, tight_rows=np.zeros(program.n, dtype=bool))
    proof, shortfall = refuter.try_without_iterating(multipliers)
    if proof:
        return Verdict(False, Evidence.BOUND, error, 0, proof)

    start = start.astype(np.float32)
    search = _Search(Splitting(program, start, noise, multipliers), refuter, max_iterations)
    beats = penalty_cycles(noise, cluster_size, reach)
    settling = Settling(partition, threshold, tolerance, start)
    return search.run(beats, settling, tighten_at_once=shortfall <= WORTH_TIGHTENING)


class _Search:
    """ADMM, watched for a refutation and for iterates that have settled."""

    def __init__(self, state: Splitting, refuter: Refuter, max_iterations: int) -> None:
        self.state, self.refuter, self.max_iterations = state, refuter, max_iterations
        self.threshold = refuter.threshold
        self.radius = refuter.partition.radius(self.threshold)
        self._rough_run = 0

    @property
    def iterations(self) -> int:
        return self.state.iterations + self.refuter.iterations

    def run(self, beats: Iterator[Beat], settling: Settling, *, tighten_at_once: bool) -> Verdict:
        state, mixer = self.state, CycleMixer()
        may_refute = self._is_refutable()
        while self.iterations < self.max_iterations:
            beat = next(beats)
            self._step(beat, may_refute)
            if beat.is_peak or beat.ends_cycle or state.was_exact:
                may_refute = self._is_refutable()
                tighten = beat.is_peak or (tighten_at_once and state.iterations == 1)
                if may_refute and (proof := self._refutation(beat, tighten)):
                    return self._verdict(Evidence.BOUND, proof)
            if not beat.ends_cycle:
                continue
            if settling.is_settled(state.Y, state.residual, beat.stiffness):
                return self._verdict(Evidence.NUMERICAL)
            if self.iterations < self.max_iterations:
                state.raise_precision_if_spent()
                if beat.stiffness == 1:
                    state.jump_to(mixer.mix(state.next_V(), state.Y))
        return self._verdict(Evidence.ITERATION_LIMIT)

    def _step(self, beat: Beat, may_refute: bool) -> None:
        state, done = self.state, self.state.iterations
        wants_bound = beat.ends_cycle and self._is_refutable() and self.refuter.is_hopeful(state)
        longest = REFUTING_ROUGH_RUN if may_refute and done < REFUTING_UNTIL else ROUGH_RUN
        is_watched = beat.is_peak or beat.ends_cycle
        rough = done >= ROUGH_FROM and self._rough_run < longest and not is_watched
        self._rough_run = self._rough_run + 1 if rough else 0
        state.set_penalty(beat.penalty)
        state.step(exact=wants_bound or done % EXACT_EVERY == 0, rough=rough)

    def _reach(self) -> float:
        return distance(self.state.Y, self.refuter.X0) / self.radius

    def _is_refutable(self) -> bool:
        return self._reach() > REFUTABLE_REACH

    def _refutation(self, beat: Beat, tighten: bool) -> Refutation | None:
        state, refuter = self.state, self.refuter
        if state.was_exact:
            refuter.offer_bound(state)
        if beat.is_peak:
            refuter.offer_point(state)
        if proof := refuter.proof():
            return proof
        if tighten:
            refuter.tighten(state, budget=self.max_iterations - self.iterations)
        return refuter.proof()

    def _verdict(self, evidence: Evidence, proof: Refutation | None = None) -> Verdict:
        error = self._reach() ** 2 * self.threshold
        recovered = proof is None and error < self.threshold
        return Verdict(recovered, evidence, error, self.iterations, proof)
