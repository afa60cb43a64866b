"""W is dense only for a solver that needs it, and is the same in every form."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

import sdpclust
from helpers import read_config, run
from sdpclust.instances.controls import shows_labels
from sdpclust.instances.forms import Form
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins import registry
from sdpclust.plugins.matrices import read_weights
from sdpclust.plugins.returns import Unusable
from sdpclust.solvers.scoring import nmi, score
from sdpclust.support import memory

PATHS = {"model": "paths", "N": 30, "k": 3, "trials": 1}
MIXTURE = {"model": "mixture", "k": 3, "variables": {"separation": 20, "dimension": 4}, "trials": 1}


def paths(labels, rng, M=None):
    """Each cluster is a path with loops, or for bicliques a block, with random weights."""
    if M:
        return sparse.csr_array((labels[:M, None] == labels[M:]) * rng.random(len(labels) - M))
    weights = (labels[1:] == labels[:-1]) * (1 + rng.random(len(labels) - 1))
    return sparse.diags([weights, rng.random(len(labels)), weights], [-1, 0, 1])


@pytest.fixture(autouse=True)
def _plugins():
    with registry.using(registry.Plugins()):
        sdpclust.model(paths)
        sdpclust.model(lambda labels, rng: nx.Graph(paths(labels, rng)), name="graph")
        sdpclust.model(lambda labels: labels[:, None] == labels, name="full")
        sdpclust.method(
            lambda W: sparse.csgraph.connected_components(W)[1], name="parts", sparse=True
        )
        yield


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"diagonal": "zero"},
        {"model": "graph"},
        {"model": "full", "diagonal": "zero"},
        {"problem": "biclique", "M": 21},
        MIXTURE,
    ],
    ids=str,
)
def test_a_sparse_w_is_the_dense_one_and_its_storage_tells_nothing(keys):
    [cell] = read_config(PATHS | keys).planned
    full, lean = (Trial(cell, 0, 0).shuffled(form) for form in (Form.DENSE, Form.SPARSE))
    expected = sparse.csr_array(full.W)
    assert isinstance(lean.W, sparse.csr_array)
    assert lean.W.indices.dtype == np.int32
    for part in ("data", "indices", "indptr"):
        assert np.array_equal(getattr(lean.W, part), getattr(expected, part))
    assert np.array_equal(lean.labels, full.labels)


def test_a_graph_has_the_weights_that_networkx_gives_its_array():
    graph = nx.MultiGraph([(0, 0), (0, 1), (0, 1, {"weight": 2.5}), (2, 2, {"weight": 3})])
    W = read_weights(graph, (3, 3), is_symmetric=True)
    assert np.array_equal(W.toarray(), nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    ("entry", "problem"), [(np.nan, r"first at \[0, 1\]"), (2, r"W\[0, 1\] is 2"), (1j, "real")]
)
def test_a_sparse_w_is_checked_as_a_dense_one_is(entry, problem):
    with pytest.raises(Unusable, match=problem):
        read_weights(sparse.coo_matrix([[0, entry], [1, 0]]), (2, 2), is_symmetric=True)


@pytest.mark.parametrize("solver", ["parts", "kmeans", "own", "estimator"])
def test_no_dense_w_is_made_from_the_check_to_the_replay(tmp_path, monkeypatch, solver):
    monkeypatch.setattr(memory, "bytes_available", lambda: 10**9)
    sdpclust.method(lambda points, k: KMeans(k, random_state=0).fit_predict(points), name="own")
    sdpclust.method(KMeans(), name="estimator")
    sdpclust.metric(lambda truth, labels: len(truth), name="count")
    config = (PATHS if solver == "parts" else MIXTURE) | {"N": 20_000, "metrics": ["nmi", "count"]}
    tracemalloc.start()
    try:
        trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver=solver)
        run("replay", tmp_path, trials["id"][0], "--save", tmp_path / "out")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert trials[["recovered", "nmi"]].to_numpy().tolist() == [[1, 1]]
    assert peak < 20_000**2  # which is what one array of bools would take
    assert score(
        *(np.load(next(tmp_path.glob("out/*.npz")))[n] for n in ("labels", "returned_labels"))
    )[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"solver": "spectral"},
        {"solver": "relaxed"},
        {"solver": "parts", "model": "full"},
        {"solver": "parts", "metrics": "weight"},
        MIXTURE | {"solver": "parts"},
        MIXTURE | {"solver": "precomputed"},
        MIXTURE | {"solver": "exact", "N": 100, "variables": {"separation": 1, "dimension": 10**6}},
        {"solver": "kmeans", "model": "wide", "N": 100},
    ],
    ids=str,
)
def test_what_would_not_fit_is_refused(tmp_path, monkeypatch, keys):
    monkeypatch.setattr(memory, "bytes_available", lambda: 25 * 10**7)
    sdpclust.relaxation(lambda W: W, name="relaxed", sparse=True)
    sdpclust.metric(lambda truth, labels, W: W.sum(), name="weight")
    sdpclust.method(SpectralClustering(affinity="precomputed"), name="precomputed")
    sdpclust.model(lambda labels: np.outer(labels, np.ones(30_000)), name="wide", points=True)
    with pytest.raises(sdpclust.InputError, match=r"one trial needs [\d.,]+ GB of memory"):
        sdpclust.run_sweep(PATHS | {"N": 10**6} | keys, tmp_path)


def test_an_edit_to_a_few_edges_of_a_large_graph_is_noticed(tmp_path):
    weight = [1.0]
    sdpclust.model(
        lambda labels, rng: (
            paths(labels, rng) + sparse.coo_array((weight, ([1], [1])), (len(labels),) * 2)
        ),
        name="paths",
    )
    sdpclust.run_sweep(PATHS, tmp_path, jobs=1, N=5000, solver="parts")
    weight[0] = 2.0
    with pytest.raises(sdpclust.InputError, match="paths"):
        sdpclust.run_sweep(PATHS, tmp_path, jobs=1, N=5000, solver="parts")


@pytest.mark.parametrize("keys", [PATHS, MIXTURE], ids=["sparse", "points"])
def test_the_positive_control_needs_no_dense_w(keys):
    [cell] = read_config(keys | {"N": 3000}).planned
    drawn = Trial(cell, 0, 0).instance(Form.DRAWN)
    other = np.random.default_rng(0).permutation(drawn.labels)
    assert shows_labels(drawn)
    assert not shows_labels(Instance(drawn.W, drawn.k, other, drawn.points))


def test_many_nodes_are_scored_as_scikit_learn_scores_them():
    rng = np.random.default_rng(0)
    truth = rng.integers(900, size=20_000)
    labels = np.where(rng.random(20_000) < 0.3, np.arange(20_000), truth)
    assert score(truth, labels)[1] == pytest.approx(adjusted_rand_score(truth, labels))
    assert nmi(truth, labels) == pytest.approx(normalized_mutual_info_score(truth, labels))
    assert score(truth, 7 - truth) == (True, 1)
