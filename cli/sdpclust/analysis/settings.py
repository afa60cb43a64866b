"""Panels that have a solver's setting as an axis, with one series for all of its variants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from sdpclust.analysis.boundary import with_boundaries
from sdpclust.analysis.cells import as_written
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.series import Series
from sdpclust.analysis.splitting import NO_AXIS, split_into_panels
from sdpclust.analysis.table import CELL, nontrivial
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.spec import Computed, finite_number


def place_of(series: Series, axes: Sequence[str]) -> tuple[float, ...] | None:
    """None unless it ran with one finite number for each, whether given or by default."""
    own = _ran_with(series)
    numbers = [finite_number(own.get(axis.removeprefix(SETTING))) for axis in axes]
    return tuple(x for x in numbers if x is not None) if None not in numbers else None


def _ran_with(series: Series) -> dict[str, Any]:
    """Each setting that its solver is known to have."""
    spec, shared = series.spec, {} if series.manifest.is_made_up else series.spec.shared
    return dict(spec.defaults) | {key: shared.get(key) for key in spec.keys} | dict(spec.settings)


def along_settings(
    several: Sequence[Series], x: str | None, y: str | None, hue: str | None, metric: str | None
) -> list[Panel]:
    """`x`, `y` or both are settings.

    A cell is placed at the values that it ran with, and left out if one is no number. Variants
    that differ only in those make one series. A solver that lacks the setting is level along it.
    """
    # A folder from before version 0.5 records no defaults, but a variant shows that there is one.
    known = {(series.spec.name, name) for series in several for name in _ran_with(series)}
    by_name: dict[str, dict[str, list[Panel]]] = defaultdict(dict)
    for series in several:
        for panel in _without_settings(series, x, y):
            panel = (panel.showing(metric) if metric else panel).as_curves(hue)
            axes = [
                a for a in panel.settings if (series.spec.name, a.removeprefix(SETTING)) in known
            ]
            cells = panel.cells.assign(**{axis: _values(panel.first, axis) for axis in axes})
            if len(cells := cells.dropna(subset=axes)):
                family = by_name[panel.name].setdefault(_family(series, axes), [])
                family.append(replace(panel, series=(panel.first.within(cells),)))
    found = []
    for families in by_name.values():
        panels = [panel for family in families.values() for panel in family]
        places = pd.concat(panel.cells.reindex(columns=panel.settings) for panel in panels).dropna()
        if len(places):
            joined = (_joined(label, family, places) for label, family in families.items())
            in_order = sorted(joined, key=lambda series: bool(series.lacks))
            found.append(with_boundaries(replace(panels[0], series=tuple(in_order))))
    return found


def _without_settings(series: Series, x: str | None, y: str | None) -> Iterator[Panel]:
    """A line of cells for each heatmap, or one cell for each curve, with the axes to come."""
    first, *second = (name for name in (x, y) if name and name.startswith(SETTING))
    other = y if x == first else x
    wants_heatmap = not second and (y == first or other not in (None, NO_AXIS))
    for line in split_into_panels(series, other, NO_AXIS):
        if wants_heatmap and len(line.cells) > 1:
            yield replace(line, x=first, y=line.x) if x == first else replace(line, y=first)
            continue
        for cell in line.cells.index:
            alone = line.first.within(line.cells.loc[[cell]])
            yield replace(line, series=(alone,), x=first, y=next(iter(second), None))


def _values(series: Series, axis: str) -> pd.Series:
    name, cells = axis.removeprefix(SETTING), series.cells
    if not isinstance(value := _ran_with(series).get(name), Computed):
        return pd.Series(finite_number(value), cells.index, dtype=float)
    values = [series.spec.by_cell.get(cell, {}).get(name) for cell in cells[CELL]]
    return pd.Series(values, cells.index, dtype=float)


def _family(series: Series, axes: Sequence[str]) -> str:
    """The solver's label without the settings on the axes. A formula keeps its own line."""
    spec = series.spec
    rest = ((n, x) for n, x in spec.settings if SETTING + n not in axes or isinstance(x, Computed))
    return replace(spec, settings=tuple(rest)).label + series.label.removeprefix(spec.label)


def _joined(label: str, family: Sequence[Panel], places: pd.DataFrame) -> Series:
    settings, parts = family[0].settings, {}
    lacks = [axis for axis in settings if axis not in family[0].cells]
    for panel in family:
        cells = (
            panel.cells.merge(places[lacks].drop_duplicates(), "cross") if lacks else panel.cells
        )
        parts[place_of(panel.first, [axis for axis in settings if axis not in lacks])] = cells
    return replace(
        family[0].first,
        label=label,
        cells=pd.concat(parts.values()).sort_values(settings, kind="stable", ignore_index=True),
        trials=pd.concat(nontrivial(panel.first.trials) for panel in family),
        members=tuple(panel.first.label for panel in family),
        lacks=tuple(lacks),
    )


def settings_table(panels: Sequence[Panel], variables: Sequence[str]) -> pd.DataFrame:
    """A row for each solver, value of the setting and cell."""
    tables = []
    for panel in (each for whole in panels for each in whole.apart):
        axes = panel.cells[panel.settings].rename(columns=lambda name: name.replace(" ", "_"))
        rest = as_written(panel.cells.drop(columns=panel.settings), variables)
        solver = pd.Series(panel.first.label, axes.index, name="solver")
        tables.append(pd.concat([solver, axes, rest], axis=1))
    return pd.concat(tables, ignore_index=True)
