"""`exact`: is X0 the unique optimum? Each answer is a checked certificate or direction.

1. Try what needs no iteration: two certificates, and a direction within one cluster.
2. Improve the certificate's eta by `descend`.
3. Run ADMM on the cone of directions, which leads to either proof.

The constants here decide only how soon a proof is found. There is none when X0 ties with another
optimum, or is optimal with no room to spare, and the verdict is then unknown.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.cone import ConeSplitting
from sdpclust.sdp.descent import descend
from sdpclust.sdp.direction import Direction
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array
from sdpclust.sdp.tangent import TangentCone
from sdpclust.sdp.verdict import Evidence, Verdict

DESCENT_STEPS, TRY_EVERY = 30, 10
# A certificate keeps this share of mu and of R in hand, so that its inequalities are strict.
SPARE = 1e-4
# A proof is tried once the value is within this share of the noise of having the right sign.
HOPEFUL = 0.05


def decide_exactly(
    partition: Partition, tolerance: float = 1e-5, max_iterations: int = 500
) -> Verdict:
    """Prove or disprove that the planted `partition` is the unique optimum.

    The search gives up at `max_iterations`, or once it has converged to `tolerance` with no proof.
    """
    if tolerance <= 0 or max_iterations < 1 or partition.program.assign_all:
        raise ValueError("needs positive limits, and a program with row sums at most 1")
    family = CertificateFamily(partition)
    # S is about mu I less the noise, whose norm is 2 * noise.
    if family.largest_mu > 1.8 * partition.noise and (
        proof := family.certificate(family.largest_mu)
    ):
        return _verdict(proof, 0)
    cone = TangentCone(family)
    value, u = cone.best_local_move
    if value > 0 and (direction := cone.direction(np.outer(u, u))):
        return _verdict(direction, 0)
    fitted = family.fit(cone.limits).eta
    if proof := _certificate(cone, cone.limits, fitted):
        return _verdict(proof, 0)

    steps = islice(descend(cone, fitted), min(DESCENT_STEPS, max_iterations))
    for iterations, (eta, least) in enumerate(steps, 1):
        if least > -2 * HOPEFUL * cone.noise and (proof := _certificate(cone, cone.limits, eta)):
            return _verdict(proof, iterations)
    del steps, fitted  # their memory
    return _run_admm(ConeSplitting(cone, eta), iterations, max_iterations, tolerance)


def _run_admm(state: ConeSplitting, done: int, max_iterations: int, tolerance: float) -> Verdict:
    cone = state.cone
    proof: Multipliers | Direction | None = None
    while not proof and done < max_iterations:
        for _ in range(min(TRY_EVERY, max_iterations - done)):
            state.step()
            done += 1
        if state.value < HOPEFUL * cone.noise:
            proof = _certificate(cone, *state.multipliers())
        if not proof and state.value > -HOPEFUL * cone.noise:
            proof = cone.direction(cone.lift(state.draft()))
        if state.residual <= tolerance:
            break
    return _verdict(proof, done)


def _certificate(cone: TangentCone, mu: Array, eta: Array) -> Multipliers | None:
    largest = cone.limits - SPARE * np.maximum(np.abs(cone.limits), cone.program.scale)
    return cone.family.certificate(np.minimum(mu, largest), eta, use=1 - SPARE)


def _verdict(proof: Multipliers | Direction | None, iterations: int) -> Verdict:
    if isinstance(proof, Multipliers):
        return Verdict(True, Evidence.CERTIFICATE, 0.0, iterations, proof)
    evidence = Evidence.DIRECTION if proof else Evidence.ITERATION_LIMIT
    return Verdict(False, evidence, None, iterations, proof)
