import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils.estimator_checks import check_estimator

import sdpclust
from helpers import model
from reference import solve_reference
from sdpclust.estimators import SDPClustering
from sdpclust.sampling.identity import Trial

CELL = {"N": 18, "r_hat": 6, "alpha": 0.95, "p": 0.05}


def reversed_columns(W):
    return pd.DataFrame(W).rename(index=str, columns=str).iloc[:, ::-1]


@pytest.mark.parametrize(
    "form",
    [
        np.float32,
        np.bool_,
        np.ndarray.tolist,
        sparse.coo_array,
        sparse.csr_matrix,
        reversed_columns,
    ],
)
def test_matrices_are_taken_as_people_have_them(form, capsys):
    instance = sdpclust.sample(**CELL)
    found = sdpclust.cluster(form(instance.W), np.int64(3))
    assert (found.labels.tolist(), found.proved_optimal) == (instance.labels.tolist(), True)
    assert sdpclust.solve(form(instance.W), 3).X[:6, :6] == pytest.approx(1 / 6, abs=1e-3)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("similarity", [np.corrcoef, rbf_kernel])
def test_symmetry_to_rounding_is_enough(similarity):
    rng = np.random.default_rng(0)
    W = similarity(np.repeat(rng.normal(size=(2, 9)), 15, axis=0) + rng.normal(size=(30, 9)) / 9)
    W[0, 1] += 1e-15
    assert sdpclust.cluster(W, 2).labels.tolist() == [0] * 15 + [1] * 15


def test_a_biclique_is_solved_with_section_3s_traces():
    W = sdpclust.sample(
        problem="biclique", distribution="gaussian", M=9, N=6, r_hat=3, alpha=0.6, p=0.3
    ).W
    best = solve_reference(W, 2, biclique=True, per_side=True)[0].value
    assert np.sum(W * sdpclust.solve(W, 2, biclique=True).X[:9, 9:]) == pytest.approx(
        best, rel=1e-4
    )
    found = sdpclust.bicluster(W, 2)
    assert (len(found.row_labels), len(found.column_labels)) == (9, 6)
    assert found.objective <= found.upper_bound <= best * 1.001


@pytest.mark.parametrize(
    ("W", "k", "says"),
    [
        (np.ones((3, 4)), 2, "square"),
        (np.triu(np.ones((3, 3))), 2, "not symmetric"),
        (np.full((2, 2), np.nan), 1, r"W\[0, 0\] is nan"),
        ([["a", "b"], ["b", "a"]], 1, "not every entry is a number"),
        (np.eye(3) * 1j, 1, "complex"),
        (np.ones(3), 1, "expected a matrix"),
        (sparse.coo_array((10**6, 10**6)), 2, "memory"),
        (np.eye(3), 4, "from 1 to 3"),
        (np.eye(3), 1.5, "whole number"),
    ],
)
@pytest.mark.parametrize("function", [sdpclust.solve, sdpclust.cluster])
def test_bad_input_is_a_value_error(function, W, k, says):
    with pytest.raises(ValueError, match=says):
        function(W, k)


def test_sample_gives_a_sweeps_instance_and_checks_as_a_config_does():
    expected = Trial(model("clique", "gaussian", **CELL), 4, 2).instance().W
    assert np.array_equal(
        sdpclust.sample(distribution="Gaussian", seed=4, trial=2, **CELL).W, expected
    )
    assert np.bincount(sdpclust.sample(k=2, **CELL).labels).tolist() == [6, 12]
    mistakes = {"distribution": "bernouli", "p": 1.5, "r_hat": 30, "k": 4, "sigma": 1}
    for key, value in mistakes.items():
        with pytest.raises(ValueError, match=key):
            sdpclust.sample(**CELL | {key: value})


@pytest.mark.parametrize("affinity", ["euclidean", "precomputed"])
def test_the_estimator_passes_scikit_learns_checks(affinity):
    """The time limit keeps the checks' structureless data quick."""
    estimator = SDPClustering(affinity=affinity, time_limit=0)
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    assert failed == ({"check_clustering"} if affinity == "precomputed" else set())
    assert len(results) > 30


def test_sparse_points_are_not_made_dense():
    near = (
        np.random.default_rng(0).normal(size=(12, 5)).clip(0) + np.repeat(np.eye(5)[:2], 6, 0) * 9
    )
    rows, columns = near.nonzero()
    wide = sparse.coo_matrix((near[rows, columns], (rows, columns * 10**9)), (12, 10**10))
    found, dense = (sdpclust.cluster(points, 2, points=True) for points in (wide, near))
    assert found.labels.tolist() == dense.labels.tolist() == [0] * 6 + [1] * 6
    assert found.cost == pytest.approx(dense.cost, rel=1e-12)
    wide.data[-1] = np.nan
    with pytest.raises(sdpclust.InputError, match=r"W\[11, \d+\] is nan"):
        sdpclust.cluster(wide, 2, points=True)
