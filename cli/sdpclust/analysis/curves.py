"""Where the equation of a config's curve holds on a panel."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from numpy.typing import NDArray

from sdpclust.analysis.cells import design_of
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.splitting import follows, is_tied
from sdpclust.config.formulas import Formula
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS

STEPS = 400
Array = NDArray[Any]


def trace_curve(panel: Panel, equation: Formula, x: Array, y: Array | None) -> list[Array]:
    """The curve's pieces over a grid of these positions, each with a row for each point.

    With no y each piece is a single x. There are none if the panel lacks one of its names.
    """
    positions = {panel.x: x} if y is None else {panel.x: x, str(panel.y): y}
    if (pieces := _trace(panel, equation, positions)) is not None:
        return pieces
    # A computed axis hides what it is computed from. So trace the curve there, and carry it over.
    cells, design = panel.cells, design_of(panel.cells)
    listed = [name for name in design.listed if cells[name].nunique() > 1]
    listed = [n for i, n in enumerate(listed) if not is_tied(cells, n, listed[:i])]
    if len(listed) != len(positions):
        return _between_cells(panel, equation, positions)
    spans = {name: positions.get(name, _around(cells[name])) for name in listed}
    # A root or a logarithm bends most in the first step.
    spans = {name: np.union1d(x, np.linspace(x[0], x[1], 100)) for name, x in spans.items()}
    pieces = []
    for piece in _trace(panel, equation, spans) or ():
        scope = _scope(panel, dict(zip(spans, piece.T, strict=True)))
        if all(name in scope for name in positions):
            pieces.append(np.column_stack([scope[name] for name in positions]))
    low, high = ([ends[end] for ends in positions.values()] for end in (0, -1))
    return [piece for piece in pieces if ((low <= piece) & (piece <= high)).all(axis=1).any()]


def _around(column: pd.Series) -> Array:
    """Positions through these values, and half a step beyond unless that is below zero."""
    values = np.pad(np.unique(column.to_numpy(float)), 1, "reflect", reflect_type="odd")
    positions = np.interp(np.linspace(0.5, len(values) - 1.5, STEPS), range(len(values)), values)
    return np.unique(np.maximum(positions, 0) if values[1] >= 0 else positions)


def _between_cells(panel: Panel, equation: Formula, positions: dict[str, Array]) -> list[Array]:
    """Where more names vary than there are axes, a curve is drawn only if one axis decides it."""
    cells, design = panel.cells, design_of(panel.cells)
    scope = _scope(panel, {name: cells[name].to_numpy(float) for name in design.listed})
    if not design or not design.has_all(scope, equation):
        return []
    sides = equation.values(scope) + np.zeros(len(cells))
    for place, name in enumerate(positions):
        at = cells[name].to_numpy(float)
        rising = np.sign(sides[at.argmax()] - sides[at.argmin()]) * sides[np.argsort(at)]
        is_one_to_one = np.array_equal(
            np.sign(np.diff(rising).round(9)), np.sign(np.diff(np.sort(at)).round(9))
        )
        if is_one_to_one and rising[0] <= 0 <= rising[-1]:
            piece = np.column_stack([ends[[0, -1]] for ends in positions.values()])
            piece[:, place] = np.interp(0, rising, np.sort(at))
            return [piece[: len(positions)]]
    return []


def _trace(panel: Panel, equation: Formula, positions: dict[str, Array]) -> list[Array] | None:
    """Over one name or two. None if they leave some name of the equation open."""
    x, y = [*positions.values(), None][:2]
    assert x is not None
    axes = dict(zip(positions, np.meshgrid(*positions.values(), sparse=True), strict=True))
    if (values := _values(panel, equation, axes)) is None:
        return None
    if y is None:
        values = np.vstack([values, values])
    values = np.ma.masked_invalid(values)
    if not values.count():
        return []
    pieces = []
    lines: Any = contour_generator(x, [0, 1] if y is None else y, values, line_type="Separate")
    # The sign also changes at a pole, where the two sides are far apart.
    largest = np.quantile(np.abs(values.compressed()), 0.9)
    for piece in lines.lines(0) or lines.lines(-1e-300):  # a root may lie on the grid's edge
        places = dict(zip(axes, piece.T, strict=False))
        piece[~(np.abs(_values(panel, equation, places)) <= largest)] = np.nan  # type: ignore[arg-type]
        if np.isfinite(piece).any():
            pieces.append(piece[:1, :1] if y is None else piece)
    return pieces


def _values(panel: Panel, equation: Formula, axes: dict[str, Array]) -> Array | None:
    scope = _scope(panel, axes)
    if not design_of(panel.cells).has_all(scope, equation):
        return None
    return np.asarray(equation.values(scope) + np.zeros(np.broadcast(*axes.values()).shape))


def _scope(panel: Panel, axes: dict[str, Array]) -> dict[str, Any]:
    """The value of every name that these fix."""
    cells, design = panel.cells, design_of(panel.cells)
    scope: dict[str, Any] = dict(axes)
    names = [name for name in (*PARAMETERS, *design.variables) if cells[name].notna().all()]
    for name in (name for name in names if name not in axes):
        if cells[name].nunique() == 1 and not (design and name in design.rules):
            scope[name] = float(cells[name].iloc[0])
    scope = design.known(scope)
    # A computed axis may have another value in every cell, and then all names would follow it.
    listed = [axis for axis in axes if not design or axis in design.listed]
    for name in (name for name in names if name not in scope):  # it moves with an axis
        for axis in (axis for axis in listed if follows(cells, name, [axis])):
            known = cells.groupby(axis)[name].first().astype(float)
            scope[name] = np.interp(axes[axis], known.index.to_numpy(float), known.to_numpy())
    scope = design.known(scope)
    return {other: scope[name] for other, name in SPELLINGS.items() if name in scope} | scope
