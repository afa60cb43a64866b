"""A metric's mean in each cell of a panel, and between two solvers on the same instances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from sdpclust.analysis.panels import MEAN, Panel, cell_of
from sdpclust.analysis.summary import measurements, model_columns, rows_by_cell
from sdpclust.solvers.metrics import Metric
from sdpclust.store.rows import Row

# As a number of trials.
BOUND_WEIGHT = 0.25
# How a table heads the columns that `with_means` adds.
_HEADINGS = {
    f"{MEAN}_count": "measured",
    MEAN: "mean",
    f"{MEAN}_low": "mean_low",
    f"{MEAN}_high": "mean_high",
}


def mean_interval(
    values: Sequence[float], bounds: tuple[float, float]
) -> tuple[float, float, float]:
    """The mean, and a 95% interval for it. That is NaN with one value, or with an open bound.

    Student's interval fails on a metric that is usually perfect, since a sample may have no poor
    value. So it is widened to hold that of a Bayesian bootstrap with some weight on each bound,
    whose posterior is taken to be the beta distribution of the same mean and variance.
    """
    count, (least, most) = len(values), bounds
    mean = float(np.mean(values)) if count else np.nan
    if count < 2 or not np.isfinite(most - least):
        return mean, np.nan, np.nan
    shares = np.append((np.clip(values, least, most) - least) / (most - least), [0, 1])
    weights = np.append(np.ones(count), [BOUND_WEIGHT, BOUND_WEIGHT])
    centre = np.average(shares, weights=weights)
    variance = np.average((shares - centre) ** 2, weights=weights) / (weights.sum() + 1)
    size = centre * (1 - centre) / variance - 1
    ends = least + (most - least) * betaincinv(size * centre, size * (1 - centre), [0.025, 0.975])
    margin = stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count)
    low, high = np.clip([min(ends[0], mean - margin), max(ends[1], mean + margin)], least, most)
    return mean, min(float(low), mean), max(float(high), mean)


def difference_interval(gaps: Sequence[float], metric: Metric) -> tuple[float, float, float]:
    """The same for two solvers' differences on shared instances."""
    reach = metric.bounds[1] - metric.bounds[0]
    return mean_interval(gaps, (-reach, reach))


def with_means(
    panels: Sequence[Panel], rows: Iterable[Row], metric: str, scale: Metric
) -> list[Panel]:
    """The same panels, showing this metric of the rows."""
    by_cell = rows_by_cell(rows)
    shown = []
    for panel in panels:
        models = map(cell_of, panel.cells.to_dict("records"))
        samples = (measurements(by_cell[model], metric) for model in models)
        records = [(len(values), *mean_interval(values, scale.bounds)) for values in samples]
        cells = panel.cells.join(pd.DataFrame(records, panel.cells.index, list(_HEADINGS)))
        shown.append(replace(panel, cells=cells, metric=metric, scale=scale, is_exact=False))
    return shown


def means_table(panels: Sequence[Panel], variables: Sequence[str]) -> pd.DataFrame:
    cells = pd.concat([panel.cells for panel in panels])
    names = [*model_columns(cells), *(name for name in variables if name in cells)]
    taken, headings = {name.lower() for name in variables}, _HEADINGS
    while not taken.isdisjoint(headings.values()):  # a variable keeps its name
        headings = {column: f"metric_{heading}" for column, heading in headings.items()}
    return cells[[*names, "trials", "failed", *headings]].rename(columns=headings)
