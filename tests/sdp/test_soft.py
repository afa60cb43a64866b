import numpy as np
import pytest

from helpers import PROGRAMS, awkward_instance, model, planted
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.soft import soft_point
from sdpclust.solvers.run import planted_partition


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("twist", ["none", "wrong labels", "ties", "negative", "scaled"])
def test_it_has_the_right_signs_and_row_sums_and_no_excess_trace(twist, problem, per_side):
    rng = np.random.default_rng(3)
    for _ in range(10):
        instance = awkward_instance(problem, twist, rng)
        partition = planted_partition(problem, instance, per_side=per_side)
        F = soft_point(partition).F
        X, program = F @ F.T, partition.program
        assert X.min() >= -1e-9
        assert program.row_sums(X).max() <= 1 + 1e-6
        assert X.trace() <= program.trace + 1e-9


def test_near_the_transition_it_is_much_nearer_the_optimum_than_x0_is():
    cell, ratios = model("clique", "bernoulli", N=80, r_hat=40, alpha=0.75, p=0.4), []
    for seed in range(8):
        _, partition = planted(cell, seed)
        X, F = solve_full(partition.program).X, soft_point(partition).F
        if partition.relative_error(X) > 1e-4:
            ratios.append(np.linalg.norm(F @ F.T - X) / np.linalg.norm(partition.X0 - X))
    assert len(ratios) >= 4
    assert np.median(ratios) < 0.3
