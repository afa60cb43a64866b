"""Programs that are built once, or that stop early, wherever their trials run."""

import sys

import pytest
from jupyter_client.manager import run_kernel

from helpers import COMMAND, run, sweep, verdicts
from processes import finish, started

CONFIG = "dict(problem='clique', distribution='bernoulli', N=12, k=3, alpha=1, p=0.02, trials=6)"
PROGRAMS = """\
import cvxpy as cp, sdpclust
low, rest, given = cp.Variable((12, 12), PSD=True), cp.Variable((12, 12)), cp.Parameter((12, 12))
cost = cp.trace(low) + 0.6 * cp.sum(cp.abs(rest))
program = cp.Problem(cp.Minimize(cost), [low + rest == given, low >= 0, low <= 1])

@sdpclust.relaxation(planted="binary")
def mine(W, k, steps=5000):
    given.value = W
    program.solve(cp.SCS, max_iters=steps, warm_start=False)
    return low.value
"""
CALL = f"assert sdpclust.run_sweep({CONFIG}, name='small', solver='mine', jobs=2).recovered.all()"
ALL_RECOVERED = [(1, "numerical")] * 6


@pytest.fixture
def flags(config, plugin):
    config.write_text(str(eval(CONFIG)))
    plugin.write_text(PROGRAMS)
    return "--plugin", plugin, "--solver", "mine"


@pytest.mark.slow
@pytest.mark.parametrize("more", [["-j2"], ["-j1", "--timeout=60"]], ids=str)
def test_a_program_built_once_is_right_in_another_process(config, flags, tmp_path, more):
    with started([*COMMAND, "sweep", config, "--out", tmp_path, *flags, *more]) as process:
        finish(process, 0)
    assert list(verdicts(tmp_path / "small").values()) == ALL_RECOVERED


@pytest.mark.slow
def test_from_a_script(tmp_path):
    (tmp_path / "script.py").write_text(PROGRAMS + CALL)
    with started([sys.executable, "script.py"], cwd=tmp_path) as process:
        finish(process, 0)
    assert list(verdicts(tmp_path / "results/small").values()) == ALL_RECOVERED


@pytest.mark.slow
def test_from_a_notebook(tmp_path):
    with run_kernel(cwd=str(tmp_path)) as client:
        for code in (PROGRAMS, CALL):
            client.execute_interactive(code, timeout=120, output_hook=id)
    assert list(verdicts(tmp_path / "results/small").values()) == ALL_RECOVERED


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 3])
def test_on_dask(config, flags, cluster, threads):
    cluster.add_worker("only", "pass", threads=threads)
    with cluster.sweep(config, *flags) as process:
        finish(process, 0)
    assert list(verdicts(cluster.folder / "small").values()) == ALL_RECOVERED


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_solve_that_stopped_early_is_counted_as_unknown(config, flags, tmp_path):
    result = sweep(config, tmp_path, *flags[:3], "{name: mine, steps: [5, 5000]}")
    assert "6 unknown" in result.stdout
    hasty, patient = (verdicts(tmp_path / f"small/mine-steps={n}") for n in (5, 5000))
    assert {evidence for _, evidence in hasty.values()} == {"iteration_limit"}
    assert list(patient.values()) == ALL_RECOVERED
    run("plot", tmp_path / "small/mine-steps=5", "--out", tmp_path / "plots", "--format=svg")
    assert any("6 trials unknown" in p.read_text() for p in (tmp_path / "plots").glob("*.svg"))


@pytest.mark.slow
def test_so_is_one_that_imports_cvxpy_only_when_called(config, flags, plugin, tmp_path):
    plugin.write_text(
        "import sdpclust\n@sdpclust.relaxation\ndef mine(W, k):\n"
        "    import cvxpy as cp\n    X = cp.Variable(W.shape, PSD=True)\n"
        "    goal = cp.Maximize(cp.trace(W @ X))\n"
        "    cp.Problem(goal, [X >= 0, cp.diag(X) == 1]).solve(cp.SCS, max_iters=10)\n    return X"
    )
    with started([*COMMAND, "sweep", config, "--out", tmp_path, *flags, "-j2"]) as process:
        finish(process, 0)
    assert set(verdicts(tmp_path / "small").values()) == {(0, "iteration_limit")}
