"""What the report is called, and the order in which it shows a run's exhibits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sdpclust.figures.exhibits import Exhibit
from sdpclust.report.methods import descriptions
from sdpclust.solvers.metrics import find_metric
from sdpclust.store.folder import Sweep

# A title names this many sweeps, and only counts any more.
NAMES_IN_A_TITLE = 4
MAIN_FILES = 3


@dataclass(frozen=True)
class Contents:
    """The exhibits, in three groups.

    Attributes:
        figures: One for each title that begins like "Figure 2", in the order of their numbers.
            There are none if all the sweeps have one title.
        answers: The rest of what the run asked for.
        details: The sweeps that were compared or joined.
    """

    answers: list[Exhibit]
    details: list[Exhibit]
    figures: list[Exhibit] = field(default_factory=list)

    @classmethod
    def of(cls, exhibits: Sequence[Exhibit]) -> Contents:
        """Comparisons come first, and a metric that was asked for comes before the rate."""
        ordered = sorted(
            exhibits, key=lambda e: (not e.settings, not e.contests, _subject(e), not e.metric)
        )
        entries = (entry for e in exhibits for contest in e.contests for entry in contest.entries)
        covered = {entry.boundary.panel.folder for entry in entries}
        covered |= {panel.folder for e in exhibits if e.parts for panel in e.panels}
        are_several = len({_subject(e) for e in exhibits if e.sweep}) > 1
        contents = cls([], [], _numbered(ordered) if are_several else [])
        for exhibit in (e for e in ordered if not any(e is other for other in contents.figures)):
            is_covered = exhibit.sweep and exhibit.sweep.folder in covered
            (contents.details if is_covered else contents.answers).append(exhibit)
        return contents

    @property
    def exhibits(self) -> list[Exhibit]:
        return self.figures + self.answers + self.details

    @property
    def title(self) -> str:
        if len(subjects := self._subjects) == 1:
            return subjects[0]
        names = dict.fromkeys(sweep.name for sweep in self._sweeps)
        folders = {sweep.folder for sweep in self._sweeps}
        if len(names) == len(folders) <= NAMES_IN_A_TITLE and not self.figures:
            return f"Results of {', '.join(names)}"
        return f"Results of {len(folders)} sweeps"

    def main_files(self) -> dict[Path, str]:
        """The few to look at first, with what each shows."""
        leading = [exhibit for exhibit in self.figures or self.answers if exhibit.pictures]
        if len(leading) > 1:
            return {e.pictures[0].files[0]: self.heading(e) for e in leading[:MAIN_FILES]}
        files = {}
        for exhibit in leading:
            pictures = [each for each in exhibit.pictures if each.page == 1][: MAIN_FILES - 1]
            files = {picture.files[0]: picture.caption for picture in pictures}
            for name in list(exhibit.tables)[:1]:
                files[exhibit.table_path(name)] = f"The {name} table"
        return files

    @property
    def has_relaxation(self) -> bool:
        """Whether any sweep's verdicts are about it."""
        return any(sweep.meaning.is_about_our_program for sweep in self._sweeps)

    def behind(self, exhibit: Exhibit) -> list[Exhibit]:
        """The exhibits of the single sweeps that this one joins or compares."""
        folders = set() if exhibit.sweep else exhibit.folders
        own = (each for each in self.exhibits if each.sweep and each.metric == exhibit.metric)
        return [each for each in own if each.sweep and each.sweep.folder in folders]

    def sweeps_of(self, exhibit: Exhibit) -> list[Sweep]:
        return [each.sweep for each in (exhibit, *self.behind(exhibit)) if each.sweep]

    @property
    def description(self) -> list[str]:
        """The description of the whole page, if it has one subject."""
        return descriptions(self._sweeps) if len(self._subjects) == 1 else []

    def heading(self, exhibit: Exhibit) -> str:
        """An exhibit's heading, with its file's name if that alone tells it from another."""
        if any(exhibit is other for other in self.figures):
            return exhibit.title
        text = self._described(exhibit)
        alike = [other for other in self.exhibits if self._described(other) == text]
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
            text += f" by {', '.join(exhibit.solvers)}, side by side"
        if len(self._subjects) > 1:
            return f"{_subject(exhibit)}: {text}"
        return text[0].upper() + text[1:]

    @property
    def _sweeps(self) -> list[Sweep]:
        return [exhibit.sweep for exhibit in self.exhibits if exhibit.sweep]

    @cached_property
    def _subjects(self) -> list[str]:
        return list(dict.fromkeys(map(_subject, self.figures + self.answers)))


def _subject(exhibit: Exhibit) -> str:
    sweeps = [each.sweep for each in (exhibit, *exhibit.parts) if each.sweep]
    return "  |  ".join(dict.fromkeys(sweep.title for sweep in sweeps)) or exhibit.title


def _numbered(exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """For each number, the least nested that has it. One that joins sweeps comes before them."""
    found: dict[int, Exhibit] = {}
    for exhibit in sorted(exhibits, key=lambda e: (len(e.stem.parts), not e.parts)):
        # In NAME/SOLVER a sweep is one of several, and the figure is their comparison.
        is_alone = exhibit.sweep and exhibit.sweep.name not in exhibit.sweep.variant.folders
        number = re.match(r"fig(?:ure|\.)? ?(\d{1,9})", exhibit.title, re.IGNORECASE)
        if number and (is_alone or exhibit.parts) and not exhibit.metric:
            found.setdefault(int(number[1]), exhibit)
    return [found[number] for number in sorted(found)]
