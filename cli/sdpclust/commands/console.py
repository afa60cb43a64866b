"""Messages, exit statuses and signals. Results go to standard output; all of this does not."""

from __future__ import annotations

import shlex
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, NoReturn

import typer

from sdpclust.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


def fail(message: str, status: int) -> NoReturn:
    tell(f"Error: {message}")
    raise typer.Exit(status)


def shell_command(*words: object) -> str:
    return shlex.join(["sdpclust", *map(str, words)])


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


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
        except (FileExistsError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
            path = error.filename2 or error.filename
            fail(f"cannot write {path}: {error.strerror}. Choose another path.", BAD_INPUT)
        except OSError as error:
            fail(f"{error}. Put that right and run the command again.", FAILED)
        except MemoryError:
            fail("out of memory. Close other programs, or use a smaller problem.", FAILED)
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    return guarded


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
