"""What a panel's boundary shows, in sentences."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from sdpclust.analysis.cells import distinct, wrong_side
from sdpclust.analysis.panels import Panel
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.support.errors import plural


def growth(panel: Panel) -> str:
    """A sentence on its exponent in N. Empty if it has none."""
    if (law := panel.boundary.power_law) is None:
        return ""
    fixed = [f"{k} = {x:g}" for k, x in panel.fixed.items() if not isinstance(x, str)]
    at = f", with {' and '.join(fixed)}" if fixed else ""
    side = "below" if law.high < 0.5 else "above" if law.low > 0.5 else "within chance of"
    return (
        f"Over these sizes{at}, the boundary's exponent in N is {law.describe()}. "
        f"That is {side} the ½ of √N."
    )


def boundary_findings(panel: Panel) -> list[str]:
    """Where the boundary lies, and how well the theorem and the prediction fit it."""
    lines = _measured(panel)
    wrong = wrong_side(panel.cells) if panel.is_exact else []
    if len(wrong):
        lines.append(
            f"The heuristic prediction is on the wrong side of 50% in {sum(wrong)} of "
            f"{len(wrong)} cells."
        )
    elif panel.is_exact and panel.fixed.get("distribution") not in DISTRIBUTIONS:
        lines.append(f"The prediction does not cover the {' '.join(panel.source)}.")
    return lines


def _unknown(panel: Panel) -> str:
    count = distinct(panel.cells)["unknown"].sum()
    return plural(count, "unknown trial") if count else ""


def _measured(panel: Panel) -> list[str]:
    boundary = panel.boundary
    crossing = boundary.table[np.isfinite(boundary.table["estimate"])]
    unsettled, unknown = sum(boundary.table["status"] == "unsettled"), _unknown(panel)
    if boundary.across is None:
        row = boundary.table.iloc[0]
        if unsettled or (unknown and row["status"] in ("no_data", "not_monotone")):
            return [f"With {unknown}, it is not known whether recovery crosses 50% here."]
        if crossing.empty:
            return ["Recovery does not cross 50% in this range."]
        low = f"{row['low']:.4g}" if np.isfinite(row["low"]) else "below the grid"
        high = f"{row['high']:.4g}" if np.isfinite(row["high"]) else "beyond the grid"
        interval = f"95% interval {low} to {high}"
        found = f"crosses 50% at {boundary.along} = {row['estimate']:.4g}"
        if unknown:
            return [f"Among the verdicts, recovery {found} ({interval}, given {unknown})."]
        return [f"Recovery {found} ({interval})."]
    found = f"{len(crossing)} of {len(boundary.table)} values of {boundary.across} cross 50%"
    lines = [
        f"Among the verdicts, {found}. The intervals allow for {unknown}."
        if unknown
        else f"{found}."
    ]
    lines += [f"Those leave it open whether {unsettled} more do."] if unsettled else []
    if boundary.c is not None:
        lines.append(
            f"The theorem's curve has a fitted constant c = {boundary.c:.3g}; "
            f"single rows give {crossing['c'].min():.3g} to {crossing['c'].max():.3g}."
        )
        lines += [
            f"That curve {verdict} at {boundary.across} = {', '.join(spans)}."
            for verdict, spans in _agreement(panel).items()
        ]
    return [*lines, growth(panel)] if growth(panel) else lines


def _agreement(panel: Panel) -> dict[str, list[str]]:
    table = panel.boundary.table.dropna(subset="law_fits")
    # Agreeing that a row has no crossing is too easy to count as a fit.
    table = table[np.isfinite(table["estimate"]) | (table["law_fits"] == 0)]
    too_far = (table["law"] > table["high"]) != panel.known_to_rise
    verdicts = np.where(too_far, "predicts too much recovery", "predicts too little recovery")
    verdicts = np.where(table["law_fits"] == 1, "fits", verdicts)
    spans: dict[str, list[str]] = {}
    for verdict, run in groupby(zip(verdicts, table["at"], strict=True), key=lambda x: x[0]):
        values = [f"{value:g}" for _, value in run]
        span = values[0] if len(values) == 1 else f"{values[0]}–{values[-1]}"
        spans.setdefault(str(verdict), []).append(span)
    return dict(sorted(spans.items()))
