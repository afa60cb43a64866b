"""Progress: live on a terminal or in a notebook, and otherwise an occasional plain line."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from importlib.util import find_spec
from time import monotonic
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from sdpclust.errors import plural
from sdpclust.messages import duration, tell, warn

LOG_EVERY_SECONDS = 15


class StatusLine(AbstractContextManager[Any]):
    """A line of text, beside a bar that fills if there is a `total`."""

    def __init__(self, total: int | None = None) -> None:
        console = Console(stderr=True)
        self._is_live = sys.stderr.isatty() or (
            console.is_jupyter and bool(find_spec("ipywidgets"))
        )
        self._bar = Progress(
            BarColumn(bar_width=20),
            TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("starting", total=total)
        self.started = self._logged = monotonic()

    def __enter__(self) -> Self:
        if self._is_live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._bar.stop()

    def show(self, text: str, completed: int = 0) -> None:
        if self._is_live:
            self._bar.update(self._task, description=text, completed=completed)
        elif monotonic() - self._logged >= LOG_EVERY_SECONDS:
            self._logged = monotonic()
            tell(text)


class TrialCounter(StatusLine):
    """Counts a sweep's trials and estimates the time remaining."""

    def __init__(self, total: int) -> None:
        super().__init__(total)
        self._done, self._total = 0, total

    def __exit__(self, *error: object) -> None:
        super().__exit__()
        if not any(error):
            tell(f"Ran {plural(self._total, 'trial')} in {duration(monotonic() - self.started)}.")

    def advance(self) -> None:
        self._done += 1
        elapsed = monotonic() - self.started
        left = elapsed * (self._total - self._done) / self._done
        counts = f"{self._done:,} of {self._total:,} trials"
        self.show(f"{counts} in {duration(elapsed)}, about {duration(left)} left", self._done)

    def warn(self, message: str) -> None:
        warn(message)
