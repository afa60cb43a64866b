"""Messages, exit statuses and signals. Results go to standard output; all of this does not."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, NoReturn

import typer

from sdpclust.support.errors import InputError, RunError
from sdpclust.support.files import write_remedy
from sdpclust.support.messages import tell

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_BAD_PATHS = FileExistsError, NotADirectoryError, IsADirectoryError, PermissionError


def fail(message: str, status: int) -> NoReturn:
    tell(f"Error: {message}")
    raise typer.Exit(status)


def with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the failures that are not bugs into a message and an exit status."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except InputError as error:
            fail(str(error), BAD_INPUT)
        except RunError as error:
            fail(str(error), FAILED)
        except BrokenPipeError:
            raise  # Typer ends quietly on this one
        except OSError as error:
            problem = f"cannot write {error.filename2 or error.filename}: {error.strerror}."
            if remedy := write_remedy(error):
                fail(f"{problem} {remedy} Then run the command again.", BAD_INPUT)
            if isinstance(error, _BAD_PATHS):
                fail(f"{problem} Choose another path.", BAD_INPUT)
            fail(f"{error}. Put that right and run the command again.", FAILED)
        except MemoryError:
            fail("out of memory. Close other programs, or use a smaller problem.", FAILED)
        except KeyboardInterrupt as interrupt:
            tell(f"Interrupted. {interrupt}".strip())
            raise typer.Exit(INTERRUPTED) from None

    return guarded


@contextmanager
def children_ignore_ctrl_c() -> Iterator[None]:
    """A terminal signals every process. Workers started here leave it to the parent."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def on_stop_signal(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` on Ctrl-C or SIGTERM."""

    def handle(*_: Any) -> None:
        action()

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
