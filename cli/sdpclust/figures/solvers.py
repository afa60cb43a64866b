"""Several solvers on the same panels: their boundaries or curves together, and their heatmaps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from sdpclust.analysis.boundary import Boundary
from sdpclust.analysis.contest import Contest, Entry
from sdpclust.figures.axes import add_legend, criterion_key, note, panel_grid
from sdpclust.figures.boundary import draw_band, draw_line, draw_prediction
from sdpclust.figures.captions import caption_of, solver_name, wrapped
from sdpclust.figures.cell_marks import MARKS, mark_cells, mark_keys
from sdpclust.figures.cells import place_cells, set_axis
from sdpclust.figures.curves import draw_curves
from sdpclust.figures.marks import marks
from sdpclust.figures.recovery import (
    draw_curve,
    draw_level,
    recovery_figure,
    say_if_flat,
    scale_means,
)
from sdpclust.figures.style import LONGEST_LINE, current_look
from sdpclust.figures.times import SEES_LABELS
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.table import Criterion
from sdpclust.store.rows import PROOFS
from sdpclust.support.errors import plural

# Curves are set this many points apart, so that their error bars do not hide each other.
DODGE, WIDEST_DODGE = 2.0, 10.0
_MOST_ABREAST = 6
SHIFTED = "Markers are shifted sideways so as not to overlap"


def _name(entry: Entry, contests: Sequence[Contest]) -> str:
    """A solver's name, with its criterion where those differ, and with its failures."""
    entries = [each for contest in contests for each in contest.entries]
    panel = entry.boundary.panel
    differ = len({each.criterion for each in entries}) > 1
    notes = [entry.criterion.brief] if differ and not panel.metric else []
    if current_look().is_paper:  # whose font's ₀ looks like an o
        notes = [text.replace("X₀", "$X_0$") for text in notes]
    notes += ["numerical"] if _is_numerical(entry) and not panel.metric else []
    notes += ["rounded with k"] if _shows_rounding(entry) else []
    for axis in entry.lacks:
        notes.append(f"any {caption_of(panel, axis) or axis.removeprefix(SETTING)}")
    notes += [SEES_LABELS] if entry.sees_labels and panel.metric == "seconds" else []
    own = [
        e.boundary.panel
        for e in entries
        if (e.solver, e.is_level) == (entry.solver, entry.is_level)
    ]
    notes += [f"{total:,} {mark.word}" for mark in MARKS if (total := mark.total(own))]
    return solver_name(panel, entry.solver) + (f" ({'; '.join(notes)})" if notes else "")


def _shows_rounding(entry: Entry) -> bool:
    """Whether its line rests on labels that were rounded with a k which it was not told."""
    metric = entry.boundary.panel.metric
    of_labels = metric in ("ari", *OPTIONAL) if metric else entry.criterion is Criterion.LABELS
    return bool(entry.meaning and entry.meaning.borrows_k and of_labels)


def _is_numerical(entry: Entry) -> bool:
    """Whether it judges an optimum, and has no proof of any verdict."""
    kinds = {row.evidence for row in entry.rows.values()}
    return entry.boundary.panel.is_numerical or ("numerical" in kinds and kinds.isdisjoint(PROOFS))


def solvers_figure(contests: Sequence[Contest], title: str) -> Figure:
    """Every solver's boundary with its 95% band; or its curve, where one parameter varies."""
    figure, all_axes = panel_grid([contest.panel for contest in contests], title)
    looks = marks(entry.solver for contest in contests for entry in contest.entries)
    places: dict[str, int] = {}
    notes = []
    for axes, contest in zip(all_axes, contests, strict=True):
        count = sum(not entry.is_level for entry in contest.entries)
        for place, entry in enumerate(contest.entries):
            name = _name(entry, contests) + (_extent(entry.boundary) if contest.panel.y else "")
            look = looks[entry.solver] | {"label": wrapped(name, LONGEST_LINE)}
            places[look["label"]] = place
            if contest.panel.y:
                _draw_boundary(axes, entry.boundary, look)
            elif entry.is_level:
                draw_level(axes, entry.boundary.panel, **look)
            else:
                points = (place - (count - 1) / 2) * min(DODGE, WIDEST_DODGE / count)
                look["transform"] = offset_copy(axes.transData, figure, points, units="points")
                draw_curve(axes, entry.boundary.panel, elinewidth=0.8, capsize=0, **look)
                notes += [note(SHIFTED)] if points else []
        _finish(axes, contest)
    every = [entry.boundary.panel for contest in contests for entry in contest.entries]
    curves = [panel for panel in every if panel.y is None]
    if contests[0].panel.metric:
        scale_means(all_axes, curves)
    draw_curves(all_axes, [contest.panel for contest in contests])
    handles = [handle for axes in all_axes for handle in axes.get_legend_handles_labels()[0]]
    rule = criterion_key(every, is_alone=False)
    handles.sort(key=lambda handle: places.get(str(handle.get_label()), np.inf))
    add_legend(figure, handles + mark_keys(every) + notes + rule)
    return figure


def _finish(axes: Axes, contest: Contest) -> None:
    """Scale the axes to hold every solver's cells."""
    panels = [entry.boundary.panel for entry in contest.entries]
    for which, name in (("x", contest.panel.x), ("y", contest.panel.y)):
        if name:
            values = np.concatenate([panel.cells[name] for panel in panels])
            set_axis(axes, which, np.unique(values.astype(float)))
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    say_if_flat(axes, panels)


def _extent(boundary: Boundary) -> str:
    """A short line would otherwise look like little recovery."""
    estimate = boundary.table["estimate"]
    crossing, above = np.isfinite(estimate).sum(), sum(boundary.table["status"] == "above_half")
    if crossing >= len(estimate) / 2:
        return ""
    if above == len(estimate):
        return ": no boundary in this range, and above 50% throughout"
    text = f": crosses 50% in only {crossing} of {len(estimate)} rows"
    is_known = set(boundary.table["status"]).isdisjoint({"unsettled", "no_data"})
    text = text if crossing else f": no boundary {'in this range' if is_known else 'measured'}"
    return text + (f", and is above 50% in {plural(above, 'row')}" if above else "")


def _draw_boundary(axes: Axes, boundary: Boundary, look: dict[str, Any]) -> None:
    panel = boundary.panel
    place_cells(axes, panel)
    mark_cells(axes, panel.cells, panel.cells[panel.x], panel.cells[panel.y])
    draw_band(axes, boundary, color=look["color"], alpha=0.15)
    estimate = boundary.table["estimate"]
    draw_line(axes, boundary, estimate, "", path_effects=[], **look)
    if not np.isfinite(estimate).any():
        axes.plot([], [], **look)[0].set_linestyle("")
    draw_prediction(axes, boundary)


def heatmaps_figure(contests: Sequence[Contest], title: str) -> Figure:
    """Every solver's recoveries or means side by side, on one colour scale. A panel is a row."""
    entries = [entry for contest in contests for entry in contest.entries]
    headings = [_name(entry, contests) for entry in entries]
    counts = {len(contest.entries) for contest in contests}
    abreast = (
        counts.pop() if len(counts) == 1 < len(contests) and max(counts) <= _MOST_ABREAST else None
    )
    return recovery_figure([entry.boundary.panel for entry in entries], title, headings, abreast)
