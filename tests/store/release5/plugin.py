"""The functions behind the folders that version 0.5 wrote. An edit would get them refused."""

import keys  # noqa: F401
import numpy as np
from sklearn.cluster import KMeans
from vectors import column

import sdpclust

OPTIONS = dict(place=2)  # noqa: C408


@sdpclust.method
def signs(W, k, shift=0):
    return column(W + shift / 100, OPTIONS["place"]) > 0


@sdpclust.method
def unseeded(W, k):
    return KMeans(k, n_init=1).fit_predict(column(W, OPTIONS["place"])[:, None])


@sdpclust.method
def fragile(W, k):
    if W.mean() > 0.7:
        raise ValueError("too dense")
    return np.sign(column(W, 2))
