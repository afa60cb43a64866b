"""Progress: live on a terminal or in a notebook, and otherwise an occasional plain line."""

from __future__ import annotations

import html
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pkgutil import resolve_name
from time import monotonic
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from sdpclust.support.errors import plural
from sdpclust.support.messages import duration, tell, warn

LOG_EVERY_SECONDS = 15
REDRAW_EVERY_SECONDS = 0.25

_Draw = Callable[[str, int], None]  # the text, and how many are done


def _terminal_bar(console: Console, total: int | None, stack: ExitStack) -> _Draw:
    columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("starting", total=total)
    stack.enter_context(bar)
    return lambda text, done: bar.update(task, description=text, completed=done)


def _notebook_bar(total: int | None) -> _Draw:
    """An output that is updated in place, which needs no widgets."""

    def output(text: str, done: int) -> dict[str, str]:
        bar = f'<progress value="{done}" max="{total}">' if total else "<progress>"
        return {"text/plain": text, "text/html": f"{bar}</progress> {html.escape(text)}"}

    shown = resolve_name("IPython.display:display")(
        output("starting", 0), raw=True, display_id=True
    )
    return lambda text, done: shown.update(output(text, done), raw=True)


class StatusLine(AbstractContextManager[Any]):
    """A line of text, beside a bar that fills if there is a `total`."""

    def __init__(self, total: int | None = None) -> None:
        self._length, self._stack = total, ExitStack()
        self._draw: _Draw = lambda text, _: tell(text)
        self._pause: float = LOG_EVERY_SECONDS
        self._is_in_notebook = False
        self.started = self._drawn = monotonic()

    def __enter__(self) -> Self:
        console = Console(stderr=True)
        self._is_in_notebook = console.is_jupyter
        if console.is_jupyter:
            self._draw, self._pause = _notebook_bar(self._length), REDRAW_EVERY_SECONDS
        elif sys.stderr.isatty():
            self._draw = _terminal_bar(console, self._length, self._stack)
            self._pause = REDRAW_EVERY_SECONDS
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def is_due(self) -> bool:
        return monotonic() - self._drawn >= self._pause

    def show(self, text: str, completed: int = 0) -> None:
        if self.is_due:
            self._draw(text, completed)
            self._drawn = monotonic()


class TrialCounter(StatusLine):
    """Counts a sweep's trials, and shows the time left once `seconds_left` has an estimate.

    One that `is_silent` only keeps its `messages`.
    """

    def __init__(self, total: int, *, is_silent: bool = False) -> None:
        super().__init__(total)
        self._is_silent = is_silent
        self._done, self._total = 0, total
        self.seconds_left: Callable[[], float | None] = lambda: None
        self.messages: list[str] = []

    def __enter__(self) -> Self:
        return self if self._is_silent else super().__enter__()

    def __exit__(self, *error: object) -> None:
        super().__exit__()
        elapsed = duration(monotonic() - self.started)
        text = f"Ran {plural(self._total, 'trial')} in {elapsed}."
        if self._is_in_notebook:  # where the bar stays
            stopped = f"Stopped after {self._done:,} of {plural(self._total, 'trial')}."
            self._draw(stopped if any(error) else text, self._done)
        elif not (any(error) or self._is_silent):
            tell(text)

    def advance(self, count: int = 1) -> None:
        self._done += count
        if self.is_due and not self._is_silent:  # an estimate costs a pass over the cells
            elapsed = duration(monotonic() - self.started)
            text = f"{self._done:,} of {self._total:,} trials in {elapsed}"
            if (left := self.seconds_left()) is not None:
                text += f", about {duration(left)} left"
            self.show(text, self._done)

    def warn(self, message: str) -> None:
        self.messages.append(message)
        if not self._is_silent:
            warn(message)
