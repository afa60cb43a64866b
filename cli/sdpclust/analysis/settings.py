"""Joining a solver's variants into panels that have a setting as an axis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from sdpclust.analysis.boundary import measure_boundary
from sdpclust.analysis.contest import Contest, Entry, rows_in
from sdpclust.analysis.panels import FOLDER, Panel, cell_of
from sdpclust.config.variants import Variant
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.settings import Computed, finite_number
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row

# A value for each of the settings that are axes.
Place = tuple[float, ...]


def place_of(sweep: Sweep, axes: Sequence[str]) -> Place | None:
    """None unless it ran with one finite number for each, whether given or by default."""
    own = _ran_with(sweep)
    numbers = [finite_number(own.get(axis.removeprefix(SETTING))) for axis in axes]
    return tuple(x for x in numbers if x is not None) if None not in numbers else None


def _ran_with(sweep: Sweep) -> dict[str, Any]:
    """Each setting that its solver is known to have."""
    shared = sweep.manifest.config.settings.shared() if sweep.manifest else {}
    keys = {key: shared.get(key) for key in sweep.meaning.keys}
    return dict(sweep.meaning.defaults) | keys | dict(sweep.variant.settings)


def along_settings(sweeps: Sequence[tuple[Sweep, Sequence[Panel]]]) -> list[Contest]:
    """Each sweep's panels name the settings as axes, and have yet to get those columns.

    A cell is placed at the values that it ran with, and left out if one is no number. Variants
    that differ only in those make one entry. A solver that lacks the setting is level along it.
    """
    # A folder from before version 0.5 records no defaults, but a variant shows that there is one.
    known = {(sweep.solver, name) for sweep, _ in sweeps for name in _ran_with(sweep)}
    members: dict[str, dict[str, list[tuple[Sweep, Panel]]]] = defaultdict(dict)
    for sweep, panels in sweeps:
        for panel in panels:
            axes = [a for a in panel.settings if (sweep.solver, a.removeprefix(SETTING)) in known]
            cells = panel.cells.assign(**{axis: _values(sweep, panel, axis) for axis in axes})
            if len(cells := cells.dropna(subset=axes)):
                family = members[panel.name].setdefault(_family(sweep, axes), [])
                family.append((sweep, replace(panel, cells=cells)))
    contests = []
    for families in members.values():
        panels = [panel for family in families.values() for _, panel in family]
        places = pd.concat(panel.cells.reindex(columns=panel.settings) for panel in panels).dropna()
        if len(places):
            entries = [_entry(name, family, places) for name, family in families.items()]
            contests.append(Contest(sorted(entries, key=lambda entry: entry.is_level)))
    return contests


def _values(sweep: Sweep, panel: Panel, axis: str) -> pd.Series:
    name = axis.removeprefix(SETTING)
    if not isinstance(value := _ran_with(sweep).get(name), Computed):
        return pd.Series(finite_number(value), panel.cells.index, dtype=float)
    by_cell = sweep.require_manifest().config.settings.by_cell
    models = map(cell_of, panel.cells.to_dict("records"))
    return pd.Series([by_cell.get(m, {}).get(name) for m in models], panel.cells.index, dtype=float)


def _family(sweep: Sweep, axes: Sequence[str]) -> str:
    """The solver's label without the settings on the axes. A formula keeps its own line."""
    variant = sweep.variant
    rest = (
        (name, value)
        for name, value in variant.settings
        if SETTING + name not in axes or isinstance(value, Computed)
    )
    return Variant(variant.name, tuple(rest)).label + sweep.label.removeprefix(variant.label)


def _entry(name: str, family: Sequence[tuple[Sweep, Panel]], places: pd.DataFrame) -> Entry:
    parts, rows = {}, dict[str, Row]()
    for sweep, panel in family:
        lacks = [axis for axis in panel.settings if axis not in panel.cells]
        own = place_of(sweep, [axis for axis in panel.settings if axis not in lacks])
        cells = panel.cells.assign(**{FOLDER: sweep.folder})
        parts[own] = cells.merge(places[lacks].drop_duplicates(), "cross") if lacks else cells
        rows |= {f"{key} {own}": row for key, row in rows_in(panel, sweep).items()}
    cells = pd.concat(parts.values()).sort_values(panel.settings, kind="stable", ignore_index=True)
    boundary = measure_boundary(replace(panel, cells=cells, folder=None, solver=family[0][0].label))
    return Entry(name, boundary, rows, sweep.metrics, sweep.meaning, bool(lacks), tuple(lacks))
