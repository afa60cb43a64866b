"""Wrote the folders beside it. An edit here would rightly get them refused."""

from dataclasses import dataclass

import numpy as np

import sdpclust


@dataclass(frozen=True)
class Choice:
    column: int = -2


CHOICE = Choice()


@sdpclust.method
def signs(W, k, rng):
    return np.sign(np.linalg.eigh(W)[1][:, CHOICE.column])


@sdpclust.distribution
def counts(mean, rng):
    return rng.poisson(9 * mean)
