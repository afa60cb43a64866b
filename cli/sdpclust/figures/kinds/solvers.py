"""Several solvers on the same panels: their boundaries or curves together, and their heatmaps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import KIND
from sdpclust.figures.cells import place_cells, set_axis
from sdpclust.figures.heatmap import scale_means
from sdpclust.figures.kinds import Kind, value_name
from sdpclust.figures.kinds.recovery import recovery_figure
from sdpclust.figures.labels import SEES_LABELS, caption_of, solver_name, wrapped
from sdpclust.figures.layout import panel_grid
from sdpclust.figures.legend import add_legend, criterion_key, note
from sdpclust.figures.lines import (
    draw_band,
    draw_curve,
    draw_curves,
    draw_level,
    draw_line,
    draw_prediction,
    say_if_flat,
    with_hues,
)
from sdpclust.figures.marks import MARKS, mark_cells, mark_keys, marks
from sdpclust.figures.style import LONGEST_LINE, current_look
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.result import PROOFS
from sdpclust.support.errors import plural

# Curves are set this many points apart, so that their error bars do not hide each other.
DODGE, WIDEST_DODGE = 2.0, 10.0
_MOST_ABREAST = 6
SHIFTED = "Markers are shifted sideways so as not to overlap"


def _name(own: Panel, panels: Sequence[Panel]) -> str:
    """A solver's name, with its criterion where those differ, and with its failures."""
    every, series = [each for panel in panels for each in panel.apart], own.first
    differ = len({each.first.spec.criterion for each in every}) > 1
    notes = [series.spec.criterion.brief] if differ and not own.metric else []
    if current_look().is_paper:  # whose font's ₀ looks like an o
        notes = [text.replace("X₀", "$X_0$") for text in notes]
    notes += ["numerical"] if _is_numerical(series) and not own.metric else []
    notes += ["rounded with k"] if _shows_rounding(own) else []
    notes += [f"any {caption_of(own, axis) or axis.removeprefix(SETTING)}" for axis in series.lacks]
    notes += [SEES_LABELS] if series.spec.sees_labels and own.metric == "seconds" else []
    same = [p for p in every if (p.first.label, p.first.lacks) == (series.label, series.lacks)]
    if not own.hue:  # or each of its curves would seem to have them all
        notes += [f"{total:,} {mark.word}" for mark in MARKS if (total := mark.total(same))]
    return solver_name(own) + (f" ({'; '.join(notes)})" if notes else "")


def _shows_rounding(panel: Panel) -> bool:
    """Whether its line rests on labels that were rounded with a k which it was not told."""
    spec, metric = panel.first.spec, panel.metric
    return spec.borrows_k and (
        metric in ("ari", *OPTIONAL) if metric else not spec.is_about_optimum
    )


def _is_numerical(series: Series) -> bool:
    """Whether it judges an optimum, and has no proof of any verdict."""
    kinds = {kind.partition("_")[0] for kind in series.trials[KIND].unique()}
    return series.is_numerical or ("numerical" in kinds and kinds.isdisjoint(PROOFS))


def solvers_figure(panels: Sequence[Panel], title: str) -> Figure:
    """Every solver's boundary with its 95% band; or its curve, where one parameter varies."""
    figure, all_axes = panel_grid(panels, title)
    looks = marks(series.label for panel in panels for series in panel.series)
    places: dict[str, int] = {}
    notes = []
    for axes, panel in zip(all_axes, panels, strict=True):
        count = sum(panel.x not in series.lacks for series in panel.series)
        for place, own in enumerate(panel.apart):
            name = _name(own, panels) + (_extent(own) if panel.y else "")
            look = looks[own.first.label] | {"label": wrapped(name, LONGEST_LINE)}
            for curve, line in with_hues(own, panels, look):
                places[line["label"]] = place
                if panel.y:
                    _draw_boundary(axes, own, line)
                elif panel.x in own.first.lacks:
                    draw_level(axes, curve, **line)
                else:
                    points = (place - (count - 1) / 2) * min(DODGE, WIDEST_DODGE / count)
                    line["transform"] = offset_copy(axes.transData, figure, points, units="points")
                    draw_curve(axes, curve, elinewidth=0.8, capsize=0, **line)
                    notes += [note(SHIFTED)] if points else []
        _finish(axes, panel)
    every = [own for panel in panels for own in panel.apart]
    curves = [panel for panel in every if panel.y is None]
    if panels[0].metric:
        scale_means(all_axes, curves)
    draw_curves(all_axes, panels)
    handles = [handle for axes in all_axes for handle in axes.get_legend_handles_labels()[0]]
    rule = criterion_key(every, is_alone=False)
    handles.sort(key=lambda handle: places.get(str(handle.get_label()), np.inf))
    add_legend(figure, handles + mark_keys(every) + notes + rule)
    return figure


def _finish(axes: Axes, panel: Panel) -> None:
    """Scale the axes to hold every solver's cells."""
    panels = panel.apart
    for which, name in (("x", panel.x), ("y", panel.y)):
        if name:
            values = np.concatenate([panel.cells[name] for panel in panels])
            set_axis(axes, which, np.unique(values.astype(float)))
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    say_if_flat(axes, panels)


def _extent(panel: Panel) -> str:
    """A short line would otherwise look like little recovery."""
    estimate = panel.boundary.table["estimate"]
    crossing, above = (
        np.isfinite(estimate).sum(),
        sum(panel.boundary.table["status"] == "above_half"),
    )
    if crossing >= len(estimate) / 2:
        return ""
    if above == len(estimate):
        return ": no boundary in this range, and above 50% throughout"
    text = f": crosses 50% in only {crossing} of {len(estimate)} rows"
    is_known = set(panel.boundary.table["status"]).isdisjoint({"unsettled", "no_data"})
    text = text if crossing else f": no boundary {'in this range' if is_known else 'measured'}"
    return text + (f", and is above 50% in {plural(above, 'row')}" if above else "")


def _draw_boundary(axes: Axes, panel: Panel, look: dict[str, Any]) -> None:
    place_cells(axes, panel)
    mark_cells(axes, panel.cells, panel.cells[panel.x], panel.cells[panel.y])
    draw_band(axes, panel, color=look["color"], alpha=0.15)
    estimate = panel.boundary.table["estimate"]
    draw_line(axes, panel, estimate, "", path_effects=[], **look)
    if not np.isfinite(estimate).any():
        axes.plot([], [], **look)[0].set_linestyle("")
    draw_prediction(axes, panel)


def heatmaps_figure(panels: Sequence[Panel], title: str) -> Figure:
    """Every solver's recoveries or means side by side, on one colour scale. A panel is a row."""
    every = [own for panel in panels for own in panel.apart]
    headings = [_name(own, panels) for own in every]
    counts = {len(panel.apart) for panel in panels}
    abreast = (
        counts.pop() if len(counts) == 1 < len(panels) and max(counts) <= _MOST_ABREAST else None
    )
    return recovery_figure(every, title, headings, abreast)


def _together(section: Section) -> list[Panel]:
    """A mean has no boundary."""
    panels = section.panels if section.is_ranked or section.settings else []
    return [panel for panel in panels if not (panel.metric and panel.y)]


def _together_caption(panels: Sequence[Panel]) -> str:
    shown = ("50% boundary" if panel.y else value_name(panel) for panel in panels)
    return f"Each solver's {' or '.join(dict.fromkeys(shown))}"


def _heatmaps(section: Section) -> list[Panel]:
    return [panel for panel in section.panels if section.is_comparison and panel.y]


def _heatmaps_caption(panels: Sequence[Panel]) -> str:
    return f"Each solver's {value_name(panels[0])}, side by side"


KINDS = [
    Kind("solvers", 50, "", _together, solvers_figure, _together_caption),
    Kind(
        "heatmaps",
        60,
        "-heatmaps",
        _heatmaps,
        heatmaps_figure,
        _heatmaps_caption,
        panels_a_page=4,
        leads_report=True,
    ),
]
