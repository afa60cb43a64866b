"""Time fast, full, paper and SCS on one uniform sample of each of the six panels.

The solvers take turns on each instance, on one thread, so that a machine's drift touches all
alike. Each has a process of its own, so that its peak memory can be told apart.
"""

import argparse
import os
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pandas as pd

from common import panels, sample_trials, show, show_machine
from reference import solve_reference
from sdpclust.config.resolved import Settings
from sdpclust.sweep.worker import planted_partition, run_trial

SOLVERS = ("fast", "full", "paper", "scs")


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_ours(trial, solver):
    limit = 500 if solver == "paper" else Settings.max_iterations
    outcome = run_trial(trial, Settings(solver=solver, max_iterations=limit))
    keys = ("seconds", "iterations", "evidence", "recovered")
    return {key: getattr(outcome, key) for key in keys}


def run_scs(trial, limit):
    instance, problem = trial.instance(), trial.model.problem
    options = {"solver": "SCS", "eps_abs": 1e-5, "eps_rel": 1e-5, "time_limit_secs": limit}
    warnings.simplefilter("ignore")
    start = perf_counter()
    solved, X = solve_reference(instance.W, instance.k, biclique=problem == "biclique", **options)
    seconds = perf_counter() - start
    partition = planted_partition(problem, instance, per_side=False)
    return {
        "seconds": seconds,
        "iterations": solved.solver_stats.num_iters,
        "evidence": "numerical" if solved.status == "optimal" else "iteration_limit",
        "recovered": X is not None and partition.relative_error(X) < Settings.recovery_threshold,
    }


def measure_panel(panel, trials, options):
    with ExitStack() as stack:
        pools = {
            solver: stack.enter_context(ProcessPoolExecutor(1, get_context("spawn")))
            for solver in SOLVERS
        }
        idle = {solver: pool.submit(peak_megabytes).result() for solver, pool in pools.items()}
        for number, trial in enumerate(trials):
            for solver in SOLVERS if number < options.scs_trials else SOLVERS[:-1]:
                task = (run_scs, trial, options.scs_limit) if solver == "scs" else None
                record = pools[solver].submit(*(task or (run_ours, trial, solver))).result()
                peak = pools[solver].submit(peak_megabytes).result() - idle[solver]
                yield record | {"panel": panel, "id": trial.id, "solver": solver, "peak MB": peak}


def total_seconds(runs):
    table = runs.pivot_table("seconds", "panel", "solver", aggfunc="sum", sort=False)
    table.loc["all"] = table.sum()
    return table


def report(runs, options):
    ours = runs[runs["solver"] != "scs"]
    table = total_seconds(ours)
    table["paper/fast"], table["paper/full"] = (table["paper"] / table[s] for s in ("fast", "full"))
    show(f"Seconds for {options.trials} trials a panel", table)

    with_scs = runs[runs["id"].isin(runs.loc[runs["solver"] == "scs", "id"])]
    if len(with_scs):
        table = total_seconds(with_scs)[["full", "scs"]]
        title = f"Seconds for the first {options.scs_trials}; SCS stops at {options.scs_limit:g} s"
        show(title, table.assign(**{"scs/full": table["scs"] / table["full"]}))

    by_solver = runs.groupby("solver", sort=False)
    shares = pd.crosstab(runs["solver"], runs["evidence"], normalize="index") * 100
    full = runs[runs["solver"] == "full"].set_index("id")["recovered"]
    differs = (runs["recovered"] != runs["id"].map(full)).groupby(runs["solver"]).sum()
    table = by_solver.agg({"iterations": "mean", "peak MB": "max"}).join(shares)
    title = "Mean iterations, peak memory above idle, % by evidence, verdicts unlike full's"
    show(title, table.assign(differing=differs))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=30, help="a panel")
    parser.add_argument("--scs-trials", type=int, default=2, help="a panel")
    parser.add_argument("--scs-limit", type=float, default=60, help="seconds a trial")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

    show_machine()
    rng = np.random.default_rng(options.seed)
    records = []
    for _, panel, cells in panels():
        print(f"{panel} ...", file=sys.stderr)
        trials = sample_trials(cells, options.trials, options.seed, rng)
        records += measure_panel(panel, trials, options)
    report(pd.DataFrame(records), options)


if __name__ == "__main__":
    main()
