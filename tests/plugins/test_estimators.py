"""Estimators that hold others, call nodes noise, or number rows and columns apart."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.cluster import (
    DBSCAN,
    AgglomerativeClustering,
    Birch,
    KMeans,
    SpectralBiclustering,
    SpectralClustering,
    SpectralCoclustering,
)
from sklearn.metrics import pairwise_distances
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import sdpclust
from helpers import sweep
from sdpclust.plugins import registry
from sdpclust.plugins.estimators import takers_of_k

POINTS = {"model": "mixture", "N": 30, "k": 3, "variables": {"separation": 40, "dimension": 2}}
GRAPH = {
    "problem": "clique",
    "distribution": "bernoulli",
    "N": 36,
    "k": 3,
    "alpha": 0.95,
    "p": 0.05,
}
LINKAGE = AgglomerativeClustering(metric="precomputed", linkage="average")


@pytest.fixture
def trials(tmp_path):
    def run(estimator, config, count=3):
        sdpclust.method(estimator, name="mine")
        return sdpclust.run_sweep(config | {"solver": "mine", "trials": count}, tmp_path, jobs=1)

    with registry.using(registry.Plugins()):
        yield run


@pytest.mark.parametrize(
    ("estimator", "config"),
    [
        (GridSearchCV(GaussianMixture(), {"reg_covar": [0.1, 1]}, cv=2), POINTS),
        (make_pipeline(StandardScaler(), make_pipeline(KMeans(n_init=5))), POINTS),
        (Birch(n_clusters=KMeans(8, n_init=5)), POINTS),
        (make_pipeline(make_pipeline(LINKAGE)), POINTS),
        (make_pipeline("passthrough", LINKAGE), GRAPH | {"alpha": 1}),
        (make_pipeline(FunctionTransformer(pairwise_distances), LINKAGE), POINTS),
        (make_pipeline(FunctionTransformer(pairwise_distances), LINKAGE), GRAPH),
        (
            make_pipeline(KNeighborsTransformer(n_neighbors=9), DBSCAN(9, metric="precomputed")),
            POINTS,
        ),
        (make_pipeline(FunctionTransformer(), SpectralClustering(affinity="precomputed")), GRAPH),
    ],
)
def test_the_inner_estimator_gets_k_and_the_data_that_it_asks_for(estimator, config, trials):
    assert trials(estimator, config)["recovered"].all()


def test_an_estimator_in_place_of_a_number_is_kept():
    assert takers_of_k(Birch(n_clusters=KMeans(3))) == ["n_clusters__n_clusters"]


@pytest.mark.parametrize("config", [POINTS, GRAPH])
def test_a_late_step_is_never_fed_the_wrong_matrix(config, trials):
    with pytest.raises(sdpclust.RunError, match="takes precomputed distances"):
        trials(make_pipeline(FunctionTransformer(np.abs), LINKAGE), config)


class Either(BaseEstimator):
    def __init__(self, first, second):
        self.first, self.second = first, second

    def fit(self, X):
        self.labels_ = self.second.fit_predict(X)


def test_an_estimator_with_two_places_for_k_must_be_told_which(tmp_path):
    sdpclust.method(Either(KMeans(), KMeans()))
    with pytest.raises(sdpclust.InputError, match="`first__n_clusters` or `second__n"):
        sdpclust.run_sweep(POINTS, tmp_path, solver="either")
    solver = {"name": "either", "second__n_clusters": {"formula": "k"}}
    assert sdpclust.run_sweep(POINTS, tmp_path, solver=solver, jobs=1)["recovered"].all()


def test_a_note_says_when_k_goes_nowhere(config, plugin, tmp_path):
    plugin.write_text("import sdpclust, sklearn.cluster as c\nsdpclust.method(c.DBSCAN())")
    message = sweep(config, tmp_path, "--plugin", plugin, "--solver=dbscan", "--dry-run").stderr
    assert message.strip().startswith("Note: dbscan is not told k")
    assert "Warning" not in message


def test_a_lookalike_is_told_to_become_a_function(trials):
    class Louvain:
        def get_params(self): ...
        def fit_predict(self, W): ...

    with pytest.raises(sdpclust.InputError, match="Wrap it in a function"):
        trials(Louvain(), GRAPH)


@pytest.mark.parametrize(("keys", "recovered"), [({"k": 2}, 0), ({"k": 1, "outliers": 6}, 1)])
def test_noise_is_no_cluster(keys, recovered, trials, tmp_path):
    sdpclust.model(
        lambda labels: 9.0 * labels * np.arange(12), name="loose", points=True, check=False
    )
    trials(DBSCAN(), {"model": "loose", "N": 12, "metrics": "accuracy", **keys})
    stored = sdpclust.load_trials(tmp_path)
    assert (stored["recovered"] == recovered).all()
    assert (stored[["ari", "accuracy"]] // 1 == recovered).all(axis=None)


@pytest.mark.parametrize("estimator", [SpectralBiclustering(), SpectralCoclustering()])
def test_rows_and_columns_are_paired(estimator, trials):
    assert trials(estimator, GRAPH | {"problem": "biclique", "M": 40}, 6)["recovered"].all()


class Signs(BaseEstimator):
    def fit_predict(self, W):
        return np.sign(np.linalg.eigh(W)[1][:, -2])


def test_an_estimator_of_ones_own_may_return_signs(trials):
    assert trials(Signs(), GRAPH | {"k": 2})["recovered"].all()
