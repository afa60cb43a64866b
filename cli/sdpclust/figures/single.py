"""One figure of a sweep, or of several solvers, for a program to show or change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib import rcParams
from matplotlib.figure import Figure

from sdpclust.figures.choice import Choice
from sdpclust.figures.exhibits import compared, gather, solvers_of
from sdpclust.figures.fonts import font_warning, lacking
from sdpclust.figures.gallery import KINDS
from sdpclust.figures.means import chosen_metric, showing
from sdpclust.figures.settings import setting_exhibits
from sdpclust.figures.style import Look, StyledFigure, house_style
from sdpclust.support.errors import InputError, warn_caller


def single_figure(
    paths: Sequence[Path], kind: str | None, choice: Choice, look: Look, metric: str | None = None
) -> Figure:
    exhibits = gather(paths, Path(), choice, warn_caller)
    exhibit = compared(exhibits, Path(), (), warn_caller) if len(exhibits) > 1 else exhibits[0]
    solvers = [member.sweep.label for member in exhibits if member.sweep]
    if exhibit is None or (len(paths) == 1 and len(set(solvers)) < len(solvers)):
        raise InputError(
            f"{paths[0]}: these {len(exhibits)} sweeps are not several solvers on one panel. "
            "Name one sweep's folder."
        )
    if metric := chosen_metric(metric, exhibits, warn_caller):
        exhibit = showing(metric, [exhibit, *exhibits])[0]  # or else the one solver that has it
    exhibit = next(iter(setting_exhibits(exhibits, Path(), choice, metric, warn_caller)), exhibit)
    available = [name for name, entry in KINDS.items() if entry.items(exhibit)]
    if kind is not None and kind not in available:
        raise InputError(f"{paths[0]} has no figure `{kind}`. Choose from {', '.join(available)}.")
    chosen = KINDS[kind or available[0]]
    with house_style(replace(look, solvers=solvers_of([exhibit]))):
        figure = chosen.draw(chosen.items(exhibit), exhibit.title)
        if isinstance(figure, StyledFigure) and not look.ax:
            figure.draw_without_rendering()  # so that the ticks are made in this style too
            figure.style = {key: rcParams[key] for key in rcParams if key != "backend"}
        warning = font_warning(lacking())
    if warning:
        warn_caller(warning)
    return figure.figure  # the whole, if `ax` is in a subfigure
