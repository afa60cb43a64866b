"""What the report is called, and the order in which it shows a run's exhibits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sdpclust.figures.exhibits import Exhibit
from sdpclust.results.folder import Sweep
from sdpclust.solvers.metrics import find_metric

# A title names this many sweeps, and only counts any more.
NAMES_IN_A_TITLE = 4


@dataclass(frozen=True)
class Contents:
    """`answers` are what the run asked for. `details` are the sweeps that were compared."""

    answers: list[Exhibit]
    details: list[Exhibit]

    @classmethod
    def of(cls, exhibits: Sequence[Exhibit]) -> Contents:
        """Comparisons come first, and a metric that was asked for comes before the rate."""
        ordered = sorted(
            exhibits,
            key=lambda exhibit: (not exhibit.settings, not exhibit.contests, not exhibit.metric),
        )
        entries = (entry for e in exhibits for contest in e.contests for entry in contest.entries)
        compared = {entry.boundary.panel.folder for entry in entries}
        contents = cls([], [])
        for exhibit in ordered:
            is_covered = exhibit.sweep and exhibit.sweep.folder in compared
            (contents.details if is_covered else contents.answers).append(exhibit)
        return contents

    @property
    def title(self) -> str:
        if len(subjects := self._subjects) == 1:
            return subjects[0]
        names = dict.fromkeys(sweep.name for sweep in self._sweeps)
        folders = {sweep.folder for sweep in self._sweeps}
        if len(names) == len(folders) <= NAMES_IN_A_TITLE:
            return f"Results of {', '.join(names)}"
        return f"Results of {len(folders)} sweeps"

    @property
    def has_relaxation(self) -> bool:
        """Whether any sweep's verdicts are about it."""
        return any(sweep.meaning.is_about_our_program for sweep in self._sweeps)

    def heading(self, exhibit: Exhibit) -> str:
        """With its file's name, if that alone tells it from another."""
        text = self._described(exhibit)
        alike = [other for other in self.answers + self.details if self._described(other) == text]
        return text + (f" ({exhibit.stem.name})" if len(alike) > 1 else "")

    def _described(self, exhibit: Exhibit) -> str:
        """What it shows and by whom, after its subject unless the page has only one."""
        text = f"mean {find_metric(exhibit.metric).label}" if exhibit.metric else "recovery"
        if exhibit.sweep:
            text += f" by {exhibit.sweep.label}"
        elif exhibit.settings:
            text += f" against {' and '.join(exhibit.settings)}"
        elif exhibit.contests:
            text += f", {len(exhibit.solvers)} solvers compared"
        else:
            return exhibit.title
        if len(self._subjects) > 1:
            return f"{_subject(exhibit)}: {text}"
        return text[0].upper() + text[1:]

    @property
    def _sweeps(self) -> list[Sweep]:
        return [exhibit.sweep for exhibit in self.answers + self.details if exhibit.sweep]

    @cached_property
    def _subjects(self) -> list[str]:
        return list(dict.fromkeys(_subject(e) for e in self.answers if e.sweep or e.contests))


def _subject(exhibit: Exhibit) -> str:
    return exhibit.sweep.title if exhibit.sweep else exhibit.title
