"""Trying a config's models and metrics on a few instances, before any trial is run."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sdpclust import plugins
from sdpclust.config.resolved import Config
from sdpclust.edits.probes import probe
from sdpclust.sampling.identity import Trial
from sdpclust.sampling.models import DISTRIBUTIONS
from sdpclust.sampling.planted import Model
from sdpclust.support.errors import InputError


def rehearse(
    configs: Sequence[Config], source: str, warn: Callable[[str], None], *, is_local: bool
) -> None:
    """`configs` are one source's, and so have the same grids.

    A Dask client may lack the workers' memory, so it draws no instance just for a warning.
    """
    cells = [cell for grid in configs[0].grids for cell in grid.extremes()]
    try:
        drawn = [cell for cell in cells if is_local or cell.model]
        negative = [cell for cell in drawn if _may_be_negative(cell) and probe(cell).drops_nodes]
        if measuring := next((config for config in configs if config.settings.metrics), None):
            _try_metrics(measuring.settings.metrics, min(cells, key=lambda cell: cell.order))
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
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


def _may_be_negative(cell: Model) -> bool:
    if cell.distribution in DISTRIBUTIONS:
        return min(cell.means) < 0
    try:
        return bool(cell.model or probe(cell))
    except InputError:  # a user's distribution may refuse some means, and only those trials fail
        return False


def _try_metrics(metrics: Sequence[str], cell: Model) -> None:
    if own := [name for name in metrics if name in plugins.active().metrics]:
        from sdpclust.solvers.scoring import measure_labels, prepare  # a slow import

        trial = Trial(cell, 0, 0)
        truth = prepare(trial).labels
        for complaint in measure_labels(trial, truth, np.roll(truth, 1), own)[1].values():
            raise InputError(f"{complaint}. Correct it.")
