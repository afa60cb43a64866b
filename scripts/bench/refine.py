"""What `--refine` saves over a uniform grid, and how often its intervals cover the truth."""

import argparse
from collections import Counter
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import sdpclust
from scripts.common import show
from sdpclust.analysis.crossing import find_crossing
from sdpclust.run.refine import Goal, more_trials

GOAL = Goal(0.02)
# Each passes 1/2 at 0. The last is skewed, as a curve set by the weakest node is.
CURVES = {"logistic": expit, "normal": ndtr, "Gumbel": lambda z: 2 ** -np.exp(np.minimum(-z, 50))}
PANEL = {"problem": "clique", "distribution": "bernoulli", "N": 200, "alpha": 0.75}
PANEL["r_hat"] = range(5, 101, 5)


def refined_row(chance, rng):
    """The crossing of a made-up row from 6 cells of 4 trials, and the trials added to it."""
    trials, hits = Counter(), Counter()
    more, spent = dict.fromkeys(np.linspace(0, 0.75, 6).round(2), 4), -24
    while more:
        for x, count in more.items():
            trials[x] += count
            hits[x] += rng.binomial(count, chance(x))
        spent += sum(more.values())
        counts = np.array([(x, hits[x], trials[x]) for x in sorted(trials)]).T
        crossing = find_crossing(*counts, rising=False)
        more = more_trials(crossing, (0, 0.75), GOAL, spent, whole=False)
    return crossing, spent


def coverage(curve, scale, rows, seed):
    rng, records = np.random.default_rng(seed), []
    for truth in rng.uniform(0.2, 0.55, rows):
        found, spent = refined_row(lambda x, at=truth: CURVES[curve]((at - x) / scale), rng)
        records.append([found.low <= truth <= found.high, not GOAL.is_met(found), spent])
    return pd.DataFrame(records, columns=["covered", "capped", "added trials"]).mean()


def widths(trials):
    """Those of the rows that cross."""
    found = []
    for _, row in trials.groupby("r_hat"):
        cells = row.groupby("p")["recovered"].agg(["sum", "count"]).reset_index()
        found.append(find_crossing(*cells.to_numpy(float).T, rising=False))
    return pd.Series([c.high - c.low for c in found if np.isfinite(c.estimate)])


def savings(solver, folder):
    def run(name, step, trials, **more):
        grid = {"start": 0, "stop": 0.75, "step": step}
        return sdpclust.run_sweep(
            PANEL, folder, name=name, solver=solver, p=grid, trials=trials, **more
        )

    def describe(trials):
        found = widths(trials)
        return {
            "trials": len(trials),
            "crossings": len(found),
            "median": found.median(),
            "widest": found.max(),
        }

    table = {"refined": describe(run("refined", 0.15, 4, refine=GOAL.width))}
    # Uniform grids grow until their median row is narrow enough, which favours them.
    for step in (0.025, 0.015, 0.01):
        for trials in range(2, 100, 2):
            if (found := describe(run(f"step {step}", step, trials)))["median"] <= GOAL.width:
                break
        table[f"uniform, step {step}"] = found
    return pd.DataFrame(table).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200, help="made-up rows for each curve")
    parser.add_argument("--solver", default="exact")
    parser.add_argument("--out", help="keep the sweeps here")
    options = parser.parse_args()

    if options.rows:
        cases = [(curve, scale) for curve in CURVES for scale in (0.002, 0.01, 0.03)]
        table = {case: coverage(*case, options.rows, seed=2) for case in cases}
        show(f"Means over {options.rows} made-up rows, by curve and scale", pd.DataFrame(table).T)
    with TemporaryDirectory() as folder:
        show(
            "Figure 1 at N = 200: widths of the intervals",
            savings(options.solver, options.out or folder),
        )


if __name__ == "__main__":
    main()
