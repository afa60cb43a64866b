"""The bound that needs no iteration."""

import numpy as np
import pytest

from helpers import PROGRAMS, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.projected import ProjectedBound
from sdpclust.sdp.refutation import refutes


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_a_deep_failure_is_refuted_with_no_iteration_and_cvxpy_agrees(problem, per_side):
    cell, refuted = model(problem, alpha=0.3, p=0.3), 0
    for seed in range(6):
        instance, partition = planted(cell, seed, per_side)
        verdict = decide(partition)
        if (verdict.evidence, verdict.iterations) == ("bound", 0):
            refuted += 1
            biclique = problem == "biclique"
            _, X = solve_reference(instance.W, instance.k, biclique=biclique, per_side=per_side)
            assert refutes(partition, 1e-3, verdict.witness)
            assert partition.relative_error(X) > 1e-3
    assert refuted >= 3


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_an_infeasible_matrix_with_a_large_objective_proves_nothing(problem, per_side):
    _, partition = planted(model(problem, sigma=0.05), per_side=per_side)
    family = CertificateFamily(partition)
    bound = ProjectedBound(partition, 1e-3, family.fit(family.typical_mu / 2))
    X = 3 * partition.X0 + np.eye(partition.program.n)
    assert partition.program.objective(X) > bound.hoped_for
    assert bound.refutation(X) is None
