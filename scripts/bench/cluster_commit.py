"""Run `cluster` and `bicluster` of this checkout and of an earlier commit to their ends.

They take turns on seeded blobs, graphs and matrices, from easy ones to pure noise, with and without
outliers, and on any files that are given. A gain is relative, and positive if this one is better.
"""

import argparse
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.preprocessing import scale

from scripts.common import RELEASE, ROOT, by_turns, checked_out, serving, show, show_machine

SERVER = """
from time import perf_counter
import numpy as np
from sdpclust import bicluster, cluster
def answer(path, kind, k, outliers):
    find, options = (bicluster, {}) if kind == "matrix" else (cluster, {"points": kind == "blobs"})
    data, start = np.load(path), perf_counter()
    found = find(data, k, allow_outliers=outliers, **options)
    keys = {"seconds": perf_counter() - start, "iterations": found.iterations}
    keys["tight"] = found.proved_optimal
    return keys | {"objective": found.objective, "bound": found.upper_bound}
"""
# A smaller relative difference than this is rounding error.
SAME_OBJECTIVE = 1e-9
# A case of fewer seconds than this is run again, and the shortest time counts.
BRIEF, REPEATS = 0.1, 4


def blobs(n, k, signal, rng):
    return 3 * signal * rng.standard_normal((k, 5))[np.arange(n) % k] + rng.standard_normal((n, 5))


def matrix(n, k, signal, rng):
    rows, columns = rng.integers(k, size=(n // 3, 1)), rng.integers(k, size=2 * n // 3)
    return 3 * signal * (rows == columns) + rng.standard_normal((len(rows), len(columns)))


def graph(n, k, signal, rng):
    labels = rng.integers(k, size=n)
    edges = np.triu(rng.random((n, n)) < 0.15 + 0.8 * signal * (labels[:, None] == labels), 1)
    return (edges | edges.T).astype(float)


def seeded(seed):
    rng = np.random.default_rng(seed)
    shapes = (45, 3), (90, 2), (90, 8), (150, 5), (150, 15)
    for draw, (n, k), signal in product((blobs, graph, matrix), shapes, (0, 0.3, 0.6, 1)):
        name, outliers = f"{draw.__name__} n={n} signal={signal}", bool(rng.random() < 0.25)
        yield name, draw(n, k, signal, rng), draw.__name__, k, outliers


def real():
    """Data sets that come with scikit-learn."""
    yield "iris", datasets.load_iris().data, "blobs", 3, False
    yield "wine", scale(datasets.load_wine().data), "blobs", 3, False
    yield "digits", datasets.load_digits().data[:400], "blobs", 10, False
    yield "breast cancer", scale(datasets.load_breast_cancer().data), "blobs", 2, False


def from_file(path, counts):
    """A CSV file with headings, of points or of edges."""
    table = pd.read_csv(path)
    if table.select_dtypes("number").empty:
        ends, names = pd.factorize(table.to_numpy().ravel())
        data, kind = np.zeros((len(names), len(names))), "graph"
        data[ends[::2], ends[1::2]] = data[ends[1::2], ends[::2]] = 1
    else:
        data, kind = table.to_numpy(dtype=float), "blobs"
    for k, outliers in product(map(int, counts.split(",")), (False, True)):
        yield Path(path).name, data, kind, k, outliers


def measure(servers, cases, path):
    for ask in servers.values():
        np.save(path, np.eye(6))
        ask(str(path), "graph", 2, False)  # warms it up
    for number, (name, data, kind, k, outliers) in enumerate(cases):
        np.save(path, data)
        runs = {key: ask(str(path), kind, k, outliers) for key, ask in by_turns(servers, number)}
        earlier, now = runs["earlier"], runs["now"]
        for turn in range(REPEATS if earlier["seconds"] < BRIEF else 0):
            for key, ask in by_turns(servers, turn):
                again = ask(str(path), kind, k, outliers)["seconds"]
                runs[key]["seconds"] = min(runs[key]["seconds"], again)
        yield {"case": name, "k": k, "outliers": outliers} | {
            "earlier, s": earlier["seconds"],
            "now, s": now["seconds"],
            "more iterations": now["iterations"] - earlier["iterations"],
            "objective's gain": (now["objective"] - earlier["objective"]) / abs(now["objective"]),
            "was tight": earlier["tight"],
            "is tight": now["tight"],
            "share of the gap lost": np.nan
            if earlier["tight"]
            else (now["bound"] - earlier["bound"]) / (earlier["bound"] - earlier["objective"]),
        }


def report(runs):
    show("Every case", runs)
    ratios = runs["now, s"] / runs["earlier, s"]
    counts = {
        name: {"better": (gain > same).sum(), "worse": (gain < -same).sum()}
        for name, gain, same in (
            ("objective", runs["objective's gain"], SAME_OBJECTIVE),
            ("proof", runs["is tight"] * 1 - runs["was tight"], 0),
            ("time", 1 - ratios, 0),
        )
    }
    show(f"Of {len(runs)} cases", counts)
    for is_tight, own in runs.assign(ratio=ratios).groupby("was tight"):
        total, ratio = own["now, s"].sum() / own["earlier, s"].sum(), own["ratio"]
        print(
            f"Time of the {len(own)} {'tight' if is_tight else 'others'}: {total:.2f} in all, "
            f"median {ratio.median():.2f}, at worst {ratio.max():.2f}"
        )
    lost = runs["share of the gap lost"]
    print(f"The bound gives up {lost.median():.2%} of the gap, and at worst {lost.max():.2%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, help="a commit")
    parser.add_argument("--file", nargs=2, action="append", default=[], metavar=("CSV", "K,K"))
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    show_machine()
    cases = [case for file in options.file for case in from_file(*file)] + [
        *seeded(options.seed),
        *real(),
    ]
    with (
        checked_out(options.against) as folder,
        serving(folder, SERVER) as earlier,
        serving(ROOT, SERVER) as now,
        TemporaryDirectory() as scratch,
    ):
        servers = {"earlier": earlier, "now": now}
        report(pd.DataFrame(measure(servers, cases, Path(scratch, "data.npy"))))


if __name__ == "__main__":
    main()
