"""A panel's 50% boundary, the theorem's curve fitted to it, and the heuristic prediction."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.crossing import find_crossings, row_counts
from sdpclust.analysis.law import LAW_PARAMETERS, predicted_crossing, signal
from sdpclust.analysis.panels import Panel, row_cell, row_point
from sdpclust.analysis.prediction import predicted_boundary
from sdpclust.analysis.scaling import PowerLaw, fit_power_law
from sdpclust.analysis.summary import decided, distinct, is_trivial, model_columns, wrong_side
from sdpclust.analysis.unknown import unknown_in
from sdpclust.config.design import Fault
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.instances.parameters import SETTING, find_parameter
from sdpclust.support.errors import plural


@dataclass(frozen=True)
class Boundary:
    """The crossing in parameter `along`, for each value of parameter `across`.

    Attributes:
        table: Columns at, status, estimate, low, high, c, law and law_fits; and, for exact
            recovery, predicted.
        c: The curve's constant, the median over the rows that cross. None with no such row.
        reaches: For each row, the least and the greatest estimate that its unknown trials allow.
    """

    panel: Panel
    along: str
    across: str | None
    table: pd.DataFrame
    c: float | None
    reaches: tuple[tuple[float, float], ...] = ()

    @cached_property
    def power_law(self) -> PowerLaw | None:
        if (self.along, self.across) != ("r_hat", "N"):
            return None
        N, r_hat = (self.table[name].to_numpy(float) for name in ("at", "estimate"))
        return fit_power_law(N, r_hat, np.array(self.reaches) if self.reaches else None)

    @property
    def growth(self) -> str:
        """A sentence on its exponent in N. Empty if it has none."""
        if (law := self.power_law) is None:
            return ""
        fixed = [f"{k} = {x:g}" for k, x in self.panel.fixed.items() if not isinstance(x, str)]
        at = f", with {' and '.join(fixed)}" if fixed else ""
        side = "below" if law.high < 0.5 else "above" if law.low > 0.5 else "within chance of"
        return (
            f"Over these sizes{at}, the boundary's exponent in N is {law.describe()}. "
            f"That is {side} the ½ of √N."
        )

    def findings(self) -> list[str]:
        """Sentences for the terminal and the report."""
        lines = self._measured()
        wrong = wrong_side(self.panel.cells) if self.panel.is_exact else []
        if len(wrong):
            lines.append(
                f"The heuristic prediction is on the wrong side of 50% in {sum(wrong)} of "
                f"{len(wrong)} cells."
            )
        elif self.panel.is_exact and self.panel.fixed.get("distribution") not in DISTRIBUTIONS:
            lines.append(f"The prediction does not cover the {' '.join(self.panel.source)}.")
        return lines

    @property
    def _unknown(self) -> str:
        count = unknown_in(distinct(self.panel.cells)).sum()
        return plural(count, "unknown trial") if count else ""

    def _measured(self) -> list[str]:
        crossing = self.table[np.isfinite(self.table["estimate"])]
        unsettled, unknown = sum(self.table["status"] == "unsettled"), self._unknown
        if self.across is None:
            row = self.table.iloc[0]
            if unsettled or (unknown and row["status"] in ("no_data", "not_monotone")):
                return [f"With {unknown}, it is not known whether recovery crosses 50% here."]
            if crossing.empty:
                return ["Recovery does not cross 50% in this range."]
            low = f"{row['low']:.4g}" if np.isfinite(row["low"]) else "below the grid"
            high = f"{row['high']:.4g}" if np.isfinite(row["high"]) else "beyond the grid"
            interval = f"95% interval {low} to {high}"
            found = f"crosses 50% at {self.along} = {row['estimate']:.4g}"
            if unknown:
                return [f"Among the verdicts, recovery {found} ({interval}, given {unknown})."]
            return [f"Recovery {found} ({interval})."]
        found = f"{len(crossing)} of {len(self.table)} values of {self.across} cross 50%"
        lines = [
            f"Among the verdicts, {found}. The intervals allow for {unknown}."
            if unknown
            else f"{found}."
        ]
        lines += [f"Those leave it open whether {unsettled} more do."] if unsettled else []
        if self.c is not None:
            lines.append(
                f"The theorem's curve has a fitted constant c = {self.c:.3g}; "
                f"single rows give {crossing['c'].min():.3g} to {crossing['c'].max():.3g}."
            )
            lines += [
                f"That curve {verdict} at {self.across} = {', '.join(spans)}."
                for verdict, spans in self._agreement().items()
            ]
        return [*lines, self.growth] if self.growth else lines

    def _agreement(self) -> dict[str, list[str]]:
        table = self.table[self.table["law_fits"].notna()]
        # Agreeing that a row has no crossing is too easy to count as a fit.
        table = table[np.isfinite(table["estimate"]) | (table["law_fits"] == 0)]
        too_far = (table["law"] > table["high"]) != self.panel.known_to_rise
        verdicts = np.where(too_far, "predicts too much recovery", "predicts too little recovery")
        verdicts = np.where(table["law_fits"] == 1, "fits", verdicts)
        spans: dict[str, list[str]] = {}
        for verdict, run in groupby(zip(verdicts, table["at"], strict=True), key=lambda x: x[0]):
            values = [f"{value:g}" for _, value in run]
            span = values[0] if len(values) == 1 else f"{values[0]}–{values[-1]}"
            spans.setdefault(str(verdict), []).append(span)
        return dict(sorted(spans.items()))


def measure_boundary(panel: Panel) -> Boundary:
    """Cells with one cluster and no outliers are left out, since they cannot fail."""
    (along, across), rows = panel.row_axes, panel.rows()
    span = (panel.cells[along].min(), panel.cells[along].max())

    counts, unknown = zip(*(_counts(row, along) for _, row in rows), strict=True)
    crossings, rising = find_crossings(
        counts, panel.known_to_rise, unknown, paired=along in panel.settings
    )
    records = []
    for (at, row), crossing in zip(rows, crossings, strict=True):
        has_law = panel.has_theorem and along in LAW_PARAMETERS and np.isfinite(crossing.estimate)
        c = float(signal(_law_cell(row) | {along: crossing.estimate})) if has_law else np.nan
        records.append({"at": at, **asdict(crossing), "c": c, "law": np.nan, "law_fits": np.nan})
    table = pd.DataFrame(records)
    boundary = Boundary(panel, along, across, table, None, tuple(table.pop("reach")))
    if panel.is_exact:
        table["predicted"] = [_predicted(row, along, span, rising) for _, row in rows]
    if across is None or table["c"].count() < 2:
        return boundary

    c = float(table["c"].median())
    table["law"] = [predicted_crossing(_law_cell(row), along, span, c) for _, row in rows]
    fits = (table["low"] <= table["law"]) & (table["law"] <= table["high"])
    table["law_fits"] = fits.astype("Int64").where(table["estimate"].notna())
    return replace(boundary, c=c)


def _counts(row: pd.DataFrame, along: str) -> tuple[tuple[Any, Any, Any], Any]:
    """A row's positions, successes and verdicts, and then its unknown trials."""
    may_share = "formulas" in row and not along.startswith(SETTING)
    cells = row.groupby(model_columns(row), dropna=False).ngroup() if may_share else row.index
    counted = ~is_trivial(row)
    counts = row_counts(row[along], list(cells), row["recovered"] * counted, decided(row) * counted)
    return counts, row_counts(row[along], list(cells), 0, unknown_in(row) * counted)[2]


def _law_cell(row: pd.DataFrame) -> dict[str, Any]:
    return dict(row.iloc[0]) | {"clusters": row_cell(row).clusters if "k" in row else None}


def _predicted(row: pd.DataFrame, along: str, span: tuple[float, float], rising: bool) -> float:
    """Within the row's own range if that is a count, since other rows' may not fit its N."""
    row = row[~is_trivial(row)]
    if row.empty:
        return np.nan
    if find_parameter(along).is_whole:
        span = row[along].min(), row[along].max()
    try:
        return predicted_boundary(row_point(row), along, span, rising=rising)
    except Fault:  # the formulas have no cell in between
        return np.nan


def boundary_table(boundaries: list[Boundary]) -> pd.DataFrame:
    """All of a sweep's boundaries as one table."""
    tables = [
        pd.DataFrame({"panel": b.panel.name, "along": b.along, "across": b.across}, b.table.index)
        .join(b.table)
        .assign(fitted_c=np.nan if b.c is None else b.c)
        for b in boundaries
    ]
    return pd.concat(tables, ignore_index=True)
