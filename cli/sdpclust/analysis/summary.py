"""From one row a trial to one row a cell."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.prediction import chance_of_exact_recovery
from sdpclust.analysis.unknown import either_way, unknown_in
from sdpclust.config.design import Point
from sdpclust.instances.cell import RARE_WORDS, Cell
from sdpclust.instances.parameters import PARAMETERS
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.settings import Meaning
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import CELL_COLUMNS, COLUMNS, PROOFS, Row, rare_words
from sdpclust.support.errors import plural

Z_95 = 1.959963984540054
# Each trial that judges the relaxation is of exactly one kind, unless it failed.
KINDS = (
    *("certificate", "numerical_recovered", "iteration_limit"),
    *("numerical_not_recovered", "bound", "direction"),
)


def wilson_interval(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's 95% score interval. With no trials it is all of [0, 1]."""
    spread = successes * (trials - successes) / np.maximum(trials, 1) + Z_95**2 / 4
    centre, half_width = successes + Z_95**2 / 2, Z_95 * np.sqrt(spread)
    low, high = ((centre + sign * half_width) / (trials + Z_95**2) for sign in (-1, 1))
    return np.where(successes == 0, 0.0, low), np.where(successes == trials, 1.0, high)


def cell_table(places: Iterable[Cell | Point]) -> pd.DataFrame:
    """A row of parameters and variables for each. The column `formulas` holds each `Design`."""
    points = [place if isinstance(place, Point) else Point.of(place) for place in places]
    columns = [*CELL_COLUMNS, *rare_words(point.cell for point in points)]
    table = pd.DataFrame([[p.cell.column(c) for c in columns] for p in points], columns=columns)
    optional = (row for row in PARAMETERS.values() if row.only_for or not row.is_whole)
    table = table.astype({row.name: "Int64" if row.is_whole else float for row in optional})
    if any(point.cell.has_own_labels for point in points):
        table = table.astype({"k": "Int64", "r_hat": "Int64"})
    if any(point.design for point in points):
        variables = [dict(zip(p.design.variables, p.variables, strict=True)) for p in points]
        table = table.join(pd.DataFrame(variables, table.index))
        table["formulas"] = [point.design for point in points]
    return table


def rows_by_cell(rows: Iterable[Row]) -> defaultdict[Cell, list[Row]]:
    by_cell = defaultdict(list)
    for row in rows:
        by_cell[row.cell].append(row)
    return by_cell


def summarise(sweep: Sweep) -> pd.DataFrame:
    """One row for each cell that has trials or is planned to.

    Rates count `failed` trials as not recovered. They leave out `unknown` ones, which their
    intervals allow for. Cells whose formulas come to the same model have a row each, with the same
    trials: see `distinct`.
    """
    by_cell = rows_by_cell(sweep.outcomes.values())
    points = list(sweep.manifest.config.points()) if sweep.manifest else []
    points += [Point.of(model) for model in by_cell if model not in sweep.planned]
    is_predicted = sweep.row_sums == "at_most"
    scores = [name for name in sweep.metrics if name not in COLUMNS]
    records = [
        _tally(by_cell[point.cell])
        | {name: _mean(by_cell[point.cell], name) for name in scores}
        | {"predicted": round(chance_of_exact_recovery(point.cell), 6) if is_predicted else np.nan}
        for point in points
    ]
    cells = cell_table(points).join(pd.DataFrame(records))
    cells["failed"] = [sum(row.has_failed for row in by_cell[point.cell]) for point in points]
    (low, _), (_, high) = (wilson_interval(*counts) for counts in _extremes(cells))
    after = cells.columns.get_loc("recovered") + 1
    rate = cells["recovered"] / decided(cells).where(decided(cells) > 0)
    for name, values in {"rate_high": high, "rate_low": low, "rate": rate}.items():
        cells.insert(after, name, np.round(values, 6))
    order = sorted(CELL_COLUMNS, key=lambda column: column == "k")
    return cells.sort_values(order, key=_cliques_first).reset_index(drop=True)


def model_columns(cells: pd.DataFrame) -> list[str]:
    return [column for column in (*CELL_COLUMNS, *RARE_WORDS) if column in cells]


def distinct(cells: pd.DataFrame) -> pd.DataFrame:
    """One row for each model, so that a total counts each trial once."""
    return cells.drop_duplicates(model_columns(cells)) if "formulas" in cells else cells


def counted(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells that a total covers."""
    return distinct(cells[~is_trivial(cells)])


def decided(cells: pd.DataFrame) -> pd.Series:
    """Each cell's number of trials with a verdict."""
    return cells["trials"] - unknown_in(cells)


def _extremes(cells: pd.DataFrame) -> list[tuple[pd.Series, pd.Series]]:
    return either_way(cells["recovered"], decided(cells), unknown_in(cells))


def is_trivial(cells: pd.DataFrame) -> pd.Series:
    """The cells with one cluster and no outliers, whose verdicts say nothing about recovery."""
    is_one = (cells["outliers"] == 0) & (cells.get("k", 2) == 1)
    return is_one.fillna(False).astype(bool)


def is_mixed(cells: pd.DataFrame) -> pd.Series:
    """The cells at the transition: neither all recovered nor all known not to be."""
    failed = decided(cells) - cells["recovered"]
    return (cells["recovered"] < cells["trials"]) & (failed < cells["trials"])


def wrong_side(cells: pd.DataFrame) -> pd.Series:
    """For each cell with a rate and a prediction, whether they are on opposite sides of 50%.

    A cell with exactly half recovered counts as recovered, so the prediction can be wrong there.
    One that its unknown trials could put on either side is left out.
    """
    cells = distinct(cells)
    least, most = (2 * successes >= trials for successes, trials in _extremes(cells))
    both = cells[~is_trivial(cells) & (least == most)].dropna(subset=["rate", "predicted"])
    return (both["rate"] >= 0.5) != (both["predicted"] >= 0.5)


def proved_share(cells: pd.DataFrame) -> str:
    """A percentage, rounded down so that 100 means all. Empty with no trials."""
    proved, trials = int(cells[list(PROOFS)].to_numpy().sum()), int(cells["trials"].sum())
    return f"{1000 * proved // trials / 10:.1f}%" if trials else ""


def describe_proofs(cells: pd.DataFrame) -> str:
    """The share of proved verdicts, never without that at the transition, which is lower."""
    text, mixed = f"{proved_share(cells)} of verdicts proved", cells[is_mixed(cells)]
    if mixed.empty:
        return f"{text}. No cell has mixed verdicts"
    proved, trials = mixed[list(PROOFS)].to_numpy().sum(), mixed["trials"].sum()
    return (
        f"{text}. In the {plural(len(mixed), 'cell')} with mixed verdicts, {proved:,} of the "
        f"{trials:,} verdicts are proved ({proved_share(mixed)})"
    )


def trivial_note(cells: pd.DataFrame) -> str:
    """A sentence, after a space, on the trials that no total has. Empty if there are none."""
    count = distinct(cells[is_trivial(cells)])["trials"].sum()
    return f" That leaves out {plural(count, 'trial')} with only one cluster." if count else ""


def describe_evidence(meaning: Meaning, cells: pd.DataFrame) -> str:
    """What the verdicts rest on. Empty for labels."""
    if not (cells := counted(cells))["trials"].any():
        return ""
    numerical = cells[["numerical_recovered", "numerical_not_recovered"]].to_numpy().sum()
    if meaning.is_numerical or 0 < numerical == cells["trials"].sum():
        return "all verdicts numerical"
    return describe_proofs(cells) if meaning.is_about_optimum else ""


def _cliques_first(column: pd.Series) -> pd.Series:
    return column == "biclique" if column.name == "problem" else column


def measurement(row: Row, metric: str) -> float | None:
    """What a trial that did not finish would have cost is not known."""
    return row.measured(metric) if row.has_finished or not find_metric(metric).is_cost else None


def measurements(rows: Iterable[Row], metric: str) -> list[float]:
    """The values to average, less a metric's own NaN. There are none if any row lacks its value.

    Those rows tend to be the hard ones, so a mean of the others would flatter the solver.
    """
    values = [measurement(row, metric) for row in rows]
    return [] if None in values else [x for x in values if x is not None and not np.isnan(x)]


def _mean(rows: list[Row], metric: str) -> float:
    values = measurements(rows, metric)
    return float(f"{np.mean(values):.6g}") if values else np.nan


def kind_of(row: Row) -> str:
    """The row's evidence, and also its verdict if that evidence may go with either."""
    if row.evidence in ("numerical", "labels"):
        return row.evidence + ("_recovered" if row.recovered else "_not_recovered")
    return "iteration_limit" if row.is_unknown else row.evidence


def _tally(rows: list[Row]) -> dict[str, float]:
    counts = Counter(map(kind_of, rows))
    kinds = {kind: counts[kind] for kind in KINDS}
    # The first release's columns keep their places.
    later = {"direction": kinds.pop("direction"), "unknown": sum(row.is_unknown for row in rows)}
    return {
        "trials": len(rows),
        "recovered": sum(row.recovered for row in rows),
        **kinds,
        "iterations": sum(row.iterations for row in rows),
        "seconds": round(sum(row.seconds for row in rows), 4),
        **later,
    }
