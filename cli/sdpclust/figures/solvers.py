"""Several solvers on the same panels: their boundaries together, and their times."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import offset_copy

from sdpclust.analysis.boundary import Boundary
from sdpclust.analysis.contest import Contest
from sdpclust.figures.axes import add_legend, failures_key, panel_grid
from sdpclust.figures.boundary import draw_band, draw_line, draw_prediction
from sdpclust.figures.cells import set_axis
from sdpclust.figures.curves import draw_curves
from sdpclust.figures.recovery import draw_curve, draw_level, recovery_figure, scale_means
from sdpclust.figures.style import as_text
from sdpclust.sampling.parameters import SETTING

# Okabe and Ito's colours less the prediction's green, then four of Paul Tol's. Each has a hollow
# marker, so that lines differ in grey too and one that lies on another still shows.
_COLOURS = (
    *("#0072b2", "#d55e00", "#cc79a7", "#444444", "#56b4e9", "#e69f00"),
    *("#332288", "#999933", "#882255", "#44aa99"),
)
_MARKERS = "os^DvP<X>*h"
# Curves are set this many points apart, so that their error bars do not hide each other.
DODGE, WIDEST_DODGE = 2.0, 10.0
SEES_LABELS = "given the true labels"


def _looks(contests: Sequence[Contest]) -> dict[str, tuple[str, str]]:
    """Each solver's colour and marker, the same in every panel."""
    solvers = dict.fromkeys(entry.solver for contest in contests for entry in contest.entries)
    return dict(zip(solvers, zip(cycle(_COLOURS), cycle(_MARKERS)), strict=False))


def _names(contests: Sequence[Contest]) -> dict[str, str]:
    """For legends: with what each is judged by, where that differs, and with its failures."""
    entries = [entry for contest in contests for entry in contest.entries]
    ids = {(e.solver, name) for e in entries for name, row in e.rows.items() if row.has_failed}
    failed = Counter(solver for solver, _ in ids)  # once each, though panels may share trials
    differ = len({entry.criterion for entry in entries}) > 1 and not contests[0].panel.metric
    names = {}
    for entry in entries:
        notes = [entry.criterion.brief] if differ else []
        panel = entry.boundary.panel
        notes += ["numerical"] if panel.is_numerical and not panel.metric else []
        notes += [f"any {name.removeprefix(SETTING)}" for name in panel.settings if entry.is_level]
        if entry.sees_labels and contests[0].panel.metric == "seconds":
            notes.append(SEES_LABELS)
        notes += [f"{failed[entry.solver]:,} failed"] if failed[entry.solver] else []
        names[entry.solver] = as_text(entry.solver + (f" ({'; '.join(notes)})" if notes else ""))
    return names


def solvers_figure(contests: Sequence[Contest], title: str) -> Figure:
    """Every solver's boundary with its 95% band; or its curve, where one parameter varies."""
    figure, all_axes = panel_grid([contest.panel for contest in contests], title)
    looks, names = _looks(contests), _names(contests)
    for axes, contest in zip(all_axes, contests, strict=True):
        count = sum(not entry.is_level for entry in contest.entries)
        for place, entry in enumerate(contest.entries):
            colour, marker = looks[entry.solver]
            look: dict[str, Any] = {"color": colour, "label": names[entry.solver], "mfc": "none"}
            if contest.panel.y:
                _draw_boundary(axes, entry.boundary, marker, look)
                continue
            if entry.is_level:
                draw_level(axes, entry.boundary.panel, colour, names[entry.solver])
                continue
            points = (place - (count - 1) / 2) * min(DODGE, WIDEST_DODGE / count)
            look["transform"] = offset_copy(axes.transData, figure, points, units="points")
            look |= {"marker": marker, "ms": 5, "lw": 1.3, "elinewidth": 0.8, "capsize": 0}
            draw_curve(axes, entry.boundary.panel, **look)
        for which, name in (("x", contest.panel.x), ("y", contest.panel.y)):
            if name:
                values = [entry.boundary.panel.cells[name] for entry in contest.entries]
                set_axis(axes, which, np.unique(np.concatenate(values).astype(float)))
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
    every = [entry.boundary.panel for contest in contests for entry in contest.entries]
    curves = [panel for panel in every if panel.y is None]
    if contests[0].panel.metric:
        scale_means(all_axes, curves)
    draw_curves(all_axes, [contest.panel for contest in contests])
    handles = [handle for axes in all_axes for handle in axes.get_legend_handles_labels()[0]]
    places = {name: place for place, name in enumerate(names.values())}
    handles.sort(key=lambda h: places.get(str(h.get_label()).partition(": ")[0], len(places)))
    add_legend(figure, handles + (failures_key(every) if failures_key(curves) else []))
    return figure


def _draw_boundary(axes: Axes, boundary: Boundary, marker: str, look: dict[str, Any]) -> None:
    draw_band(axes, boundary, color=look["color"], alpha=0.15)
    estimate = boundary.table["estimate"]
    crossing = np.isfinite(estimate).sum()
    if 0 < crossing < len(estimate) / 2:  # or so short a line would look like so little recovery
        look["label"] += f": crosses 50% in only {crossing} of {len(estimate)} rows"
    draw_line(axes, boundary, estimate, f"{marker}-", path_effects=[], ms=5, lw=1.3, **look)
    if not crossing:
        look["label"] += ": no boundary in this range"
        axes.plot([], [], marker, **look)
    draw_prediction(axes, boundary)


def heatmaps_figure(contests: Sequence[Contest], title: str) -> Figure:
    """Every solver's recoveries or means side by side, on one colour scale."""
    entries, names = [entry for contest in contests for entry in contest.entries], _names(contests)
    headings = [textwrap.fill(names[entry.solver], 44) for entry in entries]
    return recovery_figure([entry.boundary.panel for entry in entries], title, headings)


def time_figure(contests: Sequence[Contest], title: str) -> Figure:
    """The spread of each solver's seconds per trial, with the mean marked.

    A trial that failed counts with the time that it took to, which for a timeout is the limit.
    """
    figure, all_axes = panel_grid([contest.panel for contest in contests], title)
    looks = _looks(contests)
    most = max(len(contest.entries) for contest in contests)
    figure.set_figheight(figure.get_figheight() * max(most / 12, 1))
    handles: list[Any] = []
    for axes, contest in zip(all_axes, contests, strict=True):
        for place, entry in enumerate(contest.entries):
            if not (seconds := [max(row.seconds, 1e-6) for row in entry.rows.values()]):
                continue
            least, low, median, high, longest = np.percentile(seconds, [0, 25, 50, 75, 100])
            handles = [
                axes.hlines(place, least, longest, "0.4", lw=1, label="Range"),
                axes.hlines(place, low, high, "0.75", lw=6, label="Middle half"),
                *axes.plot(median, place, "k|", ms=12, zorder=4, label="Median"),
                *axes.plot(np.mean(seconds), place, "ko", mfc="white", zorder=4, label="Mean"),
            ]
            axes.hlines(place, low, high, looks[entry.solver][0], lw=12, zorder=3)
        names = [
            textwrap.fill(e.solver + e.caveat(e.unfinished), 18)
            + (f"\n({SEES_LABELS})" if e.sees_labels else "")
            for e in contest.entries
        ]
        axes.set_yticks(range(len(names)), names, parse_math=False)
        axes.set(ylabel="", xlabel="Seconds per trial", xscale="log", ylim=(len(names) - 0.4, -0.6))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_locator(_time_ticks(*axes.get_xlim()))
        axes.grid(axis="x", color="0.92")
        axes.set_axisbelow(True)
    add_legend(figure, handles)
    return figure


def _time_ticks(low: float, high: float) -> LogLocator:
    return LogLocator(subs=(1, 3) if high < 100 * low else (1,), numticks=6)
