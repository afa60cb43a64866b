"""The marks that tell solvers apart, and those on cells whose trials have no ordinary verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from sdpclust.analysis.cells import distinct, unconverged_in
from sdpclust.analysis.panels import Panel
from sdpclust.figures.style import FAILURES, current_look
from sdpclust.support.errors import plural

# Okabe and Ito's colours less the prediction's green, then four of Paul Tol's.
_COLOURS = (
    *("#0072b2", "#d55e00", "#cc79a7", "#444444", "#56b4e9", "#e69f00"),
    *("#332288", "#999933", "#882255", "#44aa99"),
)
# With no colour, these two tell 33 solvers apart. At this size a hexagon would pass for a circle.
_MARKERS = "os^Dv+<*>12"
_DASHES = "-", (0, (4, 1.2)), (0, (1, 1))
UNSETTLED = "#d01c8b"
_HALO = [withStroke(linewidth=3, foreground="white")]


def marks(solvers: Iterable[str], before: Sequence[str] | None = None) -> dict[str, dict[str, Any]]:
    """The properties of each one's line. Markers are hollow, so that one behind another shows.

    They follow those `before`, which are by default all the solvers of the report's section.
    """
    order = dict.fromkeys([*(current_look().solvers if before is None else before), *solvers])
    return {
        solver: {
            "color": _COLOURS[place % len(_COLOURS)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "ls": _DASHES[place % len(_DASHES)],
            **{"mfc": "none", "ms": 5, "lw": 1.3},
        }
        for place, solver in enumerate(order)
    }


@dataclass(frozen=True)
class Mark:
    """`count` gives each cell's number of such trials. `counting` says how they count."""

    word: str
    count: Callable[[pd.DataFrame], Any]
    counting: Callable[[Panel], str]
    look: dict[str, Any]

    def total(self, panels: Sequence[Panel]) -> int:
        """Each trial counts once, though several cells may share it."""
        odd = [p.cells[self.count(p.cells) > 0] for p in panels]
        return int(self.count(distinct(pd.concat(odd))).sum()) if any(map(len, odd)) else 0

    def key(self, panels: Sequence[Panel]) -> list[Line2D]:
        if not (total := self.total(panels)):
            return []
        label = f"{plural(total, 'trial')} {self.word}, {self.counting(panels[0])}"
        return [Line2D([], [], ls="", label=label, **self.look)]


def _counting_failed(panel: Panel) -> str:
    if panel.metric is None:
        return "counted as not recovered"
    if panel.metric in ("ari", "nmi", "accuracy"):
        return "counted as guessing"
    worst = np.nan if panel.is_of_instance else panel.scale.worst
    return f"counted as {worst:g}" if np.isfinite(worst) else "so those cells have no mean"


def _counting_unknown(panel: Panel) -> str:
    return "measured where the solve ended" if panel.metric else "in intervals but not in rates"


FAILED = Mark(
    "failed",
    itemgetter("failed"),
    _counting_failed,
    {"marker": "x", "color": FAILURES, "ms": 5, "mew": 1.4},
)
UNKNOWN = Mark(
    "unknown",
    itemgetter("unknown"),
    _counting_unknown,
    {"marker": "$?$", "color": UNSETTLED, "ms": 7, "mew": 0.4},
)
UNCONVERGED = Mark(
    "unconverged",
    unconverged_in,
    lambda _: "read from the last iterate",
    {"marker": "+", "color": UNSETTLED, "ms": 5, "mew": 1},
)
MARKS = FAILED, UNKNOWN, UNCONVERGED


def mark_cells(axes: Axes, cells: pd.DataFrame, x: Any, y: Any, **placing: Any) -> None:
    """At these positions. A cell with trials of several kinds has the first of their marks."""
    is_free = np.ones(len(cells), dtype=bool)
    for mark in MARKS:
        if (chosen := is_free & np.asarray(mark.count(cells) > 0)).any():
            at = np.asarray(x, float)[chosen], np.asarray(y, float)[chosen]
            axes.plot(*at, ls="", path_effects=_HALO, zorder=5, **mark.look, **placing)
            is_free &= ~chosen


def mark_keys(panels: Sequence[Panel]) -> list[Line2D]:
    return [key for mark in MARKS for key in mark.key(panels)]
