"""The heuristic law: against its formula written out, and against the published trials."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from helpers import PUBLISHED, model
from sdpclust.analysis.cells import wrong_side
from sdpclust.analysis.prediction import chance_of_exact_recovery, predicted_boundary
from sdpclust.analysis.scaling import local_exponents
from sdpclust.analysis.series import Series
from sdpclust.store.folder import read_sweep


def test_equal_bernoulli_clusters_follow_the_manuals_formula():
    N, k, r, alpha, p = 200, 5, 40, 0.75, 0.3
    inside, outside = np.sqrt(alpha * (1 - alpha)), np.sqrt(p * (1 - p))

    def excess(mu):
        s = outside * (1 - max(alpha - p - mu * k / N, 0) / (1 - p))
        return mu**2 - 4 * r * inside**2 - (N - r) * s**2

    mu = brentq(excess, 0, N)
    z = (alpha - p - mu / r) / np.sqrt((inside**2 + outside**2) / r)
    y = (alpha - mu / r) * np.sqrt(r) / (2 * inside)
    cell = model("clique", "bernoulli", N=N, r_hat=r, alpha=alpha, p=p)
    expected = ndtr(z) ** (N * (k - 1)) * ndtr(y) ** N
    assert 0.05 < expected < 0.95
    assert chance_of_exact_recovery(cell) == pytest.approx(expected, rel=1e-6)


def test_it_ignores_the_scale_of_the_weights_and_the_orientation_of_a_biclique():
    cell = model("biclique", M=120, N=60, r_hat=20, alpha=0.6, p=0.3, sigma=0.25)
    chance = chance_of_exact_recovery(cell)
    assert 0.01 < chance < 0.99
    scaled = replace(cell, alpha=6, p=3, sigma=2.5, sigma_out=2.5)
    for other in (scaled, replace(cell, M=60, N=120, r_hat=40)):
        assert chance_of_exact_recovery(other) == pytest.approx(chance)


def test_with_outliers_it_needs_alpha_above_twice_p():
    cell = model(N=400, r_hat=190, outliers=20, alpha=1, sigma=0.01)
    assert [round(chance_of_exact_recovery(replace(cell, p=p))) for p in (0.45, 0.51)] == [1, 0]


def test_it_says_nothing_about_clusters_of_one_node():
    assert np.isnan(chance_of_exact_recovery(model(r_hat=1)))


def test_the_boundary_is_where_the_chance_is_half():
    cell = model("clique", "bernoulli", N=200, r_hat=40, alpha=0.75)
    p = predicted_boundary(cell, "p", (0, 0.75), rising=False)
    assert chance_of_exact_recovery(replace(cell, p=p)) == pytest.approx(0.5, abs=1e-3)
    assert predicted_boundary(cell, "p", (0, 0.1), rising=False) == np.inf
    assert predicted_boundary(cell, "p", (0.6, 0.7), rising=False) == -np.inf


def test_local_exponents_follow_a_bend():
    N = 100 * 2.0 ** np.arange(9)
    centres, slopes, _ = local_exponents(N, np.maximum(N**0.25 * 1600**0.25, N**0.5))
    assert (centres[0], slopes[0], slopes[-1]) == pytest.approx((200, 0.25, 0.5))


@pytest.mark.parametrize(("prefix", "most"), [("kdc", 0.015), ("kdb", 0.03)])
def test_it_is_rarely_on_the_wrong_side_in_the_published_panels(prefix, most):
    folders = [PUBLISHED / "exact" / f"{prefix}_{weights}" for weights in ("bern", "gauss")]
    assert (
        wrong_side(pd.concat(Series.of(read_sweep(folder)).cells for folder in folders)).mean()
        <= most
    )
