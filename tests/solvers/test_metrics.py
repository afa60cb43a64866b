"""Metrics: their values, their columns, and the figures of their means."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.stats.contingency import crosstab
from sklearn.metrics import normalized_mutual_info_score

import sdpclust
from helpers import PREAMBLE, ROOT, contents, run, sweep, verdicts, with_method
from sdpclust.solvers.scoring import accuracy, nmi

RELEASED = ROOT / "tests" / "store"
USED = "@sdpclust.metric\ndef used(truth, labels):\n    return {}\n"


@pytest.mark.parametrize("seed", range(40))
def test_nmi_is_scikit_learns_and_accuracy_is_the_best_of_all_matchings(seed):
    rng = np.random.default_rng(seed)
    truth, labels = (rng.integers(-(seed % 2), rng.integers(1, 5), 14) for _ in "12")
    assert nmi(truth, labels) == pytest.approx(
        normalized_mutual_info_score(truth, labels), abs=1e-9
    )
    renamings = [np.array(order) for order in permutations([0, 1, 2, 3, -1])]
    allowed = [names for names in renamings if names[-1] == -1 or truth.min() >= 0]
    assert accuracy(truth, labels) == max(np.mean(names[labels] == truth) for names in allowed)


def test_accuracy_when_every_node_is_left_out():
    assert accuracy(np.array([0, 0, -1]), np.array([-1, -1, -1])) == 1 / 3


def table(folder):
    return pd.read_csv(folder / "trials.csv", index_col="id")


def test_a_metric_added_later_is_filled_in_and_nothing_else_changes(config, tmp_path):
    flags = "--solver", "spectral,exact"
    sweep(config, tmp_path, *flags)
    before, exact = table(tmp_path / "small/spectral"), contents(tmp_path / "small/exact")
    assert "24 lack a metric" in sweep(config, tmp_path, *flags, "--set", "metrics=nmi").stderr
    after = table(tmp_path / "small/spectral")
    assert after.drop(columns="nmi").equals(before)
    assert ((after["nmi"] == 1) == after["recovered"]).all()
    assert contents(tmp_path / "small/exact") == exact

    sweep(config, tmp_path, *flags, "--trials", 5)  # the column outlives the key
    assert table(tmp_path / "small/spectral")["nmi"].count() == 24
    assert not list(tmp_path.rglob("*as-saved*"))


@pytest.mark.slow
def test_a_users_metric_gets_an_untouched_W_and_runs_on_workers(config, plugin, tmp_path):
    metric = "@sdpclust.metric\ndef edges(t, labels, W):\n    return W[t[:, None] != t].sum()"
    flags = with_method(plugin, "W[:] = 1\nreturn W[0]", metric)
    sweep(config, tmp_path, *flags, "--set", "metrics=[edges]", "--jobs", 2)
    edges = table(tmp_path / "small").groupby("p")["edges"]
    assert edges.max()[0] == 0 < edges.min()[0.9]


def test_a_metric_that_raises_costs_no_verdict(config, plugin, tmp_path):
    plugin.write_text(PREAMBLE + USED.format("1 / int(max(truth) - 1)"))  # k = 2 has none
    flags = "--plugin", plugin, "--solver", "spectral", "--set", "metrics=used"
    message = " ".join(sweep(config, tmp_path, *flags, status=1).stderr.split())
    assert message.count("the metric `used` raised ZeroDivisionError") == 1
    trials = table(tmp_path / "small")
    assert (len(trials), trials["used"].count()) == (24, 12)
    plugin.write_text(PREAMBLE + USED.format("np.nan"))
    assert "the metric `used` has changed" in " ".join(
        sweep(config, tmp_path, *flags, status=2).stderr.split()
    )
    sweep(config, tmp_path, *flags, "--redo", "spectral")
    assert "nothing to run" in sweep(config, tmp_path, *flags).stderr
    assert sdpclust.load_trials(tmp_path / "small")["used"].isna().all()


@pytest.mark.parametrize(
    ("value", "flags", "words"),
    [
        ("'many'", ["--set=metrics=used"], "returned a str, not a number"),
        ("nothing", ["--set=metrics=used"], "line 6: return nothing"),
        ("1", ["--set=metrics=acuracy"], "Did you mean `accuracy`"),
        ("1", ["--set=metrics=used", "--set=variables.used=N"], "`used` is a variable too"),
    ],
)
def test_a_bad_metric_is_refused_before_any_trial(config, plugin, tmp_path, value, flags, words):
    plugin.write_text(PREAMBLE + USED.format(value))
    result = sweep(config, tmp_path, "--plugin", plugin, "--solver", "spectral", *flags, status=2)
    assert words in " ".join(result.stderr.split())
    assert not (tmp_path / "small").exists()


def test_rows_that_a_method_no_longer_gives_are_kept_unmeasured(config, plugin, tmp_path):
    flags = with_method(plugin, "return np.random.default_rng().integers(k, size=len(W))")
    sweep(config, tmp_path, *flags)
    before = table(tmp_path / "small")
    assert (
        "other labels" in sweep(config, tmp_path, *flags, "--set", "metrics=nmi", status=1).stderr
    )
    assert table(tmp_path / "small").drop(columns="nmi").equals(before)


def test_merging_keeps_every_metric(config, tmp_path):
    for name in ("nmi", "accuracy"):
        sweep(
            config, tmp_path / "parts", "--solver=spectral", f"--set=metrics={name}", "--name", name
        )
    run("merge", tmp_path / "parts", "--out", tmp_path / "both")
    assert table(tmp_path / "both")[["nmi", "accuracy"]].count().tolist() == [24, 24]
    assert verdicts(tmp_path / "both") == verdicts(tmp_path / "parts" / "nmi")


def test_curves_have_means_error_bars_and_a_threshold_and_count_failures(config, plugin, tmp_path):
    flags = with_method(plugin, "assert W.mean() < 0.8\nreturn tree(W, k)")[:2]
    flags += "--solver=mine,spectral,exact", "--set=metrics=accuracy", "--set=r_hat=4"
    sweep(config, tmp_path, *flags, "--set=curves={half: 2 * p = alpha}", status=1)
    with pytest.warns(UserWarning, match="do not measure accuracy: exact"):
        [axes] = sdpclust.plot(tmp_path / "small", metric="accuracy").axes
    mine, spectral = axes.containers
    assert mine[0].get_ydata()[-1] == pytest.approx(1 / 6)
    values = table(tmp_path / "small/spectral").query("p == 0.9")["accuracy"]
    interval = stats.t.interval(0.95, 3, values.mean(), stats.sem(values))
    low, high = spectral[2][0].get_segments()[-1][:, 1]
    assert interval[0] - 0.05 < low <= interval[0] + 1e-9 < interval[1] - 1e-9 <= high < 0.6
    assert axes.get_ylim()[0] < interval[0]
    [line] = (line for line in axes.lines if line.get_label() == "half")
    assert line.get_xdata() == pytest.approx([0.45, 0.45])

    run("plot", tmp_path / "small", "--metric", "accuracy", "--format", "png")
    [paired] = pd.read_csv(
        tmp_path / "small/plots/small-solvers-mean-accuracy-paired.csv"
    ).itertuples()
    means = (
        sdpclust.load_trials(tmp_path / "small", failed=True).groupby("solver")["accuracy"].mean()
    )
    assert (paired.instances, paired.difference) == (
        12,
        pytest.approx(means["mine"] - means["spectral"]),
    )


@pytest.mark.parametrize(
    ("folder", "metric"),
    [("format1", "iterations"), ("format1", "seconds"), ("format2/exact", "seconds")],
)
def test_released_folders_have_means(folder, metric):
    figure = sdpclust.plot(RELEASED / folder, metric=metric, y="none", x="p")
    drawn = [y for axes in figure.axes for y in axes.lines[0].get_ydata()]
    cells = table(RELEASED / folder).groupby(
        ["problem", "distribution", "r_hat", "k", "outliers", "p"]
    )
    assert sorted(drawn) == pytest.approx(sorted(cells[metric].mean()))


def test_a_heatmap_of_means(config, tmp_path):
    sweep(config, tmp_path, "--solver", "spectral")
    axes, bar = sdpclust.plot(tmp_path / "small", metric="ARI").axes
    means = table(tmp_path / "small").groupby(["r_hat", "p"])["ari"].mean()
    assert axes.collections[0].get_array().tolist() == pytest.approx(means.tolist())
    assert bar.get_ylabel() == "Mean adjusted Rand index"
    assert "Add `metrics: [nmi]`" in run("plot", tmp_path, "--metric", "nmi", status=2).stderr


def test_exact_has_no_mean_error():
    with pytest.raises(sdpclust.InputError, match="full and paper have it"):
        sdpclust.plot(RELEASED / "format2" / "exact", metric="rel_error")


def test_a_listed_ari_is_drawn_with_the_others(config, tmp_path):
    sweep(config, tmp_path, "--solver=spectral", "--set=metrics=[ari, nmi]")
    run("plot", tmp_path / "small", "--format=png")
    drawn = {path.stem for path in (tmp_path / "small/plots").glob("*mean*.png")}
    assert drawn == {"small-mean-ari", "small-mean-nmi"}
    assert list(pd.read_csv(tmp_path / "small/trials.csv")).count("ari") == 1


@pytest.mark.parametrize("groups", [(40, 900), (900, 40), (300, 300)])
def test_accuracy_of_many_groups_is_that_of_the_dense_matching(groups, monkeypatch):
    planted, labels = (np.random.default_rng(n).integers(n, size=3000) for n in groups)
    labels[:1500] = planted[:1500] % groups[1]
    counts = crosstab(planted, labels).count
    expected = counts[linear_sum_assignment(counts, maximize=True)].sum() / 3000
    monkeypatch.setattr("sdpclust.solvers.scoring.LARGEST_DENSE_TABLE", 0)
    assert accuracy(planted, labels) == pytest.approx(expected)
