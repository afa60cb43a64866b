"""Where one row of cells crosses 50% recovery, with a 95% confidence interval.

The best monotone fit to the rates says whether it does. The estimate and its interval then come
from `profile`. Both stay meaningful when a row jumps from all to none between two cells, where a
fitted curve has infinite slope: the interval is then the gap between those cells.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression
from scipy.special import chdtri

from sdpclust.analysis.intervals import Z_95, either_way
from sdpclust.analysis.profile import fitted_crossing, log_likelihood, shape_free_interval
from sdpclust.analysis.scaling import PowerLaw, fit_power_law

Array = NDArray[Any]
_Status = Literal[
    "crosses", "separated", "above_half", "below_half", "unsettled", "not_monotone", "no_data"
]


@dataclass(frozen=True)
class Crossing:
    """A position beyond an end of the row is -inf or inf. An unknown one is NaN.

    Attributes:
        reach: The least and the greatest estimate that the row's unknown trials allow.
    """

    status: _Status
    estimate: float = np.nan
    low: float = np.nan
    high: float = np.nan
    reach: tuple[float, float] = field(default=(np.nan, np.nan), compare=False)


@dataclass(frozen=True)
class Boundary:
    """A panel's crossings in the parameter `along`, one for each value of the parameter `across`.

    Attributes:
        table: Columns at, status, estimate, low, high, c, law and law_fits; and, for exact
            recovery, predicted.
        c: The curve's constant, the median over the rows that cross. None with no such row.
        rising: Recovery gets easier along its rows.
        reaches: For each row, the least and the greatest estimate that its unknown trials allow.
    """

    along: str
    across: str | None
    table: pd.DataFrame
    c: float | None
    rising: bool
    reaches: tuple[tuple[float, float], ...] = ()

    @cached_property
    def power_law(self) -> PowerLaw | None:
        if (self.along, self.across) != ("r_hat", "N"):
            return None
        N, r_hat = (self.table[name].to_numpy(float) for name in ("at", "estimate"))
        return fit_power_law(N, r_hat, np.array(self.reaches) if self.reaches else None)


def row_counts(
    x: Any, cells: Sequence[Hashable], successes: Any, trials: Any
) -> tuple[Array, Array, Array]:
    """A row as `find_crossing` takes it. Positions with one cell share its trials among them."""
    sharing = Counter(cells)
    shares = np.array([sharing[cell] for cell in cells])
    return np.asarray(x, float), np.asarray(successes) / shares, np.asarray(trials) / shares


def find_crossing(
    x: Array,
    successes: Array,
    trials: Array,
    *,
    rising: bool,
    unknown: Array | None = None,
    paired: bool = False,
) -> Crossing:
    """`x` is increasing; `rising` says whether recovery gets easier along it.

    `trials` have a verdict, and give the estimate. The interval allows for the `unknown` ones too.
    If `paired`, the cells met the same instances, as they do along a solver's setting.
    """
    if np.count_nonzero(trials) < 2:
        return Crossing("no_data")
    row = _Row.of(x, successes, trials, rising)
    if not row.is_monotone:
        return Crossing("not_monotone")
    extremes = [row]
    if unknown is not None and unknown.any():
        extremes = [_Row.of(x, s, n, rising) for s, n in either_way(successes, trials, unknown)]
    (estimate, *_), *found = (each.crossing(paired=paired) for each in (row, *extremes))
    reach, ends = (
        sorted(each[0] for each in found),
        [estimate, *(x for each in found for x in each)],
    )

    status: _Status = "crosses"
    if np.isinf(estimate) and reach[0] != reach[-1]:
        status, estimate = "unsettled", np.nan
    elif np.isinf(estimate):
        status = "above_half" if (estimate < 0) == rising else "below_half"
    elif all(np.isin(each.fit, (0, 1)).all() for each in extremes):
        status = "separated"
    return Crossing(status, estimate, min(ends), max(ends), (reach[0], reach[-1]))


@dataclass(frozen=True)
class _Row:
    """Cells whose `hits` tend to rise along x, with the best monotone `fit` to their rates."""

    x: Array
    hits: Array
    trials: Array
    fit: Array

    @classmethod
    def of(cls, x: Array, successes: Array, trials: Array, rising: bool) -> _Row:
        x, successes, trials = (
            column[trials > 0].astype(float) for column in (x, successes, trials)
        )
        hits = (successes if rising else trials - successes).clip(0, trials)
        return cls(x, hits, trials, isotonic_regression(hits / trials, weights=trials).x.clip(0, 1))

    @property
    def is_monotone(self) -> bool:
        """Whether the rates go one way, but for what chance explains."""
        free, fitted = (
            log_likelihood(rates, self.hits, self.trials)
            for rates in (self.hits / self.trials, self.fit)
        )
        return bool(2 * (free - fitted) <= chdtri(len(self.x), 0.001))

    @property
    def interpolated(self) -> float:
        x, fit = self.x, self.fit
        if (exactly := np.isclose(fit, 0.5)).any():
            return float(x[exactly].mean())
        above = int(np.searchsorted(fit, 0.5))
        if above in (0, len(x)):
            return -np.inf if above == 0 else np.inf
        return float(np.interp(0.5, fit[above - 1 : above + 1], x[above - 1 : above + 1]))

    def crossing(self, *, paired: bool) -> tuple[float, float, float]:
        """The estimate, and the ends of its interval."""
        if paired:
            return self.interpolated, *self._between_clear_cells()
        if np.isinf(self.interpolated):
            return self.interpolated, *shape_free_interval(*astuple(self))
        return _remembered(*(tuple(column.tolist()) for column in astuple(self)))

    def _between_clear_cells(self) -> tuple[float, float]:
        """From each end, the last of the cells that are all clearly on that end's side of 50%.

        Each cell is tested alone, so this holds however they depend on each other.
        """
        scores = (2 * self.hits - self.trials) / np.sqrt(self.trials)
        below, above = (np.cumprod(s > Z_95).sum() for s in (-scores, scores[::-1]))
        edges = np.concatenate([[-np.inf], self.x, [np.inf]])
        return float(edges[below]), float(edges[-1 - above])


@lru_cache(maxsize=4096)
def _remembered(*columns: tuple[float, ...]) -> tuple[float, float, float]:
    """Many rows are alike, and each is measured for its figures and again for its tables."""
    return fitted_crossing(*map(np.array, columns))


def find_crossings(
    rows: Sequence[tuple[Array, Array, Array]],
    rising: bool | None,
    unknown: Sequence[Array] = (),
    *,
    paired: bool = False,
) -> tuple[list[Crossing], bool]:
    """Each row's, from its positions, successes and trials; and whether recovery rises along them.

    If that is not known it is the trend of all the rows, though a row may clearly go the other way.
    """
    is_known = rising is not None
    trend = sum(_trend(*row) for row in rows) > 0 if rising is None else rising
    crossings = []
    for row, own in zip_longest(rows, unknown):
        crossing = find_crossing(*row, rising=trend, unknown=own, paired=paired)
        if crossing.status == "not_monotone" and not is_known:
            crossing = find_crossing(*row, rising=not trend, unknown=own, paired=paired)
        crossings.append(crossing)
    return crossings, trend


def _trend(x: Array, successes: Array, trials: Array) -> float:
    """The covariance of success with a cell's place in the row, times the number of trials."""
    surplus = successes - trials * successes.sum() / max(trials.sum(), 1e-9)
    return round(float(surplus @ np.linspace(0, 1, len(x))), 9)
