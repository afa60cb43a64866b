"""Drawing a config's curves."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from sdpclust.analysis.curves import STEPS, trace_curve
from sdpclust.analysis.panels import Panel
from sdpclust.config.formulas import parse_equation
from sdpclust.figures.style import as_text

# Dashes as well as colours, so that they differ in grey too.
_LOOKS = (
    *(("#d7191c", "--"), ("#000000", ":"), ("#b0399b", "-.")),
    *(("#e69f00", (0, (6, 2, 1, 2, 1, 2))), ("#8c510a", (0, (8, 2)))),
)
_HALO = [withStroke(linewidth=3.2, foreground="white")]


def draw_curves(all_axes: Sequence[Axes], panels: Sequence[Panel]) -> None:
    """Once the axes are scaled. A curve that misses every panel has no entry in the legend."""
    legends = dict.fromkeys(legend for panel in panels for legend, _ in panel.curves)
    looks = dict(zip(legends, cycle(_LOOKS)))
    for axes, panel in zip(all_axes, panels, strict=True):
        x = _positions(axes.xaxis, panel, panel.x)
        y = _positions(axes.yaxis, panel, panel.y) if panel.y else None
        for legend, equation in panel.curves:
            colour, dashes = looks[legend]
            look: dict[str, Any] = {"color": colour, "ls": dashes, "lw": 1.6, "zorder": 4}
            look |= {"path_effects": _HALO, "label": as_text(legend)}
            for piece in trace_curve(panel, parse_equation(equation), x, y):
                if y is None:
                    axes.axvline(piece.item(), **look)
                else:
                    axes.plot(*piece.T, scalex=False, scaley=False, **look)


def _positions(axis: Any, panel: Panel, name: str) -> Any:
    """Across the cells, and no further than zero if they stop there."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        return np.geomspace(low, high, STEPS)
    return np.linspace(max(low, 0) if panel.cells[name].min() >= 0 < high else low, high, STEPS)
