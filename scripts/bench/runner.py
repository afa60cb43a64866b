"""How resuming and plotting grow with the number of rows, and the runner's share of a sweep."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from joblib import cpu_count

from scripts.common import RELEASE, ROOT, by_turns, checked_out, show, show_machine, time_command
from sdpclust.config.load import load_experiment
from sdpclust.run.top_up import plan
from sdpclust.solvers.result import Result
from sdpclust.store.writer import open_writer

CONFIG = """
problem: clique
distribution: bernoulli
N: 200
r_hat: {start: 5, stop: 100, step: 5}
alpha: 0.75
p: {start: 0.03, stop: 0.75, step: 0.03}
trials: %d
"""
CELLS = 500
IDLE_METHOD = "import sdpclust\n@sdpclust.method\ndef idle(W, k, rng): return [0] * len(W)\n"
IDLE_CONFIG = (
    "{solver: idle, problem: clique, distribution: bernoulli, N: 20, r_hat: 10, alpha: 0.9, p: 0.1}"
)


def write_made_up_sweep(path, rows):
    """A finished sweep whose verdicts come from a random generator; only its size matters."""
    path.write_text(CONFIG % (rows // CELLS))
    experiment, rng = load_experiment(path), np.random.default_rng(0)
    with open_writer(path.with_suffix(""), experiment, print) as writer:
        for trial in plan(experiment):
            recovered = (trial.cell.alpha - trial.cell.p) * trial.cell.r_hat + rng.normal() > 14
            values = {"rel_error": rng.random(), "iterations": 20, "seconds": 0.1}
            row = Result.finished(trial, experiment.spec, recovered, "numerical", values)
            writer.rows[trial.id] = row
        writer.save_manifest()
        writer.tidy()


def overhead(folder, trials=10_000, rounds=3):
    """Milliseconds per trial for a method that does nothing, start-up and sampling included."""
    (folder / "idle.py").write_text(IDLE_METHOD)
    (folder / "idle.yaml").write_text(IDLE_CONFIG)
    command = "sweep", folder / "idle.yaml", "--plugin", folder / "idle.py", "--trials", trials
    costs = []
    with checked_out(RELEASE) as release:
        roots, workers = {"release": release, "now": ROOT}, {1, min(cpu_count(), 2)}
        for turn, jobs, timeout in product(range(rounds), workers, (False, True)):
            for name, root in by_turns(roots, turn):
                out = folder / f"idle-{len(costs)}"
                flags = "--out", out, "--jobs", jobs, *["--timeout=60"] * timeout
                ms = 1000 * time_command(*command, *flags, root=root) / trials
                costs.append({"jobs": jobs, "timeout": timeout, "version": name, "ms": ms})
    table = pd.DataFrame(costs).pivot_table("ms", ["jobs", "timeout"], "version", aggfunc="median")
    return table.assign(ratio=table["now"] / table["release"])


def main():
    show_machine()
    with TemporaryDirectory() as name:
        folder, times = Path(name), {}
        for rows in (20_000, 200_000):
            path = folder / f"rows{rows}.yaml"
            write_made_up_sweep(path, rows)
            times[f"{rows:,} rows"] = {
                "resume": time_command("sweep", path, "--out", folder),
                "plot": time_command("plot", path.with_suffix("")),
            }
        table = pd.DataFrame(times)
        show("Seconds", table.assign(ratio=table.iloc[:, 1] / table.iloc[:, 0]))

        show("Milliseconds per trial of a method that does nothing", overhead(folder))

        workers = min(cpu_count(), 2)
        config = ROOT / "configs" / "kdb_bern.yaml"
        wall = time_command("sweep", config, "--out", folder, "--jobs", workers)
        solving = pd.read_csv(folder / "kdb_bern" / "trials.csv")["seconds"].sum() / workers
    print(
        f"\nkdb_bern on {workers} workers: {wall:.1f} s, of which {solving:.1f} s in the solver. "
        f"Start-up, sampling, dispatch and writing take {1 - solving / wall:.1%}."
    )


if __name__ == "__main__":
    main()
