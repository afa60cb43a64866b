"""The estimators on synthetic data whose truth is known."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr
from scipy.stats import binomtest

from helpers import PUBLISHED, table_of
from scripts.bench.coverage import (
    CURVES,
    LEVELLING,
    boundary_coverage,
    exponent_coverage,
    mean_coverage,
    power_iterations,
    setting_coverage,
)
from sdpclust.analysis.boundary import gamma
from sdpclust.analysis.crossing import find_crossing
from sdpclust.analysis.intervals import mean_interval, wilson_interval
from sdpclust.analysis.scaling import fit_power_law

X, TEN = np.linspace(0, 0.75, 16), np.full(16, 10)


@pytest.mark.parametrize("successes", [0, 1, 5, 10])
def test_wilson_interval_matches_scipy(successes):
    expected = binomtest(successes, 10).proportion_ci(method="wilson")
    assert wilson_interval(successes, 10) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "width", "most"), [(expit, 0.05, 0.99), (ndtr, 0.06, 0.99), (expit, 0.005, 1)]
)
def test_the_boundary_interval_covers_about_95_percent(curve, width, most):
    """Where the jump is narrower than a cell the interval is the gap, which covers more."""
    rng, covered, errors = np.random.default_rng(0), [], []
    for truth in rng.uniform(0.25, 0.5, 200):
        found = find_crossing(X, rng.binomial(10, curve((truth - X) / width)), TEN, rising=False)
        covered.append(found.low <= truth <= found.high)
        errors.append(found.estimate - truth)
    assert 0.91 <= np.mean(covered) <= most
    assert abs(np.mean(errors)) < 0.005


@pytest.mark.parametrize("curve", ["Gumbel", "Gumbel, mirrored", "weakest of 200"])
def test_it_covers_on_a_skewed_curve_however_many_the_trials(curve):
    assert 0.89 <= boundary_coverage(CURVES[curve], 0.06, trials=200, rows=120) < 1


@pytest.mark.slow
def test_it_covers_when_misses_end_unknown():
    assert boundary_coverage(CURVES["normal"], 0.06, trials=50, rows=60, lost=0.5) >= 0.95


@pytest.mark.slow
def test_the_local_exponents_interval_covers():
    assert 0.9 <= exponent_coverage(CURVES["Gumbel"], 0.05, trials=10, rows=150) < 1


def test_it_covers_on_a_curve_that_levels_off():
    assert boundary_coverage(LEVELLING["logistic, up to 0.78"], 0.06, trials=50, rows=40) >= 0.85


def test_it_covers_along_a_setting():
    pool = power_iterations(0.3, 60)
    assert setting_coverage(pool, 1, trials=10, rows=200) >= 0.9
    steps = np.arange(1.0, pool.shape[1] + 1)
    counts = np.full(len(steps), len(pool))
    found = find_crossing(steps, pool.sum(axis=0), counts, rising=True, paired=True)
    assert found.high - found.low <= 3


@pytest.mark.parametrize("poor", [0.02, 0.07, 0.2, 0.5])
def test_a_means_interval_covers_where_the_metric_is_usually_perfect(poor):
    values = np.where(np.arange(100) < 100 * poor, 0.5, 1)
    assert mean_coverage(values, partial(mean_interval, bounds=(0, 1)), 10, 500) >= 0.9


def test_an_estimate_is_inside_its_interval():
    rng = np.random.default_rng(0)
    for truth in rng.uniform(0.25, 0.5, 40):
        found = find_crossing(X, rng.binomial(10, expit((truth - X) / 0.02)), TEN, rising=False)
        assert found.low < found.estimate < found.high


def test_a_separated_row_gives_the_gap_between_two_cells():
    found = find_crossing(X, 10 * (X < 0.32), TEN, rising=False)
    assert found.status == "separated"
    assert [found.low, found.estimate, found.high] == pytest.approx([0.3, 0.325, 0.35], abs=2e-3)


@pytest.mark.parametrize(
    ("successes", "status", "estimate"),
    [(TEN, "above_half", np.inf), (0 * TEN, "below_half", -np.inf)],
)
def test_a_row_that_never_crosses_gets_no_position(successes, status, estimate):
    found = find_crossing(X, successes, TEN, rising=False)
    assert (found.status, found.estimate) == (status, estimate)


def test_a_row_that_crosses_twice_is_flagged():
    bump = 10 * (abs(X - 0.4) < 0.15)
    assert find_crossing(X, bump, TEN, rising=False).status == "not_monotone"


@pytest.mark.slow
@pytest.mark.parametrize("exponent", [0.35, 0.5])
def test_the_exponent_interval_covers_about_95_percent(exponent):
    """From counts of recoveries, through the boundaries, to the exponent."""
    rng, N, fits = np.random.default_rng(1), np.array([100, 200, 400, 800, 1120]), []
    for _ in range(100):
        boundaries = []
        for truth in 3 * N**exponent:
            sizes = np.round(truth * rng.uniform(0.97, 1.03) * np.linspace(0.8, 1.2, 7))
            hits = rng.binomial(10, expit((sizes / truth - 1) / 0.04))
            boundaries.append(find_crossing(sizes, hits, TEN[:7], rising=True).estimate)
        fits.append(fit_power_law(N, np.array(boundaries)))
    assert 0.88 <= np.mean([fit.low <= exponent <= fit.high for fit in fits]) < 1
    assert np.mean([fit.exponent for fit in fits]) == pytest.approx(exponent, abs=0.01)


def test_two_points_give_no_exponent():
    assert fit_power_law(np.array([100, 200, 400]), np.array([10, 14, np.inf])) is None


def test_gamma_halves_alpha_when_there_are_outliers():
    cell = {"alpha": 0.75, "p": 0.25, "outliers": np.array([0, 1])}
    assert gamma(cell).tolist() == [1, 0.25]


def test_the_laws_constant_is_recovered(tmp_path):
    cells = product(range(10, 101, 10), np.linspace(0, 0.75, 76).round(2), range(10))
    trials = pd.DataFrame(cells, columns=["r_hat", "p", "trial"]).eval(
        "recovered = 2 * (0.75 - p) * r_hat > 2.5 * 200**0.5\n k = 200 // r_hat"
    )
    like = pd.read_csv(PUBLISHED / "kdc_bern" / "trials.csv").query("N == 200").head(1)
    trials = trials.merge(like.drop(columns=[*trials, "id"]), "cross")
    trials.to_csv(tmp_path / "trials.csv", index_label="id")
    boundary = table_of(tmp_path, "boundary")
    assert boundary["fitted_c"][0] == pytest.approx(2.5, rel=0.01)
    assert boundary["law_fits"].mean() >= 0.8
