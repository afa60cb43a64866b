"""The exponent with which the boundary in r_hat grows with N."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit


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
