"""The shape of Theorems 2.1 and 3.1: recovery once gamma * r_hat exceeds c times a noise term.

The theorems give no constants, so c is fitted. Their terms linear in the number of outliers, and
Theorem 2.1's in sqrt(k * outliers), would need constants of their own and are left out.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sdpclust.instances.parameters import PARAMETERS

# The theorem's curve says nothing about the others, such as sigma.
LAW_PARAMETERS = ("p", "alpha", "r_hat", "N", "outliers")


def gamma(cell: Mapping[str, Any]) -> Any:
    """2 (alpha - p) with no outliers; alpha - 2p with any."""
    return cell["alpha"] * np.where(cell["outliers"] == 0, 2, 1) - 2 * cell["p"]


def signal(cell: Mapping[str, Any]) -> Any:
    """The quantity that the theorem's curve compares with c. Parameters may be arrays."""
    noise = np.sqrt(cell["N"])
    if cell["problem"] == "biclique":
        k = cell.get("clusters") or (cell["N"] - cell["outliers"]) // cell["r_hat"]
        noise = noise * (np.sqrt(k) + np.sqrt(cell["outliers"]) + 1)
    return gamma(cell) * cell["r_hat"] / noise


def predicted_crossing(
    cell: Mapping[str, Any], along: str, span: tuple[float, float], c: float
) -> float:
    """Where the signal passes c as `along` crosses `span`; -inf or inf if before or after it."""
    x = np.linspace(*span, 2001)
    recovers = signal({**cell, along: x}) >= c
    past = recovers if PARAMETERS[along].eases else ~recovers
    if past[0] or not past.any():
        return -np.inf if past[0] else np.inf
    return float(x[past.argmax()])
