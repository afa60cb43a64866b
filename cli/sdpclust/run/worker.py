"""A worker that runs one trial at a time, so that one which hangs or crashes is only a failure.

Nothing but killing its process ends a trial that is inside native code.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from tempfile import TemporaryFile
from time import monotonic

from sdpclust.instances.trial import Trial
from sdpclust.run.bundle import Bundle, WorkerDiffers
from sdpclust.run.engine import attempt
from sdpclust.solvers.result import Cause, Result
from sdpclust.solvers.run import load, prepared
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support import memory, processes
from sdpclust.support.errors import RunError
from sdpclust.support.processes import ONE_THREAD, follow_parent

# The process ends itself at the limit, having written where it was. It is killed this much later.
GRACE_SECONDS = 1.0
IDLE_SECONDS = 60
_START = (
    "import sys; sys.path[:] = sys.argv[4:]; "
    "from sdpclust.run.worker import serve; serve(*map(int, sys.argv[1:4]))"
)

OUT_OF_MEMORY = "was killed as the system ran out of memory"


class Worker:
    """A process that runs trials. It is started when needed, and again after each death."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle.laid_out()
        self._process: processes.Process | None = None
        self._lock = threading.Lock()
        self._is_closed = False

    def attempt(self, trial: Trial, spec: SolverSpec, limit: float | None) -> Result:
        """A death may not be the trial's doing, so it gets a second chance."""
        result = self._attempt(trial, spec, limit)
        if result.cause in (Cause.DIED, Cause.MEMORY):
            return self._attempt(trial, spec, limit)
        return result

    def close(self) -> None:
        """From any thread. A trial in progress ends with a RunError."""
        with self._lock:
            self._is_closed = True
            self._kill()

    def _attempt(self, trial: Trial, spec: SolverSpec, limit: float | None) -> Result:
        """Each metric has the whole limit to itself. One that fails costs only its own value."""
        self._hand_over(trial, spec, limit)
        start, is_late, measuring = monotonic(), False, None
        with suppress(EOFError, OSError):
            while self._pipe.poll(limit and limit + GRACE_SECONDS):
                if isinstance(sent := self._pipe.recv(), Result):
                    return sent
                measuring = sent
            is_late = True
        ending = self._ending(wait=not is_late)
        self._stack.seek(0)
        stack = self._stack.read().decode(errors="replace")
        problem, cause, seconds = f"its process {ending}", Cause.DIED, monotonic() - start
        if ending == OUT_OF_MEMORY:
            cause = Cause.MEMORY
        if limit and (is_late or "Timeout (" in stack):
            problem = f"still running after the timeout of {limit:g} s"
            cause, seconds = Cause.TIMEOUT, limit
        if measuring is None:
            failure = Result.stopped(trial, spec, cause, seconds, problem)
            return failure.remarking(traceback=f"{spec.name}: {problem}\n{stack}")
        name, so_far = measuring
        result: Result = so_far.measured(
            {}, {name: f"the metric `{name}` gave no value: {problem}"}
        )
        if rest := spec.metrics[spec.metrics.index(name) + 1 :]:
            again = self._attempt(trial, replace(spec, metrics=rest), limit)
            if again.checksum == result.checksum:
                return result.measured(again.values, again.remarks.complaints)
        return result

    def _hand_over(self, trial: Trial, spec: SolverSpec, limit: float | None) -> None:
        """Return as the trial begins, so that start-up does not count towards its limit."""
        for _ in range(2):  # an idle process may have gone
            if self._process is None:
                self._start()
            with suppress(EOFError, OSError):
                self._pipe.send((trial, spec.at([trial.cell]), limit))
                if objection := self._pipe.recv():
                    raise WorkerDiffers(objection)
                return
            ending = self._ending(wait=True)
        raise RunError(f"a worker {ending} as it started, before any trial.")

    def _start(self) -> None:
        with self._lock:
            if self._is_closed:
                raise RunError("the sweep was stopped.")
            self._pipe, theirs = Pipe()
            self._stack, self._memory_kills = TemporaryFile(), memory.kills()  # noqa: SIM115
            with theirs:
                env = os.environ | ONE_THREAD
                self._process = processes.start(_command, theirs, self._stack, env)
        with suppress(OSError):
            self._pipe.send(self.bundle)

    def _ending(self, *, wait: bool) -> str:
        """Clear the process away, and say how it ended."""
        if wait and (process := self._process):
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE_SECONDS)
        with self._lock:
            status = self._kill()
        if status == processes.KILLED and memory.kills() > self._memory_kills:
            return OUT_OF_MEMORY
        return processes.ending(status)

    def _kill(self) -> int:
        process, self._process = self._process, None
        return processes.kill(process) if process else processes.KILLED


def _command(pipe: int, stack: int) -> list[str]:
    return [sys.executable, "-P", "-c", _START, *map(str, (pipe, stack, os.getpid(), *sys.path))]


_idle: list[Worker] = []
_idle_lock = threading.Lock()


@contextmanager
def borrowed(bundle: Bundle) -> Iterator[Worker]:
    """A worker that has run no other code. It is kept for next time unless something goes wrong."""
    _close_idle(keep=bundle)
    with _idle_lock:
        worker = _idle.pop() if _idle and _idle[-1].bundle == bundle else Worker(bundle)
    try:
        yield worker
    except BaseException:
        worker.close()
        raise
    with _idle_lock:
        _idle.append(worker)


@atexit.register
def _close_idle(keep: Bundle | None = None) -> None:
    with _idle_lock:
        for worker in [worker for worker in _idle if worker.bundle != keep]:
            _idle.remove(worker)
            worker.close()


def serve(pipe_number: int, stack_number: int, parent: int) -> None:
    """The worker's own loop."""
    pipe, stack = processes.take_over(pipe_number, stack_number)
    follow_parent(parent, processes.kill_self)
    faulthandler.enable(stack)
    with suppress(EOFError, ConnectionError), pipe:
        bundle: Bundle = pipe.recv()
        while pipe.poll(IDLE_SECONDS):
            trial, spec, limit = pipe.recv()
            try:
                bundle.load()
                load(spec)
            except WorkerDiffers as error:
                pipe.send(str(error))
                continue
            pipe.send("")
            result = _timed(trial, spec, limit, pipe, stack)
            sys.stdout.flush()
            pipe.send(result)


def _timed(
    trial: Trial,
    spec: SolverSpec,
    limit: float | None,
    pipe: Connection,
    stack: int,
) -> Result:
    def start_clock() -> None:
        if limit:
            faulthandler.dump_traceback_later(limit, file=stack, exit=True)

    def before_metric(name: str, so_far: Result) -> None:
        start_clock()
        pipe.send((name, so_far))

    start_clock()
    with prepared(spec):
        result = attempt(trial, spec, before_metric=before_metric)
    faulthandler.cancel_dump_traceback_later()
    return result
