"""Why small clusters fail at p = 0 in Figure 1, checked on the published instances.

W then has no weight between clusters, so a certificate needs only a multiplier of the trace that
lies between `gain` and `cost`. This compares that rule with the verdicts that `exact` proved.
"""

import numpy as np
import pandas as pd

from scripts.common import ROOT, show
from sdpclust.store.folder import read_sweep


def gain_and_cost(W, labels):
    """What a unit of trace earns at best by splitting a cluster, and costs at least to free."""
    gains, costs = [], []
    for label in np.unique(labels):
        block = W[np.ix_(labels == label, labels == label)]
        degrees, centring = block.sum(axis=1), np.eye(len(block)) - 1 / len(block)
        gains.append(np.linalg.eigvalsh(centring @ block @ centring)[-1])
        costs.append(2 * degrees.min() - degrees.mean())
    return max(gains), min(costs)


def measure():
    sweep = read_sweep(ROOT / "results/published/exact/kdc_bern")
    records = []
    for row in (row for row in sweep.rows.values() if row.cell.p == 0):
        instance = row.trial.instance()
        gain, cost = gain_and_cost(instance.W, instance.labels)
        cell = {"N": row.cell.N, "r_hat": row.cell.r_hat}
        records.append(
            cell | {"gain": gain, "cost": cost, "rule": gain < cost, "exact": row.recovered}
        )
    return pd.DataFrame(records)


def main():
    trials = measure()
    columns = {"gain": "mean", "cost": "mean", "rule": "sum", "exact": "sum"}
    show("At p = 0", trials.query("r_hat <= 30").groupby(["N", "r_hat"]).agg(columns))
    agreed = (trials["rule"] == trials["exact"]).sum()
    print(f"\nThe rule gives the verdict of `exact` on {agreed} of {len(trials)} instances.")


if __name__ == "__main__":
    main()
