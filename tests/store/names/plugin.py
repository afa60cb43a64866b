import numpy as np

import sdpclust


@sdpclust.method
def polished(W, k, rng):
    return np.arange(len(W)) % k


@sdpclust.method
def kmeans(W, k, rng):
    return np.arange(len(W)) * k // len(W)


@sdpclust.distribution
def mixture(mean, rng):
    return mean + rng.choice([-0.1, 0.1], mean.shape)
