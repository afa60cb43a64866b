"""The paper's figure: each cell's recoveries or mean, or a curve where one parameter varies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullFormatter

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.figures.cells import cell_edges
from sdpclust.figures.heatmap import draw_recoveries
from sdpclust.figures.kinds import Kind, value_name
from sdpclust.figures.layout import axis_label, panel_grid
from sdpclust.figures.legend import add_legend, cell_keys, criterion_key
from sdpclust.figures.lines import draw_curves
from sdpclust.figures.style import current_look

_MOST_COUNTS = 13


def recovery_figure(
    panels: Sequence[Panel], title: str, names: Sequence[str] = (), abreast: int | None = None
) -> Figure:
    figure, all_axes = panel_grid(panels, title, names, abreast)
    draw_recoveries(figure, all_axes, panels, "viridis")
    draw_curves(all_axes, panels)
    handles: list[Any] = [h for axes in all_axes for h in axes.get_legend_handles_labels()[0]]
    if not names and "clusters" not in current_look().hide:
        for axes, panel in zip(all_axes, panels, strict=True):
            _count_clusters(axes, panel)
    add_legend(figure, criterion_key(panels, is_alone=not names) + handles + cell_keys(panels))
    return figure


def _count_clusters(axes: Axes, panel: Panel) -> None:
    """A second axis with k, where that follows from r_hat. Marks divide the runs of one k."""
    if "r_hat" not in (panel.x, panel.y) or "k" in (panel.x, panel.y, panel.hue):
        return
    counts = panel.cells[["r_hat", "k"]].dropna().drop_duplicates().sort_values("r_hat")
    if not counts["r_hat"].is_unique or counts["k"].nunique() < 2:
        return
    is_upright = panel.y == "r_hat"
    twin = axes.secondary_yaxis("right") if is_upright else axes.secondary_xaxis("top")
    own, axis = (axes.yaxis, twin.yaxis) if is_upright else (axes.xaxis, twin.xaxis)
    edges, k = (
        cell_edges(counts["r_hat"].to_numpy(float), own.get_scale() == "log"),
        counts["k"].to_numpy(int),
    )
    starts = np.flatnonzero(np.diff(k, prepend=0))
    bounds, (low, high) = edges[[*starts, -1]], own.get_view_interval()
    middles, scale = (bounds[:-1] + bounds[1:]) / 2, own.get_transform().transform
    gap, ticks = np.ptp(scale(np.array([low, high]))) / _MOST_COUNTS, dict[float, str]()
    for middle, count in zip(middles[::-1], k[starts][::-1], strict=True):
        if (
            low < middle < high
            and np.ptp(scale(np.array([middle, min(ticks, default=np.inf)]))) > gap
        ):
            ticks[middle] = str(count)
    axis.set_ticks(list(ticks), list(ticks.values()))
    axis.set_minor_locator(FixedLocator(list(bounds)))
    axis.set_minor_formatter(NullFormatter())
    axis.set_tick_params(which="major", length=0, pad=5)
    axis.set_tick_params(which="minor", length=3.5)
    axis.set_label_text(axis_label(panel, "k"))


def _own_panels(section: Section) -> list[Panel]:
    return [] if section.is_comparison else section.panels


def _caption(panels: Sequence[Panel]) -> str:
    text = value_name(panels[0])
    return text[0].upper() + text[1:]


KINDS = [Kind("recovery", 10, "", _own_panels, recovery_figure, _caption)]
