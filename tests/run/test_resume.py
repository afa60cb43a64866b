import json

import pandas as pd
import pytest

from helpers import contents, run, sweep, verdicts

HEADER = (
    "id,problem,distribution,M,N,k,r_hat,outliers,sizes,alpha,p,sigma,sigma_out,trial,solver,"
    "recovered,rel_error,iterations,seconds,evidence"
)


def test_a_sweep_writes_plain_csv_and_its_provenance(config, tmp_path):
    result = sweep(config, tmp_path)
    table = pd.read_csv(tmp_path / "small" / "trials.csv")
    manifest = json.loads((tmp_path / "small" / "sweep.json").read_text())
    assert (len(table), tuple(table.columns)) == (24, tuple(HEADER.split(",")))
    assert set(table["recovered"]) == {0, 1}
    assert manifest["format_version"] == 5
    assert manifest["runs"][0].keys() >= {"packages", "blas", "cpu", "revision"}
    assert "24 trials" in result.stdout
    assert "Next: sdpclust plot" in result.stderr


def test_a_dry_run_writes_nothing(config, tmp_path):
    assert "6 cells, 24 trials, 24 to run" in sweep(config, tmp_path / "out", "--dry-run").stdout
    assert not (tmp_path / "out").exists()


def test_running_again_does_nothing(config, finished):
    before = contents(finished)
    assert "nothing to run" in sweep(config, finished.parent).stderr
    assert contents(finished) == before


def test_more_trials_and_a_wider_grid_top_up(config, tmp_path, uninterrupted):
    sweep(config, tmp_path, "--trials", 2, "--set", "p=0.9")
    first = (tmp_path / "small" / "trials.csv").read_bytes()
    assert "running 20" in sweep(config, tmp_path).stderr
    assert (tmp_path / "small" / "trials.csv").read_bytes().startswith(first)
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)


def test_a_narrower_run_keeps_the_other_rows(config, finished, uninterrupted):
    sweep(config, finished.parent, "--trials", 1)
    assert verdicts(finished) == verdicts(uninterrupted)


@pytest.mark.parametrize(
    "change",
    ["seed=1", "solver=full", "tolerance=1e-4", "recovery_threshold=0.01", "trace=per_side"],
)
def test_a_change_of_meaning_is_refused(config, finished, change):
    before = contents(finished)
    message = sweep(config, finished.parent, "--set", change, status=2).stderr
    assert change.split("=")[0] in message
    assert "--name" in message
    assert contents(finished) == before


def test_a_newer_format_is_refused(config, finished):
    path = finished / "sweep.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    assert "Upgrade" in sweep(config, finished.parent, status=2).stderr
    assert "Upgrade" in run("plot", finished, status=2).stderr


def test_the_saved_config_runs_the_same_sweep(finished):
    assert "nothing to run" in sweep(finished / "config.yaml", finished.parent).stderr


def test_ids_do_not_depend_on_the_solver(config, tmp_path, uninterrupted):
    sweep(config, tmp_path, "--solver", "full")
    report = run("compare", tmp_path / "small", uninterrupted).stdout
    assert "24 agree, 0 differ" in report
    assert "Time ratio" in report


@pytest.mark.parametrize(
    ("solver", "ignored", "heeded"),
    [
        ("spectral", "recovery_threshold=0.5", "seed=1"),
        ("oracle", "max_iterations=7", "seed=1"),
        ("rounded", "tolerance=0.5", "max_iterations=7"),
        ("exact", "recovery_threshold=0.5", "tolerance=0.5"),
    ],
)
def test_only_a_key_that_the_solver_heeds_stops_it_resuming(
    config, tmp_path, solver, ignored, heeded
):
    flags = "--trials=1", f"--solver={solver}"
    sweep(config, tmp_path, *flags)
    assert (
        "mean something else" in sweep(config, tmp_path, *flags, "--set", heeded, status=2).stderr
    )
    assert "nothing to run" in sweep(config, tmp_path, *flags, "--set", ignored).stderr
    among_several = sweep(config, tmp_path, "--trials=1", f"--solver={solver},fast")
    assert f"nothing to run for {solver}" in among_several.stderr
