"""The measured boundary and the theorems' law over a heatmap, and the scaling figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from sdpclust.analysis.boundary import Boundary
from sdpclust.figures.axes import add_legend, no_data_key, panel_grid, set_axis, symbol
from sdpclust.figures.recovery import draw_recoveries

MEASURED, LAW, WALL = "#0091d5", "#e66100", "#b0399b"
_HALO = [withStroke(linewidth=3.2, foreground="white")]


def boundary_figure(boundaries: Sequence[Boundary], title: str) -> Figure:
    """For heatmap panels only."""
    panels = [boundary.panel for boundary in boundaries]
    figure, all_axes = panel_grid(panels, title)
    draw_recoveries(figure, all_axes, panels, "gray")
    handles: list[Any] = []
    for axes, boundary in zip(all_axes, boundaries, strict=True):
        _draw_boundary(axes, boundary)
        handles += axes.get_legend_handles_labels()[0]
        if boundary.c is not None:
            axes.set_title(
                f"{axes.get_title()}\n{_formula(boundary)}, fitted $c = {boundary.c:.3g}$"
            )
    add_legend(figure, handles + no_data_key(panels))
    return figure


def _formula(boundary: Boundary) -> str:
    if boundary.panel.fixed["problem"] == "clique":
        return r"$\gamma\hat{r} = c\sqrt{N}$"
    outliers = r"+\sqrt{n_{k+1}}" if boundary.panel.cells["outliers"].any() else ""
    return rf"$\gamma\hat{{n}} = c(\sqrt{{k}}{outliers}+1)\sqrt{{N}}$"


def _draw_boundary(axes: Axes, boundary: Boundary) -> None:
    table, sideways = boundary.table, boundary.along == boundary.panel.x
    at = table["at"].to_numpy(float)
    limits = axes.get_xlim() if sideways else axes.get_ylim()

    def line(values: Any, style: str, colour: str, label: str) -> None:
        shown = np.where(np.isfinite(values), values, np.nan)
        x, y = (shown, at) if sideways else (at, shown)
        axes.plot(x, y, style, color=colour, ms=3, lw=1.6, label=label, path_effects=_HALO)

    low, high = (table[end].clip(*limits) for end in ("low", "high"))
    fill = axes.fill_betweenx if sideways else axes.fill_between
    crosses = np.isfinite(table["estimate"])
    fill(at, low, high, crosses, color=MEASURED, alpha=0.4, lw=0, label="95% confidence band")
    line(table["estimate"], "o-", MEASURED, "Measured 50% boundary")
    if boundary.c is not None:
        line(table["law"], "--", LAW, "Theorem's law, $c$ fitted")
    rows = boundary.panel.cells.groupby(boundary.across).first().reset_index()
    if boundary.along in ("p", "alpha") and rows["outliers"].any():
        wall = rows["alpha"] / 2 if boundary.along == "p" else rows["p"] * 2
        line(wall.where(rows["outliers"] > 0), ":", WALL, r"Theorem's wall, $\alpha = 2p$")


def scaling_figure(boundaries: Sequence[Boundary], title: str) -> Figure:
    """The boundary in r_hat against N on logarithmic axes, for those with a power law."""
    figure, all_axes = panel_grid([boundary.panel for boundary in boundaries], title)
    for axes, boundary in zip(all_axes, boundaries, strict=True):
        law = boundary.power_law
        assert law is not None
        table = boundary.table[np.isfinite(boundary.table["estimate"])]
        N, r_hat = table["at"].to_numpy(float), table["estimate"].to_numpy()
        span = boundary.panel.cells["r_hat"].min(), boundary.panel.cells["r_hat"].max()
        bars = [r_hat - table["low"].clip(*span), table["high"].clip(*span) - r_hat]
        axes.errorbar(N, r_hat, bars, fmt="o", color=MEASURED, capsize=3, label="50% boundary")
        axes.plot(
            N, law.factor * N**law.exponent, color=MEASURED, label=f"Fitted: {law.describe()}"
        )
        root = np.sqrt(N) * np.exp(np.log(r_hat / np.sqrt(N)).mean())
        axes.plot(N, root, "--", color=LAW, label="Theorem: 0.5, factor fitted")
        axes.set(xscale="log", yscale="log", xlabel="Nodes $N$")
        axes.set_ylabel(f"Smallest recovered cluster ${symbol(boundary.panel, 'r_hat')}$")
        set_axis(axes, "x", N)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 6, 8)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.legend(title="Exponent of $N$", loc="upper left", alignment="left")
        axes.grid(color="0.9")
    return figure
