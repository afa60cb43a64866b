"""Starting worker processes, with one thread each, and ending them with all that they started.

The standard library has no one way to do this, so several steps have a form for Windows.
"""

from __future__ import annotations

import ctypes
import os
import signal
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing import connection
from typing import IO, Any

import psutil

_SAFE_PATH, _OURS = "PYTHONSAFEPATH", "sdpclust"
# A library reads its variable only once, as it starts. Rayon runs Clarabel's threads.
_THREADED = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
ONE_THREAD = dict.fromkeys(
    [*(f"{name}_NUM_THREADS" for name in _THREADED), "VECLIB_MAXIMUM_THREADS"], "1"
)
Process = subprocess.Popen[bytes]
KILLED = -9  # the status after SIGKILL, which Windows has no name for


def limit_threads() -> None:
    """For the libraries that this process has yet to start, and for its children."""
    for name, count in ONE_THREAD.items():
        # Numba raises an error if its number changes after its threads have started.
        if not (name.startswith("NUMBA") and "numba" in sys.modules):
            os.environ[name] = count


@contextmanager
def safe_path() -> Iterator[None]:
    """Keep a signal.py in the working folder from hiding a library as joblib's workers start."""
    os.environ.setdefault(_SAFE_PATH, _OURS)
    try:
        yield
    finally:
        forget_safe_path()


def forget_safe_path() -> None:
    """A worker calls this too, so that any script which a method starts finds its neighbours."""
    if os.environ.get(_SAFE_PATH) == _OURS:
        del os.environ[_SAFE_PATH]


def follow_parent(pid: int, end: Callable[[], None] = lambda: os._exit(1)) -> None:
    """Make this worker `end` soon after the parent does, even if that was by `kill -9`."""

    def watch() -> None:
        try:
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        finally:
            end()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def start(
    command: Callable[[int, int], list[str]], pipe: Any, file: IO[bytes], env: Mapping[str, str]
) -> Process:
    """Run the `command` that is made from two numbers, which the child gives to `take_over`."""
    options: dict[str, Any]
    if sys.platform == "win32":
        import msvcrt

        numbers = [pipe.fileno(), msvcrt.get_osfhandle(file.fileno())]
        for handle in numbers:
            os.set_handle_inheritable(handle, True)
        options = {
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": numbers}),
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,  # which Ctrl-C does not reach
        }
    else:
        numbers = [pipe.fileno(), file.fileno()]
        options = {"pass_fds": numbers, "start_new_session": True}
    return subprocess.Popen(command(*numbers), stdin=subprocess.DEVNULL, env=env, **options)


def take_over(pipe: int, file: int) -> tuple[Any, int]:
    """In the child: its end of the pipe, and the file's descriptor.

    Its own children do not get the pipe, since they would hold it open and so hide its death.
    """
    if sys.platform == "win32":
        import msvcrt

        _join_a_job()
        os.set_handle_inheritable(pipe, False)
        return connection.PipeConnection(pipe), msvcrt.open_osfhandle(file, os.O_WRONLY)
    else:  # noqa: RET505, since mypy needs it
        os.set_inheritable(pipe, False)
        return connection.Connection(pipe), file


def kill(process: Process) -> int:
    """End the child and all that it started, and return its status."""
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    return process.wait()


def kill_self() -> None:
    """In the child: what `kill` does."""
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def ending(status: int) -> str:
    """Windows gives a crash as a large status, which is known by its hexadecimal digits."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status if status < 2**31 else hex(status)}"


if sys.platform == "win32":

    def _join_a_job() -> None:
        """Have Windows end this process's descendants when it ends, however that happens."""
        extended_limits, kill_on_close = 9, 0x2000
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with only its LimitFlags set.
        limits = struct.pack("16xI", kill_on_close).ljust(
            144 if sys.maxsize > 2**32 else 112, b"\0"
        )
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        kernel.SetInformationJobObject(job, extended_limits, limits, len(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
