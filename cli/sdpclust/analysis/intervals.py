"""95% intervals for a rate, a mean and a paired difference. `make bench` simulates their coverage.

Trials with no verdict are not missing at random: they are the hard ones. So an estimate may rest on
the others, but an interval or a claim must hold `either_way`.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import betaincinv, stdtrit

from sdpclust.solvers.metrics import Metric

Z_95 = 1.959963984540054
# As a number of trials.
BOUND_WEIGHT = 0.25


def either_way(successes: Any, decided: Any, unknown: Any) -> list[tuple[Any, Any]]:
    """The successes and the trials if no unknown trial was recovered, and if all were."""
    return [(successes, decided + unknown), (successes + unknown, decided + unknown)]


def wilson_interval(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's 95% score interval. With no trials it is all of [0, 1]."""
    spread = successes * (trials - successes) / np.maximum(trials, 1) + Z_95**2 / 4
    centre, half_width = successes + Z_95**2 / 2, Z_95 * np.sqrt(spread)
    low, high = ((centre + sign * half_width) / (trials + Z_95**2) for sign in (-1, 1))
    return np.where(successes == 0, 0.0, low), np.where(successes == trials, 1.0, high)


def mean_interval(values: Any, bounds: tuple[float, float]) -> tuple[float, float, float]:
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


def difference_interval(gaps: Any, metric: Metric) -> tuple[float, float, float]:
    """The same for two solvers' differences on shared instances."""
    reach = metric.bounds[1] - metric.bounds[0]
    return mean_interval(gaps, (-reach, reach))


def paired_interval(wins: int, losses: int, pairs: int) -> tuple[float, float, float]:
    """Wins less losses, with a 95% interval for the expected value of that.

    It is the normal one after one more win and one more loss, so that it has some width when two
    solvers happen to agree on every instance.
    """
    if not pairs:
        return 0, math.nan, math.nan
    count = pairs + 2
    mean = (wins - losses) / count
    margin = Z_95 * math.sqrt(((wins + losses + 2) / count - mean**2) / count)
    return wins - losses, pairs * max(mean - margin, -1), pairs * min(mean + margin, 1)
