"""One worker, several, a timeout and Dask give the same rows."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import COMMAND, run, verdicts, with_method
from processes import finish
from sdpclust.plugins import registry

pytestmark = pytest.mark.usefixtures("easy")

START = """\
import os, warnings, numpy as np, sklearn, sdpclust
def signs(W): return np.linalg.eigh(W)[1][:, -2] > 0
"""
SETTINGS = f"""{START}
np.seterr(divide="raise")
sklearn.set_config(assume_finite=True)
warnings.filterwarnings("error", "mine")

@sdpclust.method
def careful(W, k):
    assert np.geterr()["divide"] == "raise" and sklearn.get_config()["assume_finite"]
    try: warnings.warn("mine")
    except UserWarning: return signs(W)

@sdpclust.method
def guessing(W, k): return np.random.randint(k, size=len(W)) + RNG.integers(k, size=len(W))
RNG = np.random.default_rng(0)
"""
MORE = """
LOG = open("run.log", "a")
SHIFT = np.loadtxt("shift.txt")

@sdpclust.method
def logged(W, k):
    print(len(W), file=LOG, flush=True)
    return signs(W + SHIFT)

@sdpclust.method
def wanders(W, k):
    os.chdir("below")
    return signs(W)
"""
SOLVERS = "--solver=careful,guessing,logged,wanders"
slow = pytest.mark.slow


def rows(folder):
    table = pd.concat(map(pd.read_csv, sorted(Path(folder).rglob("trials.csv"))))
    return table.drop(columns="seconds").sort_values(["solver", "id"]).to_csv(index=False)


def python(*words, status=0):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr


@pytest.fixture
def on_one_worker():
    Path("plugin.py").write_text(SETTINGS + MORE)
    Path("shift.txt").write_text("0.01")
    Path("below").mkdir()
    python(*COMMAND[1:], "sweep", "easy.yaml", "--plugin=plugin.py", SOLVERS, "-j1", "--out=one")
    recovered = sdpclust.load_trials("one").groupby("solver")["recovered"].sum()
    assert recovered.to_dict() == {"careful": 8, "guessing": 0, "logged": 8, "wanders": 8}
    return rows("one")


@pytest.mark.parametrize("engine", ["-j2", pytest.param("--timeout=60", marks=slow)])
def test_a_plugin_sets_a_worker_up_as_it_does_the_caller(on_one_worker, engine):
    python(*COMMAND[1:], "sweep", "easy.yaml", "--plugin=plugin.py", SOLVERS, engine)
    assert rows("results") == on_one_worker


@slow
def test_on_dask_too(on_one_worker, cluster):
    cluster.add_worker("only", "pass", threads=2)
    with cluster.sweep("easy.yaml", "--plugin=plugin.py", SOLVERS) as process:
        finish(process, 0)
    assert rows("easy") == on_one_worker


@slow
def test_a_dask_worker_on_another_disk_gets_the_data_that_a_plugin_loads(cluster):
    Path("plugin.py").write_text(START + MORE)
    Path("shift.txt").write_text("0.01")
    cluster.add_worker(
        "only",
        "pass",
        "import sdpclust.run.worker as g; "
        "start = g.Worker.__init__; g.Worker.__init__ = lambda *given: "
        f"(pathlib.Path({str(Path.cwd())!r}, 'shift.txt').unlink(True), start(*given))[1]",
    )
    with cluster.sweep("easy.yaml", "--plugin=plugin.py", "--solver=logged") as process:
        finish(process, 0)
    assert not Path("shift.txt").exists()
    assert list(verdicts(Path("easy")).values()) == [(1, "labels")] * 8


def call(solver, **more):
    return f"\nsdpclust.run_sweep('easy.yaml', solver={solver!r}, **{more})"


@slow
def test_a_scripts_settings_are_carried_over():
    both = ["careful", "guessing"]
    Path("script.py").write_text(SETTINGS + call(both, jobs=1, out="one") + call(both, jobs=2))
    python("script.py")
    assert rows("results") == rows("one")


@slow
def test_a_script_may_change_a_value_in_a_module_that_workers_run():
    Path("shift.txt").write_text("9")
    Path("mine.py").write_text(START + MORE.replace("W + SHIFT", "W * (SHIFT.mean() == 0)"))
    change = "import sdpclust, mine, scipy.stats\nmine.SHIFT = scipy.stats.norm(0)"
    Path("script.py").write_text(change + call("logged", jobs=2))
    python("script.py")
    assert list(verdicts(Path("results/easy")).values()) == [(1, "labels")] * 8


@slow
def test_a_setting_that_is_not_carried_over_is_refused():
    method = "@sdpclust.method\ndef mine(W, k): return signs(W) * (decimal.getcontext().prec == 5)"
    text = f"{START}import decimal\ndecimal.getcontext().prec = 5\n{method}"
    Path("script.py").write_text(text + call("mine", jobs=2))
    assert "is recovered here, and is missed" in python("script.py", status=1)
    assert not Path("results").exists()


@pytest.mark.slow
def test_what_cannot_be_sent_from_a_script_is_named():
    Path("shift.txt").write_text("0")
    Path("script.py").write_text(START + MORE + call("logged", jobs=2))
    assert "because of `LOG`" in python("script.py", status=1)


@slow
def test_a_plugin_that_loads_differently_each_time_is_refused(plugin):
    flags = with_method(plugin, "return W[0] * DRAW > 0.5", "DRAW = np.random.rand()")
    assert "`DRAW`" in run("sweep", "easy.yaml", *flags, "-j2", status=2).stderr


def test_a_change_of_directory_on_loading_or_in_a_model_loses_nothing(plugin, tmp_path):
    Path("below/deeper").mkdir(parents=True)
    model = "os.chdir('below')\n@sdpclust.model\ndef same(labels, rng):\n    os.chdir('deeper')\n"
    flags = with_method(plugin, "return W[0]", f"{model}    return labels[:, None] == labels")
    Path("own.yaml").write_text("{model: same, N: 8, k: 2, trials: 1}")
    run("sweep", "own.yaml", *flags, "-j1")
    assert (Path.cwd(), len(verdicts(tmp_path / "results/own"))) == (tmp_path, 1)


@pytest.mark.parametrize("body", ["from utils import row\n{}", "{}\n    from utils import row"])
def test_two_plugins_never_share_a_module_by_accident(body):
    for name, row in [("ours", "W[0]"), ("theirs", "W[1]")]:
        Path(name).mkdir()
        Path(name, "utils.py").write_text(f"def row(W): return {row}")
        method = body.format(f"import sdpclust\n@sdpclust.method\ndef {name}(W, k):")
        Path(name, f"{name}.py").write_text(f"{method}\n    return row(W)")
    words = "sweep", "easy.yaml", "-j1", "--plugin=ours/ours.py", "--plugin=theirs/theirs.py"
    refusal = run(*words, "--solver=ours,theirs", status=2).stderr
    assert ("ours/utils.py" in refusal, "theirs/utils.py" in refusal) == (True, True)
    Path("theirs/utils.py").write_text(Path("ours/utils.py").read_text())
    run(*words, "--solver=ours,theirs")


def test_the_callers_own_random_numbers_go_on_as_they_would_have():
    np.random.seed(1)
    expected = np.random.rand(2)[1]
    np.random.seed(1)
    np.random.rand()
    with registry.using(registry.Plugins()):
        sdpclust.method(lambda W, k: np.random.randint(k, size=len(W)), name="mine")
        sdpclust.run_sweep("easy.yaml", solver="mine", jobs=1)
    assert np.random.rand() == expected
