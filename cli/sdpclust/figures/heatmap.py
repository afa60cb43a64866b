"""Colouring each cell by its recoveries or its mean, on a scale that a figure's panels share."""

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
from matplotlib.ticker import MaxNLocator

from sdpclust.analysis.cells import MEAN, decided, is_trivial
from sdpclust.analysis.panels import Panel
from sdpclust.figures.cells import corners, has_gaps, place_cells, set_axis
from sdpclust.figures.inset import bar_beside
from sdpclust.figures.labels import metric_name, wrapped
from sdpclust.figures.legend import TRIVIAL, hatch_background
from sdpclust.figures.lines import draw_curve, refuse_off_log_axis, say_if_flat, with_hues
from sdpclust.figures.marks import mark_cells, marks
from sdpclust.figures.style import current_look
from sdpclust.solvers.metrics import find_metric

# Costs that differ by more than this factor get a logarithmic scale.
LOG_RANGE = 30


def draw_recoveries(
    figure: Figure, all_axes: list[Axes], panels: Sequence[Panel], colours: str
) -> None:
    palette = colormaps[current_look().cmap or colours]
    column, label, norm = (
        _mean_scale(panels) if panels[0].metric else _rate_scale(panels, palette.N)
    )
    for axes, panel in zip(all_axes, panels, strict=True):
        if panel.y is None:
            look = marks([panel.first.label])[panel.first.label]
            for curve, own in with_hues(panel, panels, look):
                draw_curve(axes, curve, **own)
            if panel.hue:
                set_axis(axes, "x", np.unique(panel.cells[panel.x].to_numpy(float)))
            say_if_flat(axes, [panel])
            continue
        cells = place_cells(axes, panel).query("trials > 0")
        _mark_cells(axes, cells, (cells.x0 + cells.x1) / 2, (cells.y0 + cells.y1) / 2)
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
        if ax := current_look().ax:
            bar = figure.colorbar(colour_scale, cax=bar_beside(ax), label=label)
        else:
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
    if len(counts) == 1 and not any(panel.cells["unknown"].any() for panel in panels):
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
    scale, is_cost = current_look().yscale, find_metric(str(panels[0].metric)).is_cost
    is_log = scale == "log" if scale else isinstance(norm, LogNorm)
    ends = pd.concat([panel.cells[[f"{MEAN}_low", f"{MEAN}_high"]] for panel in panels]).to_numpy()
    values = np.append(ends, np.array([norm.vmin, norm.vmax]))
    values = values[values > (0 if is_log else -np.inf)]
    if all_axes and scale == "log":
        refuse_off_log_axis(pd.concat(panel.cells[MEAN] for panel in panels))
    for axes in all_axes:
        axes.set(ylabel=wrapped(label + (", 95% interval" if np.isfinite(ends).any() else ""), 36))
        axes.set_yscale("log" if is_log else "linear")
        axes.update_datalim(np.column_stack([np.full(len(values), axes.get_xlim()[0]), values]))
        axes.autoscale_view(scalex=False)
        low, high = axes.get_ylim()
        axes.set_ylim(current_look().ylim or (max(low, 0) if is_cost else low, high))


def _mark_cells(axes: Axes, cells: pd.DataFrame, x: Any, y: Any, **placing: Any) -> None:
    """Mark the cells, at these positions, with failed or unsettled trials. Dot the trivial ones."""
    if (trivial := is_trivial(cells).to_numpy()).any():
        axes.plot(np.asarray(x)[trivial], np.asarray(y)[trivial], zorder=5, **TRIVIAL, **placing)
    mark_cells(axes, cells, x, y, **placing)
