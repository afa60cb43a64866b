"""What there is to draw, before any of it is drawn: each sweep, and then some together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from sdpclust.analysis.boundary import boundary_table, with_boundaries
from sdpclust.analysis.cells import FOLDER, as_written, design_of
from sdpclust.analysis.choice import Choice, chosen_panels
from sdpclust.analysis.frame import failure_table
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.series import Series
from sdpclust.analysis.settings import along_settings, settings_table
from sdpclust.analysis.splitting import split_by_hue, split_into_panels
from sdpclust.analysis.standings import pairs, ranking_table
from sdpclust.analysis.table import nontrivial
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.table import DEFAULT
from sdpclust.store.fingerprints import mismatch
from sdpclust.support.messages import Warn, listed


@dataclass(eq=False)
class Section:
    """One heading of the report. Its files are named `stem` plus a suffix.

    Attributes:
        whole: The sweep that its panels are of, if they are all of one.
        parts: The sections that it shows side by side. With neither, it compares solvers.
        order: The labels of its solvers and their fellows, which fixes their marks.
        is_drawn: Or only its tables are written.
    """

    stem: Path
    title: str
    panels: list[Panel]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    whole: Series | None = None
    parts: list[Section] = field(default_factory=list)
    order: tuple[str, ...] = ()
    is_drawn: bool = True

    @property
    def is_comparison(self) -> bool:
        return not (self.whole or self.parts)

    @property
    def is_ranked(self) -> bool:
        return self.is_comparison and not (self.settings or self.panels[0].is_of_instance)

    @property
    def metric(self) -> str | None:
        return self.panels[0].metric

    @property
    def settings(self) -> list[str]:
        """The settings that it has as axes."""
        return [axis.removeprefix(SETTING) for axis in self.panels[0].settings]

    @property
    def series(self) -> list[Series]:
        return [series for panel in self.panels for series in panel.series]

    @property
    def solvers(self) -> list[str]:
        return list(dict.fromkeys(series.label for series in self.series))

    @property
    def bounded(self) -> list[Panel]:
        """The panels whose boundaries are its own to show."""
        return self.panels if self.whole and not self.metric else []

    @cached_property
    def folders(self) -> set[Path]:
        return {folder for series in self.series for folder in series.cells[FOLDER].unique()}

    def path(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)

    def table_path(self, name: str) -> Path:
        return self.path(f"-{name}.csv")


# Sweeps' own sections that may be compared, by the stem that their comparison would have.
Groups = Mapping[Path, Sequence[Section]]


def own_section(series: Series, stem: Path, choice: Choice) -> Section:
    x, y, hue = choice.x, choice.y, choice.hue
    panels = split_by_hue(series, x, hue) if hue else split_into_panels(series, x, y)
    remedy = "Put the two parameters with the most values on --x and --y"
    places = chosen_panels(panels, choice.panel, series.folder, remedy)
    panels = [with_boundaries(panels[place]) for place in places]
    if listed(choice.panel):
        series = series.keeping(pd.concat(panel.cells for panel in panels).sort_index())
    tables = {"summary": as_written(series.cells), "boundary": boundary_table(panels)}
    if len(series.failures):
        tables["failures"] = failure_table(series)
    solver = "" if series.label == DEFAULT else f"solver {series.label}"
    note = "; ".join(filter(None, [solver, series.partial_note, series.failure_note]))
    return Section(stem, series.title + (f" ({note})" if note else ""), panels, tables, series)


def all_sections(
    groups: Groups,
    own: Sequence[Section],
    choice: Choice,
    metrics: Sequence[str | None],
    warn: Warn,
) -> list[Section]:
    """For each of the `metrics`, where None is the recovery rate. The rates' tables always come."""
    rates = [*own, *_side_by_side(own)]
    rates += filter(None, (_compared(stem, members, warn) for stem, members in groups.items()))
    found = [_showing(m, section) if m else section for m in metrics for section in rates]
    for metric in metrics if choice.settings else ():
        along = [_by_settings(*group, choice, metric, warn) for group in groups.items()]
        found = along + found
    undrawn = [] if None in metrics else [replace(section, is_drawn=False) for section in rates]
    return [*filter(None, found), *undrawn]


def _side_by_side(own: Sequence[Section]) -> Iterator[Section]:
    """Join sibling sweeps with the same solver whose configs name the same `figure`."""
    groups: dict[tuple[Path, str], list[Section]] = defaultdict(list)
    for section, series in zip(own, wholes(own), strict=True):
        if figure := series.manifest.experiment.figure:
            groups[section.stem.parent / Path(figure).name, series.label].append(section)
    taken = {section.stem for section in own}
    for (stem, _), members in groups.items():
        if len(members) > 1:
            while stem in taken:
                stem = stem.with_name(f"{stem.name}-joined")
            taken.add(stem)
            title = "  |  ".join(dict.fromkeys(member.title for member in members))
            panels = [panel for member in members for panel in member.panels]
            yield Section(stem, title, panels, parts=members, order=members[0].order)


def _compared(stem: Path, members: Sequence[Section], warn: Warn) -> Section | None:
    """The panels that at least two of the sweeps have, with the same axes."""
    alike: dict[tuple[str | None, ...], list[Panel]] = defaultdict(list)
    for panel in (panel for member in members for panel in member.panels if members[1:]):
        alike[panel.name, panel.x, panel.y, panel.hue].append(panel)
    panels = [
        replace(first, series=tuple(_counted(panel.first) for panel in (first, *others)))
        for first, *others in alike.values()
        if others
    ]
    if section := _together(stem, members, panels, warn):
        summaries = [(each.label, as_written(each.cells)) for each in wholes(members)]
        section.tables = _comparing(panels) | {"summary": _stacked(summaries)}
    return section


def _counted(series: Series) -> Series:
    return replace(series, trials=nontrivial(series.trials))


def _by_settings(
    stem: Path, members: Sequence[Section], choice: Choice, metric: str | None, warn: Warn
) -> Section | None:
    several = [series for series in wholes(members) if metric in (None, *series.metrics)]
    panels = along_settings(several, choice.x, choice.y, choice.hue, metric)
    if not (section := _together(stem, members, panels, warn)):
        return None
    if absent := [series.label for series in several if series.folder not in section.folders]:
        warn(
            f"left out of the figure along {' and '.join(choice.settings)}: "
            f"{', '.join(absent)}. Each has a value that is no number, or a default that its "
            "folder does not record. Sweeping it again records that, and repeats no trial."
        )
    remedy = "Put the parameter with the most values on the other axis"
    panels = [panels[i] for i in chosen_panels(panels, choice.panel, section.title, remedy)]
    names = "-".join(axis.removeprefix(SETTING) for axis in choice.settings)
    stem = section.path(f"-by-{names}" + (f"-mean-{metric}" if metric else ""))
    tables = {"summary": settings_table(panels, several[0].variables)}
    return replace(section, stem=stem, panels=panels, tables=tables)


def _together(
    stem: Path, members: Sequence[Section], panels: list[Panel], warn: Warn
) -> Section | None:
    """These panels of several sweeps, provided that those met the same instances."""
    first, *others = several = wholes(members)
    for other in others:
        if cause := mismatch(first.manifest.streams, other.manifest.streams):
            warn(f"{first.folder} and {other.folder} are not compared: {cause}.")
            return None
    title = first.manifest.experiment.title or stem.name
    title += " (partial)" if any(series.partial_note for series in several) else ""
    order = tuple(dict.fromkeys(label for member in members for label in member.order))
    stem = stem.with_name(f"{stem.name}-solvers")
    return Section(stem, title, panels, order=order) if panels else None


def _showing(metric: str, section: Section) -> Section | None:
    """The section of a sweep that has the metric, or of a comparison of two or more such."""
    panels = [] if section.parts else [panel.showing(metric) for panel in section.panels]
    panels = [panel for panel in panels if len(panel.series) > section.is_comparison]
    if section.is_comparison:  # a metric of the instance would give each solver the same heatmap
        panels = [panel for panel in panels if not (panel.y and panel.is_of_instance)]
    if not panels:
        return None
    if section.whole:
        cells = pd.concat(panel.cells for panel in panels)
        tables = {"summary": as_written(cells, section.whole.variables)}
    else:
        every = (series for panel in panels for series in panel.series)
        means = [(s.label, as_written(s.cells, design_of(s.cells).variables)) for s in every]
        tables = _comparing(panels) | {"summary": _stacked(means)}
    return replace(section, stem=section.path(f"-mean-{metric}"), panels=panels, tables=tables)


def wholes(sections: Iterable[Section]) -> list[Series]:
    """The sweeps of those that are of one."""
    return [section.whole for section in sections if section.whole]


def _comparing(panels: Sequence[Panel]) -> dict[str, pd.DataFrame]:
    tables = {} if panels[0].is_of_instance else {"paired": pairs, "ranking": ranking_table}
    return {name: pd.concat(map(each, panels), ignore_index=True) for name, each in tables.items()}


def _stacked(tables: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Several solvers' tables as one, whose first column has their labels."""
    whole = pd.concat([table.assign(solver=label) for label, table in tables], ignore_index=True)
    return whole[["solver", *whole.columns.drop("solver")]]
