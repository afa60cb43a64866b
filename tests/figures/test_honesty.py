"""Curves, counts and intervals that must not say something other than the trials do."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import read_config, run, sweep
from sdpclust.analysis.curves import trace_curve
from sdpclust.analysis.series import Series
from sdpclust.analysis.splitting import split_into_panels
from sdpclust.config.formulas import parse, parse_equation
from sdpclust.plugins import registry
from sdpclust.store.folder import Sweep
from sdpclust.store.manifest import Manifest

BASE = {"problem": "clique", "distribution": "bernoulli", "N": 90, "k": 3, "solver": "spectral"}
GAP = BASE | {"alpha": "a * log(N) / N", "p": "b * log(N) / N"}
GAP["variables"] = {"a": [2, 6, 10, 14, 18], "b": [0, 1, 2, 3], "gap": "sqrt(a) - sqrt(b)"}


def traced(equation, x, y):
    [panel] = split_into_panels(Series.of(Sweep(Path(), Manifest(read_config(GAP)))), x, y)
    up = np.linspace(0, 3.5, 400) if panel.y else None
    return np.vstack(trace_curve(panel, parse_equation(equation), np.linspace(-1, 5, 50), up))


def test_a_curve_on_a_computed_axis():
    gap, b = traced("sqrt(a) - sqrt(b) = sqrt(k)", "gap", "b").T
    assert gap == pytest.approx(3**0.5, abs=0.005)
    assert (b.min(), b.max()) == (0, 3.5)
    gap, b = traced("a = 2 * b + 5", "gap", "b").T
    assert gap == pytest.approx((2 * b + 5) ** 0.5 - b**0.5, abs=1e-3)
    assert traced("sqrt(a) - sqrt(b) = sqrt(k)", "gap", "none").item() == pytest.approx(3**0.5)


@pytest.mark.parametrize(
    "text",
    [
        "1 // 0.1",
        "floor(0.3 / 0.1)",
        "ceil(0.07 * 100)",
        "round(0.285 * 100)",
        "-7 // 2",
        "floor(0)",
    ],
)
def test_curves_and_cells_round_alike(text):
    assert parse(text).values({}) == parse(text).value({})


def test_a_variable_may_be_named_like_a_column_of_means(tmp_path):
    config = BASE | {"N": 12, "alpha": "mean", "p": "measured + mean_low", "metrics": "nmi"}
    config |= {"variables": {"mean": [0.8, 0.9], "measured": [0, 0.1], "mean_low": 0}, "trials": 2}
    sdpclust.run_sweep(config, tmp_path, jobs=1)
    run("plot", tmp_path / "sweep", "--format=png")
    table = pd.read_csv(tmp_path / "sweep" / "plots" / "sweep-mean-nmi-summary.csv")
    assert set(table["mean"]) == {0.8, 0.9}
    assert set(table["metric_measured"]) == {2}


def test_failures_in_cells_that_share_trials_count_once(tmp_path):
    config = BASE | {"N": 12, "alpha": 1, "p": "a * b", "solver": "mine", "trials": 2}
    config |= {"variables": {"a": [0, 0.5], "b": [0, 1]}, "metrics": "nmi"}
    with registry.using(registry.Plugins()):
        sdpclust.method(lambda W, k: None, name="mine")
        with pytest.raises(sdpclust.RunError, match="4 trials failed"):
            sdpclust.run_sweep(config, tmp_path, jobs=1)
    legend = sdpclust.plot(tmp_path).legends[0]
    assert legend.get_texts()[-1].get_text().startswith("4 trials failed")
    assert "by mine, 4 failed" in run("plot", tmp_path, "--metric=nmi", "--format=png").output


def test_an_open_interval_is_drawn_open(config, tmp_path):
    def arrowheads(trials):
        sweep(config, tmp_path, "--set=r_hat=[8, 12]", "--set=p=[0, 0.9]", "--trials", trials)
        lines = sdpclust.plot(tmp_path / "small", "boundary").axes[0].lines
        ends = (line for line in lines if line.get_label() == "Interval open beyond the grid")
        return sorted(point for line in ends for point in line.get_xydata().tolist())

    assert arrowheads(1) == [[0, 8], [0, 12], [0.9, 8], [0.9, 12]]
    assert arrowheads(6) == []
