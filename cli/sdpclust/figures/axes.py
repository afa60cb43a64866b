"""Laying out panels, with labels and cell edges in true coordinates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import NDArray

from sdpclust.analysis.panels import Panel
from sdpclust.figures.style import new_figure

_SYMBOLS = {
    "r_hat": r"\hat{r}",
    "alpha": r"\alpha",
    "sigma": r"\sigma",
    "sigma_out": r"\sigma_\mathrm{out}",
    "outliers": r"\mathrm{outliers}",
}
_MEANINGS = {
    "r_hat": "Smallest cluster",
    "alpha": "Mean weight inside clusters",
    "p": "Mean weight elsewhere",
    "sigma": "Standard deviation",
    "sigma_out": "Standard deviation elsewhere",
    "N": "Nodes",
    "M": "Rows",
}
_NO_DATA: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.6", "hatch": "////", "lw": 0}


def symbol(panel: Panel, name: str) -> str:
    if name == "r_hat" and panel.fixed["problem"] == "biclique":
        return r"\hat{n}"
    return _SYMBOLS.get(name, name)


def axis_label(panel: Panel, name: str) -> str:
    return f"{_MEANINGS[name]} ${symbol(panel, name)}$" if name in _MEANINGS else "Outliers"


def panel_title(panel: Panel) -> str:
    fixed = panel.fixed
    kind = f"{fixed['problem'].capitalize()}s, {fixed['distribution'].capitalize()} weights"
    numbers = [f"${symbol(panel, k)} = {v:g}$" for k, v in fixed.items() if not isinstance(v, str)]
    return f"{kind}{', balanced sizes' if 'sizes' in fixed else ''}\n{', '.join(numbers)}"


def panel_grid(panels: Sequence[Panel], title: str) -> tuple[Figure, list[Axes]]:
    """A figure with labelled axes for each panel, two or three abreast."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(4.4 * columns + 1.2, 4.0 * rows + 0.5, title)
    all_axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(panels))]
    for axes, panel in zip(all_axes, panels, strict=True):
        axes.set_title(panel_title(panel))
        axes.set_xlabel(axis_label(panel, panel.x))
        axes.set_ylabel(axis_label(panel, panel.y) if panel.y else "Share of trials")
    return figure, all_axes


def _is_geometric(values: NDArray[Any]) -> bool:
    """Whether the values are spaced more evenly on a logarithmic axis, as 100, 200, 400 are."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 4 * values[0]:
        return False
    steps, ratios = np.diff(values), np.diff(np.log(values))
    return bool(ratios.max() / ratios.min() < steps.max() / steps.min())


def cell_edges(values: NDArray[Any]) -> NDArray[Any]:
    """Edges half way between neighbouring values."""
    if len(values) == 1:
        return np.asarray(values[0] + np.array([-0.05, 0.05]) * (abs(values[0]) or 1))
    geometric = _is_geometric(values)
    padded = np.pad(np.log(values) if geometric else values, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return np.asarray(np.exp(edges) if geometric else edges)


def set_axis(axes: Axes, which: str, values: NDArray[Any]) -> NDArray[Any]:
    """Scale the x or y axis to hold a cell for each value, and return the cells' edges."""
    edges = cell_edges(values)
    axis = axes.xaxis if which == "x" else axes.yaxis
    if _is_geometric(values):
        axes.set(**{f"{which}scale": "log"})
        axis.set_minor_locator(NullLocator())
    if _is_geometric(values) or len(values) <= 8:
        ticks = values[:: math.ceil(len(values) / 9)]
        axis.set_ticks(ticks, [f"{value:g}" for value in ticks])
    else:
        whole = bool(np.all(values % 1 == 0))
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=whole))
    axes.set(**{f"{which}lim": (edges[0], edges[-1])})
    return edges


def hatch_background(axes: Axes) -> None:
    """What shows through wherever no cell is drawn."""
    axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_NO_DATA))


def no_data_key(panels: Sequence[Panel]) -> list[Patch]:
    has_gaps = any(panel.y and panel.grid("rate").isna().any(axis=None) for panel in panels)
    return [Patch(label="No trials", **_NO_DATA)] if has_gaps else []


def add_legend(figure: Figure, handles: Sequence[Any]) -> None:
    """One entry a label, in rows below the panels."""
    if unique := list({handle.get_label(): handle for handle in handles}.values()):
        columns = 2 if figure.get_figwidth() < 7 else 5
        figure.legend(handles=unique, loc="outside lower center", ncols=columns)
