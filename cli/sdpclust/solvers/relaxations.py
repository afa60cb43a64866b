"""Judging the X of a user's relaxation: how near it is to the planted matrix, and its labels."""

from __future__ import annotations

import numpy as np

from sdpclust.instances.trial import Instance
from sdpclust.sdp.program import Array
from sdpclust.solvers.baselines import spectral
from sdpclust.solvers.table import PLANTED, Solver

# X is taken to be of another form if its error there is below this, and this share of its own.
NEAR_ANOTHER, MUCH_NEARER = 0.5, 0.1
# Where no form was stated, an error above this shows another scale. The paper's program stays
# below 2. So does an error that falls to this share of itself once X is scaled.
FAR, A_MULTIPLE = 10, 0.01


def planted_matrix(instance: Instance, planted: str) -> Array:
    """The planted matrix in the given form: normalised, binary or signs. Rows precede columns."""
    member = (instance.labels[:, None] == np.arange(instance.k)).astype(float)
    if planted == "normalised":
        for side in np.split(member, instance.sides[:-1]):
            side /= np.sqrt(side.sum(axis=0))
    blocks: Array = member @ member.T
    return np.where(blocks, 1, -1 / max(instance.k - 1, 1)) if planted == "signs" else blocks


def counterpart(X: Array, X0: Array) -> Array:
    """All of X0 or, for an M x N result, its block between the rows and the columns."""
    return X0[: X.shape[0], -X.shape[1] :]


def relative_error(X: Array, instance: Instance, planted: str) -> float:
    X0 = counterpart(X, planted_matrix(instance, planted))
    return float(np.sum((X - X0) ** 2) / np.sum(X0**2))


def misfit(X: Array, instance: Instance, solver: Solver, error: float) -> str:
    """Why X, whose `error` this is, cannot be aiming at the solver's planted matrix, if so."""
    planted = solver.planted
    if planted == "signs" and instance.labels.min() < 0 and len(X) == len(instance.labels):
        return (
            "the `signs` planted matrix is negative wherever an outlier is, even on the diagonal, "
            "so no positive semidefinite X is near it. Return the matrix that is 1 on the "
            'clusters\' blocks and 0 elsewhere, with planted="binary"; or make the outliers a '
            "cluster, with `sizes`."
        )
    errors = {other: relative_error(X, instance, other) for other in PLANTED if other != planted}
    nearest = min(errors, key=errors.__getitem__)
    found = f"X has an error of {error:.2g} against the `{planted}` planted matrix"
    is_too_large = solver.assumes_planted and error > FAR
    if is_too_large or errors[nearest] < min(NEAR_ANOTHER, MUCH_NEARER * error):
        return (
            f"{found}, and of {errors[nearest]:.2g} against the `{nearest}` one. Say which it aims "
            f'at, as in @sdpclust.relaxation(planted="{nearest}").'
        )
    for form in PLANTED if solver.assumes_planted else ():
        X0 = counterpart(X, planted_matrix(instance, form))
        factor = np.vdot(X, X0) / np.vdot(X0, X0)
        if factor > 0 and relative_error(X / factor, instance, form) < A_MULTIPLE * min(error, 1):
            return (
                f"{found}, but is {factor:.3g} times the `{form}` one. Scale it to match if that "
                f'is what it aims at, and write @sdpclust.relaxation(planted="{form}").'
            )
    return ""


def rounded_labels(X: Array, instance: Instance, rng: np.random.Generator) -> Array:
    """K-means on X's leading eigenvectors, or singular vectors, with no local search."""
    has_outliers = bool(instance.labels.min() < 0)
    if len(X) < len(instance.labels):
        # Signs have one rank too few, or no room for the outliers.
        return spectral(X - min(X.min(), 0), instance.k, rng, biclique=True, outliers=has_outliers)
    # The rows and the columns of a bicluster must land together, however many there are of each.
    diagonals = np.split(np.abs(X.diagonal()), instance.sides[:-1])
    scale = np.repeat([(side.mean() or 1) ** -0.5 for side in diagonals], instance.sides)
    return spectral(scale[:, None] * X * scale, instance.k, rng, outliers=has_outliers)
