"""Time fast, full, paper and SCS on an even sample of each of the six panels.

The solvers take turns on each instance, on one thread, so that a machine's drift touches all
alike. Each has a process of its own, so that its peak memory can be told apart. A few rare trials
make up much of `fast`'s time, so it gets many more trials between the turns.

`paper` gives up after 500 iterations and `full` goes on, so their times buy different accuracies.
"matched" is `full` stopped at the accuracy that `paper` reached on the same instance.
"""

import argparse
import os
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pandas as pd

from scripts.audit.reference import solve_reference
from scripts.common import accuracy, each_panel, even_sample, show, show_machine
from sdpclust.sdp.defaults import MAX_ITERATIONS, RECOVERY_THRESHOLD, TOLERANCE
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.paper import solve_paper
from sdpclust.sdp.verdict import Verdict
from sdpclust.solvers.run import planted_partition, run_trial
from sdpclust.solvers.spec import SolverSpec

SOLVERS = ("fast", "full", "paper", "scs")
VERDICT_KEYS = ("iterations", "evidence", "recovered")


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_fast(trial):
    result = run_trial(trial, SolverSpec.of("fast"))
    return {"recovered": result.recovered, "evidence": result.evidence, **result.values}


def run_to_tolerance(trial, solve, tolerance, max_iterations):
    instance = trial.instance()
    start = perf_counter()
    partition = planted_partition(trial.cell.problem, instance, per_side=False)
    solution = solve(partition.program, tolerance, max_iterations)
    verdict = Verdict.from_solution(partition, solution, RECOVERY_THRESHOLD)
    seconds = perf_counter() - start
    return {key: getattr(verdict, key) for key in VERDICT_KEYS} | {
        "seconds": seconds,
        "accuracy": accuracy(partition.program, solution),
    }


def run_scs(trial, limit):
    instance, problem = trial.instance(), trial.cell.problem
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
        "recovered": X is not None and partition.relative_error(X) < RECOVERY_THRESHOLD,
    }


def measure_panel(options, panel, cells):
    trials = even_sample(cells, options.trials * options.fast_each, options.seed)
    with ExitStack() as stack:
        pools = {
            solver: stack.enter_context(ProcessPoolExecutor(1, get_context("spawn")))
            for solver in SOLVERS
        }
        idle = {solver: pool.submit(peak_megabytes).result() for solver, pool in pools.items()}

        def run(solver, *task):
            record = pools[solver].submit(*task).result()
            peak = pools[solver].submit(peak_megabytes).result() - idle[solver]
            return record | {"solver": solver, "peak MB": peak, "id": task[1].id}

        tolerance, limit = TOLERANCE, MAX_ITERATIONS
        shared, more = trials[: options.trials], trials[options.trials :]
        for number, trial in enumerate(shared):
            for own in (trial, *more[number :: options.trials]):
                yield run("fast", run_fast, own)
            yield (full := run("full", run_to_tolerance, trial, solve_full, tolerance, limit))
            yield (paper := run("paper", run_to_tolerance, trial, solve_paper, tolerance, 500))
            if paper["accuracy"] > tolerance:
                full = run("full", run_to_tolerance, trial, solve_full, paper["accuracy"], limit)
            yield full | {"solver": "matched"}
            if number < options.scs_trials:
                yield run("scs", run_scs, trial, options.scs_limit)


def total_seconds(runs):
    table = runs.pivot_table("seconds", "panel", "solver", aggfunc="sum", sort=False)
    table.loc["all"] = table.sum()
    return table


def mean_seconds(runs):
    """Each solver's mean time a trial in each panel and in all, and its relative standard error."""
    seconds = runs.groupby(["panel", "solver"], sort=False)["seconds"]
    mean, error = seconds.mean().unstack(sort=False), seconds.sem().unstack(sort=False)
    error.loc["all"] = (error**2).sum() ** 0.5 / len(error)
    mean.loc["all"] = mean.mean()
    return mean, error / mean


def report(runs, options):
    table, error = mean_seconds(runs[runs["solver"] != "scs"])
    table["paper/fast"] = table["paper"] / table["fast"]
    table["its error"] = table["paper/fast"] * np.hypot(error["paper"], error["fast"])
    for solver in ("full", "matched"):
        table[f"paper/{solver}"] = table["paper"] / table[solver]
    counts = f"{options.trials} a panel, and {options.trials * options.fast_each} for fast"
    show(f"Mean seconds a trial, from {counts}", table)

    with_scs = runs[runs["id"].isin(runs.loc[runs["solver"] == "scs", "id"])]
    if len(with_scs):
        table = total_seconds(with_scs)[["full", "scs"]]
        title = f"Seconds for the first {options.scs_trials}; SCS stops at {options.scs_limit:g} s"
        show(title, table.assign(**{"scs/full": table["scs"] / table["full"]}))

    by_solver = runs.groupby("solver", sort=False)
    shares = pd.crosstab(runs["solver"], runs["evidence"], normalize="index") * 100
    full = runs[runs["solver"] == "full"].set_index("id")["recovered"]
    shared = runs[runs["id"].isin(full.index)]
    differs = (shared["recovered"] != shared["id"].map(full)).groupby(shared["solver"]).sum()
    table = by_solver.agg({"iterations": "mean", "peak MB": "max"}).join(shares)
    title = "Mean iterations, peak memory above idle, % by evidence, verdicts unlike full's"
    show(title, table.assign(differing=differs))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="a panel")
    parser.add_argument(
        "--fast-each", type=int, default=56, help="trials of fast for each of those"
    )
    parser.add_argument("--scs-trials", type=int, default=2, help="a panel")
    parser.add_argument("--scs-limit", type=float, default=60, help="seconds a trial")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="panels at a time")
    parser.add_argument("--csv", help="also write every measurement here")
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

    show_machine()
    runs = each_panel(partial(measure_panel, options), options.jobs)
    if options.csv:
        runs.to_csv(options.csv, index=False)
    report(runs, options)


if __name__ == "__main__":
    main()
