"""The reported bound against brute force and against CVXPY."""

from itertools import count, product

import numpy as np
import pytest

from helpers import model, planted
from scripts.audit.reference import solve_reference
from sdpclust.sdp import clustering
from sdpclust.sdp.certificate import CertificateFamily
from sdpclust.sdp.clustering import QUICK, THOROUGH, find_biclusters, find_clusters
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.points import cluster_points
from sdpclust.sdp.program import Program


def indicator_matrices(n, k, assign_all):
    """Every n x k matrix of disjoint, nonempty, unit-length cluster indicators."""
    labels = np.array(list(product(range(0 if assign_all else -1, k), repeat=n)))
    member = labels[:, :, None] == np.arange(k)
    member = member[member.any(axis=1).all(axis=1)]
    return member / np.sqrt(member.sum(axis=1, keepdims=True))


def brute_force(W, k, assign_all, biclique):
    rows, columns = (indicator_matrices(n, k, assign_all) for n in W.shape)
    if not biclique:
        return (rows * (W @ rows)).sum(axis=(1, 2)).max()
    return (rows.reshape(len(rows), -1) @ (W @ columns).reshape(len(columns), -1).T).max()


def random_weights(rng, biclique):
    shape = rng.integers(3, 6, 2) if biclique else [rng.integers(4, 8)] * 2
    W = [rng.random(shape), rng.standard_normal(shape), rng.integers(0, 2, shape)][rng.integers(3)]
    return (W if biclique else np.triu(W) + np.triu(W, 1).T).astype(float)


@pytest.mark.parametrize("biclique", [False, True])
@pytest.mark.parametrize("assign_all", [True, False])
def test_brute_force_never_beats_the_bound(biclique, assign_all):
    rng, proved = np.random.default_rng(3), 0
    for _ in range(15):
        W, k = random_weights(rng, biclique), int(rng.integers(1, 4))
        find = find_biclusters if biclique else find_clusters
        found, best = find(W, k, assign_all=assign_all), brute_force(W, k, assign_all, biclique)
        program = (Program.biclique if biclique else Program.clique)(W, k, assign_all=assign_all)
        assert found.objective == pytest.approx(Partition(program, found.labels).objective)
        assert found.objective - 1e-12 <= best <= found.upper_bound + 1e-12
        if found.proved_optimal:
            assert found.objective == pytest.approx(best, rel=1e-9)
            proved += 1

        calls = count(rng.integers(-5, 0))
        early = find(W, k, assign_all=assign_all, keep_going=lambda _, c=calls: next(c) < 0)
        assert early.objective - 1e-12 <= best <= early.upper_bound + 1e-12
    assert proved >= 3


@pytest.mark.parametrize("biclique", [False, True])
@pytest.mark.parametrize("assign_all", [True, False])
def test_the_bound_is_the_relaxations_value(biclique, assign_all):
    W = np.random.default_rng(0).random((12, 9) if biclique else (16, 16))
    W = W if biclique else W + W.T
    found = (find_biclusters if biclique else find_clusters)(W, 3, assign_all=assign_all)
    reference, _ = solve_reference(W, 3, biclique=biclique, per_side=True, assign_all=assign_all)
    assert found.upper_bound == pytest.approx(reference.value, rel=1e-4)


def test_a_quick_search_stops_sooner_with_a_valid_bound():
    W = np.random.default_rng(0).random((60, 60))
    quick, thorough = (find_clusters(W + W.T, 4, effort=effort) for effort in (QUICK, THOROUGH))
    assert quick.iterations < thorough.iterations
    assert quick.stop == thorough.stop == "converged"
    assert thorough.objective <= quick.upper_bound <= thorough.upper_bound + 0.2 * quick.gap


def test_a_narrow_certificate_closes_the_gap_at_the_first_rounding():
    instance, partition = planted(model("clique", "bernoulli", N=120, r_hat=40, alpha=0.75, p=0.3))
    family = CertificateFamily(partition)
    assert not family.certificate(family.largest_mu)
    found = find_clusters(instance.W, instance.k, assign_all=False)
    assert (found.proved_optimal, found.iterations) == (True, 1)


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e-40])
def test_the_scale_of_the_weights_changes_no_label(factor):
    W = np.random.default_rng(2).random((30, 30))
    for find, A in ((find_clusters, W + W.T), (find_biclusters, W[:12, :15])):
        plain, scaled = find(A, 4), find(factor * A, 4)
        assert np.array_equal(plain.labels, scaled.labels)
        assert scaled.upper_bound == pytest.approx(factor * plain.upper_bound, rel=1e-4, abs=0)


def test_kmeans_figures_are_in_the_datas_units():
    points = 1000 + 50 * np.random.default_rng(4).random((8, 2))
    D = np.square(points[:, None] - points).sum(axis=2)
    best = -brute_force(-D, 3, assign_all=True, biclique=False) / 2
    found = cluster_points(points, 3)
    assert found.cost_lower_bound - 1e-9 <= best == pytest.approx(found.cost)
    assert found.objective == pytest.approx(8 - 2 * best / D.max())


def test_far_apart_blobs_are_proved_optimal():
    points = np.repeat(np.eye(3), 20, axis=0) + 1e-5 * np.random.default_rng(0).random((60, 3))
    found = cluster_points(points, 3)
    assert found.proved_optimal
    assert found.labels.tolist() == np.repeat([0, 1, 2], 20).tolist()
    assert found.cost_lower_bound == found.cost


@pytest.mark.parametrize("assign_all", [True, False])
@pytest.mark.parametrize("far", [100, 1e7, 1e10])
def test_one_far_point_does_not_hide_the_others_cost(far, assign_all, monkeypatch):
    monkeypatch.setattr(clustering, "MAX_ITERATIONS", 500)
    found = cluster_points(np.c_[[0, 1, 10, 11, 20, 21, far]], 4, assign_all=assign_all)
    assert found.cost_lower_bound <= 1.5
    if found.proved_optimal or assign_all:
        assert found.cost == 1.5
    assert found.stop in (["optimal"] if far == 100 else ["precision", "iteration_limit"])


def test_one_heavy_edge_does_not_hide_the_others():
    """Minus a Laplacian, whose objective is tiny beside its entries."""
    A = np.array([[0, 1e12, 0, 1], [1e12, 0, 1, 3], [0, 1, 0, 0], [1, 3, 0, 0]])
    found = find_clusters(A - np.diag(A.sum(axis=1)), 2)
    assert found.upper_bound >= -4 / 3
    assert not found.proved_optimal or found.objective == pytest.approx(-4 / 3)


def test_extreme_magnitudes_keep_their_digits():
    found = find_clusters(np.array([[1, 1e17], [1e17, 1]]), 2)
    assert found.objective == found.upper_bound == 2
    tiny = cluster_points(1e-170 * np.c_[[0, 1, 10, 11]], 2)
    assert tiny.labels.tolist() == [0, 0, 1, 1]
