"""The point where a rising chance passes one half, and its profile likelihood interval.

Recovery needs every node to be right, so its curve is skewed, and a method with random starts
levels off below 100%. A fit that assumed neither would close in on the wrong point. The curve may
therefore be any of a family: powers of the normal and the logistic curves, either way round,
between a floor and a ceiling.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, log_ndtr, logit, ndtri, xlogy

Array = NDArray[Any]

# The powers of the normal curve and of the logistic, of which the last is as good as Gumbel's
# curve. A negative one stands for the mirror image. A curve that levels off has fewer.
_SHAPES = (1, 8, -8), (1, 1.5, -1.5, 2.5, -2.5, 6, -6, 1000, -1000)
_FEWER_SHAPES = (), (1, 1000, -1000)
# Every curve may also be one of these with its argument damped by arcsinh, for a tail that creeps.
_CREEPING = (1000, -1000)
# How far the floor is above 0, and the ceiling below 1.
_INSETS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_LEVELS = np.array(
    [
        (0, 0),
        *product([0], _INSETS),
        *product(_INSETS, [0]),
        *product((0.1, 0.2, 0.3), repeat=2),
    ]
)
# A midpoint is in the interval if its log likelihood is within this of the best.
_ALLOWANCE = chdtri(1, 0.05) / 2
# The family matches a real curve that levels off less well. So the allowance grows by what a level
# gains over the best curve without one, up to this.
_MORE_IF_LEVELLED = 1.0
_GOLDEN, _SLOPE_STEPS = (5**0.5 - 1) / 2, 12


def log_likelihood(rates: Array, hits: Array, trials: Array) -> Any:
    return np.sum(xlogy(hits, rates) + xlogy(trials - hits, 1 - rates), axis=-1)


def shape_free_interval(x: Array, hits: Array, trials: Array, fit: Array) -> tuple[float, float]:
    """The gaps between cells, and beyond them, where a curve of any rising shape may pass 1/2.

    `fit` is the best monotone fit to the rates.
    """
    best = log_likelihood(_held(fit), hits, trials)
    gaps = np.flatnonzero(best >= best.max() - _ALLOWANCE)
    edges = np.concatenate([[-np.inf], x, [np.inf]])
    return float(edges[gaps[0]]), float(edges[gaps[-1] + 1])


def _held(fit: Array) -> Array:
    """For each gap, the best monotone fit that passes one half there."""
    is_before = np.tri(len(fit) + 1, len(fit), -1, dtype=bool)
    return np.where(is_before, fit.clip(max=0.5), fit.clip(min=0.5))


def fitted_crossing(x: Array, hits: Array, trials: Array, fit: Array) -> tuple[float, float, float]:
    """The estimate, and the ends of what a likelihood ratio test at 5% does not reject.

    The estimate is the median of the profile likelihood over that interval. Where a row jumps from
    none to all, that is flat and has no peak. An end is open if `shape_free_interval`'s is.
    """
    # The monotone fit bounds the likelihood of each gap and level, so most need no search.
    floors, ceilings = _LEVELS[:, :1], 1 - _LEVELS[:, 1:]
    bounds = np.array(
        [log_likelihood(held.clip(floors, ceilings), hits, trials) for held in _held(fit)[1:-1]]
    )
    pieces, widest = max(min(600 // len(x), 40), 2), _ALLOWANCE + _MORE_IF_LEVELLED
    best = best_plain = -np.inf
    edges = np.linspace(x[:-1], x[1:], pieces + 1, axis=1)
    midpoints = (edges[:, :-1] + edges[:, 1:]) / 2
    profile = np.full(midpoints.shape, -np.inf)
    for gap in np.argsort(-bounds.max(axis=1)):
        if not (is_possible := bounds[gap] >= best - widest).any():
            break
        offsets = x - midpoints[gap, :, None]
        if is_possible[0]:
            profile[gap] = _profile(offsets, hits, trials, np.zeros((pieces, 2)))
            best_plain = max(best_plain, *profile[gap])
        if len(levels := _LEVELS[1:][bounds[gap, 1:] >= max(best, *profile[gap]) - widest]):
            profile[gap] = np.maximum(profile[gap], _levelled(offsets, hits, trials, levels))
        best = max(best, *profile[gap])
    accepted = profile >= best - min(_ALLOWANCE + best - best_plain, widest)
    lower, upper = edges[:, :-1][accepted], edges[:, 1:][accepted]
    weights = np.exp(profile[accepted] - best) * (upper - lower)
    reached = np.cumsum(weights) - weights / 2
    estimate = float(np.interp(weights.sum() / 2, reached, midpoints[accepted]))
    low, high = shape_free_interval(x, hits, trials, fit)
    return estimate, low if np.isinf(low) else lower[0], high if np.isinf(high) else upper[-1]


def _levelled(offsets: Array, hits: Array, trials: Array, levels: Array) -> Array:
    """`_profile` over these levels. Four midpoints try all, and the rest their neighbours' best."""
    few = np.linspace(0, len(offsets) - 1, 4).astype(int)
    tried = _profile(offsets[few].repeat(len(levels), 0), hits, trials, np.tile(levels, (4, 1)))
    likeliest = tried.reshape(4, -1).argmax(axis=1)
    after = np.searchsorted(few, np.arange(len(offsets))).clip(1)
    chosen = levels[np.append(likeliest[after - 1], likeliest[after])]
    return np.asarray(
        _profile(np.tile(offsets, (2, 1)), hits, trials, chosen).reshape(2, -1).max(0)
    )


def _profile(offsets: Array, hits: Array, trials: Array, insets: Array) -> Array:
    """The best log likelihood for each row of `offsets` from a midpoint, with its own levels.

    A golden section search for the slope serves for all the curves at once.
    """
    slopes = 0.1 / np.ptp(offsets[0]), 20 / np.abs(offsets).min(axis=1, keepdims=True)
    normals, logistics = _FEWER_SHAPES if insets.any() else _SHAPES
    shapes, count = np.array([*normals, *logistics, *_CREEPING])[:, None, None], len(normals)
    power, mirror = np.abs(shapes), np.sign(shapes)
    offsets, rise = mirror * offsets, 1 - insets.sum(axis=1, keepdims=True)
    floor, ceiling = np.hsplit(insets, 2)
    below, above = np.where(mirror > 0, floor, ceiling), np.where(mirror > 0, ceiling, floor)
    half = np.power((0.5 - below) / rise, 1 / power)
    middle = np.vstack([ndtri(half[:count]), logit(half[count:])])
    ups = np.where(mirror > 0, hits, trials - hits).transpose(0, 2, 1)
    downs = trials[:, None] - ups

    def at(log_slope: Array) -> Array:
        z = np.exp(log_slope) * offsets
        z[-len(_CREEPING) :] = 1.5 * np.arcsinh(z[-len(_CREEPING) :] / 1.5)
        z = (middle + z).clip(-30, 30)
        log_share = power * np.vstack([log_ndtr(z[:count]), -np.log1p(np.exp(-z[count:]))])
        chance = below + rise * np.exp(log_share.clip(-600))
        return np.asarray(np.log(chance) @ ups + np.log(above - rise * np.expm1(log_share)) @ downs)

    near, far = (np.full((*offsets.shape[:2], 1), np.log(slope)) for slope in slopes)
    kept = far + _GOLDEN * (near - far)
    best = at(kept)
    for _ in range(_SLOPE_STEPS):  # `kept` lies between the ends, and is closer to `near`
        tried = near + _GOLDEN * (far - near)
        is_better = (value := at(tried)) > best
        near, far = np.where(is_better, kept, tried), np.where(is_better, far, near)
        kept, best = np.where(is_better, tried, kept), np.maximum(value, best)
    return np.asarray(best.max(axis=(0, 2)))
