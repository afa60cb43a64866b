"""Models that draw their own labels."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

import sdpclust
from helpers import hide_data_files, run, sweep
from sdpclust.plugins import registry
from sdpclust.plugins.loading import loaded

CONFIG = {"model": "mine", "N": 24, "trials": 6, "solver": ["exact", "fast", "spectral"]}
PLUGIN = """
import numpy as np, sdpclust
@sdpclust.model(own_labels=True, check=False)
def mine(rng, *, N, gap=1):
    labels = rng.permutation(N) % rng.integers(2, 5)
    W = gap * (labels[:, None] == labels) + 0.01 * np.eye(N)
    return W, 10 * np.roll(labels, int(open(__file__ + ".txt").read())) - 20
"""


@pytest.fixture(autouse=True)
def _own_plugins():
    with registry.using(registry.Plugins()):
        yield


@pytest.mark.slow
def test_each_trial_has_its_own_k_from_the_sweep_to_the_figure(config, plugin, tmp_path):
    plugin.write_text(PLUGIN)
    plugin.with_suffix(".py.txt").write_text("0")
    config.write_text(json.dumps(CONFIG | {"variables": {"gap": [1, 2]}}))
    assert "Warning" not in sweep(config, tmp_path, "--plugin", plugin, "--jobs=2").stderr
    folder, trials = tmp_path / "small", sdpclust.load_trials(tmp_path)
    assert trials["recovered"].all()
    assert set(trials["k"]) == {2, 3, 4}
    row = trials.iloc[0]
    with loaded([plugin]):
        drawn = sdpclust.sample(model="mine", N=24, variables={"gap": row.gap}, trial=row.trial)
    assert set(drawn.labels) == set(range(row.k)) == set(range(drawn.k))
    assert f"k={row.k}," in run("replay", folder, row.id, "--plugin", plugin).stdout

    stored = folder / "exact" / "config.yaml"
    said = sweep(stored, folder, "--plugin", plugin).stderr
    assert ("nothing to run" in said, "Warning" in said) == (True, False)
    assert "gap" in sweep(stored, folder, "--plugin", plugin, "--dry-run").stdout
    run("merge", folder / "exact", "--out", merged := tmp_path / "merged")
    for _ in ("with a manifest", "without"):
        run("plot", merged, "--format=png")
        assert pd.read_csv(merged / "plots/merged-summary.csv")["trials"].tolist() == [6, 6]
        (merged / "sweep.json").unlink(missing_ok=True)

    plugin.with_suffix(".py.txt").write_text("1")  # which changes the labels alone
    for solver in CONFIG["solver"]:
        hide_data_files(tmp_path / "small" / solver)
    assert "another instance" in sweep(config, tmp_path, "--plugin", plugin, status=2).stderr


def test_a_function_that_takes_k_gets_the_configs(tmp_path):
    @sdpclust.model(own_labels=True, points=True)
    def mine(rng, *, N, k):
        return make_blobs(N, centers=k + 1, cluster_std=1e-3, random_state=rng.integers(2**31))

    trials = sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, k=[2, 3], solver="kmeans")
    facts = trials[["arguments", "k", "recovered"]].drop_duplicates().sort_values("k")
    assert facts.to_numpy().tolist() == [["k=2", 3, 1], ["k=3", 4, 1]]
    assert sdpclust.plot(trials).axes[0].get_xlabel() == "Clusters $k$"
    with pytest.raises(sdpclust.InputError, match="`mine` needs `k`"):
        sdpclust.run_sweep(CONFIG, tmp_path)


def test_keys_that_it_does_not_take_are_refused_and_outliers_are_its_own(tmp_path):
    @sdpclust.model(own_labels=True)
    def mine(rng, N):
        labels = rng.permutation(N) % 3 - 1
        return (labels[:, None] == labels) & (labels >= 0), labels

    panels = [{}, {"problem": "clique", "distribution": "bernoulli", "alpha": 1, "p": 0, "k": 2}]
    both = sdpclust.run_sweep(CONFIG | {"panels": panels}, tmp_path, jobs=1)
    assert both["recovered"].all()
    assert len(sdpclust.plot(both).axes) == 2
    with pytest.raises(sdpclust.InputError, match="`k`: `mine` draws its own labels"):
        sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, k=5, name="alone")
    with pytest.raises(sdpclust.RunError, match="drew outliers"):
        sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, row_sums="equal", name="equal")


@pytest.mark.parametrize(
    ("answer", "problem"),
    [
        (np.eye(24), "one value. Return W and the labels"),
        ((np.eye(24), [0] * 23), r"shape \(23,\).* The labels come second"),
        ((np.arange(24), np.eye(24)), "The labels come second"),
        ((np.eye(24), [-1, 1] * 12), "may be two clusters or one among outliers"),
        ((np.eye(24), [-1] * 24), "no label but -1"),
    ],
)
def test_a_bad_answer_is_refused_before_any_trial(tmp_path, answer, problem):
    sdpclust.model(lambda rng: answer, name="mine", own_labels=True)
    with pytest.raises(sdpclust.InputError, match=problem):
        sdpclust.run_sweep(CONFIG, tmp_path)


def test_a_function_that_expects_labels_is_refused():
    with pytest.raises(sdpclust.InputError, match="is given no `labels`"):
        sdpclust.model(lambda labels, rng: None, name="mine", own_labels=True)


def test_a_failed_trial_has_no_k_and_no_accuracy(tmp_path):
    sdpclust.model(
        lambda rng: (np.kron(np.eye(2), np.ones((12, 12))), np.arange(24) // 12),
        name="mine",
        own_labels=True,
        check=False,
    )
    sdpclust.method(lambda W, k: 1 / 0, name="broken")
    with pytest.raises(sdpclust.RunError):
        sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, solver="broken", metrics="accuracy")
    trials = sdpclust.load_trials(tmp_path, failed=True)
    assert (trials["k"].isna().all(), set(trials["accuracy"])) == (True, {0})


def test_biclusters_of_its_own(tmp_path):
    @sdpclust.model(own_labels=True)
    def mine(rng, *, M, N):
        rows, columns = rng.permutation(M) % 3, rng.permutation(N) % 3
        return rows[:, None] == columns, [*rows, *columns]

    trials = sdpclust.run_sweep(CONFIG, tmp_path, jobs=1, problem="biclique", M=9, trials=2)
    assert trials[["k", "recovered"]].to_numpy().tolist() == [[3, 1]] * 6
