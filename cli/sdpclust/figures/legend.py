"""A figure's legend: what its solver was asked, and the signs on its cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from sdpclust.analysis.cells import is_trivial
from sdpclust.analysis.panels import Panel
from sdpclust.figures.cells import has_gaps
from sdpclust.figures.inset import legend_below
from sdpclust.figures.labels import escaped, solver_name, wrapped
from sdpclust.figures.marks import mark_keys
from sdpclust.figures.style import current_look

TRIVIAL: dict[str, Any] = {"marker": ".", "color": "0.3", "ms": 3, "mew": 0, "ls": ""}
_NO_DATA: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.6", "hatch": "////", "lw": 0}


def hatch_background(axes: Axes) -> None:
    """What shows through wherever no cell is drawn."""
    axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_NO_DATA))


def no_data_key(panels: Sequence[Panel]) -> list[Patch]:
    is_needed = any(panel.y and has_gaps(panel) for panel in panels)
    return [Patch(label="No verdicts", **_NO_DATA)] if is_needed else []


def cell_keys(panels: Sequence[Panel]) -> list[Any]:
    return [*no_data_key(panels), *mark_keys(panels), *trivial_key(panels)]


def trivial_key(panels: Sequence[Panel]) -> list[Line2D]:
    is_needed = any(panel.y and is_trivial(panel.cells).any() for panel in panels)
    label = "One cluster, so nothing to recover"
    return [Line2D([], [], label=label, **TRIVIAL)] if is_needed else []


def numerical_key(panels: Sequence[Panel]) -> list[Line2D]:
    """In the legend, since print has no heading."""
    is_needed = any(panel.first.is_numerical and not panel.metric for panel in panels)
    return [note("Verdicts are numerical, not proved")] if is_needed else []


def criterion_key(panels: Sequence[Panel], *, is_alone: bool = True) -> list[Line2D]:
    """What a lone solver's figure counts. Several solvers' names say that, unless a rule does."""
    panel = panels[0]
    if panel.first.rule:
        text = escaped(f"recovered when {panel.first.rule}".replace(">=", "≥").replace("<=", "≤"))
    elif panel.metric or not (is_alone and panel.first.question):
        return []
    else:
        text = f"recovered when {panel.first.question}"
        text = re.sub("‖.*²|X₀?", _in_symbols, text) if current_look().is_paper else text
    text = f"Solver {solver_name(panel)}: {text}" if is_alone else f"R{text[1:]}"
    ax = current_look().ax
    inches = 0.85 * ax.bbox.width / ax.figure.dpi if ax else current_look().inches
    room = int(min(inches or 5.6, 6.5) * (16 if current_look().is_paper else 13))
    lines = [] if "criterion" in current_look().hide else [note(wrapped(text, room))]
    return lines + (numerical_key(panels) if is_alone else [])


def _in_symbols(match: re.Match[str]) -> str:
    return (
        "$"
        + match[0].translate({ord("‖"): r"\|", ord("₀"): "_0", ord("²"): "^2", 0x2212: "-"})
        + "$"
    )


def note(text: str) -> Line2D:
    """Words for the legend, with no sign beside them."""
    return Line2D([], [], ls="", label=text)


def add_legend(figure: Figure, handles: Sequence[Any]) -> None:
    """One entry per label, below the panels, in as many columns as fit."""
    if not (unique := list({handle.get_label(): handle for handle in handles}.values())):
        return
    if ax := current_look().ax:
        legend_below(ax, unique)
        return
    renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
    # Each try is slow, so it starts from a guess that is a little too hopeful.
    lengths = sorted(len(re.sub(r"\$.*?\$", "xx", h.get_label()).split("\n")[0]) for h in unique)
    inches = accumulate(0.5 + 0.05 * length for length in lengths[-1:] + lengths[:-1])
    most = max(sum(total < figure.get_figwidth() for total in inches), 1)
    for columns in range(min(most, 5), 0, -1):
        legend = figure.legend(handles=unique, loc="outside lower center", ncols=columns)
        box = legend.get_window_extent(renderer)
        if columns == 1 or box.width < 0.98 * figure.bbox.width:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()
