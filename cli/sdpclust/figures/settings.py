"""Exhibits with a solver's setting as an axis: a line, or a heatmap, for all of its variants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sdpclust.analysis.contest import Contest
from sdpclust.analysis.means import means_table, with_means
from sdpclust.analysis.panels import FOLDER, NO_AXIS, Panel, split_into_panels
from sdpclust.analysis.settings import along_settings
from sdpclust.figures.choice import Choice, chosen_panels
from sdpclust.figures.exhibits import Exhibit, group_exhibit, siblings
from sdpclust.instances.parameters import SETTING
from sdpclust.store.folder import Sweep
from sdpclust.support.messages import Warn


def setting_exhibits(
    exhibits: Sequence[Exhibit], out: Path, choice: Choice, metric: str | None, warn: Warn
) -> list[Exhibit]:
    """One for each group of sweeps that has the chosen setting. None if no axis is a setting."""
    choice = choice.among([exhibit.sweep for exhibit in exhibits if exhibit.sweep])
    found = []
    for place, members in siblings(exhibits, out).items() if choice.settings else ():
        sweeps = [
            (member.sweep, _panels(member, member.sweep, choice, metric))
            for member in members
            if member.sweep and metric in (None, *member.sweep.metrics)
        ]
        contests = along_settings(sweeps)
        if not (contests and (exhibit := group_exhibit(members, out, place, warn))):
            continue
        drawn = {f for c in contests for e in c.entries for f in e.boundary.panel.cells[FOLDER]}
        if absent := [sweep.label for sweep, _ in sweeps if sweep.folder not in drawn]:
            warn(
                f"left out of the figure along {' and '.join(choice.settings)}: "
                f"{', '.join(absent)}. Each has a value that is no number, or a default that its "
                "folder does not record. Sweeping it again records that, and repeats no trial."
            )
        panels = [contest.panel for contest in contests]
        remedy = "Put the parameter with the most values on the other axis"
        contests = [contests[i] for i in chosen_panels(panels, choice.panel, exhibit.title, remedy)]
        names = "-".join(axis.removeprefix(SETTING) for axis in choice.settings)
        stem = exhibit.path(f"-by-{names}" + (f"-mean-{metric}" if metric else ""))
        tables = {"summary": _table(contests, sweeps[0][0].extras.variables)}
        found.append(replace(exhibit, stem=stem, tables=tables, contests=contests, metric=metric))
    return found


def _panels(exhibit: Exhibit, sweep: Sweep, choice: Choice, metric: str | None) -> list[Panel]:
    """A line of cells for each heatmap, or one cell for each curve, with the axes to come."""
    first, *second = choice.settings
    other = choice.y if choice.x == first else choice.x
    wants_heatmap = not second and (choice.y == first or other not in (None, NO_AXIS))
    like = replace(exhibit.panels[0], is_exact=False, is_relaxation=False)
    panels = []
    for line in split_into_panels(exhibit.tables["summary"], other, NO_AXIS):
        if wants_heatmap and len(line.cells) > 1:
            x, y = (first, line.x) if choice.x == first else (line.x, first)
            panels.append(replace(like, cells=line.cells, x=x, y=y))
            continue
        alone = replace(like, x=first, y=next(iter(second), None), curves=())
        panels += [replace(alone, cells=line.cells.loc[[cell]]) for cell in line.cells.index]
    return (
        with_means(panels, sweep.outcomes.values(), metric, sweep.metrics[metric])
        if metric
        else panels
    )


def _table(contests: Sequence[Contest], variables: Sequence[str]) -> pd.DataFrame:
    """A row for each solver, value of the setting and cell."""
    tables = []
    for entry in (entry for contest in contests for entry in contest.entries):
        panel = entry.boundary.panel
        cells = panel.cells.drop(columns=[FOLDER, *panel.settings])
        shown = means_table([panel], variables) if panel.metric else cells
        axes = panel.cells[panel.settings].rename(columns=lambda name: name.replace(" ", "_"))
        tables.append(
            pd.concat([pd.Series(entry.solver, cells.index, name="solver"), axes, shown], axis=1)
        )
    return pd.concat(tables, ignore_index=True)
