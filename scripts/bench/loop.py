"""What a trial of a cheap method costs in a sweep, beside a plain joblib loop, in CPU time.

Each is run in a fresh process with few trials and with many. The difference leaves out start-up.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from scripts.common import ROOT, checked_out, show, show_machine, using_source

CELLS, FEW = 10, 2000
METHOD = """
import numpy as np
import sdpclust

@sdpclust.method
def signs(W, k):
    return np.linalg.eigh(W - W.mean())[1][:, -1] > 0
"""
CONFIG = {"solver": "signs", "problem": "clique", "distribution": "bernoulli", "N": 40, "k": 2}
CONFIG |= {"alpha": 0.8, "p": [round(0.07 * cell, 2) for cell in range(CELLS)]}
# It neither shuffles the nodes nor works out an adjusted Rand index, as a sweep does.
LOOP = f"""
import numpy as np, pandas as pd
from joblib import Parallel, delayed

def trial(p, seed):
    truth, rng = np.arange(40) >= 20, np.random.default_rng(seed)
    W = np.triu(rng.random((40, 40)) < np.where(truth[:, None] == truth, 0.8, p)).astype(float)
    W += np.triu(W, 1).T
    labels = np.linalg.eigh(W - W.mean())[1][:, -1] > 0
    return p, seed, (labels == truth).all() or (labels != truth).all()

rows = Parallel(JOBS)(delayed(trial)(p, seed) for p in {CONFIG["p"]} for seed in range(TRIALS))
pd.DataFrame(rows).to_csv("loop.csv")
"""
RUNS = {
    "plain loop": LOOP,
    "sdpclust sweep": """
from sdpclust.commands import app
words = f"sweep config.yaml --plugin method.py --jobs {JOBS} --trials {TRIALS}"
app(words.split(), standalone_mode=False)
""",
    "run_sweep": """
import method, sdpclust
sdpclust.run_sweep("config.yaml", jobs=JOBS, trials=TRIALS)
""",
}
# Figure 1's left panel has 320 cells, and `exact`'s quickest trials.
EXACT = f"""
import sdpclust
panel = {{"N": 200, "r_hat": range(5, 101, 5)}}
config = {str(ROOT / "configs" / "kdc_bern.yaml")!r}
sdpclust.run_sweep(config, jobs=JOBS, solver="exact", panels=[panel], trials=TRIALS // 32)
"""
# joblib keeps its workers until the program ends, so they can still be asked.
REPORT = """
import psutil
own = psutil.Process()
print([sum(own.cpu_times()[:2]), sum(sum(each.cpu_times()[:2]) for each in own.children(True))])
"""


def cpu_seconds(program, trials, jobs, root):
    """The parent's and the workers'."""
    with TemporaryDirectory() as folder:
        Path(folder, "method.py").write_text(METHOD)
        Path(folder, "config.yaml").write_text(json.dumps(CONFIG))
        code = f"TRIALS, JOBS = {trials // CELLS}, {jobs}\n{program}{REPORT}"
        options = {"cwd": folder, "env": using_source(root), "capture_output": True, "check": True}
        printed = subprocess.run([sys.executable, "-c", code], **options).stdout
    return pd.Series(json.loads(printed.splitlines()[-1]), ["parent", "workers"])


def measure(runs, options):
    records = []
    for _ in range(options.rounds):  # in turn, so that a machine's drift touches all alike
        for name, (program, root) in runs.items():
            few, many = (cpu_seconds(program, n, options.jobs, root) for n in (FEW, options.trials))
            records.append({"run": name, **1e6 * (many - few) / (options.trials - FEW)})
    table = (
        pd.DataFrame(records).eval("whole = parent + workers").groupby("run", sort=False).median()
    )
    loop = table["whole"]["plain loop"]
    return table.assign(**{f"{part} / loop": table[part] / loop for part in ("parent", "whole")})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", help="also time the command at this commit")
    parser.add_argument("--trials", type=int, default=40_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()

    show_machine()
    runs = {name: (program, ROOT) for name, program in RUNS.items()}
    with checked_out(options.against or "HEAD") as earlier:
        runs |= {options.against: (RUNS["sdpclust sweep"], earlier)} if options.against else {}
        show("Microseconds of CPU time per trial", measure(runs, options))
    few, many = (cpu_seconds(EXACT, trials, options.jobs, ROOT) for trials in (3200, 16_000))
    parent, workers = 1e6 * (many - few) / 12_800
    print(f"\nexact: {parent:.0f} µs of the parent's and {workers:.0f} µs of a worker's per trial.")
    print(f"By that ratio the parent could keep about {workers / parent:.0f} workers busy.")


if __name__ == "__main__":
    main()
