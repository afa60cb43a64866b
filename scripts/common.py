"""What the benchmarks and the audit share: the shipped panels, samples of them, and printing."""

import json
import math
import os
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sdpclust.config.load import load_experiment
from sdpclust.instances.trial import Trial
from sdpclust.sdp.multipliers import upper_bound
from sdpclust.sdp.solution import relative_gap
from sdpclust.store.provenance import describe_machine

ROOT = Path(__file__).parents[1]
RELEASE = "95f2763"
FIGURES = ("kdc_bern", "kdc_gauss", "kdb_bern", "kdb_gauss")


def panels(names=FIGURES):
    """Yield (config name, panel name, cells) for each panel of the shipped configs."""
    for name in names:
        for grid in load_experiment(ROOT / "configs" / f"{name}.yaml").grids:
            size = "x".join(str(grid.values[key][0]) for key in ("M", "N") if key in grid.values)
            yield name, f"{name} {size}", list(grid.cells())


def each_panel(measure, jobs, only=None):
    """The records that `measure(panel, cells)` yields, for `jobs` panels at a time."""

    def records(panel, cells):
        print(f"{panel} ...", file=sys.stderr)
        return pd.DataFrame(measure(panel, cells)).assign(panel=panel)

    chosen = [(panel, cells) for _, panel, cells in panels() if only in (None, panel)]
    tables = Parallel(jobs, prefer="threads")(delayed(records)(*pair) for pair in chosen)
    return pd.concat(tables, ignore_index=True)


def even_sample(cells, count, seed):
    """`count` trials, as equally from every cell as that allows, in a random order."""
    rng = np.random.default_rng(seed)
    rounds = (rng.permutation(len(cells)) for _ in range(math.ceil(count / len(cells))))
    return [Trial(cells[i], seed, n) for n, order in enumerate(rounds) for i in order][:count]


def sample_trials(cells, count, seed, rng):
    """`count` different trials from uniformly drawn cells."""
    return [Trial(cells[i], seed, n) for n, i in enumerate(rng.integers(len(cells), size=count))]


def ratio_of_sums(tops, bottoms):
    """The ratio of two series' sums, paired by index, and its first-order standard error."""
    ratio = tops.sum() / bottoms.sum()
    return ratio, (tops - ratio * bottoms).sem() / bottoms.mean()


def accuracy(program, solution):
    """The least tolerance that a solution meets."""
    last = solution.history[-1]
    gap = last.gap
    if math.isnan(gap):
        gap = relative_gap(last.objective, upper_bound(program, solution.multipliers))
    return max(last.violation, gap)


@contextmanager
def checked_out(commit):
    """A folder with that commit's source."""
    with TemporaryDirectory() as folder:
        archive = f"{folder}/source.tar"
        subprocess.run(["git", "archive", "-o", archive, commit, "cli"], cwd=ROOT, check=True)
        with tarfile.open(archive) as tar:
            tar.extractall(folder, filter="data")
        yield Path(folder)


def using_source(root):
    """The environment in which Python imports sdpclust from that checkout."""
    return os.environ | {"PYTHONPATH": f"{root}/cli"}


@contextmanager
def serving(root, source):
    """The function `answer` that `source` defines, called in a process with that checkout."""
    loop = "for line in sys.stdin: print(json.dumps(answer(*json.loads(line))), flush=True)"
    command = [sys.executable, "-c", f"import json, sys\n{source}\n{loop}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=using_source(root), text=True, **pipes) as server:

        def ask(*arguments):
            print(json.dumps(arguments), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield ask


def by_turns(servers, number):
    """In alternating order, so that a machine's drift touches all alike."""
    return list(servers.items())[:: (-1) ** number]


def run_command(*arguments, root=ROOT):
    """The standard output of one sdpclust command."""
    command = [sys.executable, "-m", "sdpclust", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, env=using_source(root)).stdout


def time_command(*arguments, root=ROOT):
    """Wall time of one sdpclust command, start-up included."""
    start = perf_counter()
    run_command(*arguments, root=root)
    return perf_counter() - start


def show_machine():
    run = describe_machine()
    print(f"{run['cpu']}, {run['cores']} cores, {', '.join(run['blas'])}, {run['revision']}")


def show(title, table):
    text = pd.DataFrame(table).to_string(
        float_format=lambda x: f"{x:.3g}" if x < 1e3 else f"{x:.0f}"
    )
    print(f"\n{title}\n{text}", flush=True)
