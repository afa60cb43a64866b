import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils.estimator_checks import check_estimator

import sdpclust
from helpers import model
from scripts.audit.reference import solve_reference
from sdpclust.estimators import SDPClustering
from sdpclust.instances.trial import Trial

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


@pytest.mark.parametrize("allow_outliers", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_given_labels_get_their_own_objective_under_a_valid_bound(seed, allow_outliers):
    rng = np.random.default_rng(seed)
    W, labels = rng.normal(size=(12, 12)), rng.permutation(12) % 3 - allow_outliers
    found = sdpclust.cluster(W + W.T, labels=labels, allow_outliers=allow_outliers)
    blocks = [(W + W.T)[labels == c][:, labels == c] for c in range(labels.max() + 1)]
    assert found.objective == pytest.approx(sum(block.sum() / len(block) for block in blocks))
    assert found.objective < found.better.objective <= found.upper_bound
    assert (found.labels.tolist(), found.proved_optimal) == (labels.tolist(), False)


def test_a_graph_and_its_communities():
    graph = nx.relabel_nodes(nx.barbell_graph(5, 0), dict(enumerate("jihgfedcba")))
    assert sdpclust.cluster(graph, 2).labels.tolist() == [0] * 5 + [1] * 5
    found = sdpclust.cluster(graph, labels=[set("abcde"), set("fghij")])
    assert (found.labels.tolist(), found.better) == ([1] * 5 + [0] * 5, None)
    assert found.objective == 8


def test_stop_says_who_stopped_it():
    points = np.random.default_rng(0).normal(size=(30, 2))
    assert sdpclust.cluster(points, 4, points=True, time_limit=0).stop == "time_limit"
    assert (
        sdpclust.cluster(points, 4, points=True, keep_going=lambda _: False).stop == "interrupted"
    )


def test_the_estimator_has_what_kmeans_has():
    X = np.random.default_rng(0).normal(size=(30, 2)) + np.repeat([[0, 0], [9, 0], [0, 9]], 10, 0)
    ours, theirs = SDPClustering(3).fit(X), KMeans(3, n_init=5, random_state=0).fit(X)
    assert ours.inertia_lower_bound_ == ours.inertia_ == pytest.approx(theirs.inertia_)
    assert np.allclose(*(np.sort(each.cluster_centers_, axis=0) for each in (ours, theirs)))
    assert ours.predict(X).tolist() == ours.labels_.tolist()
    assert not hasattr(SDPClustering(affinity="precomputed"), "predict")
