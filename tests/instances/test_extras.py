"""A model that gives more than W, a metric of X, and a rectangular relaxation."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import sdpclust
from helpers import hide_data_files, run, sweep, verdicts
from processes import finish
from sdpclust.instances.trial import Instance
from sdpclust.plugins import registry
from sdpclust.sdp.exact import decide_exactly
from sdpclust.solvers.run import planted_partition

CONFIG = {"model": "told", "N": 30, "k": 3, "p": 0.1, "trials": 4, "solver": "mine"}
CLEAR = {"problem": "clique", "distribution": "bernoulli", "N": 12, "k": 3, "alpha": 1, "p": 0}
CLEAR |= {"trials": 3, "solver": "mine"}
BLOCK = CLEAR | {"problem": "biclique", "M": 15}
PLUGIN = """\
import numpy as np, sdpclust
@sdpclust.model(extras=True)
def told(labels, rng, *, p):
    W = np.triu(rng.random((len(labels),) * 2) < np.where(labels[:, None] == labels, 0.8, p))
    return W | W.T, {"labels": labels + np.loadtxt(__file__ + ".txt"), "note": "text"}
@sdpclust.method
def mine(W, k, extras): return extras["labels"].astype(int)
@sdpclust.relaxation(planted="binary")
def matrix(W, k, extras): return np.equal.outer(extras["labels"], extras["labels"])
@sdpclust.metric
def agrees(truth, labels, extras): return np.mean(extras["labels"] == truth)
"""


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


@pytest.fixture
def flags(config, plugin):
    config.write_text(json.dumps(CONFIG | {"solver": ["mine", "matrix"], "metrics": "agrees"}))
    plugin.write_text(PLUGIN)
    plugin.with_suffix(".py.txt").write_text("0")
    return "--plugin", plugin


def told(labels, rng, *, p):
    W = np.triu(rng.random((len(labels),) * 2) < np.where(labels[:, None] == labels, 0.8, p))
    return W | W.T, {"labels": labels}


def said(result):
    return " ".join(result.stderr.split())


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_method_a_relaxation_and_a_metric_get_them(config, flags, tmp_path, jobs):
    assert "Warning" not in sweep(config, tmp_path, *flags, f"-j{jobs}").stderr
    trials = sdpclust.load_trials(tmp_path)
    assert trials[["recovered", "agrees"]].to_numpy().tolist() == [[1, 1]] * 8


@pytest.mark.slow
def test_on_dask(config, flags, cluster):
    cluster.add_worker("only", "pass")
    with cluster.sweep(config, *flags, hook="pass") as process:
        finish(process, 0)
    assert list(verdicts(cluster.folder / "small/mine").values()) == [(1, "labels")] * 4


def test_replay_runs_the_method_again_and_saves_their_arrays(config, flags, tmp_path):
    sweep(config, tmp_path, *flags)
    name = next(iter(verdicts(folder := tmp_path / "small/mine")))
    result = run("replay", folder, name, *flags, "--save", tmp_path, "--no-solve")
    assert "  recovered by mine" in result.stdout
    saved = np.load(tmp_path / f"{name}.npz")
    assert saved["extras_labels"].tolist() == saved["labels"].tolist()
    assert saved["returned_labels"].tolist() == saved["labels"].tolist()


def test_an_edit_that_changes_only_the_extras_is_noticed(config, flags, plugin, tmp_path):
    sweep(config, tmp_path, *flags, "--solver=spectral")
    plugin.with_suffix(".py.txt").write_text("1")
    assert "plugin.py.txt has changed" in said(
        sweep(config, tmp_path, *flags, "--solver=spectral", status=2)
    )
    hide_data_files(tmp_path / "small")
    assert "another instance" in said(
        sweep(config, tmp_path, *flags, "--solver=spectral", status=2)
    )


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: x,
        lambda x: [{"deep": np.array([np.nan, x * 1j])}],
        lambda x: {0: x},
        lambda x: csr_array([[x]]),
        lambda x: nx.DiGraph([(0, 1, {"weight": x})]),
    ],
)
def test_unseeded_extras_are_refused(wrap, tmp_path):
    def drawn(source):
        return lambda labels, rng, p: (told(labels, rng, p=p)[0], {"x": wrap(source(rng).random())})

    sdpclust.model(drawn(lambda rng: rng), name="told", extras=True)
    assert len(sdpclust.run_sweep(CONFIG, tmp_path, solver="spectral", jobs=1)) == 4
    sdpclust.model(drawn(lambda _: np.random.default_rng()), name="told", extras=True)
    with pytest.raises(sdpclust.InputError, match="different instances from the same seed"):
        sdpclust.run_sweep(CONFIG, tmp_path, name="other", solver="spectral", jobs=1)


def test_blocks_in_node_order_score_zero(tmp_path):
    sdpclust.model(told, extras=True)
    sdpclust.method(lambda W, k, extras: np.arange(len(W)) * k // len(W), name="mine")
    trials = sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, N=90, trials=10)
    assert not trials["recovered"].any()
    assert abs(trials["ari"].mean()) < 0.02


def test_exact_gives_the_verdicts_of_the_same_instances_sorted(tmp_path):
    sdpclust.model(told, extras=True)
    trials = sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, solver="exact", p=[0.1, 0.2, 0.3])
    assert set(trials["evidence"]) == {"certificate", "direction"}
    for row in trials.itertuples():
        drawn = sdpclust.sample(model="told", N=30, k=3, p=row.p, trial=row.trial)
        assert drawn.extras["labels"].tolist() == drawn.labels.tolist() != sorted(drawn.labels)
        order = np.argsort(drawn.labels)
        instance = Instance(drawn.W[np.ix_(order, order)], 3, drawn.labels[order])
        verdict = decide_exactly(planted_partition("clique", instance, per_side=False))
        assert verdict.evidence.value == row.evidence


def test_with_points_and_with_bicliques(tmp_path):
    sdpclust.model(
        lambda labels, rng: (labels[:, None] * 9.0, {"z": labels}), "far", points=True, extras=True
    )
    sdpclust.model(
        lambda labels, rng, M: (np.equal.outer(labels[:M], labels[M:]), {"z": labels}),
        "wide",
        extras=True,
    )
    sdpclust.method(lambda W, extras: extras["z"], name="mine")
    for keys in ({"model": "far"}, {"model": "wide", "problem": "biclique", "M": 9}):
        config = {"name": keys["model"], "N": 12, "k": 3, "trials": 2} | keys
        assert sdpclust.run_sweep(config, tmp_path, jobs=1, solver="mine,spectral")[
            "recovered"
        ].all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "key `solver`: mine needs `extras`.*extras=True"),
        ({"solver": "spectral", "metrics": "score"}, "key `metrics`: the metric `score` needs"),
    ],
)
def test_needing_them_from_a_model_without_is_refused_before_any_trial(keys, words, tmp_path):
    sdpclust.method(lambda W, k, extras: 1 / 0, name="mine")
    sdpclust.metric(lambda labels, extras: 1 / 0, name="score")
    with pytest.raises(sdpclust.InputError, match=words):
        sdpclust.run_sweep(CLEAR | keys, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("returned", "options", "words"),
    [
        (lambda W: W, {"extras": True}, "returned one value. Return W and a dict of extras"),
        (lambda W: (W, W[0]), {"extras": True}, "ndarray as its second value"),
        (lambda W: (W, {}), {}, "use extras=True"),
        (lambda W: (W, {}), {"extras": True, "own_labels": True}, "does not combine"),
    ],
)
def test_a_wrong_return_says_what_to_write(returned, options, words):
    def draw():
        sdpclust.model(lambda labels, rng: returned(np.eye(6)), name="told", **options)
        sdpclust.sample(model="told", N=6, k=2)

    with pytest.raises(sdpclust.InputError, match=words):
        draw()


@pytest.mark.parametrize("shown", [1, 0])
def test_the_control_allows_for_a_signal_in_the_extras_alone(config, tmp_path, shown):
    def blind(labels, rng, *, p):
        return told(0 * labels, rng, p=p)[0], {"hint": shown * labels + rng.random(len(labels))}

    sdpclust.model(blind, name="told", extras=True)
    config.write_text(json.dumps(CONFIG | {"solver": "spectral"}))
    text = said(sweep(config, tmp_path))
    assert ("Unless the signal is in its extras alone" in text) == (not shown)


def test_extras_and_x_may_be_the_names_of_settings_and_variables(tmp_path):
    seen = set()

    def noting(W, value):
        seen.add(value)
        return W[0] > 0

    sdpclust.model(
        lambda labels, rng, *, extras, X: np.equal.outer(labels, labels) * extras * X, "extras"
    )
    sdpclust.method(lambda X, k, extras=7: noting(X, extras), name="extras")
    sdpclust.method(lambda W, k, rng, extras: noting(W, extras), name="X")
    sdpclust.method(lambda W, k, rng, extras=None, X=None: noting(W, (extras, X)), name="mine")
    sdpclust.metric(lambda X, Y: 0, name="unclear")
    sdpclust.metric(lambda truth, labels, X=None, extras=5: extras + (X is None), name="plain")
    solvers = [{"name": "extras", "extras": 8}, {"name": "X", "extras": 9}]
    solvers += [{"name": "mine", "extras": 1, "X": 2}]
    config = {"model": "extras", "N": 9, "k": 3, "variables": {"extras": 2, "X": 3}, "trials": 1}
    trials = sdpclust.run_sweep(config, tmp_path, solver=solvers, metrics="plain", jobs=1)
    assert (seen, trials["plain"].tolist()) == ({8, 9, (1, 2)}, [6] * 3)
    with pytest.raises(sdpclust.InputError, match="`X` among its first two"):
        sdpclust.run_sweep(config, tmp_path, solver=solvers, metrics="unclear")


def test_a_metric_of_x_is_empty_for_other_solvers_and_is_not_retried(config, tmp_path):
    sdpclust.relaxation(lambda W, k: W, name="mine", planted="binary")
    sdpclust.metric(lambda truth, labels, X: np.sum(X * np.equal.outer(truth, truth)), "inside")
    config.write_text(json.dumps(CLEAR | {"solver": ["mine", "spectral"], "metrics": "inside"}))
    sweep(config, tmp_path)
    cells = {
        name: set(pd.read_csv(tmp_path / f"small/{name}/trials.csv", na_filter=False)["inside"])
        for name in ("mine", "spectral")
    }
    assert cells == {"mine": {48}, "spectral": {""}}
    assert "nothing to run for spectral" in sweep(config, tmp_path).stderr
    result = run("plot", tmp_path / "small", "--metric=inside", "--format=png")
    assert "left out, since they do not measure inside: spectral" in said(result)
    assert "stays empty" in said(sweep(config, tmp_path, "--solver=spectral", "--name=alone"))


@pytest.mark.parametrize("keys", [{}, {"k": 1, "r_hat": 4, "outliers": 8}], ids=str)
@pytest.mark.parametrize("planted", ["binary", "normalised", "signs"])
def test_a_rectangular_result_is_compared_with_its_block(planted, keys, tmp_path):
    def mine(W, k, blur=0.0):
        sizes = np.maximum(np.outer(W.sum(axis=1), W.sum(axis=0)), 1)
        forms = {"binary": W, "normalised": W / np.sqrt(sizes)}
        return forms.get(planted, np.where(W, 1, -1 / max(k - 1, 1))) * (1 + blur)

    sdpclust.relaxation(mine, planted=planted)
    trials = sdpclust.run_sweep(
        BLOCK | keys, tmp_path, jobs=1, solver={"name": "mine", "blur": [0, 0.1]}
    )
    assert sorted(trials["rel_error"]) == pytest.approx([0] * 3 + [0.01] * 3)
    assert (trials["recovered"].sum(), set(trials["ari"])) == (3, {1})


def test_replay_draws_and_saves_it_in_the_order_of_w(config, tmp_path):
    sdpclust.relaxation(lambda W, k: W, name="mine", planted="binary")
    config.write_text(json.dumps(BLOCK | {"alpha": 0.9, "p": 0.1}))
    sweep(config, tmp_path)
    name = next(iter(verdicts(tmp_path / "small")))
    run("replay", tmp_path / "small", name, "--save", tmp_path)
    saved = np.load(tmp_path / f"{name}.npz")
    assert np.array_equal(saved["returned_X"], saved["W"])
    assert (tmp_path / f"{name}.png").exists()


def test_a_transposed_result_is_refused_with_both_shapes(tmp_path):
    sdpclust.relaxation(lambda W, k: W.T, name="mine")
    with pytest.raises(sdpclust.RunError, match=r"\(27, 27\) or \(15, 12\)"):
        sdpclust.run_sweep(BLOCK, tmp_path, jobs=1)


def test_rounding_that_is_told_more_than_the_relaxation_is_said_to_be(config, tmp_path):
    sdpclust.relaxation(lambda W: W, name="mine", planted="binary")
    sdpclust.relaxation(lambda W, k: W, name="other", planted="binary")
    config.write_text(json.dumps(CLEAR | {"solver": ["mine", "other"], "metrics": "ari"}))
    text = said(sweep(config, tmp_path))
    assert "Note: mine is not told k, but the rounding of its X is" in text
    assert "other is not told" not in text
    run("plot", tmp_path / "small", "--format=svg")
    plots = tmp_path / "small/plots"
    assert (plots / "small-solvers-mean-ari.svg").read_text().count("rounded with k") == 1
    assert "rounded with k" not in (plots / "small-solvers.svg").read_text()
    assert "mine is not told k" in (plots / "index.html").read_text()
