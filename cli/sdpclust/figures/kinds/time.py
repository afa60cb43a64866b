"""Several solvers' seconds per trial. Trials of different sizes are never pooled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.analysis.table import CELL, has_finished
from sdpclust.analysis.tallies import caveat
from sdpclust.figures.cells import set_axis
from sdpclust.figures.kinds import Kind
from sdpclust.figures.labels import SEES_LABELS, caption_of, solver_name, wrapped
from sdpclust.figures.layout import axis_label, panel_grid
from sdpclust.figures.legend import add_legend, note
from sdpclust.figures.marks import marks
from sdpclust.figures.style import LONGEST_LINE, current_look

# The least that a logarithmic axis shows.
INSTANT = 1e-6
Looks = dict[str, dict[str, Any]]


def time_figure(panels: Sequence[Panel], title: str) -> Figure:
    """The spread of each solver's seconds per trial; against the size, where that varies.

    A trial that did not finish counts as the longest of its size, so that failing gains nothing.
    """
    figure, all_axes = panel_grid(panels, title)
    looks = marks(series.label for panel in panels for series in panel.series)
    handles: list[Any] = []
    for axes, panel in zip(all_axes, panels, strict=True):
        sizes = {size for own in panel.apart for size in _by_size(own, panel)}
        if len(sizes) > 1:
            handles += _draw_growth(axes, panel, looks, sizes)
        else:
            handles += _draw_bars(axes, panel, looks)
        axes.set_axisbelow(True)
    if not current_look().ax:
        _make_room(figure, all_axes)
    add_legend(figure, handles)
    return figure


def _make_room(figure: Figure, all_axes: Sequence[Axes]) -> None:
    """Heighten it until the solvers' names do not touch."""
    figure.draw_without_rendering()
    lacking = 0.0
    for axes in (axes for axes in all_axes if axes.yaxis_inverted()):
        heights = [name.get_window_extent().height for name in axes.get_yticklabels()]
        step = max(a + b for a, b in pairwise([0, *heights])) / 2 + 0.06 * figure.dpi
        lacking = max(lacking, step * (len(heights) + 0.2) - axes.bbox.height)
    rows = len({round(axes.bbox.y0) for axes in all_axes})
    figure.set_figheight(figure.get_figheight() + rows * lacking / figure.dpi)


def _by_size(own: Panel, panel: Panel) -> dict[tuple[int, int], Any]:
    """A solver's times for each N and M."""
    trials, seconds = own.first.trials, own.first.trials["seconds"]
    if len(own.first.failures):
        every = pd.concat(series.trials for series in panel.series)
        longest = every["seconds"].groupby(_sizes(every)).max()
        seconds = seconds.where(has_finished(trials), _sizes(trials).map(longest.to_dict()))
    return dict(iter(seconds.clip(INSTANT).groupby(_sizes(trials))))


def _sizes(trials: pd.DataFrame) -> pd.Series:
    return pd.Series([(cell.N, cell.M or 0) for cell in trials[CELL]], trials.index, object)


def _name(own: Panel, width: int) -> str:
    name = solver_name(own) + caveat(own.first.trials)
    return wrapped(name + (f" ({SEES_LABELS})" if own.first.spec.sees_labels else ""), width)


def _draw_bars(axes: Axes, panel: Panel, looks: Looks) -> list[Any]:
    handles = []
    for place, own in enumerate(panel.apart):
        for seconds in _by_size(own, panel).values():
            least, low, median, high, longest = np.percentile(seconds, [0, 25, 50, 75, 100])
            look = looks[own.first.label]
            handles = [
                axes.hlines(place, least, longest, "0.4", lw=1, label="Range"),
                axes.hlines(place, low, high, "0.75", lw=6, label="Middle half"),
                *axes.plot(median, place, "k|", ms=17, zorder=4, label="Median"),
                note("Each marker is the mean"),
            ]
            axes.hlines(place, low, high, look["color"], lw=12, zorder=3)
            axes.plot(np.mean(seconds), place, "k", marker=look["marker"], mfc="white", zorder=4)
    names = [_name(own, 24) for own in panel.apart]
    axes.set_yticks(range(len(names)), names)
    axes.set(ylabel="", xscale="log", ylim=(len(names) - 0.4, -0.6))
    _label_seconds(axes.xaxis, panel)
    return handles


def _draw_growth(axes: Axes, panel: Panel, looks: Looks, sizes: set[tuple[int, int]]) -> list[Any]:
    """Against N, or else M. If the two vary apart, each M has its own line."""
    distinct = len({N for N, _ in sizes})
    along = 0 if distinct > 1 else 1
    are_apart = 1 < distinct < len(sizes)
    handles: list[Any] = []
    for own in panel.apart:
        lines = defaultdict(list)
        for size, seconds in _by_size(own, panel).items():
            quartiles = np.percentile(seconds, [25, 50, 75])
            lines[size[1] if are_apart else 0].append([size[along], *quartiles])
        for line in lines.values():
            x, low, median, high = np.transpose(line)
            handles += axes.plot(
                x, median, label=_name(own, LONGEST_LINE), **looks[own.first.label]
            )
            axes.fill_between(x, low, high, color=looks[own.first.label]["color"], alpha=0.15, lw=0)
    set_axis(axes, "x", np.unique([float(size[along]) for size in sizes]))
    axes.set(xlabel=axis_label(panel, "NM"[along]), yscale="log")
    _label_seconds(axes.yaxis, panel)
    key = "Medians, with the middle half shaded"
    return [*handles, note(key), *([note("Each $M$ has its own line")] if are_apart else [])]


def _label_seconds(axis: Axis, panel: Panel) -> None:
    low, high = axis.get_view_interval()
    axis.set_label_text(caption_of(panel, "seconds") or "Seconds per trial")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axis.set_major_locator(LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=6))
    axis.grid(color="0.92")


def _panels(section: Section) -> list[Panel]:
    is_timed = section.is_comparison and not (section.metric or section.settings)
    return section.panels if is_timed else []


KINDS = [Kind("time", 70, "-time", _panels, time_figure, lambda _: "Time per trial")]
