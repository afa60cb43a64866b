"""What a model hands over is read by node, and is checked for a trace of its labels."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from typer.testing import CliRunner

import sdpclust
from helpers import ROOT, model, shipped
from sdpclust.commands import app
from sdpclust.instances.controls import shows_labels
from sdpclust.instances.trial import Instance, Trial, shuffled
from sdpclust.plugins import registry
from sdpclust.plugins.matrices import as_points, as_weights
from sdpclust.plugins.returns import Unusable

W = np.array([[0, 1, 2, 0], [1, 0, 3, 0], [2, 3, 0, 4], [0, 0, 4, 5.0]])
GRAPH = nx.Graph([(i, j, {"weight": W[i, j]}) for i, j in np.argwhere(W)[::-1]])
CONFIG = {"model": "mine", "N": 30, "k": 3, "trials": 2, "solver": ["exact", "spectral"]}


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


@pytest.mark.parametrize(
    "answer",
    [
        GRAPH,
        nx.to_pandas_adjacency(GRAPH),
        pd.DataFrame(W).iloc[[2, 0, 3, 1], [1, 3, 2, 0]],
        pd.DataFrame(W, list("dcba"), list("dcba")),
        pd.DataFrame(W, list("dcba"), list("dcba")).sort_index(axis=1),
    ],
)
def test_weights_are_read_by_node(answer):
    assert np.array_equal(as_weights(answer, (4, 4), is_symmetric=True), W)


def test_bicliques_and_points_are_too():
    B = W[:2, 1:]
    graph = nx.Graph([(2 + j, i, {"weight": B[i, j]}) for i, j in np.ndindex(2, 3)][::-1])
    for answer in (graph, pd.DataFrame(B).iloc[::-1, ::-1], pd.DataFrame(B, None, [2, 3, 4])):
        assert np.array_equal(as_weights(answer, (2, 3)), B)
    assert np.array_equal(as_points(pd.DataFrame(W, None, [3, 2, 1, 0])[::-1], 4), W)
    with pytest.raises(Unusable, match="other edges"):
        as_weights(nx.complete_graph(5), (2, 3))


@pytest.mark.parametrize(
    "graph", [nx.path_graph("abcd"), nx.path_graph(3), nx.path_graph([1, 2, 3, 4])]
)
def test_a_graph_with_other_nodes_is_refused(graph):
    with pytest.raises(Unusable, match="nodes are not 0 to 3"):
        as_weights(graph, (4, 4), is_symmetric=True)


def test_cliques_in_a_shuffled_table_are_recovered(tmp_path):
    @sdpclust.model(check=False)
    def mine(rng, labels):
        edges = rng.permutation(np.argwhere(labels[:, None] == labels))
        return nx.to_pandas_adjacency(nx.Graph(edges.tolist()))

    assert sdpclust.run_sweep(CONFIG, tmp_path, jobs=1)["recovered"].all()


def test_changed_labels_are_refused_but_renamed_ones_are_not():
    def mine(labels, rng, *, shuffles):
        labels[:] = rng.permutation(labels) if shuffles else labels + 1
        return labels[:, None] == labels

    sdpclust.model(mine)
    assert sdpclust.sample(model="mine", N=30, k=3, variables={"shuffles": 0}).labels.max() == 2
    with pytest.raises(sdpclust.InputError, match="changed the labels"):
        sdpclust.sample(model="mine", N=30, k=3, variables={"shuffles": 1})


def refusals_of(config):
    with TemporaryDirectory() as out:
        Path(out, "config").write_text(json.dumps(config))
        said = CliRunner().invoke(app, ["sweep", f"{out}/config", "--out", out, "--dry-run"])
    return [said.stderr] if said.exit_code else []


def test_a_model_that_ignores_its_labels_is_refused():
    def mine(labels, rng):
        return make_blobs(len(labels), cluster_std=0.1, random_state=rng.integers(2**31))[0]

    sdpclust.model(mine, points=True)
    [refusal] = refusals_of(CONFIG)
    assert "unrelated to the planted labels in every cell tried of the model `mine`" in refusal


@pytest.mark.parametrize(
    "draw",
    [
        lambda labels, noise, gap: gap * labels[:, None] + noise,
        lambda labels, noise, gap: noise * (1 + gap * (labels[:, None] == 0)),
    ],
)
def test_one_cell_with_a_signal_is_enough(draw):
    def mine(labels, rng, *, gap):
        return draw(labels, rng.standard_normal((len(labels), 3)), gap)

    sdpclust.model(mine, points=True)
    assert not refusals_of(CONFIG | {"variables": {"gap": [0, 5]}})
    assert refusals_of(CONFIG | {"variables": {"gap": 0}})


@pytest.mark.parametrize("problem", ["clique", "biclique"])
@pytest.mark.parametrize("keys", [{}, {"alpha": 0.2, "p": 0.9}, {"outliers": 8, "r_hat": 16}])
def test_the_control_tells_planted_labels_from_shuffled_ones(problem, keys):
    cell = model(
        problem, **{"N": 24, "r_hat": 8, "M": 30 if problem == "biclique" else None} | keys
    )
    for number in range(5):
        instance = Trial(cell, 0, number).instance()
        other = shuffled(instance, np.random.default_rng(number)).labels
        assert shows_labels(instance)
        assert not shows_labels(Instance(instance.W, instance.k, other))


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_config_passes_the_control(path):
    cells = shipped(path).extremes
    cells.sort(key=lambda cell: cell.order)
    assert any(shows_labels(Trial(cell, 0, 0).instance()) for cell in cells)


def test_weights_too_small_for_a_program_are_the_models_fault(tmp_path):
    sdpclust.model(lambda labels: 1e-16 * (labels[:, None] == labels), name="mine", check=False)
    with pytest.raises(sdpclust.InputError, match=r"model `mine` drew a W .* Multiply it"):
        sdpclust.run_sweep(CONFIG, tmp_path, jobs=1)
    assert sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, solver="spectral")["recovered"].all()
