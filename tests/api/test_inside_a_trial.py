"""`sdpclust.replay`, `sdpclust.record`, and metrics of the instance."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import issparse
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import sdpclust
from helpers import drop_rows, run, sweep, table_of, with_method
from sdpclust.plugins import registry

GRAPH = {"problem": "clique", "distribution": "bernoulli", "N": 20, "k": 2, "alpha": 0.8}
GRAPH |= {"p": [0.1, 0.6], "trials": 3, "name": "s"}
POINTS = {"model": "mixture", "N": 20, "k": 2, "variables": {"separation": 2, "dimension": 3}}


@pytest.fixture(autouse=True)
def _own_functions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with registry.using(registry.Plugins()):
        yield


def sweep_of(solver, config=GRAPH, **keys):
    return sdpclust.run_sweep(config, name="s", solver=solver, jobs=1, **keys)


def side(W):
    return np.linalg.eigh(W - W.mean())[1][:, -1]


def by_rng(W, k, rng, noise=0.0, steps=1):
    return side(W) + noise * steps * rng.normal(size=len(W)) > 0


def by_numpys_own(W, k, noise=0.0, steps=1):
    return side(W) + noise * steps * np.random.normal(size=len(W)) > 0


@pytest.mark.parametrize("method", [by_rng, by_numpys_own])
def test_calling_a_randomised_method_by_hand_gives_its_row(method):
    sdpclust.method(method)
    trials = sweep_of({"name": method, "noise": {"formula": "round(p)"}, "steps": {"formula": "k"}})
    assert trials["ari"].nunique() > 2
    with registry.using(registry.Plugins()):  # it needs no method
        for row in trials.itertuples():
            trial = sdpclust.replay("results/s", row.id[:8])
            assert repr(trial.settings) == repr({"noise": float(row.p > 0.5), "steps": 2})
            labels = method(
                *(trial.W, trial.k, trial.rng)[: 2 + (method is by_rng)], **trial.settings
            )
            assert adjusted_rand_score(trial.truth, labels) == pytest.approx(row.ari, abs=1e-5)
            assert (trial.row["id"], trial.row["ari"]) == (row.id, row.ari)


def test_w_has_the_form_that_the_solver_asked_for():
    sdpclust.method(lambda W, k: side(W.toarray()) > 0, name="lean", sparse=True)
    means = sdpclust.method(KMeans(n_init=1), name="means")
    name = sweep_of(["lean", means, "exact"], POINTS, trials=1)["id"][0]
    with registry.using(registry.Plugins()):
        lean, means, exact = (
            sdpclust.replay("results", name, solver=s) for s in ("lean", "means", "exact")
        )
    assert (issparse(lean.W), means.W, means.points.shape) == (True, None, (20, 3))
    assert np.array_equal(exact.W, sdpclust.sample(**POINTS).W)
    with pytest.raises(sdpclust.InputError, match="solver= one of: exact; lean; means"):
        sdpclust.replay("results", name)


def test_it_needs_the_model_as_it_was_and_shows_why_a_trial_failed():
    def hinted(labels, rng):
        return np.diag(rng.random(len(labels))) + (labels[:, None] == labels), {"hint": labels}

    sdpclust.model(hinted, extras=True)
    sdpclust.method(lambda W, k: 1 / 0, name="mine")
    with pytest.raises(sdpclust.RunError):
        sweep_of("mine", {"model": hinted, "N": 12, "k": 2, "trials": 1})
    trial = sdpclust.replay("results/s", "t")
    assert np.array_equal(trial.extras["hint"], trial.truth)
    assert trial.row["message"] == "ZeroDivisionError: division by zero"
    sdpclust.model(lambda labels, rng: (hinted(labels, rng)[0] * 2, {}), name="hinted", extras=True)
    with pytest.raises(sdpclust.InputError, match="`hinted` has changed"):
        sdpclust.replay("results/s", "t")
    with registry.using(registry.Plugins()), pytest.raises(sdpclust.InputError, match="Import or"):
        sdpclust.replay("results/s", "t")


def test_a_function_that_is_not_registered_is_told_how_to_be():
    with pytest.raises(sdpclust.InputError, match=r"`by_rng` is not registered.*@sdpclust.method"):
        sweep_of(by_rng)


def test_a_relaxation_reports_its_iterations_and_whether_it_converged():
    @sdpclust.relaxation(planted="signs")
    def mine(W, k):
        sdpclust.record(iterations=np.int64(7), converged=np.bool_(W.mean() < 0.6), mean=W.mean())
        return np.outer(signs := np.sign(side(W)), signs)

    mine(np.eye(4), 2)  # outside a trial
    with pytest.warns(UserWarning, match="3 of 6 trials ended unknown"):
        trials = sweep_of(mine)
    assert (set(trials["iterations"]), "converged" in trials) == ({7}, False)
    assert trials["recovered"].isna().equals(trials["mean"] > 0.6)


RECORDING = "sdpclust.record(total=W.sum(), converged=False)\n"
RECORDING += "if W.mean() > 0.8: sdpclust.record(late=1)\nreturn tree(W, k)"


def test_recorded_columns_survive_resuming_merging_and_a_spreadsheet(config, plugin, tmp_path):
    flags = with_method(plugin, RECORDING)
    for shard in (1, 2):
        sweep(config, f"part{shard}", *flags, f"--shard={shard}/2", f"--jobs={shard}")
    run("merge", "part1", "part2", "--out", "small")
    whole = sdpclust.load_trials("small").set_index("id").drop(columns="seconds").sort_index()
    assert list(whole)[-4:] == ["total", "converged", "late", "evidence"]
    assert (whole["total"].count(), whole["recovered"].any()) == (24, True)

    drop_rows(tmp_path / "small", "trial == 0")
    saved = (
        pd.read_csv("small/trials.csv").assign(note="mine").iloc[:, ::-1].rename(columns=str.title)
    )
    saved.to_csv("small/trials.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    sweep(config, ".", *flags)
    again = sdpclust.load_trials("small").set_index("id").drop(columns="seconds").sort_index()
    pd.testing.assert_frame_equal(again, whole)
    said = run(
        "plot", "small", "--success", "total > 400", "--format=png", "--kind=recovery"
    ).stdout
    assert f"{sum(whole['total'] > 400)} of 24 trials recovered" in said
    means = sdpclust.plot("small", metric="total").axes[0].collections[0].get_array()
    assert sorted(means) == sorted(whole.groupby(["r_hat", "p"])["total"].mean())
    assert "Rename one" in sweep(config, ".", *flags, "--set=variables.Late=2*p", status=2).stderr


@pytest.mark.parametrize("decorator", [sdpclust.method, sdpclust.relaxation])
@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"gap": "wide"}, "gap='wide'. Give it one number"),
        ({"gap": np.ones(2)}, "Give it one number"),
        ({"iterations": 2.5}, "a whole number"),
        ({"converged": 0.5}, "True or False"),
        ({"=cmd": 1}, "lower-case letters"),
        ({"Gap": 1}, "lower-case letters"),
        ({"seconds": 1}, "a column already"),
        ({"recovered": 1}, "`recovered` to sdpclust.record"),
        ({"alpha": 1}, "`alpha` to sdpclust.record"),
    ],
)
def test_a_bad_name_or_value_stops_the_sweep_and_fails_no_trial(decorator, values, words):
    def mine(W, k):
        sdpclust.record(**values)
        return side(W) > 0 if decorator is sdpclust.method else np.eye(20) / 10

    with pytest.raises(sdpclust.InputError, match=words):
        sweep_of(decorator(mine))
    assert sdpclust.load_trials("results/s").empty


def lead(truth, W, *, alpha, p):
    return 100 * (W[truth[:, None] == truth].mean() - W[0].mean()) / (alpha - p)


def test_a_metric_of_the_instance_is_the_same_under_any_solver_and_solves_nothing_again():
    calls = []
    sdpclust.metric(lead)
    sdpclust.metric(lambda W, k: k, name="count")
    sdpclust.method(lambda W, k: calls.append(0) or side(W) > 0, name="mine")
    before = sweep_of(["exact", "mine"])
    trials = sweep_of(["exact", "mine", "fast"], metrics=[lead, "count"])
    assert len(calls) == 6 + 6  # of which the second are the check that it is as it was
    assert trials["seconds"][:12].equals(before["seconds"])
    assert trials.groupby("id")["lead"].nunique().tolist() == [1] * 6
    assert (trials["lead"].count(), set(trials["count"])) == (18, {2})

    figure = sdpclust.plot("results/s", metric="lead", solver="exact,mine")
    rates, means = ([bars.lines[0].get_ydata() for bars in axes.containers] for axes in figure.axes)
    by_cell = trials.groupby(["solver", "p"])[["recovered", "lead"]].mean()
    assert np.allclose(np.array(rates, float).ravel(), by_cell["recovered"][["exact", "mine"]])
    assert np.allclose(np.array(means, float), by_cell["lead"]["exact"])


def test_a_failed_trial_gives_its_instance_no_worst_value():
    sdpclust.metric(lambda truth, W: W.mean(), name="density", bounds=(0, 1))
    sdpclust.method(lambda W, k: 1 / 0, name="mine")
    with pytest.raises(sdpclust.RunError):
        sweep_of("mine", metrics="density")
    assert sdpclust.load_trials("results/s")["density"].isna().all()


@pytest.mark.parametrize("kind", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_kept_generator_replays_whatever_has_drawn_from_it(kind):
    def defined():
        first, second = kind(0), kind(0)

        def mine(W, k):
            sdpclust.record(draw=(draw := first.random()), other=second.random())
            return np.arange(len(W)) < draw * len(W)

        return sdpclust.method(mine)

    rows = sweep_of(defined())
    assert len({*rows["draw"], *rows["other"]}) == 2 * len(rows)
    with registry.using(registry.Plugins()):
        (mine := defined())(np.eye(20), 2)
        for row in rows.itertuples():
            trial = sdpclust.replay("results/s", row.id)
            assert mine(trial.W, trial.k).sum() == np.ceil(20 * row.draw)


def test_a_relaxations_own_thread_can_record():
    def mine(W, k):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(sdpclust.record, converged=False, iterations=7)
        return np.eye(20) / 10

    with pytest.warns(UserWarning, match="ended unknown"):
        rows = sweep_of(sdpclust.relaxation(mine))
    assert (rows["recovered"].count(), set(rows["iterations"])) == (0, {7})


@pytest.mark.parametrize(
    ("name", "hard"), [("iterations", {}), ("gap", {"gap": np.inf}), ("gap", {"gap": np.nan})]
)
def test_a_trial_that_records_nothing_finite_leaves_its_cell_without_a_mean(name, hard):
    def mine(W, k):
        sdpclust.record(**hard if W.mean() > 0.6 and W[0, 1] else {name: 5})
        return side(W) > 0

    sweep_of(sdpclust.method(mine), trials=8)
    means = table_of("results/s", f"mean-{name}-summary", "--metric", name)["mean"]
    assert means.fillna(-1).tolist() == [5, -1]


def test_a_metric_may_not_be_infinite():
    sdpclust.metric(lambda truth, labels: np.inf, name="odd")
    with pytest.raises(sdpclust.InputError, match="returned infinity"):
        sweep_of("spectral", metrics="odd")


def test_a_method_that_writes_on_its_extras_leaves_the_next_trials_alone():
    shared = np.zeros(2)

    def drawn(labels, rng):
        return rng.random() * np.equal.outer(labels, labels), {"priors": [shared]}

    def mine(W, k, extras):
        extras["priors"][0] += 1
        sdpclust.record(prior=extras["priors"][0][0])
        return W[0] > 0

    sdpclust.model(drawn, extras=True)
    rows = sweep_of(sdpclust.method(mine), {"model": "drawn", "N": 20, "k": 2, "trials": 3})
    assert (rows["prior"].tolist(), shared.any()) == ([1, 1, 1], False)
