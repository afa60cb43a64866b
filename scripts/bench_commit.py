"""Time this checkout's solvers against `fast` at an earlier commit, on the same trials.

Each version has a process of its own, with one thread. They take turns on each instance, in
alternating order, so that a machine's drift touches all alike.
"""

import argparse
import json
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import asdict

import numpy as np
import pandas as pd

from common import ROOT, checked_out, panels, sample_trials, show, show_machine, using_source
from sdpclust.results.rows import PROOFS
from sdpclust.solvers import SOLVERS

# Reads trials and writes outcomes, using only what every release has.
SERVER = """
import json, sys
from sdpclust.config.resolved import Settings
from sdpclust.planted import Model
from sdpclust.sweep.trials import Trial
from sdpclust.sweep.worker import run_trial
settings = Settings(solver=sys.argv[1], max_iterations=int(sys.argv[2]))
for line in sys.stdin:
    model, seed, number = json.loads(line)
    outcome = run_trial(Trial(Model(**model), seed, number), settings)
    print(json.dumps([outcome.seconds, outcome.evidence, bool(outcome.recovered)]), flush=True)
"""


def start(root, solver):
    command = [sys.executable, "-c", SERVER, solver, str(SOLVERS[solver].max_iterations)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=using_source(root), text=True, **pipes)


def ask(server, trial):
    model = {key: value for key, value in asdict(trial.model).items() if value is not None}
    print(json.dumps([model, trial.seed, trial.number]), file=server.stdin, flush=True)
    answer = json.loads(server.stdout.readline())
    return dict(zip(("seconds", "evidence", "recovered"), answer, strict=True))


def measure(servers, options):
    rng = np.random.default_rng(options.seed)
    for _, panel, cells in panels():
        print(f"{panel} ...", file=sys.stderr)
        trials = sample_trials(cells, options.trials, options.seed, rng)
        for server in servers.values():
            ask(server, trials[0])  # warms it up
        for number, trial in enumerate(trials):
            for name in list(servers)[:: (-1) ** number]:
                yield {"panel": panel, "id": trial.id, "solver": name} | ask(servers[name], trial)


def report(runs, options):
    table = runs.pivot_table("seconds", "panel", "solver", aggfunc="sum", sort=False)
    table.loc["all"] = table.sum()
    for solver in options.solvers:
        table[f"{solver}/earlier"] = table[solver] / table["earlier"]
    show(
        f"Seconds for {options.trials} trials a panel; earlier is fast at {options.against}", table
    )
    show("% proved", runs["evidence"].isin(PROOFS).groupby(runs["solver"]).mean() * 100)
    if "fast" in options.solvers:
        verdicts = runs.pivot(index="id", columns="solver", values="recovered")
        print("\nfast's verdict changed on:", list(verdicts.query("fast != earlier").index))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="318eaf8", help="a commit")
    parser.add_argument("--solvers", nargs="+", default=["fast", "exact"], choices=SOLVERS)
    parser.add_argument("--trials", type=int, default=200, help="a panel")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--csv", help="also write every measurement here")
    options = parser.parse_args()

    show_machine()
    with checked_out(options.against) as folder, ExitStack() as stack:
        servers = {"earlier": stack.enter_context(start(folder, "fast"))}
        servers |= {name: stack.enter_context(start(ROOT, name)) for name in options.solvers}
        runs = pd.DataFrame(measure(servers, options))
    if options.csv:
        runs.to_csv(options.csv, index=False)
    report(runs, options)


if __name__ == "__main__":
    main()
