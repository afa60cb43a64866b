from scipy.sparse import coo_matrix

import sdpclust


@sdpclust.model
def edges(labels, rng):
    i, j = rng.integers(len(labels), size=(2, 3000))
    W = coo_matrix((rng.random(3000) * (labels[i] == labels[j]), (i, j)), (len(labels),) * 2)
    return W + W.T
