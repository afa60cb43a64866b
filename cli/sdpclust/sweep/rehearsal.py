"""Trying a config's models and metrics on a few instances, before any trial is run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdpclust import plugins
from sdpclust.config.resolved import Config
from sdpclust.plugins._calls import guesses, unset_count
from sdpclust.plugins.binding import METRIC, bind, is_estimator
from sdpclust.sampling.control import _doubt
from sdpclust.sampling.forms import Form
from sdpclust.sampling.identity import Trial
from sdpclust.sampling.models import DISTRIBUTIONS
from sdpclust.sampling.planted import Instance, Model
from sdpclust.sampling.probes import probe
from sdpclust.solvers import find_solver
from sdpclust.solvers.footprint import COPIES, Footprint, footprint, largest
from sdpclust.solvers.settings import Settings
from sdpclust.solvers.trial import check_size
from sdpclust.support import memory
from sdpclust.support.errors import InputError

PILOT_ORDER = 1000


def rehearse(
    configs: Sequence[Config],
    source: str,
    warn: Callable[[str], None],
    *,
    is_local: bool,
    tell: Callable[[str], None] = lambda _: None,
) -> None:
    """`configs` are one source's, and so have the same grids.

    A Dask client may lack the workers' memory, so it draws no instance just for a warning.
    """
    cells = [cell for grid in configs[0].grids for cell in grid.extremes()]
    try:
        for config in configs if is_local else ():
            if shortage := measured_footprint(config).shortage:
                raise InputError(f"with {config.variant.label}, {shortage}")
        drawn = [cell for cell in cells if is_local or cell.model]
        negative = [cell for cell in drawn if _may_be_negative(cell) and probe(cell).drops_nodes]
        own = list(filter(_is_users, drawn))
        if any(config.settings.meaning.is_about_our_program for config in configs):
            for cell in own:
                check_size(cell, probe(cell).size)
        doubts = _doubts(own)
        # Under a timeout a metric may be one that never ends.
        if measuring := next((c for c in configs if c.settings.metrics and not c.timeout), None):
            without_X = Settings(metrics=measuring.settings.metrics).measurable
            _try_metrics(without_X, min(cells, key=lambda cell: cell.order))
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
    for doubt, is_fault in doubts:
        warn(f"{source}: {doubt}") if is_fault else tell(f"Note: {doubt}")
    bindings = {name: find_solver(name).takes for name in (c.settings.solver for c in configs)}
    metrics = (pair for config in configs for pair in config.functions.metrics.items())
    bindings |= {f"the metric `{name}`": bind(function, METRIC) for name, function in metrics}
    for name, binding in bindings.items():
        for guess in guesses(binding):
            warn(f"{source}: {name} {guess}")
    caveats = [config.settings.meaning.caveat for config in configs]
    for note in dict.fromkeys(filter(None, [*map(_note_on_k, configs), *caveats])):
        tell(f"Note: {note}")
    hurt = [
        config.variant.label
        for config in configs
        if "row_sums" in config.settings.meaning.keys and config.settings.row_sums == "at_most"
    ]
    if negative and hurt:
        remedy = "" if negative[0].outliers else "Use `row_sums: equal`, or "
        warn(
            f"{source}: in the cell {negative[0].describe()}, W is so negative that the optimum "
            f"under Xe ≤ e gains by dropping nodes, and {hurt[0]} will fail for that reason "
            f"alone. {remedy}{'add' if remedy else 'Add'} a constant to W."
        )


def measured_footprint(config: Config) -> Footprint:
    """The memory of the largest trial, going by what any user's model is seen to draw."""
    cells = (cell for grid in config.grids for cell in grid.largest_cells())
    return largest(footprint(config.settings, cell, _lean_bytes(cell)) for cell in cells)


def _lean_bytes(cell: Model) -> int | None:
    if cell.model not in plugins.active().models:
        return None
    # Drawing a dense W of this size, only to find that it is dense, could exhaust the memory.
    if cell.order > memory.largest_order(COPIES):
        with suppress(InputError):
            if not probe(_shrunk(cell)).lean_bytes:
                return 0
    with suppress(InputError):  # the rehearsal or the cell's own trials will say why
        return probe(cell).lean_bytes
    return None


def _shrunk(cell: Model) -> Model:
    counts = {name: getattr(cell, name) for name in ("M", "N", "r_hat", "outliers")}
    small: dict[str, Any] = {
        name: max(n * PILOT_ORDER // cell.order, 1) for name, n in counts.items() if n
    }
    return replace(cell, **small)


def _is_users(cell: Model) -> bool:
    """Whether the cell is drawn by a user's function that is loaded."""
    return f"{cell.source.kind} {cell.source.name}" in plugins.active().homes and _can_be_drawn(
        cell
    )


def _doubts(cells: Sequence[Model]) -> list[tuple[str, bool]]:
    """The positive control, on each source's cells from the smallest."""
    by_source = defaultdict(list)
    for cell in sorted((cell for cell in cells if not cell.is_trivial), key=lambda c: c.order):
        by_source[cell.source].append(cell)
    found = (_doubt(source, partial(map, _drawn, own)) for source, own in by_source.items())
    return [(doubt, is_fault) for doubt, is_fault in found if doubt]


def _drawn(cell: Model) -> Instance:
    return Trial(cell, 0, 0).instance(Form.DRAWN)


def _note_on_k(config: Config) -> str:
    name, given = config.settings.solver, dict(config.own_settings)
    if is_estimator((solver := find_solver(name)).function):
        from sdpclust.plugins.estimators import note_on_k  # a slow import

        note = note_on_k(solver.function, given)
    else:
        note = unset_count(solver.takes, given, name)
    return note and f"{name} {note}"


def _may_be_negative(cell: Model) -> bool:
    return min(cell.means) < 0 if cell.distribution in DISTRIBUTIONS else _can_be_drawn(cell)


def _can_be_drawn(cell: Model) -> bool:
    try:
        return bool(cell.model or probe(cell))
    except InputError:  # a user's distribution may refuse some means, and only those trials fail
        return False


def _try_metrics(metrics: Sequence[str], cell: Model) -> None:
    if own := [name for name in metrics if name in plugins.active().metrics]:
        from sdpclust.solvers.scoring import measure_labels, prepare  # a slow import

        trial = Trial(cell, 0, 0)
        truth = prepare(trial, Form.DRAWN).labels
        for complaint in measure_labels(trial, truth, np.roll(truth, 1), own)[1].values():
            raise InputError(f"{complaint}. Correct it.")
