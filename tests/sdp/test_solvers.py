"""All three solvers against CVXPY."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import PUBLISHED, model, planted
from scripts.audit.reference import solve_reference
from sdpclust.instances.trial import Trial
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.ladder import decide
from sdpclust.sdp.multipliers import Multipliers, upper_bound
from sdpclust.sdp.paper import paper_penalty, solve_paper
from sdpclust.sdp.program import Program
from sdpclust.sdp.schedule import CycleMixer
from sdpclust.solvers.run import judge, run_trial
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.folder import read_sweep

PROGRAMS = [("clique", False), ("biclique", False), ("biclique", True)]
CELLS = {
    "easy": {"sigma": 0.05},
    "hard": {"sigma": 0.4, "p": 0.6},
    "outliers": {"outliers": 2, "r_hat": 3, "p": 0.1, "sigma": 0.05},
    "outliers past the wall": {"outliers": 2, "r_hat": 3, "p": 0.7, "sigma": 0.1},
    "k = 1": {"r_hat": 7},
    "k = 1 with outliers": {"r_hat": 6, "outliers": 2, "p": 0.1, "sigma": 0.1},
    "r_hat = 1": {"r_hat": 1},
    "p = 0": {"distribution": "bernoulli", "p": 0},
    "p = alpha": {"p": 0.9},
    "sigma = 0": {"sigma": 0},
}


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
@pytest.mark.parametrize("cell", CELLS)
def test_solvers_agree_with_cvxpy(cell, problem, per_side):
    instance, partition = planted(model(problem, **CELLS[cell]), per_side=per_side)
    program = partition.program
    reference, X = solve_reference(
        instance.W, instance.k, biclique=problem == "biclique", per_side=per_side
    )
    # The paper's penalties suit larger matrices. Larger weights suit them, and move no optimum.
    for solve, scale in ((solve_full, 1), (solve_paper, 16)):
        scaled = replace(program, C=scale * program.C)
        solution = solve(scaled, 1e-5, 30_000)
        assert solution.converged
        assert program.objective(solution.X) == pytest.approx(reference.value, rel=1e-4)
        assert upper_bound(scaled, solution.multipliers) / scale >= reference.value - 1e-6
        assert np.linalg.norm(solution.X - X) < 0.02 * partition.norm
    assert decide(partition).recovered == (partition.relative_error(X) < 1e-3)


@pytest.mark.parametrize("problem", ["clique", "biclique"])
def test_fast_agrees_with_full_across_a_transition(problem):
    """At the size where `fast` trusts its numerical rule."""
    sizes = {"N": 200, "r_hat": 40} if problem == "clique" else {"M": 120, "N": 100, "r_hat": 33}
    seen = set()
    for p in (0.2, 0.275, 0.3, 0.325, 0.4, 0.5):
        _, partition = planted(model(problem, "bernoulli", alpha=0.75, p=p, **sizes))
        fast, full = (judge(partition, SolverSpec.of(name)) for name in ("fast", "full"))
        assert fast.recovered == full.recovered
        seen.add(fast.evidence)
    assert seen == {"certificate", "bound", "numerical"}


def test_fast_waits_while_the_iterate_of_small_clusters_creeps_past_the_threshold():
    cell = model("clique", N=200, r_hat=5, alpha=1, p=0.25, sigma=0.25)
    trial = Trial(cell, seed=0, number=4)
    assert trial.id == "tmh47q1src6k6"
    assert not run_trial(trial, SolverSpec.of("fast")).recovered  # the optimum's error is 0.0015


@pytest.mark.slow
def test_fast_waits_while_the_iterate_pauses_beyond_the_optimum():
    row = read_sweep(PUBLISHED / "kdc_bern").rows["tousn7s6n5g5i"]
    assert run_trial(row.trial, SolverSpec.of("fast")).recovered  # its error is 0.00098


def test_mixing_cycles_finds_the_fixed_point_of_a_slow_linear_map():
    rates, mixer, V = np.array([[0.8, -0.9]]), CycleMixer(), np.ones((1, 2))
    for _ in range(12):
        V = mixer.mix(rates * V, rates * V)
    assert np.abs(V).max() < 0.01 * 0.9**12


@pytest.mark.parametrize("number", [167, 171, 174])
def test_clusters_with_no_noise_inside_are_judged(number):
    """Their blocks have tied eigenvalues."""
    trial = Trial(model("clique", "bernoulli", N=200, r_hat=22, alpha=1, p=0.5), 78, number)
    assert run_trial(trial, SolverSpec.of("exact")).evidence == "certificate"


def test_full_converges_where_a_balanced_penalty_cycles():
    cell = model("clique", "bernoulli", N=200, r_hat=10, alpha=0.75, p=0.0)
    instance = Trial(cell, seed=2026, number=117).instance()
    assert solve_full(Program.clique(instance.W, instance.k), 1e-6, 1500).converged


def test_full_converges_where_the_balanced_penalty_is_too_small_to_hold():
    cell = model("biclique", "bernoulli", M=250, N=200, r_hat=15, alpha=0.75, p=0.05)
    trial = Trial(cell, seed=0, number=19)
    instance = trial.instance()
    assert trial.id == "tcr2t6k65dj52"
    assert solve_full(Program.biclique(instance.W, instance.k), 1e-5, 1500).converged


def test_full_converges_where_float32_cannot_reach_the_tolerance():
    cell = model("biclique", "bernoulli", M=250, N=200, r_hat=5, alpha=0.75, p=0.75)
    instance = Trial(cell, seed=0, number=0).instance()
    assert solve_full(Program.biclique(instance.W, instance.k), 1e-5, 200).converged


@pytest.mark.parametrize("solver", ["fast", "full", "paper"])
def test_running_out_of_iterations_is_reported(solver):
    _, partition = planted(model("clique", "bernoulli", N=200, r_hat=40, alpha=0.75, p=0.37))
    verdict = judge(partition, SolverSpec.of(solver, max_iterations=2))
    assert (verdict.evidence, verdict.iterations) == ("iteration_limit", 2)


@pytest.mark.parametrize(("problem", "per_side"), PROGRAMS)
def test_any_multipliers_give_a_valid_bound(problem, per_side):
    instance, partition = planted(model(problem, p=0.6), per_side=per_side)
    program, rng = partition.program, np.random.default_rng(0)
    best, _ = solve_reference(
        instance.W, instance.k, biclique=problem == "biclique", per_side=per_side
    )
    good = solve_full(program).multipliers
    for size in np.geomspace(1e-6, 1, 20):
        eta = np.abs(good.eta + size * rng.standard_normal(good.eta.shape))
        rows = np.abs(good.rows + size * rng.standard_normal(program.n))
        poor = Multipliers(rows, good.traces + size * rng.standard_normal(), (eta + eta.T) / 2)
        assert upper_bound(program, poor) >= best.value - 1e-6


def test_the_papers_penalties():
    assert [paper_penalty(Program.clique(np.eye(200), k)) for k in (1, 4, 40)] == [250, 125, 40]
    assert paper_penalty(Program.biclique(np.ones((250, 200)), 4)) == 250


@pytest.mark.parametrize("W", [np.triu(np.ones((3, 3))), np.full((3, 3), np.nan), 1e20 * np.eye(3)])
def test_a_program_refuses_what_would_void_its_proofs(W):
    with pytest.raises(ValueError, match="W must be"):
        Program.clique(W, 2)
