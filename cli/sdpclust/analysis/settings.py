"""Joining a solver's variants into panels that have a setting as an axis."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sdpclust.analysis.boundary import measure_boundary
from sdpclust.analysis.contest import Contest, Entry, rows_in
from sdpclust.analysis.panels import FOLDER, Panel
from sdpclust.config.variants import Variant
from sdpclust.results.folder import Sweep
from sdpclust.results.rows import Row
from sdpclust.sampling.parameters import SETTING

# A value for each of the settings that are axes.
Place = tuple[float, ...]


def place_of(sweep: Sweep, axes: Sequence[str]) -> Place | None:
    """None unless it has a finite number for each."""
    own = dict(sweep.variant.settings)
    values = [own.get(axis.removeprefix(SETTING)) for axis in axes]
    numbers = [float(x) for x in values if type(x) in (int, float) and x is not None]
    is_placed = len(numbers) == len(axes) and all(map(math.isfinite, numbers))
    return tuple(numbers) if is_placed else None


def along_settings(sweeps: Sequence[tuple[Sweep, Sequence[Panel]]]) -> list[Contest]:
    """Each sweep's panels name the settings as axes, and have yet to get those columns.

    Variants that differ only in those make one entry. Any other sweep is level: it is repeated at
    every place.
    """
    members: dict[str, dict[str, list[tuple[Sweep, Panel]]]] = defaultdict(dict)
    for sweep, panels in sweeps:
        for panel in panels:
            family = members[panel.name].setdefault(_family(sweep, panel.settings), [])
            family.append((sweep, panel))
    contests = []
    for families in members.values():
        found = (place_of(s, p.settings) for family in families.values() for s, p in family)
        if places := sorted(set(filter(None, found))):
            entries = [_entry(name, family, places) for name, family in families.items()]
            contests.append(Contest(sorted(entries, key=lambda entry: entry.is_level)))
    return contests


def _family(sweep: Sweep, axes: Sequence[str]) -> str:
    """Its label, less the settings that place it."""
    if place_of(sweep, axes) is None:
        return sweep.label + " "  # which keeps `mine` apart from `mine tau=1` and `mine tau=2`
    variant = sweep.variant
    rest = tuple(pair for pair in variant.settings if SETTING + pair[0] not in axes)
    return Variant(variant.name, rest).label + sweep.label.removeprefix(variant.label)


def _entry(name: str, family: Sequence[tuple[Sweep, Panel]], places: Sequence[Place]) -> Entry:
    parts, rows = {}, dict[str, Row]()
    for sweep, panel in family:
        own = place_of(sweep, panel.settings)
        for place in [own] if own else places:
            columns = dict(zip(panel.settings, place, strict=True))
            parts[place] = panel.cells.assign(**columns, **{FOLDER: sweep.folder})
        rows |= {f"{key} {own}": row for key, row in rows_in(panel, sweep).items()}
    cells = pd.concat([parts[place] for place in sorted(parts)], ignore_index=True)
    boundary = measure_boundary(replace(panel, cells=cells, folder=None))
    return Entry(name.rstrip(), boundary, rows, tuple(sweep.metrics), sweep.meaning, own is None)
