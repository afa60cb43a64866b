import numpy as np


def column(W, place):
    return np.linalg.eigh(W)[1][:, -place]
