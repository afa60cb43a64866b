import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import run, sweep, verdicts
from processes import started_sweep, wait_until
from scripts.bench.refine import coverage

REFINE = "--solver", "exact", "--refine", 0.15


def intervals(folder):
    run("plot", folder, "--format", "png")
    return pd.read_csv(folder / "plots" / f"{folder.name}-boundary.csv")


@pytest.mark.slow
def test_a_killed_refinement_resumes_to_the_same_sharp_rows(config, tmp_path):
    sweep(config, tmp_path, *REFINE, "--name", "whole")
    whole = verdicts(tmp_path / "whole")
    crossing = intervals(tmp_path / "whole").query("status in ('crosses', 'separated')")
    assert len(crossing) >= 1
    assert (crossing["high"] - crossing["low"]).max() <= 0.15

    hook = "if trial.cell.p not in (0, 0.05, 0.9) and trial.number == 3: wait_for_release()"
    with started_sweep(config, hook, *REFINE, "--jobs", 2):
        wait_until(lambda: any(tmp_path.glob("hooks/waiting-*")))
    assert 24 <= len(sdpclust.load_trials(tmp_path / "small")) < len(whole)
    sweep(config, tmp_path, *REFINE)
    assert verdicts(tmp_path / "small") == whole
    assert "Ran" not in sweep(config, tmp_path, *REFINE).stderr
    sweep(tmp_path / "small" / "config.yaml", tmp_path, "--name", "again")
    assert verdicts(tmp_path / "again") == whole


def test_each_row_of_a_refined_heatmap_is_covered_by_its_own_cells(config, tmp_path):
    sweep(config, tmp_path, *REFINE)
    figure = sdpclust.plot(tmp_path / "small", hide="criterion")
    axes = figure.axes[0]
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    area = np.ptp(axes.get_xlim()) * np.ptp(axes.get_ylim())
    assert len(boxes) > 6
    assert sum(box.width * box.height for box in boxes) == pytest.approx(area)
    assert not figure.legends


def test_sizes_are_refined_in_whole_numbers(config, tmp_path):
    flags = "--set=N=[40, 60]", "--set=p=0.1", "--set=r_hat=[3, 20]", "--solver=exact"
    sweep(config, tmp_path, *flags, "--refine", 2)
    table = intervals(tmp_path / "small")
    assert (table["along"] == "r_hat").all()
    assert (table["high"] - table["low"]).max() <= 2
    assert pd.read_csv(tmp_path / "small" / "trials.csv")["r_hat"].dtype == int


def test_the_cap_ends_a_row_and_names_it(config, tmp_path):
    flags = "--solver=oracle", "--set=r_hat=12", "--refine=0.001", "--refine-cap=30"
    assert (
        "cap of 30 more trials per row: clique bernoulli N=24"
        in sweep(config, tmp_path, *flags).stderr
    )
    assert len(verdicts(tmp_path / "small")) == 12 + 30


@pytest.mark.parametrize(
    "flags", [["--refine=0"], ["--refine=nan"], ["--refine=0.1", "--shard=1/2"]]
)
def test_what_cannot_be_refined_is_refused(config, tmp_path, flags):
    assert "--refine" in sweep(config, tmp_path, *flags, status=2).stderr
    assert not (tmp_path / "small").exists()


@pytest.mark.slow
def test_stopping_on_the_interval_keeps_its_coverage():
    """`make bench` measures this on far more rows."""
    assert coverage("logistic", 0.01, rows=100, seed=0)["covered"] >= 0.87
