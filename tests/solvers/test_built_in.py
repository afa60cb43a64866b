from itertools import product

import numpy as np
import pytest
from scipy.stats import bernoulli, norm
from sklearn.metrics import adjusted_rand_score

from helpers import model, planted, sweep
from sdpclust.instances.trial import Trial, shuffled
from sdpclust.solvers.baselines import polished
from sdpclust.solvers.oracle import oracle
from sdpclust.solvers.run import run_trial
from sdpclust.solvers.scoring import score
from sdpclust.solvers.spec import SolverSpec


@pytest.mark.parametrize("solver", ["spectral", "polished", "rounded", "oracle"])
@pytest.mark.parametrize("problem", ["clique", "biclique"])
@pytest.mark.parametrize("outliers", [0, 4])
def test_each_recovers_a_clear_instance_and_not_noise(solver, problem, outliers):
    shape = {"N": 22, "r_hat": 6, "outliers": outliers} | ({"M": 22} if problem != "clique" else {})
    settings = SolverSpec.of(solver, max_iterations=30)
    clear, noise = (
        run_trial(Trial(model(problem, p=p, sigma=0.08, **shape), 0, 0), settings)
        for p in (0.1, 0.9)
    )
    assert (clear.recovered, clear.values["ari"], clear.evidence) == (True, 1, "labels")
    assert not noise.recovered
    assert noise.values["ari"] < 0.3
    assert noise.values["iterations"] <= 30


@pytest.mark.parametrize("problem", ["clique", "biclique"])
def test_polishing_starts_from_spectrals_labels_and_mends_near_misses(problem):
    shape = {"N": 60, "r_hat": 10} | ({"M": 60} if problem != "clique" else {})
    trials = [Trial(model(problem, p=0.3, sigma=0.42, **shape), 0, n) for n in range(12)]
    before, after = (
        [run_trial(trial, SolverSpec.of(solver)).recovered for trial in trials]
        for solver in ("spectral", "polished")
    )
    assert 0 < sum(before) < sum(after)


@pytest.mark.parametrize(("biclique", "outliers"), [*product([False, True], repeat=2)])
@pytest.mark.parametrize("weight", [0, 1e-30, 1e30])
def test_polishing_a_constant_matrix_gives_k_clusters(biclique, outliers, weight):
    W, rng = np.full((8, 8), float(weight)), np.random.default_rng(0)
    labels = polished(W, 3, rng, biclique=biclique, outliers=outliers)
    assert set(labels[:8]) - {-1} == set(labels[-8:]) - {-1} == {0, 1, 2}


@pytest.mark.parametrize("distribution", ["bernoulli", "gaussian"])
def test_the_oracle_maximises_each_nodes_likelihood(distribution):
    spread = {"sigma": 0.5, "sigma_out": 0.3} if distribution == "gaussian" else {}
    cell = model("clique", distribution, N=15, r_hat=4, outliers=2, alpha=0.7, p=0.35, **spread)
    instance, _ = planted(cell)

    def likelihood(node, label):
        labels = instance.labels.copy()
        labels[node] = label
        inside = (labels == label) & (label >= 0)
        mean, weights = np.where(inside, cell.alpha, cell.p), instance.W[node]
        if not spread:
            return bernoulli.logpmf(weights, mean).sum()
        return norm.logpdf(weights, mean, np.where(inside, 0.5, 0.3)).sum()

    labels = oracle(instance, cell, np.random.default_rng(0))
    assert (labels != instance.labels).any()
    for node, label in enumerate(labels):
        assert likelihood(node, label) == pytest.approx(
            max(likelihood(node, c) for c in range(-1, 3))
        )


@pytest.mark.parametrize("problem", ["clique", "biclique"])
def test_shuffling_keeps_weights_with_their_labels(problem):
    instance, _ = planted(model(problem, sigma=0))
    mixed = shuffled(instance, np.random.default_rng(0))
    rows, columns = mixed.labels[: len(mixed.W)], mixed.labels[-mixed.W.shape[1] :]
    assert np.array_equal(mixed.W == 0.9, rows[:, None] == columns)
    assert all((np.diff(side) < 0).any() for side in (rows, columns))


def test_names_are_free_but_outliers_must_be_marked():
    truth = np.array([0, 0, 1, 1, -1, -1])
    assert score(truth, np.array([7, 7, 0, 0, -1, -1])) == (True, 1)
    assert score(truth, np.array([-1, -1, 0, 0, 1, 1])) == (False, 1)
    merged = np.array([0, 0, 0, 0, -1, -1])
    assert score(truth, merged) == (False, pytest.approx(adjusted_rand_score(truth, merged)))


def test_the_index_is_scikit_learns():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n = rng.integers(1, 12)
        truth, labels = (rng.integers(-1, rng.integers(0, n + 1), n, endpoint=True) for _ in "12")
        assert score(truth, labels)[1] == pytest.approx(adjusted_rand_score(truth, labels))


def test_a_repeated_solver_flag_says_that_only_the_last_counts(config, tmp_path):
    said = sweep(config, tmp_path, "--solver", "exact", "--solver", "spectral", "--dry-run").output
    assert "write --solver exact,spectral." in said
    assert "solver spectral," in said
    assert "solver exact, seed" not in said
