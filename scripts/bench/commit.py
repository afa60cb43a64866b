"""Time a solver of this checkout against the same one at an earlier commit, on the same trials.

Each version has a process of its own, with one thread, and they take turns on each instance.
"""

import argparse
from dataclasses import asdict, fields
from functools import partial

import pandas as pd

from scripts.common import (
    RELEASE,
    ROOT,
    by_turns,
    checked_out,
    each_panel,
    even_sample,
    ratio_of_sums,
    serving,
    show,
    show_machine,
)
from sdpclust.solvers.result import PROOFS
from sdpclust.solvers.table import SOLVERS

# It runs in both versions, of which 0.5 and earlier had other names.
SERVER = """
try:
    from sdpclust.instances.trial import Cell, Trial
    from sdpclust.solvers.run import SolverSpec, run_trial
    spec_of = SolverSpec.of
except ImportError:
    from sdpclust.sampling.identity import Model as Cell, Trial
    from sdpclust.solvers.trial import Settings, run_trial
    spec_of = lambda solver, **keys: Settings(solver=solver, **keys)
def answer(cell, seed, number, solver, limit):
    result = run_trial(Trial(Cell(**cell), seed, number), spec_of(solver, max_iterations=limit))
    keys = {"seconds": result.seconds, "evidence": result.evidence}
    return keys | {"recovered": bool(result.recovered)}
"""


def question(trial, solver):
    defaults = {field.name: field.default for field in fields(trial.cell)}  # which may be new
    model = {key: value for key, value in asdict(trial.cell).items() if value != defaults[key]}
    return model, trial.seed, trial.number, solver, SOLVERS[solver].max_iterations


def take_turns(folder, solver, trials):
    """Yield a record of each trial from each version."""
    with serving(folder, SERVER) as earlier, serving(ROOT, SERVER) as now:
        servers = {"earlier": earlier, "now": now}
        for ask in servers.values():
            ask(*question(trials[0], solver)[:-1], 2)  # two iterations warm it up
        for number, trial in enumerate(trials):
            for version, ask in by_turns(servers, number):
                yield {"id": trial.id, "version": version} | ask(*question(trial, solver))


def measure(folder, options, panel, cells):
    return take_turns(folder, options.solver, even_sample(cells, options.trials, options.seed))


def summary(runs):
    runs = runs.assign(proved=100.0 * runs["evidence"].isin(PROOFS)).set_index("id")
    earlier, now = (runs[runs["version"] == version] for version in ("earlier", "now"))
    ratio, error = ratio_of_sums(now["seconds"], earlier["seconds"])
    row = {"earlier, s": earlier["seconds"].sum(), "now, s": now["seconds"].sum()}
    row |= {"ratio": ratio, "its error": error}
    row |= {"recovered earlier": earlier["recovered"].sum(), "now": now["recovered"].sum()}
    return row | {"% proved earlier": earlier["proved"].mean(), "% now": now["proved"].mean()}


def report(runs, options):
    rows = {panel: summary(own) for panel, own in runs.groupby("panel", sort=False)}
    title = f"{options.solver} against {options.against}, on {options.trials} trials a panel"
    show(title, pd.DataFrame(rows | {"all": summary(runs)}).T)
    verdicts = runs.pivot(index="id", columns="version", values="recovered")
    print("\nThe verdict changed on:", list(verdicts.query("now != earlier").index))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, help="a commit")
    parser.add_argument("--solver", default="fast", choices=SOLVERS)
    parser.add_argument("--panel", help="only this one, such as 'kdc_bern 200'")
    parser.add_argument("--trials", type=int, default=960, help="a panel; 3200 are the published")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="panels at a time")
    parser.add_argument("--csv", help="also write every measurement here")
    options = parser.parse_args()

    show_machine()
    with checked_out(options.against) as folder:
        runs = each_panel(partial(measure, folder, options), options.jobs, options.panel)
    if options.csv:
        runs.to_csv(options.csv, index=False)
    report(runs, options)


if __name__ == "__main__":
    main()
