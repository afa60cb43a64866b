"""The folder `format1` was written by commit 318eaf8, and must never be regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import run, sweep, verdicts


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "format1")


def format_version(folder):
    return json.loads((folder / "sweep.json").read_text())["format_version"]


def test_a_released_folder_resumes_and_stays_in_its_format(released, tmp_path):
    before, path = verdicts(released), released / "trials.csv"
    kept = path.read_text().splitlines(keepends=True)[:-5]
    path.write_text("".join(kept))
    assert "11 of 16 trials already done" in sweep(released / "config.yaml", tmp_path).stderr
    assert path.read_text().startswith("".join(kept))
    assert {name: verdict for name, (verdict, _) in verdicts(released).items()} == {
        name: verdict for name, (verdict, _) in before.items()
    }
    assert format_version(released) == 1


def test_a_released_folder_merges_with_new_trials_and_plots(released, tmp_path):
    sweep(released / "config.yaml", tmp_path, "--name", "new", "--set", "p=0.1")
    run("merge", released, tmp_path / "new", "--out", tmp_path / "both")
    assert verdicts(tmp_path / "both") == verdicts(released) | verdicts(tmp_path / "new")
    assert format_version(tmp_path / "both") == 1
    run("plot", released, "--format", "png")
    summary = pd.read_csv(released / "plots" / "format1-summary.csv")
    assert summary["trials"].sum() == 16
    assert summary["predicted"].between(0, 1).all()


def test_a_folder_that_the_release_cannot_read_has_a_later_version(config, tmp_path):
    sweep(config, tmp_path, "--solver", "exact")
    assert format_version(tmp_path / "small") == 2
