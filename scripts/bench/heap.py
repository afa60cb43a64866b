"""What Dask's MALLOC_TRIM_THRESHOLD_ costs a trial, on its workers, with and without our remedy."""

import os

import dask
import pandas as pd
from distributed import Client, LocalCluster

from scripts.common import by_turns, even_sample, panels, ratio_of_sums, show, show_machine
from sdpclust.solvers.run import run_trial
from sdpclust.solvers.spec import SolverSpec

TRIALS = 80
# The remedy leaves any value but Dask's own alone, so one byte more shows what it would cost.
THRESHOLDS = {"unset": None, "remedied": 65536, "not remedied": 65537}


def start(threshold):
    os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)  # the last cluster left it, and it would win
    environment = {"MALLOC_TRIM_THRESHOLD_": threshold, "OPENBLAS_NUM_THREADS": 1}
    with dask.config.set({"distributed.nanny.pre-spawn-environ": environment}):
        cluster = LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0")
    return Client(cluster, set_as_default=False)


def seconds(trial):
    return run_trial(trial, SolverSpec.of("fast")).seconds


def main():
    show_machine()
    clients = {name: start(threshold) for name, threshold in THRESHOLDS.items()}
    ratios = {}
    for _, panel, cells in panels(["kdc_bern", "kdb_bern"]):
        times = pd.DataFrame(
            {name: client.submit(seconds, trial).result() for name, client in by_turns(clients, n)}
            for n, trial in enumerate(even_sample(cells, TRIALS, seed=1))
        )
        ratios[panel] = {
            name: "{:.2f} ± {:.2f}".format(*ratio_of_sums(times[name], times["unset"]))
            for name in ("not remedied", "remedied")
        }
    show("Time per trial, over that with the variable unset", pd.DataFrame(ratios).T)
    for client in clients.values():
        client.shutdown()


if __name__ == "__main__":
    main()
