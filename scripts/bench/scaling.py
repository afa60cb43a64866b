"""How an iteration's time and a trial's memory grow with N, and throughput with workers."""

import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from scripts.common import ROOT, show, show_machine, time_command
from sdpclust.instances.cell import Cell
from sdpclust.instances.trial import Trial
from sdpclust.solvers.run import run_trial
from sdpclust.solvers.spec import SolverSpec

SIZES = (200, 500, 1000, 2000)
ITERATIONS = 60


def hard_trials(N):
    """At the transition and a little past it, where the search for proofs holds most arrays."""
    boundary = 24 * (N / 200) ** 0.4
    for share in (0.8, 0.93):
        r_hat = round(share * boundary)
        model = Cell(
            problem="clique", distribution="bernoulli", N=N, r_hat=r_hat, alpha=0.75, p=0.25
        )
        yield Trial(model, seed=0, number=0)


def measure(N, solver):
    settings = SolverSpec.of(solver, max_iterations=ITERATIONS)
    tracemalloc.start()  # it sees NumPy's arrays and LAPACK's workspaces
    outcomes = [run_trial(trial, settings) for trial in hard_trials(N)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if N < 1000:  # tracing would inflate small times, and so flatter the growth
        outcomes = [run_trial(trial, settings) for trial in hard_trials(N)]
    seconds = sum(o.seconds for o in outcomes) / sum(o.values["iterations"] for o in outcomes)
    return {f"{solver} ms": 1000 * seconds, f"{solver} arrays": peak / (8 * N**2)}


def main():
    show_machine()
    measure(SIZES[0], "fast")  # warm up
    table = pd.DataFrame([measure(N, "fast") | measure(N, "full") for N in SIZES], SIZES)
    show("By N: time an iteration, and peak memory in float64 N x N arrays", table)
    for column in ("fast ms", "full ms"):
        exponent = np.log(table[column].iloc[-1] / table[column].iloc[0]) / np.log(10)
        print(f"{column.split()[0]}: time grows as N^{exponent:.2f} from N = 200 to 2000")

    config = ROOT / "configs" / "kdb_bern.yaml"
    with TemporaryDirectory() as folder:
        one, two = (
            time_command("sweep", config, "--trials", 2, "-j", n, "--out", Path(folder, str(n)))
            for n in (1, 2)
        )
    print(f"\n640 trials: {one:.1f} s on one worker, {two:.1f} s on two; ratio {one / two:.2f}")


if __name__ == "__main__":
    main()
