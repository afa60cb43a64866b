"""The boundary in r_hat against N, and its local exponent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, ScalarFormatter

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.prediction import predicted_boundary
from sdpclust.analysis.scaling import WINDOW, local_exponents, measured_exponents
from sdpclust.analysis.sections import Section
from sdpclust.analysis.table import CELL
from sdpclust.figures.cells import set_axis
from sdpclust.figures.kinds import Kind
from sdpclust.figures.labels import caption_of, renames, symbol
from sdpclust.figures.layout import axis_label, headed_figure, letter_panels, panel_title
from sdpclust.figures.legend import add_legend, criterion_key
from sdpclust.figures.lines import mark_open_ends
from sdpclust.figures.marks import mark_cells, mark_keys
from sdpclust.figures.style import MEASURED, PREDICTED, PREDICTION_LABEL, THEOREM, current_look
from sdpclust.support.errors import InputError

LARGEST_PREDICTED = 1e7


def scaling_figure(panels: Sequence[Panel], title: str) -> Figure:
    """A row of two logarithmic plots for each panel. Each must have a power law."""
    if current_look().ax:
        raise InputError("the figure `exponent` has two plots, and ax= takes one. Leave that out.")
    width = current_look().inches or 10
    columns = 2 if width > 5 else 1
    count = len(panels) * 2 // columns
    height = min(0.6 * width / columns + 0.8, 4) * count + 0.3
    figure = headed_figure(width, height, title, panels[0])
    rows = figure.subplots(count, columns, squeeze=False).reshape(-1, 2)
    for (size, slope), panel in zip(rows, panels, strict=True):
        for axes in (size, slope):
            axes.set(xscale="log", xlabel=axis_label(panel, "N"))
            axes.grid(color="0.9")
        size.set(yscale="log", title=panel_title(panel))
        ours = f"Smallest recovered cluster ${symbol(panel, 'r_hat')}$"
        size.set_ylabel(caption_of(panel, "r_hat") or ours)
        of_N = "" if renames(panel, "N") else " of $N$"
        slope.set(ylabel=f"Slope over a {WINDOW}-fold range{of_N}", title="Local exponent")
        _draw(size, slope, panel)
    letter_panels(list(rows.ravel()))
    handles = [h for axes in rows[:, 0] for h in axes.get_legend_handles_labels()[0]]
    add_legend(figure, [*criterion_key(panels), *handles, *mark_keys(panels)])
    return figure


def _draw(size: Axes, slope: Axes, panel: Panel) -> None:
    table = panel.boundary.table[crosses := np.isfinite(panel.boundary.table["estimate"])]
    N, r_hat = table["at"].to_numpy(float), table["estimate"].to_numpy()
    span = panel.cells["r_hat"].min(), panel.cells["r_hat"].max()
    low, high = (table[end].clip(*span).to_numpy() for end in ("low", "high"))
    label = "Measured 50% boundary, 95% interval"
    size.errorbar(N, r_hat, [r_hat - low, high - r_hat], fmt="o", ms=4, color=MEASURED, label=label)
    for end, ends in (("low", low), ("high", high)):
        is_open = np.isinf(table[end].to_numpy())
        mark_open_ends(size, N[is_open], ends[is_open], end, MEASURED)
    cells = panel.cells
    mark_cells(size, cells, cells["N"], cells["r_hat"])
    reaches = np.array(panel.boundary.reaches)[crosses] if panel.boundary.reaches else None
    centres, exponents, margins = measured_exponents(
        N, r_hat, table["low"].to_numpy(), table["high"].to_numpy(), reaches
    )
    is_open = np.isinf(margins)
    slope.errorbar(centres, exponents, np.where(is_open, np.nan, margins), fmt="o", color=MEASURED)
    for centre in centres[is_open]:  # its interval has no ends
        slope.axvline(centre, color=MEASURED, ls=":", lw=1)

    is_carried_on = panel.is_exact and panel.has_theorem and panel.fixed["problem"] == "clique"
    is_carried_on &= "prediction" not in current_look().hide
    if is_carried_on and len((predicted := _carried_on(panel, N[0]))[0]):
        N, r_hat = predicted
        size.plot(N, r_hat, "-.", color=PREDICTED, label=PREDICTION_LABEL, zorder=3)
        for axes in (size, slope):  # as 1k, since an exponent would be too small for print
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        slope.plot(*local_exponents(N, r_hat)[:2], "-.", color=PREDICTED, zorder=3)
    else:
        for axes in (size, slope):
            set_axis(axes, "x", N)
        size.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 4, 5, 6, 8)))
    if panel.has_theorem and "theorem" not in current_look().hide:
        root = r_hat[-1:] * np.sqrt(N / N[-1:])
        law = "square root" if renames(panel, "N") else r"$\sqrt{N}$"
        size.plot(N, root, "--", color=THEOREM, label=f"Slope of the theorem's {law}")
        slope.axhline(0.5, ls="--", color=THEOREM)
    size.set(
        xlim=current_look().xlim or size.get_xlim(), ylim=current_look().ylim or size.get_ylim()
    )
    slope.set_xlim(size.get_xlim())
    slope.set_ylim(min(slope.get_ylim()[0], 0), max(slope.get_ylim()[1], 0.6))
    size.yaxis.set_major_formatter(ScalarFormatter())
    size.yaxis.set_minor_formatter(NullFormatter())


def _carried_on(panel: Panel, first: float) -> tuple[np.ndarray, np.ndarray]:
    """The predicted boundary from N = `first` to sizes far beyond any that can be run."""
    cell = panel.cells[CELL].iloc[0]
    N = np.rint(first * 2 ** np.arange(0, np.log2(LARGEST_PREDICTED / first), 0.5))
    r_hat = np.array(
        [
            predicted_boundary(
                replace(cell, N=int(n)),
                "r_hat",
                (n**0.5 / 4 + 2, (n - cell.outliers) / 2),
                rising=True,
            )
            for n in N
        ]
    )
    return N[np.isfinite(r_hat)], r_hat[np.isfinite(r_hat)]


def _panels(section: Section) -> list[Panel]:
    return [panel for panel in section.bounded if panel.boundary.power_law]


KINDS = [Kind("exponent", 40, "-exponent", _panels, scaling_figure, lambda _: "Scaling")]
