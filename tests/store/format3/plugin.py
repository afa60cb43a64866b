import numpy as np

import sdpclust


@sdpclust.model
def blocks(labels, rng, *, gap):
    noise = rng.random((len(labels), len(labels)))
    return noise + noise.T + gap * (labels[:, None] == labels)


@sdpclust.method
def cut(W, k, rng, at=0.0, lift=0):
    return np.linalg.eigh(W + lift)[1][:, -2] > at / 100


@sdpclust.metric
def groups(truth, labels):
    return len(set(labels))
