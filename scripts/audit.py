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

from common import FIGURES, ROOT, panels, sample_trials, show, show_machine
from sdpclust.config.resolved import Settings
from sdpclust.results.folder import read_sweep
from sdpclust.sdp.full import solve_full
from sdpclust.sweep.worker import blas, judge, planted_partition

THRESHOLD = Settings.recovery_threshold
# Every trial is solved to TIGHT. A close call or a disagreement is solved again to TIGHTER.
TIGHT, TIGHTER, MAX_ITERATIONS = 1e-6, 1e-7, 20_000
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
        for tolerance in (TIGHT, TIGHTER):
            solution = solve_full(partition.program, tolerance, MAX_ITERATIONS)
            error = partition.relative_error(solution.X)
            is_wrong = (error < THRESHOLD) != verdict.recovered
            if not is_wrong and abs(error / THRESHOLD - 1) > 0.05:
                break
    return {
        "panel": panel,
        "id": trial.id,
        "cell": trial.model.describe(),
        "evidence": verdict.evidence.value,
        "true error": error,
        "converged": solution.converged,
        "wrong": is_wrong,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=80, help="for each of eight panels")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()

    show_machine()
    rng, near = np.random.default_rng(options.seed), round(NEAR_SHARE * options.trials)
    tasks = []
    for name, panel, cells in panels((*FIGURES, "outliers")):
        trials = sample_trials(transition_cells(name, cells), near, options.seed, rng)
        trials += sample_trials(cells, options.trials - near, options.seed + 1, rng)
        tasks += [delayed(audit)(panel, trial) for trial in trials]
    runs = pd.DataFrame(Parallel(options.jobs, verbose=2, batch_size=1)(tasks))

    distance = (runs["true error"] / THRESHOLD - 1).abs()
    runs["within 10%"], runs["unconverged"] = distance <= 0.1, ~runs["converged"]
    table = pd.crosstab(runs["panel"], runs["evidence"])
    table = table.join(runs.groupby("panel")[["within 10%", "unconverged", "wrong"]].sum())
    table.loc["all"] = table.sum()
    show(f"{len(runs)} trials, {near} of each {options.trials} at the transition", table)
    if runs["wrong"].any():
        show("Wrong verdicts", runs.loc[runs["wrong"], ["id", "cell", "evidence", "true error"]])
    is_proved = runs["evidence"].isin(["certificate", "bound"])
    sys.exit(int((runs["wrong"] & (is_proved | ~runs["within 10%"])).any()))


if __name__ == "__main__":
    main()
