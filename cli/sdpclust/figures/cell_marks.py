"""The marks on cells that have trials with no ordinary verdict, and their lines in the legend."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from sdpclust.analysis.panels import Panel, cell_of
from sdpclust.analysis.unknown import unconverged_in, unknown_in
from sdpclust.figures.style import FAILURES
from sdpclust.support.errors import plural

UNSETTLED = "#d01c8b"
_HALO = [withStroke(linewidth=3, foreground="white")]


@dataclass(frozen=True)
class Mark:
    """`count` gives each cell's number of such trials. `counting` says how they count."""

    word: str
    count: Callable[[pd.DataFrame], Any]
    counting: Callable[[Panel], str]
    look: dict[str, Any]

    def total(self, panels: Sequence[Panel]) -> int:
        """Each trial counts once, though several cells may share it."""
        by_trials = {
            (panel.folder_of(cell), cell_of(cell)): count
            for panel in panels
            if (counts := self.count(panel.cells)).any()
            for cell, count in zip(
                panel.cells[counts > 0].to_dict("records"), counts[counts > 0], strict=True
            )
        }
        return int(sum(by_trials.values()))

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
    worst = panel.scale.worst
    return f"counted as {worst:g}" if np.isfinite(worst) else "so those cells have no mean"


def _counting_unknown(panel: Panel) -> str:
    return "measured where the solve ended" if panel.metric else "in intervals but not in rates"


FAILED = Mark(
    "failed",
    lambda cells: cells.get("failed", 0 * cells["trials"]),
    _counting_failed,
    {"marker": "x", "color": FAILURES, "ms": 5, "mew": 1.4},
)
UNKNOWN = Mark(
    "unknown",
    unknown_in,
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
