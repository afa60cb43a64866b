"""Each solver's colour, marker and dashes, which it keeps in all the figures of a report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sdpclust.figures.style import current_look

# Okabe and Ito's colours less the prediction's green, then four of Paul Tol's.
_COLOURS = (
    *("#0072b2", "#d55e00", "#cc79a7", "#444444", "#56b4e9", "#e69f00"),
    *("#332288", "#999933", "#882255", "#44aa99"),
)
# With no colour, these two tell 33 solvers apart. At this size a hexagon would pass for a circle.
_MARKERS = "os^Dv+<*>12"
_DASHES = "-", (0, (4, 1.2)), (0, (1, 1))


def marks(solvers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The properties of each one's line. Markers are hollow, so that one behind another shows."""
    order = dict.fromkeys([*current_look().solvers, *solvers])
    return {
        solver: {
            "color": _COLOURS[place % len(_COLOURS)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "ls": _DASHES[place % len(_DASHES)],
            **{"mfc": "none", "ms": 5, "lw": 1.3},
        }
        for place, solver in enumerate(order)
    }
