"""318eaf8 wrote `format1`, 4aa98fd `format2`, a95123b `format3*` and 7656d1d `format4`.

None may be regenerated.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sdpclust
from helpers import run, sweep, verdicts


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "format1")


def format_version(folder):
    return json.loads((folder / "sweep.json").read_text())["format_version"]


def test_a_released_folder_resumes_in_the_current_format(released, tmp_path):
    before, path = verdicts(released), released / "trials.csv"
    kept = path.read_text().splitlines(keepends=True)[:-5]
    path.write_text("".join(kept))
    assert "11 of 16 trials already done" in sweep(released / "config.yaml", tmp_path).stderr
    assert path.read_text().startswith("".join(kept))
    assert {name: verdict for name, (verdict, _) in verdicts(released).items()} == {
        name: verdict for name, (verdict, _) in before.items()
    }
    assert format_version(released) == 5
    assert not list(released.glob("*as-saved*"))


def test_a_released_folder_merges_with_new_trials_and_plots(released, tmp_path):
    sweep(released / "config.yaml", tmp_path, "--name", "new", "--set", "p=0.1")
    run("merge", released, tmp_path / "new", "--out", tmp_path / "both")
    assert verdicts(tmp_path / "both") == verdicts(released) | verdicts(tmp_path / "new")
    assert format_version(tmp_path / "both") == 5
    run("plot", released, "--format", "png")
    summary = pd.read_csv(released / "plots" / "format1-summary.csv")
    assert summary["trials"].sum() == 16
    assert summary["predicted"].between(0, 1).all()


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format2"), tmp_path / "format2")


def top_up(second, *flags, status=0):
    flags = "--plugin", second / "plugin.py", *flags
    return sweep(second / "format2.yaml", second.parent, *flags, status=status)


def test_a_released_folder_with_a_plugin_resumes_merges_and_plots(second, tmp_path):
    before = verdicts(second / "exact")
    assert "Warning" not in top_up(second, "--trials=5", "--solver=exact").stderr
    assert verdicts(second / "exact").items() > before.items()
    top_up(second, "--trials=5")
    top_up(second, "--name=new", "--set=p=0.1")
    for solver in ("exact", "signs"):
        both = tmp_path / "both" / solver
        run("merge", second / solver, tmp_path / "new" / solver, "--out", both)
        assert (len(verdicts(both)), format_version(both)) == (14, 5)
    run("plot", tmp_path / "both", "--format=png")
    paired = pd.read_csv(tmp_path / "both/plots/both-solvers-paired.csv")
    assert paired["both"].sum() == 9


def test_an_edit_since_the_release_is_refused(second):
    plugin = second / "plugin.py"
    plugin.write_text(plugin.read_text().replace("= -2", "= -3"))
    assert "--redo signs" in top_up(second, status=2).stderr


def test_perfect_signs_that_the_release_scored_as_misses_are_recoveries(second):
    assert pd.read_csv(second / "signs/trials.csv")["recovered"].sum() == 0
    with pytest.warns(UserWarning, match="one of them labelled -1"):
        assert sdpclust.load_trials(second / "signs")["recovered"].sum() == 4
    top_up(second)
    assert pd.read_csv(second / "signs/trials.csv")["recovered"].sum() == 4


@pytest.fixture
def third(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format3"), tmp_path / "format3")


@pytest.mark.parametrize("spelling", ["at: 1.0, lift: 2", "at: 1, lift: 2.0"])
def test_a_released_folder_with_a_model_metrics_and_variants_goes_on(third, tmp_path, spelling):
    before, config = sdpclust.load_trials(third), third / "format3.yaml"
    config.write_text(config.read_text().replace("at: 1.0, lift: 2", spelling))
    flags = "--plugin", third / "plugin.py", "--trials=3", "--set=recovery_threshold=0.5"
    said = sweep(config, tmp_path, *flags).stderr
    assert (said.count("4 of 6 trials already done"), "Warning" in said) == (3, False)
    kept = sdpclust.load_trials(third).query("trial < 2").reset_index(drop=True)
    assert kept.drop(columns="variant").equals(before.drop(columns="variant"))
    assert [format_version(path.parent) for path in third.rglob("trials.csv")] == [5, 5, 5]
    run("merge", third / "cut-at=1.0-lift=2", "--out", tmp_path / "copy")
    assert verdicts(tmp_path / "copy") == verdicts(third / "cut-at=1.0-lift=2")
    run("plot", third, "--format=png", "--metric=groups")
    assert len(pd.read_csv(third / "plots/format3-solvers-paired.csv")) == 3


def test_what_exact_ran_out_of_time_on_is_unknown(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format3_late"), tmp_path / "format3_late")
    assert "2 out of time" in run("plot", folder, "--format=png").stdout
    summary = pd.read_csv(folder / "plots/format3_late-summary.csv", index_col="N").fillna(-1)
    counts = summary[["trials", "unknown", "failed", "rate"]]
    assert counts.to_numpy().tolist() == [[2, 0, 0, 1], [2, 2, 0, -1]]
    with pytest.warns(UserWarning, match="2 of 4 trials ended unknown"):
        assert sdpclust.load_trials(folder)["recovered"].agg(["mean", "size"]).tolist() == [1, 4]
    copy = shutil.copytree(folder, tmp_path / "copy")
    names = sdpclust.plot([folder, copy], "time").legends[0].get_texts()
    assert names[0].get_text().startswith("exact (2 unknown)")
    said = sweep(folder / "config.yaml", tmp_path).stderr
    assert ("nothing to run" in said, "2 of 4 trials ended unknown" in said) == (True, True)


def test_released_folders_of_sparse_models_draw_the_same_instances(tmp_path):
    folder = shutil.copytree(
        Path(__file__).with_name("format3_sparse"), tmp_path / "format3_sparse"
    )
    said = sweep(folder / "config.yaml", tmp_path, "--plugin", folder / "plugin.py", "--trials=3")
    assert ("4 of 6 trials already done" in said.stderr, "Warning" in said.stderr) == (True, False)
    assert format_version(folder) == 5


def test_a_released_folder_with_a_relaxation_own_labels_and_a_formula_goes_on(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format4"), tmp_path / "format4")
    before = sdpclust.load_trials(folder)
    said = sweep(folder / "format4.yaml", tmp_path, "--plugin", folder / "plugin.py", "--trials=3")
    assert (said.stderr.count("4 of 6 trials already"), "Warning" in said.stderr) == (3, False)
    assert sdpclust.load_trials(folder).query("trial < 2").reset_index(drop=True).equals(before)
    assert [format_version(path.parent) for path in folder.rglob("trials.csv")] == [5, 5, 5]
    run("merge", folder / "leading", "--out", tmp_path / "copy")
    assert verdicts(tmp_path / "copy") == verdicts(folder / "leading")
    run("plot", folder, "--format=png", "--metric=accuracy")
    assert len(pd.read_csv(folder / "plots/format4-solvers-paired.csv")) == 3
    assert not list(folder.rglob("*as-saved*"))


def test_plot_says_when_users_rows_are_from_a_release_with_faults(second, released):
    assert "table in CHANGELOG.md" in run("plot", second / "signs", "--format=svg").stderr
    assert "CHANGELOG" not in run("plot", released, "--format=svg").stderr


def test_an_old_folder_merges_with_a_new_one_once_its_code_is_checked(second, tmp_path):
    top_up(second, "--name=new", "--set=p=0.1")
    merge = "merge", second, tmp_path / "new", "--out", tmp_path / "both"
    assert "swept once with its plugin" in run(*merge, status=2).stderr
    assert not (tmp_path / "both").exists()
    top_up(second)
    run(*merge)
