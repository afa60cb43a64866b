"""Faults in real processes. Each resumed sweep must equal an uninterrupted one."""

import os
import pty
import signal
from contextlib import suppress

import psutil
import pytest

from helpers import run, sweep, verdicts
from processes import STALL, finish, is_alive, started_sweep, wait_for_rows, wait_until


@pytest.fixture
def folder(config):
    return config.with_suffix("")


@pytest.fixture
def check_resume(config, folder, uninterrupted):
    def check():
        kept = (folder / "trials.csv").read_bytes().rpartition(b"\n")[0]
        messages = sweep(config, folder.parent).stderr
        assert (folder / "trials.csv").read_bytes().startswith(kept)
        assert verdicts(folder) == verdicts(uninterrupted)
        return messages

    return check


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), pytest.param(os.kill, signal.SIGTERM, marks=pytest.mark.slow)],
    ids=["int", "term"],
)
def test_a_signal_stops_the_sweep_mid_trial(config, folder, check_resume, send, number, jobs):
    with started_sweep(config, STALL, "--jobs", jobs) as process:
        wait_for_rows(folder, 12)
        children = psutil.Process(process.pid).children(recursive=True)
        send(process.pid, number)
        assert finish(process, 130).endswith("again to continue.\n")
        wait_until(lambda: not any(map(is_alive, children)))
    assert len(verdicts(folder)) == 12
    check_resume()


@pytest.mark.slow
def test_workers_do_not_outlive_a_killed_parent(config, folder, check_resume):
    with started_sweep(config, STALL, "--jobs", 2) as process:
        wait_for_rows(folder, 12)
        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        process.kill()
        wait_until(lambda: not any(map(is_alive, children)))
    assert len(verdicts(folder)) == 12
    check_resume()


@pytest.mark.slow
def test_a_killed_workers_trials_are_resubmitted(config, folder, uninterrupted):
    hook = "if trial.number == 2 and once('died'): os.kill(os.getpid(), signal.SIGKILL)"
    with started_sweep(config, hook, "--jobs", 2) as process:
        assert "resubmitting" in finish(process, 0)
    assert verdicts(folder) == verdicts(uninterrupted)


@pytest.mark.slow
def test_resubmission_has_a_cap(config, check_resume):
    hook = "if trial.number == 2: os.kill(os.getpid(), signal.SIGKILL)"
    with started_sweep(config, hook, "--jobs", 2) as process:
        assert "workers died 6 times" in finish(process, 1)
    check_resume()


@pytest.mark.slow
def test_a_trial_that_raises_gets_no_row(config, folder, check_resume):
    hook = "if trial.number == 1 and trial.cell.p == 0: raise ArithmeticError('planted fault')"
    with started_sweep(config, hook, "--jobs", 2) as process:
        assert finish(process, 1).count("ArithmeticError: planted fault") == 2
    assert len(verdicts(folder)) == 22
    assert "Traceback" in (folder / "errors.log").read_text()
    check_resume()


def test_a_full_disk_tears_a_row_that_the_next_run_repairs(config, folder, check_resume):
    """A limit on file size fails a write just as a full disk does: part of it first."""
    path = folder / "trials.csv"
    hook = (
        f"size = os.path.getsize({str(path)!r}) + 20; import resource as r\n"
        "    if trial.number == 3 and once('full'): r.setrlimit(r.RLIMIT_FSIZE, (size, size))"
    )
    with started_sweep(config, hook, "--jobs", 1) as process:
        assert "cannot write" in finish(process, 1)
    assert len(path.read_bytes().rpartition(b"\n")[2]) == 20
    assert "half-written" in check_resume()


@pytest.mark.slow
def test_a_running_sweep_can_be_plotted_but_not_joined(config, folder, uninterrupted):
    with started_sweep(config, STALL, "--jobs", 1) as process:
        wait_for_rows(folder, 12)
        assert "in use" in sweep(config, folder.parent, status=2).stderr
        assert "partial: 12 of 24" in run("plot", folder, "--format", "png").stdout
        (folder.parent / "hooks" / "release").touch()
        finish(process, 0)
    assert verdicts(folder) == verdicts(uninterrupted)


@pytest.mark.slow
def test_saving_over_the_file_stops_a_running_sweep(config, folder, check_resume):
    with started_sweep(config, STALL, "--jobs", 1) as process:
        wait_for_rows(folder, 12)
        (folder / "saved").write_bytes((folder / "trials.csv").read_bytes())
        (folder / "saved").replace(folder / "trials.csv")
        (folder.parent / "hooks" / "release").touch()
        assert "changed by another program" in finish(process, 1)
    check_resume()


@pytest.mark.slow
def test_a_terminal_gets_a_bar_with_the_time_remaining(config, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    shown = b""
    with started_sweep(config, "time.sleep(0.02)", "--jobs", 1, stderr=theirs):
        os.close(theirs)
        with suppress(OSError):  # Linux's way of ending a terminal's output
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert "━" in shown.decode()
    assert b" left" in shown
