"""The measured boundary over a heatmap, with the theorem's curve and the prediction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWNBASE, CARETLEFTBASE, CARETRIGHTBASE, CARETUPBASE
from matplotlib.patheffects import withStroke

from sdpclust.analysis.boundary import Boundary
from sdpclust.figures.axes import add_legend, cell_keys, criterion_key, panel_grid
from sdpclust.figures.captions import renames
from sdpclust.figures.curves import draw_curves
from sdpclust.figures.recovery import draw_recoveries
from sdpclust.figures.style import (
    BAND,
    MEASURED,
    PREDICTED,
    PREDICTION_LABEL,
    THEOREM,
    WALL,
    current_look,
)

OPEN_END = "Interval open beyond the grid"
MEASURED_LABEL, BAND_LABEL = "Measured 50% boundary", "95% confidence band"
_HALO = [withStroke(linewidth=3.2, foreground="white")]


def boundary_figure(boundaries: Sequence[Boundary], title: str) -> Figure:
    panels = [boundary.panel for boundary in boundaries]
    figure, all_axes = panel_grid(panels, title)
    draw_recoveries(figure, all_axes, panels, "gray")
    draw_curves(all_axes, panels)
    handles: list[Any] = []
    for axes, boundary in zip(all_axes, boundaries, strict=True):
        (_draw_boundary if boundary.panel.y else _draw_crossing)(axes, boundary)
        handles += axes.get_legend_handles_labels()[0]
        if boundary.c is not None and "theorem" not in current_look().hide:
            axes.set_title(f"{axes.get_title()}\nFitted $c = {boundary.c:.3g}$".lstrip())
    add_legend(figure, criterion_key(panels) + handles + cell_keys(panels))
    return figure


def _theorem_label(boundary: Boundary) -> str:
    outliers = boundary.panel.cells["outliers"]
    if renames(boundary.panel, "alpha", "p", "r_hat", "N", "k"):
        return "The theorem's curve, with a fitted constant $c$"
    if boundary.panel.fixed["problem"] == "clique":
        curve = r"Theorem 2.1: $\gamma\hat{r} = c\sqrt{N}$"
    else:
        more = r"+\sqrt{\mathrm{outliers}}" if outliers.any() else ""
        curve = rf"Theorem 3.1: $\gamma\hat{{n}} = c(\sqrt{{k}}{more}+1)\sqrt{{N}}$"
    plain, strict = r"2(\alpha - p)", r"\alpha - 2p"
    if outliers.any() and not outliers.all():
        return f"{curve},\n$\\gamma = {strict}$, or ${plain}$ with no outliers"
    return f"{curve},\nwhere $\\gamma = {strict if outliers.any() else plain}$"


def draw_line(axes: Axes, boundary: Boundary, values: Any, style: str, **look: Any) -> None:
    """A line through a position for each of the boundary's rows."""
    at, shown = boundary.table["at"].to_numpy(float), np.where(np.isfinite(values), values, np.nan)
    x, y = (shown, at) if boundary.along == boundary.panel.x else (at, shown)
    look = {"path_effects": _HALO, "ms": 3, "lw": 1.6, **look}
    # A lone point of a line with no marker leaves no ink, and so deserves no legend.
    is_known = np.isfinite(shown)
    if is_known.any() if style[:1] not in ("-", ":") else (is_known[:-1] & is_known[1:]).any():
        axes.plot(x, y, *filter(None, [style]), **look)


def draw_band(axes: Axes, boundary: Boundary, **look: Any) -> None:
    """No further than the cells' own values. An end that lies beyond them has an arrowhead."""
    table, sideways = boundary.table, boundary.along == boundary.panel.x
    if not np.isfinite(table["estimate"]).any():
        return
    values = boundary.panel.cells[boundary.along]
    low, high = (table[end].clip(values.min(), values.max()) for end in ("low", "high"))
    fill = axes.fill_betweenx if sideways else axes.fill_between
    fill(table["at"].to_numpy(float), low, high, np.isfinite(table["estimate"]), lw=0, **look)
    crosses = table[np.isfinite(table["estimate"])]
    for end, edge in (("low", values.min()), ("high", values.max())):
        at = crosses["at"][np.isinf(crosses[end])].to_numpy(float)
        mark_open_ends(axes, at, np.full(len(at), edge), end, look["color"], sideways=sideways)


def mark_open_ends(
    axes: Axes, at: Any, ends: Any, end: str, colour: Any, *, sideways: bool = False
) -> None:
    """An arrowhead on each interval that has no `low` or no `high` end within the grid."""
    if len(at):
        x, y = (ends, at) if sideways else (at, ends)
        low, high = (CARETLEFTBASE, CARETRIGHTBASE) if sideways else (CARETDOWNBASE, CARETUPBASE)
        marker = high if end == "high" else low
        axes.plot(
            x, y, ls="", marker=marker, label=OPEN_END, color=to_rgb(colour), ms=7, mew=0, zorder=5
        )


def draw_prediction(axes: Axes, boundary: Boundary) -> None:
    """Draw the predicted boundary with no halo, which would hide the measured one."""
    if "predicted" in boundary.table and "prediction" not in current_look().hide:
        look = {"color": PREDICTED, "label": PREDICTION_LABEL, "path_effects": [], "zorder": 3}
        draw_line(axes, boundary, boundary.table["predicted"], "-.", **look)


def _draw_crossing(axes: Axes, boundary: Boundary) -> None:
    """A curve's boundary is one point."""
    row, values = boundary.table.iloc[0], boundary.panel.cells[boundary.along]
    if np.isfinite(row["estimate"]):
        low, high = np.clip([row["low"], row["high"]], values.min(), values.max())
        axes.axvspan(low, high, color=BAND, lw=0, zorder=0, label=BAND_LABEL)
        axes.axvline(row["estimate"], color=MEASURED, label=MEASURED_LABEL)


def _draw_boundary(axes: Axes, boundary: Boundary) -> None:
    table = boundary.table
    draw_band(axes, boundary, color=BAND, label=BAND_LABEL)
    draw_line(axes, boundary, table["estimate"], "o-", color=MEASURED, label=MEASURED_LABEL)
    draw_prediction(axes, boundary)
    if "theorem" in current_look().hide:
        return
    if boundary.c is not None:
        draw_line(axes, boundary, table["law"], "--", color=THEOREM, label=_theorem_label(boundary))
    rows = boundary.panel.cells.groupby(boundary.across).first().reset_index()
    if boundary.panel.has_theorem and boundary.along in ("p", "alpha") and rows["outliers"].any():
        wall = rows["alpha"] / 2 if boundary.along == "p" else rows["p"] * 2
        label = r"Theorem's condition $\alpha > 2p$"
        if renames(boundary.panel, "alpha", "p"):
            label = "The theorem's condition with outliers"
        draw_line(axes, boundary, wall.where(rows["outliers"] > 0), ":", color=WALL, label=label)
