"""Curves by a hue, the axes' scales, one kind of figure, tables for LaTeX, and a user's Axes."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import sdpclust
from helpers import PUBLISHED, run, sweep

SIZES = {"problem": "clique", "distribution": "bernoulli", "k": 2, "alpha": 0.8, "trials": 6}
SIZES |= {"N": [10, 20, 40], "p": [0.1, 0.3, 0.5, 0.7], "metrics": "accuracy"}


@pytest.fixture(scope="module")
def sizes(tmp_path_factory):
    solvers = ["polished", {"name": "rounded", "max_iterations": [1, 2]}]
    sdpclust.run_sweep(SIZES, out := tmp_path_factory.mktemp("sizes"), solver=solvers, jobs=1)
    return out / "sweep"


def curves(figure):
    return {bars.get_label(): list(bars.lines[0].get_ydata()) for bars in figure.axes[0].containers}


@pytest.mark.parametrize("metric", [None, "accuracy"])
def test_a_hue_gives_a_curve_for_each_value(sizes, metric):
    means = (
        sdpclust.load_trials(sizes / "polished").groupby(["N", "p"])[metric or "recovered"].mean()
    )
    figure = sdpclust.plot(sizes / "polished", hue="N", metric=metric)
    assert (len(figure.axes), "N" in figure.axes[0].get_title()) == (1, False)
    expected = {f"$N = {N}$": pytest.approx(list(means[N]), abs=1e-6) for N in SIZES["N"]}
    assert curves(figure) == expected


@pytest.mark.filterwarnings("error:.*has no curves")
def test_a_hue_goes_with_several_solvers_and_with_settings(sizes):
    assert len(curves(sdpclust.plot(sizes, hue="N"))) == 9
    by_setting = sdpclust.plot(sizes, hue="max_iterations", where="N == 20")
    assert [len(line) for line in curves(by_setting).values()] == [4, 4, 4]
    along = sdpclust.plot(sizes, x="max_iterations", hue="N", where="p == 0.3", solver="rounded")
    assert [len(line) for line in curves(along).values()] == [2, 2, 2]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--hue=N", "--y=p"], "there is no --y"),
        (["--hue=N", "--x=N"], "--x and --hue are both N"),
        (["--hue=size"], "--hue size: no such parameter"),
        (["--xscale=symlog"], "choose linear or log"),
        (["--xscale=log"], "has cells at 0"),
        (["--yscale=log", "--ylim", 0, 9], "cannot reach 0"),
        (["--kind=heatmaps"], "Choose from recovery, boundary, evidence"),
    ],
)
def test_what_cannot_be_drawn_is_refused(finished, flags, words):
    assert words in run("plot", finished, *flags, status=2).stderr


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([2, 4, 6, 10], "linear"),
        ([2, 3, 4], "linear"),
        ([2, 4, 8], "log"),
        ([2, 5, 10, 20], "log"),
        ([2, 3, 4, 6, 9, 20], "linear"),
        ([2, 4, 8, 12, 20], "log"),
        ({"start": 2, "stop": 20, "count": 6, "scale": "log"}, "log"),
    ],
)
def test_an_axis_is_logarithmic_where_the_manual_says_or_the_user_does(tmp_path, values, scale):
    config = SIZES | {"N": 40, "p": 0.1, "r_hat": values, "trials": 1, "solver": "spectral"}
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1)
    assert sdpclust.plot(trials).axes[0].get_xscale() == scale
    other = "log" if scale == "linear" else "linear"
    axes = sdpclust.plot(trials, xscale=other, yscale="log").axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == (other, "log")


def test_one_kind_is_drawn_and_every_table_is_also_latex(sizes, tmp_path):
    run("plot", sizes, "--kind=heatmaps", "--format=tex", "--out", tmp_path)
    images = {path.name for path in tmp_path.glob("*.p[nd][gf]")}
    assert images == {"sweep-solvers-heatmaps.png", "sweep-solvers-heatmaps.pdf"}
    assert {p.stem for p in tmp_path.glob("*.tex")} == {p.stem for p in tmp_path.glob("*.csv")}
    ranking = pd.read_csv(tmp_path / "sweep-solvers-ranking.csv")
    totals = sdpclust.load_trials(sizes).groupby("variant")["recovered"].sum()
    assert ranking.set_index("solver")["recovered"].to_dict() == totals.to_dict()
    assert ranking["recovered"].is_monotonic_decreasing
    assert (ranking["wins"] - ranking["losses"])[1:].equals(ranking["difference"][1:])
    assert (
        r"rounded max\_iterations=1 & labels & 72 &"
        in (tmp_path / "sweep-solvers-ranking.tex").read_text()
    )


def test_a_users_text_stays_text_in_latex_and_a_loss_ranks_lowest_first(config, plugin, tmp_path):
    plugin.write_text(
        "import sdpclust\n"
        "@sdpclust.method\ndef mine(W, k, tag=''): return [0] * len(W)\n"
        "@sdpclust.metric(lower_is_better=True)\n"
        "def missing(truth, labels): return len(set(truth)) - len(set(labels))\n"
    )
    solvers = r"--solver=[{name: mine, tag: '\input{x} 5% & $#_^~<'}, spectral]"
    sweep(config, tmp_path, "--plugin", plugin, solvers, "--set=metrics=missing", "--trials=1")
    run(
        "plot",
        tmp_path / "small",
        "--metric=missing",
        "--kind=heatmaps",
        "--format=tex",
        "--format=png",
    )
    text = (tmp_path / "small/plots/small-solvers-mean-missing-ranking.tex").read_text()
    escaped = r"\textbackslash{}input\{x\} 5\% \& \$\#\_\textasciicircum{}\textasciitilde{}$<$"
    assert text.index("spectral") < text.index(escaped)


@pytest.mark.parametrize("layout", [None, "tight", "constrained"])
@pytest.mark.parametrize("columns", [1, 2])
def test_in_a_users_axes_nothing_is_hidden_or_cut_off(finished, layout, columns):
    figure = Figure((6.4 * columns, 4.8), layout=layout)
    all_axes = figure.subplots(1, columns, squeeze=False)[0]
    for ax in all_axes:
        sdpclust.plot(finished, ax=ax)
    FigureCanvasAgg(figure).draw()
    for ax in all_axes:
        bar, counts = (child.get_tightbbox() for child in ax.child_axes)
        assert counts.x1 <= bar.x0
        assert ax.get_legend().get_window_extent().y1 <= ax.xaxis.label.get_window_extent().y0
        assert all(figure.bbox.contains(*corner) for corner in ax.get_tightbbox().get_points())
    boxes = [ax.get_tightbbox() for ax in all_axes]
    assert not any(box.overlaps(boxes[0]) for box in boxes[1:])


def report_of(*arguments, out):
    said = run("plot", *arguments, "--format=png", "--out", out).stdout
    page = html.unescape((out / "index.html").read_text())
    return (
        said,
        page.partition("<body>")[2].partition("</nav>")[0],
        re.findall('"methods">(.*?)</div>', page),
    )


@pytest.mark.slow
def test_the_report_begins_with_what_was_found_and_its_methods_are_its_own(tmp_path):
    names = "kdc_bern", "paper", "kdb_bern", "kdb_gauss", "relaxations", "scaling"
    said, top, methods = report_of(*(PUBLISHED / n for n in names), "--kind=recovery", out=tmp_path)
    for text in (said, top):
        assert "looked for by Ames's semidefinite relaxation" in text
        assert "larger clusters survive more noise: at size 15" in text
    assert "From N = 100 to 1120" in top
    assert "verdicts proved" not in top
    assert re.search(
        "bisection recovers most.* numerical.* told that the two clusters are equal", top
    )
    first, third = methods[:2]
    for words in (
        "arXiv:1202.3663",
        "trace X = k",
        "k = ⌊N/r_hat⌋",
        "tolerance of 1e-05",
        "planted labels",
    ):
        assert words in first
    assert re.findall(r"3,200 verdicts in (\w+)", third) == ["kdb_bern", "kdb_gauss"]
    assert ["N = 500" in text for text in methods if "solver paper" in text] == [False]
    *_, [mean] = report_of(PUBLISHED / "partial/spectral", "--metric=accuracy", out=tmp_path / "m")
    assert ("each cell's mean accuracy" in mean, "Wilson" in mean) == (True, False)


def test_a_finding_has_the_boundarys_own_numbers(sizes, tmp_path):
    said, top, [methods] = report_of(sizes / "polished", "--hue=N", "--kind=recovery", out=tmp_path)
    rows = pd.read_csv(tmp_path / "polished-boundary.csv").set_index("at")["estimate"]
    rows = rows[np.isfinite(rows)]
    found = f"N = {rows.index[0]} most trials are recovered up to p = {rows.iloc[0]:.2g}, and at "
    assert found + f"N = 40 up to {rows[40]:.2g}." in said
    assert (found in top, "planted clusters in a random matrix" in top) == (True, True)
    assert "The number of clusters is k = 2." in methods


def test_each_hues_prediction_has_its_colour(tmp_path):
    sdpclust.run_sweep(SIZES, tmp_path, solver="exact", metrics=[], trials=1, jobs=1)
    axes = sdpclust.plot(tmp_path / "sweep", hue="N").axes[0]
    predicted = [line for line in axes.lines if line.get_ls() == "-." and len(line.get_xdata())]
    measured = [bars.lines[0] for bars in axes.containers]
    assert [line.get_color() for line in predicted] == [line.get_color() for line in measured]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_p_is_called_noise_only_while_it_is_below_alpha(tmp_path):
    sdpclust.run_sweep(SIZES, tmp_path, solver="spectral", N=10, alpha=0.1, metrics=[], jobs=1)
    said, top, _ = report_of(tmp_path / "sweep", out=tmp_path / "plots")
    assert ("planted clusters" in said, "more noise" in said + top) == (True, False)
