"""Check each verdict of `bisection` in a sweep's folder by the dual, with no solve.

With z the planted signs, zz' is the only optimum if for some t the matrix diag(z * Wz + t z) - W
is positive definite at right angles to z and e. It is no optimum unless for some t that is
semidefinite. Hajek, Wu and Xu's proof takes t = 0.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.linalg import eigvalsh, null_space
from scipy.optimize import minimize_scalar
from threadpoolctl import threadpool_limits

from sdpclust.store.folder import read_sweep

# A least eigenvalue this near 0 is a tie between optima, or too close to call.
ZERO = 1e-5


def margins(instance):
    """The least eigenvalue at t = 0, and at a t that makes it positive, or else at the best t."""
    W, z = instance.W, 2.0 * instance.labels - 1
    B = null_space(np.array([z, np.ones(len(z))]))
    fixed, moving = B.T @ (np.diag(z * (W @ z)) - W) @ B, (B.T * z) @ B

    def least(t):
        return eigvalsh(fixed + t * moving, subset_by_index=[0, 0])[0]

    if (at_zero := least(0)) > ZERO:
        return at_zero, at_zero
    reach = np.abs(W).sum(axis=1).max()
    best = minimize_scalar(lambda t: -least(t), bounds=(-reach, reach), options={"xatol": 1e-7})
    return at_zero, -best.fun


def main(folder):
    sweep, counts = read_sweep(folder), Counter()
    for row in sweep.rows.values():
        at_zero, best = margins(row.trial.instance())
        dual = "tight" if best > ZERO else "not tight" if best < -ZERO else "tied"
        dual += " with t = 0" if at_zero > ZERO else ""
        counts["recovered" if row.recovered else "not recovered", dual] += 1
        if row.recovered != (best > ZERO):
            error = row.values["rel_error"]
            print(f"{row.id} has an error of {error:.2g}, and a margin of {best:.2g}.")
    for (verdict, dual), count in sorted(counts.items()):
        print(f"{count:6,} {verdict}, and by the dual {dual}")
    return any(
        dual.startswith("not" if verdict == "recovered" else "tight") for verdict, dual in counts
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(int(main(Path(sys.argv[1]))))
