"""The multipliers with which Sections 4.2 and 5.1 prove the theorems, tried on one instance.

Between two clusters the paper's eta is additive, constant + ye' + ez'. For cliques SQ = 0 then
fixes it. For bicliques one number a pair of clusters is left, which Lemma 5.1 sets from the two
means and a share kappa. The paper leaves the size of mu open, and kappa, so we search over both.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sdpclust.sdp.certificate import CertificateFamily, certifies
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Array, add_to_diagonal

KAPPAS = np.linspace(0.05, 0.95, 19)


def paper_certificate(partition: Partition, alpha: float, beta: float) -> Multipliers | None:
    """The paper's multipliers if they certify X0. For bicliques the trace is per side."""
    is_biclique = len(partition.program.sides) == 2
    partition = Partition(replace(partition.program, per_side=is_biclique), partition.labels)
    family = CertificateFamily(partition)
    between = partition.labels[:, None] != partition.labels
    for kappa in KAPPAS if is_biclique else KAPPAS[:1]:
        # Lambda and eta are affine in epsilon, and S only gains from a larger one.
        at_zero, at_one = (
            np.concatenate([tried.rows[partition.assigned], tried.eta[between]])
            for tried in (paper_multipliers(family, alpha, beta, e, kappa) for e in (0, 1))
        )
        falling = at_one < at_zero
        largest = (at_zero[falling] / (at_zero - at_one)[falling]).min()
        candidate = paper_multipliers(family, alpha, beta, 0.999 * largest, kappa)
        if certifies(partition, candidate):
            return candidate
    return None


def paper_multipliers(
    family: CertificateFamily, alpha: float, beta: float, epsilon: float, kappa: float
) -> Multipliers:
    """Lambda, eta and mu = epsilon * (the side's smallest cluster); gamma is part of epsilon."""
    partition, sides = family.partition, family.program.sides
    Q = partition.Q
    sizes = np.array([partition.membership[side].sum(axis=0) for side in sides])
    traces = epsilon * sizes.min(axis=1)
    rows, R = family.rows_and_targets(traces)
    half = (R - Q @ (Q.T @ R) / (2 * len(sides))) @ Q.T / len(sides)
    if len(sides) == 2:
        V = np.vstack([Q[sides[0]], -Q[sides[1]]])
        # Our objective, and so each multiplier, is half that of Section 5.
        half += V @ _contrasts(sizes, 2 * traces, alpha, beta, kappa) @ V.T / 16
    return Multipliers(rows, traces, half + half.T)


def _contrasts(sizes: Array, mu: Array, alpha: float, beta: float, kappa: float) -> Array:
    """(k, k) values of sqrt(m_q m_s) (pi_1 - pi_2 - pi_3 + pi_4), in Section 5's terms."""
    m, n = sizes
    tau = np.sqrt(m / n)

    def pair_mean(values: Array) -> Array:
        return np.asarray((values[:, None] + values) / 2)

    lambda_bar = pair_mean(alpha / tau - mu[0] / m)
    phi_bar = pair_mean(alpha * tau - mu[1] / n)
    taus = np.outer(tau, tau)
    pi_4 = kappa * (phi_bar - beta * np.maximum.outer(tau, tau)) / taus
    alternating_sum = lambda_bar - 3 * phi_bar / taus + 2 * beta * pair_mean(1 / tau) + 4 * pi_4
    contrasts = np.sqrt(np.outer(m, m)) * alternating_sum
    return add_to_diagonal(contrasts, -contrasts.diagonal().copy())
