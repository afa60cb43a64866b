"""Sweeps of so many cheap trials that they go in batches. No trial's fate is another's."""

import pandas as pd
import pytest

import sdpclust
from helpers import sweep, verdicts, with_method
from processes import finish, started_sweep, wait_for_rows, wait_until

MANY = "--set=r_hat=12", "--set=p=0.5", "--trials=900"
SIGNS = "sdpclust.record(total=W.sum(), draw=rng.random())\nreturn np.linalg.eigh(W)[1][:, -2] > 0"
SLOW_THEN_STUCK = (
    "time.sleep(0.3 * (trial.number == 700)); trial.number > 700 and wait_for_release()"
)
DIES = "if trial.number == 700: os._exit(1)"


def rows(folder):
    return sdpclust.load_trials(folder).set_index("id").drop(columns="seconds").sort_index()


def failed(folder):
    return pd.read_csv(folder / "failures.csv")[["trial", "cause"]].to_numpy().tolist()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_slow_trial_is_saved_though_the_next_never_ends(config, tmp_path, jobs):
    flags = *MANY, "--solver=oracle"
    with started_sweep(config, SLOW_THEN_STUCK, *flags, f"-j{jobs}"):
        wait_for_rows(tmp_path / "small", 701)
    assert sorted(pd.read_csv(tmp_path / "small/trials.csv")["trial"]) == list(range(701))
    sweep(config, tmp_path, *flags)
    assert len(verdicts(tmp_path / "small")) == 900


def test_a_trial_that_raises_takes_no_other_with_it(config, plugin, tmp_path):
    sweep(config, tmp_path, *MANY, *with_method(plugin, SIGNS), "--name=all")
    everything = rows(tmp_path / "all")
    odd = everything[everything["total"] % 7 == 0]
    flags = with_method(plugin, f"assert W.sum() % 7\n{SIGNS}")
    sweep(config, tmp_path, *MANY, *flags, status=1)
    assert sorted(failed(tmp_path / "small")) == [[n, "raised"] for n in sorted(odd["trial"])]
    assert set(verdicts(tmp_path / "small")) == set(everything.index) - set(odd.index)


@pytest.mark.slow
def test_every_engine_gives_the_same_rows_and_recorded_columns(config, plugin, cluster):
    folder, flags = cluster.folder, (*MANY, *with_method(plugin, SIGNS))
    cluster.add_worker("only", "pass")
    with cluster.sweep(config, *flags, hook="pass") as process:
        finish(process, 0)
    assert rows(folder / "small")["draw"].nunique() > 890
    for name, flag in {"one": "-j1", "two": "-j2", "watched": "--timeout=60"}.items():
        sweep(config, folder, *flags, flag, "--name", name)
        pd.testing.assert_frame_equal(
            *(rows(folder / each).iloc[:, 1:] for each in (name, "small"))
        )


@pytest.mark.slow
def test_a_crash_is_blamed_on_its_own_trial(config, tmp_path):
    with started_sweep(config, DIES, *MANY, "--solver=oracle", "-j2") as process:
        finish(process, 1)
    assert (failed(tmp_path / "small"), len(verdicts(tmp_path / "small"))) == ([[700, "died"]], 899)


@pytest.mark.slow
def test_so_is_a_crash_on_dask(config, cluster):
    workers = [cluster.add_worker("first", DIES)[0]]
    with cluster.sweep(config, *MANY, "--solver=oracle") as process:

        def replace_the_dead():
            if workers[-1].poll() is not None:
                workers.append(cluster.add_worker(f"worker{len(workers)}", DIES)[0])
            return process.poll() is not None

        wait_until(replace_the_dead)
        finish(process, 1)
    folder = cluster.folder / "small"
    assert (failed(folder), len(verdicts(folder))) == ([[700, "died"]], 899)


@pytest.mark.slow
def test_so_is_a_timeout_on_dask(config, cluster):
    cluster.add_worker("only", "time.sleep(300 * (trial.number == 700))")
    with cluster.sweep(config, *MANY, "--solver=oracle", "--timeout=2") as process:
        finish(process, 1)
    folder = cluster.folder / "small"
    assert (failed(folder), len(verdicts(folder))) == ([[700, "timeout"]], 899)
