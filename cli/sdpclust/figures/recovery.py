"""The paper's figure: each cell's recoveries or mean, or a curve where one parameter varies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator, NullFormatter

from sdpclust.analysis.panels import MEAN, Panel, flatness
from sdpclust.analysis.summary import decided, is_trivial
from sdpclust.analysis.unknown import unknown_in
from sdpclust.figures.axes import (
    TRIVIAL,
    add_legend,
    axis_label,
    cell_keys,
    criterion_key,
    hatch_background,
    panel_grid,
)
from sdpclust.figures.captions import metric_name, wrapped
from sdpclust.figures.cell_marks import mark_cells
from sdpclust.figures.cells import cell_edges, corners, has_gaps, place_cells
from sdpclust.figures.curves import draw_curves
from sdpclust.figures.marks import marks
from sdpclust.figures.style import PREDICTED, PREDICTION_LABEL, current_look
from sdpclust.solvers.metrics import find_metric

# Costs that differ by more than this factor get a logarithmic scale.
LOG_RANGE = 30
_MOST_COUNTS = 13
_BOX = {"facecolor": "white", "edgecolor": "none"}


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
    if "r_hat" not in (panel.x, panel.y) or "k" in (panel.x, panel.y):
        return
    counts = panel.cells[["r_hat", "k"]].dropna().drop_duplicates().sort_values("r_hat")
    if not counts["r_hat"].is_unique or counts["k"].nunique() < 2:
        return
    is_upright = panel.y == "r_hat"
    twin = axes.secondary_yaxis("right") if is_upright else axes.secondary_xaxis("top")
    own, axis = (axes.yaxis, twin.yaxis) if is_upright else (axes.xaxis, twin.xaxis)
    edges, k = cell_edges(counts["r_hat"].to_numpy(float)), counts["k"].to_numpy(int)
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


def draw_recoveries(
    figure: Figure, all_axes: list[Axes], panels: Sequence[Panel], colours: str
) -> None:
    palette = colormaps[current_look().cmap or colours]
    column, label, norm = (
        _mean_scale(panels) if panels[0].metric else _rate_scale(panels, palette.N)
    )
    for axes, panel in zip(all_axes, panels, strict=True):
        if panel.y is None:
            draw_curve(axes, panel, **marks([panel.solver])[panel.solver])
            say_if_flat(axes, [panel])
            continue
        cells = place_cells(axes, panel).query("trials > 0")
        mark_failures(axes, cells, (cells.x0 + cells.x1) / 2, (cells.y0 + cells.y1) / 2)
        cells = cells.dropna(subset=panel.shown)
        if has_gaps(panel):
            hatch_background(axes)
        boxes = corners(cells.x0, cells.x1, cells.y0, cells.y1)
        # Edges in the cells' own colour close the hairline gaps that PDF viewers draw.
        mesh = PolyCollection(
            list(boxes), array=cells[column], cmap=palette, norm=norm, ec="face", lw=0.3
        )
        axes.add_collection(mesh, autolim=False)
    if any(panel.y for panel in panels):
        ticks = MaxNLocator(10, steps=[1, 2, 5, 10], integer=column == "recovered")
        aspect = max(20, 5 * figure.figure.get_figheight())  # or a tall figure's would be wide too
        colour_scale = ScalarMappable(norm, palette)
        bar = figure.colorbar(colour_scale, ax=all_axes, label=label, pad=0.02, aspect=aspect)
        if not isinstance(norm, LogNorm):
            bar.set_ticks(ticks)
            bar.minorticks_off()
    if panels[0].metric:
        scale_means(
            [axes for axes, panel in zip(all_axes, panels, strict=True) if not panel.y], panels
        )


def _rate_scale(panels: Sequence[Panel], colours: int) -> tuple[str, str, Normalize]:
    """Colour counts recoveries. If cells differ in their number of trials it shows the share."""
    counts = sorted({n for panel in panels if panel.y for n in decided(panel.cells) if n})
    if len(counts) == 1 and not any(unknown_in(panel.cells).any() for panel in panels):
        steps = BoundaryNorm(np.arange(counts[0] + 2) - 0.5, colours) if counts[0] <= 50 else None
        return "recovered", f"Recoveries out of {counts[0]}", steps or Normalize(0, counts[0])
    ends = " to ".join(dict.fromkeys(map(str, counts[:1] + counts[-1:])))
    spread = f"\n({ends} verdicts per cell)" if counts else ""
    return "rate", f"Share recovered{spread}", Normalize(0, 1)


def _mean_scale(panels: Sequence[Panel]) -> tuple[str, str, Normalize]:
    metric = find_metric(str(panels[0].metric))
    means = [*pd.concat([panel.cells[MEAN] for panel in panels]).dropna(), *(metric.span or ())]
    low, high = min(means, default=0), max(means, default=1)
    is_log = metric.is_cost and 0 < LOG_RANGE * low < high
    return (
        MEAN,
        wrapped(f"Mean {metric_name(panels[0])}", 48),
        (LogNorm if is_log else Normalize)(low, high),
    )


def scale_means(all_axes: Sequence[Axes], panels: Sequence[Panel]) -> None:
    """Give the axes that have curves of a metric one scale, once all the curves are drawn."""
    _, label, norm = _mean_scale(panels)
    is_log, is_cost = isinstance(norm, LogNorm), find_metric(str(panels[0].metric)).is_cost
    ends = pd.concat([panel.cells[[f"{MEAN}_low", f"{MEAN}_high"]] for panel in panels]).to_numpy()
    values = np.append(ends[ends > (0 if is_log else -np.inf)], np.array([norm.vmin, norm.vmax]))
    for axes in all_axes:
        axes.set(ylabel=wrapped(label + (", 95% interval" if np.isfinite(ends).any() else ""), 36))
        axes.set_yscale("log" if is_log else "linear")
        axes.update_datalim(np.column_stack([np.full(len(values), axes.get_xlim()[0]), values]))
        axes.autoscale_view(scalex=False)
        low, high = axes.get_ylim()
        axes.set_ylim(current_look().ylim or (max(low, 0) if is_cost else low, high))


def draw_curve(axes: Axes, panel: Panel, **look: Any) -> None:
    cells = panel.cells[~is_trivial(panel.cells)].sort_values(panel.x)
    columns = panel.x, panel.shown, f"{panel.shown}_low", f"{panel.shown}_high"
    x, rate, low, high = (cells[column].to_numpy(float) for column in columns)
    look.setdefault("marker", "o")
    look.setdefault("capsize", 3)
    axes.errorbar(x, rate, [rate - low, high - rate], **look)
    # A cell with no verdict has no point, and its mark is in the middle of its interval.
    placing = {"transform": look["transform"]} if "transform" in look else {}
    heights = np.where(np.isnan(rate), (low + high) / 2, rate)
    mark_cells(axes, cells, x, heights, **placing)
    if (lacking := np.isnan(heights)).any():  # with no interval either, it is at the foot
        foot = np.full(lacking.sum(), 0.03)
        mark_cells(axes, cells[lacking], x[lacking], foot, transform=axes.get_xaxis_transform())
    if (
        panel.is_exact
        and cells["predicted"].notna().any()
        and "prediction" not in current_look().hide
    ):
        axes.plot(x, cells["predicted"], "-.", color=PREDICTED, label=PREDICTION_LABEL)
    place_cells(axes, panel)
    if not panel.metric:
        axes.set_ylim(current_look().ylim or (-0.03, 1.03))
        axes.set_ylabel("Share recovered, 95% interval")
    axes.grid(color="0.9")


def draw_level(axes: Axes, panel: Panel, **look: Any) -> None:
    """For a panel whose cells are all alike: a line across the axes, with its interval."""
    value, low, high = (panel.cells[panel.shown + end].iloc[0] for end in ("", "_low", "_high"))
    look["ls"] = "--"
    axes.axhline(value, 0.02, 0.98, **look)  # or its markers would be cut in half
    if np.isfinite(high - low):
        axes.axhspan(low, high, color=look["color"], alpha=0.2, lw=0)
    mark_cells(axes, panel.cells, panel.cells[panel.x], panel.cells[panel.shown])
    place_cells(axes, panel)


def say_if_flat(axes: Axes, panels: Sequence[Panel]) -> None:
    """Lines that lie along the edge, or are not there, look like a fault."""
    if text := flatness(panels):
        axes.text(
            0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", bbox=_BOX, zorder=6
        )


def mark_failures(axes: Axes, cells: pd.DataFrame, x: Any, y: Any, **placing: Any) -> None:
    """Mark the cells, at these positions, with failed or unsettled trials. Dot the trivial ones."""
    if (trivial := is_trivial(cells).to_numpy()).any():
        axes.plot(np.asarray(x)[trivial], np.asarray(y)[trivial], zorder=5, **TRIVIAL, **placing)
    mark_cells(axes, cells, x, y, **placing)
