"""Running trials on a Dask cluster. The client only hands them out and collects the results."""

from __future__ import annotations

import asyncio
import logging
import pickle
import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sdpclust
from sdpclust.config.resolved import Settings
from sdpclust.errors import InputError, RunError, plural
from sdpclust.identity import Trial
from sdpclust.sweep.cargo import Cargo
from sdpclust.sweep.engine import Results
from sdpclust.sweep.worker import Failure, Outcome, attempt, blas

CONNECT_SECONDS = 4
WORKER_WAIT_SECONDS = 60
CHECK_SECONDS = 1.5
# Trials that the scheduler holds at once: enough to keep any cluster busy as it grows.
QUEUED = 2000
# Dask logs a traceback for each of the failures that are reported here in a sentence.
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


@contextmanager
def connect(address: str, warn: Callable[[str], None] = lambda _: None) -> Iterator[DaskEngine]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install sdpclust with its extra: pip install '.[dask]'"
        ) from None
    with _quiet_logs():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: cannot reach a Dask scheduler there ({error}). "
                "Use the address that `dask scheduler` printed, such as tcp://HOST:8786."
            ) from None
        try:
            _wait_for_a_worker(client, address)
            yield DaskEngine(client, address, warn)
        finally:
            with suppress(Exception):
                client.close(timeout=2)


@contextmanager
def _quiet_logs() -> Iterator[None]:
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise RunError(
            f"--scheduler {address}: no worker joined in {WORKER_WAIT_SECONDS} s. "
            f"Start some with `dask worker {address}`."
        ) from None


def _guarded(version: str) -> Callable[[bytes], Any]:
    """The task for a trial, which checks the worker each time, since one may join at any time.

    A nested function travels as code, so it runs whatever is installed there. It returns a result,
    or a sentence on what is wrong with the worker.
    """

    def trial(payload: bytes) -> Any:
        from distributed import get_worker

        try:
            if (found := __import__("sdpclust").__version__) != version:
                return f"worker {get_worker().address} has sdpclust {found}"
            work, *arguments = pickle.loads(payload)
            return work(*arguments)
        except Exception as error:
            return f"worker {get_worker().address} cannot run trials: {error}"

    return trial


def _attempt_on_one_thread(trial: Trial, settings: Settings, cargo: Cargo) -> Outcome | Failure:
    # Never lifted: a worker's threads share the limit, and would undo it for each other.
    blas().limit(limits=1)
    return attempt(trial, settings, cargo)


@dataclass(frozen=True)
class DaskEngine:
    client: Any
    address: str
    warn: Callable[[str], None] = lambda _: None

    @property
    def description(self) -> str:
        return f"Dask, with {plural(sum(self.client.nthreads().values()), 'thread')} so far"

    def run(self, trials: Sequence[Trial], settings: Settings) -> Results:
        """Dask reruns a dead worker's trials, and gives up on any that was on several as they died.

        Those may only have queued behind the culprit, so each gets another chance on its own.
        """
        killers = yield from self._run(trials, settings, QUEUED)
        if len(killers) > 1:
            killers = yield from self._run(killers, settings, 1)
        for trial in killers:
            message = "it killed every worker that it ran on, most likely for lack of memory"
            yield Failure(trial, message, f"{message}\n")

    def _run(
        self, trials: Sequence[Trial], settings: Settings, at_once: int
    ) -> Generator[Outcome | Failure, None, list[Trial]]:
        """Yield the results, and return the trials that Dask gave up on."""
        from distributed import KilledWorker

        task, cargo = _guarded(sdpclust.__version__), Cargo.for_trials(trials, settings)
        at_once = min(at_once, max(2**28 // len(cargo.packed_plugins), 1))
        waiting = iter(trials)
        killers: list[Trial] = []
        sent: dict[Future[Any], tuple[Trial, Any]] = {}
        done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        try:
            while True:
                if len(sent) <= at_once // 2 and (
                    batch := list(islice(waiting, at_once - len(sent)))
                ):
                    work = [
                        pickle.dumps((_attempt_on_one_thread, t, settings, cargo)) for t in batch
                    ]
                    remotes = self.client.map(task, work, pure=False)
                    for trial, remote in zip(batch, remotes, strict=True):
                        future = self._fetch(remote)
                        sent[future] = trial, remote
                        future.add_done_callback(done.put)
                if not sent:
                    return killers
                future = self._next(done)
                trial, remote = sent.pop(future)
                try:
                    result = future.result()
                except KilledWorker:
                    killers.append(trial)
                    continue
                except Exception as error:
                    raise RunError(
                        f"the Dask cluster at {self.address} failed: {error!r}."
                    ) from None
                remote.release()
                yield self._checked(result)
        finally:
            for _, remote in sent.values():  # which cancels whatever has not started
                remote.release()

    def _fetch(self, remote: Any) -> Future[Any]:
        """A future that is done only once the result of Dask's future is on this machine.

        Dask's is done while the result is still on a worker. If that worker dies, asking for the
        result blocks until another has rerun the trial, which would hold up every other row.
        """

        async def result() -> Any:
            return await remote

        return asyncio.run_coroutine_threadsafe(result(), self.client.loop.asyncio_loop)

    def _next(self, done: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
        has_warned = False
        while True:
            with suppress(queue.Empty):
                return done.get(timeout=CHECK_SECONDS)
            if self.client.status != "running":
                raise RunError(f"lost the connection to the Dask scheduler at {self.address}.")
            with suppress(OSError):
                if not has_warned and not self.client.nthreads():
                    has_warned = True
                    self.warn(f"no workers are left at {self.address}. Waiting for one to join.")

    def _checked(self, result: Outcome | Failure | str) -> Outcome | Failure:
        if isinstance(result, str):
            raise InputError(
                f"--scheduler {self.address}: {result}. Give every worker sdpclust "
                f"{sdpclust.__version__} and the client's packages, and run this again."
            )
        return result
