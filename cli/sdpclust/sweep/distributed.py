"""Running trials on a Dask cluster, through joblib's back end."""

from __future__ import annotations

import logging
import queue
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from joblib import Parallel, delayed, parallel_config

import sdpclust
from sdpclust.config.resolved import Settings
from sdpclust.errors import InputError, RunError, plural
from sdpclust.sweep.engine import Results, WorkersLost
from sdpclust.sweep.trials import Trial
from sdpclust.sweep.worker import Failure, Outcome, attempt, blas

CONNECT_SECONDS = 4
WORKER_WAIT_SECONDS = 60
CHECK_SECONDS = 1.5


@contextmanager
def connect(address: str) -> Iterator[DaskEngine]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install sdpclust with its extra: pip install '.[dask]'"
        ) from None
    # Dask logs a traceback for each of the failures that are reported here in a sentence.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: cannot reach a Dask scheduler there ({error}). "
            "Use the address that `dask scheduler` printed, such as tcp://HOST:8786."
        ) from None
    try:
        _check_workers(client, address)
        yield DaskEngine(client, address)
    finally:
        with suppress(Exception):
            client.close(timeout=2)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise RunError(
            f"--scheduler {address}: no worker joined in {WORKER_WAIT_SECONDS} s. "
            f"Start some with `dask worker {address}`."
        ) from None
    # A lambda travels as code, so it runs even where sdpclust is not installed.
    versions = client.run(lambda: __import__("sdpclust").__version__, on_error="return")
    for worker, version in versions.items():
        if version != sdpclust.__version__ and not isinstance(version, OSError):
            raise InputError(
                f"--scheduler {address}: worker {worker} reports `{version}`. "
                f"Install sdpclust {sdpclust.__version__} on every worker."
            )


def _attempt_on_one_thread(trial: Trial, settings: Settings) -> Outcome | Failure:
    # Never lifted: a worker's threads share the limit, and would undo it for each other.
    blas().limit(limits=1)
    return attempt(trial, settings)


@dataclass(frozen=True)
class DaskEngine:
    client: Any
    address: str

    @property
    def description(self) -> str:
        return f"Dask, with {plural(sum(self.client.nthreads().values()), 'thread')} so far"

    def run(self, trials: Sequence[Trial], settings: Settings) -> Results:
        """Dask reruns a dead worker's trials by itself.

        But joblib waits for ever on a task that Dask gives up on, and on a dead scheduler. So it
        runs in a thread, and this one watches for those.
        """
        results: queue.SimpleQueue[Outcome | Failure | Exception] = queue.SimpleQueue()
        threading.Thread(target=self._feed, args=(trials, settings, results), daemon=True).start()
        for _ in trials:
            yield self._next(results)

    def _feed(self, trials: Sequence[Trial], settings: Settings, results: Any) -> None:
        try:
            with parallel_config("dask", client=self.client, wait_for_workers_timeout=86_400):
                # At least two jobs: with one, joblib would run the trials in this process.
                jobs = max(sum(self.client.nthreads().values()), 2)
                parallel = Parallel(
                    jobs, return_as="generator_unordered", batch_size=1, pre_dispatch=4 * jobs + 256
                )
                for result in parallel(
                    delayed(_attempt_on_one_thread)(t, settings) for t in trials
                ):
                    results.put(result)
        except Exception as error:
            results.put(error)

    def _next(self, results: Any) -> Outcome | Failure:
        idle_checks = 0
        while True:
            with suppress(queue.Empty):
                result = results.get(timeout=CHECK_SECONDS)
                if isinstance(result, Outcome | Failure):
                    return result
                raise RunError(f"the Dask cluster at {self.address} failed: {result!r}.")
            if self.client.status != "running":
                raise RunError(f"lost the connection to the Dask scheduler at {self.address}.")
            waiting = any(state.status == "pending" for state in list(self.client.futures.values()))
            idle_checks = 0 if waiting else idle_checks + 1
            if idle_checks == 3:
                raise WorkersLost
