"""a95123b wrote `misread`, whose rows a correction has since changed. It may not be regenerated."""

import shutil
from pathlib import Path

import pytest

import sdpclust
from helpers import contents, edit, run, sweep, verdicts, with_method


@pytest.fixture
def old(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("misread"), tmp_path / "misread")
    edit(folder / "plugin.py", "@sdpclust.model\n", "@sdpclust.model(check=False)\n")
    edit(folder / "plugin.py", "(points=True)", "(points=True, check=False)")
    return folder


@pytest.mark.parametrize(
    ("name", "solver", "before", "after"),
    [
        ("series", "by_label", 0, 1),
        ("switch/halves-lump=no", "halves", 0, 1),
        ("swapped", "halves", 0, 0),
        ("frame", "exact", 0, 1),
        ("far", "fast", 0, 1),
        ("noise", "dbscan", 1, 0),
    ],
)
def test_it_opens_as_it_is_and_is_topped_up_only_afresh(old, name, solver, before, after):
    folder, top = old / name, name.partition("/")[0]
    assert set(sdpclust.load_trials(folder)["recovered"]) == {before}
    stored, config = contents(folder), shutil.copy(folder / "config.yaml", old)
    flags = "--plugin", old / "plugin.py", "--trials=3", "--name", top
    assert f"--redo {solver}" in sweep(config, old, *flags, status=2).stderr
    assert contents(folder) == stored
    run("plot", folder, "--format=png")
    sweep(config, old, *flags, "--redo", solver)
    trials = sdpclust.load_trials(old / top)
    assert (len(trials), trials["recovered"].median()) == (3, after)
    sweep(config, old, *flags)


def test_a_trial_below_the_tolerance_is_in_no_rate(old):
    flags = "--plugin", old / "plugin.py", "--solver=full", "--name=blind"
    message = sweep(old / "far" / "config.yaml", old, *flags).stderr
    assert "which the solver could not resolve" in message
    sweep(old / "far" / "config.yaml", old, *flags)
    run("merge", old / "blind", "--out", old / "merged")
    for folder in (old / "blind", old / "merged"):
        assert set(verdicts(folder).values()) == {(0, "iteration_limit")}
    run("plot", old / "merged", "--format=png")
    assert ",2,0,,0,1," in (old / "merged" / "plots" / "merged-summary.csv").read_text()


@pytest.mark.slow
def test_a_timeout_that_was_a_metrics_is_retried(config, plugin, tmp_path):
    flags = *with_method(plugin, "time.sleep(9)"), "--timeout=0.1", "--set=metrics=nmi"
    flags += "--set=p=0", "--set=r_hat=12", "--trials=1"
    sweep(config, tmp_path, *flags, status=1)
    assert "nothing to run" in sweep(config, tmp_path, *flags, status=1).stderr
    with (tmp_path / "small" / "errors.log").open("a") as log:
        log.write('  File "sdpclust/sweep/labelling.py", line 66 in measure\n')
    assert "nothing to run" in sweep(config, tmp_path, *flags, status=1).stderr
    edit(tmp_path / "small/sweep.json", sdpclust.__version__, "0.3.0")
    assert "running 1" in sweep(config, tmp_path, *flags, status=1).stderr


def test_a_yes_that_was_kept_as_text_goes_on(old):
    config = shutil.copy(old / "yes" / "config.yaml", old)
    message = sweep(config, old, "--plugin", old / "plugin.py", "--trials=3").stderr
    assert "2 of 3 trials already done" in message
