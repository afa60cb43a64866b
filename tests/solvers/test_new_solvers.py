"""A solver of any criterion is one record, and so is a model. No reader has to know of them."""

import pandas as pd
import pytest

import sdpclust
from helpers import run, sweep, verdicts
from sdpclust.instances.models import MODELS, Model
from sdpclust.solvers.table import SOLVERS, Criterion, Solver
from sdpclust.support import memory

PLUGIN = """
import sdpclust
from sdpclust.sdp.exact import decide_exactly
from sdpclust.sdp.full import solve_full
from sdpclust.sdp.verdict import Evidence, Verdict
from sdpclust.solvers.table import Criterion, Solver

def near(program, tolerance, steps=900):
    return solve_full(program, tolerance, steps)

def timid(partition):
    verdict = decide_exactly(partition)
    return verdict if verdict.recovered else Verdict(False, Evidence.ITERATION_LIMIT, None, 0)

def cheat(instance):
    return instance.labels

RECORDS = {
    "near": Solver(Criterion.NEAR, near, "", keys=("tolerance",)),
    "timid": Solver(Criterion.EXACT, timid, "", sees_labels=True),
    "cheat": Solver(Criterion.LABELS, cheat, "", sees_labels=True),
}
"""
REGISTER = "for name, record in RECORDS.items(): sdpclust.method(record, name=name)"


@pytest.mark.parametrize("is_built_in", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_one_of_each_criterion_is_read_without_its_code(config, plugin, tmp_path, is_built_in):
    flags = ["--solver=near,timid,cheat,exact", "--set=r_hat=12", "--trials=2"]
    with pytest.MonkeyPatch.context() as patch:
        if is_built_in:
            exec(PLUGIN, names := {})
            for name, record in names["RECORDS"].items():
                patch.setitem(SOLVERS, name, record)
        else:
            plugin.write_text(PLUGIN + REGISTER)
            flags += ["--plugin", plugin, "--jobs=2"]
        sweep(config, tmp_path, *flags)
        assert sweep(config, tmp_path, *flags).stderr.count("nothing to run") == 4

    folder = tmp_path / "small"
    run("plot", folder, "--format=png")
    for name, counts in [("near", [4, 0]), ("timid", [4, 2]), ("cheat", [6, 0])]:
        summary = pd.read_csv(folder / f"plots/{name}-summary.csv")
        assert summary[["recovered", "unknown"]].sum().tolist() == counts
        run("merge", folder / name, "--out", tmp_path / name)
        assert len(sdpclust.load_trials(tmp_path / name)) == 6
        run("replay", folder / name, min(verdicts(folder / name)), "--no-solve")
    assert (
        "4 agree, 0 differ, 2 are unknown"
        in run("compare", folder / "timid", folder / "exact").stdout
    )
    assert "near: recovered when the optimum X has" in (folder / "plots/index.html").read_text()
    names = [t.get_text() for t in sdpclust.plot(folder, "time").axes[0].get_yticklabels()]
    assert [name.split()[0] for name in names if "true labels" not in name] == ["near"]


def test_a_record_has_settings_and_its_edits_are_noticed(config, plugin, tmp_path):
    plugin.write_text(PLUGIN + REGISTER)
    flags = "--plugin", plugin, "--solver={name: near, tolerance: 0.01, steps: 2}", "--trials=1"
    sweep(config, tmp_path, *flags)
    assert set(sdpclust.load_trials(tmp_path / "small")["iterations"]) == {2}
    for key in ("recovery_threshold=0.9", "trace=per_side", "row_sums=equal"):
        assert "something else" in sweep(config, tmp_path, *flags, "--set", key, status=2).stderr
    plugin.write_text(PLUGIN.replace("tolerance, steps)", "tolerance, steps + 1)") + REGISTER)
    assert "`near` has changed" in sweep(config, tmp_path, *flags, status=2).stderr


def test_the_planted_labels_go_only_to_one_that_says_it_sees_them(config, plugin, tmp_path):
    plugin.write_text(PLUGIN.replace(", sees_labels=True", "") + REGISTER)
    for solver, wanted in [("cheat", "instance"), ("timid", "partition")]:
        refusal = sweep(config, tmp_path, "--plugin", plugin, "--solver", solver, status=2)
        assert f"needs the setting `{wanted}`" in refusal.stderr


def test_the_memory_check_goes_by_the_record(config, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 10**9)
    monkeypatch.setitem(SOLVERS, "lean", Solver(Criterion.LABELS, "builtins:len", "", arrays=2))
    flags = "--set=N=4000", "--trials=1", "--dry-run"
    sweep(config, tmp_path, *flags, "--solver=lean")
    assert "of memory" in sweep(config, tmp_path, *flags, "--solver=lean,fast", status=2).stderr


def test_exact_runs_in_memory_that_is_too_little_for_fast(config, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 2 * 10**9)
    flags = "--set=N=3600", "--trials=1", "--dry-run"
    sweep(config, tmp_path, *flags, "--solver=exact")
    assert "of memory" in sweep(config, tmp_path, *flags, "--solver=fast", status=2).stderr


def test_a_new_model(tmp_path, monkeypatch):
    def blocks(labels, rng, *, gap):
        return 1 + gap * (labels[:, None] == labels)

    monkeypatch.setitem(MODELS, "blocks", Model(blocks))
    config = {"model": "blocks", "N": 8, "k": 2, "variables": {"gap": [-1, 1]}, "trials": 1}
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver="exact")
    assert trials.set_index("gap")["recovered"].to_dict() == {-1: 0, 1: 1}
