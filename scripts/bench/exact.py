"""Time `exact` against an earlier commit, at the transition and on whole sweeps, and its memory.

The versions take turns on each instance, as in commit.py.
"""

import argparse
import tracemalloc

import pandas as pd
from joblib import Parallel, delayed

from scripts.bench.commit import summary, take_turns
from scripts.common import RELEASE, checked_out, even_sample, panels, show, show_machine
from sdpclust.instances.cell import Cell
from sdpclust.solvers.run import run_trial
from sdpclust.solvers.spec import SolverSpec

# By N: values of r_hat about the boundary of scaling_exact, and the number of trials.
TRANSITION = {
    2000: ((59, 62, 65, 68), 4),
    1000: ((47, 50, 53, 56), 24),
    500: ((38, 40, 42, 44), 120),
}
OTHERS = ("mixture", "sparse", "outliers")


def transition(N, seed):
    sizes, count = TRANSITION[N]
    weights = {"problem": "clique", "distribution": "bernoulli", "alpha": 0.75, "p": 0.25}
    return even_sample([Cell(N=N, r_hat=size, **weights) for size in sizes], count, seed)


def sweeps(count, seed):
    """Samples of each of the six panels, and of each of the other configs."""
    cells = {panel: own for _, panel, own in panels()}
    cells |= {name: [cell for *_, own in panels([name]) for cell in own] for name in OTHERS}
    return {name: even_sample(own, count, seed) for name, own in cells.items()}


def measure(folder, samples, jobs):
    tasks = (delayed(list)(take_turns(folder, "exact", trials)) for trials in samples.values())
    tables = map(pd.DataFrame, Parallel(jobs, prefer="threads")(tasks))
    return dict(zip(samples, tables, strict=True))


def report(title, runs):
    runs["all"] = pd.concat(runs.values())
    show(title, pd.DataFrame({name: summary(own) for name, own in runs.items()}).T)
    proved = runs["all"].query("evidence != 'iteration_limit'").groupby("id")["evidence"]
    print("Trials with opposite proofs:", (proved.nunique() > 1).sum())


def peak_arrays(trial):
    tracemalloc.start()  # it sees NumPy's arrays and LAPACK's workspaces
    run_trial(trial, SolverSpec.of("exact"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (8 * trial.cell.order**2)


def show_memory(samples):
    peak_arrays(next(iter(samples.values()))[0])  # imports what a trial needs
    peaks = {name: max(map(peak_arrays, trials)) for name, trials in samples.items()}
    show("Peak memory, in float64 arrays of the program's order", {"arrays": peaks})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, help="a commit")
    parser.add_argument("--sizes", type=int, nargs="+", default=TRANSITION, choices=TRANSITION)
    parser.add_argument("--trials", type=int, default=1600, help="of each whole sweep")
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--jobs", type=int, default=2, help="samples at a time")
    options = parser.parse_args()

    hard = {f"N = {N}": transition(N, options.seed) for N in options.sizes}
    whole = sweeps(options.trials, options.seed)
    show_machine()
    with checked_out(options.against) as folder:
        runs = measure(folder, hard | whole, options.jobs)
    report("At the transition", {name: runs[name] for name in hard})
    report(f"Whole sweeps, {options.trials} trials of each", {name: runs[name] for name in whole})
    show_memory({name: trials[:200] for name, trials in whole.items()} | hard)


if __name__ == "__main__":
    main()
