"""Figures of several solvers: their marks, their times, and what they say of themselves."""

import re
import shlex

import numpy as np
import pytest
from matplotlib.text import Text

import sdpclust
from helpers import PUBLISHED, run, sweep
from sdpclust.figures.marks import marks


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def mark(line):
    return line.get_color(), line.get_marker()


def curves(figure):
    return {bars.get_label().split()[0]: mark(bars[0]) for bars in figure.axes[0].containers}


def test_a_solver_keeps_its_mark_where_another_is_left_out(config, tmp_path):
    sweep(config, tmp_path, "--solver=exact,polished,spectral", "--set=r_hat=12", "--trials=2")
    rate = sdpclust.plot(tmp_path / "small")
    with pytest.warns(UserWarning, match="do not measure ari: exact"):
        mean = sdpclust.plot(tmp_path / "small", metric="ari")
    assert curves(mean) == {name: curves(rate)[name] for name in ("polished", "spectral")}
    times = sdpclust.plot(tmp_path / "small", "time").axes[0]
    means = [line.get_marker() for line in times.lines if line.get_markerfacecolor() == "white"]
    assert means == [marker for _, marker in curves(rate).values()]
    assert "Markers are shifted" in words(rate)


def test_marks_differ_with_no_colour():
    looks = list(marks(map(str, range(33))).values())
    assert len({look["marker"] for look in looks[:11]}) == 11
    assert len({(look["marker"], look["ls"]) for look in looks}) == 33


def test_times_of_different_sizes_are_not_pooled(config, tmp_path):
    sweep(config, tmp_path, "--solver=exact,spectral", "--set=r_hat=4", "--set=N=[12, 24, 48]")
    axes = sdpclust.plot(tmp_path / "small", "time").axes[0]
    medians = sdpclust.load_trials(tmp_path / "small").groupby(["solver", "N"])["seconds"].median()
    for line, solver in zip(axes.lines, ("exact", "spectral"), strict=True):
        assert line.get_xydata() == pytest.approx(medians[solver].reset_index().to_numpy())


def test_no_time_is_negative(config, tmp_path):
    sweep(config, tmp_path, "--set=r_hat=12", "--trials=2")
    path = tmp_path / "small" / "trials.csv"
    trials = sdpclust.load_trials(path)
    trials.assign(seconds=np.where(trials["p"], 1, 0.04)).to_csv(path, index=False)
    [axes] = sdpclust.plot(path.parent, metric="seconds").axes
    assert (axes.get_ylim()[0], "interval" in axes.get_ylabel()) == (0, False)


def test_print_keeps_what_tells_panels_apart(config, tmp_path):
    flags = "--set=N=[24, 30]", "--set=r_hat=[4, 8, 12]", "--trials=1"
    sweep(config, tmp_path, "--solver=exact,spectral", *flags)
    for number, N in enumerate((24, 30), 1):
        figure = sdpclust.plot(tmp_path / "small", "heatmaps", style="paper", panel=number)
        assert f"N = {N}" in words(figure)
    assert "Bicliques" in words(sdpclust.plot(PUBLISHED / "outliers", style="paper", panel=2))


@pytest.mark.slow
def test_five_solvers_fit_a_column_of_a_journal():
    for kind in ("solvers", "heatmaps", "time"):
        figure = sdpclust.plot(PUBLISHED / "sparse", kind, style="paper", width=3.39)
        assert figure.get_figheight() < 9
    names = [name.get_window_extent() for name in figure.axes[0].get_yticklabels()]
    assert all(box.count_overlaps(names) == 1 for box in names)


@pytest.mark.parametrize(
    ("grid", "text"), [("0.8, 0.9", "No trial was"), ("0, 0.05", "Every trial")]
)
def test_a_flat_plot_says_why(config, tmp_path, grid, text):
    sweep(config, tmp_path, "--solver=exact,spectral", "--set=r_hat=12", f"--set=p=[{grid}]")
    assert text in words(sdpclust.plot(tmp_path / "small"))
    run("plot", tmp_path / "small", "--format=png")
    assert text in (tmp_path / "small" / "plots" / "index.html").read_text()


def test_grids_with_other_axes_each_get_a_heatmap():
    figure = sdpclust.plot(PUBLISHED / "exact" / "law_test", "boundary")
    assert sum("Fitted" in axes.get_title() for axes in figure.axes) == 6


def test_a_curve_among_heatmaps_has_its_boundary_too(config, tmp_path):
    sweep(config, tmp_path, "--set=panels=[{}, {N: 30, r_hat: 15}]")
    _, curve, _ = sdpclust.plot(tmp_path / "small", "boundary").axes
    [line] = (line for line in curve.lines if line.get_label() == "Measured 50% boundary")
    assert 0.05 < line.get_xdata()[0] < 0.9


def test_cells_of_one_cluster_are_marked(config, tmp_path):
    sweep(config, tmp_path, "--set=r_hat=[12, 20]", "--trials=1")
    figure = sdpclust.plot(tmp_path / "small")
    assert "One cluster" in words(figure)
    assert list(figure.axes[0].lines[0].get_ydata()) == [20] * 3


def test_plot_points_to_the_files_that_matter(config, tmp_path):
    sweep(config, tmp_path, "--solver=exact,spectral", "--trials=1")
    said = run("plot", tmp_path / "small", "--format=pdf").output.partition("Start with:\n")[2]
    names = [line.split()[0].rpartition("/small-")[2] for line in said.splitlines()[:-1]]
    assert names == ["solvers-heatmaps.pdf", "solvers.pdf", "solvers-paired.csv"]


def test_a_legend_says_who_always_recovers_and_who_proves_nothing(config, tmp_path):
    flags = "--set=r_hat=[8, 12]", "--set=p=[0, 0.05]", "--trials=1"
    assert (
        "all verdicts numerical" in sweep(config, tmp_path, "--solver=full,oracle", *flags).output
    )
    legend = " ".join(words(sdpclust.plot(tmp_path / "small")).split())
    assert "; numerical): no boundary in this range, and above 50% throughout" in legend


def test_the_advice_on_several_solvers_can_be_followed(config, tmp_path):
    flags = "--solver=exact,spectral", "--solver={name: fast, trace: joint}", "--dry-run"
    [advice] = shlex.split(
        re.search(r"write --solver (.*)\.", sweep(config, tmp_path, *flags).output)[1]
    )
    assert sweep(config, tmp_path, "--solver", advice, "--dry-run").output.count("to run") == 3
