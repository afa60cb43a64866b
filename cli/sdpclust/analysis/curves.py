"""Where the equation of a config's curve holds on a panel."""

from __future__ import annotations

from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from sdpclust.analysis.panels import Panel, design_of, follows
from sdpclust.config.formulas import Formula
from sdpclust.sampling.parameters import PARAMETERS, SPELLINGS

STEPS = 400
Array = NDArray[Any]


def trace_curve(panel: Panel, equation: Formula, x: Array, y: Array | None) -> list[Array]:
    """Its pieces, each with a row for each point, over a grid of these positions.

    With no y each piece is a single x. There are none if the panel lacks one of its names.
    """
    axes = {panel.x: x} if y is None else {panel.x: x[None, :], str(panel.y): y[:, None]}
    if (values := _values(panel, equation, axes)) is None:
        return []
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
    cells, design = panel.cells, design_of(panel.cells)
    scope: dict[str, Any] = dict(axes)
    names = [name for name in (*PARAMETERS, *design.variables) if cells[name].notna().all()]
    for name in (name for name in names if name not in axes):
        if cells[name].nunique() == 1 and not (design and name in design.rules):
            scope[name] = float(cells[name].iloc[0])
    scope = design.known(scope)
    for name in (name for name in names if name not in scope):  # it moves with an axis
        for axis in (axis for axis in axes if follows(cells, name, [axis])):
            known = cells.groupby(axis)[name].first().astype(float)
            scope[name] = np.interp(axes[axis], known.index.to_numpy(float), known.to_numpy())
    scope = design.known(scope)
    scope = {other: scope[name] for other, name in SPELLINGS.items() if name in scope} | scope
    if not design.has_all(scope, equation):
        return None
    return np.asarray(equation.values(scope) + np.zeros(np.broadcast(*axes.values()).shape))
