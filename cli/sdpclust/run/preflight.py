"""Trying a config's models and metrics on a few instances, before any trial is run."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, tee
from typing import Any

import numpy as np

from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import Grid
from sdpclust.instances.cell import Cell
from sdpclust.instances.controls import check_signal, check_varies
from sdpclust.instances.forms import Form
from sdpclust.instances.models import DISTRIBUTIONS
from sdpclust.instances.probes import probe
from sdpclust.instances.trial import Trial
from sdpclust.plugins import registry
from sdpclust.plugins.binding import is_estimator
from sdpclust.plugins.labels import Labels
from sdpclust.solvers.footprint import COPIES, Footprint, footprint, largest
from sdpclust.solvers.run import check_size, measure
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.layout import Target
from sdpclust.support import memory
from sdpclust.support.errors import InputError

PILOT_ORDER = 1000
# Before a model is refused, about this many cells are tried beside those at the ends.
MORE_CELLS = 12


def preflight(targets: Sequence[Target], *, is_local: bool, is_refined: bool) -> list[Target]:
    """Return the targets with their `doubts`. They have the same grids.

    A Dask client may lack the workers' memory, so it draws only what a user's model does.
    """
    first = targets[0].experiment
    for target in targets if is_local else ():
        if shortage := measured_footprint(target.experiment).shortage:
            raise InputError(f"with {target.spec.label}, {shortage}")
    drawn = [c for c in first.extremes if is_local or c.model or c.order <= PILOT_ORDER]
    own = list(filter(_is_users, drawn))
    if any(target.spec.is_about_our_program for target in targets):
        for cell in own:
            check_size(cell, probe(cell).size)
    doubts = _controls(own, first.grids, is_refined)
    for target in targets:
        _check_signs(target.experiment, drawn)
    # Under a timeout a metric may be one that never ends.
    untimed = (replace(each.spec, planted="") for each in targets if not each.experiment.timeout)
    without_X = dict.fromkeys(name for spec in untimed for name in spec.measurable)
    _try_metrics(list(without_X), min(first.extremes, key=lambda cell: cell.order))
    return [replace(each, doubts=doubts | {"k": _note_on_k(each.spec)}) for each in targets]


def _check_signs(experiment: Experiment, cells: Sequence[Cell]) -> None:
    """Under Xe <= e a negative W fails however clear its clusters, so that must be asked for."""
    spec = experiment.spec
    if (
        "row_sums" not in spec.keys
        or experiment.states_row_sums
        or "row_sums" in dict(spec.settings)
    ):
        return
    for cell in (c for c in cells if _may_be_negative(c) and probe(c).drops_nodes):
        remedy = "Add" if cell.outliers else "Write `row_sums: equal`, or add"
        raise InputError(
            f"in the cell {cell.describe()}, W is so negative that the optimum under Xe ≤ e "
            f"gains by dropping nodes, and {spec.label} would fail for that reason "
            f"alone. {remedy} a constant to W. To run it as it is, write `row_sums: at_most`."
        )


def measured_footprint(experiment: Experiment) -> Footprint:
    """The memory of the largest trial, going by what any user's model is seen to draw."""
    cells = (cell for grid in experiment.grids for cell in grid.largest_cells())
    return largest(footprint(experiment.spec, cell, _lean_bytes(cell)) for cell in cells)


def _lean_bytes(cell: Cell) -> int | None:
    if cell.model not in registry.active().models:
        return None
    # Drawing a dense W of this size, only to find that it is dense, could exhaust the memory.
    if cell.order > memory.largest_order(COPIES):
        with suppress(InputError):
            if not probe(_shrunk(cell)).lean_bytes:
                return 0
    with suppress(InputError):  # the preflight or the cell's own trials will say why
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


def _note_on_k(spec: SolverSpec) -> str:
    name, given = spec.name, dict(spec.settings)
    if not is_estimator(estimator := spec.solver.function):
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
    for name in (name for name in metrics if name in registry.active().metrics):
        instance = (trial := Trial(cell, 0, 0)).shuffled(Form.DRAWN)
        _, complaints = measure(trial, instance, name, Labels(np.roll(instance.labels, 1)))
        for complaint in complaints.values():
            raise InputError(f"{complaint}. Correct it.")
