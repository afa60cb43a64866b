"""How long `sdpclust cluster` takes on five Gaussian blobs, well apart and overlapping."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from scripts.common import run_command, show, show_machine

SIZES, K, TIME_LIMIT = (200, 500, 1000, 2000), 5, 60
SPACINGS = {"apart": 10, "overlapping": 3}  # between the centres, in standard deviations


def measure(N, spacing, path):
    centres = np.eye(K) * spacing / np.sqrt(2)
    np.save(path, centres[np.arange(N) % K] + np.random.default_rng(0).standard_normal((N, K)))
    start = perf_counter()
    result = json.loads(run_command("cluster", path, "-k", K, "--json", "--time-limit", TIME_LIMIT))
    seconds = perf_counter() - start
    return {"seconds": seconds, "stop": result["stop"], "gap %": 100 * result["relative_gap"]}


def main():
    show_machine()
    with TemporaryDirectory() as folder:
        for name, spacing in SPACINGS.items():
            path = Path(folder, "points.npy")
            show(f"Blobs {name}", [{"N": N} | measure(N, spacing, path) for N in SIZES])


if __name__ == "__main__":
    main()
