import signal

import matplotlib
import numpy as np
import pandas as pd
import pytest
import yaml

import sdpclust
import sdpclust.store
from helpers import SMALL, verdicts


def test_a_dict_runs_the_files_sweep_quietly_and_resumes(
    tmp_path, uninterrupted, capfd, monkeypatch
):
    monkeypatch.setattr(signal, "signal", lambda *_: pytest.fail("changed a signal's handler"))
    config = yaml.safe_load(SMALL) | {"r_hat": np.array([4, 12])}
    config["p"] = (0, np.nextafter(0.05, 1), 0.9)
    assert len(sdpclust.run_sweep(config, str(tmp_path), jobs=1, trials=1)) == 6
    trials = sdpclust.run_sweep(config, str(tmp_path), jobs=2)
    assert capfd.readouterr() == ("", "")
    assert verdicts(tmp_path / "sweep") == verdicts(uninterrupted)
    pd.testing.assert_frame_equal(trials, pd.read_csv(tmp_path / "sweep" / "trials.csv"))
    pd.testing.assert_frame_equal(trials, sdpclust.load_trials(str(tmp_path)))
    sdpclust.run_sweep(config, tmp_path, progress=True)
    assert "nothing to run" in capfd.readouterr().err


def test_mistakes_raise_before_anything_is_written(config, tmp_path):
    with pytest.raises(ValueError, match="Did you mean `alpha`"):
        sdpclust.run_sweep(config, tmp_path / "out", alpah=1)
    assert not (tmp_path / "out").exists()


def test_plot_returns_a_figure_and_leaves_matplotlib_alone(config, tmp_path):
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver=["exact", "oracle"])
    assert trials.groupby("solver")["ari"].count().to_dict() == {"exact": 0, "oracle": 24}
    before = matplotlib.rcParams.copy()
    figure = sdpclust.plot(tmp_path / "small", style="paper")
    labels = [text.get_text().split()[0] for text in figure.legends[0].texts]
    assert {"exact", "oracle"} <= set(labels)
    assert (
        sdpclust.plot(tmp_path / "small" / "exact", "evidence")._repr_png_().startswith(b"\x89PNG")
    )
    assert dict.__eq__(matplotlib.rcParams, before)
    assert not list(tmp_path.rglob("*.png"))
    with pytest.raises(ValueError, match="Choose from recovery, boundary"):
        sdpclust.plot(tmp_path / "small" / "oracle", "evidence")


def test_every_public_name_is_there_and_documented():
    assert all(getattr(sdpclust, name).__doc__ for name in sdpclust.__all__)


def test_plot_takes_the_trials_of_whole_solvers(config, tmp_path):
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver=["exact", "oracle"])
    legend = [text.get_text().split()[0] for text in sdpclust.plot(trials).legends[0].texts]
    assert {"exact", "oracle"} <= set(legend)
    own = trials[trials["solver"] == "oracle"]
    [cells] = sdpclust.plot(own).axes[0].collections
    assert cells.get_array().sum() == own["recovered"].sum()
    for changed in (own[own["p"] > 0], own.assign(recovered=1), own[:0]):
        with pytest.raises(sdpclust.InputError, match="filtered or changed"):
            sdpclust.plot(changed)
    for other in (pd.read_csv(tmp_path / "small/exact/trials.csv"), own["p"], {"N": 3}.values(), 7):
        with pytest.raises(sdpclust.InputError, match=r"folder.*run_sweep"):
            sdpclust.plot(other)


def test_warnings_and_errors_point_at_the_callers_line(config, tmp_path):
    with pytest.warns(UserWarning, match="k = 1") as caught:
        sdpclust.run_sweep(config, tmp_path, jobs=1, trials=1, r_hat=20)
    assert caught[0].filename == __file__
    with pytest.raises(sdpclust.InputError) as error:
        sdpclust.run_sweep(config, tmp_path, q=1)
    assert [entry.name for entry in error.traceback[1:]] == ["called"]


@pytest.mark.parametrize("progress", [False, True])
def test_a_sweep_that_is_cut_short_still_quotes_its_first_warning(
    config, tmp_path, monkeypatch, progress
):
    def run_all(engine, trials, settings, warn):
        warn("a worker died")
        raise sdpclust.RunError("the scheduler is gone.")

    monkeypatch.setattr("sdpclust.run.top_up.run_all", run_all)
    with pytest.raises(sdpclust.RunError, match=r"^a worker died\nthe scheduler is gone"):
        sdpclust.run_sweep(config, tmp_path, jobs=1, progress=progress)
