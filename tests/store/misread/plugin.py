"""What version 0.3 read wrongly. It wrote the folders beside this file, each by its config.yaml."""

import numpy as np
import pandas as pd
from sklearn.cluster import DBSCAN

import sdpclust


@sdpclust.method
def by_label(W, k):
    return pd.Series(np.linalg.eigh(W)[1][:, -2] > 0).sort_values(kind="stable")


@sdpclust.method
def halves(W, k, lump=False):
    return (np.linalg.eigh(W)[1][:, -2] > 0) | bool(lump)


@sdpclust.metric
def least(labels, truth):
    return labels.min()


@sdpclust.model
def table(labels, rng):
    order = rng.permutation(len(labels))
    return pd.DataFrame(1.0 * (labels[:, None] == labels)).iloc[order, order]


@sdpclust.model(points=True)
def line(labels, rng):
    spread = np.array([0.01, 1, 1])[labels]
    return np.array([0, 20, 10_000])[labels] + spread * rng.standard_normal(len(labels))


@sdpclust.model(points=True)
def scattered(labels, rng):
    return labels * (1 + np.arange(len(labels))) * 10.0


sdpclust.method(DBSCAN(min_samples=2), name="dbscan")
