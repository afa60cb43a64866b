"""trials.csv after a crash, after damage, and after a spreadsheet."""

import pandas as pd
import pytest

import sdpclust
from helpers import contents, run, sweep, verdicts
from sdpclust.store.folder import read_sweep


def rows_in(folder):
    return list(read_sweep(folder).rows.values())


def test_no_cut_of_the_file_invents_or_alters_a_row(finished):
    path = finished / "trials.csv"
    data, rows = path.read_bytes(), rows_in(finished)
    for length in [*range(400), *range(len(data) - 200, len(data))]:
        path.write_bytes(data[:length])
        whole = max(data[: length + 1].count(b"\n") - 1, 0)
        assert rows_in(finished) == rows[:whole]


@pytest.mark.parametrize(("cut", "padding"), [(1, 0), (3, 0), (14, 0), (60, 0), (14, 500)])
def test_a_torn_last_row_is_repaired(config, finished, uninterrupted, cut, padding):
    path = finished / "trials.csv"
    path.write_bytes(path.read_bytes()[:-cut] + b"\0" * padding)
    sweep(config, finished.parent)
    assert verdicts(finished) == verdicts(uninterrupted)


@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[:30],
        lambda line: line + ",extra",
        lambda line: line.replace(",fast,", ",fast,maybe"),
        lambda line: line.replace(",0.9,", ",0.8,", 1),
        lambda line: '"' + line,
    ],
    ids=["short", "long", "verdict", "parameter", "quote"],
)
def test_damage_elsewhere_is_reported_and_left_alone(config, finished, damage):
    lines = (finished / "trials.csv").read_text().splitlines()
    lines[5] = damage(lines[5])
    (finished / "trials.csv").write_text("\n".join(lines) + "\n")
    before = contents(finished)
    assert "trials.csv, line 6" in sweep(config, finished.parent, status=2).stderr
    assert contents(finished) == before


SAVED = {
    "excel": lambda t: t.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig"),
    "semicolons": lambda t: t.to_csv(index=False, sep=";", decimal=",").encode(),
    "unicode text": lambda t: t.to_csv(index=False, sep="\t").encode("utf-16"),
    "reordered": lambda t: t.iloc[::-1, ::-1].to_csv(index=False).encode(),
    "index": lambda t: t.to_csv().encode(),
    "upper case": lambda t: t.to_csv(index=False).upper().encode(),
    "empty rows": lambda t: t.to_csv(index=False).replace("\n", "\n,,,\n\n").encode(),
    "booleans": lambda t: t.astype({"recovered": bool}).to_csv(index=False).encode(),
    "notes": lambda t: t.assign(note="größer, =1").to_csv(index=False).encode("cp1252"),
    "repeated row": lambda t: pd.concat([t, t[:1]]).to_csv(index=False).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_spreadsheets_file_reads_the_same_and_resumes(config, finished, uninterrupted, form):
    path = finished / "trials.csv"
    table = pd.read_csv(path)
    path.write_bytes(SAVED[form](table))
    ours, theirs = (
        sdpclust.load_trials(each).set_index("id") for each in (uninterrupted, finished)
    )
    assert ours.sort_index().equals(theirs.sort_index())

    path.write_bytes(SAVED[form](table[:15]))
    sweep(config, finished.parent)
    assert verdicts(finished) == verdicts(uninterrupted)
    if form == "notes":
        assert pd.read_csv(path)["note"].tolist()[:15] == ["größer, =1"] * 15


def test_a_missing_column_is_named(finished):
    path = finished / "trials.csv"
    pd.read_csv(path).drop(columns="recovered").to_csv(path, index=False)
    assert "`recovered` is missing" in run("plot", finished, status=2).stderr
