"""The table between a folder and its figures, with a row for each trial, by id.

Choosing trials is a mask on it, a summary is a `groupby`, and pairing two solvers is a join.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.instances.cell import Cell
from sdpclust.plugins.returns import Array
from sdpclust.solvers.metrics import Metric, find_metric
from sdpclust.solvers.result import Result, Status
from sdpclust.store.columns import USUAL_VALUES
from sdpclust.store.folder import Sweep

# No variable or metric has a space in its name.
CELL, STATUS, KIND = "its cell", "its status", "its kind"
# In place of a value that was not measured. No value is infinite, and NaN is a metric's own.
LACKING = np.inf
_SAID = ("recovered", "evidence", "cause", "message")


def trials_table(sweep: Sweep) -> pd.DataFrame:
    """Besides CELL, STATUS and KIND it has `trial`, `k`, the fields in _SAID and every value.

    A trial that failed is scored as a guess would be, so that failing gains nothing.
    """
    results, metrics = list(sweep.results.values()), sweep.spec.metrics
    codes, cells = pd.factorize(np.array([result.cell for result in results], object))
    values = [
        _as_a_guess(r.cell, {name: sweep.metric(name) for name in metrics}) | dict(r.values)
        if r.has_failed and sweep.spec.has_labels
        else r.values
        for r in results
    ]
    columns = {
        CELL: pd.Categorical.from_codes(codes, cells),
        STATUS: np.array([result.status for result in results], object),
        KIND: np.array([_kind(result) for result in results], object),
        "trial": np.array([result.trial.number for result in results], int),
        "k": np.array([r.values.get("k", r.cell.k) for r in results], int),
        "recovered": np.array([result.recovered for result in results], bool),
    }
    for name in _SAID[1:]:
        columns[name] = np.array([getattr(result, name) or "" for result in results], object)
    for name in (*USUAL_VALUES, *sweep.columns.measures):
        columns[name] = np.array([each.get(name, LACKING) for each in values], float)
    iterations = columns["iterations"]
    if iterations.any() and sweep.manifest.has_users_solver:
        iterations[iterations == 0] = LACKING  # those trials recorded none
    return pd.DataFrame(columns, list(sweep.results))


def _kind(result: Result) -> str:
    """Its evidence, and also its verdict if that evidence may go with either."""
    if result.evidence in ("numerical", "labels"):
        return result.evidence + ("_recovered" if result.recovered else "_not_recovered")
    return "iteration_limit" if result.is_unknown else result.evidence


def _as_a_guess(cell: Cell, metrics: Mapping[str, Metric]) -> dict[str, float]:
    """Each metric's worst. For accuracy that is the least that any k clusters have."""
    ends = {name: metric.worst for name, metric in metrics.items() if not metric.of_instance}
    worst = {name: end for name, end in ends.items() if np.isfinite(end)}
    if "accuracy" in worst and not cell.has_own_labels:
        sides = [nodes for nodes in (cell.M, cell.N) if nodes]
        worst["accuracy"] = sum(sum(cell.group_sizes(n)[:-1]) for n in sides) / sum(sides) / cell.k
    return {"ari": 0.0, **worst}


def has_finished(trials: pd.DataFrame) -> pd.Series:
    return trials["cause"] == ""


def is_unknown(trials: pd.DataFrame) -> pd.Series:
    return trials[STATUS] == Status.UNKNOWN


def has_failed(trials: pd.DataFrame) -> pd.Series:
    return trials[STATUS] == Status.FAILED


def nontrivial(trials: pd.DataFrame) -> pd.DataFrame:
    """Those that a total or a ranking covers, since their cells have something to find."""
    return trials[~trials[CELL].isin([c for c in trials[CELL].unique() if c.is_trivial])]


def measured(trials: pd.DataFrame, metric: str) -> pd.Series:
    """What a trial that did not finish would have cost is not known, and so is LACKING."""
    is_cost = find_metric(metric).is_cost
    return trials[metric].where(has_finished(trials), LACKING) if is_cost else trials[metric]


def averaged(values: Any) -> Any:
    """The values that a mean is of. There are none if any is LACKING.

    Those trials tend to be the hard ones, so a mean of the others would flatter the solver.
    """
    return values[:0] if (values == LACKING).any() else values[~np.isnan(values)]


def by_cell(trials: pd.DataFrame, metric: str) -> defaultdict[Cell, Array]:
    """The values that each cell's mean is of."""
    values, places = (
        measured(trials, metric).to_numpy(),
        trials.groupby(CELL, observed=True).indices,
    )
    return defaultdict(lambda: values[:0], {c: averaged(values[own]) for c, own in places.items()})
