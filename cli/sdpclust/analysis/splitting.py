"""Arranging a series' cells into panels: two varying parameters are axes, and the rest split."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from sdpclust.analysis.cells import POINT, design_of
from sdpclust.analysis.panels import Panel, has_chosen_k
from sdpclust.analysis.series import Series
from sdpclust.instances.cell import WORDS
from sdpclust.instances.parameters import PARAMETERS

# Of two axes, the one earlier here goes up the page.
BY_HEIGHT = sorted(PARAMETERS, key=lambda name: -PARAMETERS[name].height)
NO_AXIS = "none"
# Some cells, and the names across the page and up it.
_Part = tuple[pd.DataFrame, str, str | None]


def split_into_panels(series: Series, x: str | None = None, y: str | None = None) -> list[Panel]:
    """`x` and `y` choose the axes where they vary; y = NO_AXIS asks for curves."""
    kinds = _kinds(series.cells)
    parts = (part for group in kinds for part in _split(group, x, y))
    return [Panel((series.within(own),), x, y, has_unlike=len(kinds) > 1) for own, x, y in parts]


def _by_height(cells: pd.DataFrame) -> list[str]:
    """Every name that could be an axis. The first variable goes across the page."""
    return [*BY_HEIGHT, *reversed(design_of(cells).variables)]


def _parameters(cells: pd.DataFrame) -> list[str]:
    """The listed parameters that vary. Unless it was chosen, k only follows from the others."""
    chosen = [name for name in BY_HEIGHT if name != "k" or has_chosen_k(cells).any()]
    listed = design_of(cells).listed if design_of(cells) else chosen
    return [name for name in _by_height(cells) if name in listed and cells[name].nunique() > 1]


def _split(cells: pd.DataFrame, x: str | None, y: str | None) -> list[_Part]:
    """Cells that these axes would cut into curves get their own, unless some were asked for."""
    x_name, y_name = _choose_axes(cells, x, y)
    splitting = _splitting_parameters(cells, [name for name in (x_name, y_name) if name])
    parts = [part for _, part in cells.groupby(splitting)] if splitting else [cells]
    panels = [_part(part, x_name, y_name) for part in parts]
    heatmaps, curves = [p for p in panels if p[2]], [own for own, _, up in panels if not up]
    if heatmaps and len(curves) > 1 and not (x or y):
        return heatmaps + _split(pd.concat(curves), x, y)
    return panels


def _kinds(cells: pd.DataFrame) -> list[pd.DataFrame]:
    """The groups of cells that differ only in numbers."""
    designs = cells[POINT].map(lambda point: point.design)
    is_plain = ~designs.map(bool).astype(bool)
    chosen = has_chosen_k(cells) & is_plain
    is_chosen = cells["k"].isin(cells["k"][chosen]) & is_plain if chosen.any() else chosen
    keys = {name: cells[name] for name in WORDS if name in cells}
    keys["sizes"] = cells["sizes"].where([not design.proportions for design in designs], "")
    groups = cells.groupby([*keys.values(), is_chosen, pd.factorize(designs)[0]], sort=False)
    return [group for _, group in groups]


def follows(cells: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether the values of `others` fix the value of `name`."""
    return len(cells[[*others, name]].drop_duplicates()) == len(cells[others].drop_duplicates())


def is_tied(cells: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether it and one of `others` fix each other."""
    return any(follows(cells, name, [other]) and follows(cells, other, [name]) for other in others)


def _choose_axes(cells: pd.DataFrame, x: str | None, y: str | None) -> tuple[str, str | None]:
    varying, order, design = _parameters(cells), _by_height(cells), design_of(cells)
    possible = [name for name in order if cells[name].nunique() > 1] if design else varying
    x = x if x in possible else None
    wanted = 1 if y == NO_AXIS else 2
    y = y if y in possible else None
    axes = [name for name in (y, x) if name]
    for name in sorted(varying, key=lambda name: -cells[name].nunique()):
        if len(axes) < wanted and not any(follows(cells, name, [axis]) for axis in axes):
            axes.append(name)
    if len(axes) < 2:
        listed = (name for name in design.variables if name in design.listed)
        return next(iter([*axes, *listed, "p" if cells["p"].notna().all() else "N"])), None
    up, across = sorted(axes, key=lambda name: (name != y, name == x, order.index(name)))
    return across, up


def _splitting_parameters(cells: pd.DataFrame, axes: list[str]) -> list[str]:
    """The other varying parameters, except those tied to an axis, as sigma_out is to sigma."""
    varying = _parameters(cells)
    names = [name for name in varying if name not in axes and not is_tied(cells, name, axes)]
    if not set(axes) <= set(varying):  # a computed axis stands in for what it is computed from
        for name in reversed(names.copy()):
            if follows(cells, name, [*axes, *(other for other in names if other != name)]):
                names.remove(name)
    return names


def _part(cells: pd.DataFrame, x: str, y: str | None) -> _Part:
    if y and cells[y].nunique() == 1:
        return cells, x, None
    if y and cells[x].nunique() == 1:
        return cells, y, None
    return cells, x, y


def split_by_hue(series: Series, x: str | None, hue: str) -> list[Panel]:
    """Panels of curves, with one for each value of `hue` wherever that can be an axis."""
    panels = []
    for panel in split_into_panels(series, x, hue):
        if panel.y in (None, hue):
            panels.append(panel.as_curves(hue))
        else:
            curves = split_into_panels(panel.first, x, NO_AXIS)
            panels += [replace(each, has_unlike=panel.has_unlike) for each in curves]
    return panels
