"""Arranging a sweep's cells into panels: two varying parameters are axes, the rest split."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.planted import Model

CATEGORIES = ["problem", "distribution", "sizes"]
# Of two axes, the one earlier here goes up the page.
PARAMETERS = ["r_hat", "k", "outliers", "N", "M", "sigma", "sigma_out", "alpha", "p"]
NO_AXIS = "none"


@dataclass(frozen=True)
class Panel:
    """At most one cell for each (x, y). With no y it is a curve.

    `is_exact` says that its trials ask whether X0 is the optimum, as the predicted chance does.
    """

    cells: pd.DataFrame
    x: str
    y: str | None
    is_exact: bool = False

    @property
    def row_axes(self) -> tuple[str, str | None]:
        """The parameter that a row of cells runs along, and the other.

        Rows run along x, except against N or M, where they run up the page.
        """
        return (self.y, self.x) if self.y and self.x in ("N", "M") else (self.x, self.y)

    def rows(self) -> list[tuple[Any, pd.DataFrame]]:
        """Each row's position, and its cells in order."""
        along, across = self.row_axes
        cells = self.cells.sort_values(along)
        return list(cells.groupby(across)) if across else [(np.nan, cells)]

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The parameters that have one value throughout, less those that say nothing."""
        cells = self.cells
        names = [*CATEGORIES, "M", "N", "r_hat", "outliers", "alpha", "p", "sigma", "sigma_out"]
        names += ["k"] * bool(_has_chosen_k(cells).any())
        fixed = {name: cells[name].iloc[0] for name in names if cells[name].nunique() == 1}
        implied = {"outliers": 0, "sizes": "exact", "sigma_out": fixed.get("sigma")}
        return {
            name: value
            for name, value in fixed.items()
            if name not in (self.x, self.y) and value != implied.get(name)
        }

    @property
    def name(self) -> str:
        return " ".join(v if isinstance(v, str) else f"{k}={v:g}" for k, v in self.fixed.items())

    def grid(self, column: str) -> pd.DataFrame:
        """A column's values by y and x, NaN where there is no trial."""
        values = self.cells[column].where(self.cells["trials"] > 0).astype(float)
        rows = self.cells[self.y] if self.y else 0
        table = pd.DataFrame({"y": rows, "x": self.cells[self.x], "value": values})
        return table.pivot(index="y", columns="x", values="value")


def cell_model(cell: Mapping[str, Any]) -> Model:
    """The model of one row of a summary."""
    given = {
        field.name: cell["k" if field.name == "clusters" else field.name] for field in fields(Model)
    }
    plain: dict[str, Any] = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in given.items()
        if not pd.isna(value)
    }
    return Model(**plain)


def row_model(row: pd.DataFrame) -> Model:
    """One of a row's cells. If the row has a chosen k, so does this, whatever else is changed."""
    return cell_model(row.iloc[int(_has_chosen_k(row).argmax())])


def _has_chosen_k(cells: pd.DataFrame) -> pd.Series:
    """The cells with fewer clusters than there is room for."""
    room = (cells["N"] - cells["outliers"]) // cells["r_hat"]
    return room != cells.get("k", room)


def _parameters(cells: pd.DataFrame) -> list[str]:
    """Those that vary. Unless it was chosen, k only follows from the others."""
    names = (name for name in PARAMETERS if name != "k" or _has_chosen_k(cells).any())
    return [name for name in names if cells[name].nunique() > 1]


def split_into_panels(
    cells: pd.DataFrame, x: str | None = None, y: str | None = None
) -> list[Panel]:
    """`x` and `y` choose the axes where they vary; y = NO_AXIS asks for curves."""
    panels = []
    chosen = _has_chosen_k(cells)
    is_chosen = cells["k"].isin(cells["k"][chosen]) if chosen.any() else chosen
    for _, group in cells.groupby([*CATEGORIES, is_chosen], sort=False):
        x_name, y_name = _choose_axes(group, x, y)
        axes = [name for name in (x_name, y_name) if name]
        splitting = _splitting_parameters(group, axes)
        parts = [part for _, part in group.groupby(splitting)] if splitting else [group]
        panels += [_panel(part, x_name, y_name) for part in parts]
    return panels


def _follows(cells: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether the values of `others` fix the value of `name`."""
    return len(cells[[*others, name]].drop_duplicates()) == len(cells[others].drop_duplicates())


def _choose_axes(cells: pd.DataFrame, x: str | None, y: str | None) -> tuple[str, str | None]:
    varying = _parameters(cells)
    x = x if x in varying else None
    wanted = 1 if y == NO_AXIS else 2
    y = y if y in varying else None
    axes = [name for name in (y, x) if name]
    for name in sorted(varying, key=lambda name: -cells[name].nunique()):
        if len(axes) < wanted and not any(_follows(cells, name, [axis]) for axis in axes):
            axes.append(name)
    if len(axes) < 2:
        return axes[0] if axes else "p", None
    up, across = sorted(axes, key=lambda name: (name != y, name == x, PARAMETERS.index(name)))
    return across, up


def _splitting_parameters(cells: pd.DataFrame, axes: list[str]) -> list[str]:
    """The other varying parameters, except those tied to an axis, as sigma_out is to sigma."""
    return [
        name
        for name in _parameters(cells)
        if name not in axes
        and not any(
            _follows(cells, name, [axis]) and _follows(cells, axis, [name]) for axis in axes
        )
    ]


def _panel(cells: pd.DataFrame, x: str, y: str | None) -> Panel:
    if y and cells[y].nunique() == 1:
        return Panel(cells, x, None)
    if y and cells[x].nunique() == 1:
        return Panel(cells, y, None)
    return Panel(cells, x, y)
