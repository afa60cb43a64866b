"""--where, --solver, --panel and --success, and the archive."""

import shutil

import pandas as pd
import pytest

import sdpclust
from helpers import PUBLISHED, contents, run, sweep
from sdpclust.plugins import registry

CELLS = {"problem": "clique", "distribution": "bernoulli", "k": 2, "alpha": 0.8, "name": "mine"}
CELLS |= {"N": [16, 20, 24], "solver": ["spectral", "exact", "polished"], "metrics": "accuracy"}
CURVES = "--x=p", "--y=none", "--format=svg"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A pilot of 2 trials a cell, and then 6 in other cells."""
    out = tmp_path_factory.mktemp("chosen")
    sdpclust.run_sweep(CELLS, out, jobs=1, p=[0.05, 0.75], trials=2)
    sdpclust.run_sweep(CELLS, out, jobs=1, p=[0.1, 0.3, 0.5], trials=6)
    return out / "mine"


def lines(figure):
    """Each solver's colour and marker, in the legend's order."""
    legend = figure.legends[0]
    handles = figure.axes[0].get_legend_handles_labels()
    looks = {
        name: (h[0].get_color(), h[0].get_marker())
        for h, name in zip(*handles, strict=True)
        if isinstance(h, tuple)
    }
    names = [text.get_text() for text in legend.get_texts()]
    return {name.split()[0]: looks[name] for name in names if name in looks}


def test_the_tables_and_the_report_follow_the_choice(folder, tmp_path):
    flags = "--where=trials >= 6", "--where=N in [16, 24]", "--solver=exact", "--solver=spectral"
    result = run("plot", folder, "--out", tmp_path, *flags, *CURVES)
    table = pd.read_csv(tmp_path / "mine-solvers-summary.csv")
    assert list(table["solver"].unique()) == ["exact", "spectral"]
    assert (set(table["N"]), set(table["p"]), len(table)) == ({16, 24}, {0.1, 0.3, 0.5}, 12)
    [pair] = pd.read_csv(tmp_path / "mine-solvers-paired.csv").groupby("a").sum().itertuples()
    assert pair.both + pair.only_a + pair.only_b + pair.neither + pair.unknown == 36
    assert not list(tmp_path.glob("polished*"))
    page = (tmp_path / "index.html").read_text()
    assert "partial" not in page + result.output
    assert "That leaves out 60 trials" in page
    assert "These solvers are left out: polished." in page


@pytest.mark.parametrize("flags", [["--panel=3", "--panel=1"], ["--panel=3,1"]])
def test_several_panels_are_drawn_in_their_order(folder, tmp_path, flags):
    run("plot", folder / "exact", "--out", tmp_path, *flags, *CURVES)
    assert list(
        pd.read_csv(tmp_path / "exact-boundary.csv")["panel"].str.extract(r"N=(\d+)")[0]
    ) == ["24", "16"]
    assert set(pd.read_csv(tmp_path / "exact-summary.csv")["N"]) == {16, 24}
    figure = sdpclust.plot(folder, x="p", y="none", panel=[3, 1], style="paper")
    assert [axes.get_title()[:11] for axes in figure.axes] == ["(a) $N = 24", "(b) $N = 16"]


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--where=N == 200", "no cell meets this. In these sweeps N is 16, 20, 24."),
        ("--where=problem == biclique", "problem is clique"),
        ("--where=size > 1", "`size` is not known here. Choose from M, N,"),
        ("--solver=exact,fats", "no such solver"),
        ("--panel=1,x", "Choose from: 1 is"),
        ("--success=nmi > 0.5", "Choose from recovered, ari, accuracy"),
        ("--hide=legend", "no such part"),
    ],
)
def test_a_choice_of_nothing_lists_the_choices(folder, tmp_path, flag, words):
    assert words in run("plot", folder, "--out", tmp_path, flag, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_flag_that_takes_one_value_is_not_overruled_silently(config):
    result = run(
        "sweep", config, "--dry-run", "--trials=1", "--trials=2", "--set=N=30", "--set=p=0"
    )
    assert result.stderr == "Warning: --trials is given more than once. Only the last counts.\n"


def test_marks_follow_the_config_whatever_is_drawn(folder):
    def drawn(path=folder, **more):
        return lines(sdpclust.plot(path, where="N == 20", **more))

    every = drawn()
    assert list(every) == CELLS["solver"]
    assert len(set(every.values())) == 3
    with pytest.warns(UserWarning, match="do not measure accuracy: exact"):
        assert drawn(metric="accuracy") == {name: every[name] for name in ("spectral", "polished")}
    chosen = drawn(solver=["polished", "exact"])
    assert list(chosen.items()) == [(name, every[name]) for name in ("polished", "exact")]
    [alone] = sdpclust.plot(folder / "polished", where="N == 20").axes[0].containers
    assert (alone[0].get_color(), alone[0].get_marker()) == every["polished"]


def test_sweeping_some_solvers_again_keeps_the_order(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "mine")
    for solver in ("polished,exact", "polished"):
        sdpclust.run_sweep(CELLS, tmp_path, jobs=1, p=0.1, trials=1, solver=solver)
    figure = sdpclust.plot(tmp_path / "mine", where="N == 20", solver="exact,polished")
    assert lines(figure).items() <= lines(sdpclust.plot(folder, where="N == 20")).items()


def test_a_rule_of_success_gives_the_rates_and_claims_no_proof(folder, tmp_path):
    run("plot", folder / "spectral", "--out", tmp_path, "--panel=1", *CURVES)
    before = contents(tmp_path)
    result = run("plot", folder, "--out", tmp_path, "--success=accuracy >= 0.9", *CURVES)
    assert "do not measure accuracy: exact" in result.stderr
    out = (tmp_path / "success-accuracy-ge-0.9").rename(tmp_path.with_name("by-rule"))
    assert contents(tmp_path) == before
    trials = sdpclust.load_trials(folder / "spectral")
    expected = trials.assign(met=trials["accuracy"] >= 0.9).groupby(["N", "p"])["met"].mean()
    found = pd.read_csv(out / "spectral-summary.csv").set_index(["N", "p"])["rate"]
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)
    assert trials["recovered"].sum() < (trials["accuracy"] >= 0.9).sum()
    for name in ("spectral", "mine-solvers"):
        assert "ecovered when accuracy ≥ 0.9" in (out / f"{name}.svg").read_text()
    assert "planted ones, up to" not in (out / "index.html").read_text()


def test_under_a_rule_even_exact_has_no_proof(folder, tmp_path):
    result = run("plot", folder / "exact", "--out", tmp_path, "--success=not recovered", *CURVES)
    [page] = tmp_path.rglob("index.html")
    assert "proved" not in (result.stdout + page.read_text()).lower()
    assert not list(tmp_path.rglob("*evidence*"))
    table, trials = (
        pd.read_csv(page.with_name("exact-summary.csv")),
        sdpclust.load_trials(folder / "exact", unknown=False),
    )
    assert table["recovered"].sum() == sum(trials["recovered"] == 0)
    assert table["unknown"].sum() == table["trials"].sum() - len(trials)


def test_a_failed_trial_never_succeeds_and_one_with_no_value_is_unknown(config, tmp_path):
    with registry.using(registry.Plugins()):
        sdpclust.method(lambda W, k: 1 / 0 if W.mean() > 0.8 else W[0], name="mine")
        sdpclust.metric(lambda truth, labels: 1 if len(set(truth)) == 2 else float("nan"), "score")
        sweep(config, tmp_path, "--solver=mine", "--set=metrics=score", status=1)
    run("plot", tmp_path / "small", "--success=score > 0 or seconds < 0", "--format=svg")
    [path] = tmp_path.rglob("small-summary.csv")
    assert pd.read_csv(path)[["recovered", "unknown", "failed"]].sum().tolist() == [8, 8, 8]


def test_the_error_of_fast_is_no_rule(finished):
    assert "stops early" in run("plot", finished, "--success=rel_error < 0.1", status=2).stderr


@pytest.mark.slow
def test_an_archive_is_passed_over_only_beside_other_sweeps(finished, tmp_path):
    def drawn(*paths):
        shutil.rmtree(out := tmp_path / "out", ignore_errors=True)
        result = run("plot", *paths, "--out", out, "--format=svg")
        return {
            path.name.removesuffix("-summary.csv") for path in out.rglob("*summary.csv")
        }, result.stderr

    results = tmp_path / "results"
    shutil.copytree(finished, results / "published/old")
    shutil.copy(PUBLISHED / ".sdpclust-archive", results / "published")
    assert drawn(results) == ({"old"}, "")
    shutil.copytree(finished, results / "mine")
    names, said = drawn(results)
    assert (names, said.count("\n")) == ({"mine"}, 1)
    assert f"sdpclust plot {results / 'published'}" in said
    assert drawn(results / "published") == ({"old"}, "")
    (results / "published/.sdpclust-archive").unlink()
    assert drawn(results) == ({"mine", "old"}, "")
