"""A metric's mean in each cell of a panel, and between two solvers on the same instances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sdpclust.analysis.panels import MEAN, Panel, cell_model
from sdpclust.analysis.summary import measurements, model_columns, rows_by_cell
from sdpclust.results.rows import Row
from sdpclust.solvers.metrics import find_metric

# How a table heads the columns that `with_means` adds.
_HEADINGS = {
    f"{MEAN}_count": "measured",
    MEAN: "mean",
    f"{MEAN}_low": "mean_low",
    f"{MEAN}_high": "mean_high",
}


def mean_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and Student's 95% interval for it. Each is NaN with too few values."""
    count = len(values)
    mean = float(np.mean(values)) if count else np.nan
    if count < 2:
        return mean, np.nan, np.nan
    margin = float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count))
    return mean, mean - margin, mean + margin


def with_means(panels: Sequence[Panel], rows: Iterable[Row], metric: str) -> list[Panel]:
    """The same panels, showing this metric of the rows. No interval passes what is possible."""
    by_cell, limits = rows_by_cell(rows), find_metric(metric).limits
    shown = []
    for panel in panels:
        models = map(cell_model, panel.cells.to_dict("records"))
        samples = (measurements(by_cell[model], metric) for model in models)
        records = [(len(values), *np.clip(mean_interval(values), *limits)) for values in samples]
        cells = panel.cells.join(pd.DataFrame(records, panel.cells.index, list(_HEADINGS)))
        shown.append(replace(panel, cells=cells, metric=metric, is_exact=False))
    return shown


def means_table(panels: Sequence[Panel], variables: Sequence[str]) -> pd.DataFrame:
    cells = pd.concat([panel.cells for panel in panels])
    names = [*model_columns(cells), *(name for name in variables if name in cells)]
    taken, headings = {name.lower() for name in variables}, _HEADINGS
    while not taken.isdisjoint(headings.values()):  # a variable keeps its name
        headings = {column: f"metric_{heading}" for column, heading in headings.items()}
    return cells[[*names, "trials", "failed", *headings]].rename(columns=headings)
