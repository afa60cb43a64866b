import re
import runpy
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from helpers import ROOT, run, sweep
from sdpclust.commands import replay_runner


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Run the manual's own witness checker on a file."""
    script = tmp_path / "check.py"
    script.write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/proofs.md").read_text(), re.S)[1]
    )

    def run_script(path):
        monkeypatch.setattr(sys, "argv", [str(script), str(path)])
        with suppress(SystemExit):
            runpy.run_path(str(script))

    return run_script


@pytest.mark.parametrize(
    "changes",
    [[], ["problem=biclique", "M=30"], ["problem=biclique", "M=30", "trace=per_side"]],
    ids=["clique", "joint", "per_side"],
)
@pytest.mark.parametrize(
    ("solver", "failure"),
    [("fast", ("bound", "No optimum")), ("exact", ("direction", "not optimal"))],
)
def test_the_manuals_checker_accepts_witnesses_and_no_forgery(
    config, check, capsys, changes, solver, failure
):
    folder = config.parent
    changes = [*changes, "r_hat=10", "outliers=2", "p=[0, 0.9]", "trials=1", f"solver={solver}"]
    sweep(config, folder, *(f"--set={change}" for change in changes))
    ids = pd.read_csv(folder / "small" / "trials.csv", index_col="evidence")["id"]
    run("replay", folder / "small", *ids, "--save", folder, "--no-solve")
    for evidence, says in (("certificate", "unique optimum"), failure):
        path = folder / f"{ids[evidence]}.npz"
        check(path)
        assert says in capsys.readouterr().out
        saved = dict(np.load(path))
        assert set(saved["labels"]) == {-1, 0, 1}
        planted = saved["labels"][: len(saved["W"]), None] == saved["labels"][-24:]
        np.savez(path, **saved | {"W": 1.0 * (~planted if evidence == "certificate" else planted)})
        with pytest.raises(AssertionError):
            check(path)


@pytest.mark.parametrize("solver", ["fast", "exact"])
def test_the_manuals_checker_holds_a_witness_to_its_own_program(config, check, capsys, solver):
    """With negative weights X0 is optimal under Xe = e alone."""
    for row_sums in ("at_most", "equal"):
        folder = config.parent / row_sums
        changes = ["distribution=gaussian", "sigma=0.1", "r_hat=12", "alpha=-1", "p=[-2, -1]"]
        changes += ["trials=1", f"solver={solver}", f"row_sums={row_sums}"]
        sweep(config, folder, *(f"--set={change}" for change in changes))
        easy, hard = pd.read_csv(folder / "small" / "trials.csv").sort_values("p")["id"]
        run("replay", folder / "small", easy, hard, "--save", folder, "--no-solve")
        for name, is_unique in ((easy, row_sums == "equal"), (hard, False)):
            check(folder / f"{name}.npz")
            assert ("unique optimum" in capsys.readouterr().out) == is_unique
        other = {"row_sums": "equal" if row_sums == "at_most" else "at_most"}
        np.savez(folder / "forged.npz", **dict(np.load(folder / f"{easy}.npz")) | other)
        with pytest.raises(AssertionError):
            check(folder / "forged.npz")


def test_the_manuals_checker_is_not_fooled_by_its_margins(check, tmp_path):
    blocks = np.kron(np.eye(2), np.ones((2, 2)))
    shared = {"k": 2, "labels": [0, 0, 1, 1], "per_side": False, "threshold": 1e-3}
    shared |= {"eta": np.zeros((4, 4)), "row_sums": "at_most"}
    tiny_weights = {"evidence": "certificate", "W": 1e-10 * np.tile(np.eye(2), (2, 2))}
    tiny_weights |= {"lam": np.full(4, 1e-15), "mu": [1.3e-9]}
    spare_trace = {"evidence": "bound", "W": blocks + 3 * np.eye(4), "lam": np.full(4, 0.25)}
    spare_trace |= {"mu": [4.0], "eta": (1 - blocks) / 2, "S": (1 + 1e-13) * np.eye(4) - blocks / 2}
    spare_trace |= {"X": (1 - 2**-33) * blocks / 2 + 2**-33 * np.eye(4)}
    for forgery in (tiny_weights, spare_trace, spare_trace | {"mu": [4, -100], "per_side": True}):
        np.savez(tmp_path / "forged.npz", **shared | forgery)
        with pytest.raises(AssertionError):
            check(tmp_path / "forged.npz")


def test_replay_solves_draws_and_tries_the_papers_multipliers(finished):
    table = pd.read_csv(finished / "trials.csv")
    easy, hard = (table.query(f"r_hat == 12 and p == {p}")["id"].iloc[0] for p in (0, 0.9))
    report = run("replay", finished, easy[:9].upper(), hard).stdout
    assert re.findall(r"multipliers: +(.*) X0", report) == ["certify", "do not certify"]
    assert re.findall(r"Solved: +(.*?),", report) == ["recovered", "not recovered"]
    assert (finished / "plots" / f"{easy}.png").read_bytes().startswith(b"\x89PNG")


def test_a_verdict_that_a_proof_contradicts_fails(finished):
    path = finished / "trials.csv"
    table = pd.read_csv(path).query("evidence == 'certificate'")
    table.assign(recovered=0, evidence="bound").to_csv(path, index=False)
    result = run("replay", finished, table["id"].iloc[0], "--no-solve", status=1)
    assert "contradicts" in result.stderr


@pytest.mark.parametrize(("text", "advice"), [("tzzz", "Copy an id"), ("t", "Give more")])
def test_an_unknown_or_ambiguous_id(finished, text, advice):
    assert advice in run("replay", finished, text, status=2).stderr


def test_it_solves_on_one_thread(finished, monkeypatch):
    solve, threads = replay_runner._solve, set()

    def watched(*arguments):
        threads.update(pool["num_threads"] for pool in threadpool_info())
        return solve(*arguments)

    monkeypatch.setattr(replay_runner, "_solve", watched)
    with threadpool_limits(2):
        run("replay", finished, pd.read_csv(finished / "trials.csv")["id"][0])
    assert threads == {1}
