"""A later built-in has the name of a user's method. Commit 4aa98fd wrote `results/names`."""

import shutil

import pandas as pd
import pytest

import sdpclust
from helpers import ROOT, contents, run, sweep, verdicts
from sdpclust.solvers.table import SOLVERS

MIXED = "`polished` is the built-in method in one, and a user's in the other"


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(ROOT / "tests" / "store" / "names", tmp_path / "names")


@pytest.fixture
def own(released):
    return "--plugin", released / "plugin.py"


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_users_method_tops_up_its_released_folder(released, own, jobs):
    sweep(released / "names.yaml", released.parent, *own, "--trials", 4, "--jobs", jobs)
    assert list(verdicts(released / "polished").values()) == [(False, "labels")] * 4
    trials = pd.read_csv(released / "kmeans" / "trials.csv")
    assert (len(trials), set(trials["distribution"])) == (4, {"mixture"})


@pytest.mark.parametrize("users_first", [True, False])
def test_the_two_never_share_a_folder(config, own, tmp_path, users_first):
    first, second = (own, ()) if users_first else ((), own)
    sweep(config, tmp_path, "--solver", "polished", *first)
    before = contents(tmp_path / "small")
    assert any(recovered for recovered, _ in verdicts(tmp_path / "small").values()) != users_first
    more = "--solver", "polished", "--trials", 5, *second
    assert MIXED in " ".join(sweep(config, tmp_path, *more, status=2).stderr.split())
    assert contents(tmp_path / "small") == before

    sweep(config, tmp_path, *more, "--name", "other")
    merged = run("merge", tmp_path / "small", tmp_path / "other", "--out", tmp_path / "m", status=2)
    assert MIXED in " ".join(merged.stderr.split())


def test_replay_does_not_run_the_built_in_in_place_of_the_users(config, own, tmp_path):
    sweep(config, tmp_path, "--solver", "polished", *own)
    replay = "replay", tmp_path / "small", min(verdicts(tmp_path / "small")), "--no-solve"
    assert "give --plugin FILE.py to run polished" in run(*replay).stdout
    assert "Method:              not recovered by polished" in run(*replay, *own).stdout


def test_a_later_built_in_of_another_criterion_does_not_reread_a_users_folder(
    released, monkeypatch
):
    monkeypatch.setitem(SOLVERS, "polished", SOLVERS["exact"])
    assert set(sdpclust.load_trials(released / "polished")["evidence"]) == {"labels"}
    refusal = sweep(
        released / "polished/config.yaml", released, "--set=distribution=bernoulli", status=2
    )
    assert "its criterion is labels, not optimum is X₀" in refusal.stderr
