"""Trying a config's models and metrics on a few instances, before any trial is run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, tee
from typing import Any

import numpy as np

from sdpclust.config.resolved import Config, Grid
from sdpclust.instances.cell import Cell
from sdpclust.instances.controls import check_signal, check_varies
from sdpclust.instances.forms import Form
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.instances.probes import probe
from sdpclust.instances.trial import Trial
from sdpclust.plugins import registry
from sdpclust.plugins.binding import is_estimator
from sdpclust.solvers.footprint import COPIES, Footprint, footprint, largest
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.table import find_solver
from sdpclust.solvers.trial import check_size
from sdpclust.support import memory
from sdpclust.support.errors import InputError

PILOT_ORDER = 1000
# Before a model is refused, about this many cells are tried beside those at the ends.
MORE_CELLS = 12


def rehearse(
    configs: Sequence[Config], source: str, *, is_local: bool, is_refined: bool
) -> list[Config]:
    """Return the configs with their `doubts`. They are one source's, and so have the same grids.

    A Dask client may lack the workers' memory, so it draws only what a user's model does.
    """
    grids = configs[0].grids
    cells = [cell for grid in grids for cell in grid.extremes()]
    try:
        for config in configs if is_local else ():
            if shortage := measured_footprint(config).shortage:
                raise InputError(f"with {config.variant.label}, {shortage}")
        drawn = [cell for cell in cells if is_local or cell.model or cell.order <= PILOT_ORDER]
        own = list(filter(_is_users, drawn))
        if any(config.settings.meaning.is_about_our_program for config in configs):
            for cell in own:
                check_size(cell, probe(cell).size)
        doubts = _controls(own, grids, is_refined)
        _check_signs(configs, drawn)
        # Under a timeout a metric may be one that never ends.
        if measuring := next((c for c in configs if c.settings.metrics and not c.timeout), None):
            without_X = Settings(metrics=measuring.settings.metrics).measurable
            _try_metrics(without_X, min(cells, key=lambda cell: cell.order))
        return [replace(c, doubts=(*doubts.items(), ("k", _note_on_k(c)))) for c in configs]
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__


def _check_signs(configs: Sequence[Config], cells: Sequence[Cell]) -> None:
    """Under Xe <= e a negative W fails however clear its clusters, so that must be asked for."""
    for config in (config for config in configs if "row_sums" in config.settings.meaning.keys):
        if config.states_row_sums or "row_sums" in dict(config.own_settings):
            continue
        for cell in (c for c in cells if _may_be_negative(c) and probe(c).drops_nodes):
            remedy = "Add" if cell.outliers else "Write `row_sums: equal`, or add"
            raise InputError(
                f"in the cell {cell.describe()}, W is so negative that the optimum under Xe ≤ e "
                f"gains by dropping nodes, and {config.variant.label} would fail for that reason "
                f"alone. {remedy} a constant to W. To run it as it is, write `row_sums: at_most`."
            )


def measured_footprint(config: Config) -> Footprint:
    """The memory of the largest trial, going by what any user's model is seen to draw."""
    cells = (cell for grid in config.grids for cell in grid.largest_cells())
    return largest(footprint(config.settings, cell, _lean_bytes(cell)) for cell in cells)


def _lean_bytes(cell: Cell) -> int | None:
    if cell.model not in registry.active().models:
        return None
    # Drawing a dense W of this size, only to find that it is dense, could exhaust the memory.
    if cell.order > memory.largest_order(COPIES):
        with suppress(InputError):
            if not probe(_shrunk(cell)).lean_bytes:
                return 0
    with suppress(InputError):  # the rehearsal or the cell's own trials will say why
        return probe(cell).lean_bytes
    return None


def _shrunk(cell: Cell) -> Cell:
    counts = {name: getattr(cell, name) for name in ("M", "N", "r_hat", "outliers")}
    small: dict[str, Any] = {
        name: max(n * PILOT_ORDER // cell.order, 1) for name, n in counts.items() if n
    }
    return replace(cell, **small)


def _is_users(cell: Cell) -> bool:
    """Whether the cell is drawn by a user's function that is loaded."""
    return f"{cell.source.kind} {cell.source.name}" in registry.active().homes and _can_be_drawn(
        cell
    )


def _controls(cells: Sequence[Cell], grids: Sequence[Grid], is_refined: bool) -> dict[str, str]:
    """Check what each of the user's models draws, and return any doubt about it."""
    doubts = {}
    for source in sorted({cell.source for cell in cells}):
        doubts[owner := " ".join(source)] = ""
        if not registry.active().homes[owner].options.get("check", True):
            continue
        own = [grid for grid in grids if grid.source == source]
        ends = sorted((c for c in cells if c.source == source), key=lambda cell: cell.order)
        every = [cell for grid in own for cell in grid.cells() if cell.order <= ends[-1].order]
        between = filter(_can_be_drawn, every[:: len(every) // MORE_CELLS + 1])
        tried = tee(chain(ends, between))
        if is_refined or any(grid.trials > 1 for grid in own):
            check_varies(source, tried[0])
        doubts[owner] = check_signal(source, tried[1])
    return doubts


def _note_on_k(config: Config) -> str:
    name, given = config.settings.solver, dict(config.own_settings)
    if not is_estimator(estimator := find_solver(name).function):
        return ""
    from sdpclust.plugins.estimators import takers_of_k  # a slow import

    if not (takers := takers_of_k(estimator)):
        return f"{name} is not told k, since it has no `n_clusters` or `n_components`."
    if len(takers) > 1 and given.keys().isdisjoint(takers):
        raise InputError(
            f"{name} may take k as `{'` or `'.join(takers)}`. Say which, as in "
            f"solver: {{name: {name}, {takers[0]}: {{formula: k}}}}."
        )
    return ""


def _may_be_negative(cell: Cell) -> bool:
    return min(cell.means) < 0 if cell.distribution in DISTRIBUTIONS else _can_be_drawn(cell)


def _can_be_drawn(cell: Cell) -> bool:
    try:
        return bool(cell.model or probe(cell))
    except InputError:  # a user's distribution may refuse some means, and only those trials fail
        return False


def _try_metrics(metrics: Sequence[str], cell: Cell) -> None:
    if own := [name for name in metrics if name in registry.active().metrics]:
        from sdpclust.solvers.scoring import measure_labels, prepare  # a slow import

        trial = Trial(cell, 0, 0)
        truth = prepare(trial, Form.DRAWN).labels
        for complaint in measure_labels(trial, truth, np.roll(truth, 1), own)[1].values():
            raise InputError(f"{complaint}. Correct it.")
