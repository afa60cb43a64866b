"""Running trials on this machine's cores."""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

import psutil
from joblib import Parallel, cpu_count, delayed, parallel_config

from sdpclust import memory
from sdpclust.config.resolved import Settings
from sdpclust.errors import InputError, plural
from sdpclust.identity import Trial
from sdpclust.sweep.cargo import Cargo, WorkerDiffers
from sdpclust.sweep.engine import Results, WorkersLost
from sdpclust.sweep.worker import attempt


def choose_jobs(requested: int | None, order: int) -> int:
    """One worker a core unless told otherwise, and never more than fit in memory."""
    needed, available = memory.bytes_needed(order), memory.bytes_available()
    fitting = max(available // needed, 1)
    if requested is None:
        return int(min(cpu_count(), fitting))
    if requested > fitting:
        raise InputError(
            f"--jobs {requested}: each worker needs {memory.gigabytes(needed)} of memory and "
            f"{memory.gigabytes(available)} is free. Use --jobs {fitting} or fewer."
        )
    return requested


@dataclass(frozen=True)
class LocalEngine:
    jobs: int
    spawning: Callable[[], AbstractContextManager[None]] = nullcontext

    @property
    def description(self) -> str:
        return plural(self.jobs, "worker")

    def run(self, trials: Sequence[Trial], settings: Settings) -> Results:
        if self.jobs == 1:
            yield from (attempt(trial, settings) for trial in trials)
            return
        cargo = Cargo.for_trials(trials, settings)
        with parallel_config("loky", inner_max_num_threads=1), _stopping_quietly():
            parallel = Parallel(
                self.jobs,
                return_as="generator_unordered",
                batch_size=1,  # a batch would hold finished trials back
                pre_dispatch="4 * n_jobs",
                initializer=_follow_parent,
                initargs=(os.getpid(),),
            )
            try:
                with self.spawning():
                    results = parallel(delayed(attempt)(trial, settings, cargo) for trial in trials)
                yield from results
            except BrokenExecutor as error:
                raise WorkersLost from error
            except WorkerDiffers as error:
                raise InputError(f"a worker cannot run trials: {error}. Use --jobs 1.") from None


@contextmanager
def _stopping_quietly() -> Iterator[None]:
    """Hide what joblib says when it is stopped early, which is of no use to anyone.

    It warns of unused tasks. Its manager thread, after killing the workers and dropping their
    tasks, may also look one of those tasks up and die of a KeyError.
    """
    report = threading.excepthook

    def report_others(error: threading.ExceptHookArgs) -> None:
        is_manager = error.thread is not None and error.thread.name == "ExecutorManagerThread"
        if not (is_manager and error.exc_type is KeyError):
            report(error)

    threading.excepthook = report_others
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=r"\d+ tasks ")
            yield
    finally:
        threading.excepthook = report


def _follow_parent(pid: int) -> None:
    """Make this worker exit soon after the parent does, even if that was by `kill -9`."""

    def watch() -> None:
        try:
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
