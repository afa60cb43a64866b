"""What the user is told about how a function is called and read, and that the advice works."""

import json
import random
import re
import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn.cluster import DBSCAN, spectral_clustering

import sdpclust
from helpers import sweep, verdicts
from sdpclust.plugins import registry
from sdpclust.plugins.labels import read_labels
from sdpclust.plugins.matrices import as_weights
from sdpclust.plugins.returns import Unusable

CLEAR = {"problem": "clique", "distribution": "bernoulli", "N": 18, "k": 3, "trials": 4}
CLEAR |= {"alpha": 1, "p": 0, "solver": "mine"}
SIDES = CLEAR | {"problem": "biclique", "M": 12, "N": 9, "trials": 8}


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


@pytest.fixture
def swept(config):
    def run(keys, *flags, status=0):
        config.write_text(json.dumps(keys))
        result = sweep(config, config.parent, *flags, status=status)
        return " ".join(result.output.split())

    return run


def recovered(folder):
    return sum(verdict for verdict, _ in verdicts(folder / "small").values())


def by_rows(W):
    return np.unique(W, axis=0, return_inverse=True)[1]


def test_a_dry_run_shows_every_call(swept):
    sdpclust.method(lambda A, n, seed, level=0.5, depth=2: 1 / 0, name="mine")
    sdpclust.metric(lambda y_pred, y_true: 0, name="score")
    sdpclust.model(
        lambda z, rng, *, noise: np.equal.outer(z, z) * noise, name="blocks", check=False
    )
    keys = {"model": "blocks", "N": 9, "k": 3, "variables": {"noise": 1}, "metrics": "score"}
    text = swept(keys | {"solver": {"name": "mine", "depth": 7}}, "--dry-run")
    assert (
        "mine: A gets the weights; n gets the number of clusters; seed gets the random generator; "
        "depth gets 7; level keeps its default"
    ) in text
    assert "blocks: z gets the planted labels; rng gets the random generator; noise gets" in text
    assert "score: y_pred gets the labels found; y_true gets the planted labels" in text


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
def test_a_librarys_function_is_told_k_and_keeps_its_seed(swept, tmp_path):
    sdpclust.method(spectral_clustering, name="mine")
    swept(CLEAR)
    assert recovered(tmp_path) == 4


def test_rows_and_columns_as_a_pair_are_matched(swept, tmp_path):
    sdpclust.method(lambda W, k: (by_rows(W), (by_rows(W.T) + 1) % k), name="mine")
    swept(SIDES)
    assert recovered(tmp_path) == 8


def test_two_clusters_of_the_sides_sizes_are_no_pair():
    assert read_labels([[0, 3], [1, 2, 4]], [2, 3]).values.tolist() == [0, 1, 1, 0, 1]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_one_plugin_may_import_from_another(swept, tmp_path, order, jobs):
    (tmp_path / "base_plugin.py").write_text(
        "import numpy as np, sdpclust\n"
        "def rows(W): return np.unique(W, axis=0, return_inverse=True)[1]\n"
        "@sdpclust.method\ndef other(W): return rows(W)\n"
    )
    (tmp_path / "top.py").write_text(
        "import sdpclust\nfrom base_plugin import rows\n"
        "@sdpclust.method\ndef mine(W): return rows(W)\n"
    )
    files = [f"--plugin={tmp_path / name}.py" for name in ("base_plugin", "top")[::order]]
    swept(CLEAR, *files, "--solver=mine,other", f"-j{jobs}")
    assert sdpclust.load_trials(tmp_path)["recovered"].tolist() == [1] * 8


def test_a_sparse_estimator_of_distances_runs(swept, tmp_path):
    sdpclust.method(DBSCAN(metric="precomputed"), name="mine", sparse=True)
    swept(CLEAR)
    assert recovered(tmp_path) == 4


def test_names_from_one_have_one_rule_for_a_series_and_a_table():
    W, shuffled = np.diag([1.0, 2, 3]), [2, 3, 1]
    table = pd.DataFrame(W, shuffled, shuffled)
    with pytest.raises(Unusable, match="count from 1, and are out of order"):
        as_weights(table, (3, 3), is_symmetric=True)
    with pytest.raises(Unusable, match="count from 1, and are out of order"):
        read_labels(pd.Series([0, 0, 1], shuffled), [3])
    in_order = table.sort_index().sort_index(axis=1)
    assert as_weights(in_order, (3, 3), is_symmetric=True).diagonal().tolist() == [3, 1, 2]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, nx.DiGraph])
def test_the_advice_on_an_asymmetric_w_works(form):
    W = form(np.array([[0, 1.0], [0, 0]]))
    with pytest.raises(Unusable) as refusal:
        as_weights(W, (2, 2), is_symmetric=True)
    advice = str(refusal.value).replace("Return", "as in").split("as in ")[-1].rstrip(".")
    mended = eval(advice, {"np": np, "scipy": scipy, "W": W, "graph": W})
    assert as_weights(mended, (2, 2), is_symmetric=True).tolist() == [[0, 1], [1, 0]]


def test_an_igraph_graph_is_refused_with_the_call_that_converts_it(monkeypatch):
    class Graph: ...

    monkeypatch.setitem(sys.modules, "igraph", SimpleNamespace(Graph=Graph))
    with pytest.raises(Unusable, match="get_adjacency_sparse"):
        as_weights(Graph(), (2, 2), is_symmetric=True)


def test_the_advice_on_pythons_own_random_numbers_works(tmp_path):
    advice = "random.seed(int(rng.integers(2**32)))"

    def drawn(labels, rng):
        return np.equal.outer(labels, labels) * (1 + random.random())

    def seeded(labels, rng):
        random.seed(int(rng.integers(2**32)))
        return drawn(labels, rng)

    sdpclust.model(drawn)
    sdpclust.model(seeded)
    config = {"N": 9, "k": 3, "trials": 2, "solver": "spectral"}
    with pytest.raises(sdpclust.InputError, match=re.escape(advice)):
        sdpclust.run_sweep(config, tmp_path, model="drawn", jobs=1)
    assert sdpclust.run_sweep(config, tmp_path, model="seeded", jobs=1)["recovered"].all()


def test_signs_with_outliers_are_refused(swept):
    def mine(W, k):
        signs = np.where(W.sum(axis=1) > 1, 1.0, -1.0)
        return np.outer(signs, signs)

    sdpclust.relaxation(mine, planted="signs")
    assert "negative wherever an outlier is" in swept(CLEAR | {"k": 1, "outliers": 6}, status=2)
