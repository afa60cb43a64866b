"""Figures that go into a paper as they are."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from PIL import Image

import sdpclust
from helpers import PUBLISHED, run, sweep
from sdpclust.config.formulas import FUNCTIONS
from sdpclust.figures.labels import typeset
from sdpclust.plugins import registry


def legend(figure):
    return " ".join(
        text.get_text() for each in figure.legends for text in each.get_texts()
    ).replace("\n", " ")


def test_what_python_returns_saves_as_the_command_does(finished, tmp_path):
    run("plot", finished, "--out", tmp_path, "--style=paper", "--width=8.6cm", "--format=pdf")
    figure = sdpclust.plot(finished, style="paper", width="8.6cm")
    figure.savefig(tmp_path / "ours.pdf")
    for name in ("small", "ours"):
        data = (tmp_path / f"{name}.pdf").read_bytes()
        assert b"/Type3" not in data
        assert b"/CreationDate" not in data
        assert b"/MediaBox [ 0 0 243.779" in data
    figure.savefig(buffer := io.BytesIO())
    assert Image.open(buffer).width == int(8.6 / 2.54 * 300)
    figure.savefig(buffer := io.BytesIO(), dpi=100)
    assert Image.open(buffer).width == int(8.6 / 2.54 * 100)


@pytest.mark.parametrize("kind", ["recovery", "boundary", "evidence"])
def test_ax_takes_one_panel_and_leaves_the_rest_of_the_figure_alone(finished, kind):
    figure = Figure(figsize=(8, 3))
    left, right = figure.subfigures(1, 2)[1].subplots(1, 2)
    assert sdpclust.plot(finished, kind, ax=right) is figure
    assert right.collections
    assert right.get_legend()
    assert not left.has_data()
    assert (tuple(figure.get_size_inches()), figure.get_suptitle(), figure.legends) == (
        (8, 3),
        "",
        [],
    )
    figure.savefig(io.BytesIO())


def test_ax_refuses_several_panels():
    ax = Figure().add_subplot()
    with pytest.raises(sdpclust.InputError, match=r"this figure has 2\. Choose one with panel="):
        sdpclust.plot(PUBLISHED / "outliers", ax=ax)


def test_solvers_by_panels(tmp_path):
    config = {"problem": "clique", "distribution": "bernoulli", "N": [12, 14], "alpha": 0.9}
    config |= {"r_hat": [3, 4, 6], "p": [0, 0.2, 0.4], "trials": 1}
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver="spectral,exact")
    figure = sdpclust.plot(trials, "heatmaps", style="paper", width="8.6cm")
    found = [(a.get_title()[:9], a.get_subplotspec().rowspan.start) for a in figure.axes[:4]]
    assert found == [("(a) spect", 0), ("(b) exact", 0), ("(c) spect", 1), ("(d) exact", 1)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a * log(N) / N", r"a\,\mathrm{log}(N)/N"),
        ("a - (b - c) / (2 * d)", r"a - (b - c)/(2\,d)"),
        ("a / b * c", r"(a/b)\,c"),
        ("a - (b + c)", "a - (b + c)"),
        ("(-a)^2 + -a^(b + 1)", "{(-a)}^{2} + (-{a}^{b + 1})"),
        ("sqrt(a) * 2 // 1e-9", r"\lfloor \sqrt{a} \cdot 2/(10^{-9})\rfloor"),
    ],
)
def test_a_formula_keeps_its_meaning_as_mathematics(formula, expected):
    assert typeset(formula, str) == expected


def test_every_function_can_be_drawn():
    for name in FUNCTIONS:
        assert MathTextParser("path").parse(f"${typeset(f'{name}(x)^2 * y', str)}$").width > 0


def test_formulas_in_titles_and_legends_are_mathematics(tmp_path):
    config = {"problem": "clique", "distribution": "bernoulli", "N": 12, "k": 2, "trials": 1}
    config |= {
        "alpha": "t * p",
        "p": 0.1,
        "variables": {"t": [2, 8]},
        "captions": {"p": "Noise $q$"},
    }
    with registry.using(registry.Plugins()):
        sdpclust.method(lambda W, k, level=0.5, mode="": W[0] > level, name="cut")
        solver = {"name": "cut", "level": {"formula": "alpha / 2"}, "mode": "a-b"}
        figure = sdpclust.plot(
            sdpclust.run_sweep(config, tmp_path, jobs=1, solver=solver), style="paper"
        )
    assert r"$\alpha = t\,{q}$" in figure.axes[0].get_title()
    assert r"cut level=$\alpha/2$ mode=a-b" in legend(figure)


def test_a_sum_in_a_ratio_of_sizes_has_brackets(tmp_path):
    config = {"problem": "clique", "distribution": "bernoulli", "N": 12, "alpha": 0.9, "p": 0.1}
    config |= {"sizes": ["t", "1 - t"], "variables": {"t": [0.25, 0.5]}, "trials": 1}
    figure = sdpclust.plot(sdpclust.run_sweep(config, tmp_path, jobs=1, solver="spectral"))
    assert "= t : (1 - t)$" in figure.axes[0].get_title()


def test_each_part_can_be_hidden():
    def drawn(hide):
        figure = sdpclust.plot(PUBLISHED / "exact/kdb_bern", "boundary", style="paper", hide=hide)
        text = legend(figure) + figure.axes[0].get_title()
        return [word in text for word in ("Theorem", "Fitted", "Predicted", "$N = 200$", "Solver")]

    assert drawn("theorem,criterion") == [False, False, True, True, False]
    assert drawn(["prediction", "parameters"]) == [True, True, False, False, True]


def test_figure_1_names_its_solver_its_criterion_and_k():
    figure = sdpclust.plot(PUBLISHED / "kdc_bern", panel=1, style="paper")
    assert r"Solver fast: recovered when the optimum $X$ has $\|X - X_0\|^2" in legend(figure)
    [axis] = [child.yaxis for child in figure.axes[0].child_axes]
    counts = dict(
        zip(axis.get_ticklocs(), (t.get_text() for t in axis.get_ticklabels()), strict=True)
    )
    assert counts[85] == "2"
    assert all(int(k) == 200 // (5 * np.ceil(r_hat / 5)) for r_hat, k in counts.items())
    assert 67.5 in axis.get_minorticklocs()


def test_missing_glyphs_draw_one_warning(config, tmp_path):
    sweep(config, tmp_path, "--set=title=聚类", "--set=captions={p: '噪 $q$'}")
    [warning] = run("plot", tmp_path / "small", "--format=png").stderr.splitlines()
    assert "lacks 噪类聚" in warning
    assert "font.family" in warning
    with pytest.warns(UserWarning, match="lacks") as caught:
        sdpclust.plot(tmp_path / "small").savefig(io.BytesIO())
    assert len(caught) == 1


def test_usetex_with_no_latex_is_one_line(finished, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (style := tmp_path / "tex.mplstyle").write_text("text.usetex: True")
    [line] = run("plot", finished, "--mplstyle", style, status=2).stderr.splitlines()
    assert "needs LaTeX, which is not installed" in line
