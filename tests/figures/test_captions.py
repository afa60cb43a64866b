"""A config's captions, from the file to the figure."""

import json
import re

import pytest
import yaml
from matplotlib.text import Text

import sdpclust
from helpers import SMALL, read_config, run, sweep
from sdpclust.figures.labels import wrapped

CAPTIONED = r"""
title: From $5 to $6
solver: [{name: exact, row_sums: [at_most, equal]}, {name: rounded, max_iterations: 5}, spectral]
metrics: [accuracy]
captions:
  beta: Noise $q$
  N: Order $\nu$
  accuracy: overlap $\rho$
  exact: Ames
  exact row_sums=equal: $k$-means relaxation
  rounded: _Rounded, \$1
  max_iterations: $T$
"""


def texts(figure):
    figure.draw_without_rendering()
    return {" ".join(text.get_text().split()) for text in figure.findobj(Text)}


@pytest.fixture
def captioned(config, tmp_path):
    config.write_text(SMALL.replace("trials: 4", "trials: 1") + CAPTIONED)
    assert "Warning" not in sweep(config, tmp_path).output
    return tmp_path / "small"


@pytest.mark.parametrize("style", ["screen", "paper"])
def test_figures_use_them(captioned, style, caplog):
    found = texts(sdpclust.plot(captioned, "heatmaps", style=style))
    assert {
        *("Noise $q$", "Ames row_sums=at_most", "$k$-means relaxation", r"_Rounded, \$1 $T$=5"),
    } <= {re.sub(r"^\(.\) ", "", text).partition(" (")[0] for text in found}
    assert any(r"Order $\nu$ = 24" in text for text in found)
    assert r"Mean overlap $\rho$" in texts(sdpclust.plot(captioned / "spectral", metric="accuracy"))
    legend = sdpclust.plot(captioned, style=style).legends[0].get_texts()
    assert any("Rounded" in text.get_text() for text in legend)
    assert not caplog.records  # of a missing glyph


def test_a_title_stays_text_beside_its_solvers_caption(captioned):
    heading = sdpclust.plot(captioned / "exact-row_sums=equal").get_suptitle()
    assert heading.startswith(r"From \$5 to \$6 (solver $k$-means relaxation)")


def test_changing_one_repeats_no_trial(config, finished):
    before = (finished / "trials.csv").read_bytes()
    for caption in ("Noise", "Rate $q$"):
        sweep(config, finished.parent, "--set", f"captions={{p: '{caption}'}}")
        assert sdpclust.plot(finished).axes[0].get_xlabel() == caption
    assert (finished / "trials.csv").read_bytes() == before
    assert read_config(finished / "config.yaml").captions == (("p", "Rate $q$"),)
    run("merge", finished, "--out", finished.parent / "joined")
    assert sdpclust.plot(finished.parent / "joined").axes[0].get_xlabel() == "Rate $q$"


def test_solvers_that_were_swept_apart_share_them_or_draw_a_warning(config, tmp_path):
    sweep(config, tmp_path, "--solver=exact,spectral", "--set=captions={p: Old}")
    sweep(config, tmp_path, "--solver=spectral", "--set=captions={p: New, exact: Ours}")
    with pytest.warns(UserWarning, match="different captions for `p`, and `Old` is drawn"):
        found = texts(sdpclust.plot(tmp_path / "small"))
    assert any(text.startswith("Ours (") for text in found)


def test_a_stored_one_that_cannot_be_drawn_stops_nothing(finished):
    manifest = json.loads((finished / "sweep.json").read_text())
    manifest["config"]["captions"] = {"p": r"$\nosuch$"}
    (finished / "sweep.json").write_text(json.dumps(manifest))
    assert "the caption of `p` is not used" in run("plot", finished, "--format=png").output


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (r"p: $\nosuch$", r"line 9, key `captions.p`: .*Unknown symbol: \\nosuch"),
        (r"p: $x^$", "line 9, key `captions.p`: matplotlib cannot draw"),
        ("p: In $", r"line 9, key `captions.p`: a \$ has no partner"),
        (r'p: "$\alpha$"', "line 9, key `captions.p`: .*single quotes"),
        (r'p: "$\sigma$"', "line 9, key `p`: .*single quotes"),
        ("p: Noise: q", "line 9, key `p`: .*needs single quotes"),
        ("p: 'Ames's q'", "line 9, key `p`: .*is typed ''"),
        ("p: [a, b]", "line 9, key `captions.p`: expected a line for each name"),
        ("p:", "line 9, key `captions.p`: expected a line for each name"),
        ("p: a\n  beta: b", "line 10, key `captions.beta`: has a caption already"),
        ("fast: a\n  exact: a", "line 10, key `captions.exact`: another solver has this"),
        ("fast: a\nvariables: {fast: N}", "line 9, key `captions.fast`: is a solver's name too"),
    ],
)
def test_mistakes_name_their_line(config, lines, message):
    config.write_text(f"{SMALL}captions:\n  {lines}\n")
    with pytest.raises(sdpclust.InputError, match=message):
        read_config(config)


def test_only_a_name_that_nothing_could_have_draws_a_warning(config):
    names = "spectral", "fast tolerance=1e-3 trace=joint", "alpah", "fast tolerance=0.5"
    solver = {"name": "fast", "trace": "joint", "tolerance": 0.001}
    keys = {"solver": solver, "captions": {name: name.upper() for name in names}}
    config.write_text(SMALL + yaml.safe_dump(keys, sort_keys=False))
    said = []
    read_config(config, warn=said.append)
    assert len(said) == 2
    assert said[0].endswith("Did you mean `alpha`?")
    assert "captions.fast tolerance=0.5" in said[1]


def test_a_variable_may_still_be_called_captions(config):
    config.write_text(SMALL.replace("0.9\n", "captions\n", 1) + "variables: {captions: 0.9}\n")
    loaded = read_config(config, [("captions", "0.8", "--set")])
    assert {cell.alpha for cell in loaded.planned} == {0.8}


def test_no_line_ends_inside_a_formula():
    text = r"The $a + b + c + d$ of \$1 and $\frac{x y}{z}$ (and an aside)"
    for width in range(5, 60):
        lines = wrapped(text, width).split("\n")
        assert " ".join(lines) == text
        assert all(line.replace(r"\$", "").count("$") % 2 == 0 for line in lines)


def test_the_theorems_legend_has_no_symbol_that_a_caption_may_have_taken(config, tmp_path):
    flags = "--set=r_hat=[8, 12]", "--set=captions={alpha: $p$, p: $q$}"
    sweep(config, tmp_path, *flags)
    legend = " ".join(texts(sdpclust.plot(tmp_path / "small", "boundary")))
    assert "theorem's curve" in legend
    assert "alpha" not in legend


@pytest.mark.parametrize("style", ["screen", "paper"])
def test_long_ones_leave_room_for_the_plots(config, captioned, style):
    sweep(
        config, captioned.parent, "--set=captions={p: Chance of an edge between any two clusters}"
    )
    figure = sdpclust.plot(captioned, "heatmaps", style=style, width=3.39)
    assert min(axes.bbox.height for axes in figure.axes) > figure.dpi
