"""The built-in models draw what they say, and never anything else."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import sdpclust
from helpers import planted
from scripts.audit.reference import solve_reference
from sdpclust.instances import models
from sdpclust.instances.cell import Cell
from sdpclust.instances.models import point_weights
from sdpclust.instances.trial import Trial
from sdpclust.sdp.exact import decide_exactly


def mixture(**keys):
    variables = {name: keys.pop(name) for name in ("separation", "dimension")}
    return sdpclust.sample(model="mixture", variables=variables, **keys)


@pytest.mark.parametrize(("k", "dimension"), [(2, 1), (3, 2), (5, 4), (4, 30)])
def test_a_mixtures_centres_are_equally_far_apart_with_unit_noise(k, dimension):
    labels = np.repeat(range(k), 20_000)
    points = models.mixture(labels, np.random.default_rng(k), separation=3, dimension=dimension)
    centres = np.array([points[labels == c].mean(axis=0) for c in range(k)])
    assert pdist(centres) == pytest.approx(3, abs=0.04)
    noise = np.atleast_2d(np.cov((points - centres[labels]).T))
    assert noise == pytest.approx(np.eye(dimension), abs=0.03)


def test_no_coordinate_of_a_mixture_is_special():
    draws = [mixture(N=2, k=2, separation=1000, dimension=3, trial=n).points for n in range(200)]
    squares = np.mean([((a - b) / 1000) ** 2 for a, b in draws], axis=0)
    assert squares == pytest.approx([1 / 3] * 3, abs=0.07)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e6)])
def test_points_give_section_2s_weights(scale, shift):
    points = np.random.default_rng(0).normal(size=(30, 7)) + shift
    D, W = squareform(pdist(points, "sqeuclidean")), point_weights(points * scale)
    assert np.abs(W - (1 - D / D.max())).max() < 1e-14
    assert np.array_equal(W, W.T)
    assert (W.diagonal() == 1).all()


@pytest.mark.parametrize("spread", [0, 0.5, 1])
def test_degrees_have_the_stated_means_and_spread(spread):
    labels, rng = np.repeat([0, 1], 400), np.random.default_rng(0)
    same = labels[:, None] == labels
    draws = [
        models.degree_corrected(labels, rng, alpha=0.02, p=0.005, spread=spread) for _ in "." * 30
    ]
    assert all(np.array_equal(W, W.T) for W in draws)
    assert np.mean([W[same].mean() for W in draws]) == pytest.approx(0.02, rel=0.04)
    assert np.mean([W[~same].mean() for W in draws]) == pytest.approx(0.005, rel=0.04)
    degrees = np.concatenate([W.sum(axis=1) for W in draws])
    beyond_chance = (degrees.var() - degrees.mean()) / degrees.mean() ** 2
    assert beyond_chance == pytest.approx(spread**2, rel=0.12, abs=0.01)


def test_degree_correction_has_bicliques_outliers_and_a_zero_diagonal():
    keys = {"model": "degree_corrected", "alpha": 1, "p": 0, "variables": {"spread": 0}}
    wide = sdpclust.sample(**keys, problem="biclique", M=4, N=6, k=2)
    assert np.array_equal(wide.W, wide.labels[:4, None] == wide.labels[4:])
    square = sdpclust.sample(**keys, N=5, k=2, outliers=1, diagonal="zero")
    assert square.W.sum(axis=1).tolist() == [1, 1, 1, 1, 0]


@pytest.mark.parametrize("separation", [2, 3, 4, 6, 9])
def test_exacts_proofs_on_mixtures_agree_with_an_independent_solver(separation):
    cell = Cell(
        problem="clique", model="mixture", N=18, r_hat=6,
        arguments=f"dimension=3 separation={separation}",
    )  # fmt: skip
    instance, partition = planted(cell, seed=separation)
    verdict = decide_exactly(partition)
    problem, _ = solve_reference(instance.W, 3, biclique=False)
    assert verdict.witness
    assert verdict.recovered == (problem.value - partition.objective < 1e-6)


@pytest.mark.parametrize(
    ("keys", "name", "total"),
    [
        (
            {"model": "mixture", "arguments": "dimension=5 separation=2.5"},
            "t1dpopjkgd85q",
            663.036487,
        ),
        (
            {"model": "degree_corrected", "alpha": 0.5, "p": 0.1, "arguments": "spread=1"},
            "tbi0jad5tosdv",
            157,
        ),
    ],
)
def test_ids_and_instances_never_change(keys, name, total):
    trial = Trial(Cell(problem="clique", N=30, r_hat=10, **keys), 0, 0)
    assert (trial.id, trial.instance().W.sum()) == (name, pytest.approx(total))
