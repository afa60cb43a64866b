"""Progress on standard error: live on a terminal, an occasional plain line in a log."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from time import monotonic
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from sdpclust.commands.console import duration, tell, warn

LOG_EVERY_SECONDS = 15


class StatusLine(AbstractContextManager["StatusLine"]):
    """A line of text, beside a bar that fills if there is a `total`."""

    def __init__(self, total: int | None = None) -> None:
        self._is_live = sys.stderr.isatty()
        self._bar = Progress(
            BarColumn(bar_width=20),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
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

    def advance(self) -> None:
        self._done += 1
        elapsed = monotonic() - self.started
        left = elapsed * (self._total - self._done) / self._done
        counts = f"{self._done:,} of {self._total:,} trials"
        self.show(f"{counts} in {duration(elapsed)}, about {duration(left)} left", self._done)

    def warn(self, message: str) -> None:
        warn(message)
