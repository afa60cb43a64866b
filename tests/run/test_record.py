"""A folder says what is in it, and instances from different random streams never meet."""

import json
import os
import shutil
import subprocess
from functools import cache

import pandas as pd
import pytest

import sdpclust
from helpers import contents, run, sweep, verdicts
from sdpclust.store import fingerprints, upgrade
from sdpclust.store.provenance import describe_machine


def manifest(folder):
    return json.loads((folder / "sweep.json").read_text())


def reproduced(folder):
    sweep(folder / "config.yaml", folder.parent, "--name", "again")
    return verdicts(folder.with_name("again"))


def test_a_topped_up_folders_config_reproduces_every_row(config, finished):
    sweep(config, finished.parent, "--set", "p=0.02", "--set", "N=[24, 26]", "--trials", 1)
    sweep(config, finished.parent, "--set", "p=0", "--trials", 5)
    assert len(verdicts(finished)) == 30
    assert reproduced(finished) == verdicts(finished)
    runs = manifest(finished)["runs"]
    assert [run["config"]["panels"][0]["p"] for run in runs] == [[0, 0.05, 0.9], [0.02], [0]]
    before = contents(finished)
    sweep(config, finished.parent)
    assert contents(finished) == before


def test_a_config_that_the_release_overwrote_is_made_whole(config, finished):
    data = manifest(finished)
    data["config"]["panels"][0] |= {"p": [0], "trials": 1}
    del data["fingerprints"]
    data["format_version"] = 1
    (finished / "sweep.json").write_text(json.dumps(data))
    sweep(config, finished.parent, "--set", "p=0", "--trials", 1)
    assert reproduced(finished) == verdicts(finished)


def test_numpy_still_has_the_streams_of_the_published_results():
    assert fingerprints.streams(["bernoulli", "gaussian"]) == upgrade.FIRST_STREAMS


def test_a_changed_stream_is_named_wherever_instances_meet(config, finished, monkeypatch):
    out, released = finished.parent, shutil.copytree(finished, finished.with_name("released"))
    data = manifest(released)
    del data["fingerprints"]
    data["format_version"] = 1
    (released / "sweep.json").write_text(json.dumps(data))
    monkeypatch.setattr(fingerprints, "_of_stream", cache(lambda *_: "of a later NumPy"))
    sweep(config, out, "--name", "later")
    for old in (finished, released):
        for words in (
            ["sweep", config, "--out", out, "--name", old.name, "--trials", 5],
            ["merge", old, out / "later", "--out", out / "both"],
            ["merge", out / "later", "--out", old],
            ["compare", old, out / "later"],
            ["replay", old, next(iter(verdicts(old)))],
        ):
            assert "NumPy's random stream" in run(*words, status=2).stderr
    run("merge", finished, released, "--out", out / "old")


def test_cells_with_one_cluster_draw_a_warning_and_no_boundary(config, tmp_path):
    flags = "--set", "r_hat=[4, 8, 12, 16, 24]", "--set", "p=0.9", "--trials", 2
    result = sweep(config, tmp_path, *flags, "--dry-run")
    assert "k = 1 with no outliers in 2 cells" in result.stderr
    assert "k         6, 3, 2, 1" in result.stdout
    sweep(config, tmp_path, *flags)
    assert sdpclust.load_trials(tmp_path / "small")["recovered"].any()
    run("plot", tmp_path, "--format", "png")
    assert pd.read_csv(tmp_path / "plots/small-boundary.csv")["status"].tolist() == ["below_half"]


@pytest.mark.parametrize(("values", "axes"), [("2", ["p", "r_hat"]), ("[2, 3, 4, 5]", ["p", "k"])])
def test_k_can_be_fixed_or_swept(config, tmp_path, values, axes):
    sweep(
        config,
        tmp_path,
        "--set",
        f"k={values}",
        "--set",
        "r_hat=[3, 4]",
        "--solver=exact",
        "--trials=1",
    )
    assert reproduced(tmp_path / "small") == verdicts(tmp_path / "small")
    run("plot", tmp_path / "small", "--format", "png")
    table = pd.read_csv(tmp_path / "small/plots/small-boundary.csv")
    assert table.loc[0, ["along", "across"]].tolist() == axes
    assert "Use k up to 2" in sweep(config, tmp_path, "--set", "k=3", status=2).stderr


def test_the_revision_is_read_without_writing_to_the_repository(tmp_path, monkeypatch):
    """A sweep killed in the middle of such a write would leave git locked."""
    source = tmp_path / "cli" / "sdpclust" / "store" / "provenance.py"
    source.parent.mkdir(parents=True)
    source.write_text("")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "-m", "first"]):
        subprocess.run([*git, *words], cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setattr("sdpclust.store.provenance.__file__", str(source))
    os.utime(source, (1, 1))  # which makes the index stale
    index = (tmp_path / ".git/index").read_bytes()
    clean = describe_machine()["revision"]
    source.write_text("edited")
    assert describe_machine()["revision"] == f"{clean}-dirty"
    assert (tmp_path / ".git/index").read_bytes() == index
