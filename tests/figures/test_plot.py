import re
import shutil
import subprocess

import pandas as pd
import pytest

import sdpclust
from helpers import PUBLISHED, ROOT, contents, drop_rows, run, sweep, table_of


def test_plot_writes_figures_tables_and_one_self_contained_page(finished):
    before = contents(finished)
    run("plot", finished.parent)
    plots = finished.parent / "plots"
    names = {
        f"small{kind}.{form}" for kind in ("", "-boundary", "-evidence") for form in ("png", "pdf")
    }
    names |= {"small-summary.csv", "small-boundary.csv", "index.html"}
    assert {path.name for path in plots.glob("[!.]*")} == names
    assert contents(finished) == before

    trials = pd.read_csv(finished / "trials.csv")
    summary = pd.read_csv(plots / "small-summary.csv", index_col=["r_hat", "p"])
    assert summary["recovered"].equals(trials.groupby(["r_hat", "p"])["recovered"].sum())
    page = (plots / "index.html").read_text()
    assert re.findall(r'src="([^"]{0,5})', page) == ["data:"] * 3
    assert set(re.findall(r'<a href="([^#"]+)"', page)) == names - {"index.html"}


def test_cells_sit_at_their_true_coordinates_and_gaps_are_not_zeros(finished):
    drop_rows(finished, "r_hat == 4 and p == 0.9")
    axes = sdpclust.plot(finished).axes[0]
    mesh = axes.collections[0]
    boxes = [path.get_extents() for path in mesh.get_paths()]
    assert len(boxes) == 5
    assert [box.x0 for box in boxes[2:]] + [boxes[-1].x1] == pytest.approx(
        [-0.025, 0.025, 0.475, 1.325]
    )
    wider = sdpclust.load_trials(finished).query("r_hat == 12")
    assert mesh.get_array()[2:].tolist() == wider.groupby("p")["recovered"].sum().tolist()
    assert r"\hat{r}" in axes.get_ylabel()


@pytest.mark.parametrize(
    ("changes", "axes", "expected"),
    [
        (["r_hat=12"], {}, [("p", None)]),
        (["r_hat=12", "p=0"], {}, [("p", None)]),
        (["N=[24, 36]"], {}, [("p", "r_hat")] * 2),
        (["N=[24, 36]"], {"x": "N", "y": "p"}, [("N", "p")] * 2),
        (["r_hat=8", "outliers=[0, 2, 4]"], {}, [("p", "outliers")]),
        ([], {"y": "none"}, [("p", None)] * 2),
    ],
)
def test_what_varies_becomes_the_axes(config, tmp_path, changes, axes, expected):
    sweep(config, tmp_path, "--trials", 1, *(f"--set={change}" for change in changes))
    table = table_of(tmp_path / "small", "boundary", *(f"--{k}={name}" for k, name in axes.items()))
    panels = table.astype(object).fillna("").drop_duplicates("panel")
    rows = [(y, x) if x == "N" else (x, y or "") for x, y in expected]  # these run up the page
    assert list(zip(panels["along"], panels["across"], strict=True)) == rows


def test_a_users_text_stays_text(config, tmp_path):
    title = r"$a_b \nope$ <b>"
    sweep(config, tmp_path, "--trials", 1, "--name", "a_$b$", "--set", f"title={title}")
    run("plot", tmp_path, "--format", "svg")  # as mathematics, \nope would raise
    assert r"$a_b \nope$ &lt;b&gt;" in (tmp_path / "plots" / "index.html").read_text()
    assert (tmp_path / "plots" / "a_$b$.svg").exists()


def test_sweeps_that_share_a_figure_are_drawn_side_by_side(config, tmp_path):
    for name in ("left", "right"):
        sweep(config, tmp_path, "--trials", 1, "--name", name, "--set", "figure=both")
    run("plot", tmp_path, "--format", "png")
    assert (tmp_path / "plots" / "both.png").exists()


def test_unknown_trials_count_for_neither_side(config, tmp_path):
    """With every weight 1, X0 ties with other optima and `exact` has nothing to prove."""
    sweep(config, tmp_path, "--solver=exact", "--set=alpha=1", "--set=p=[0, 1]")
    run("plot", tmp_path, "--format", "png")
    summary = pd.read_csv(tmp_path / "plots" / "small-summary.csv", index_col="p")
    assert summary.loc[1, ["unknown", "rate_low", "rate_high"]].values.tolist() == [[4, 0, 1]] * 2
    assert summary.loc[1, "rate"].isna().all()
    assert set(pd.read_csv(tmp_path / "plots" / "small-boundary.csv")["status"]) == {"no_data"}


def test_mistakes_are_explained(finished, tmp_path):
    assert "no such folder" in run("plot", tmp_path / "absent", status=2).stderr
    assert "`r_hat`" in run("plot", finished, "--x", "rhat", status=2).stderr


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a clone")
@pytest.mark.parametrize("path", [PUBLISHED.parent, PUBLISHED, PUBLISHED / "kdc_bern"])
def test_git_ignores_wherever_plot_writes_by_default(path):
    ignored = subprocess.run(["git", "check-ignore", "-q", path / "plots" / "index.html"], cwd=ROOT)
    assert ignored.returncode == 0


def test_two_workers_draw_the_same_figures_as_one(finished, tmp_path, monkeypatch):
    run("plot", finished, "--format=png", "--out", tmp_path / "one")
    monkeypatch.setattr("sdpclust.figures.pages.cpu_count", lambda: 2)
    monkeypatch.setattr("sdpclust.figures.pages.PAGES_A_WORKER", 1)
    run("plot", finished, "--format=png", "--out", tmp_path / "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
