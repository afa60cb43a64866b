"""Several solvers' seconds per trial. Trials of different sizes are never pooled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sdpclust.analysis.contest import Contest, Entry
from sdpclust.figures.axes import add_legend, axis_label, note, panel_grid
from sdpclust.figures.captions import caption_of, solver_name, wrapped
from sdpclust.figures.cells import set_axis
from sdpclust.figures.marks import marks
from sdpclust.figures.style import LONGEST_LINE, current_look

SEES_LABELS = "given the true labels"
# The least that a logarithmic axis shows.
INSTANT = 1e-6
Looks = dict[str, dict[str, Any]]


def time_figure(contests: Sequence[Contest], title: str) -> Figure:
    """The spread of each solver's seconds per trial; against the size, where that varies.

    A trial that did not finish counts as the longest of its size, so that failing gains nothing.
    """
    figure, all_axes = panel_grid([contest.panel for contest in contests], title)
    looks = marks(entry.solver for contest in contests for entry in contest.entries)
    handles: list[Any] = []
    for axes, contest in zip(all_axes, contests, strict=True):
        sizes = {size for entry in contest.entries for size in _by_size(entry, contest)}
        if len(sizes) > 1:
            handles += _draw_growth(axes, contest, looks, sizes)
        else:
            handles += _draw_bars(axes, contest, looks)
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


def _by_size(entry: Entry, contest: Contest) -> dict[tuple[int, int], list[float]]:
    """A solver's times for each N and M."""
    times, longest = defaultdict(list), defaultdict[tuple[int, int], float](float)
    for row in (r for each in contest.entries if entry.unfinished for r in each.rows.values()):
        size = row.cell.N, row.cell.M or 0
        longest[size] = max(longest[size], row.seconds)
    for row in entry.rows.values():
        size = row.cell.N, row.cell.M or 0
        times[size].append(max(row.seconds if row.has_finished else longest[size], INSTANT))
    return dict(sorted(times.items()))


def _name(entry: Entry, width: int) -> str:
    name = solver_name(entry.boundary.panel, entry.solver) + entry.caveat(entry.rows)
    return wrapped(name + (f" ({SEES_LABELS})" if entry.sees_labels else ""), width)


def _draw_bars(axes: Axes, contest: Contest, looks: Looks) -> list[Any]:
    handles = []
    for place, entry in enumerate(contest.entries):
        for seconds in _by_size(entry, contest).values():
            least, low, median, high, longest = np.percentile(seconds, [0, 25, 50, 75, 100])
            look = looks[entry.solver]
            handles = [
                axes.hlines(place, least, longest, "0.4", lw=1, label="Range"),
                axes.hlines(place, low, high, "0.75", lw=6, label="Middle half"),
                *axes.plot(median, place, "k|", ms=17, zorder=4, label="Median"),
                note("Each marker is the mean"),
            ]
            axes.hlines(place, low, high, look["color"], lw=12, zorder=3)
            axes.plot(np.mean(seconds), place, "k", marker=look["marker"], mfc="white", zorder=4)
    names = [_name(entry, 24) for entry in contest.entries]
    axes.set_yticks(range(len(names)), names)
    axes.set(ylabel="", xscale="log", ylim=(len(names) - 0.4, -0.6))
    _label_seconds(axes.xaxis, contest)
    return handles


def _draw_growth(
    axes: Axes, contest: Contest, looks: Looks, sizes: set[tuple[int, int]]
) -> list[Any]:
    """Against N, or else M. If the two vary apart, each M has its own line."""
    distinct = len({N for N, _ in sizes})
    along = 0 if distinct > 1 else 1
    are_apart = 1 < distinct < len(sizes)
    handles: list[Any] = []
    for entry in contest.entries:
        lines = defaultdict(list)
        for size, seconds in _by_size(entry, contest).items():
            quartiles = np.percentile(seconds, [25, 50, 75])
            lines[size[1] if are_apart else 0].append([size[along], *quartiles])
        for line in lines.values():
            x, low, median, high = np.transpose(line)
            handles += axes.plot(x, median, label=_name(entry, LONGEST_LINE), **looks[entry.solver])
            axes.fill_between(x, low, high, color=looks[entry.solver]["color"], alpha=0.15, lw=0)
    set_axis(axes, "x", np.unique([float(size[along]) for size in sizes]))
    axes.set(xlabel=axis_label(contest.panel, "NM"[along]), yscale="log")
    _label_seconds(axes.yaxis, contest)
    key = "Medians, with the middle half shaded"
    return [*handles, note(key), *([note("Each $M$ has its own line")] if are_apart else [])]


def _label_seconds(axis: Axis, contest: Contest) -> None:
    low, high = axis.get_view_interval()
    axis.set_label_text(caption_of(contest.panel, "seconds") or "Seconds per trial")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axis.set_major_locator(LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=6))
    axis.grid(color="0.92")
