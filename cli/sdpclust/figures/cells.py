"""Where a panel's cells lie: on its axes, and then in its picture, for the report to point at.

Each row has its own edges, since rows may be refined apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from sdpclust.analysis.panels import Panel
from sdpclust.figures.style import current_look
from sdpclust.figures.ticks import set_ticks
from sdpclust.support.errors import InputError


def _is_geometric(values: NDArray[Any]) -> bool:
    """Whether the values grow by a constant factor, but for rounding, or roughly over a decade."""
    if len(values) < 3 or values[0] <= 0 or np.allclose(np.diff(values), values[1] - values[0]):
        return False
    ideal = np.geomspace(values[0], values[-1], len(values))
    if values[-1] < 4 * values[0]:
        return bool(np.allclose(values, ideal, rtol=1e-9, atol=0))
    slack = np.maximum(ROUNDED * ideal, 0.5 * np.all(values % 1 == 0))
    steps = np.diff(np.log(values))
    is_roughly = values[-1] >= 10 * values[0] and steps.max() <= UNEVEN * steps.min()
    return bool(np.all(np.abs(values - ideal) <= slack) or is_roughly)


# A value may be this share away from a constant factor's, as 300 is between 100 and 1000.
ROUNDED = 0.07
# One step of the logarithm may be this many times another, as when a value is skipped.
UNEVEN = 2.1
_PLACED: WeakKeyDictionary[Axes, list[tuple[Panel, pd.DataFrame]]] = WeakKeyDictionary()


def cell_edges(values: NDArray[Any], geometric: bool) -> NDArray[Any]:
    """Edges half way between neighbouring values."""
    if len(values) == 1:
        return np.asarray(values[0] + np.array([-0.05, 0.05]) * (abs(values[0]) or 1))
    padded = np.pad(np.log(values) if geometric else values, 1, "reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    return np.asarray(np.exp(edges) if geometric else edges)


def set_axis(axes: Axes, which: str, values: NDArray[Any]) -> NDArray[Any]:
    """Scale the x or y axis to hold a cell for each value, and return the cells' edges."""
    limits, scale = (getattr(current_look(), which + part) for part in ("lim", "scale"))
    if scale == "log" and values[0] <= 0:
        raise InputError(
            f"--{which}scale log: that axis has cells at {values[0]:g}. Drop them with --where."
        )
    is_log = scale == "log" if scale else _is_geometric(values) and not (limits and limits[0] <= 0)
    edges = cell_edges(values, is_log)
    if is_log != (getattr(axes, f"get_{which}scale")() == "log"):
        axes.set(**{f"{which}scale": "log" if is_log else "linear"})
    set_ticks(axes.xaxis if which == "x" else axes.yaxis, values)
    axes.set(**{f"{which}lim": limits or (edges[0], edges[-1])})
    return edges


def place_cells(axes: Axes, panel: Panel) -> pd.DataFrame:
    """Scale the axes, and return the panel's counts with columns x0, x1, y0 and y1."""
    along, rows = panel.row_axes[0], panel.rows()
    first, second = "xy" if along == panel.x else "yx"
    # The axis is that of the grid which the rows share, if that spans them all.
    counts = panel.cells[along].astype(float).value_counts().sort_index()
    shared = counts.index[counts == len(rows)].to_numpy()
    spans_all = len(shared) > 1 and {counts.index[0], counts.index[-1]} <= set(shared)
    outer = set_axis(axes, first, shared if spans_all else counts.index.to_numpy())
    is_log = getattr(axes, f"get_{first}scale")() == "log"
    at = np.array([position for position, _ in rows], dtype=float)
    bounds = set_axis(axes, second, at) if panel.y else np.array([0, 1])

    placed = []
    for index, (_, row) in enumerate(rows):
        values = row[along].to_numpy(float)
        edges = cell_edges(values, is_log)
        for end in (0, -1):
            edges[end] = outer[end] if values[end] == counts.index[end] else edges[end]
        box = edges[:-1], edges[1:], bounds[index], bounds[index + 1]
        names = f"{first}0", f"{first}1", f"{second}0", f"{second}1"
        placed.append(pd.DataFrame(dict(zip(names, box, strict=True)), row.index))
    boxes = pd.concat(placed)  # whose columns a variable may be named like
    note_cells(axes, panel, boxes)
    return panel.cells.drop(columns=boxes.columns, errors="ignore").join(boxes)


def corners(x0: Any, x1: Any, y0: Any, y1: Any) -> NDArray[Any]:
    """Rectangles, in the form that a PolyCollection takes."""
    return np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], dtype=float).transpose(2, 0, 1)


def has_gaps(panel: Panel) -> bool:
    """Whether some of a heatmap has no verdicts to show."""
    along = panel.row_axes[0]
    ends = {(row[along].iloc[0], row[along].iloc[-1]) for _, row in panel.rows()}
    cells = panel.cells
    return bool(len(ends) > 1 or (cells[panel.shown].isna() | (cells["trials"] == 0)).any())


@dataclass(frozen=True)
class CellBoxes:
    """`boxes` has the edges of each cell in view, in shares of the picture from its top left."""

    panel: Panel
    boxes: pd.DataFrame


@dataclass(frozen=True)
class Picture:
    """A figure as the report shows it. `inches` is its width, and `files` has each format."""

    caption: str
    png: bytes
    inches: float
    cells: list[CellBoxes]
    files: tuple[Path, ...] = ()
    page: int = 1


def note_cells(axes: Axes, panel: Panel, boxes: pd.DataFrame) -> None:
    """`boxes` has x0, x1, y0 and y1 in the data's units."""
    _PLACED.setdefault(axes, []).append((panel, boxes))


@contextmanager
def locating(figure: Figure) -> Iterator[list[CellBoxes]]:
    """Save the figure within this, and the list then holds its cells' boxes.

    They are taken while it is drawn, since a style may crop the picture for that moment only.
    """
    cells: list[CellBoxes] = []

    def locate(_: object) -> None:
        cells[:] = (
            CellBoxes(panel, _in_picture(figure, axes, panel, boxes))
            for axes in figure.axes
            for panel, boxes in _PLACED.get(axes, ())
        )

    listener = figure.canvas.mpl_connect("draw_event", locate)
    yield cells
    figure.canvas.mpl_disconnect(listener)


def _in_picture(figure: Figure, axes: Axes, panel: Panel, boxes: pd.DataFrame) -> pd.DataFrame:
    ends = (boxes[names].to_numpy(float) for names in (["x0", "y0"], ["x1", "y1"]))
    low, high = (np.clip(axes.transData.transform(end), *axes.bbox.get_points()) for end in ends)
    if panel.y is None:  # a point of a curve has the whole strip that it lies in
        low[:, 1], high[:, 1] = axes.bbox.intervaly
    (left, bottom), (right, top) = ((end / figure.bbox.size).T for end in (low, high))
    edges = {"left": left, "top": 1 - top, "right": right, "bottom": 1 - bottom}
    return pd.DataFrame(edges, boxes.index)[(low < high).all(axis=1)]
