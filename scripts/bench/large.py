"""Time and peak memory at large N: a sweep, beside a plain loop over the same instances.

The loop draws, clusters and scores. It does not shuffle the nodes, check anything or save rows.
"""

import json
import resource
import subprocess
import sys
from itertools import product
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import eigsh
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import sdpclust
from scripts.common import show, show_machine
from sdpclust.config.load import load_experiment
from sdpclust.instances.models import mixture
from sdpclust.run.top_up import plan
from sdpclust.solvers.baselines import kmeans

TRIALS, ROUNDS = {10_000: 100, 100_000: 15}, 3


@sdpclust.model
def blocks(labels, rng, *, a, b):
    """Equal clusters, with a mean degree of about (a + (k - 1) b) / k."""
    N = len(labels)
    i, j = rng.integers(N, size=(2, rng.poisson(a * N / 2)))
    kept = (labels[i] == labels[j]) | (rng.random(len(i)) < b / a)
    W = coo_array((np.ones(kept.sum()), (i[kept], j[kept])), (N, N)).tocsr()
    return W + W.T


@sdpclust.method(sparse=True)
def bethe(W, k, rng):
    degrees = W.sum(axis=1)
    r = np.sqrt(degrees.mean())
    H = diags_array(r**2 - 1 + degrees) - r * W
    return kmeans(
        eigsh(H, k, which="SA", tol=1e-4, v0=rng.standard_normal(len(degrees)))[1], k, rng
    )


CASES = {
    "kmeans": ({"model": "mixture", "k": 4}, {"separation": 6, "dimension": 10}, mixture, kmeans),
    "bethe": ({"model": "blocks", "k": 2}, {"a": 16, "b": 4}, blocks, bethe),
}


def config(solver, N, trials):
    keys, variables, *_ = CASES[solver]
    return keys | {"solver": solver, "N": N, "variables": variables, "trials": trials}


def sweep(solver, N, trials):
    with TemporaryDirectory() as out:
        return sdpclust.run_sweep(config(solver, N, trials), out, jobs=1)["ari"].mean()


def loop(solver, N, trials):
    (_, variables, draw, method), scores = CASES[solver], []
    for trial in plan(load_experiment(config(solver, N, trials))):
        labels = trial.cell.labels(N)
        drawn = draw(labels, trial.generator(), **variables)
        found = method(drawn, trial.cell.k, trial.generator("|method"))
        scores.append(adjusted_rand_score(labels, found))
    return np.mean(scores)


def measure(name, solver, N):
    """Start-up is the time that one trial takes, and is taken off."""
    run, times = {"sweep": sweep, "loop": loop}[name], []
    with threadpool_limits(1):
        for trials in (1, 1, 1 + TRIALS[N]):
            start, ari = perf_counter(), run(solver, N, trials)
            times.append(perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return {"s": (times[2] - times[1]) / TRIALS[N], "MB": peak, "ari": ari, "first s": times[1]}


def main():
    show_machine()
    records = []
    for _, solver, N, name in product(range(ROUNDS), CASES, TRIALS, ("loop", "sweep")):
        printed = subprocess.check_output(
            [sys.executable, "-m", __spec__.name, name, solver, str(N)]
        )
        records.append({"solver": solver, "N": N, "run": name, **json.loads(printed)})
    table = pd.DataFrame(records).pivot_table(
        index=["solver", "N"], columns="run", aggfunc="median"
    )
    table["s", "sweep/loop"] = table["s", "sweep"] / table["s", "loop"]
    show(f"Seconds per trial and peak memory, on one thread: medians of {ROUNDS} processes", table)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
    else:
        main()
