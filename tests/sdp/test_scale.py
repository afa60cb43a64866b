"""Weights of very different sizes change no settled verdict."""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import sdpclust
from helpers import ROOT, model, planted, run
from sdpclust.instances.models import point_weights
from sdpclust.instances.trial import Instance
from sdpclust.sdp.certificate import certifies
from sdpclust.sdp.direction import improves
from sdpclust.sdp.multipliers import upper_bound
from sdpclust.sdp.partition import Partition
from sdpclust.sdp.program import Program
from sdpclust.sdp.refutation import refutes
from sdpclust.sdp.standard import Standard
from sdpclust.solvers.run import judge, planted_partition
from sdpclust.solvers.spec import SolverSpec

CHECKERS = {
    "certificate": certifies,
    "direction": improves,
    "bound": lambda p, w: refutes(p, 1e-3, w),
}
LABELS = np.repeat(range(3), 10)


def verdict_on(instance, solver, problem="clique", *, equal=False):
    """A witness must hold for W as it was given, unless a constant widens the margins."""
    partition = planted_partition(problem, instance, per_side=False, assign_all=equal)
    verdict = judge(partition, SolverSpec.of(solver, max_iterations=1000))
    standard = Standard.of(partition.program)
    if verdict.witness and not (standard and (standard.level or standard.loop)):
        assert CHECKERS[verdict.evidence](partition, verdict.witness)
    return verdict


@pytest.mark.parametrize("solver", ["exact", "fast", "full"])
@pytest.mark.parametrize(("problem", "equal"), [("clique", 0), ("clique", 1), ("biclique", 0)])
def test_scaling_or_a_free_constant_changes_no_verdict(solver, problem, equal):
    rng, seen = np.random.default_rng(29), set()
    for seed in range(8):
        instance = planted(model(problem, p=rng.uniform(0, 0.9)), seed)[0]
        W, size = instance.W, 10 ** rng.uniform(2, 6)
        others = [W * 10 ** rng.uniform(-12, -2), W * 10 ** rng.uniform(2, 12)]
        others += [W + size * np.eye(len(W))] if problem == "clique" else []
        others += [W + size, 1e-9 * (W - size)] if equal else []
        first = verdict_on(instance, solver, problem, equal=equal)
        seen.add(first.recovered)
        for other in others:
            verdict = verdict_on(replace(instance, W=other), solver, problem, equal=equal)
            assert verdict.recovered == first.recovered
            assert not verdict.is_unknown
    assert seen == {True, False}


def test_standardising_rounds_no_entry():
    rng = np.random.default_rng(0)
    for size in (9, -7e3, 1e12):
        W = size + rng.random((5, 5))
        program = Program.clique(W + W.T, 2, assign_all=True)
        it = Standard.of(program)
        for (i, j), entry in np.ndenumerate(it.program.C):
            constant = Fraction(it.loop if i == j else it.level)
            assert Fraction(entry) * Fraction(it.unit) + constant == Fraction(program.C[i, j])


@pytest.mark.parametrize("solver", ["exact", "fast", "full", "paper"])
@pytest.mark.parametrize("far", [1e2, 1e4, 1e5, 1e7])
@pytest.mark.parametrize("loops", [0, 1])
def test_a_far_cluster_makes_no_transition(solver, far, loops):
    noise = np.random.default_rng(1).standard_normal((30, 2))
    instance = Instance(point_weights(np.array([0, 20, far])[LABELS, None] + noise), 3, LABELS)
    np.fill_diagonal(instance.W, loops)
    verdict = verdict_on(instance, solver)
    assert verdict.recovered or verdict.is_unknown
    if solver in ("exact", "fast"):
        assert (verdict.evidence == "certificate") == (far <= 1e5)


@pytest.mark.parametrize("solver", ["exact", "fast", "full", "paper"])
@pytest.mark.parametrize("loops", [0, 1])
def test_perfect_blocks_on_a_large_constant(solver, loops):
    W = (1e6 + (LABELS[:, None] == LABELS)) * (1 - (1 - loops) * np.eye(30))
    assert verdict_on(Instance(W, 3, LABELS), solver, equal=True).recovered


def test_a_solution_is_in_the_terms_of_the_given_weights():
    W = 1e-3 * (50 + (LABELS[:, None] == LABELS))
    solution = sdpclust.solve(W, 3, row_sums="equal")
    bound = upper_bound(Program.clique(W, 3, assign_all=True), solution.multipliers)
    assert [bound, solution.history[-1].objective] == pytest.approx([1.53, 1.53], rel=1e-5)


def test_a_saved_witness_says_what_was_taken_off(tmp_path):
    config = {"problem": "clique", "distribution": "gaussian", "N": 20, "k": 2, "trials": 1}
    config |= {"alpha": 10**6, "p": [10**6 - 1, 10**6], "row_sums": "equal", "solver": "exact"}
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1)
    assert set(trials["evidence"]) == {"certificate", "direction"}
    run("replay", tmp_path, *trials["id"], "--save", tmp_path, "--no-solve")
    checker = (ROOT / "docs" / "proofs.md").read_text().split("```python")[1].split("```")[0]
    for name in trials["id"]:
        subprocess.run([sys.executable, "-c", checker, tmp_path / f"{name}.npz"], check=True)


def test_a_signal_that_rounding_has_taken_is_no_miss():
    W = point_weights(np.array([0, 20, 1e12])[LABELS, None] + np.arange(30)[:, None] / 30)
    partition = Partition(Program.clique(W, 3), LABELS, has_papers_weights=False)
    assert judge(partition, SolverSpec.of("fast")).is_unknown
