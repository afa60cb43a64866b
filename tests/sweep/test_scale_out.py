"""Workers, shards and Dask give the same ids and verdicts."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from helpers import COMMAND, run, sweep, verdicts
from processes import STALL, environment, finish, started, wait_for_rows, wait_until


def test_two_workers(config, tmp_path, uninterrupted):
    with started([*COMMAND, "sweep", config, "--out", tmp_path, "--jobs", 2]) as process:
        finish(process, 0)
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)


def test_shards_merge_into_the_whole(config, tmp_path, uninterrupted):
    shards = [tmp_path / "shards" / str(index) for index in (1, 2, 3)]
    for shard in shards:
        sweep(config, shard, "--shard", f"{shard.name}/3")
    assert sum(len(verdicts(shard / "small")) for shard in shards) == 24
    assert "partial" in run("merge", *shards[:2], "--out", tmp_path / "small").stderr
    again = len(verdicts(tmp_path / "small"))
    report = run("merge", tmp_path / "shards", "--out", tmp_path / "small").stdout
    assert f"{again} duplicates dropped" in report
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)
    assert "nothing to run" in sweep(config, tmp_path).stderr


def test_merge_refuses_incompatible_sweeps(config, tmp_path, uninterrupted):
    sweep(config, tmp_path, "--set", "seed=5", "--trials", 1)
    result = run("merge", uninterrupted, tmp_path / "small", "--out", tmp_path / "both", status=2)
    assert "seed is 5, not 0" in result.stderr
    assert not (tmp_path / "both").exists()


@pytest.mark.parametrize("shard", ["0/3", "4/3", "1", "a/b"])
def test_shards_count_from_one(config, tmp_path, shard):
    assert "I/N" in sweep(config, tmp_path, "--shard", shard, status=2).stderr


@pytest.fixture
def dask(tmp_path):
    """A scheduler and two workers on loopback, whose later trials wait to be released."""
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", tmp_path / "scheduler.json"]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    options["env"] = environment(tmp_path, STALL)
    dask = [sys.executable, "-m", "dask"]
    with ExitStack() as stack:
        command = [*dask, "scheduler", "--port", 0, *local]
        scheduler = stack.enter_context(started(command, **options))
        for _ in range(2):
            command = [*dask, "worker", "--nthreads", 1, "--no-nanny", *local]
            stack.enter_context(started(command, **options))
        path = tmp_path / "scheduler.json"
        wait_until(lambda: path.exists() and path.read_text().strip().endswith("}"))
        yield scheduler, json.loads(path.read_text())["address"]


def test_dask_survives_a_killed_worker(config, tmp_path, uninterrupted, dask):
    command = [*COMMAND, "sweep", config, "--out", tmp_path, "--scheduler", dask[1]]
    with started(command) as process:
        wait_until(lambda: len(list(tmp_path.glob("hooks/waiting-*"))) == 2)
        victim = next(tmp_path.glob("hooks/waiting-*")).name.removeprefix("waiting-")
        os.kill(int(victim), signal.SIGKILL)
        (tmp_path / "hooks" / "release").touch()
        finish(process, 0)
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)


def test_losing_the_scheduler_loses_no_row(config, tmp_path, uninterrupted, dask):
    scheduler, address = dask
    with started([*COMMAND, "sweep", config, "--out", tmp_path, "--scheduler", address]) as process:
        wait_for_rows(tmp_path / "small", 1)
        scheduler.kill()
        assert "Every finished trial is saved" in finish(process, 1)
    sweep(config, tmp_path)
    assert verdicts(tmp_path / "small") == verdicts(uninterrupted)


def test_an_unreachable_scheduler_is_a_clear_error(config, tmp_path):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        command = [*COMMAND, "sweep", config, "--out", tmp_path, "--scheduler", address]
        with started(command) as process:
            assert "cannot reach" in finish(process, 2)
    assert not (tmp_path / "small").exists()
