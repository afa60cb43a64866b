"""The functions behind the format 4 folder."""

import numpy as np

import sdpclust


@sdpclust.model(own_labels=True)
def halves(rng, *, N, n):
    labels = rng.permutation(np.arange(N) % 2)
    noise = rng.normal(size=(N, N))
    return (labels[:, None] == labels) + n * (noise + noise.T), labels


@sdpclust.relaxation(planted="signs")
def leading(W, k):
    signs = np.sign(np.linalg.eigh(W - W.mean())[1][:, -1])
    return np.outer(signs, signs)


@sdpclust.method
def cut(W, k, at=0.0):
    return (W[0] > at).astype(int)
