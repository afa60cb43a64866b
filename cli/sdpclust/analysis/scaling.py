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


def fit_power_law(N: NDArray[Any], r_hat: NDArray[Any]) -> PowerLaw | None:
    """Least squares on logarithms; None with under three finite points.

    The interval comes from the scatter about the line, so it widens if the points curve.
    """
    finite = np.isfinite(r_hat)
    if finite.sum() < 3:
        return None
    (slope, intercept), covariance = np.polyfit(
        np.log(N[finite]), np.log(r_hat[finite]), 1, cov=True
    )
    margin = float(stdtrit(finite.sum() - 2, 0.975) * np.sqrt(covariance[0, 0]))
    return PowerLaw(float(np.exp(intercept)), float(slope), slope - margin, slope + margin)


def local_exponents(
    N: NDArray[Any], r_hat: NDArray[Any], margins: NDArray[Any] | None = None
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The slope of log r_hat against log N, from each point to the first WINDOW times as far.

    Returns each span's geometric centre, its slope, and the slope's margin of error, given
    independent `margins` of error for log r_hat.
    """
    ends = np.searchsorted(N, 0.99 * WINDOW * N)
    starts = np.flatnonzero(ends < len(N))
    ends = ends[starts]
    run = np.log(N[ends] / N[starts])
    margins = np.zeros(len(N)) if margins is None else margins
    return (
        np.sqrt(N[starts] * N[ends]),
        np.log(r_hat[ends] / r_hat[starts]) / run,
        np.hypot(margins[starts], margins[ends]) / run,
    )
