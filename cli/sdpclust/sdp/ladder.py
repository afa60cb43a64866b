"""`fast`: settle a trial by the cheapest evidence that suffices.

1. Try certificates that need no iteration.
2. Run ADMM from X0 and the failed certificate's multipliers, and keep trying to turn its
   iterates into a certificate or a refutation.
3. Failing that, stop once the iterates have clearly settled on one side of the threshold.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.refuter import Refuter
from sdpclust.sdp.splitting import Splitting, distance
from sdpclust.sdp.verdict import Evidence, Verdict

CYCLE = 20
GROW = 4
A_MOVE, B_RES = 2.0, 2.0
EXTRA = 1
WORTH = 1.15
POINTS = (2, 3, 5, 7)
LOG = None
LOW,HIGH,FIRST=5,50,1.0


def decide(partition, threshold=1e-3, tolerance=1e-5, max_iterations=2000):
    program = partition.program
    sides = len(program.sides)
    family = CertificateFamily(partition)
    limits = family.mu_limits()
    top = float(limits.min())
    top -= 1e-3 * max(abs(top), program.scale)
    B = partition.Q.T @ program.C @ partition.Q / sides
    noise = float(np.sqrt(max(np.vdot(program.C, program.C) - np.vdot(B, B), 0) / program.n))
    mu = np.full(sides, top)
    if top > 1.8 * noise or noise == 0:
        if w := family.certificate(mu):
            return Verdict(True, Evidence.CERTIFICATE, 0.0, 0, w)
    start_mu = max(top, min(noise, 0.45 * float(np.median(limits))))
    start = family.fit(np.full(sides, start_mu))
    if top > 0.4 * noise:
        draft = start.eta if start_mu == top else family.fit(mu).eta
        if w := family.certificate(mu, draft):
            return Verdict(True, Evidence.CERTIFICATE, 0.0, 0, w)

    unit = max(noise, 0.1*program.scale); size=np.sqrt(program.n / program.trace); base=2.5*unit*size
    state = Splitting(program, partition.X0, FIRST*unit*size, start)
    refuter = Refuter(partition, threshold)
    X0 = last = partition.X0.astype(np.float32)
    radius = partition.radius(threshold)
    extra = EXTRA
    for cycle in count():
        length = CYCLE + GROW * max(cycle - 1, 0)
        for step in range(1, length + 1):
            ph=(step - 1) / (length - 1); lo=FIRST*size if cycle==0 and ph<.5 else LOW
            state.set_penalty(unit*lo*(HIGH*size/lo)**(1-abs(2*ph-1)))
            state.step(exact=step == length)
            its = state.iterations + refuter.iterations
            peak = step == length // 2 + 1
            early = cycle == 0 and step in POINTS
            if not (peak or early or state.was_exact):
                continue
            d = distance(state.Y, X0) / radius
            if LOG is None and state.was_exact and (d > 1 or its == 1):
                refuter.offer_bound(state)
            if LOG is None and d > 1:
                if peak or early:
                    refuter.offer_point(state)
                w = refuter.proof()
                if not w and (peak or early and step > 3):
                    refuter.tighten(state, base, max_iterations - its)
                    w = refuter.proof()
                if w:
                    return Verdict(False, Evidence.BOUND, d * d * threshold, state.iterations + refuter.iterations, w)
            if LOG is None and d < 0.3 and (peak or step == length) and state.linear_multipliers()[1].max() < 1.02*top:
                m = state.multipliers()
                if w := family.certificate(mu, m.eta):
                    return Verdict(True, Evidence.CERTIFICATE, 0.0, its, w)
        move = distance(state.Y, last) / radius
        last = state.Y.copy()
        if LOG is not None:
            LOG.append((its, d, move, state.residual / radius))
        elif A_MOVE * move + B_RES * state.residual / radius < abs(d - 1):
            if d < WORTH or extra == 0:
                return Verdict(d < 1, Evidence.NUMERICAL, d * d * threshold, its)
            extra -= 1
        if its >= max_iterations:
            return Verdict(d < 1, Evidence.ITERATION_LIMIT, d * d * threshold, its)
