"""Where a figure's cells end up in its picture, so that the report knows what is pointed at."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdpclust.analysis.panels import Panel

_PLACED: WeakKeyDictionary[Axes, list[tuple[Panel, pd.DataFrame]]] = WeakKeyDictionary()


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
