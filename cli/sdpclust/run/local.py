"""Running trials on this machine's cores."""

from __future__ import annotations

import multiprocessing
import os
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import dataclass, replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from joblib import Parallel, cpu_count, delayed, parallel_config

from sdpclust.instances.trial import Trial
from sdpclust.plugins import generators, registry
from sdpclust.plugins.survey import kept_generators
from sdpclust.run.batches import Batch, Batches, Reply
from sdpclust.run.bundle import Bundle, WorkerDiffers
from sdpclust.run.ctrl_c import CtrlCWatcher
from sdpclust.run.engine import Results, WorkersLost, attempt, run_batch
from sdpclust.run.worker import Worker, borrowed
from sdpclust.solvers.result import Result
from sdpclust.solvers.run import prepared
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support import memory
from sdpclust.support.errors import InputError, plural
from sdpclust.support.processes import follow_parent, forget_safe_path, limit_threads, safe_path


def choose_jobs(
    requested: int | None, order: int, arrays: int = memory.ARRAYS, more: int = 0
) -> int:
    """One worker a core unless told otherwise, and never more than fit in memory."""
    needed, available = memory.bytes_needed(order, arrays) + more, memory.bytes_available()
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
    """`is_watched` gives each trial a `Worker`, even if there is no `timeout`."""

    jobs: int
    bundle: Bundle
    spawning: Callable[[], AbstractContextManager[None]] = nullcontext
    timeout: float | None = None
    is_watched: bool = False

    @property
    def description(self) -> str:
        return plural(self.jobs, "worker")

    @property
    def is_in_process(self) -> bool:
        return self.jobs == 1 and not (self.timeout or self.is_watched)

    def run(self, trials: Sequence[Trial], spec: SolverSpec) -> Results:
        if self.is_in_process:
            yield from _in_process(trials, spec, self.bundle)
            return
        run = self._watched if self.timeout or self.is_watched else self._pooled
        try:
            yield from run(trials, spec, self.bundle)
        except WorkerDiffers as error:
            raise InputError(
                f"a worker cannot run trials: {error}. Or use --jobs 1 and no timeout."
            ) from None

    def _pooled(self, trials: Sequence[Trial], spec: SolverSpec, bundle: Bundle) -> Results:
        memory_kills, batches = memory.kills(), Batches(trials, spec, self.jobs)
        sent: dict[int, Batch] = {}

        def task(batch: Batch) -> Any:
            sent[id(batch)] = batch
            return delayed(_on_worker)(id(batch), batch)

        with parallel_config("loky", inner_max_num_threads=1), _stopping_quietly(), safe_path():
            parallel = Parallel(
                self.jobs,
                return_as="generator_unordered",
                batch_size=1,  # joblib's own batches have no limit of time
                pre_dispatch="4 * n_jobs",
                initializer=_start_worker,
                initargs=(os.getpid(), bundle),  # joblib reuses its workers only if these are equal
            )
            try:
                while batches:
                    with self.spawning():
                        replies = parallel(map(task, batches))
                    with closing(replies):
                        for number, reply in replies:
                            yield batches.results(sent.pop(number), reply)
            except BrokenExecutor as error:
                shortage = " as the system ran out of memory (try fewer --jobs)"
                evidence = shortage if memory.kills() > memory_kills else ""
                raise WorkersLost(replace(self, is_watched=True), evidence) from error

    def _watched(self, trials: Sequence[Trial], spec: SolverSpec, bundle: Bundle) -> Results:
        waiting = deque(trials)
        done: SimpleQueue[Result | Exception] = SimpleQueue()

        def feed(worker: Worker) -> None:
            try:
                with suppress(IndexError):  # none is left
                    while True:
                        done.put(worker.attempt(waiting.popleft(), spec, self.timeout))
            except Exception as error:
                done.put(error)

        with ExitStack() as stack:
            for _ in range(min(self.jobs, len(trials))):
                worker = stack.enter_context(borrowed(bundle))
                threading.Thread(target=feed, args=[worker], daemon=True).start()
            for _ in trials:
                if isinstance(result := _next(done), Exception):
                    raise result
                yield [result]


def _next(done: SimpleQueue[Result | Exception]) -> Result | Exception:
    """On Windows, Ctrl-C is not noticed until a wait is over."""
    while True:
        with suppress(Empty):
            return done.get(timeout=0.2)


def _in_process(trials: Sequence[Trial], spec: SolverSpec, bundle: Bundle) -> Results:
    # Windows has no alarm for the watcher, and only the main thread is told of Ctrl-C.
    can_watch = sys.platform != "win32" and threading.current_thread() is threading.main_thread()
    batches = Batches(trials, spec, 1)
    if not registry.active().homes:
        yield from (batches.results(batch, run_batch(batch)) for batch in batches)
        return
    with (
        CtrlCWatcher() if can_watch else nullcontext() as watcher,
        bundle.importable(),
        generators.restored(kept_generators(spec.name)),
    ):

        def watched(trial: Trial, spec: SolverSpec) -> Result:
            work = partial(attempt, trial, spec)
            return watcher.watching(trial.id, work) if watcher else work()

        for batch in batches:
            with prepared(spec):
                reply = batch.run(watched)
            yield batches.results(batch, reply)


_bundle: Bundle | None = None  # on a worker


def _start_worker(parent: int, bundle: Bundle) -> None:
    global _bundle
    _bundle = bundle
    multiprocessing.set_start_method(None, force=True)  # a method's own pool cannot use joblib's
    forget_safe_path()
    limit_threads()
    follow_parent(parent)


def _on_worker(number: int, batch: Batch) -> tuple[int, Reply]:
    assert _bundle
    _bundle.load()
    return number, run_batch(batch)


@contextmanager
def _stopping_quietly() -> Iterator[None]:
    """Hide what joblib says when it is stopped early, which is of no use to anyone.

    It warns of unused tasks. Its manager thread, after killing the workers and dropping their
    tasks, may also look one of those tasks up and die of a KeyError, before it closes its queue.
    If the queue's own thread then ends only with the program, a semaphore is reported as leaked.
    """
    report = threading.excepthook

    def report_others(error: threading.ExceptHookArgs) -> None:
        is_manager = error.thread is not None and error.thread.name == "ExecutorManagerThread"
        if not (is_manager and error.exc_type is KeyError):
            report(error)
        elif queue := getattr(error.thread, "call_queue", None):
            queue.close()

    threading.excepthook = report_others
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=r"\d+ tasks ")
            yield
    except (KeyboardInterrupt, GeneratorExit):
        for thread in threading.enumerate():
            if thread.name == "QueueFeederThread":
                thread.join(0.5)
        raise
    finally:
        threading.excepthook = report
