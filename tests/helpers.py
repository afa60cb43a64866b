"""Small instances, small sweeps, and ways to run the command line."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from sdpclust.commands import app
from sdpclust.config.load import load_experiment
from sdpclust.instances.cell import Cell
from sdpclust.instances.trial import Instance, sample
from sdpclust.plugins.loading import loaded
from sdpclust.solvers.run import planted_partition

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "results" / "published"
COMMAND = [sys.executable, "-m", "sdpclust"]
PROGRAMS = [("clique", False), ("biclique", False), ("biclique", True)]

# 24 trials, each settled in a few iterations at most.
SMALL = """\
problem: clique
distribution: bernoulli
N: 24
r_hat: [4, 12]
alpha: 0.9
p: [0, 0.05, 0.9]
trials: 4
"""


def model(problem="clique", distribution="gaussian", **values):
    defaults = {"N": 12, "r_hat": 4, "alpha": 0.9, "p": 0.2}
    if problem == "biclique":
        defaults |= {"M": 10, "N": 8}
    if distribution == "gaussian":
        sigma = values.get("sigma", 0.25)
        defaults |= {"sigma": sigma, "sigma_out": sigma}
    return Cell(problem=problem, distribution=distribution, **defaults | values)


def planted(cell, seed=0, per_side=False):
    """An instance of the cell, and its planted partition."""
    instance = sample(cell, np.random.default_rng(seed))
    return instance, planted_partition(cell.problem, instance, per_side=per_side)


def awkward_instance(problem, twist, rng):
    cell = model(
        problem,
        r_hat=int(rng.integers(2, 5)),
        outliers=int(rng.choice([0, 0, 2])),
        p=rng.uniform(0, 0.7),
        sigma=rng.choice([0.02, 0.1, 0.3]),
    )
    instance, _ = planted(cell, seed=rng.integers(2**32))
    W, labels = instance.W, instance.labels.copy()
    if twist == "wrong labels":
        labels[[0, len(W) - 3]] = labels[[len(W) - 3, 0]]
    elif twist == "ties":
        W = W.round()
    elif twist == "negative":
        W = W - 1
    elif twist == "scaled":
        W = W * 10.0 ** rng.choice([-6, 6])
    return Instance(W, instance.k, labels)


def run(*arguments, status=0):
    """Run the command line in this process. A traceback fails the test."""
    result = CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def sweep(config, out, *flags, status=0):
    has_jobs = any(str(flag).startswith(("-j", "--jobs")) for flag in flags)
    return run("sweep", config, "--out", out, *["-j1"] * (not has_jobs), *flags, status=status)


def read_config(source, *overrides, **options):
    """What a config means. It is the tests' one way to a config that they need not run."""
    return load_experiment(source, *overrides, **options)


def shipped(path, **options):
    """A shipped config, with the plugin that one of them needs."""
    with loaded([ROOT / "scripts" / "bisection.py"]):
        return read_config(path, **options)


def table_of(folder, name, *flags):
    """A table that `plot` writes for the folder, such as "summary" or "solvers-paired"."""
    with TemporaryDirectory() as out:
        run("plot", folder, "--out", out, "--format=png", *flags)
        return pd.read_csv(Path(out, f"{Path(folder).name}-{name}.csv"))


def drop_rows(folder, query):
    """Delete these rows of trials.csv, as if they had never been run."""
    path = folder / "trials.csv"
    header, *lines = path.read_text().splitlines(keepends=True)
    gone = set(pd.read_csv(path).query(query)["id"])
    path.write_text(header + "".join(line for line in lines if line.split(",")[0] not in gone))
    return gone


def verdicts(folder):
    """Each trial's verdict by id, read with plain pandas. No id may repeat."""
    table = pd.read_csv(folder / "trials.csv")
    assert table["id"].is_unique
    return {row.id: (row.recovered, row.evidence) for row in table.itertuples()}


def contents(folder):
    files = [*folder.glob("[!.]*"), *folder.glob("source-code/**/*.py")]
    own = (path for path in files if path.name != "source-code")
    return {str(path.relative_to(folder)): path.read_bytes() for path in own}


def hide_data_files(folder):
    """As if compiled code had read them, so that only a rerun can show an edit."""
    data = json.loads((folder / "sweep.json").read_text())
    data["fingerprints"] = {k: x for k, x in data["fingerprints"].items() if k[:5] != "file "}
    (folder / "sweep.json").write_text(json.dumps(data))


def everything_in(folder):
    """The text of every file, hidden or not, and its name."""
    files = (path for path in sorted(Path(folder).rglob("*")) if path.is_file())
    return "\n".join(f"{p.relative_to(folder)} {p.read_text(errors='replace')}" for p in files)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def with_method(plugin, body, above=""):
    """Write a plugin whose method `mine` has this body, and return the flags that run it."""
    lines = "\n    ".join(body.splitlines())
    plugin.write_text(f"{PREAMBLE}{above}\n@sdpclust.method\ndef mine(W, k, rng):\n    {lines}\n")
    return "--plugin", plugin, "--solver", "mine"


PREAMBLE = """\
import os, time, numpy as np, sdpclust
from scipy.cluster.hierarchy import fcluster, linkage
def tree(W, k, rule="ward"): return fcluster(linkage(W, rule), k, "maxclust")
"""

PLUGIN = """\
import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

import sdpclust

LINKAGE = "ward"

@sdpclust.method
def mine(W, k, rng):
    return fcluster(linkage(W, LINKAGE), k, "maxclust")

@sdpclust.distribution
def counts(mean, rng):
    return rng.poisson(9 * mean)
"""
