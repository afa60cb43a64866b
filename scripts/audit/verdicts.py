"""Compare fast's verdicts with tightly converged solves that never see the planted labels.

Most trials come from cells at the published transition, with a seed of their own. The reference is
`full`, which shares its ADMM step with `fast`, so SCS judges a further sample. The exit status is 1
if a proof is wrong, or a numerical verdict is wrong away from the threshold.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from scripts.audit.reference import solve_reference
from scripts.common import FIGURES, ROOT, accuracy, panels, sample_trials, show, show_machine
from sdpclust.instances.cell import Cell
from sdpclust.instances.trial import Trial
from sdpclust.sdp.defaults import RECOVERY_THRESHOLD
from sdpclust.sdp.full import solve_full
from sdpclust.solvers.run import blas, judge, planted_partition
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.folder import read_sweep

THRESHOLD = RECOVERY_THRESHOLD
# The second limit is for an unconverged solve that disagrees or is within 15% of the threshold.
TOLERANCE, ITERATION_LIMITS = 1e-6, (2000, 8000)
NEAR_SHARE = 0.85
SCS_OPTIONS = {"solver": "SCS", "eps_abs": 1e-5, "eps_rel": 1e-5, "time_limit_secs": 60}
# Either side of the scaling experiment's boundary.
AT_1000 = [
    Cell(problem="clique", distribution="bernoulli", N=1000, r_hat=r_hat, alpha=0.75, p=0.25)
    for r_hat in (38, 45)
]
# Cells at the transition where the iterate creeps, which misleads a rule for stopping.
SMALL_CLUSTERS = [
    Cell(problem="clique", distribution="gaussian", N=200, r_hat=r_hat, alpha=1, p=p, sigma=0.25)
    for r_hat, p in ((5, 0.225), (5, 0.25), (7, 0.35))
]


# The 30 published trials of the six panels that took version 0.2 longest. Their iterates overshoot
# and creep back, so a change of schedule that stops too early shows here first.
SLOWEST = """
    tifuh10896a0t tk7qvfpv5mdsu tf3j3sv593tqh tbl4aut12mbn4 tqt4d7q6s4sos tousn7s6n5g5i
    tm0eeb93e3q30 tk91ie12o4f71 tlptjlsah032e tvsmm42k281rg tel8msrrpnf5r tr0q2hep0ccbl
    tu0tfj47eqt3a t3b8h93lt8ege tq9d1o7ffukd4 ttpoaan774mp7 tqjtj3mk6lngp t8ejntrk2qh1r
    t722u2sd2lmg6 tvjlmrp1n7qfj tp3livlva83gp tj0rgckub1014 tt87snlpm7k41 t23qq2alabrh4
    t96t2n5ne07bf thg1523qna3kc trjhp99371rkn tlcquulbabb59 t0bl9668mcprn t0pj766ftfvkv
"""
SLOWEST_LIMITS = (60_000,)


def published_rows(name):
    return read_sweep(ROOT / "results" / "published" / name).rows


def slowest_trials():
    rows = {id: row for name in FIGURES for id, row in published_rows(name).items()}
    return [rows[id].trial for id in SLOWEST.split()]


def transition_cells(name, cells):
    """Those with both verdicts, or with a final error within a factor 4 of the threshold."""
    verdicts, close = defaultdict(set), set()
    for row in published_rows(name).values():
        verdicts[row.cell].add(row.recovered)
        if THRESHOLD / 4 < row.values["rel_error"] < 4 * THRESHOLD:
            close.add(row.cell)
    return [cell for cell in cells if len(verdicts[cell]) == 2 or cell in close]


def by_full(instance, partition, recovered, limits=ITERATION_LIMITS):
    """The optimum's error, the accuracy reached, and whether that is the tolerance."""
    for limit in limits:
        solution = solve_full(partition.program, TOLERANCE, limit)
        error = partition.relative_error(solution.X)
        is_doubtful = (error < THRESHOLD) != recovered or abs(error / THRESHOLD - 1) < 0.15
        if solution.converged or not is_doubtful:
            break
    return error, accuracy(partition.program, solution), solution.converged


def by_scs(instance, partition, recovered):
    warnings.simplefilter("ignore")
    problem, X = solve_reference(instance.W, instance.k, biclique=False, **SCS_OPTIONS)
    return partition.relative_error(X), np.nan, problem.status == "optimal"


def audit(panel, trial, reference):
    with blas().limit(limits=1):
        instance = trial.instance()
        partition = planted_partition(trial.cell.problem, instance, per_side=False)
        verdict = judge(partition, SolverSpec.of("fast"))
        error, reached, converged = reference(instance, partition, verdict.recovered)
    return {
        "panel": panel,
        "id": trial.id,
        "cell": trial.cell.describe(),
        "evidence": verdict.evidence.value,
        "fast's error": verdict.rel_error,
        "true error": error,
        "accuracy": reached,
        "unconverged": not converged,
        "wrong": (error < THRESHOLD) != verdict.recovered,
    }


def sample(options):
    """The slowest trials come first, so that no core waits for them at the end."""
    for trial in slowest_trials()[: options.slowest]:
        yield "slowest published", trial, partial(by_full, limits=SLOWEST_LIMITS)
    for number in range(options.huge):
        yield "cliques 1000", Trial(AT_1000[number % 2], options.seed, number), by_full
    for number in range(options.creeping):
        cell = SMALL_CLUSTERS[number % len(SMALL_CLUSTERS)]
        yield "small clusters", Trial(cell, options.seed + 3, number), by_full
    rng, scs_rng = map(np.random.default_rng, (options.seed, options.seed + 2))
    for name, panel, cells in panels((*FIGURES, "outliers")):
        is_small = cells[0].problem == "clique" and cells[0].N <= 200
        count = options.small if is_small else options.large
        near, at_transition = round(NEAR_SHARE * count), transition_cells(name, cells)
        if is_small and name in FIGURES:
            trials = sample_trials(at_transition, options.scs, options.seed + 2, scs_rng)
            yield from ((f"{panel}, by SCS", trial, by_scs) for trial in trials)
        trials = sample_trials(at_transition, near, options.seed, rng)
        trials += sample_trials(cells, count - near, options.seed + 1, rng)
        yield from ((panel, trial, by_full) for trial in trials)


def report(runs):
    """Print the findings, and return whether any of them is a failure."""
    runs["within 10%"] = (runs["true error"] / THRESHOLD - 1).abs() <= 0.1
    table = pd.crosstab(runs["panel"], runs["evidence"])
    table = table.join(runs.groupby("panel")[["within 10%", "unconverged", "wrong"]].sum())
    table.loc["all"] = table.sum()
    show(f"{len(runs)} trials, {NEAR_SHARE:.0%} of them at the transition", table)
    if runs["unconverged"].any():
        reached = runs.loc[runs["unconverged"], "accuracy"].quantile([0.5, 0.9, 1])
        show("Accuracy of the unconverged solves, by quantile", reached)
    if runs["wrong"].any():
        show("Wrong verdicts", runs.loc[runs["wrong"], "id":"accuracy"])
    is_proved = runs["evidence"].isin(["certificate", "bound"])
    return (runs["wrong"] & (is_proved | ~runs["within 10%"])).any()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=150, help="trials a panel of order 200")
    parser.add_argument("--large", type=int, default=40, help="trials a panel of order 450 or 500")
    parser.add_argument("--slowest", type=int, default=30, help="of the published trials")
    parser.add_argument("--huge", type=int, default=4, help="trials at N = 1000")
    parser.add_argument("--creeping", type=int, default=90, help="trials with tiny clusters")
    parser.add_argument("--scs", type=int, default=10, help="trials for SCS in each of two panels")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--csv", help="also write every trial here")
    options = parser.parse_args()

    show_machine()
    parallel = Parallel(options.jobs, verbose=2, batch_size=1, return_as="generator_unordered")
    records = []
    for record in parallel(delayed(audit)(*task) for task in sample(options)):
        records.append(record)
        if options.csv:
            pd.DataFrame(records).to_csv(options.csv, index=False)
    sys.exit(int(report(pd.DataFrame(records))))


if __name__ == "__main__":
    main()
