"""The k-means relaxation, Xe = e: verdicts against CVXPY, and the checkers against forgeries."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from helpers import PROGRAMS, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.sdp.certificate import certifies
from sdpclust.sdp.direction import Direction, improves
from sdpclust.sdp.exact import decide_exactly
from sdpclust.sdp.feasible import is_feasible
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.lattice import GRID
from sdpclust.sdp.multipliers import Multipliers
from sdpclust.sdp.paper import solve_paper
from sdpclust.sdp.refutation import Refutation, refutes
from sdpclust.solvers.run import planted_partition


def both_programs(cell, per_side=False, seed=0, shift=0):
    instance = planted(cell, seed)[0]
    instance = replace(instance, W=instance.W + shift)
    return instance, *(
        planted_partition(cell.problem, instance, per_side=per_side, assign_all=equal)
        for equal in (False, True)
    )


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_every_solver_agrees_with_cvxpy(problem, per_side):
    rng, seen = np.random.default_rng(5), Counter()
    for seed in range(12):
        cell = model(
            problem,
            r_hat=int(rng.choice([1, 2, 3, 4, 4, 8])),
            p=rng.uniform(0, 0.9),
            sigma=rng.choice([0.05, 0.3]),
        )
        shift = rng.choice([0, -2]) if cell.k > 1 or problem == "clique" else 0
        instance, _, partition = both_programs(cell, per_side, seed, shift)
        solved, X = solve_reference(
            instance.W, instance.k, biclique=cell.M, per_side=per_side, assign_all=True
        )
        error, exact, fast = (
            partition.relative_error(X),
            decide_exactly(partition),
            decide(partition),
        )
        seen.update([exact.evidence, fast.evidence])
        if exact.evidence == "certificate":
            assert error < 1e-6
        else:
            assert (solved.value - partition.objective > 1e-6) == (exact.evidence == "direction")
        assert fast.recovered == (error < 1e-3)
        for solve in (solve_full, solve_paper) if seed < 2 else ():
            found = solve(partition.program, 1e-5, 3000).X
            assert partition.program.objective(found) == pytest.approx(solved.value, abs=5e-3)
    assert min(seen[kind] for kind in ("certificate", "direction", "bound")) >= 2


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_a_proof_about_one_program_is_none_about_the_other(problem, per_side):
    """With negative weights the paper's program sheds mass, and the k-means one cannot."""
    _, at_most, equal = both_programs(model(problem, sigma=0.05), per_side, shift=-2)
    direction, bound = decide_exactly(at_most).witness, decide(at_most).witness
    assert improves(at_most, direction)
    assert refutes(at_most, 1e-3, bound)
    assert not improves(equal, direction)
    assert not refutes(equal, 1e-3, bound)


def nudged(A, i, j, amount):
    A = A.copy()
    A[i, j] = A[j, i] = A[i, j] + amount
    return A


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_a_witness_that_misses_an_equality_by_one_step_is_rejected(problem, per_side):
    partition = both_programs(model(problem, p=0.85), per_side)[2]
    D, X = decide_exactly(partition).witness.D, decide(partition).witness.X
    for A, passes in (
        (D, lambda A: improves(partition, Direction(A))),
        (X, lambda A: is_feasible(partition.program, A)),
    ):
        assert passes(A)
        lower_rows = nudged(A, 0, 1, -GRID)
        other_trace = nudged(nudged(lower_rows, 0, 0, GRID), 1, 1, GRID)
        off_the_grid = nudged(nudged(A, 0, 1, GRID / 4), 2, 3, GRID / 4)
        off_the_grid = nudged(nudged(off_the_grid, 0, 2, -GRID / 4), 1, 3, -GRID / 4)
        assert not any(map(passes, (lower_rows, nudged(A, 0, 1, GRID), other_trace, off_the_grid)))


def test_a_witness_of_the_wrong_shape_is_rejected():
    """A spare negative multiplier would lower the bound, and a 1 x 1 matrix would broadcast."""
    recovered = both_programs(model(sigma=0.05))[2]
    X = decide(both_programs(model(p=0.85))[2]).witness.X
    long = Multipliers(np.r_[np.zeros(12), -100], np.zeros(1), np.zeros((12, 12)))
    assert not refutes(recovered, 1e-3, Refutation(long, np.eye(12), X))
    assert not certifies(recovered, long)
    assert not is_feasible(both_programs(model(r_hat=12))[1].program, np.ones((1, 1)))


def test_a_corrupted_certificate_is_rejected():
    _, at_most, partition = both_programs(model(sigma=0.05), shift=-2)
    good = decide_exactly(partition).witness
    assert certifies(partition, good)
    assert not certifies(at_most, good)
    assert not certifies(partition, replace(good, rows=good.rows + 0.1))
    assert not certifies(partition, replace(good, eta=nudged(good.eta, 0, 11, -10)))
    assert not certifies(partition, replace(good, traces=good.traces - 5))
