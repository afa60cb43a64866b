"""Arranging a sweep's cells into panels: two varying parameters are axes, the rest split."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.summary import is_trivial
from sdpclust.config.captions import Captions
from sdpclust.config.design import PLAIN, Design, Point
from sdpclust.instances import parameters
from sdpclust.instances.cell import WORDS, Cell
from sdpclust.instances.models import Source
from sdpclust.solvers.metrics import Metric

CATEGORIES = list(WORDS)
# Of two axes, the one earlier here goes up the page.
PARAMETERS = sorted(parameters.PARAMETERS, key=lambda name: -parameters.PARAMETERS[name].height)
NO_AXIS = "none"
# The column of a metric's means. No variable can have this name.
MEAN = "metric mean"
# In a panel of several sweeps, the column with each cell's folder.
FOLDER = "sweep folder"
NONE_RECOVERED = "No trial was recovered"
_NO_METRIC = Metric("")


@dataclass(frozen=True)
class Panel:
    """At most one cell for each (x, y). With no y it is a curve.

    Attributes:
        is_exact: Its trials ask whether X0 is the optimum, as the predicted chance does.
        is_relaxation: They ask about the paper's program, as its theorems do.
        curves: The legend and the equation of each that the config draws.
        metric: Its cells show the mean of this, and not the recovery rate.
        scale: That metric's bounds and direction.
        folder: That of the sweep whose cells these are, if they are all of one.
        is_numerical: Its verdicts are read from a user's X, and none is proved.
        captions: The config's.
        solver: The label of the one whose trials these are.
        has_unlike: Its sweep has panels that differ from it in more than numbers.
        question: When a trial counts as recovered, in words.
        rule: The condition that stands in for its solver's criterion, if one does.
        computed: The formulas among its solver's settings.
    """

    cells: pd.DataFrame
    x: str
    y: str | None
    is_exact: bool = False
    is_relaxation: bool = True
    curves: tuple[tuple[str, str], ...] = ()
    metric: str | None = None
    scale: Metric = _NO_METRIC
    folder: Path | None = None
    is_numerical: bool = False
    captions: Captions = ()
    solver: str = ""
    has_unlike: bool = False
    question: str = ""
    rule: str = ""
    computed: tuple[str, ...] = ()

    @property
    def settings(self) -> list[str]:
        """The panel's axes that are a solver's settings."""
        return [name for name in (self.x, self.y) if name and name.startswith(parameters.SETTING)]

    def folder_of(self, cell: Mapping[str, Any]) -> Path | None:
        folder: Path | None = cell.get(FOLDER, self.folder)
        return folder

    @property
    def shown(self) -> str:
        """The column that is drawn. Its interval's ends have `_low` and `_high` added."""
        return MEAN if self.metric else "rate"

    @property
    def row_axes(self) -> tuple[str, str | None]:
        """The parameter that a row of cells runs along, and the other.

        Rows run along x, except against N, M or a setting, where they run up the page.
        """
        is_across = self.x in ("N", "M") or self.settings == [self.x]
        return (self.y, self.x) if self.y and is_across else (self.x, self.y)

    def rows(self) -> list[tuple[Any, pd.DataFrame]]:
        """Each row's position, and its cells in order."""
        along, across = self.row_axes
        cells = self.cells.sort_values(along)
        return list(cells.groupby(across)) if across else [(np.nan, cells)]

    @property
    def known_to_rise(self) -> bool | None:
        """Whether recovery gets easier along a row. Through a formula only the trials can tell."""
        if design_of(self.cells) or self.row_axes[0] in self.settings:
            return None
        return parameters.PARAMETERS[self.row_axes[0]].eases

    @property
    def source(self) -> Source:
        return Source.of(self.fixed.get("distribution", ""), self.fixed.get("model", ""))

    @property
    def has_theorem(self) -> bool:
        """The theorems need the paper's program and model, and their curve its parameters."""
        has_loops = "zero" not in set(self.cells.get("diagonal", ()))
        return self.is_relaxation and has_loops and not design_of(self.cells)

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The parameters that have one value throughout, less those that say nothing."""
        cells, design = self.cells, design_of(self.cells)
        names = [name for name in CATEGORIES if name in cells]
        if design:
            names += design.listed
        else:
            names += [name for name in parameters.PARAMETERS if name != "k"]
            names += ["k"] if _has_chosen_k(cells).any() else []
        fixed = {name: cells[name].iloc[0] for name in names if cells[name].nunique() == 1}
        implied = {"outliers": 0, "diagonal": "drawn", "sigma_out": fixed.get("sigma")}
        has_r_hat = not design or "r_hat" in (*design.listed, *dict(design.formulas))
        implied["sizes"] = "exact" if has_r_hat else fixed.get("sizes")
        return {
            name: value
            for name, value in fixed.items()
            if name not in (self.x, self.y) and value not in ("", implied.get(name))
        }

    @property
    def name(self) -> str:
        fixed = self.fixed | ({"diagonal": "diagonal=zero"} if "diagonal" in self.fixed else {})
        words = " ".join(v if isinstance(v, str) else f"{k}={v:g}" for k, v in fixed.items())
        return f"{words} ({design})" if (design := str(design_of(self.cells))) else words

    def grid(self, column: str) -> pd.DataFrame:
        """A column's values by y and x, NaN where there is no trial."""
        values = self.cells[column].where(self.cells["trials"] > 0).astype(float)
        rows = self.cells[self.y] if self.y else 0
        table = pd.DataFrame({"y": rows, "x": self.cells[self.x], "value": values})
        return table.pivot(index="y", columns="x", values="value")


def flatness(panels: Sequence[Panel]) -> str:
    """Why a figure of these has nothing to tell apart, or empty if it has."""
    cells = pd.concat(panel.cells for panel in panels)
    if is_trivial(cells).all():
        return "Every cell has only one cluster"
    values = set(cells.loc[~is_trivial(cells).to_numpy(), panels[0].shown].dropna())
    if not values:
        return "No cell has a mean" if panels[0].metric else "No trial has a verdict"
    if len(values) > 1:
        return ""
    [value] = values
    if panels[0].metric:
        return f"Every mean is {value:g}"
    has_unknown = any(np.any(panel.cells.get("unknown", 0)) for panel in panels)
    text = {0: NONE_RECOVERED, 1: "Every trial was recovered"}.get(value, "")
    return text.replace("trial", "trial with a verdict") if has_unknown else text


def design_of(cells: pd.DataFrame) -> Design:
    """The design that a panel's cells, or a row's, come from."""
    design: Design = cells["formulas"].iloc[0] if "formulas" in cells else PLAIN
    return design


def cell_of(cell: Mapping[str, Any]) -> Cell:
    """The model of one row of a summary."""
    given = {
        field.name: cell.get("k" if field.name == "clusters" else field.name)
        for field in fields(Cell)
    }
    plain: dict[str, Any] = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in given.items()
        if not pd.isna(value)
    }
    return Cell(**plain)


def cell_point(cell: Mapping[str, Any]) -> Point:
    design = cell.get("formulas", PLAIN)
    return Point(cell_of(cell), design, tuple(float(cell[name]) for name in design.variables))


def row_point(row: pd.DataFrame) -> Point:
    """One of a row's cells. If the row has a chosen k, so does this, whatever else is changed."""
    return cell_point(row.iloc[int(_has_chosen_k(row).argmax())])


def row_cell(row: pd.DataFrame) -> Cell:
    return row_point(row).cell


def _has_chosen_k(cells: pd.DataFrame) -> pd.Series:
    """The cells with fewer clusters than there is room for."""
    room = (cells["N"] - cells["outliers"]) // cells["r_hat"]
    return (room != cells.get("k", room)).fillna(False).astype(bool)


def _by_height(cells: pd.DataFrame) -> list[str]:
    """Every name that could be an axis. The first variable goes across the page."""
    return [*PARAMETERS, *reversed(design_of(cells).variables)]


def _parameters(cells: pd.DataFrame) -> list[str]:
    """The listed parameters that vary. Unless it was chosen, k only follows from the others."""
    chosen = [name for name in PARAMETERS if name != "k" or _has_chosen_k(cells).any()]
    listed = design_of(cells).listed if design_of(cells) else chosen
    return [name for name in _by_height(cells) if name in listed and cells[name].nunique() > 1]


def split_into_panels(
    cells: pd.DataFrame, x: str | None = None, y: str | None = None
) -> list[Panel]:
    """`x` and `y` choose the axes where they vary; y = NO_AXIS asks for curves."""
    kinds = _kinds(cells)
    panels = [panel for group in kinds for panel in _split(group, x, y)]
    return [replace(panel, has_unlike=len(kinds) > 1) for panel in panels]


def _split(cells: pd.DataFrame, x: str | None, y: str | None) -> list[Panel]:
    """Cells that these axes would cut into curves get their own, unless some were asked for."""
    x_name, y_name = _choose_axes(cells, x, y)
    splitting = _splitting_parameters(cells, [name for name in (x_name, y_name) if name])
    parts = [part for _, part in cells.groupby(splitting)] if splitting else [cells]
    panels = [_panel(part, x_name, y_name) for part in parts]
    heatmaps, curves = [p for p in panels if p.y], [p.cells for p in panels if not p.y]
    if heatmaps and len(curves) > 1 and not (x or y):
        return heatmaps + _split(pd.concat(curves), x, y)
    return panels


def _kinds(cells: pd.DataFrame) -> list[pd.DataFrame]:
    """The groups of cells that differ only in numbers."""
    designs = cells.get("formulas", pd.Series([PLAIN] * len(cells), cells.index))
    is_plain = ~designs.map(bool).astype(bool)
    chosen = _has_chosen_k(cells) & is_plain
    is_chosen = cells["k"].isin(cells["k"][chosen]) & is_plain if chosen.any() else chosen
    keys = {name: cells[name] for name in CATEGORIES if name in cells}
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


def _panel(cells: pd.DataFrame, x: str, y: str | None) -> Panel:
    if y and cells[y].nunique() == 1:
        return Panel(cells, x, None)
    if y and cells[x].nunique() == 1:
        return Panel(cells, y, None)
    return Panel(cells, x, y)
