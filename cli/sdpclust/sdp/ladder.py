"""`fast`: settle a trial by the cheapest evidence that suffices.

1. Try certificates that need no iteration.
2. Run ADMM from X0 and the failed certificate's multipliers, and keep trying to turn its
   iterates into a certificate or a refutation.
3. Failing that, stop once the iterates have clearly settled on one side of the threshold.
   Where that rule is not to be trusted, solve to tolerance without the labels.

Steps 1 and 2 end in a checked proof, so the constants here decide only how soon one is found.
Step 3 is a heuristic.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.refutation import Refutation
from sdpclust.sdp.refuter import Refuter
from sdpclust.sdp.schedule import Beat, CycleMixer, penalty_cycles
from sdpclust.sdp.settling import Settling, is_trustworthy
from sdpclust.sdp.splitting import Splitting, distance
from sdpclust.sdp.verdict import Evidence, Verdict

# Deep in the failing region a refutation comes long before the first peak of the penalty.
EARLY_STEPS = (2, 3, 5, 7)


def decide(
    partition: Partition,
    threshold: float = 1e-3,
    tolerance: float = 1e-5,
    max_iterations: int = 3000,
) -> Verdict:
    """Is the optimum's relative error from the planted `partition` below `threshold`?"""
    if threshold <= 0 or tolerance <= 0 or max_iterations < 1 or partition.program.assign_all:
        raise ValueError("needs positive limits, and a program with row sums at most 1")
    family = CertificateFamily(partition)
    noise = partition.noise
    mu = family.largest_mu

    # S is about mu I less the noise, whose norm is 2 * noise; a fitted eta cancels much of that.
    if mu > 1.8 * noise and (proof := family.certificate(mu)):
        return _certified(proof, 0)
    start_mu = max(mu, min(noise, 0.45 * family.typical_mu))
    start = family.fit(start_mu)
    if mu > 0.4 * noise:
        draft = start if start_mu == mu else family.fit(mu)
        if proof := family.certificate(mu, draft.eta):
            return _certified(proof, 0)
    search = _Search(family, start, threshold, max_iterations)
    verdict = search.run(Settling(partition, threshold, tolerance))
    error = verdict.rel_error or 0.0
    if verdict.evidence is not Evidence.NUMERICAL or is_trustworthy(partition, error):
        return verdict
    del search  # its memory
    if verdict.iterations == max_iterations:
        return replace(verdict, evidence=Evidence.ITERATION_LIMIT)
    solution = solve_full(partition.program, tolerance, max_iterations - verdict.iterations)
    blind = Verdict.from_solution(partition, solution, threshold)
    return replace(blind, iterations=verdict.iterations + blind.iterations)


def _certified(proof: Multipliers, iterations: int) -> Verdict:
    return Verdict(True, Evidence.CERTIFICATE, 0.0, iterations, proof)


class _Search:
    """Steps 2 and 3. `reach` is the iterate's distance from X0, with the threshold at 1."""

    def __init__(
        self, family: CertificateFamily, start: Multipliers, threshold: float, max_iterations: int
    ) -> None:
        partition, program = family.partition, family.program
        self.family = family
        self.threshold = threshold
        self.max_iterations = max_iterations
        self.radius = partition.radius(threshold)
        self.X0 = partition.X0.astype(np.float32)

        noise, cluster_size = max(partition.noise, 0.1 * program.scale), program.n / program.trace
        self.beats = penalty_cycles(noise, cluster_size)
        self.state = Splitting(program, self.X0, noise * cluster_size**0.5, start)
        self.refuter = Refuter(partition, threshold, penalty=2.5 * noise * cluster_size**0.5)

    @property
    def iterations(self) -> int:
        return self.state.iterations + self.refuter.iterations

    def run(self, settling: Settling) -> Verdict:
        state, mixer = self.state, CycleMixer()
        while self.iterations < self.max_iterations:
            beat = next(self.beats)
            state.set_penalty(beat.penalty)
            state.step(exact=beat.ends_cycle)
            if not (beat.is_peak or state.was_exact or state.iterations in EARLY_STEPS):
                continue

            reach = self._reach()
            if refutation := self._refutation(beat, reach):
                return self._verdict(Evidence.BOUND, refutation)
            if certificate := self._certificate(beat, reach):
                return _certified(certificate, self.iterations)
            if beat.ends_cycle:
                if settling.is_settled(state.Y, state.residual):
                    return self._verdict(Evidence.NUMERICAL)
                if self.iterations < self.max_iterations:
                    state.raise_precision_if_spent()
                    state.jump_to(mixer.mix(state.next_V()))
        return self._verdict(Evidence.ITERATION_LIMIT)

    def _reach(self) -> float:
        return distance(self.state.Y, self.X0) / self.radius

    def _refutation(self, beat: Beat, reach: float) -> Refutation | None:
        state, refuter = self.state, self.refuter
        if state.was_exact and (reach > 1 or state.iterations == 1):
            refuter.offer_bound(state)
        if reach <= 1:
            return None
        if not (beat.is_peak or state.iterations in EARLY_STEPS):
            return refuter.proof()
        refuter.offer_point(state)
        proof = refuter.proof()
        if proof or state.iterations <= 3:
            return proof
        refuter.tighten(state, budget=self.max_iterations - self.iterations)
        return refuter.proof()

    def _certificate(self, beat: Beat, reach: float) -> Multipliers | None:
        if reach >= 0.3 or not (beat.is_peak or beat.ends_cycle):
            return None
        mu = self.family.largest_mu
        if self.state.linear_multipliers()[1].mean() > mu + 0.02 * abs(mu):
            return None  # ADMM wants a larger mu than any certificate can have
        return self.family.certificate(mu, self.state.multipliers().eta)

    def _verdict(self, evidence: Evidence, proof: Refutation | None = None) -> Verdict:
        error = self._reach() ** 2 * self.threshold
        recovered = proof is None and error < self.threshold
        return Verdict(recovered, evidence, error, self.iterations, proof)
