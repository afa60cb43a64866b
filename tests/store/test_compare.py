import shutil

import pandas as pd
import pytest

from helpers import run, sweep


def with_first_row(folder, **values):
    table = pd.read_csv(folder / "trials.csv")
    for column, value in values.items():
        table.loc[0, column] = value
    table.to_csv(folder / "trials.csv", index=False)
    return table.loc[0, "id"]


@pytest.mark.parametrize(("evidence", "status"), [("numerical", 0), ("certificate", 1)])
def test_only_a_contradicted_proof_fails_a_reproduction(finished, evidence, status):
    other = shutil.copytree(finished, finished.with_name("other"))
    name = with_first_row(finished, recovered=1, evidence=evidence)
    with_first_row(other, recovered=0, evidence="numerical")
    report = run("compare", "--proofs-only", finished, other, status=status).stdout
    assert "23 agree, 1 differ" in report
    assert name in report
    run("compare", finished, other, status=1)


def test_merge_prefers_a_proof_and_refuses_two_that_clash(finished, tmp_path):
    other = shutil.copytree(finished, finished.with_name("other"))
    with_first_row(finished, recovered=0, evidence="numerical")
    name = with_first_row(other, recovered=1, evidence="certificate")
    run("merge", finished, other, "--out", tmp_path / "both")
    assert pd.read_csv(tmp_path / "both" / "trials.csv", index_col="id").loc[name, "recovered"] == 1
    with_first_row(finished, evidence="bound")
    assert name in run("merge", finished, other, "--out", tmp_path / "clash", status=2).stderr


@pytest.mark.parametrize(
    ("near", "exact", "says", "status"),
    [
        ((1, "numerical"), (0, "direction"), "1 are near X0 but not exact", 0),
        ((1, "certificate"), (0, "direction"), "A proof is contradicted", 1),
        ((0, "bound"), (1, "certificate"), "A proof is contradicted", 1),
        ((0, "numerical"), (1, "certificate"), "A proof is contradicted", 1),
        ((1, "certificate"), (0, "iteration_limit"), "1 are unknown", 0),
        ((0, "bound"), (0, "direction"), "1 agree", 0),
    ],
)
def test_the_two_criteria_differ_without_contradiction(config, near, exact, says, status):
    folders = [config.with_name(solver) for solver in ("fast", "exact")]
    for folder, (recovered, evidence) in zip(folders, (near, exact), strict=True):
        flags = "--set=r_hat=12", "--set=p=0", "--trials=1", f"--solver={folder.name}"
        sweep(config, config.parent, "--name", folder.name, *flags)
        with_first_row(folder, recovered=recovered, evidence=evidence)
    assert says in run("compare", *folders, status=status).stdout
    assert says in run("compare", *folders[::-1], status=status).stdout
