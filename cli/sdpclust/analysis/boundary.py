"""A panel's 50% boundary, the theorem's curve fitted to it, and the heuristic prediction.

Theorems 2.1 and 3.1 give recovery once gamma * r_hat exceeds c times a noise term.
The theorems give no constants, so c is fitted. Their terms linear in the number of outliers, and
Theorem 2.1's in sqrt(k * outliers), would need constants of their own and are left out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.cells import decided, is_trivial
from sdpclust.analysis.crossing import Boundary, find_crossings, row_counts
from sdpclust.analysis.panels import Panel, row_point
from sdpclust.analysis.prediction import predicted_boundary
from sdpclust.analysis.table import CELL
from sdpclust.config.design import Fault
from sdpclust.instances.parameters import PARAMETERS, SETTING, find_parameter

# The theorem's curve says nothing about the others, such as sigma.
LAW_PARAMETERS = ("p", "alpha", "r_hat", "N", "outliers")


def with_boundaries(panel: Panel) -> Panel:
    series = (replace(each.first, boundary=_measure(each)) for each in panel.apart)
    return replace(panel, series=tuple(series))


def _measure(panel: Panel) -> Boundary:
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
    boundary = Boundary(along, across, table, None, rising, tuple(table.pop("reach")))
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
    cells = row.index if along.startswith(SETTING) else row[CELL]
    counted = ~is_trivial(row)
    counts = row_counts(row[along], list(cells), row["recovered"] * counted, decided(row) * counted)
    return counts, row_counts(row[along], list(cells), 0, row["unknown"] * counted)[2]


def _law_cell(row: pd.DataFrame) -> dict[str, Any]:
    return dict(row.iloc[0]) | {"clusters": row_point(row).cell.clusters}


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


def gamma(cell: Mapping[str, Any]) -> Any:
    """2 (alpha - p) with no outliers; alpha - 2p with any."""
    return cell["alpha"] * np.where(cell["outliers"] == 0, 2, 1) - 2 * cell["p"]


def signal(cell: Mapping[str, Any]) -> Any:
    """The quantity that the theorem's curve compares with c. Parameters may be arrays."""
    noise = np.sqrt(cell["N"])
    if cell["problem"] == "biclique":
        k = cell.get("clusters") or (cell["N"] - cell["outliers"]) // cell["r_hat"]
        noise = noise * (np.sqrt(k) + np.sqrt(cell["outliers"]) + 1)
    return gamma(cell) * cell["r_hat"] / noise


def predicted_crossing(
    cell: Mapping[str, Any], along: str, span: tuple[float, float], c: float
) -> float:
    """Where the signal passes c as `along` crosses `span`; -inf or inf if before or after it."""
    x = np.linspace(*span, 2001)
    recovers = signal({**cell, along: x}) >= c
    past = recovers if PARAMETERS[along].eases else ~recovers
    if past[0] or not past.any():
        return -np.inf if past[0] else np.inf
    return float(x[past.argmax()])


def boundary_table(panels: Sequence[Panel]) -> pd.DataFrame:
    """All of a sweep's boundaries as one table."""
    tables = [
        pd.DataFrame({"panel": name, "along": b.along, "across": b.across}, b.table.index)
        .join(b.table)
        .assign(fitted_c=np.nan if b.c is None else b.c)
        for name, b in ((panel.name, panel.boundary) for panel in panels)
    ]
    return pd.concat(tables, ignore_index=True)
