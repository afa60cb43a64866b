"""Keeping a folder's config true: running it must reproduce every row in the folder."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from sdpclust.config.design import Point
from sdpclust.config.resolved import Config, Grid
from sdpclust.instances.cell import Cell
from sdpclust.store.rows import Row


def covering(config: Config, earlier: Config | None, rows: Iterable[Row]) -> Config:
    """`config`, with the earlier panels that hold other rows, and new ones for any rows left.

    It keeps every metric that a row has.
    """
    done: dict[Cell, int] = {}
    measured: dict[str, None] = {}
    for row in rows:
        measured |= dict.fromkeys(row.metrics)
        done[row.cell] = max(done.get(row.cell, 0), row.trial + 1)
    planned = config.planned() if done else {}
    config = config.measuring([*measured, *config.settings.metrics])
    if earlier and set(config.order) < set(earlier.order):  # some of its solvers are swept again
        config = replace(config, order=earlier.order)

    def holds_other_rows(grid: Grid) -> bool:
        return any(min(done.get(c, 0), grid.trials) > planned.get(c, 0) for c in grid.cells())

    before = earlier.grids if earlier and done else ()
    kept = tuple(grid for grid in before if grid in config.grids or holds_other_rows(grid))
    if kept:
        points = replace(config, grids=kept).points()
        new = (g for g in config.grids if any(points.get(p, 0) < g.trials for p in g.points))
        config = replace(config, grids=(*kept, *new))
    return with_cells(config, done)


def with_cells(config: Config, trials: Mapping[Cell, int]) -> Config:
    """`config`, with more panels if it does not plan this many trials in these cells."""
    planned = config.planned() if trials else {}
    return _adding(config, {Point.of(c): n for c, n in trials.items() if n > planned.get(c, 0)})


def with_points(config: Config, trials: Mapping[Point, int]) -> Config:
    """The config, also planning these trials at points whose variables and formulas it keeps."""
    points, cells = config.points(), config.planned()
    lacking = {p: n for p, n in trials.items() if p not in points or n > cells[p.cell]}
    return _adding(config, lacking)


def _adding(config: Config, trials: Mapping[Point, int]) -> Config:
    if not trials:
        return config
    names = dict.fromkeys(name for point in trials for name in reversed(point.listed()))
    fewest = min((_panels(trials, name) for name in names), key=len)
    return replace(config, grids=(*config.grids, *fewest))


def _panels(trials: Mapping[Point, int], along: str) -> list[Grid]:
    """One for each set of points that have as many trials and differ only in `along`."""
    lines: dict[str, tuple[Grid, list[Any]]] = {}
    for point, count in trials.items():
        listed = point.listed()
        grid = Grid.through(point, count, {along: ()} if along in listed else {})
        lines.setdefault(repr(grid), (grid, []))[1].append(listed.get(along))
    return [
        replace(
            grid,
            values=grid.values | {along: tuple(sorted(line))}
            if along in grid.values
            else grid.values,
        )
        for grid, line in lines.values()
    ]
