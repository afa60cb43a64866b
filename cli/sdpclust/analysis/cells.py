"""From one row a trial to one row a cell."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from sdpclust.analysis.intervals import either_way, mean_interval, wilson_interval
from sdpclust.analysis.prediction import chance_of_exact_recovery
from sdpclust.analysis.table import CELL, KIND, LACKING, by_cell, has_failed, is_unknown
from sdpclust.config.design import Design, Point
from sdpclust.instances.cell import RARE_WORDS
from sdpclust.instances.parameters import PARAMETERS
from sdpclust.solvers.metrics import Metric
from sdpclust.store.columns import CELL_COLUMNS, USUAL_VALUES, rare_words

POINT, FOLDER = "its point", "its folder"
# A metric's mean. Its count and its interval's ends have `_count`, `_low` and `_high` added.
MEAN = "metric mean"
# Each trial that judges the relaxation is of exactly one kind, unless it failed.
VERDICT_KINDS = (
    *("certificate", "numerical_recovered", "iteration_limit"),
    *("numerical_not_recovered", "bound", "direction"),
)

# How a table heads the columns that `with_means` adds.
_HEADINGS = {
    f"{MEAN}_count": "measured",
    MEAN: "mean",
    f"{MEAN}_low": "mean_low",
    f"{MEAN}_high": "mean_high",
}


def cell_table(points: Sequence[Point]) -> pd.DataFrame:
    """A row of parameters and variables for each, with its POINT and its CELL."""
    columns = [*CELL_COLUMNS, *rare_words(point.cell for point in points)]
    table = pd.DataFrame([[p.cell.column(c) for c in columns] for p in points], columns=columns)
    optional = (row for row in PARAMETERS.values() if row.only_for or not row.is_whole)
    table = table.astype({row.name: "Int64" if row.is_whole else float for row in optional})
    if any(point.cell.has_own_labels for point in points):
        table = table.astype({"k": "Int64", "r_hat": "Int64"})
    if any(point.design for point in points):
        variables = [dict(zip(p.design.variables, p.variables, strict=True)) for p in points]
        table = table.join(pd.DataFrame(variables, table.index))
        table["formulas"] = [str(point.design) for point in points]
    return table.assign(**{POINT: list(points), CELL: [point.cell for point in points]})


def summarise(
    trials: pd.DataFrame, points: Sequence[Point], metrics: Iterable[str], *, is_predicted: bool
) -> pd.DataFrame:
    """A row for each point. Those whose formulas come to one cell share its trials.

    Rates count `failed` trials as not recovered. They leave out `unknown` ones, which their
    intervals allow for.
    """
    cells = cell_table(points)
    counts = {"trials": 1, "recovered": trials["recovered"]}
    counts |= {kind: trials[KIND] == kind for kind in VERDICT_KINDS[:-1]}
    counts["iterations"] = trials["iterations"].replace(LACKING, 0).astype(int)
    counts["seconds"] = trials["seconds"]
    counts |= {"direction": trials[KIND] == "direction", "unknown": is_unknown(trials)}
    counts["failed"] = has_failed(trials)
    groups = pd.DataFrame(counts, trials.index).groupby(trials[CELL].astype(object), sort=False)
    sums = groups.sum().assign(seconds=groups["seconds"].agg(lambda x: round(sum(x.tolist()), 4)))
    sums = sums.reindex(cells[CELL], fill_value=0).set_index(cells.index)
    (low, _), (_, high) = (wilson_interval(*each) for each in _extremes(sums))
    rate = sums["recovered"] / decided(sums).where(decided(sums) > 0)
    for name, values in {"rate_high": high, "rate_low": low, "rate": rate}.items():
        sums.insert(2, name, np.round(values, 6))
    for name in (name for name in metrics if name not in USUAL_VALUES[:-1]):
        samples = map(by_cell(trials, name).__getitem__, cells[CELL])
        sums[name] = [float(f"{x.mean():.6g}") if len(x) else np.nan for x in samples]
    chances = (chance_of_exact_recovery(cell) if is_predicted else np.nan for cell in cells[CELL])
    sums["predicted"] = [round(chance, 6) for chance in chances]
    sums["failed"] = sums.pop("failed")
    order = sorted(CELL_COLUMNS, key=lambda column: column == "k")
    return cells.join(sums).sort_values(order, key=_cliques_first).reset_index(drop=True)


def _cliques_first(column: pd.Series) -> pd.Series:
    return column == "biclique" if column.name == "problem" else column


def with_means(
    cells: pd.DataFrame, trials: pd.DataFrame, name: str, metric: Metric
) -> pd.DataFrame:
    samples = map(by_cell(trials, name).__getitem__, cells[CELL])
    records = [(len(values), *mean_interval(values, metric.bounds)) for values in samples]
    return cells.join(pd.DataFrame(records, cells.index, list(_HEADINGS)))


def as_written(cells: pd.DataFrame, variables: Sequence[str] = ()) -> pd.DataFrame:
    """The table that a user gets: of the means if it has those, and otherwise of the rates."""
    if MEAN not in cells:
        return cells.drop(columns=[POINT, CELL, FOLDER])
    names = [name for name in (*CELL_COLUMNS, *RARE_WORDS, *variables) if name in cells]
    taken, headings = {name.lower() for name in variables}, _HEADINGS
    while not taken.isdisjoint(headings.values()):  # a variable keeps its name
        headings = {column: f"metric_{heading}" for column, heading in headings.items()}
    return cells[[*names, "trials", "failed", *headings]].rename(columns=headings)


def design_of(cells: pd.DataFrame) -> Design:
    """The design that a panel's cells, or a row's, come from."""
    design: Design = cells[POINT].iloc[0].design
    return design


def distinct(cells: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell of each folder, so that a total counts each trial once."""
    return cells.drop_duplicates([CELL, FOLDER])


def counted(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells that a total covers."""
    return distinct(cells[~is_trivial(cells)])


def decided(cells: pd.DataFrame) -> pd.Series:
    """Each cell's number of trials with a verdict."""
    return cells["trials"] - cells["unknown"]


def _extremes(cells: pd.DataFrame) -> list[tuple[pd.Series, pd.Series]]:
    return either_way(cells["recovered"], decided(cells), cells["unknown"])


def is_trivial(cells: pd.DataFrame) -> pd.Series:
    """The cells with one cluster and no outliers, whose verdicts say nothing about recovery."""
    is_one = (cells["outliers"] == 0) & (cells["k"] == 1)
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


def unconverged_in(cells: pd.DataFrame) -> pd.Series:
    """Each cell's number of verdicts that were read from an iterate that had not converged."""
    return cells["iteration_limit"] - cells["unknown"]
