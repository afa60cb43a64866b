"""95f2763 wrote `release5`, which may not be regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sdpclust
from helpers import edit, everything_in, run, verdicts

pytestmark = pytest.mark.usefixtures("released")

TOP_UP = "sweep", "study.yaml", "--plugin=plugin.py", "--out=.", "-j1", "--trials=5"
QUICK = "--format=svg", "--y=none"


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("release5"), tmp_path / "copy"))


def test_it_opens_whole_and_unchanged():
    before = everything_in("study")
    trials = sdpclust.load_trials("study", failed=True)
    assert trials.groupby("variant").size().tolist() == [12] * 5
    said = run("plot", "study", *QUICK, "--out=site", "--solver=unseeded,fragile").stderr
    assert said.count("Warning") == said.count("from sdpclust 0.5") == 1
    assert Path("site/study-solvers-mean-ari-paired.csv").exists()
    assert everything_in("study") == before


def test_unedited_it_tops_up_and_sheds_the_code_that_it_does_not_need():
    before = {path: verdicts(path) for path in Path("study").iterdir()}
    assert "5 trials failed" in run(*TOP_UP, status=1).stderr
    for folder, rows in before.items():
        assert verdicts(folder).items() > rows.items()
        assert "unchecked" not in (text := (folder / "sweep.json").read_text())
        assert json.loads(text)["format_version"] == 5
    text = everything_in("study")
    assert not [word for word in ("made-up-password", ".earlier", "as-saved") if word in text]


def test_it_tops_up_from_its_own_copy():
    flags = "--solver=signs", "--plugin=study/signs-shift=0/source-code/plugin.py"
    for trials in (5, 6):
        run("sweep", "study", *flags, "-j1", f"--trials={trials}")
    assert len(verdicts(Path("study/signs-shift=1"))) == 18


@pytest.mark.parametrize("solver", ["{name: signs, shift: [7, 8]}", "unseeded"])
def test_an_edit_is_found_by_the_copy(solver):
    edit("plugin.py", "place=2", "place=2, unused=0")
    assert "`OPTIONS`" in run(*TOP_UP, "--solver", solver, status=2).stderr


@pytest.mark.parametrize("solver", ["{name: signs, shift: [0, 1]}", "unseeded"])
def test_with_no_copy_it_is_found_by_reruns(solver):
    for copy in list(Path("study").glob("*/source-code")):
        shutil.rmtree(copy)
    shutil.copytree("study", "kept")
    run(*TOP_UP, "--solver", solver, "--name=kept")
    edit("plugin.py", "place=2", "place=3")
    assert "has changed" in run(*TOP_UP, "--solver", solver, status=2).stderr


def test_an_edit_to_a_method_that_calls_it_costs_nothing():
    caller = "\n@sdpclust.method\ndef other(W, k): return signs(W, {})\n"
    for path, k in [("plugin.py", 2), ("study/signs-shift=0/source-code/plugin.py", 3)]:
        Path(path).write_text(Path(path).read_text() + caller.format(k))
    assert "12 of 15" in run(*TOP_UP, "--solver={name: signs, shift: [0, 1]}").stderr


def test_a_new_variant_is_one_version_with_the_old():
    run(*TOP_UP, "--solver={name: signs, shift: [7, 8]}")
    assert "signs" in set(solvers := sdpclust.load_trials("study", failed=True)["solver"])
    assert not solvers.str.contains("version").any()


def test_its_shards_merge_unless_their_code_differs():
    run("merge", "shards", "--out=study/../all")
    assert sdpclust.load_trials("all").groupby("solver").size().tolist() == [12, 12]
    run(*TOP_UP, "--solver=exact,signs", "--name=all")
    run("merge", "shards", "--out=all")
    assert "made-up-password" not in everything_in("all")
    edit("shards/2/study/signs/source-code/plugin.py", "place=2", "place=3")
    assert "`OPTIONS`" in run("merge", "shards", "--out=mixed", status=2).stderr


def test_refining_it_again_keeps_its_rows():
    before = verdicts(Path("refined"))
    flags = "--solver=exact", "--name=refined", "--set=metrics=[]", "--refine=0.3"
    run(*TOP_UP[:-1], *flags)
    assert verdicts(Path("refined")).items() >= before.items()


def test_a_spreadsheets_save_keeps_its_column():
    run("sweep", "saved", "-j1", "--trials=3")
    assert pd.read_csv("saved/trials.csv")["note"].dropna().tolist() == ["café"] * 6


def test_its_plots_are_ours_to_redraw_and_to_remove():
    Path("saved/plots/saved-notes.csv").write_text("mine")
    run("plot", "saved", "--format=svg")
    assert Path("saved/plots/saved.png").exists()
    assert "as-saved" not in everything_in("saved/plots")
    run("sweep", "saved", "-j1", "--redo=exact")
    assert [path.name for path in Path("saved/plots").rglob("[!.]*")] == ["saved-notes.csv"]


def test_its_plots_go_with_their_rows_though_never_redrawn():
    run("sweep", "saved", "-j1", "--redo=exact")
    assert not list(Path("saved/plots").rglob("[!.]*"))
