"""Pictures of matrices: the inside of one trial, and a user's data in cluster order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sdpclust.figures.style import new_figure
from sdpclust.sdp.program import Array
from sdpclust.sdp.solution import Solution

MOST_NAMES = 40


def trial_figure(
    title: str,
    W: Array | None,
    X0: Array | None,
    solution: Solution | None,
    tolerance: float,
    X: Array | None = None,
    labels: Mapping[str, Array] | None = None,
) -> Figure:
    """Whatever is given of: W and X0; a solution, or a user's own X; and rows of labels by name."""
    X = solution.X if solution else X
    layout = [["W", "X", "X0"], ["gap", "gap", "diff"]] if solution else [["W", "X0"]]
    layout = [["W", "X", "X0", "diff"]] if X is not None and not solution else layout
    layout, width = ([] if W is None else layout), 4.2 * len(layout[0])
    heights = [3.5] * len(layout) + ([1.5] if labels else [])
    mosaic: Any = layout + ([["labels"] * int(width // 4)] if labels else [])
    figure = new_figure(width, sum(heights) + 0.7, title)
    axes = figure.subplot_mosaic(mosaic, height_ratios=heights)
    if W is not None and X0 is not None:
        scale = {"vmin": min(X0.min(), 0), "vmax": X0.max()}
        _draw_matrix(axes["W"], W, "Weights $W$", cmap="Greys")
        _draw_matrix(axes["X0"], X0, "Planted solution $X_0$", **scale)
        if X is not None:
            _draw_matrix(axes["X"], X, "The relaxation's solution $X$", **scale)
            reach = float(np.abs(X - X0).max()) or 1.0
            _draw_matrix(axes["diff"], X - X0, "$X - X_0$", cmap="RdBu_r", vmin=-reach, vmax=reach)
    if solution:
        _draw_history(axes["gap"], solution, tolerance)
    if labels:
        _draw_labels(axes["labels"], labels)
    return figure


def _draw_labels(axes: Axes, labels: Mapping[str, Array]) -> None:
    """A strip for each row, with a colour for each cluster and white for -1."""
    strips = np.ma.masked_less(np.array(list(labels.values())), 0)
    colours = colormaps["tab10" if strips.max() < 10 else "tab20"]
    look: dict[str, Any] = {"cmap": colours, "vmin": -0.5, "vmax": colours.N - 0.5}
    axes.imshow(strips % colours.N, aspect="auto", interpolation="nearest", **look)
    axes.hlines(np.arange(1, len(strips)) - 0.5, *axes.get_xlim(), "white", lw=4)
    axes.set_yticks(range(len(labels)), list(labels), parse_math=False)
    notes = ["white for no cluster"] if strips.mask.any() else []
    notes += ["colours repeat"] if strips.max() >= colours.N else []
    axes.set(title="; ".join(["Labels", *notes]), xlabel="Node")


def _draw_matrix(axes: Axes, A: Array, title: str, label: str = "", **colours: Any) -> None:
    image = axes.imshow(A, aspect="auto", **colours)
    is_clipped = A.max() > 1.01 * colours.get("vmax", np.inf)
    axes.figure.colorbar(image, label=label, pad=0.02, extend="max" if is_clipped else "neither")
    axes.set_title(title)


def _draw_history(axes: Axes, solution: Solution, tolerance: float) -> None:
    history = solution.history
    steps = np.arange(1, len(history) + 1)
    objective = np.array([entry.objective for entry in history])
    change = np.abs(objective - objective[-1]) / max(abs(objective[-1]), 1)
    axes.plot(steps, [entry.violation for entry in history], label="Constraint violation")
    axes.plot(steps[:-1], change[:-1], label="Objective's distance from its last value", lw=0.9)
    axes.plot(steps, [entry.gap for entry in history], "o", ms=4, label="Duality gap")
    axes.axhline(tolerance, color="0.4", ls="--", lw=0.8, label="Tolerance")
    axes.set(yscale="log", xlabel="Iteration", ylabel="Relative size", title="Convergence")
    axes.set_ylim(bottom=tolerance / 1000)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper right")


def reordered_figure(
    title: str, A: Array, meaning: str, labels: Sequence[Array], names: Sequence[Sequence[str]]
) -> Figure:
    """A with each cluster's rows and columns together, and the outliers last.

    `labels` and `names` each hold those of the rows, then those of the columns.
    """
    k = int(labels[0].max()) + 1
    groups = [np.where(side < 0, k, side) for side in labels]
    orders = [np.argsort(side, kind="stable") for side in groups]
    figure = new_figure(7.6, 6.8, title)
    axes = figure.add_subplot()
    _draw_matrix(axes, A[np.ix_(*orders)], "", meaning, cmap="viridis")

    edges = [np.concatenate([[0], np.bincount(side).cumsum()]) - 0.5 for side in groups]
    for cluster in range(k):
        (top, bottom), (left, right) = (side[cluster : cluster + 2] for side in edges)
        box = [left, right, right, left, left], [top, top, bottom, bottom, top]
        axes.plot(*box, color="#ff5a36", lw=1.2, scalex=False, scaley=False)
    for axis, order, side, bounds in zip(
        (axes.yaxis, axes.xaxis), orders, names, edges, strict=True
    ):
        if len(order) <= MOST_NAMES:
            shown = [side[i][:24] for i in order]
            axis.set_ticks(range(len(order)), shown, parse_math=False, fontsize=8)
        else:
            every = len(bounds) // MOST_NAMES + 1
            words = [*map(str, range(k)), "outliers"][: len(bounds) - 1]
            axis.set_ticks(((bounds[1:] + bounds[:-1]) / 2)[::every], words[::every])
            axis.set_label_text("Cluster")
    if len(orders[1]) <= MOST_NAMES:
        axes.tick_params(axis="x", labelrotation=90)
    return figure
