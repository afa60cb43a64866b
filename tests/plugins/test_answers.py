"""What a method or a metric hands over is read by its own meaning, or refused."""

import functools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import contents, read_config, sweep, with_method
from sdpclust.plugins import registry
from sdpclust.plugins.binding import DISTRIBUTION, METHOD, METRIC, MODEL, bind
from sdpclust.plugins.labels import read_labels
from sdpclust.plugins.returns import Unusable
from sdpclust.store import writer as store

EASY = {"problem": "clique", "distribution": "bernoulli", "N": 20, "k": 2, "trials": 3}
EASY |= {"alpha": 0.95, "p": 0.05, "solver": "mine"}
LABELS = [0, 1, 1, 0, 2]


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


def side(W):
    return (np.linalg.eigh(W)[1][:, -2] > 0).astype(int)


@pytest.mark.parametrize(
    "answer",
    [
        pd.Series(LABELS).sort_values(),
        pd.Series(LABELS, dtype="category")[::-1],
        pd.Series(LABELS, index=list("edcba")),
        pd.Series(LABELS, index=range(1, 6)),
        dict(reversed(list(enumerate(LABELS)))),
        [{4}, {1, 2}, set(), {0, 3}],
        {frozenset({4}), frozenset({1, 2}), frozenset({0, 3})},
        (np.flatnonzero(np.equal(LABELS, label)) for label in range(3)),
        [[3, 0], [2, 1], [4]],
        iter(LABELS),
        pd.Series(LABELS, index=list("01234"))[::-1],
    ],
)
def test_labels_are_read_by_node(answer):
    assert read_labels(answer, [5]).values.tolist() == LABELS


def test_a_bicliques_columns_may_be_numbered_afresh():
    sides = [pd.Series(part).sort_values(ascending=False) for part in (LABELS[:2], LABELS[2:])]
    assert read_labels(pd.concat(sides), [2, 3]).values.tolist() == LABELS


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([{0, 1}, {1, 2}], "node 1 twice"),
        ([{0, 1}, {5}], "not a node from 0 to 4"),
        ([np.ones(5, dtype=bool)], "not a node"),
        ({0, 1, 2, 3, 4}, "one set"),
        ({0: 1, 1: 1}, "keys are not the nodes"),
        ({0: [0, 1], 1: [2, 3, 4]}, r"\.values\(\)"),
        (pd.Series(LABELS, index=range(5, 0, -1)), "from 1"),
        (np.ma.masked_equal(LABELS, 2), "masked"),
        (nx.community.girvan_newman(nx.path_graph(5)), "not a node"),
    ],
)
def test_an_ambiguous_answer_is_refused(answer, words):
    with pytest.raises(Unusable, match=words):
        read_labels(answer, [5])


@pytest.mark.parametrize(
    ("function", "recovered"),
    [
        (lambda W, k: pd.Series(side(W)).sort_values(), 3),
        (lambda W: nx.community.louvain_communities(nx.from_numpy_array(W), seed=0), 3),
        (lambda W, k: 2 * side(W) - 1, 3),
        (lambda W, k: [set(np.flatnonzero(side(W)))], 0),
    ],
)
def test_from_an_answer_to_its_verdicts(function, recovered, tmp_path):
    sdpclust.method(function, name="mine")
    assert sdpclust.run_sweep(EASY, tmp_path, jobs=1)["recovered"].sum() == recovered


def test_a_node_in_no_set_is_an_outlier(tmp_path):
    def mine(W):
        return (nodes for nodes in nx.connected_components(nx.Graph(W)) if len(nodes) > 1)

    sdpclust.method(mine)
    config = EASY | {"outliers": 4, "alpha": 1, "p": 0}
    assert sdpclust.run_sweep(config, tmp_path, jobs=1)["recovered"].all()


def supplying(function):
    return functools.wraps(function)(lambda *given, **named: function("own", *given, **named))


@pytest.mark.parametrize(
    ("role", "parameters", "expected"),
    [
        (METHOD, "k, W, rng", "k W rng"),
        (METHOD, "W, rng, k", "W rng k"),
        (METHOD, "rng, A, n", "rng W k"),
        (METHOD, "W, rng", "W rng"),
        (METHOD, "W, *, k, rng", "W k rng"),
        (METHOD, "W, points, k", "W points k"),
        (METHOD, "k, points", "k either"),
        (METHOD, "points, k, rng, outliers=0", "either k rng outliers"),
        (METHOD, "A, n, seed", "W k rng"),
        (METHOD, "W, n_clusters, rng, k='own'", "W k rng own"),
        (METHOD, "W, resolution=1.0, seed=None", "W 1.0 rng"),
        (METHOD, "W, restarts=9, k=2", "W 9 k"),
        (METHOD, "W, n_groups=2, k=9", "W k 9"),
        (METHOD, "W, compactness=0.5", "W 0.5"),
        (METHOD, "W, k, eigen_tol=0.1", "W k 0.1"),
        (METHOD, "W, normalise=True, mode='a'", "W True a"),
        (METHOD, "W, k, random_state=0", "W k rng"),
        (METHOD, "W, n_components=2.0", "W k"),
        (METHOD, "W, restarts=10", "W 10"),
        (METRIC, "y_pred, labels", "labels truth"),
        (METRIC, "preds, labels", "labels truth"),
        (METRIC, "labels, clusters", "truth labels"),
        (METRIC, "planted, labels", "truth labels"),
        (MODEL, "rng, labels", "rng labels"),
        (MODEL, "labels, N, rng", "labels N rng"),
        (MODEL, "z, generator", "labels rng"),
        (MODEL, "labels, *, rng", "labels rng"),
        (DISTRIBUTION, "rng, mean", "rng mean"),
        (METRIC, "labels, truth", "labels truth"),
        (METRIC, "y_pred, y_true", "labels truth"),
        (METRIC, "labels_pred, labels_true", "labels truth"),
        (METRIC, "found, truth", "labels truth"),
        (METRIC, "W, labels", "W labels"),
        (METRIC, "a, b", "truth labels"),
        (METRIC, "labels, predicted", "truth labels"),
        (METRIC, "y_true, y_pred, *, labels='own'", "truth labels own"),
    ],
)
def test_parameters_are_bound_by_name_and_then_by_position(role, parameters, expected):
    inputs = {name: name for name in (*role.positional, *role.named)} | {"points or W": "either"}
    function = eval(f"lambda {parameters}: list(map(str, locals().values()))")
    assert bind(function, role).call(inputs) == expected.split()


def test_a_decorator_may_supply_an_argument():
    function = supplying(lambda cache, W, k, rng: [cache, W, k, rng])
    assert bind(function, METHOD).call({"W": 1, "k": 2, "rng": 3}) == ["own", 1, 2, 3]


def test_a_metric_whose_labels_could_be_either_is_refused():
    sdpclust.metric(lambda labels, other: 0, name="mine")
    with pytest.raises(sdpclust.InputError, match="Call those `truth`"):
        read_config(EASY | {"solver": "spectral", "metrics": "mine"})


def test_a_metric_may_begin_with_the_weights(tmp_path):
    sdpclust.metric(lambda W, labels: W[labels[:, None] != labels].mean(), name="cut")
    config = EASY | {"solver": "spectral", "metrics": ["cut"]}
    assert sdpclust.run_sweep(config, tmp_path, jobs=1)["cut"].between(0, 0.15).all()


def settings_from(entry, tmp_path):
    (tmp_path / "c.yaml").write_text(f"{{model: mixture, N: 9, k: 3, solver: {entry},\n")
    with (tmp_path / "c.yaml").open("a") as file:
        file.write("variables: {separation: 1, dimension: 2}}")
    return read_config(tmp_path / "c.yaml")


def test_yes_and_no_are_bools_only_for_a_bool(tmp_path):
    def mine(W, k, flag=False, hinted: "bool | None" = 0, word: bool | str = False): ...

    sdpclust.method(mine)
    config = settings_from("{name: mine, flag: no, hinted: 'On', word: no}", tmp_path)
    assert repr(config.spec.settings) == "(('flag', False), ('hinted', True), ('word', 'no'))"
    with pytest.raises(sdpclust.InputError, match="`nope` is not a truth value"):
        settings_from("{name: mine, flag: nope}", tmp_path)


@pytest.mark.parametrize("in_python", [False, True])
def test_each_value_of_a_setting_is_as_written(in_python, tmp_path):
    seen, values = [], ["007", "1e3", 0, False, "0", " "]
    sdpclust.method(lambda W, k, tag="": seen.append(tag) or side(W), name="mine")
    path = tmp_path / "sweep.yaml"
    path.write_text(str(EASY | {"solver": {"name": "mine", "tag": values}, "trials": 1}))
    config = EASY | {"solver": {"name": "mine", "tag": values}, "trials": 1} if in_python else path
    assert sdpclust.run_sweep(config, tmp_path, jobs=1)["variant"].nunique() == 6
    assert repr(seen) == repr(values)
    stored = (read_config(path) for path in tmp_path.glob("sweep/*/config.yaml"))
    assert {repr(config.spec.settings[0][1]) for config in stored} == set(map(repr, values))


METRICS = """
OPTIONS = dict(scale=1)
@sdpclust.metric
def found(truth, labels): return OPTIONS["scale"] * len(set(labels))
@sdpclust.metric
def slow(truth, labels): time.sleep(60)
@sdpclust.metric
def crashes(truth, labels): os._exit(3)
@sdpclust.metric
def clock(truth, labels): return time.time_ns() % 1000
"""


@pytest.mark.parametrize("solver", ["mine", "spectral"])
def test_an_edited_metric_is_noticed_by_its_values(solver, config, plugin, tmp_path):
    flags = *with_method(plugin, "return tree(W, k)", METRICS)[:3], solver, "--set=metrics=found"
    sweep(config, tmp_path, *flags, "--trials=1")
    assert "Warning" not in sweep(config, tmp_path, *flags, "--trials=2").stderr
    before = contents(tmp_path / "small")
    plugin.write_text(plugin.read_text().replace("scale=1", "scale=100"))
    message = sweep(config, tmp_path, *flags, status=2).stderr
    assert "the metric `found`" in message
    assert f"--redo {solver}" in message
    assert contents(tmp_path / "small") == before


def test_a_metric_that_varies_is_not_taken_for_edited(config, plugin, tmp_path):
    flags = *with_method(plugin, "return tree(W, k)", METRICS), "--set=metrics=clock"
    sweep(config, tmp_path, *flags, "--trials=1")
    assert "`clock` gives different answers" in sweep(config, tmp_path, *flags).stderr


@pytest.mark.slow
def test_a_metric_that_hangs_or_crashes_costs_only_its_own_value(config, plugin, tmp_path):
    flags = *with_method(plugin, "return tree(W, k)", METRICS), "--timeout=1", "--trials=1"
    flags += "--set=metrics=[nmi, slow, crashes, found]", "--set=p=0", "--set=r_hat=12"
    message = sweep(config, tmp_path, *flags, status=1).stderr
    assert "`slow` gave no value: still running" in message
    assert "`crashes` gave no value: its process exited" in message
    [row] = pd.read_csv(tmp_path / "small" / "trials.csv").fillna(-1).itertuples()
    assert (row.recovered, row.nmi, row.slow, row.crashes, row.found) == (1, 1, -1, -1, 2)
    assert not (tmp_path / "small" / "failures.csv").exists()


def test_a_full_disk_is_reported_while_a_metric_is_added(config, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    sweep(config, tmp_path, "--solver=spectral")
    monkeypatch.setattr(store.Writer, "replace_rows", full)
    flags = "--solver=spectral", "--set=metrics=nmi"
    assert "No space left" in sweep(config, tmp_path, *flags, status=1).stderr
