"""Unknown trials are the hard ones: no interval, sentence or figure may pass over them."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import drop_rows, run
from sdpclust.analysis.crossing import find_crossing
from sdpclust.analysis.intervals import wilson_interval
from sdpclust.plugins import registry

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
def plots(folder):
    run("plot", folder, "--format", "svg")
    return folder / "plots"


@pytest.fixture(scope="module")
def verdicts(folder):
    """By id, for the hasty solver and the patient one. NaN is unknown."""
    with pytest.warns(UserWarning, match="ended unknown"):
        trials = sdpclust.load_trials(folder)
    return trials.pivot(index="id", columns="variant", values="recovered").set_axis(
        ["hasty", "patient"], axis=1
    )


def ranking(plots):
    """The cells of the report's last row of standings."""
    table = (
        (plots / "index.html").read_text().partition('class="ranking"')[2].partition("</table>")[0]
    )
    cells = re.findall("<td>(.*?)</td>", table.rpartition("<tr>")[2])
    return [re.sub("<.*?>", "", cell).replace("−", "-") for cell in cells]


def test_a_rates_interval_covers_both_ends(plots):
    cells = pd.read_csv(plots / f"{HASTY}-summary.csv")
    assert cells["unknown"].sum() > 15
    least, most = cells["recovered"], cells["recovered"] + cells["unknown"]
    assert cells["rate_low"].to_numpy() == pytest.approx(wilson_interval(least, 20)[0], abs=1e-6)
    assert cells["rate_high"].to_numpy() == pytest.approx(wilson_interval(most, 20)[1], abs=1e-6)


def test_the_boundarys_interval_holds_that_of_the_settled_trials(plots, verdicts):
    hasty, patient = (pd.read_csv(plots / f"{n}-boundary.csv").iloc[0] for n in (HASTY, PATIENT))
    assert verdicts["patient"].notna().all()
    assert hasty["estimate"] != pytest.approx(patient["estimate"], abs=0.005)
    assert hasty["low"] <= patient["low"] < patient["high"] <= hasty["high"]


def test_a_row_is_not_above_half_if_its_unknown_trials_could_be_misses():
    x, hits = np.arange(4.0), np.array([10, 8, 4, 2])
    assert find_crossing(x, hits, hits, rising=False).status == "above_half"
    found = find_crossing(x, hits, hits, rising=False, unknown=10 - hits)
    assert (found.status, found.high) == ("unsettled", np.inf)
    assert found.low < 1.75


def test_unknown_trials_stay_out_of_paired_counts(plots, verdicts):
    [pair] = pd.read_csv(plots / "limited-solvers-paired.csv").itertuples()
    is_open = verdicts["hasty"].isna()
    assert verdicts["patient"][is_open].any()
    assert (pair.only_a, pair.only_b, pair.unknown) == (0, 0, is_open.sum())
    assert pair.both + pair.neither + pair.unknown == 120
    assert ranking(plots)[-1] == "0 / 0"


def test_no_leader_is_named_whom_they_could_overturn(plots, verdicts):
    gap, low, high = map(int, re.findall(r"[-+]?\d+", ranking(plots)[1]))
    assert gap == verdicts["hasty"].sum() - verdicts["patient"].sum() < 0
    assert low < gap < gap + verdicts["hasty"].isna().sum() < high
    page = (plots / "index.html").read_text()
    assert "Unknown trials leave it open which recovers most of 120" in page


def test_no_decided_pair_gives_no_interval(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "limited", ignore=shutil.ignore_patterns("plots"))
    drop_rows(copy / HASTY, "evidence != 'iteration_limit'")
    run("plot", copy, "--format=png")
    assert ranking(copy / "plots")[1].endswith("(no interval)")


def test_python_warns_and_gives_the_figures_rates(folder, plots):
    with pytest.warns(UserWarning, match="ended unknown"):
        trials = sdpclust.load_trials(folder / HASTY)
    assert len(trials) == 120
    rates = pd.read_csv(plots / f"{HASTY}-summary.csv")["rate"].to_numpy()
    assert trials.groupby("p")["recovered"].mean().to_numpy() == pytest.approx(rates, abs=1e-6)


def test_every_figure_counts_them(plots, verdicts):
    count = verdicts["hasty"].isna().sum()
    figures = [path for path in plots.rglob("*.svg") if PATIENT not in path.name]
    assert len(figures) >= 3
    for path in figures:
        assert f"{count} trials unknown" in (text := path.read_text()) or f"{count} unknown" in text
    page = (plots / "index.html").read_text()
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
