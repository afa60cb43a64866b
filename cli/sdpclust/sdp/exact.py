"""`exact`: is X0 the unique optimum? Each answer is a checked certificate or direction.

1. Try what needs no iteration: two certificates, and a direction within one cluster.
2. Run ADMM on the cone of directions, which leads to either proof.

There is no proof when X0 ties with another optimum, or is optimal with no room to spare, or is a
single bicluster under Xe = e that is not optimal. The verdict is then unknown.
"""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.cone import ConeSplitting
from sdpclust.sdp.defaults import TOLERANCE
from sdpclust.sdp.direction import Direction
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.search import product_certificate, search_cone, tight_certificate
from sdpclust.sdp.standard import Standard
from sdpclust.sdp.tangent import TangentCone
from sdpclust.sdp.verdict import Evidence, Verdict


def decide_exactly(
    partition: Partition, tolerance: float = TOLERANCE, max_iterations: int = 500
) -> Verdict:
    """Prove or disprove that the planted `partition` is the unique optimum.

    The search gives up at `max_iterations`, or once it has converged to `tolerance` with no proof.
    """
    if tolerance <= 0 or max_iterations < 1:
        raise ValueError("needs positive limits")
    if standard := Standard.of(partition.program):
        found = decide_exactly(standard.partition(partition), tolerance, max_iterations)
        return found.restored(standard)
    family = CertificateFamily(partition)
    if proof := product_certificate(family):
        return _verdict(proof, 0)
    cone = TangentCone(family)
    value, u = cone.best_local_move
    if value > 0 and (direction := cone.direction(np.outer(u, u))):
        return _verdict(direction, 0)
    fitted = family.fit(cone.limits).eta
    if proof := tight_certificate(cone, cone.limits, fitted):
        return _verdict(proof, 0)
    state = ConeSplitting(cone, fitted)
    del fitted  # its memory
    return _verdict(search_cone(state, max_iterations, tolerance), state.iterations)


def _verdict(proof: Multipliers | Direction | None, iterations: int) -> Verdict:
    if isinstance(proof, Multipliers):
        return Verdict(True, Evidence.CERTIFICATE, 0.0, iterations, proof)
    evidence = Evidence.DIRECTION if proof else Evidence.ITERATION_LIMIT
    return Verdict(False, evidence, None, iterations, proof)
