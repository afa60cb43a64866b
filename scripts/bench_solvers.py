"""Time fast, full, paper and SCS on one uniform sample of each of the six panels.

The solvers take turns on each instance, on one thread, so that a machine's drift touches all
alike. Each has a process of its own, so that its peak memory can be told apart.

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
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pandas as pd

from common import accuracy, panels, sample_trials, show, show_machine
from reference import solve_reference
from sdpclust.config.resolved import Settings
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.paper import solve_paper
from sdpclust.sdp.verdict import Verdict
from sdpclust.sweep.worker import planted_partition, run_trial

SOLVERS = ("fast", "full", "paper", "scs")
VERDICT_KEYS = ("iterations", "evidence", "recovered")


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_fast(trial):
    outcome = run_trial(trial, Settings())
    return {key: getattr(outcome, key) for key in ("seconds", *VERDICT_KEYS)}


def run_to_tolerance(trial, solve, tolerance, max_iterations):
    instance = trial.instance()
    start = perf_counter()
    partition = planted_partition(trial.model.problem, instance, per_side=False)
    solution = solve(partition.program, tolerance, max_iterations)
    verdict = Verdict.from_solution(partition, solution, Settings.recovery_threshold)
    seconds = perf_counter() - start
    return {key: getattr(verdict, key) for key in VERDICT_KEYS} | {
        "seconds": seconds,
        "accuracy": accuracy(partition.program, solution),
    }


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

        def run(solver, *task):
            record = pools[solver].submit(*task).result()
            peak = pools[solver].submit(peak_megabytes).result() - idle[solver]
            return record | {"panel": panel, "solver": solver, "peak MB": peak, "id": task[1].id}

        tolerance, limit = Settings.tolerance, Settings.max_iterations
        for number, trial in enumerate(trials):
            yield run("fast", run_fast, trial)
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


def report(runs, options):
    ours = runs[runs["solver"] != "scs"]
    table = total_seconds(ours)
    for solver in ("fast", "full", "matched"):
        table[f"paper/{solver}"] = table["paper"] / table[solver]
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
    parser.add_argument("--csv", help="also write every measurement here")
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

    show_machine()
    rng = np.random.default_rng(options.seed)
    records = []
    for _, panel, cells in panels():
        print(f"{panel} ...", file=sys.stderr)
        trials = sample_trials(cells, options.trials, options.seed, rng)
        records += measure_panel(panel, trials, options)
        if options.csv:
            pd.DataFrame(records).to_csv(options.csv, index=False)
    report(pd.DataFrame(records), options)


if __name__ == "__main__":
    main()
