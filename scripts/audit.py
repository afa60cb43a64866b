"""Compare fast's verdicts with tightly converged solves that never see the planted labels.

Most trials come from cells at the published transition, and all have a seed of their own. The
exit status is 1 if a proof is wrong, or a numerical verdict is wrong away from the threshold.
"""

import argparse
import sys
from collections import defaultdict

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from common import FIGURES, ROOT, accuracy, panels, sample_trials, show, show_machine
from sdpclust.config.resolved import Settings
from sdpclust.results.folder import read_sweep
from sdpclust.sdp.full import solve_full
from sdpclust.sweep.worker import blas, judge, planted_partition

THRESHOLD = Settings.recovery_threshold
# The second limit is for an unconverged solve that disagrees or is within 15% of the threshold.
TOLERANCE, ITERATION_LIMITS = 1e-6, (2000, 8000)
NEAR_SHARE = 0.85


def transition_cells(name, cells):
    """Those with both verdicts, or with a final error within a factor 4 of the threshold."""
    verdicts, close = defaultdict(set), set()
    for row in read_sweep(ROOT / "results" / "published" / name).rows.values():
        verdicts[row.model].add(row.recovered)
        if THRESHOLD / 4 < row.rel_error < 4 * THRESHOLD:
            close.add(row.model)
    return [cell for cell in cells if len(verdicts[cell]) == 2 or cell in close]


def audit(panel, trial):
    with blas().limit(limits=1):
        partition = planted_partition(trial.model.problem, trial.instance(), per_side=False)
        verdict = judge(partition, Settings())
        for limit in ITERATION_LIMITS:
            solution = solve_full(partition.program, TOLERANCE, limit)
            error = partition.relative_error(solution.X)
            is_wrong = (error < THRESHOLD) != verdict.recovered
            if solution.converged or not (is_wrong or abs(error / THRESHOLD - 1) < 0.15):
                break
        return {
            "panel": panel,
            "id": trial.id,
            "cell": trial.model.describe(),
            "evidence": verdict.evidence.value,
            "true error": error,
            "accuracy": accuracy(partition.program, solution),
            "wrong": is_wrong,
        }


def sample(options):
    rng = np.random.default_rng(options.seed)
    for name, panel, cells in panels((*FIGURES, "outliers")):
        is_small = cells[0].problem == "clique" and cells[0].N <= 200
        count = options.small if is_small else options.large
        near = round(NEAR_SHARE * count)
        trials = sample_trials(transition_cells(name, cells), near, options.seed, rng)
        trials += sample_trials(cells, count - near, options.seed + 1, rng)
        yield from ((panel, trial) for trial in trials)


def report(runs):
    """Print the findings, and return whether any of them is a failure."""
    runs["within 10%"] = (runs["true error"] / THRESHOLD - 1).abs() <= 0.1
    runs["unconverged"] = runs["accuracy"] > TOLERANCE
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
