"""How much memory one trial takes, which depends on its solver, its model and its metrics."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sdpclust.instances.cell import Cell
from sdpclust.instances.forms import Form
from sdpclust.instances.models import MODELS
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METRIC, bind
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support import memory

# The peak while an instance is drawn, checked, shuffled and used, in copies of it.
COPIES = 6


@dataclass(frozen=True)
class Footprint:
    """`arrays` dense ones of the cell's order, and `more` bytes for points or a sparse W."""

    cell: Cell
    arrays: int
    more: int

    @property
    def bytes(self) -> int:
        return memory.bytes_needed(self.cell.order, self.arrays) + self.more

    @property
    def shortage(self) -> str:
        """Empty if it fits."""
        if self.bytes <= (free := memory.bytes_available()):
            return ""
        name = "M + N" if self.cell.M else "N"
        remedy = f"Keep {name} below {memory.largest_order(self.arrays or 1):,} here."
        if 2 * self.more > self.bytes:
            remedy = f"Most is for what `{self.cell.model}` draws, so make that or {name} smaller."
        needed = memory.gigabytes(self.bytes)
        return f"one trial needs {needed} of memory and {memory.gigabytes(free)} is free. {remedy}"


def footprint(spec: SolverSpec, cell: Cell, lean_bytes: int | None = None) -> Footprint:
    """`lean_bytes` is the size of the points or the sparse W that the model draws, if known.

    Until a user's model has drawn something, it is taken to draw the least that it might.
    """
    model, form = cell.source.model, spec.form(cell)
    if model and model.dimension:
        lean_bytes = 8 * cell.N * int(cell.values[model.dimension])
    is_users = bool(cell.model) and model is not MODELS.get(cell.model)
    stays_sparse = is_users and lean_bytes != 0 and not (model and model.points)
    is_lean = form is Form.DRAWN or (form is Form.SPARSE and stays_sparse)
    solver = spec.solver
    arrays = 0 if is_lean and not solver.planted else solver.arrays  # an X is always dense
    metrics = registry.active().only(f"metric {name}" for name in spec.metrics).metrics.values()
    if any("W" in bind(metric, METRIC).inputs for metric in metrics):
        arrays = max(arrays, COPIES)
    return Footprint(cell, arrays, COPIES * (lean_bytes or 0))


def largest(footprints: Iterable[Footprint]) -> Footprint:
    return max(footprints, key=lambda each: each.bytes)
