"""The published run: complete, readable by this release, and reproducible."""

import re
import shutil
from functools import cache

import pytest
import yaml

import sdpclust
from helpers import PUBLISHED, ROOT, drop_rows, run, sweep
from scripts.audit import bisection_dual, no_noise

pytestmark = pytest.mark.filterwarnings("ignore:.*ended unknown")

FIGURES = ["kdc_bern", "kdc_gauss", "kdb_bern", "kdb_gauss"]
UNREFINED = [*FIGURES, "outliers", "kdc_gauss_wide"]
COMPARED = ["methods", "sparse", "mixture", "partial"]
EXACT = [*FIGURES, "outliers", "law_test", "scaling_exact", "scaling_root"]
PROOFS = ["certificate", "bound", "direction"]


@cache
def published(name):
    trials = sdpclust.load_trials(PUBLISHED / name).set_index("id").sort_index()
    return trials.assign(order=trials["N"] + trials["M"].fillna(0))


def recomputed(name, rows, tmp_path):
    """These rows, once they have been deleted from a copy of the folder and it has been swept."""
    folder = shutil.copytree(PUBLISHED / name, tmp_path / "copy")
    drop_rows(folder, f"id in {list(rows.index)}")
    return sdpclust.run_sweep(folder, jobs=1).set_index("id").loc[rows.index]


@pytest.mark.parametrize(
    "name", [*UNREFINED, *COMPARED, "mixture_large", "relaxations", "exact/scaling_root"]
)
def test_it_holds_exactly_the_shipped_configs_trials(name):
    config, flags = ROOT / "configs" / f"{name.split('/')[-1]}.yaml", ["--dry-run"]
    flags += ["--plugin", ROOT / "scripts" / "bisection.py"] if name == "relaxations" else []
    said = sweep(config, (PUBLISHED / name).parent, *flags).stdout
    plans = [tuple(map(int, each)) for each in re.findall(r"(\d+) trials, (\d+) to run", said)]
    assert tuple(map(sum, zip(*plans, strict=True))) == (len(published(name)), 0)
    if name in FIGURES:
        grids = re.findall(r"(\d+) cells x (\d+) trials", said)
        assert {(int(cells) >= 300, trials) for cells, trials in grids} == {(True, "10")}
        stored, given = (
            yaml.safe_load(p.read_bytes()) for p in (PUBLISHED / name / "config.yaml", config)
        )
        assert (stored["title"], stored.get("figure")) == (given["title"], given.get("figure"))


def test_the_scaling_sweep_holds_the_trials_that_refining_chooses(tmp_path):
    shutil.copytree(PUBLISHED / "scaling", tmp_path / "scaling")
    said = sweep(ROOT / "configs" / "scaling.yaml", tmp_path, "--refine", 3).stderr
    assert re.search(r"(\d+) of \1 crossings within", said)
    assert ("nothing to run" in said, "refining" in said) == (True, False)


@pytest.mark.parametrize("name", [*UNREFINED, "scaling"])
def test_a_sample_recomputes_to_the_same_verdicts(name, tmp_path):
    # Another BLAS may flip a numerical verdict that sits on the threshold.
    rows = published(name).query("order <= 500 and seconds < 1 and evidence != 'iteration_limit'")
    rows = rows[rows["evidence"].isin(PROOFS) | (abs(rows["rel_error"] / 1e-3 - 1) > 0.1)]
    rows = rows.groupby("evidence").head(3)
    assert len(rows) == 9
    assert recomputed(name, rows, tmp_path)["recovered"].tolist() == rows["recovered"].tolist()


@pytest.mark.parametrize("name", [*FIGURES, "outliers"])
def test_the_two_criteria_never_contradict_each_other(name):
    said = run("compare", PUBLISHED / name, PUBLISHED / "exact" / name).stdout
    assert ("0 only in A, 0 only in B" in said, ", 0 differ" in said) == (True, True)


def test_the_papers_admm_differs_from_fast_only_where_it_stopped_near_the_threshold():
    paper, fast = published("paper/kdc_bern"), published("kdc_bern").query("N == 200")
    differ = paper["recovered"] != fast["recovered"]  # which needs the same ids
    assert paper["evidence"][differ].tolist() == ["iteration_limit"] * 2
    assert paper["rel_error"][differ].between(1e-3, 1.2e-3).all()
    assert not fast["evidence"][differ].isin(PROOFS).any()


def test_verdicts_of_the_papers_admm_recompute(tmp_path):
    rows = published("paper/kdc_bern").sort_values("iterations").groupby("recovered").head(1)
    again = recomputed("paper/kdc_bern", rows, tmp_path)
    assert (set(again["solver"]), again["recovered"].tolist()) == (
        {"paper"},
        rows["recovered"].tolist(),
    )


@pytest.mark.parametrize(
    "name",
    [
        f"{name}/{path.parent.name}"
        for name in COMPARED
        for path in sorted(PUBLISHED.glob(f"{name}/*/trials.csv"))
    ]
    + ["mixture_large"],
)
def test_a_sample_of_each_method_recomputes(name, tmp_path):
    rows = published(name).dropna(subset="recovered").nsmallest(3, "order")
    assert recomputed(name, rows, tmp_path)["recovered"].tolist() == rows["recovered"].tolist()


@pytest.mark.parametrize("name", ["mixture/exact", "mixture_large"])
def test_exact_proves_its_verdicts_on_mixtures(name):
    assert published(name)["evidence"].isin(PROOFS).mean() >= 0.995


@pytest.mark.parametrize("name", EXACT)
def test_a_sample_of_exact_verdicts_recomputes(name, tmp_path):
    rows = published(f"exact/{name}").query(f"order <= 500 and evidence in {PROOFS}").head(8)
    assert recomputed(f"exact/{name}", rows, tmp_path)["evidence"].equals(rows["evidence"])


def test_scaling_root_has_equal_clusters_and_is_proved():
    rows = published("exact/scaling_root")
    assert rows["evidence"].isin(PROOFS).mean() >= 0.98
    assert set(rows["sizes"]) == {"balanced"}
    assert rows["r_hat"].equals(rows["N"] // rows["k"])


def test_the_dual_agrees_with_bisection_on_a_sample():
    rows = published("relaxations/bisection").query("ari == 1").groupby("recovered").head(3)
    assert len(rows) == 6
    for row in rows.to_dict("records"):
        keys = {key: row[key] for key in ("N", "r_hat", "alpha", "p", "sizes", "diagonal", "trial")}
        margin = bisection_dual.margins(sdpclust.sample(**keys))[1]
        assert (margin > bisection_dual.ZERO) == row["recovered"]


def test_the_rule_for_no_noise_gives_every_proved_verdict():
    trials = no_noise.measure()
    assert (len(trials), set(trials["exact"])) == (400, {True, False})
    assert trials["rule"].equals(trials["exact"])
