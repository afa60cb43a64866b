"""Running trials on a Dask cluster. The client only hands them out and collects the results."""

from __future__ import annotations

import asyncio
import logging
import math
import pickle
import queue
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from time import monotonic
from typing import Any, cast

from sdpclust.instances.trial import Trial
from sdpclust.plugins.pickling import Call
from sdpclust.run.batches import Batch, Batches, Reply
from sdpclust.run.bundle import Bundle
from sdpclust.run.engine import Engine, Results, run_batch
from sdpclust.run.worker import borrowed
from sdpclust.solvers.result import Cause, Result
from sdpclust.solvers.run import blas
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support.errors import InputError, RunError, plural
from sdpclust.support.messages import Warn
from sdpclust.support.processes import limit_threads
from sdpclust.support.version import VERSION

CONNECT_SECONDS = 4
WORKER_WAIT_SECONDS = 60
CHECK_SECONDS = 1.5
# Batches that the scheduler holds for each thread, which keeps them busy as more join.
QUEUED = 16
# Dask logs a traceback for each of the failures that are reported here in a sentence.
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")

# Gives the engine for a bundle and a timeout.
Cluster = Callable[[Bundle, float | None], Engine]


@contextmanager
def connect(address: str, warn: Warn = lambda _: None) -> Iterator[Cluster]:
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
            _check_workers(client, address)
            yield partial(DaskEngine, client, address, warn)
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


def _versions() -> dict[str, str]:
    """What a worker must share with the client. Bytecode changes with Python's minor version."""
    return {"Python": "{}.{}".format(*sys.version_info), "sdpclust": VERSION}


def _objection(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> str:
    other = [name for name in ours if theirs[name] != ours[name]]
    if not other:
        return ""
    name = other[0]
    has = f"{name} {theirs[name]}" if theirs[name] else f"no {name}"
    return f"worker {worker} has {has}, and this program has {name} {ours[name]}"


def _check_workers(client: Any, address: str) -> None:
    """Refuse any worker with another Python or sdpclust, without sending it code."""
    with suppress(OSError):  # a lost connection is reported by whatever needs it next
        for worker, found in client.get_versions(packages=["sdpclust"])["workers"].items():
            python = ".".join(found["host"]["python"].split(".")[:2])
            theirs = {"Python": python, "sdpclust": found["packages"].get("sdpclust")}
            if objection := _objection(worker, theirs, _versions()):
                raise _refusal(address, objection)


def _refusal(address: str, objection: str) -> InputError:
    return InputError(
        f"--scheduler {address}: {objection}. Give every worker this program's Python, "
        "sdpclust and packages, and run this again."
    )


def _task(versions: dict[str, str], work: bytes) -> Reply | str:
    """A batch's reply, or what is wrong with this worker, which may have joined at any time."""
    from distributed import get_worker

    if objection := _objection(get_worker().address, _versions(), versions):
        return objection
    try:
        batch, bundle, timeout = pickle.loads(work)
        if timeout or bundle.serial:  # users' code must not stay in a process that outlives it
            with borrowed(bundle) as worker:
                return cast(Reply, batch.run(partial(worker.attempt, limit=timeout)))
        # Never lifted: a worker's threads share the limit, and would undo it for each other.
        blas().limit(limits=1)
        limit_threads()
        bundle.load()
        return run_batch(batch)
    except Exception as error:
        return f"worker {get_worker().address} cannot run trials: {error}"


@dataclass(frozen=True)
class DaskEngine:
    client: Any
    address: str
    warn: Warn
    bundle: Bundle
    timeout: float | None

    @property
    def description(self) -> str:
        return f"Dask, with {plural(self._threads(), 'thread')} so far"

    def run(self, trials: Sequence[Trial], spec: SolverSpec) -> Results:
        """Dask reruns a dead worker's trials, and gives up on any that was on several as they died.

        Those may only have queued behind the culprit, or shared its batch. So each gets
        another chance on its own.
        """
        killers = yield from self._run(trials, spec, is_alone=False)
        if len(killers) > 1:
            killers = yield from self._run(killers, spec, is_alone=True)
        for trial in killers:
            message = "it killed every worker that it ran on. Their logs may say how"
            failure = Result.stopped(trial, spec, Cause.DIED, 0.0, message)
            yield [failure.remarking(traceback=f"{message}\n")]

    def _run(
        self, trials: Sequence[Trial], spec: SolverSpec, *, is_alone: bool
    ) -> Generator[list[Result], None, list[Trial]]:
        """Yield the results, and return the trials that Dask gave up on."""
        from distributed import KilledWorker

        # Trials that are alone are never batched, as if each had a worker of its own.
        batches, counted = Batches(trials, spec, len(trials)), -math.inf
        most = 1 if is_alone else max(2**28 // len(pickle.dumps(self.bundle)), 1)
        killers: list[Trial] = []
        sent: dict[Future[Any], tuple[Batch, Any]] = {}
        done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        try:
            while True:
                if not is_alone and monotonic() - counted > CHECK_SECONDS:
                    batches.workers, counted = max(self._threads(), 1), monotonic()
                at_once = min(QUEUED * batches.workers, most)
                if len(sent) <= at_once // 2:
                    for batch, remote in self._submit(list(islice(batches, at_once - len(sent)))):
                        sent[future := self._fetch(remote)] = batch, remote
                        future.add_done_callback(done.put)
                if not sent:
                    return killers
                batch, remote = sent.pop(future := self._next(done))
                try:
                    reply = future.result()
                except KilledWorker:
                    killers += batch.trials
                    continue
                except Exception as error:
                    if self.client.status == "running":  # a worker may lack this sdpclust
                        _check_workers(self.client, self.address)
                    raise RunError(
                        f"the Dask cluster at {self.address} failed: {error!r}."
                    ) from None
                remote.release()
                if isinstance(reply, str):
                    raise _refusal(self.address, reply)
                yield batches.results(batch, reply)
        finally:
            for _, remote in sent.values():  # which cancels whatever has not started
                remote.release()

    def _threads(self) -> int:
        with suppress(OSError):  # a lost connection is reported by whatever needs it next
            return sum(self.client.nthreads().values())
        return 0

    def _submit(self, batches: list[Batch]) -> list[tuple[Batch, Any]]:
        """Each with Dask's future for it.

        They go as bytes, so that the scheduler needs no sdpclust and no worker gets bytecode before
        its version is checked.
        """
        works = (pickle.dumps((batch, self.bundle, self.timeout)) for batch in batches)
        tasks = [pickle.dumps(Call(_task, _versions(), work)) for work in works]
        remotes = self.client.map(pickle.loads, tasks, pure=False) if tasks else []
        return list(zip(batches, remotes, strict=True))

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
