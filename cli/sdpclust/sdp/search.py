"""The search for a certificate or a direction, from the cheapest way to ADMM on the cone.

Every proof is checked, so the constants here decide only how soon one is found.
"""

from __future__ import annotations

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.cone import ConeSplitting
from sdpclust.sdp.defaults import TOLERANCE
from sdpclust.sdp.direction import Direction
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.program import Array
from sdpclust.sdp.tangent import TangentCone

# A solver that has other ways to a verdict gives the search this many steps.
MOST_STEPS = 60
# A certificate keeps this share of mu and of R in hand, so that its inequalities are strict.
SPARE = 1e-4
# S is about mu I less the noise, whose norm is twice `Partition.noise`, and a fitted eta cancels
# much of that. So an eta in product form, and a fitted one, need about these multiples of it as mu.
PRODUCT_MU, FITTED_MU = 1.8, 0.4
# Where the checker's margin for rounding is near the signal, mu keeps these shares in hand in turn.
ROOMY_SHARES = (0, 0.1, 0.5)
# A direction is tried once the value is this share of the violation.
IMPROVABLE = 0.4
# This often, the value's sign alone is reason enough to try its proof.
TRY_EVERY = 10


def find_certificate(
    family: CertificateFamily, max_iterations: int
) -> tuple[Multipliers | None, int]:
    """A checked certificate, by the cheapest way that might give one, and the steps taken."""
    mu, noise = family.largest_mu, family.partition.noise
    if proof := product_certificate(family):
        return proof, 0
    if mu > FITTED_MU * noise and (proof := family.certificate(mu, family.fit(mu).eta)):
        return proof, 0
    if mu < -2 * family.program.scale or (cone := TangentCone(family)).best_local_move[0] > 0:
        return None, 0
    state = ConeSplitting(cone, family.fit(cone.limits).eta)
    found = search_cone(state, min(MOST_STEPS, max_iterations))
    return found if isinstance(found, Multipliers) else None, state.iterations


def product_certificate(family: CertificateFamily) -> Multipliers | None:
    """A checked certificate whose eta is in product form, if that may be enough."""
    mu, partition = family.largest_mu, family.partition
    if partition.is_ill_scaled:  # the noise is then mostly between far clusters, and eta cancels it
        found = (family.certificate(mu - share * partition.size_of(mu)) for share in ROOMY_SHARES)
        return next(filter(None, found), None)
    return family.certificate(mu) if mu > PRODUCT_MU * partition.noise else None


def tight_certificate(cone: TangentCone, mu: Array, eta: Array) -> Multipliers | None:
    """The checked certificate nearest to these multipliers, which may be at their limits."""
    largest = cone.limits - SPARE * cone.partition.size_of(cone.limits)
    return cone.family.certificate(np.minimum(mu, largest), eta, use=1 - SPARE)


def search_cone(
    state: ConeSplitting, max_iterations: int, tolerance: float = TOLERANCE
) -> Multipliers | Direction | None:
    """Step until there is a checked proof, or the iterates have converged without one."""
    while state.iterations < max_iterations:
        state.step()
        is_last = state.iterations == max_iterations or _has_converged(state, tolerance)
        if proof := _proof(state, at_any_odds=is_last or state.iterations % TRY_EVERY == 0):
            return proof
        if is_last:
            break
    return None


def _has_converged(state: ConeSplitting, tolerance: float) -> bool:
    return max(state.residual, state.target) <= tolerance * state.cone.noise


def _proof(state: ConeSplitting, *, at_any_odds: bool) -> Multipliers | Direction | None:
    """Try the one that the iterates point to, if they look near enough to pay for its check."""
    cone = state.cone
    is_likely = state.looks_certified() or (at_any_odds and state.value <= 0)
    if is_likely and (certificate := tight_certificate(cone, *state.multipliers())):
        return certificate
    if state.value > (0 if at_any_odds else IMPROVABLE * state.violation):
        return cone.direction(cone.lift(state.draft()))
    return None
