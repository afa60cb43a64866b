"""Settings that follow the cell, and settings as axes."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import run, sweep
from sdpclust.plugins import registry

CELLS = {"problem": "clique", "distribution": "gaussian", "N": 12, "k": 2, "sigma": 0.01}
CELLS |= {"variables": {"a": [2, 4, 6], "c": 2}, "alpha": "a", "p": "a - 1", "trials": 2}
PLUGIN = """
import sdpclust
@sdpclust.method
def cut(W, k, level=0.0, iterations=0, mode="a"):
    return W[0] > level + iterations
"""


@pytest.fixture(autouse=True)
def _cut():
    with registry.using(registry.Plugins()):
        exec(PLUGIN, {})
        yield


def told(formula, **keys):
    return (
        CELLS
        | {"solver": {"name": "cut", "level": {"formula": formula}}, "curves": {"c": "c = 1"}}
        | keys
    )


def test_a_formula_is_worked_out_for_each_cell_and_text_is_not(tmp_path):
    seen = set()

    @sdpclust.method
    def mine(W, k, level: float = 0, rank=0, text=""):
        seen.add((repr(level), repr(rank), text))
        return W[0] > level - 0.5

    given = {"level": {"formula": "alpha"}, "rank": {"formula": "c * k + a"}, "text": "alpha"}
    trials = sdpclust.run_sweep(CELLS, tmp_path, jobs=1, solver={"name": "mine", **given})
    assert trials["recovered"].all()
    assert seen == {(f"{a}.0", f"{a + 4}", "alpha") for a in (2, 4, 6)}


@pytest.mark.slow
def test_it_reaches_workers_refined_cells_and_replay(config, plugin, tmp_path):
    plugin.write_text(PLUGIN.replace("cut", "other"))
    keys = told("(alpha + beta) / c", sigma="a^3 / 250", trials=4)
    config.write_text(json.dumps(keys).replace("cut", "other"))
    sweep(config, tmp_path, "--plugin", plugin, "--jobs=2", "--refine=1", "--refine-cap=24")
    folder, trials = tmp_path / "small", sdpclust.load_trials(tmp_path)
    added = trials[~trials["a"].isin([2, 4, 6]) & (trials["recovered"] == 1)]
    assert (
        "  recovered by other"
        in run("replay", folder, added["id"].iloc[0], "--plugin", plugin).stdout
    )
    assert "nothing to run" in sweep(folder / "config.yaml", tmp_path, "--plugin", plugin).stderr


def test_rows_with_another_value_of_the_formula_are_never_mixed(tmp_path):
    config = told("(alpha + p) / c")
    sdpclust.run_sweep(config, tmp_path, jobs=1)
    with pytest.raises(sdpclust.InputError, match=r"`level` comes to 1.5 and to 1 in the cell"):
        sdpclust.run_sweep(config, tmp_path, jobs=1, c=3)
    sdpclust.run_sweep(config, tmp_path, jobs=1, c=3, name="other")
    folders = tmp_path / "sweep", tmp_path / "other"
    assert "comes to" in run("merge", *folders, "--out", tmp_path / "both", status=2).stderr


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        (told("alhpa"), "cut's `level`: `alhpa` is not a key.*`alpha`"),
        (told("1 / (a - 4)"), "in the cell .*alpha=4.* divides by zero"),
        (told("a +"), "not a number or a formula"),
        (told("c", variables={"a": 2, "c": [1, 2]}), "list them in the setting itself"),
        (told(["a"]), "one formula by itself"),
        (told("", solver={"name": "full", "tolerance": {"formula": "a"}}), "cannot be a formula"),
    ],
)
def test_a_mistake_is_refused_before_any_trial(tmp_path, config, problem):
    with pytest.raises(sdpclust.InputError, match=f"key `solver`: .*{problem}"):
        sdpclust.run_sweep(config, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_setting_in_the_generators_place_is_explained(tmp_path):
    sdpclust.method(lambda W, k, t: W[0] > t, name="cut")
    with pytest.raises(sdpclust.InputError, match=r"put it after `\*`"):
        sdpclust.run_sweep(CELLS | {"solver": {"name": "cut", "t": 1}}, tmp_path)


@pytest.fixture
def variants(tmp_path):
    """Recovered where level + iterations is a - 0.5. `iterations` is also a column's name."""
    solver = ["spectral", {"name": "cut", "level": 1.5, "iterations": [0, 2, 4, 10]}]
    sdpclust.run_sweep(CELLS, tmp_path, jobs=1, solver=solver, c="a")
    return tmp_path / "sweep"


@pytest.mark.parametrize("metric", [None, "ari"])
def test_variants_make_one_curve_and_another_solver_a_level_line(variants, metric):
    figure = sdpclust.plot(variants, x="iterations", metric=metric)
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend[:2] == ["cut level=1.5", "spectral (any iterations)"]
    assert len(figure.axes) == 3
    for place, axes in enumerate(figure.axes):
        curve = axes.containers[0].lines[0]
        assert curve.get_xdata().tolist() == [0, 2, 4, 10]
        assert curve.get_ydata().tolist() == np.eye(4)[place].tolist()
        [level] = [line for line in axes.lines if line.get_label() == legend[1]]
        assert list(level.get_ydata()) == [1, 1]


@pytest.mark.parametrize("axes", [["--y=iterations"], ["--x=iterations", "--y=a"]])
def test_a_setting_against_a_parameter_is_a_heatmap(variants, axes):
    run("plot", variants, *axes, "--format=png")
    assert (variants / "plots/sweep-solvers-by-iterations-heatmaps.png").exists()
    table = pd.read_csv(variants / "plots/sweep-solvers-by-iterations-summary.csv")
    rates = table.pivot(index=["solver", "a"], columns="setting_iterations", values="rate")
    assert np.array_equal(rates, np.vstack([np.eye(3, 4), np.ones((3, 4))]))
    assert "Recovery against iterations" in (variants / "plots/index.html").read_text()


def test_two_settings_make_a_heatmap_for_each_cell(tmp_path):
    solver = {"name": "cut", "level": [0.5, 1.5], "iterations": [0, 1]}
    trials = sdpclust.run_sweep(CELLS, tmp_path, jobs=1, solver=solver, a=2, c="a")
    figure = sdpclust.plot(trials, "heatmaps", x="level", y="iterations")
    assert figure.axes[0].collections[0].get_array().tolist() == [0, 2, 2, 0]


def test_a_setting_that_is_not_several_numbers_is_refused(tmp_path):
    solver = {"name": "cut", "level": 1, "mode": ["a", "b"]}
    trials = sdpclust.run_sweep(CELLS, tmp_path, jobs=1, solver=solver, c="a")
    for name in ("mode", "level"):
        with pytest.raises(sdpclust.InputError, match=f"{name} is not two or more numbers"):
            sdpclust.plot(trials, x=name)


def places(folder, axis):
    """Where each solver's cells stand along the setting."""
    run("plot", folder, "--x", axis, "--y", "none", "--out", folder / "plots")
    [path] = (folder / "plots").glob(f"*by-{axis}*summary.csv")
    table = pd.read_csv(path)
    return {name: sorted(set(rows[f"setting_{axis}"])) for name, rows in table.groupby("solver")}


def test_a_solver_that_has_the_key_stands_at_the_value_that_it_ran_with(tmp_path):
    solvers = [{"name": "full", "recovery_threshold": [0.001, 0.3]}, "fast", "spectral"]
    cells = CELLS | {"variables": {"a": 2}}
    sdpclust.run_sweep(cells, tmp_path, name="any", solver=solvers, jobs=1)
    found = places(tmp_path / "any", "recovery_threshold")
    assert found == {"full": [0.001, 0.3], "fast": [0.001], "spectral": [0.001, 0.3]}


def test_so_does_a_default_and_a_formula(tmp_path):
    sdpclust.method(lambda W, k, level=1.5: W[0] > level, name="plain")
    sdpclust.method(lambda W, k, level=0.0: W[0] > level, name="follows")
    solvers = [{"name": "cut", "level": [1, 2]}, "plain"]
    solvers += [{"name": "follows", "level": {"formula": "a / 8"}}]
    cells = CELLS | {"variables": {"a": 2}}
    sdpclust.run_sweep(cells, tmp_path, name="any", solver=solvers, jobs=1)
    assert sorted(places(tmp_path / "any", "level").values()) == [[0.25], [1, 2], [1.5]]


def test_refining_may_come_to_one_cell_by_two_values_of_a_variable(tmp_path):
    sdpclust.method(lambda W, k, shift=1.0: np.linalg.eigh(W - W.mean())[1][:, -1] > 0, name="sign")
    config = {"problem": "clique", "distribution": "bernoulli", "N": 40, "k": 2, "trials": 4}
    config |= {"r_hat": "round(share * N)", "variables": {"share": [0.05, 0.2, 0.35, 0.5]}}
    config |= {"alpha": 0.8, "p": 0.3, "solver": {"name": "sign", "shift": {"formula": "share"}}}
    with warnings.catch_warnings(action="ignore"):  # that the cap was reached
        trials = sdpclust.run_sweep(config, tmp_path, jobs=1, refine=0.02, refine_cap=300)
    assert len(trials) > 50
    assert (trials.groupby("r_hat")["share"].nunique() == 1).all()


@pytest.mark.parametrize(("formula", "value"), [("1e-10 / N", 1e-10 / 12), ("1 / 3 * 3 - 1", 0)])
def test_a_tiny_value_arrives_and_rounding_error_does_not(tmp_path, formula, value):
    seen = set()
    sdpclust.method(lambda W, k, level=1.0: seen.add(level) or W[0] > 0, name="cut")
    sdpclust.run_sweep(told(formula), tmp_path, jobs=1)
    assert list(seen) == [pytest.approx(value, rel=1e-9, abs=0)]
