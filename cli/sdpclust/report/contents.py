"""What the report is called, and the order in which it shows a run's sections."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sdpclust.analysis.sections import Section, wholes
from sdpclust.analysis.series import Series
from sdpclust.figures.cells import Picture
from sdpclust.report.methods import descriptions
from sdpclust.solvers.metrics import find_metric

# A title names this many sweeps, and only counts any more.
NAMES_IN_A_TITLE = 4
MAIN_FILES = 3


@dataclass(frozen=True)
class Contents:
    """The sections, in three groups.

    Attributes:
        figures: One for each title that begins like "Figure 2", in the order of their numbers.
            There are none if all the sweeps have one title.
        answers: The rest of what the run asked for.
        details: The sweeps that were compared or joined.
    """

    pictures: Mapping[Section, list[Picture]]
    answers: list[Section]
    details: list[Section]
    figures: list[Section] = field(default_factory=list)

    @classmethod
    def of(cls, pictures: Mapping[Section, list[Picture]]) -> Contents:
        """Comparisons come first, and a metric that was asked for comes before the rate."""
        sections = list(pictures)
        ordered = sorted(
            sections,
            key=lambda each: (
                not each.settings,
                not each.is_comparison,
                _subject(each),
                not each.metric,
            ),
        )
        covered = {
            f for each in sections if not (each.whole or each.settings) for f in each.folders
        }
        are_several = len({_subject(each) for each in sections if each.whole}) > 1
        contents = cls(pictures, [], [], _numbered(ordered) if are_several else [])
        for section in (each for each in ordered if each not in contents.figures):
            is_covered = section.whole and section.whole.folder in covered
            (contents.details if is_covered else contents.answers).append(section)
        return contents

    @property
    def sections(self) -> list[Section]:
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
        leading = [section for section in self.figures or self.answers if self.pictures[section]]
        if len(leading) > 1:
            return {
                self.pictures[each][0].files[0]: self.heading(each) for each in leading[:MAIN_FILES]
            }
        files = {}
        for section in leading:
            pictures = [each for each in self.pictures[section] if each.page == 1][: MAIN_FILES - 1]
            files = {picture.files[0]: picture.caption for picture in pictures}
            for name in list(section.tables)[:1]:
                files[section.table_path(name)] = f"The {name} table"
        return files

    @property
    def has_relaxation(self) -> bool:
        """Whether any sweep's verdicts are about it."""
        return any(sweep.spec.is_about_our_program for sweep in self._sweeps)

    def behind(self, section: Section) -> list[Section]:
        """The sections of the single sweeps that this one joins or compares."""
        folders = set() if section.whole else section.folders
        own = (each for each in self.sections if each.whole and each.metric == section.metric)
        return [each for each in own if each.whole and each.whole.folder in folders]

    def sweeps_of(self, section: Section) -> list[Series]:
        return wholes([section, *self.behind(section)])

    @property
    def description(self) -> list[str]:
        """The description of the whole page, if it has one subject."""
        return descriptions(self._sweeps) if len(self._subjects) == 1 else []

    def heading(self, section: Section) -> str:
        """A section's heading, with its file's name if that alone tells it from another."""
        if section in self.figures:
            return section.title
        text = self._described(section)
        alike = [other for other in self.sections if self._described(other) == text]
        return text + (f" ({section.stem.name})" if len(alike) > 1 else "")

    def _described(self, section: Section) -> str:
        """What it shows and by whom, after its subject unless the page has only one."""
        text = f"mean {find_metric(section.metric).label}" if section.metric else "recovery"
        if section.whole:
            text += f" by {section.whole.label}"
        elif section.settings:
            text += f" against {' and '.join(section.settings)}"
        elif section.is_comparison:
            text += f", {len(section.solvers)} solvers compared"
        else:
            text += f" by {', '.join(section.solvers)}, side by side"
        if len(self._subjects) > 1:
            return f"{_subject(section)}: {text}"
        return text[0].upper() + text[1:]

    @property
    def _sweeps(self) -> list[Series]:
        return wholes(self.sections)

    @cached_property
    def _subjects(self) -> list[str]:
        return list(dict.fromkeys(map(_subject, self.figures + self.answers)))


def _subject(section: Section) -> str:
    sweeps = wholes([section, *section.parts])
    return "  |  ".join(dict.fromkeys(sweep.title for sweep in sweeps)) or section.title


def _numbered(sections: Sequence[Section]) -> list[Section]:
    """For each number, the least nested that has it. One that joins sweeps comes before them."""
    found: dict[int, Section] = {}
    for section in sorted(sections, key=lambda each: (len(each.stem.parts), not each.parts)):
        # In NAME/SOLVER a sweep is one of several, and the figure is their comparison.
        is_alone = section.whole and not section.whole.is_nested
        number = re.match(r"fig(?:ure|\.)? ?(\d{1,9})", section.title, re.IGNORECASE)
        if number and (is_alone or section.parts) and not section.metric:
            found.setdefault(int(number[1]), section)
    return [found[number] for number in sorted(found)]
