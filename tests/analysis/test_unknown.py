"""Unknown trials are the hard ones: no interval, sentence or figure may pass over them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sdpclust
from helpers import run
from sdpclust.analysis.contest import Contest
from sdpclust.analysis.crossing import find_crossing
from sdpclust.analysis.standings import standings
from sdpclust.analysis.summary import summarise, wilson_interval
from sdpclust.figures.choice import Choice
from sdpclust.figures.exhibits import compared, gather
from sdpclust.plugins import registry
from sdpclust.report.headlines import leader
from sdpclust.store.folder import read_sweep

pytestmark = pytest.mark.usefixtures("drawn_in_one_process")

CELLS = {"problem": "clique", "distribution": "bernoulli", "N": 45, "r_hat": 15, "alpha": 0.85}
CELLS |= {"p": [0.15, 0.2, 0.25, 0.3, 0.35, 0.4], "trials": 20}
HASTY, PATIENT = "exact-max_iterations=1", "exact-max_iterations=300"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out, solver = tmp_path_factory.mktemp("unknown"), {"name": "exact", "max_iterations": [1, 300]}
    with pytest.warns(UserWarning, match=r"\d+ of 120 trials ended unknown"):
        sdpclust.run_sweep(CELLS, out, name="limited", solver=solver, jobs=1)
    return out / "limited"


@pytest.fixture(scope="module")
def contest(folder):
    [contest] = compared(gather([folder], Path(), Choice(), print), Path(), (), print).contests
    return contest


def unknown_ids(entry):
    return {name for name, row in entry.rows.items() if row.is_unknown}


def test_a_rates_interval_covers_both_ends(folder):
    cells = summarise(read_sweep(folder / HASTY))
    assert cells["unknown"].sum() > 15
    least, most = cells["recovered"], cells["recovered"] + cells["unknown"]
    assert cells["rate_low"].to_numpy() == pytest.approx(wilson_interval(least, 20)[0], abs=1e-6)
    assert cells["rate_high"].to_numpy() == pytest.approx(wilson_interval(most, 20)[1], abs=1e-6)


def test_the_boundarys_interval_holds_that_of_the_settled_trials(contest):
    hasty, patient = (entry.boundary.table.iloc[0] for entry in contest.entries)
    assert not unknown_ids(contest.entries[1])
    assert hasty["estimate"] != pytest.approx(patient["estimate"], abs=0.005)
    assert hasty["low"] <= patient["low"] < patient["high"] <= hasty["high"]


def test_a_row_is_not_above_half_if_its_unknown_trials_could_be_misses():
    x, hits = np.arange(4.0), np.array([10, 8, 4, 2])
    assert find_crossing(x, hits, hits, rising=False).status == "above_half"
    found = find_crossing(x, hits, hits, rising=False, unknown=10 - hits)
    assert (found.status, found.high) == ("unsettled", np.inf)
    assert found.low < 1.75


def test_unknown_trials_stay_out_of_paired_counts(contest):
    hasty, patient = contest.entries
    [pair] = contest.pairs().itertuples()
    assert any(patient.rows[name].recovered for name in unknown_ids(hasty))
    assert (pair.only_a, pair.only_b, pair.unknown) == (0, 0, len(unknown_ids(hasty)))
    assert pair.both + pair.neither + pair.unknown == 120
    assert [(each.only_it, each.only_first) for each in standings(contest)] == [(0, 0), (0, 0)]


def test_no_leader_is_named_whom_they_could_overturn(contest):
    first, second = standings(contest)
    gap, low, high = second.difference
    assert gap == second.score - first.score < 0
    assert low < gap < gap + second.unknown < high
    assert leader(contest).startswith("Unknown trials leave it open which recovers most of 120")


def test_no_decided_pair_gives_no_interval(contest):
    names = unknown_ids(contest.entries[0])
    entries = [replace(e, rows={name: e.rows[name] for name in names}) for e in contest.entries]
    assert np.isnan(standings(Contest(entries))[1].difference[1:]).all()


def test_python_warns_and_gives_the_figures_rates(folder):
    with pytest.warns(UserWarning, match="ended unknown"):
        trials = sdpclust.load_trials(folder / HASTY)
    assert len(trials) == 120
    rates = summarise(read_sweep(folder / HASTY))["rate"].to_numpy()
    assert trials.groupby("p")["recovered"].mean().to_numpy() == pytest.approx(rates, abs=1e-6)


def test_every_figure_counts_them(folder, contest, tmp_path):
    run("plot", folder, "--out", tmp_path, "--format", "svg")
    count = len(unknown_ids(contest.entries[0]))
    figures = [path for path in tmp_path.rglob("*.svg") if PATIENT not in path.name]
    assert len(figures) >= 3
    for path in figures:
        assert f"{count} trials unknown" in (text := path.read_text()) or f"{count} unknown" in text
    page = (tmp_path / "index.html").read_text()
    assert "Unknown trials leave it open" in page
    assert "within chance" not in page


@pytest.mark.parametrize("solver", ["fast", "full"])
def test_a_faint_signal_is_settled_by_a_finer_tolerance(solver, tmp_path):
    def two_near_and_one_far(labels, rng):
        return np.outer(np.array([0, 4, 100])[labels], [1, 0]) + rng.normal(size=(len(labels), 2))

    with registry.using(registry.Plugins()):
        sdpclust.model(two_near_and_one_far, name="far", points=True)
        config = {"model": "far", "N": 18, "k": 3, "trials": 6, "solver": [solver, "exact"]}
        trials = sdpclust.run_sweep(config, tmp_path, jobs=1)
    assert "iteration_limit" not in set(trials["evidence"])
    by_solver = trials.pivot(index="id", columns="solver", values="recovered")
    assert by_solver[solver].equals(by_solver["exact"])
    assert set(by_solver[solver]) == {0, 1}
