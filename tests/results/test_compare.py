import shutil

import pandas as pd
import pytest

from helpers import run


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
