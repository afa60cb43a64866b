"""The exponent with which the boundary in r_hat grows with N."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

# A local exponent is the slope over this range of N: enough to average out the steps in k.
WINDOW = 4


@dataclass(frozen=True)
class PowerLaw:
    """r_hat = factor * N ** exponent, with a 95% interval for the exponent."""

    factor: float
    exponent: float
    low: float
    high: float

    def describe(self) -> str:
        return f"{self.exponent:.2f} (95% interval {self.low:.2f} to {self.high:.2f})"


def fit_power_law(
    N: NDArray[Any], r_hat: NDArray[Any], reaches: NDArray[Any] | None = None
) -> PowerLaw | None:
    """Least squares on logarithms; None with under three finite points.

    The interval comes from the scatter about the line, so it widens if the points curve.
    `reaches` has the least and greatest r_hat that unknown trials allow, and widens it too.
    """
    finite = np.isfinite(r_hat)
    if finite.sum() < 3:
        return None
    (slope, intercept), covariance = np.polyfit(
        np.log(N[finite]), np.log(r_hat[finite]), 1, cov=True
    )
    margin = float(stdtrit(finite.sum() - 2, 0.975) * np.sqrt(covariance[0, 0]))
    down, up = (
        (0, 0) if reaches is None else _shifts(N[finite], reaches[finite] / r_hat[finite, None])
    )
    return PowerLaw(
        float(np.exp(intercept)), float(slope), slope + down - margin, slope + up + margin
    )


def _shifts(N: NDArray[Any], factors: NDArray[Any]) -> tuple[float, float]:
    """How far down and up the slope can go, if each point may move by either of two factors."""
    centred = np.log(N) - np.log(N).mean()
    with np.errstate(all="ignore"):  # a point may move beyond its grid
        moves = centred[:, None] / (centred @ centred) * np.log(factors.clip(0))
    moves = np.sort(np.where(np.isnan(moves), 0, moves))
    return float(moves[:, 0].sum()), float(moves[:, 1].sum())


def local_exponents(
    N: NDArray[Any],
    r_hat: NDArray[Any],
    margins: NDArray[Any] | None = None,
    biases: NDArray[Any] | None = None,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The slope of log r_hat against log N, from each point to the first WINDOW times as far.

    Returns each span's geometric centre, its slope, and the slope's margin of error, given
    independent `margins` of error for log r_hat. Any `biases` are errors that may not cancel.
    """
    ends = np.searchsorted(N, 0.99 * WINDOW * N)
    starts = np.flatnonzero(ends < len(N))
    ends = ends[starts]
    run = np.log(N[ends] / N[starts])
    margins, biases = (np.zeros(len(N)) if each is None else each for each in (margins, biases))
    return (
        np.sqrt(N[starts] * N[ends]),
        np.log(r_hat[ends] / r_hat[starts]) / run,
        (np.hypot(margins[starts], margins[ends]) + biases[starts] + biases[ends]) / run,
    )


def measured_exponents(
    N: NDArray[Any],
    estimate: NDArray[Any],
    low: NDArray[Any],
    high: NDArray[Any],
    reaches: NDArray[Any] | None = None,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """As `local_exponents`, from the fields of each size's `Crossing`.

    A margin describes the middle of an interval, and the estimate is noisier than that. So the
    slopes are between the middles, except where an interval is open and has none.
    """
    is_open = np.isinf(high - low)
    with np.errstate(all="ignore"):
        middles = np.where(is_open, estimate, np.sqrt(low * high))
        spread = 1 if reaches is None else reaches[:, 1] / reaches[:, 0]
        biases = np.where(is_open, 0, np.log(spread) / 2)
        margins = np.where(is_open, np.inf, np.log(high / low) / 2 - biases)
    return local_exponents(N, middles, margins, biases)
