"""Figures for print, the user's choices about them, and uneven grids."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

import sdpclust
from helpers import PUBLISHED, run, sweep


def texts(figure):
    FigureCanvasAgg(figure).draw()
    return [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]


@pytest.mark.parametrize("kind", ["recovery", "boundary", "evidence", "solvers", "time"])
def test_print_figures_have_their_width_no_heading_and_legible_type(config, tmp_path, kind):
    sweep(config, tmp_path, "--solver=exact,fast", "--trials=1")
    folder = tmp_path / "small" / ("" if kind in ("solvers", "time") else "exact")
    figure = sdpclust.plot(folder, kind, style="paper", width=3.2)
    assert (figure.get_figwidth(), figure.get_suptitle()) == (3.2, "")
    for text in texts(figure):
        assert text.get_fontsize() >= 8
        fonts = [get_font(findfont(name)).get_charmap() for name in text.get_fontfamily()]
        assert all(any(ord(c) in font for font in fonts) for c in text.get_text() if c != "\n")
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 3.2


def test_kinds_of_evidence_differ_in_grey():
    figure = sdpclust.plot(PUBLISHED / "kdc_bern", "evidence", panel=1)
    colours = [patch.get_facecolor()[:3] for patch in figure.legends[0].get_patches()]
    greys = np.sort(np.array(colours) @ [0.299, 0.587, 0.114])
    assert len(greys) >= 4
    assert np.diff(greys).min() > 0.1


def test_the_users_choices_reach_the_figure(finished, tmp_path):
    (style := tmp_path / "mine.mplstyle").write_text("axes.labelsize: 17")
    figure = sdpclust.plot(finished, cmap="magma", xlim=(0, 0.5), ylim=(2, 9), mplstyle=style)
    axes = figure.axes[0]
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 0.5), (2, 9))
    assert (axes.collections[0].get_cmap().name, axes.xaxis.label.get_fontsize()) == ("magma", 17)


@pytest.mark.parametrize(
    "words",
    ["--style papr", "--width 0.1", "--width wide", "--cmap nope", "--xlim 1 0", "--panel 7"],
)
def test_a_bad_choice_is_named(finished, words):
    assert words.split()[0] in run("plot", finished, *words.split(), status=2).stderr


def test_a_finer_row_leaves_no_gap_in_the_others(config, finished):
    sweep(config, finished.parent, "--set=r_hat=12", "--set=p=0.5")
    axes = sdpclust.plot(finished).axes[0]
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    assert len(boxes) == 7
    assert sum(box.width * box.height for box in boxes) == pytest.approx(
        np.ptp(axes.get_xlim()) * np.ptp(axes.get_ylim())
    )
