"""Each projection against its optimality conditions."""

import numpy as np
import pytest

from sdpclust.sdp.linearised import project_near
from sdpclust.sdp.multipliers import row_terms
from sdpclust.sdp.paper import spectral_projected_gradient
from sdpclust.sdp.polyhedron import Polyhedron, newton
from sdpclust.sdp.program import Program
from sdpclust.sdp.spectral import SubspaceTracker, leading_pairs, project_spectral, simplex_shift


def symmetric(rng, n):
    A = rng.standard_normal((n, n))
    return (A + A.T) / 2


@pytest.mark.parametrize("seed", range(10))
def test_simplex_shift_leaves_the_total(seed):
    rng = np.random.default_rng(seed)
    values, total = rng.standard_normal(rng.integers(1, 30)).round(1), rng.uniform(0.1, 20)
    assert np.maximum(values - simplex_shift(values, total), 0).sum() == pytest.approx(total)


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_leading_pairs_are_all_found_among_tied_eigenvalues(count, sign):
    for n in range(3, 40):
        A = np.eye(n) + sign
        values, vectors = leading_pairs(A, count)
        assert values == pytest.approx(np.linalg.eigvalsh(A)[-count:])
        assert vectors.T @ vectors == pytest.approx(np.eye(count))
        assert A @ vectors == pytest.approx(vectors * values)


@pytest.mark.parametrize("trace", [1, 3, 40])
def test_spectral_projection(trace):
    A = symmetric(np.random.default_rng(trace), 15)
    F, shift = project_spectral(A, trace)
    Y = F @ F.T
    S = Y - A + shift * np.eye(15)
    assert Y.trace() == pytest.approx(trace)
    assert np.linalg.eigvalsh(S).min() > -1e-10
    assert np.vdot(S, Y) == pytest.approx(0, abs=1e-9)


def test_tracker_stays_in_omega_and_catches_up():
    rng = np.random.default_rng(0)
    A, tracker = symmetric(rng, 120), SubspaceTracker(trace=4, low_count=2)
    tracker.project(A)
    A += 0.02 * symmetric(rng, 120)
    for _ in range(60):
        F, _ = tracker.project(A)
        assert np.vdot(F, F) == pytest.approx(4)
    exact, _ = project_spectral(A, 4)
    assert not tracker.was_exact
    assert np.allclose(F @ F.T, exact @ exact.T, atol=1e-6)


def test_more_power_steps_follow_a_change_more_closely():
    rng = np.random.default_rng(0)
    A, change = symmetric(rng, 120), 0.3 * symmetric(rng, 120)
    exact, errors = project_spectral(A + change, 4)[0], []
    for steps in (1, 2, 3):
        tracker = SubspaceTracker(trace=4, low_count=2, power_steps=steps)
        tracker.project(A)
        F = tracker.project(A + change)[0]
        assert not tracker.was_exact
        errors.append(np.linalg.norm(F @ F.T - exact @ exact.T))
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize("minimise", [newton, spectral_projected_gradient])
@pytest.mark.parametrize("size", [0.01, 0.3, 3])
@pytest.mark.parametrize(
    "program",
    [
        Program.clique(np.eye(14), 3),
        Program.clique(np.eye(14), 3, assign_all=True),
        Program.biclique(np.ones((8, 6)), 2),
        Program.biclique(np.ones((8, 6)), 2, per_side=True),
        Program.biclique(np.ones((8, 6)), 2, per_side=True, assign_all=True),
    ],
)
def test_polyhedral_projection(program, size, minimise):
    V = size * symmetric(np.random.default_rng(1), 14)
    polyhedron = Polyhedron(program, np.zeros(14), minimise)
    X = polyhedron.project(V, 1e-9)
    z, room = polyhedron.z, 1 - program.row_sums(X)
    shifts = np.diag(np.repeat(polyhedron.trace_shifts, program.side_sizes))
    eta = X - V + row_terms(program, z) + shifts

    assert min(X.min(), eta.min(), room.min()) > -1e-7
    assert np.abs(eta * X).max() < 1e-7
    if program.assign_all:
        assert np.abs(room).max() < 1e-7
    else:
        assert z.min() >= 0
        assert np.abs(z * room).max() < 1e-6
    if program.per_side:
        assert [X[side, side].trace() for side in program.sides] == pytest.approx([2, 2])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("change", [0, 1e-4, 1e-3])
def test_the_linearised_projection_is_in_omega_and_right_to_first_order(seed, change):
    rng = np.random.default_rng(seed)
    A, B = (M + M.T for M in rng.standard_normal((2, 40, 40)))
    tracker = SubspaceTracker(trace=30, low_count=2)
    before = tracker.project(A)[0]
    F = project_near(tracker.spectrum, A + change * B, 30)[0]
    exact = project_spectral(A + change * B, 30)[0]
    moved = np.linalg.norm(exact @ exact.T - before @ before.T)
    assert np.vdot(F, F) == pytest.approx(30)
    assert np.linalg.norm(F @ F.T - exact @ exact.T) <= 0.05 * moved + 1e-9
