"""Seeded property tests: no proof contradicts an independent solve, and no forgery passes."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from helpers import PROGRAMS, awkward_instance, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.instances.trial import Instance
from sdpclust.sdp.certificate import CertificateFamily, certifies
from sdpclust.sdp.feasible import is_feasible
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.multipliers import is_positive_definite
from sdpclust.sdp.paper_certificate import paper_certificate, paper_multipliers
from sdpclust.sdp.refutation import refutes
from sdpclust.solvers.run import planted_partition


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("twist", ["none", "wrong labels", "ties", "negative", "scaled"])
def test_proofs_never_contradict_cvxpy(twist, problem, per_side):
    """An interior-point solver ends amid the optima, so it also exposes a tie."""
    rng, seen = np.random.default_rng(7), Counter()
    for _ in range(8):
        instance = awkward_instance(problem, twist, rng)
        partition = planted_partition(problem, instance, per_side=per_side)
        verdict = decide(partition, max_iterations=300)
        W = instance.W / np.abs(instance.W).max()
        _, X = solve_reference(W, instance.k, biclique=problem == "biclique", per_side=per_side)
        if verdict.evidence == "certificate":
            assert verdict.recovered
            assert partition.relative_error(X) < 1e-6
        elif verdict.evidence == "bound":
            assert not verdict.recovered
            assert partition.relative_error(X) > 1e-3
        seen[verdict.evidence] += 1
    assert seen["certificate"] + seen["bound"] >= 3


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("level", [0, 0.5, 1])
def test_a_constant_matrix_is_neither_proved_nor_recovered(level, problem, per_side):
    """X0 is optimal, so no bound can hold; and it is not unique, so no certificate can."""
    _, partition = planted(model(problem, alpha=level, p=level, sigma=0), per_side=per_side)
    verdict = decide(partition)
    assert verdict.witness is None
    assert not verdict.recovered


def test_two_equally_good_partitions_get_no_proof():
    square = np.kron([[1, 1, 0, 1], [1, 1, 1, 0], [0, 1, 1, 1], [1, 0, 1, 1]], np.ones((3, 3)))
    instance = Instance(square, 2, np.repeat([0, 1], 6))
    assert decide(planted_partition("clique", instance, per_side=False)).witness is None


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_a_forged_certificate_is_refused(problem, per_side):
    cell = model(problem, r_hat=3, outliers=2, p=0.1, sigma=0.03)
    instance, partition = planted(cell, per_side=per_side)
    proof = decide(partition).witness
    assert certifies(partition, proof)
    for forged in (
        replace(proof, rows=proof.rows * 1.01),
        replace(proof, traces=proof.traces + 0.1),
        replace(proof, eta=proof.eta + 0.01),
        replace(proof, eta=np.triu(proof.eta)),
        replace(proof, eta=proof.eta * np.nan),
    ):
        assert not certifies(partition, forged)
    other = replace(instance, labels=np.roll(instance.labels, 1))
    assert not certifies(planted_partition(problem, other, per_side=per_side), proof)


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_a_forged_refutation_is_refused(problem, per_side):
    _, partition = planted(model(problem, p=0.9), per_side=per_side)
    proof = decide(partition).witness
    multipliers, identity = proof.multipliers, np.eye(partition.program.n)
    assert refutes(partition, 1e-3, proof)
    assert is_feasible(partition.program, proof.X)
    assert not refutes(partition, 10, proof)  # every feasible matrix is that near
    for forged in (
        replace(proof, X=proof.X * 1.01),
        replace(proof, X=partition.X0),
        replace(proof, S=proof.S - 2 * np.linalg.eigvalsh(proof.S)[0] * identity),
        replace(
            proof,
            multipliers=replace(multipliers, rows=multipliers.rows - 1e-6 - multipliers.rows.min()),
        ),
        replace(proof, multipliers=replace(multipliers, eta=multipliers.eta - 1e-6)),
        replace(proof, multipliers=replace(multipliers, eta=multipliers.eta + 1e-6 * identity[0])),
    ):
        assert not refutes(partition, 1e-3, forged)


def test_positive_definite_means_beyond_rounding():
    v = np.random.default_rng(0).standard_normal((30, 29))
    assert not is_positive_definite(v @ v.T)
    assert not is_positive_definite(np.zeros((3, 3)))
    assert not is_positive_definite(np.full((3, 3), np.nan))
    assert is_positive_definite(v @ v.T + 1e-8 * np.eye(30))


@pytest.mark.parametrize("problem", ["clique", "biclique"])
@pytest.mark.parametrize("outliers", [0, 4])
def test_the_papers_multipliers_certify_easy_instances_only(problem, outliers):
    sizes = {"N": 60, "r_hat": 25, "outliers": outliers} | (
        {"M": 75} if problem != "clique" else {}
    )
    _, easy = planted(model(problem, p=0.1, sigma=0.1, **sizes), per_side=True)
    _, hard = planted(model(problem, p=0.85, **sizes), per_side=True)
    assert certifies(easy, paper_certificate(easy, 0.9, 0.1))
    assert paper_certificate(hard, 0.9, 0.85) is None


def test_the_papers_eta_is_lemma_5_1s_without_noise():
    alpha, beta, epsilon, kappa = 0.9, 0.2, 0.1, 0.7
    cell = model("biclique", M=23, N=14, r_hat=5, alpha=alpha, p=beta, sigma=0)
    _, partition = planted(cell, per_side=True)
    eta = 2 * paper_multipliers(CertificateFamily(partition), alpha, beta, epsilon, kappa).eta
    m, n = np.array([8, 15]), np.array([5, 9])
    tau = np.sqrt(m / n)
    phi_bar = alpha / 2 * tau.sum() - epsilon * n[0] * (1 / n).sum()
    lambda_bar = alpha / 2 * (1 / tau).sum() - epsilon * m[0] * (1 / m).sum()
    # The paper's row and column equations hold with pi_4 free; we fix the alternating sum.
    pi_1, pi_2, pi_3 = eta[0, 8], eta[0, -1] / tau[1], eta[23, 8] / tau[0]
    pi_4 = eta[23, -1] / tau.prod()
    assert pi_1 + pi_2 == pytest.approx(lambda_bar - beta / tau[1])
    assert pi_4 == pytest.approx(kappa * (phi_bar - beta * tau.max()) / tau.prod())
    assert pi_3 == pytest.approx(phi_bar / tau.prod() - beta / tau[0] - pi_4)
