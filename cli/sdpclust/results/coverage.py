"""Keeping a folder's config true: running it must reproduce every row in the folder."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from sdpclust.config.resolved import GRID_KEYS, Config, Grid
from sdpclust.planted import Model
from sdpclust.results.rows import Row


def covering(config: Config, earlier: Config | None, rows: Iterable[Row]) -> Config:
    """`config`, with the earlier panels that hold other rows, and new ones for any rows left."""
    done: dict[Model, int] = {}
    for row in rows:
        done[row.model] = max(done.get(row.model, 0), row.trial + 1)
    planned = config.planned() if done else {}

    def holds_other_rows(grid: Grid) -> bool:
        return any(min(done.get(c, 0), grid.trials) > planned.get(c, 0) for c in grid.cells())

    before = earlier.grids if earlier and done else ()
    kept = tuple(grid for grid in before if grid in config.grids or holds_other_rows(grid))
    if kept:
        planned = replace(config, grids=kept).planned()
        new = (g for g in config.grids if any(planned.get(c, 0) < g.trials for c in g.cells()))
        config = replace(config, grids=(*kept, *new))
    return with_cells(config, done)


def with_cells(config: Config, trials: Mapping[Model, int]) -> Config:
    """`config`, with more panels if it does not plan this many trials in these cells."""
    planned = config.planned() if trials else {}
    lacking = {cell: count for cell, count in trials.items() if count > planned.get(cell, 0)}
    if not lacking:
        return config
    fewest = min(
        (_panels(lacking, key) for key in ("p", "alpha", "r_hat", "N", "outliers")), key=len
    )
    return replace(config, grids=(*config.grids, *fewest))


def _panels(trials: Mapping[Model, int], along: str) -> list[Grid]:
    """One for each set of cells that have as many trials and differ only in `along`."""
    lines: dict[tuple[Any, ...], list[Any]] = {}
    for cell, count in trials.items():
        values = {key: getattr(cell, "clusters" if key == "k" else key) for key in GRID_KEYS}
        others = tuple((values | {along: ...}).items())
        line = cell.problem, cell.distribution, cell.sizes, count, others
        lines.setdefault(line, []).append(values[along])
    return [
        Grid(
            problem,
            distribution,
            sizes,
            count,
            {k: tuple(sorted(line)) if k == along else (v,) for k, v in others if v is not None},
        )
        for (problem, distribution, sizes, count, others), line in lines.items()
    ]
