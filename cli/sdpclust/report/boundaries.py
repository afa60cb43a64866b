"""What a panel's boundary shows, in sentences."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from sdpclust.analysis.cells import counted, distinct, wrong_side
from sdpclust.analysis.panels import Panel
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.support.errors import plural
from sdpclust.support.messages import listing


def where_it_crosses(panel: Panel, among: Sequence[Panel]) -> str:
    """In plain words, from its first and last rows that cross 50%. Empty if no trial was run."""
    boundary, cells = panel.boundary, counted(panel.cells)
    if not cells["trials"].any():
        return ""
    rows = boundary.table[np.isfinite(boundary.table["estimate"])]
    if boundary.across is None:
        text = _measured(panel)[0] if len(cells) > 1 else ""
    elif rows.empty:
        sides = {"above_half": "Most", "below_half": "Under half"}
        statuses = set(boundary.table["status"]) - {"no_data"}
        share = sides.get(statuses.pop()) if len(statuses) == 1 else None
        text = (
            f"{share} of the trials are recovered throughout."
            if share
            else "No row is seen to cross 50%."
        )
    else:
        text = _between(panel, rows.iloc[0], rows.iloc[-1])
        text = f"Among the verdicts, {_lower(text)}" if _unknown(panel) else text
    differing = {k: x for k, x in panel.fixed.items() if any(p.fixed.get(k, x) != x for p in among)}
    words = [
        f"{x} {key}" if isinstance(x, str) else f"{key} = {x:g}" for key, x in differing.items()
    ]
    if "problem" in differing:
        noun = "biclusters" if differing["problem"] == "biclique" else "clusters"
        words = [noun, *words[1:]] if noun not in text else words[1:]
    if not (text and len(among) > 1):
        return text
    if not differing:  # they differ only in their formulas
        return f"In panel {[each is panel for each in among].index(True) + 1}, {_lower(text)}"
    return f"With {listing(words)}, {_lower(text)}" if words else text


def _between(panel: Panel, first: pd.Series, last: pd.Series) -> str:
    boundary, is_one = panel.boundary, first["at"] == last["at"]
    reach = "from" if boundary.rising else "up to"
    ends = [float(f"{row['estimate']:.2g}") for row in (first, last)]
    ends = (
        [row["estimate"] for row in (first, last)]
        if ends[0] == ends[1] or max(ends) >= 100
        else ends
    )
    by_size = boundary.along if boundary.across == "r_hat" and panel.source.is_papers else None
    noun = "biclusters" if panel.fixed["problem"] == "biclique" else "clusters"
    if by_size == "p" and not boundary.rising and last["low"] > first["high"]:
        return (
            f"Larger {noun} survive more noise: at size {first['at']:g} they are usually found up "
            f"to p = {ends[0]:.3g}, and at size {last['at']:g} up to {ends[1]:.3g}."
        )
    if by_size == "alpha" and boundary.rising and last["high"] < first["low"]:
        return (
            f"Larger {noun} need less signal: at size {first['at']:g} they are usually found from "
            f"α = {ends[0]:.3g}, and at size {last['at']:g} from {ends[1]:.3g}."
        )
    text = f"At {boundary.across} = {first['at']:g} most trials are recovered {reach} "
    rest = f", and at {boundary.across} = {last['at']:g} {reach} {ends[1]:.3g}"
    return f"{text}{boundary.along} = {ends[0]:.3g}{'' if is_one else rest}."


def _lower(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def growth(panel: Panel) -> str:
    """A sentence on its exponent in N. Empty if it has none."""
    if (law := panel.boundary.power_law) is None:
        return ""
    fixed = [f"{k} = {x:g}" for k, x in panel.fixed.items() if not isinstance(x, str)]
    at = f", with {' and '.join(fixed)}" if fixed else ""
    side = "below" if law.high < 0.5 else "above" if law.low > 0.5 else "within chance of"
    sizes = panel.boundary.table["at"][np.isfinite(panel.boundary.table["estimate"])]
    return (
        f"From N = {sizes.min():g} to {sizes.max():g}{at}, the boundary's exponent in N is "
        f"{law.describe()}. That is {side} the ½ of √N, but these sizes cannot show what it tends "
        "to as N grows."
    )


def prediction_record(cells: pd.DataFrame) -> str:
    """How often the prediction is wrong. Empty if no cell has both a prediction and a rate."""
    if not len(wrong := wrong_side(cells)):
        return ""
    count = f"{sum(wrong)} of {plural(len(wrong), 'cell')}"
    return f"The heuristic prediction is on the wrong side of 50% in {count}."


def boundary_findings(panel: Panel) -> list[str]:
    """Where the boundary lies, and how well the theorem and the prediction fit it."""
    lines = _measured(panel)
    if panel.is_exact and (sentence := prediction_record(panel.cells)):
        lines.append(sentence)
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
