"""The evidence map. Each cell is striped by how its trials were settled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sdpclust.analysis.panels import Panel
from sdpclust.figures.axes import add_legend, hatch_background, no_data_key, panel_grid, set_axis
from sdpclust.results.summary import KINDS

_KEY = {
    "certificate": ("Proved recovered", "#2166ac"),
    "numerical_recovered": ("Numerical: recovered", "#a6cee3"),
    "iteration_limit": ("Unsettled", "black"),
    "numerical_not_recovered": ("Numerical: not recovered", "#fdd49e"),
    "bound": ("Proved not recovered", "#b35806"),
    "direction": ("Proved not exact", "#e08214"),
}


def evidence_figure(panels: Sequence[Panel], title: str) -> Figure:
    figure, all_axes = panel_grid(panels, title)
    for axes, panel in zip(all_axes, panels, strict=True):
        _draw_stripes(axes, panel)
    present = [kind for kind in KINDS if any(panel.cells[kind].any() for panel in panels)]
    key = [Patch(label=_KEY[kind][0], color=_KEY[kind][1]) for kind in present]
    add_legend(figure, key + no_data_key(panels))
    return figure


def _draw_stripes(axes: Axes, panel: Panel) -> None:
    trials = panel.grid("trials")
    x_edges = set_axis(axes, "x", trials.columns.to_numpy(float))
    y_edges = set_axis(axes, "y", trials.index.to_numpy(float)) if panel.y else np.array([0, 1])
    if trials.isna().any(axis=None):
        hatch_background(axes)
    left, bottom = np.meshgrid(x_edges[:-1], y_edges[:-1])
    right, height = np.meshgrid(x_edges[1:], np.diff(y_edges))
    for kind in KINDS:
        share = (panel.grid(kind) / trials).fillna(0).to_numpy()
        top = bottom + share * height
        corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
        stripes = corners[:, :, share > 0].transpose(2, 0, 1)
        axes.add_collection(
            PolyCollection(list(stripes), color=_KEY[kind][1], lw=0.2), autolim=False
        )
        bottom = top
    if panel.y and max(trials.shape) <= 50:
        axes.vlines(x_edges, y_edges[0], y_edges[-1], color="white", lw=0.4)
        axes.hlines(y_edges, x_edges[0], x_edges[-1], color="white", lw=0.4)
