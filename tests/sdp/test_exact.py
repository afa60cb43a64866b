"""`exact` against an independent solver, and its checker against forgeries."""

from collections import Counter

import numpy as np
import pytest

from helpers import PROGRAMS, awkward_instance, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.sdp.direction import Direction, improves
from sdpclust.sdp.exact import decide_exactly
from sdpclust.sdp.lattice import GRID
from sdpclust.solvers.run import planted_partition


def checked_verdict(instance, problem, per_side):
    """An interior-point solver ends amid the optima, so it also exposes a tie."""
    partition = planted_partition(problem, instance, per_side=per_side)
    verdict, scale = decide_exactly(partition), np.abs(instance.W).max() or 1
    solved, X = solve_reference(
        instance.W / scale, instance.k, biclique=problem == "biclique", per_side=per_side
    )
    gain = solved.value - partition.objective / scale
    assert verdict.recovered == (verdict.evidence == "certificate")
    if verdict.evidence == "certificate":
        assert partition.relative_error(X) < 1e-6
    elif verdict.evidence == "direction":
        assert gain > 1e-7
    else:
        assert gain < 1e-3
    return verdict.evidence


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("twist", ["none", "wrong labels", "ties", "negative", "scaled"])
def test_verdicts_agree_with_cvxpy(twist, problem, per_side):
    rng = np.random.default_rng(11)
    seen = Counter(
        checked_verdict(awkward_instance(problem, twist, rng), problem, per_side) for _ in range(6)
    )
    assert seen["certificate"] + seen["direction"] >= 4


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize(
    "shape",
    [{"r_hat": 8}, {"r_hat": 6, "outliers": 2}, {"r_hat": 1}, {"r_hat": 1, "outliers": 2}],
    ids=["k=1", "k=1 with outliers", "r_hat=1", "r_hat=1 with outliers"],
)
def test_extreme_shapes_agree_with_cvxpy(shape, problem, per_side):
    for p in (0.1, 0.8):
        instance, _ = planted(model(problem, N=8, p=p, **shape))
        checked_verdict(instance, problem, per_side)


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("level", [0, 0.5, 1])
def test_a_constant_matrix_is_a_tie_and_so_unknown(level, problem, per_side):
    cell = model(problem, alpha=level, p=level, sigma=0, **{"M": 8} if problem != "clique" else {})
    verdict = decide_exactly(planted(cell, per_side=per_side)[1])
    assert (verdict.evidence, verdict.recovered, verdict.witness) == (
        "iteration_limit",
        False,
        None,
    )


def test_the_searches_settle_what_needs_iterations():
    cell = model("clique", "bernoulli", N=200, r_hat=28, alpha=0.75, p=0.2)
    verdicts = [decide_exactly(planted(cell, seed)[1]) for seed in range(12)]
    assert {v.evidence for v in verdicts if v.iterations} == {"certificate", "direction"}


def forgeries(partition, D):
    """Each breaks one condition, by a single step of the grid where the condition is linear."""
    last = partition.program.side_sizes[0] - 3  # in another cluster than node 0, on its side

    def changed(*entries):
        forged = D.copy()
        for i, j, amount in entries:
            forged[i, j] += amount
            forged[j, i] = forged[i, j]
        return forged

    yield "asymmetric", D - GRID * np.eye(len(D), k=1)
    yield "negative", changed((0, last, -D[0, last] - GRID))
    yield "row sum", changed((0, 1, GRID - partition.program.row_sums(D)[0]))
    yield "trace", changed((0, 0, -GRID))
    yield "off the grid", changed((0, 1, -GRID / 2))
    yield (
        "indefinite",
        changed((0, 0, -100), (1, 1, -100), (0, 1, 100), (2, 2, 100), (3, 3, 100), (2, 3, -100)),
    )
    yield "too large for exact sums", D * 2**20
    yield "no gain", 0 * D
    yield "not a number", D * np.nan
    yield "single precision", D.astype(np.float32)


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_corrupted_directions_are_rejected(problem, per_side):
    shape = {"N": 14, "r_hat": 6, "outliers": 2} | ({"M": 14} if problem == "biclique" else {})
    _, partition = planted(model(problem, p=0.8, **shape), per_side=per_side)
    D = decide_exactly(partition).witness.D
    assert improves(partition, Direction(D))
    accepted = [why for why, F in forgeries(partition, D) if improves(partition, Direction(F))]
    assert not accepted
    _, recovered = planted(model(problem, p=0, sigma=0.05, **shape), per_side=per_side)
    assert decide_exactly(recovered).recovered
    assert not improves(recovered, Direction(D))
