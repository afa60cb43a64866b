"""Where one row of cells crosses 50% recovery, with a 95% confidence interval.

The estimate interpolates the best monotone fit to the rates. The interval is the profile
likelihood interval for the midpoint of a logistic curve. Both stay meaningful when a row jumps
from all to none between two cells, where a fitted logistic has infinite slope: the interval is
then the gap between those cells.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression
from scipy.special import chdtri, xlogy

Array = NDArray[Any]
Status = Literal["crosses", "separated", "above_half", "below_half", "not_monotone", "no_data"]


@dataclass(frozen=True)
class Crossing:
    """A position beyond an end of the row is -inf or inf. An unknown one is NaN."""

    status: Status
    estimate: float = np.nan
    low: float = np.nan
    high: float = np.nan


def row_counts(
    x: Any, cells: Sequence[Hashable], successes: Any, trials: Any
) -> tuple[Array, Array, Array]:
    """A row as `find_crossing` takes it. Positions with one cell share its trials among them."""
    sharing = Counter(cells)
    shares = np.array([sharing[cell] for cell in cells])
    return np.asarray(x, float), np.asarray(successes) / shares, np.asarray(trials) / shares


def find_crossing(x: Array, successes: Array, trials: Array, *, rising: bool) -> Crossing:
    """`x` is increasing; `rising` says whether recovery gets easier along it."""
    measured = trials > 0
    if measured.sum() < 2:
        return Crossing("no_data")
    x, trials = x[measured].astype(float), trials[measured].astype(float)
    hits = successes[measured] if rising else trials - successes[measured]  # these always rise
    rates = hits / trials
    fit = np.clip(isotonic_regression(rates, weights=trials).x, 0, 1)
    misfit = 2 * (_log_likelihood(rates, hits, trials) - _log_likelihood(fit, hits, trials))
    if misfit > chdtri(len(x), 0.001):
        return Crossing("not_monotone")

    estimate = _interpolate(x, fit)
    low, high = _profile_interval(x, hits, trials)
    status: Status = "crosses"
    if np.isinf(estimate):
        status = "above_half" if (estimate < 0) == rising else "below_half"
    elif np.isin(fit, (0, 1)).all():
        status = "separated"
    return Crossing(status, estimate, min(low, estimate), max(high, estimate))


def find_crossings(
    rows: Sequence[tuple[Array, Array, Array]], rising: bool | None
) -> tuple[list[Crossing], bool]:
    """Each row's, from its positions, successes and trials; and whether recovery rises along them.

    If that is not known it is the trend of all the rows, though a row may clearly go the other way.
    """
    if rising is not None:
        return [find_crossing(*row, rising=rising) for row in rows], rising
    rising = sum(_trend(*row) for row in rows) > 0
    crossings = []
    for row in rows:
        crossing = find_crossing(*row, rising=rising)
        is_against = crossing.status == "not_monotone"
        crossings.append(find_crossing(*row, rising=not rising) if is_against else crossing)
    return crossings, rising


def _trend(x: Array, successes: Array, trials: Array) -> float:
    """The covariance of success with a cell's place in the row, times the number of trials."""
    surplus = successes - trials * successes.sum() / max(trials.sum(), 1e-9)
    return round(float(surplus @ np.linspace(0, 1, len(x))), 9)


def _log_likelihood(rates: Array, hits: Array, trials: Array) -> float:
    return float(np.sum(xlogy(hits, rates) + xlogy(trials - hits, 1 - rates)))


def _interpolate(x: Array, fit: Array) -> float:
    if (exactly := np.isclose(fit, 0.5)).any():
        return float(x[exactly].mean())
    above = int(np.searchsorted(fit, 0.5))
    if above in (0, len(x)):
        return -np.inf if above == 0 else np.inf
    return float(np.interp(0.5, fit[above - 1 : above + 1], x[above - 1 : above + 1]))


def _profile_interval(x: Array, hits: Array, trials: Array) -> tuple[float, float]:
    """The midpoints that a likelihood ratio test at 5% does not reject, found on a grid."""
    span, pieces = x[-1] - x[0], max(min(600 // len(x), 40), 2)
    edges = np.interp(np.arange((len(x) - 1) * pieces + 1) / pieces, np.arange(len(x)), x)
    outside = span * np.geomspace(1e-4, 10, 12)
    midpoints = np.concatenate(
        [x[0] - outside[::-1], (edges[:-1] + edges[1:]) / 2, x[-1] + outside]
    )
    lower = np.concatenate([np.full(12, -np.inf), edges[:-1], np.full(12, x[-1])])
    upper = np.concatenate([np.full(12, x[0]), edges[1:], np.full(12, np.inf)])

    profile = np.full(len(midpoints), -np.inf)
    for slope in np.geomspace(0.1 / span, 20 * pieces / np.diff(x).min(), 50):
        logits = slope * (x - midpoints[:, None])
        # This is log_expit. SciPy's takes about twice as long over these slopes.
        log_rates = np.minimum(logits, 0) - np.log(1 + np.exp(np.maximum(-np.abs(logits), -40)))
        profile = np.maximum(profile, log_rates @ trials - logits @ (trials - hits))
    accepted = 2 * (profile.max() - profile) <= chdtri(1, 0.05)
    return float(lower[accepted].min()), float(upper[accepted].max())
