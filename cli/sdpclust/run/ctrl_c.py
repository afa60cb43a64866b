"""Noticing a Ctrl-C that a user's method swallows or never answers.

A library such as SCS takes the signal for itself and returns a broken answer. But a terminal or a
notebook signals every process in the group, so a small second process sees it all the same. That
process runs this file as a script, which therefore imports nothing from the package.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TypeVar

_Returned = TypeVar("_Returned")
PATIENCE_SECONDS = 3
_CALM = b"."


class CtrlCWatcher:
    def __enter__(self) -> Self:
        may_kill = "ipykernel" not in sys.modules  # a notebook holds work that is saved nowhere
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, str(os.getpid() if may_kill else 0)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._ask()
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()

    def watching(self, name: str, work: Callable[[], _Returned]) -> _Returned:
        """What `work` returns, unless there was a Ctrl-C while it ran."""
        self._send(f"{name} ")
        result = work()
        self._ask()
        return result

    def _send(self, text: str) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(text.encode())

    def _ask(self) -> None:
        assert self._process.stdout
        self._send("\n")
        if self._process.stdout.read(1) not in (_CALM, b""):
            raise KeyboardInterrupt


def _stand_watch(victim: int) -> None:
    """Answer each line with whether there has been a Ctrl-C. Half a line names the trial."""
    if sys.platform == "win32":
        return  # it has no alarm, and so no watcher
    trial, answer, has_offered = b"", _CALM, False

    def interrupted(*_: object) -> None:
        nonlocal answer
        answer = b"!"
        if has_offered and victim:
            os.kill(victim, signal.SIGKILL)
        signal.alarm(PATIENCE_SECONDS)

    def complain(*_: object) -> None:
        nonlocal has_offered
        has_offered = True
        remedy = "Press it again to kill the process" if victim else "Restart the kernel"
        print(
            f"\nTrial {trial.decode().strip()} does not answer Ctrl-C. {remedy}: every finished "
            "trial is saved. A `timeout` ends such trials.",
            file=sys.stderr,
        )

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupted)
    signal.signal(signal.SIGALRM, complain)
    while trial := os.read(0, 4096):
        if trial.endswith(b"\n"):
            os.write(1, answer)


if __name__ == "__main__":
    _stand_watch(int(sys.argv[1]))
