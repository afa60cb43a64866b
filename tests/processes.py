"""Real sdpclust processes, into whose trials a test can plant a fault."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import psutil

from helpers import COMMAND, ROOT

# Python imports sitecustomize in every process that has it on its path, workers included.
# `hook(trial)` then runs at the start of each trial. A plugin would not do for these faults, since
# a sweep with no user's code reaches its workers by another way.
SITECUSTOMIZE = """
import os, pathlib, signal, sys, time
HERE = pathlib.Path(__file__).parent

def once(name):
    try:
        (HERE / name).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True

def wait_for_release():
    (HERE / f"waiting-{{os.getpid()}}").touch()
    while not (HERE / "release").exists():
        time.sleep(0.02)

def hook(trial):
    {hook}

if "resource_tracker" not in " ".join(sys.orig_argv):
    from sdpclust.instances.trial import Trial
    original = Trial.instance
    Trial.instance = lambda trial, *form: (hook(trial), original(trial, *form))[1]
    {setup}
"""
# Trials 0 and 1 of each of the small sweep's six cells finish, and the rest wait.
STALL = "if trial.number >= 2: wait_for_release()"


def environment(folder, hook, setup=""):
    (folder / "hooks").mkdir(exist_ok=True)
    (folder / "hooks" / "sitecustomize.py").write_text(SITECUSTOMIZE.format(hook=hook, setup=setup))
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "hooks"), str(ROOT / "cli")])}


@contextmanager
def started(command, **options):
    """A process in a group of its own, all of which is gone afterwards."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    words = [str(word) for word in command]
    with subprocess.Popen(words, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def started_sweep(config, hook, *flags, **options):
    command = [*COMMAND, "sweep", config, "--out", config.parent, *flags]
    return started(command, env=environment(config.parent, hook), **options)


def finish(process, status):
    """Wait for the process, check how it ended, and return its standard error."""
    _, errors = process.communicate(timeout=90)
    assert process.returncode == status, errors
    assert "Traceback" not in errors, errors
    return errors


def wait_until(condition):
    deadline = time.monotonic() + 90  # against hanging; it measures nothing
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def wait_for_message(process, text):
    watchdog = threading.Timer(90, process.kill)  # which ends the reading below
    watchdog.start()
    try:
        assert any(text in line for line in process.stderr), f"never said {text!r}"
    finally:
        watchdog.cancel()


def wait_for_rows(folder, count):
    path = folder / "trials.csv"
    wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") > count)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.scheduler = self._start("scheduler", "--port", 0)
        path = folder / "scheduler.json"
        wait_until(lambda: path.exists() and path.read_text().strip().endswith("}"))
        self.address = json.loads(path.read_text())["address"]

    def _start(self, *words, **options):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [
            sys.executable,
            "-m",
            "dask",
            *words,
            *local,
            "--scheduler-file",
            "scheduler.json",
        ]
        options.setdefault(
            "env", os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        )
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return self._stack.enter_context(started(command, cwd=self.folder, **quiet, **options))

    def add_worker(self, name, hook=STALL, setup="", threads=1):
        """Its trials start with `hook`. Returns the process and its hooks' folder."""
        (self.folder / name).mkdir()
        env = environment(self.folder / name, hook, setup)
        return self._start(
            "worker", "--nthreads", threads, "--no-nanny", env=env
        ), self.folder / name / "hooks"

    def sweep(self, config, *flags, hook="raise AssertionError('ran on the client')"):
        env = environment(self.folder, hook)
        command = [*COMMAND, "sweep", config, "--out", self.folder, "--scheduler", self.address]
        return started([*command, *flags], env=env)
