"""Drawing in a user's own Axes, whatever lays their figure out.

The colour bar and the legend belong to the Axes, and lie just clear of its labels. So a layout
engine makes room for them, and with no engine the Axes is shrunk until they fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox, ScaledTranslation

# In inches.
BAR_WIDTH, GAP = 0.12, 0.08


def bar_beside(ax: Axes) -> Axes:
    """Axes for a colour bar, to the right of any second axis."""
    bar = ax.inset_axes((1, 0, 0.05, 1))

    def place(_: Any, renderer: Any) -> Bbox:
        others = (each.get_tightbbox(renderer) for each in ax.child_axes if each is not bar)
        left = max([ax.bbox.x1, *(box.x1 for box in others if box)]) + GAP * ax.figure.dpi
        box = Bbox.from_bounds(left, ax.bbox.y0, BAR_WIDTH * ax.figure.dpi, ax.bbox.height)
        return box.transformed(ax.figure.transSubfigure.inverted())

    bar.set_axes_locator(place)
    return bar


def legend_below(ax: Axes, handles: Sequence[Any]) -> None:
    """It keeps the entries of an earlier legend, so that several plots can share the Axes."""
    if earlier := ax.get_legend():
        handles = [*filter(None, earlier.legend_handles), *handles]
    unique = list({handle.get_label(): handle for handle in handles}.values())
    labels = ax.xaxis.get_tightbbox()
    drop = (ax.bbox.y0 - labels.y0 if labels else 0) / ax.figure.dpi
    below = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    ax.legend(handles=unique, bbox_transform=below, frameon=False, fontsize="small", **place)


def shrink_to_fit(ax: Axes) -> None:
    """Keep all that it has within its share of the figure, unless an engine will see to that."""
    if isinstance(
        ax.figure.figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine
    ):
        return
    room, to_figure = share_of_figure(ax), ax.figure.transSubfigure.inverted()
    for _ in range(3):  # its ticks change with its size
        whole, box = ax.get_tightbbox(), ax.bbox.get_points()
        assert whole
        excess = (whole.get_points() - room.get_points()) * [[-1], [1]]
        limit = 0.35 * np.array(
            ax.bbox.size
        )  # a label that is too long for any size must not erase the plot
        ax.set_position(Bbox(box + excess.clip(0, limit) * [[1], [-1]]).transformed(to_figure))
    ax.set_in_layout(True)  # which setting its position turns off


def share_of_figure(ax: Axes) -> Bbox:
    """In pixels: out to the figure's edges, or part of the way to its neighbours in a grid."""
    room = ax.figure.bbox.padded(-GAP * ax.figure.dpi / 2).get_points().copy()
    if spec := ax.get_subplotspec():
        figure: Any = ax.figure
        bottoms, tops, lefts, rights = spec.get_gridspec().get_grid_positions(figure)
        own = spec.get_position(figure)
        # Labels lie below and to the left, so a gap is mostly for the plot above it or right of it.
        for axis, starts, ends in ((0, lefts, rights), (1, bottoms, tops)):
            low, high = own.get_points()[:, axis]
            before, after = ends[ends <= low + 1e-9], starts[starts >= high - 1e-9]
            size, origin = figure.bbox.size[axis], figure.bbox.min[axis]
            if len(before):
                room[0, axis] = origin + size * (0.7 * before.max() + 0.3 * low)
            if len(after):
                room[1, axis] = origin + size * (0.7 * high + 0.3 * after.min())
    return Bbox(room)
