"""A user's relaxation returns X, and is judged by that and by the labels in it."""

import json
import shutil

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import ROOT, hide_data_files, model, run, sweep
from scripts.audit.bisection_dual import ZERO, margins
from scripts.audit.reference import solve_reference
from sdpclust.instances.trial import Trial
from sdpclust.plugins import registry
from sdpclust.plugins.loading import loaded
from sdpclust.solvers.relaxations import planted_matrix, rounded_labels
from sdpclust.solvers.scoring import score

CLEAR = {"problem": "clique", "distribution": "bernoulli", "N": 12, "k": 3, "alpha": 1, "p": 0}
CLEAR |= {"trials": 3, "solver": "mine"}
PLUGIN = """\
import time, numpy as np, sdpclust
@sdpclust.relaxation(planted="binary")
def mine(W, k, rng, blur=0.0, pause=0):
    time.sleep(pause)
    return W + blur * np.loadtxt(__file__ + ".txt")
"""


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


@pytest.fixture
def flags(plugin):
    plugin.write_text(PLUGIN)
    plugin.with_suffix(".py.txt").write_text("1")
    return "--plugin", plugin, "--set=alpha=1", "--set=p=[0, 0.5]", "--set=r_hat=12", "--trials=2"


@pytest.mark.parametrize(
    "keys", [{"N": 12, "k": 3}, {"problem": "biclique", "M": 8, "N": 6, "k": 2}], ids=str
)
def test_the_papers_program_in_cvxpy_gives_the_verdicts_of_full(tmp_path, keys):
    @sdpclust.relaxation
    def mine(W, k, biclique):
        return solve_reference(W, k, biclique=biclique)[0].variables()[0]

    noisy = {"distribution": "gaussian", "p": [0.1, 0.5, 0.8], "trials": 4}
    trials = sdpclust.run_sweep(CLEAR | noisy | keys, tmp_path, jobs=1, solver="mine,full")
    ours, theirs = (rows.set_index("id").sort_index() for _, rows in trials.groupby("solver"))
    assert ours["recovered"].equals(theirs["recovered"])
    assert set(ours["recovered"]) == {0, 1}
    assert theirs["rel_error"].to_numpy() == pytest.approx(ours["rel_error"], rel=0.05, abs=1e-3)
    assert set(theirs["evidence"]) == {"numerical"}


def test_blocks_in_node_order_score_zero(tmp_path):
    sdpclust.relaxation(lambda W, k: np.kron(np.eye(k), np.ones((20, 20)) / 20), name="mine")
    trials = sdpclust.run_sweep(CLEAR, tmp_path, jobs=1, N=60, trials=10)
    assert not trials["recovered"].any()
    assert abs(trials["ari"].mean()) < 0.03
    assert trials["rel_error"].min() > 1


FORMS = {
    "normalised": lambda W, k: W / W.sum(axis=1),
    "binary": lambda W, k: W,
    "signs": lambda W, k: (k * W - 1) / (k - 1),
}


@pytest.mark.parametrize("returned", FORMS)
@pytest.mark.parametrize("planted", FORMS)
def test_each_form_is_recovered_as_itself_and_named_as_another(config, plugin, planted, returned):
    sdpclust.relaxation(FORMS[returned], name="mine", planted=planted)
    config.write_text(json.dumps(CLEAR))
    said = sweep(config, config.parent, status=0 if planted == returned else 2).stderr
    assert (f'planted="{returned}"' in said) == (planted != returned)
    trials = sdpclust.load_trials(config.with_suffix(""))
    assert trials[["recovered", "ari"]].eq(1).all(axis=None)
    assert trials.empty == (planted != returned)


@pytest.mark.parametrize("planted", FORMS)
@pytest.mark.parametrize(
    "cell",
    [
        model(N=40, r_hat=2, clusters=4),
        model(N=30, r_hat=8, outliers=6),
        model("biclique", M=400, N=12, r_hat=2),
        model("biclique", M=60, N=20, r_hat=5, outliers=5),
    ],
)
def test_the_planted_matrix_rounds_to_the_planted_labels(cell, planted):
    instance = Trial(cell, 0, 0).instance()
    labels = rounded_labels(planted_matrix(instance, planted), instance, np.random.default_rng(0))
    assert score(instance.labels, labels) == (True, 1)


def unsolvable(W, k):
    X = cp.Variable(W.shape, PSD=True)
    cp.Problem(cp.Maximize(0), [cp.trace(X) == -1]).solve(cp.CLARABEL)
    return X


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (unsolvable, "a variable whose value is None"),
        (lambda W, k: unsolvable(W, k).value, "returned None, as CVXPY"),
        (lambda W, k: W[1:], r"shape \(11, 12\)"),
        (lambda W, k: W[0], "use @sdpclust.method"),
        (lambda W, k: W * np.nan, "NaN"),
        (lambda W, k: W * 1e200, "above 1e100"),
        (lambda W, k: np.triu(W), "not symmetric"),
    ],
)
def test_an_unusable_answer_is_a_failed_trial_that_names_the_cause(tmp_path, function, cause):
    sdpclust.relaxation(function, name="mine")
    with pytest.raises(sdpclust.RunError, match=cause):
        sdpclust.run_sweep(CLEAR, tmp_path, jobs=1, metrics="accuracy")
    trials = sdpclust.load_trials(tmp_path, failed=True)
    assert trials[["recovered", "ari", "evidence"]].to_numpy().tolist() == [[0, 0, "failed"]] * 3


@pytest.mark.slow
def test_right_labels_from_a_loose_optimum_count_only_by_the_criterion_labels(config, flags):
    solver = "--solver=[exact, {name: mine, blur: 0.2, criterion: [optimum, labels]}]"
    sweep(config, config.parent, *flags, solver, "--set=metrics=nmi", "--jobs=2")
    folder = config.with_suffix("")
    clear = sdpclust.load_trials(folder).query("p == 0 and solver == 'mine'")
    facts = clear[["recovered", "evidence", "ari", "nmi", "rel_error"]].drop_duplicates()
    assert facts.to_numpy().tolist() == [[1, "labels", 1, 1, 0.08], [0, "numerical", 1, 1, 0.08]]

    by_optimum = folder / "mine-blur=0.2-criterion=optimum"
    assert "all verdicts numerical" in run("plot", folder, "--format=png").stdout
    for path in (folder, by_optimum):
        legend = sdpclust.plot(path, style="paper").legends[0].get_texts()
        assert sum("numerical" in text.get_text() for text in legend) == 1
    assert "differ" in run("compare", folder / "exact", by_optimum, "--proofs-only").stdout
    run("merge", by_optimum, "--out", merged := config.parent / "merged")
    (merged / "sweep.json").unlink()
    assert sdpclust.load_trials(merged).equals(
        sdpclust.load_trials(by_optimum).drop(columns="variant")
    )


def test_a_parameter_called_criterion_stays_the_users(tmp_path):
    sdpclust.relaxation(
        lambda W, k, criterion="": W * (criterion == "labels") + 1,
        name="mine",
        planted="normalised",
    )
    solver = {"name": "mine", "criterion": "labels"}
    trials = sdpclust.run_sweep(CLEAR, tmp_path, jobs=1, solver=solver)
    assert (set(trials["evidence"]), set(trials["ari"])) == ({"numerical"}, {1})


def test_edits_that_change_no_verdict_and_no_label_are_noticed(config, plugin, flags):
    flags = *flags, "--solver={name: mine, blur: 0.2}"
    sweep(config, config.parent, *flags)
    assert "nothing to run" in sweep(config, config.parent, *flags, "--set=row_sums=equal").stderr
    plugin.with_suffix(".py.txt").write_text("2")
    hide_data_files(config.with_suffix(""))
    assert "with `rel_error`" in sweep(config, config.parent, *flags, status=2).stderr
    plugin.write_text(PLUGIN.replace("binary", "signs"))
    assert "planted is binary, not signs" in sweep(config, config.parent, *flags, status=2).stderr


def test_replay_draws_and_saves_x_in_the_order_of_w(config, plugin, flags, tmp_path):
    sweep(config, tmp_path, *flags, "--solver=mine")
    row = sdpclust.load_trials(tmp_path).query("p == 0.5").iloc[0]
    said = run("replay", tmp_path, row["id"], "--plugin", plugin, "--save", tmp_path / "out").stdout
    assert f"error {row['rel_error']:.3g}" in said
    saved = np.load(tmp_path / "out" / f"{row['id']}.npz")
    assert np.array_equal(saved["returned_X"], saved["W"])
    shutil.rmtree(tmp_path / "out")
    assert "not run again" in run("replay", tmp_path, row["id"], "--out", tmp_path / "out").stdout
    assert (tmp_path / "out" / f"{row['id']}.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("criterion", "status", "kind"), [("optimum", 0, "unknown"), ("labels", 1, "failed")]
)
def test_a_timeout_says_nothing_about_the_optimum(config, flags, criterion, status, kind):
    solver = f"--solver={{name: mine, pause: 9, criterion: {criterion}}}"
    sweep(config, config.parent, *flags, solver, "--trials=1", "--timeout=0.2", status=status)
    run("plot", config.with_suffix(""), "--format=png")
    assert pd.read_csv(config.parent / "small/plots/small-summary.csv")[kind].sum() == 2


def test_the_published_relaxation_agrees_with_cvxpy_and_with_its_dual():
    with loaded([ROOT / "scripts" / "bisection.py"]):
        bisection = registry.active().methods["bisection"].function
    verdicts = set()
    for number in range(12):
        instance = Trial(model(N=16, r_hat=8, p=0.6), 0, number).instance()
        W, X = instance.W, cp.Variable((16, 16), PSD=True)
        problem = cp.Problem(cp.Maximize(cp.trace(W @ X)), [cp.diag(X) == 1, cp.sum(X) <= 1e-7])
        ours = bisection(W, 2)
        assert np.vdot(W, ours) == pytest.approx(problem.solve(cp.CLARABEL), abs=0.01)
        is_tight = np.mean((ours - planted_matrix(instance, "signs")) ** 2) < 1e-9
        assert is_tight == (margins(instance)[1] > ZERO)
        verdicts.add(is_tight)
    assert verdicts == {True, False}


def test_it_counts_no_iterations_and_its_time_is_its_own(tmp_path, monkeypatch):
    clock = [0.0]

    def slow_rounding(*arguments):
        clock[0] += 100
        return rounded_labels(*arguments)

    def mine(W, k):
        clock[0] += 1
        return W / 4

    monkeypatch.setattr("sdpclust.solvers.labelling.perf_counter", lambda: clock[0])
    monkeypatch.setattr("sdpclust.solvers.relaxations.rounded_labels", slow_rounding)
    sdpclust.relaxation(mine)
    solvers = ["mine", {"name": "mine", "criterion": "labels"}, "full", "paper"]
    trials = sdpclust.run_sweep(CLEAR, tmp_path, name="timed", solver=solvers, jobs=1)
    seconds = trials.query("solver == 'mine'").groupby("evidence")["seconds"].mean()
    assert seconds.to_dict() == {"numerical": 1, "labels": 101}
    run("plot", tmp_path / "timed", "--metric", "iterations", "--out", tmp_path / "plots")
    [pairs] = (tmp_path / "plots").glob("*iterations*paired.csv")
    assert set(pd.read_csv(pairs)[["a", "b"]].to_numpy().ravel()) == {"full", "paper"}
