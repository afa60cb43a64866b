"""A panel: one plot of some series, with two axes and a value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.cells import MEAN, POINT, design_of, is_trivial, with_means
from sdpclust.analysis.crossing import Boundary
from sdpclust.analysis.series import Series
from sdpclust.config.design import Point
from sdpclust.instances.cell import WORDS
from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS, SETTING
from sdpclust.solvers.metrics import Metric
from sdpclust.solvers.table import Criterion

NONE_RECOVERED = "No trial was recovered"


@dataclass(frozen=True)
class Panel:
    """Each series has at most one cell for each (x, y). With no y they are curves.

    Whatever is said of a panel's cells or solver is said of its first series. `apart` has the rest.

    Attributes:
        metric: Its value is the mean of this, and otherwise the recovery rate.
        hue: With no y, each series has a curve for each value of this.
        has_unlike: Its sweep has panels that differ from it in more than numbers.
    """

    series: tuple[Series, ...]
    x: str
    y: str | None
    metric: str | None = None
    hue: str | None = None
    has_unlike: bool = False

    @cached_property
    def apart(self) -> list[Panel]:
        """A panel for each series."""
        return [replace(self, series=(each,)) for each in self.series]

    @property
    def by_hue(self) -> list[tuple[Any, Panel]]:
        """Each value of the hue, and a panel of its curve. With no hue that is this panel."""
        if not self.hue:
            return [(None, self)]
        curves = [(at, replace(self, series=(self.first.within(row),))) for at, row in self.rows()]
        return [(None, curves[0][1])] if self.hue in self.first.lacks else curves

    def as_curves(self, hue: str | None) -> Panel:
        """If its y is that."""
        return replace(self, y=None, hue=hue) if hue and self.y == hue else self

    @property
    def first(self) -> Series:
        return self.series[0]

    @property
    def cells(self) -> pd.DataFrame:
        return self.first.cells

    @property
    def boundary(self) -> Boundary:
        assert self.first.boundary, "call with_boundaries first"
        return self.first.boundary

    def showing(self, metric: str) -> Panel:
        """With the means of a metric, for those series that have it."""
        series = tuple(
            replace(each, cells=with_means(each.cells, each.trials, metric, each.metrics[metric]))
            for each in self.series
            if metric in each.metrics
        )
        return replace(self, series=series, metric=metric)

    @property
    def scale(self) -> Metric:
        """The metric's bounds that hold for every series, and its direction."""
        scales = [each.metrics[str(self.metric)] for each in self.series]
        lows, highs = zip(*(scale.bounds for scale in scales), strict=True)
        is_loss = any(scale.lower_is_better for scale in scales)
        return replace(scales[0], bounds=(min(lows), max(highs)), lower_is_better=is_loss)

    @property
    def is_of_instance(self) -> bool:
        """Whether its value is a metric that is the same under every solver."""
        return bool(self.metric) and self.scale.of_instance

    @property
    def curves(self) -> tuple[tuple[str, str], ...]:
        """The legend and the equation of each that the config draws."""
        has_parameter = len(self.settings) < 1 + bool(self.y or self.hue)
        return self.first.manifest.experiment.curves if has_parameter else ()

    @property
    def is_relaxation(self) -> bool:
        """Whether its trials ask about the paper's program, as the theorems do."""
        spec = self.first.spec
        return spec.is_about_our_program and spec.row_sums == "at_most" and not self.settings

    @property
    def is_exact(self) -> bool:
        """Whether its value is how often X0 is the optimum, as the predicted chance is."""
        is_asked = self.first.spec.criterion is Criterion.EXACT
        return self.is_relaxation and is_asked and not self.metric

    @property
    def settings(self) -> list[str]:
        """The panel's axes that are a solver's settings."""
        return [name for name in (self.x, self.y or self.hue) if name and name.startswith(SETTING)]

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
        return (self.y, self.x) if self.y and is_across else (self.x, self.y or self.hue)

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
        return PARAMETERS[self.row_axes[0]].eases

    @property
    def source(self) -> Source:
        return Source.of(self.fixed.get("distribution", ""), self.fixed.get("model", ""))

    @property
    def has_theorem(self) -> bool:
        """The theorems need the paper's program and model, and their curve its"""
        has_loops = "zero" not in set(self.cells.get("diagonal", ()))
        return self.is_relaxation and has_loops and not design_of(self.cells)

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """The parameters that have one value throughout, less those that say nothing."""
        cells, design = self.cells, design_of(self.cells)
        names = [name for name in WORDS if name in cells]
        if design:
            names += design.listed
        else:
            names += [name for name in PARAMETERS if name != "k"]
            names += ["k"] if has_chosen_k(cells).any() else []
        fixed = {name: cells[name].iloc[0] for name in names if cells[name].nunique() == 1}
        implied = {"outliers": 0, "diagonal": "drawn", "sigma_out": fixed.get("sigma")}
        has_r_hat = not design or "r_hat" in (*design.listed, *dict(design.formulas))
        implied["sizes"] = "exact" if has_r_hat else fixed.get("sizes")
        return {
            name: value
            for name, value in fixed.items()
            if name not in (self.x, self.y, self.hue) and value not in ("", implied.get(name))
        }

    @property
    def name(self) -> str:
        fixed = self.fixed | ({"diagonal": "diagonal=zero"} if "diagonal" in self.fixed else {})
        words = " ".join(v if isinstance(v, str) else f"{k}={v:g}" for k, v in fixed.items())
        return f"{words} ({design})" if (design := str(design_of(self.cells))) else words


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
    has_unknown = any(panel.cells["unknown"].any() for panel in panels)
    text = {0: NONE_RECOVERED, 1: "Every trial was recovered"}.get(value, "")
    return text.replace("trial", "trial with a verdict") if has_unknown else text


def has_chosen_k(cells: pd.DataFrame) -> pd.Series:
    """The cells with fewer clusters than there is room for."""
    room = (cells["N"] - cells["outliers"]) // cells["r_hat"]
    return (room != cells["k"]).fillna(False).astype(bool)


def row_point(row: pd.DataFrame) -> Point:
    """One of a row's cells. If the row has a chosen k, so does this, whatever else is changed."""
    point: Point = row[POINT].iloc[int(has_chosen_k(row).argmax())]
    return point
