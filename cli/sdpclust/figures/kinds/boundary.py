"""The measured boundary over a heatmap, with the theorem's curve and the prediction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.figures.heatmap import draw_recoveries
from sdpclust.figures.kinds import Kind
from sdpclust.figures.labels import renames
from sdpclust.figures.layout import panel_grid
from sdpclust.figures.legend import add_legend, cell_keys, criterion_key
from sdpclust.figures.lines import draw_band, draw_curves, draw_line, draw_prediction
from sdpclust.figures.style import BAND, MEASURED, THEOREM, WALL, current_look

MEASURED_LABEL, BAND_LABEL = "Measured 50% boundary", "95% confidence band"


def boundary_figure(panels: Sequence[Panel], title: str) -> Figure:
    figure, all_axes = panel_grid(panels, title)
    draw_recoveries(figure, all_axes, panels, "gray")
    draw_curves(all_axes, panels)
    handles: list[Any] = []
    for axes, panel in zip(all_axes, panels, strict=True):
        (_draw_boundary if panel.y else _draw_crossing)(axes, panel)
        handles += axes.get_legend_handles_labels()[0]
        if panel.boundary.c is not None and "theorem" not in current_look().hide:
            axes.set_title(f"{axes.get_title()}\nFitted $c = {panel.boundary.c:.3g}$".lstrip())
    add_legend(figure, criterion_key(panels) + handles + cell_keys(panels))
    return figure


def _theorem_label(panel: Panel) -> str:
    outliers = panel.cells["outliers"]
    if renames(panel, "alpha", "p", "r_hat", "N", "k"):
        return "The theorem's curve, with a fitted constant $c$"
    if panel.fixed["problem"] == "clique":
        curve = r"Theorem 2.1: $\gamma\hat{r} = c\sqrt{N}$"
    else:
        more = r"+\sqrt{\mathrm{outliers}}" if outliers.any() else ""
        curve = rf"Theorem 3.1: $\gamma\hat{{n}} = c(\sqrt{{k}}{more}+1)\sqrt{{N}}$"
    plain, strict = r"2(\alpha - p)", r"\alpha - 2p"
    if outliers.any() and not outliers.all():
        return f"{curve},\n$\\gamma = {strict}$, or ${plain}$ with no outliers"
    return f"{curve},\nwhere $\\gamma = {strict if outliers.any() else plain}$"


def _draw_crossing(axes: Axes, panel: Panel) -> None:
    """A curve's boundary is one point."""
    row, values = panel.boundary.table.iloc[0], panel.cells[panel.boundary.along]
    if np.isfinite(row["estimate"]):
        low, high = np.clip([row["low"], row["high"]], values.min(), values.max())
        axes.axvspan(low, high, color=BAND, lw=0, zorder=0, label=BAND_LABEL)
        axes.axvline(row["estimate"], color=MEASURED, label=MEASURED_LABEL)


def _draw_boundary(axes: Axes, panel: Panel) -> None:
    table = panel.boundary.table
    draw_band(axes, panel, color=BAND, label=BAND_LABEL)
    draw_line(axes, panel, table["estimate"], "o-", color=MEASURED, label=MEASURED_LABEL)
    draw_prediction(axes, panel)
    if "theorem" in current_look().hide:
        return
    if panel.boundary.c is not None:
        draw_line(axes, panel, table["law"], "--", color=THEOREM, label=_theorem_label(panel))
    rows = panel.cells.groupby(panel.boundary.across).first().reset_index()
    if panel.has_theorem and panel.boundary.along in ("p", "alpha") and rows["outliers"].any():
        wall = rows["alpha"] / 2 if panel.boundary.along == "p" else rows["p"] * 2
        label = r"Theorem's condition $\alpha > 2p$"
        if renames(panel, "alpha", "p"):
            label = "The theorem's condition with outliers"
        draw_line(axes, panel, wall.where(rows["outliers"] > 0), ":", color=WALL, label=label)


def _panels(section: Section) -> list[Panel]:
    """Every panel, unless all are curves, whose crossings can be read off them."""
    return section.bounded if any(panel.y for panel in section.panels) else []


KINDS = [Kind("boundary", 20, "-boundary", _panels, boundary_figure, lambda _: "The 50% boundary")]
