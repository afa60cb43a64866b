"""Workers run the code that the calling process holds, whatever has become of its files."""

import sys

import pytest
from jupyter_client.manager import run_kernel

from helpers import COMMAND, PREAMBLE, SMALL, sweep, verdicts, with_method
from processes import finish, started

CONFIG = "dict(problem='clique', distribution='bernoulli', N=20, r_hat=10, alpha=1, p=0, trials=8)"
RELOADING = f"""
import importlib, pathlib, sdpclust, draft
def rate(name):
    return sdpclust.run_sweep({CONFIG}, name=name, solver="mine", jobs=2).recovered.mean()
sdpclust.method(draft.mine)
pathlib.Path("draft.py").write_text("def mine(W, k, rng): return W[0]")
assert rate("edited_but_not_reloaded") == 0
sdpclust.method(importlib.reload(draft).mine)
assert rate("reloaded") == 1
"""


@pytest.mark.slow
def test_workers_follow_a_reload_and_nothing_else(tmp_path):
    (tmp_path / "draft.py").write_text("def mine(W, k, rng): return [0] * len(W)")
    with started([sys.executable, "-c", RELOADING], cwd=tmp_path) as process:
        finish(process, 0)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_an_edit_during_a_sweep_reaches_neither_rows_nor_record(config, plugin, tmp_path, jobs):
    helper, folder = tmp_path / "helper.py", tmp_path / "small"
    helper.write_text("def labels(W): return [0] * len(W)\n")
    first = (
        "@sdpclust.method\ndef first(W, k, rng):\n"
        f"    open({str(helper)!r}, 'w').write('def labels(W): return W[0]'); return W[0]"
    )
    flags = with_method(plugin, "import helper\nreturn helper.labels(W)", first)[:2]
    flags += "--solver=first,mine", "--set=alpha=1", "--set=p=0", "--set=r_hat=12", f"-j{jobs}"
    sweep(config, tmp_path, *flags)
    assert set(verdicts(folder / "mine").values()) == {(0, "labels")}
    assert "--redo mine" in sweep(config, tmp_path, *flags, status=2).stderr
    helper.write_text("def labels(W): return [0] * len(W)\n")
    sweep(config, tmp_path, *flags)


@pytest.mark.slow
def test_a_cached_helper_and_a_file_named_like_a_library_are_no_obstacle(config, plugin, tmp_path):
    (tmp_path / "signal.py").write_text("raise SystemExit('the wrong signal')")
    above = "import functools\n@functools.cache\ndef rule(): return 'ward'"
    flags = with_method(plugin, "assert W.mean() < 0.8\nreturn tree(W, k, rule())", above)
    command = [sys.executable, "-P", *COMMAND[1:], "sweep", config, "--out", ".", "-j2", *flags]
    with started(command, cwd=tmp_path) as process:
        assert "8 trials failed" in finish(process, 1)
    assert len(verdicts(tmp_path / "small")) == 16
    assert 'File "plugin.py", line 9' in (tmp_path / "small/errors.log").read_text()


@pytest.mark.slow
def test_numba_finds_its_cache_again(config, plugin, tmp_path):
    above = "import numba\n@numba.njit(cache=True)\ndef first(W): return W[0].copy()"
    flags = with_method(plugin, "return first(W)", above)
    for trials, jobs in [(1, 1), (2, 1), (3, 2)]:
        command = [*COMMAND, "sweep", config, "--out", tmp_path, *flags, f"--trials={trials}"]
        with started([*command, f"-j{jobs}"]) as process:
            finish(process, 0)
    assert list(tmp_path.glob("__pycache__/*.nbi"))
    assert len(verdicts(tmp_path / "small")) == 18


@pytest.mark.slow
def test_the_editing_loop_in_a_jupyter_kernel(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    define = "@sdpclust.method\ndef mine(W, k, rng):\n    return {} if W.mean() else None"
    run = "t = sdpclust.run_sweep('small.yaml', solver='mine', jobs=2, {})"
    with run_kernel(cwd=str(tmp_path)) as client:

        def cell(code):
            reply = client.execute_interactive(code, timeout=90, output_hook=id)["content"]
            return reply.get("evalue", "") if reply["status"] != "ok" else None

        for code in (
            PREAMBLE,
            define.format("[0] * len(W)"),
            run.format("") + "\nassert not t.recovered.any()",
            "mean = 3",
            "# the same again\n" + define.format("[0] * len(W)"),
            run.format("trials=5") + "\nassert len(t) == 30",
            define.format("tree(W, k)"),
        ):
            assert cell(code) is None, code
        assert "--redo mine" in cell(run.format(""))
        assert (
            cell(run.format("redo='mine'") + "\nassert t.query('p == 0').recovered.any()") is None
        )
    assert len(verdicts(tmp_path / "results/small/.set-aside/1")) == 30
