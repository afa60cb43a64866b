"""Sweeps with variables: their columns, boundaries, figures, and every way of adding to them."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import contents, run, sweep, table_of, verdicts, with_method

CONFIG = """\
problem: clique
distribution: gaussian
solver: exact
N: 16
k: 2
diagonal: zero
variables:
  a: {start: 1, stop: 9, step: 2}
  b: [1, 2]
  snr: a / b
alpha: a / 4
p: 0
sigma: b / 3
curves:
  _$half$: a = 2 * b + 1
  far away: a = 100
trials: 3
"""


@pytest.fixture
def config(tmp_path):
    (path := tmp_path / "ab.yaml").write_text(CONFIG)
    return path


@pytest.fixture
def folder(config):
    sweep(config, config.parent)
    return config.with_suffix("")


def drawn(folder, **axes):
    """The names on a figure's axes, and its number of cells."""
    plot = sdpclust.plot(folder, **axes).axes[0]
    return plot.get_xlabel(), plot.get_ylabel(), len(plot.collections[0].get_paths())


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_variables_are_columns_and_axes(folder):
    table = pd.read_csv(folder / "trials.csv")
    assert np.allclose(table[["alpha", "snr"]].T, [table.a / 4, table.a / table.b])
    pd.testing.assert_frame_equal(table, sdpclust.load_trials(folder))
    assert drawn(folder) == ("$a$", "$b$", 10)
    assert drawn(folder, x="snr", y="b") == (r"$\mathrm{snr}$", "$b$", 10)
    assert "Did you mean `snr`" in run("plot", folder, "--x", "snrr", status=2).output


@pytest.mark.parametrize(("alpha", "is_rising"), [("a / 4", True), ("(10 - a) / 4", False)])
def test_boundaries_and_refining_go_either_way(config, alpha, is_rising):
    flags = "--set", f"alpha={alpha}", "--refine", 1
    sweep(config, config.parent, *flags)
    folder = config.with_suffix("")
    table = table_of(folder, "boundary")
    assert (table["high"] - table["low"] <= 1).all()
    assert (table["estimate"][1] > table["estimate"][0]) == is_rising
    assert table["fitted_c"].isna().all()
    before = contents(folder)
    sweep(config, config.parent, *flags)
    assert contents(folder) == before
    sweep(folder / "config.yaml", config.parent / "again")
    assert verdicts(config.parent / "again" / "ab") == verdicts(folder)


def test_cells_that_come_to_one_model_share_its_trials(config):
    flags = "--set", "alpha=round(a / 4)", "--set", "b=1"
    assert "overlap in 2 cells" in sweep(config, config.parent, *flags, "--dry-run").output
    sweep(config, config.parent, *flags)
    folder = config.with_suffix("")
    assert len(verdicts(folder)) == 9
    assert table_of(folder, "summary")["trials"].tolist() == [3] * 5
    assert " of 9 trials" in run("plot", folder, "--format", "png").output


def test_refining_keeps_to_cells_that_exist(config):
    sweep(config, config.parent, "--set", "N=4 * a", "--refine", 0.1, "--refine-cap", 40)
    table = pd.read_csv(config.with_suffix("") / "trials.csv")
    assert len(table) > 30
    assert (table["N"] == 4 * table["a"]).all()


def test_another_formula_gets_a_panel_of_its_own(config, folder):
    sweep(config, config.parent, "--set", "alpha=a / 7")
    first, second = table_of(folder, "boundary")["panel"].unique()
    assert "a / 4" in first + second
    assert "a / 7" in first + second
    assert len(verdicts(folder)) == 60


def test_a_folder_gains_columns_and_keeps_its_rows(config, tmp_path):
    plain = {
        "problem": "clique",
        "distribution": "gaussian",
        "N": 16,
        "r_hat": 8,
        "alpha": 1,
        "p": 0,
    }
    before = sdpclust.run_sweep(plain, tmp_path, name="ab", solver="exact", jobs=1)
    sweep(config, tmp_path)
    table = pd.read_csv(tmp_path / "ab" / "trials.csv", index_col="id")
    assert (len(table), table["a"].count()) == (40, 30)
    assert set(table.loc[before["id"], "diagonal"]) == {"drawn"}
    assert not list(tmp_path.glob("ab/*as-saved*"))


def test_a_users_column_is_not_overwritten(config, folder):
    table = pd.read_csv(folder / "trials.csv")
    table.assign(mine=7).to_csv(folder / "trials.csv", index=False)
    before = contents(folder)
    result = sweep(config, config.parent, "--set", "variables.mine=N", status=2)
    assert "a column like `mine`" in result.output
    assert contents(folder) == before


def test_shards_merge_and_replay(config, folder, tmp_path):
    for index in (1, 2):
        sweep(config, tmp_path / f"part{index}", "--shard", f"{index}/2")
    run("merge", tmp_path / "part1", tmp_path / "part2", "--out", tmp_path / "merged")
    merged, whole = (
        sdpclust.load_trials(path).set_index("id").sort_index().drop(columns="seconds")
        for path in (tmp_path / "merged", folder)
    )
    pd.testing.assert_frame_equal(merged, whole)
    name = whole.query("a == 3 and b == 2").index[0]
    assert "a=3 b=2 snr=1.5" in run("replay", tmp_path / "merged", name, "--no-solve").output
    (folder / "sweep.json").unlink()
    assert set(sdpclust.load_trials(folder)["diagonal"]) == {"zero"}


def test_failures_keep_their_cells(config, plugin):
    flags = with_method(plugin, "assert W[0, 1] < 1\nreturn tree(W, k)")
    sweep(config, config.parent, *flags, status=1)
    failures = pd.read_csv(config.with_suffix("") / "failures.csv")
    assert (failures["alpha"] == failures["a"] / 4).all()
    assert (
        sum(sdpclust.load_trials(config.with_suffix(""))["evidence"] == "failed")
        == len(failures)
        > 0
    )


def test_curves_lie_where_their_equations_hold(folder):
    for kind in ("recovery", "boundary"):
        figure = sdpclust.plot(folder, kind)
        [line] = [line for line in figure.axes[0].lines if "half" in line.get_label()]
        a, b = line.get_data()
        assert np.allclose(a, 2 * b + 1)
        assert (b.min(), b.max()) == pytest.approx((0.5, 2.5))
        assert r" _\$half\$" in legend(figure)
        assert not any("far" in text or "Theorem" in text for text in legend(figure))
    for axes, root in zip(sdpclust.plot(folder, y="none").axes, (3, 5), strict=True):
        [line] = [line for line in axes.lines if "half" in line.get_label()]
        assert line.get_xdata() == pytest.approx([root, root])


def test_proofs_about_different_programs_do_not_conflict(config, tmp_path):
    flags = (
        "--set",
        "p=-3",
        "--set",
        "alpha=-1",
        "--solver",
        "{name: exact, row_sums: [at_most, equal]}",
    )
    sweep(config, tmp_path, *flags)
    output = run("compare", "--proofs-only", *sorted(tmp_path.glob("ab/exact-*"))).output
    assert "(certificate)" in output
    assert "contradicted" not in output


def test_a_pole_is_not_a_curve(config):
    sweep(config, config.parent, "--set", "curves={pole: 1 / (a - 4.01) = 0}")
    assert not sdpclust.plot(config.with_suffix(""), hide="criterion").legends


def test_variants_have_their_own_folders_and_heatmaps(config, folder):
    solvers = "[exact, {name: exact, row_sums: equal}, spectral]"
    assert (
        "30 of 30 trials already done" in sweep(config, folder.parent, "--solver", solvers).output
    )
    labels = ["exact", "exact row_sums=equal", "spectral"]
    assert sorted(set(sdpclust.load_trials(folder)["variant"])) == labels
    figure = sdpclust.plot(folder, "heatmaps")
    for axes, label in zip(figure.axes, labels, strict=False):
        assert axes.get_title().startswith(f"{label} (")
        trials = pd.read_csv(folder / label.replace(" ", "-") / "trials.csv")
        assert axes.collections[0].get_array().sum() == trials["recovered"].sum()
    output = run(
        "compare", "--proofs-only", folder / "exact", folder / "exact-row_sums=equal"
    ).output
    assert "row_sums is at_most, not equal" in output
    sweep(config, folder.parent, "--solver", solvers, "--redo", "exact-row_sums=equal")
    assert [path.parent.name for path in folder.glob("*/.set-aside")] == ["exact-row_sums=equal"]


@pytest.mark.parametrize("width", [2.5, 6.5])
@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ("{start: 0.0123, stop: 0.09, count: 7}", "linear"),
        ("{start: 0.001, stop: 10, count: 9, scale: log}", "log"),
        ("{start: 1, stop: 3, count: 6, scale: log}", "log"),
        ("[100000, 100001, 100002, 100003, 100004]", "linear"),
    ],
)
def test_ticks_are_round_and_apart(config, values, scale, width):
    sweep(config, config.parent, "--set", f"a={values}", "--trials", 1)
    figure = sdpclust.plot(config.with_suffix(""), style="paper", width=width)
    axes = figure.axes[0]
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert (axes.get_xscale(), len(boxes) > 1) == (scale, True)
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
    assert all(
        tick % 1 == 0 or float(f"{tick:.2g}") == pytest.approx(tick) for tick in axes.get_xticks()
    )


def test_a_figure_claims_only_what_applies(tmp_path, plugin):
    keys = {"problem": "clique", "distribution": "bernoulli", "N": 30, "alpha": 0.9, "trials": 2}
    keys |= {"r_hat": [6, 10, 15], "p": [0, 0.3, 0.6, 0.9], "solver": ["exact", "spectral"]}
    sdpclust.run_sweep(keys, tmp_path, jobs=1)
    ours, theirs = (sdpclust.plot(tmp_path / "sweep" / s, "boundary") for s in keys["solver"])
    for word in ("Theorem", "Predicted"):
        assert any(word in text for text in legend(ours))
        assert not any(word in text for text in legend(theirs))
    band = ours.axes[0].collections[-1].get_paths()[0].vertices[:, 0]
    assert 0 <= band.min() < band.max() <= 0.9
    sdpclust.run_sweep(keys, tmp_path, jobs=1, name="even", r_hat=11, sizes="balanced")
    title = sdpclust.plot(tmp_path / "even" / "exact").axes[0].get_title()
    assert "k = 2" in title
    assert "11" not in title
