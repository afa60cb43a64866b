"""A heatmap in characters, for the end of a sweep."""

from __future__ import annotations

import numpy as np
import pandas as pd

from sdpclust.analysis.cells import is_trivial
from sdpclust.analysis.panels import Panel

BLOCKS, ASCII = "·░▒▓█", ".:+*#"
MAX_PANELS, MAX_ROWS, MAX_COLUMNS = 4, 10, 32


def text_heatmaps(panels: list[Panel], shades: str) -> str:
    parts = [_heatmap(panel, shades) for panel in panels[:MAX_PANELS]]
    if len(panels) > MAX_PANELS:
        parts.append(f"(and {len(panels) - MAX_PANELS} more panels)")
    key = f"Recovered: {shades[0]} never, {shades[1:-1]} sometimes, {shades[-1]} always"
    if any(_rates(panel).isna().to_numpy().any() for panel in panels[:MAX_PANELS]):
        key += "; blank has no verdict, or only one cluster"
    if any(panel.cells["unknown"].any() for panel in panels[:MAX_PANELS]):
        key += "; ? has unknown trials"
    return "\n\n".join([*parts, key])


def _rates(panel: Panel) -> pd.DataFrame:
    """Where rows have been refined apart, only the columns that they all have."""
    grid = _grid(panel, panel.cells["rate"].mask(is_trivial(panel.cells)))
    counts = panel.cells[panel.x].value_counts().sort_index()
    shared = counts == len(grid)
    return grid[counts.index[shared]] if shared.iloc[0] and shared.iloc[-1] else grid


def _heatmap(panel: Panel, shades: str) -> str:
    grid = _rates(panel)
    count = grid.size
    grid = grid.iloc[:: -_stride(len(grid), MAX_ROWS), :: _stride(grid.shape[1], MAX_COLUMNS)]
    sampled = f", showing {grid.size:,} of {count:,} cells" if grid.size < count else ""
    lines = [panel.name + sampled, *([f"{panel.y:>8}"] if panel.y else [])]
    unknown = _grid(panel, panel.cells["unknown"]) > 0
    for y, rates in grid.iterrows():
        label = f"{y:g}" if panel.y else ""
        shaded = ((_shade(rate, shades), unknown.at[y, x]) for x, rate in rates.items())
        lines.append(f"{label:>8} " + "".join(s + ("?" if is_open else s) for s, is_open in shaded))
    lines.append(f"{'':>8} {panel.x} = {grid.columns[0]:g} to {grid.columns[-1]:g}")
    return "\n".join(lines)


def _stride(count: int, limit: int) -> int:
    return -(-count // limit)


def _shade(rate: float, shades: str) -> str:
    if np.isnan(rate):
        return " "
    return shades[0 if rate == 0 else -1 if rate == 1 else 1 + int(3 * rate)]


def _grid(panel: Panel, values: pd.Series) -> pd.DataFrame:
    """The cells' values by y and x, NaN where there is no trial."""
    values = values.where(panel.cells["trials"] > 0).astype(float)
    rows = panel.cells[panel.y] if panel.y else 0
    table = pd.DataFrame({"y": rows, "x": panel.cells[panel.x], "value": values})
    return table.pivot(index="y", columns="x", values="value")
