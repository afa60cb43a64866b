"""Drawing lines: a series' curve, its boundary, and the curves that a config gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.markers import CARETDOWNBASE, CARETLEFTBASE, CARETRIGHTBASE, CARETUPBASE
from matplotlib.patheffects import withStroke

from sdpclust.analysis.cells import is_trivial
from sdpclust.analysis.curves import STEPS, trace_curve
from sdpclust.analysis.panels import Panel, flatness
from sdpclust.config.formulas import parse_equation
from sdpclust.figures.cells import place_cells
from sdpclust.figures.labels import stated
from sdpclust.figures.marks import mark_cells, marks
from sdpclust.figures.style import PREDICTED, PREDICTION_LABEL, as_text, current_look
from sdpclust.support.errors import InputError

# Dashes as well as colours, so that they differ in grey too.
_LOOKS = (
    *(("#d7191c", "--"), ("#000000", ":"), ("#b0399b", "-.")),
    *(("#e69f00", (0, (6, 2, 1, 2, 1, 2))), ("#8c510a", (0, (8, 2)))),
)
_HALO = [withStroke(linewidth=3.2, foreground="white")]
OPEN_END = "Interval open beyond the grid"
_BOX = {"facecolor": "white", "edgecolor": "none"}


def draw_curve(axes: Axes, panel: Panel, **look: Any) -> None:
    cells = panel.cells[~is_trivial(panel.cells)].sort_values(panel.x)
    columns = panel.x, panel.shown, f"{panel.shown}_low", f"{panel.shown}_high"
    x, rate, low, high = (cells[column].to_numpy(float) for column in columns)
    look.setdefault("marker", "o")
    look.setdefault("capsize", 3)
    axes.errorbar(x, rate, [rate - low, high - rate], **look)
    # A cell with no verdict has no point, and its mark is in the middle of its interval.
    placing = {"transform": look["transform"]} if "transform" in look else {}
    heights = np.where(np.isnan(rate), (low + high) / 2, rate)
    mark_cells(axes, cells, x, heights, **placing)
    if (lacking := np.isnan(heights)).any():  # with no interval either, it is at the foot
        foot = np.full(lacking.sum(), 0.03)
        mark_cells(axes, cells[lacking], x[lacking], foot, transform=axes.get_xaxis_transform())
    if (
        panel.is_exact
        and cells["predicted"].notna().any()
        and "prediction" not in current_look().hide
    ):
        colour = look["color"] if panel.hue else PREDICTED
        axes.plot([], "-.", color="0.4" if panel.hue else colour, label=PREDICTION_LABEL)
        axes.plot(x, cells["predicted"], "-.", color=colour)
    place_cells(axes, panel)
    if not panel.metric:
        if current_look().yscale == "log":
            axes.set_yscale("log", nonpositive="mask")
            least = 0.5 / max(panel.cells["trials"].max(), 1)  # a rate of 0 has no point
        else:
            least = -0.03
        axes.set_ylim(current_look().ylim or (least, 1.03))
        axes.set_ylabel("Share recovered, 95% interval")
    axes.grid(color="0.9")


def with_hues(
    panel: Panel, panels: Sequence[Panel], look: Mapping[str, Any]
) -> Iterator[tuple[Panel, dict[str, Any]]]:
    """Each of a series' curves, and its look. A value of the hue has one colour in all `panels`.

    It has its own marker too, unless the `look` is that of one solver among several.
    """
    values = sorted(
        {at for each in panels for own in each.apart if own.hue for at, _ in own.rows()}
    )
    palette, shapes = colormaps[current_look().cmap or "viridis"], marks(map(str, values), ())
    for at, curve in panel.by_hue:
        if at is None:
            yield curve, dict(look)
            continue
        name = stated(panel, str(panel.hue), f"= {at:g}")
        own = look if "label" in look else shapes[str(at)] | {"ls": "-"}
        colour = palette(0.85 * values.index(at) / max(len(values) - 1, 1))
        label = f"{look['label']}, {name}" if "label" in look else name
        yield curve, {**own, "color": colour, "label": label}


def refuse_off_log_axis(means: pd.Series) -> None:
    if (least := means.min()) <= 0:
        raise InputError(f"--yscale log: some mean is {least:g}. Use a linear axis, or --where.")


def draw_level(axes: Axes, panel: Panel, **look: Any) -> None:
    """For a panel whose cells are all alike: a line across the axes, with its interval."""
    value, low, high = (panel.cells[panel.shown + end].iloc[0] for end in ("", "_low", "_high"))
    look["ls"] = "--"
    axes.axhline(value, 0.02, 0.98, **look)  # or its markers would be cut in half
    if np.isfinite(high - low):
        axes.axhspan(low, high, color=look["color"], alpha=0.2, lw=0)
    mark_cells(axes, panel.cells, panel.cells[panel.x], panel.cells[panel.shown])
    place_cells(axes, panel)


def say_if_flat(axes: Axes, panels: Sequence[Panel]) -> None:
    """Lines that lie along the edge, or are not there, look like a fault."""
    if text := flatness(panels):
        axes.text(
            0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", bbox=_BOX, zorder=6
        )


def draw_line(axes: Axes, panel: Panel, values: Any, style: str, **look: Any) -> None:
    """A line through a position for each of the boundary's rows."""
    at, shown = (
        panel.boundary.table["at"].to_numpy(float),
        np.where(np.isfinite(values), values, np.nan),
    )
    x, y = (shown, at) if panel.boundary.along == panel.x else (at, shown)
    look = {"path_effects": _HALO, "ms": 3, "lw": 1.6, **look}
    # A lone point of a line with no marker leaves no ink, and so deserves no legend.
    is_known = np.isfinite(shown)
    if is_known.any() if style[:1] not in ("-", ":") else (is_known[:-1] & is_known[1:]).any():
        axes.plot(x, y, *filter(None, [style]), **look)


def draw_band(axes: Axes, panel: Panel, **look: Any) -> None:
    """No further than the cells' own values. An end that lies beyond them has an arrowhead."""
    table, sideways = panel.boundary.table, panel.boundary.along == panel.x
    if not np.isfinite(table["estimate"]).any():
        return
    values = panel.cells[panel.boundary.along]
    low, high = (table[end].clip(values.min(), values.max()) for end in ("low", "high"))
    fill = axes.fill_betweenx if sideways else axes.fill_between
    fill(table["at"].to_numpy(float), low, high, np.isfinite(table["estimate"]), lw=0, **look)
    crosses = table[np.isfinite(table["estimate"])]
    for end, edge in (("low", values.min()), ("high", values.max())):
        at = crosses["at"][np.isinf(crosses[end])].to_numpy(float)
        mark_open_ends(axes, at, np.full(len(at), edge), end, look["color"], sideways=sideways)


def mark_open_ends(
    axes: Axes, at: Any, ends: Any, end: str, colour: Any, *, sideways: bool = False
) -> None:
    """An arrowhead on each interval that has no `low` or no `high` end within the grid."""
    if len(at):
        x, y = (ends, at) if sideways else (at, ends)
        low, high = (CARETLEFTBASE, CARETRIGHTBASE) if sideways else (CARETDOWNBASE, CARETUPBASE)
        marker = high if end == "high" else low
        axes.plot(
            x, y, ls="", marker=marker, label=OPEN_END, color=to_rgb(colour), ms=7, mew=0, zorder=5
        )


def draw_prediction(axes: Axes, panel: Panel) -> None:
    """Draw the predicted boundary with no halo, which would hide the measured one."""
    if "predicted" in panel.boundary.table and "prediction" not in current_look().hide:
        look = {"color": PREDICTED, "label": PREDICTION_LABEL, "path_effects": [], "zorder": 3}
        draw_line(axes, panel, panel.boundary.table["predicted"], "-.", **look)


def draw_curves(all_axes: Sequence[Axes], panels: Sequence[Panel]) -> None:
    """Once the axes are scaled. A curve that misses every panel has no entry in the legend."""
    legends = dict.fromkeys(legend for panel in panels for legend, _ in panel.curves)
    looks = dict(zip(legends, cycle(_LOOKS)))
    pairs = zip(all_axes, panels, strict=True)
    for axes, panel in ((axes, each) for axes, whole in pairs for _, each in whole.by_hue):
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
