"""Would fast's stopping rule be right on weights that it was not fitted on?

The rule is applied whether or not `fast` trusts it there. Only its numerical verdicts are kept, and
each is compared with a tightly converged solve, as in audit.py.
"""

import argparse
import sys
from itertools import count

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from scripts.audit.verdicts import THRESHOLD, by_full
from scripts.common import show, show_machine
from sdpclust.config.load import load_experiment
from sdpclust.instances.trial import Trial
from sdpclust.sdp.ladder import decide
from sdpclust.solvers.run import blas, planted_partition

# Each with a range of x about its transition.
MIXTURE = {"model": "mixture", "N": 200, "k": 4}
FAMILIES = {
    "mixture, dimension 10": (MIXTURE, {"dimension": 10, "separation": "x"}, (5.8, 7.5)),
    "mixture, dimension 1000": (MIXTURE, {"dimension": 1000, "separation": "x"}, (8, 10)),
    "degree_corrected": (
        {"model": "degree_corrected", "N": 200, "k": 3, "alpha": 0.9, "p": 0.1},
        {"spread": "x"},
        (0.15, 0.3),
    ),
    "sparse Bernoulli": (
        {"problem": "clique", "distribution": "bernoulli", "N": 200, "k": 3, "diagonal": "zero"}
        | {"alpha": "x * log(N) / N", "p": "2 * log(N) / N"},
        {},
        (11, 16),
    ),
}


def audit(family, seed):
    """The first trial from this seed on which the rule gives a verdict."""
    keys, variables, span = FAMILIES[family]
    rng = np.random.default_rng(seed)
    with blas().limit(limits=1):
        for number in count():
            x = round(rng.uniform(*span), 3)
            [cell] = load_experiment(keys | {"variables": variables | {"x": x}}).planned
            trial = Trial(cell, seed, number)
            partition = planted_partition("clique", instance := trial.instance(), per_side=False)
            if (verdict := decide(partition)).evidence == "numerical":
                break
        error, _, converged = by_full(instance, partition, verdict.recovered)
    return {
        "family": family,
        "id": trial.id,
        "x": x,
        "rule's error": verdict.rel_error,
        "true error": error,
        "trials": 1,
        "recovered": error < THRESHOLD,
        "within 10%": abs(error / THRESHOLD - 1) <= 0.1,
        "unconverged": not converged,
        "wrong": (error < THRESHOLD) != verdict.recovered,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400, help="verdicts for each family")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--csv", help="also write every trial here")
    options = parser.parse_args()

    show_machine()
    seeds = range(options.seed, options.seed + options.trials)
    tasks = (delayed(audit)(family, seed) for seed in seeds for family in FAMILIES)
    runs = pd.DataFrame(Parallel(options.jobs, verbose=2, batch_size=1)(tasks))
    if options.csv:
        runs.to_csv(options.csv, index=False)
    show("Numerical verdicts", runs.groupby("family").sum().loc[:, "trials":])
    if runs["wrong"].any():
        show("Wrong verdicts", runs.loc[runs["wrong"], :"true error"])
    # `fast` does use the rule on these, which are the paper's weights with a zero diagonal.
    used = runs[runs["family"] == "sparse Bernoulli"]
    sys.exit(int((used["wrong"] & ~used["within 10%"]).any()))


if __name__ == "__main__":
    main()
