"""The search on the cone of directions: each kind of hard trial, and the steps that it takes."""

from collections import Counter

import numpy as np
import pytest

from helpers import PROGRAMS, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.instances.trial import Trial
from sdpclust.sdp.certificate import CertificateFamily, certifies
from sdpclust.sdp.cone import ConeSplitting
from sdpclust.sdp.direction import improves
from sdpclust.sdp.exact import decide_exactly
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.search import MOST_STEPS, find_certificate
from sdpclust.sdp.tangent import TangentCone
from sdpclust.solvers.run import planted_partition


def bernoulli(N, r_hat, alpha, p, number):
    trial = Trial(model("clique", "bernoulli", N=N, r_hat=r_hat, alpha=alpha, p=p), 0, number)
    return planted_partition("clique", trial.instance(), per_side=False)


def started(partition):
    cone = TangentCone(CertificateFamily(partition))
    return ConeSplitting(cone, cone.family.fit(cone.limits).eta)


@pytest.mark.parametrize(
    ("trial", "most_steps"),
    [((400, 36, 0.75, 0.25, 8), 30), ((400, 23, 0.99, 0.5, 0), 15), ((200, 30, 0.75, 0.3, 0), 100)],
    ids=["narrow margin", "high rank", "low rank"],
)
def test_a_hard_direction_takes_few_steps(trial, most_steps):
    partition = bernoulli(*trial)
    verdict = decide_exactly(partition, max_iterations=most_steps)
    assert verdict.evidence == "direction"
    assert verdict.iterations > 0
    assert improves(partition, verdict.witness)


def test_a_direction_is_found_beside_a_part_that_gains_nothing():
    cell = model(N=300, r_hat=20, alpha=1.4, p=0.5, sigma=0.4, sigma_out=0.7)
    partition = planted_partition("clique", Trial(cell, 0, 0).instance(), per_side=False)
    assert decide_exactly(partition).evidence == "direction"


def test_fast_finds_every_certificate_that_exact_does_at_the_transition():
    partitions = [bernoulli(200, 20, 0.99, 0.5, number) for number in range(8)]
    certified = [partition for partition in partitions if decide_exactly(partition).recovered]
    assert 0 < len(certified) < len(partitions)
    for partition in certified:
        assert certifies(partition, decide(partition).witness)


def test_a_direction_ends_the_search_for_a_certificate():
    proof, steps = find_certificate(CertificateFamily(bernoulli(400, 23, 0.99, 0.5, 0)), 500)
    assert proof is None
    assert 0 < steps < MOST_STEPS / 4


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_verdicts_that_need_steps_agree_with_cvxpy(problem, per_side):
    shape = {"N": 25} if problem == "clique" else {"M": 15, "N": 15}
    cell = model(problem, "bernoulli", r_hat=5, alpha=0.99, p=0.3, **shape)
    seen = Counter()
    for seed in range(400):
        instance, partition = planted(cell, seed, per_side)
        verdict = decide_exactly(partition, max_iterations=30)
        if not verdict.iterations or not verdict.witness or seen[verdict.evidence] == 2:
            continue
        seen[verdict.evidence] += 1
        solved, X = solve_reference(
            instance.W, instance.k, biclique=problem == "biclique", per_side=per_side
        )
        if verdict.recovered:
            assert partition.relative_error(X) < 1e-6
        else:
            assert solved.value > partition.objective + 1e-7
        if seen.total() == 4:
            break
    assert seen == {"certificate": 2, "direction": 2}


@pytest.mark.parametrize("r_hat", [16, 30], ids=["growing", "dying away"])
def test_the_iterates_stay_finite_long_after_a_proof(r_hat):
    state = started(bernoulli(120, r_hat, 0.99, 0.65, 0))
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        for _ in range(500):
            state.step()
    assert np.isfinite(state.V).all()
    assert (state.value > 0, state.looks_certified()) == (r_hat == 16, r_hat == 30)
