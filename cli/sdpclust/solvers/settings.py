"""What gives a row its meaning: its solver's question, and the settings that it ran with."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Real
from typing import Any, Literal

from sdpclust.instances.cell import Cell
from sdpclust.instances.forms import Form
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METRIC, bind
from sdpclust.sdp.defaults import MAX_ITERATIONS, RECOVERY_THRESHOLD, TOLERANCE
from sdpclust.solvers.table import DEFAULT, RESERVED, SOLVERS, USERS, Criterion, Solver, find_solver

Trace = Literal["joint", "per_side"]
RowSums = Literal["at_most", "equal"]
_BORROWS_K = (
    "is not told k, but the rounding of its X is. So its labels cannot show that it finds the "
    "number of clusters. A metric of X can, such as its rank."
)


@dataclass(frozen=True)
class Meaning:
    """What a folder records of its `Solver`, so that its rows can be read without that.

    Attributes:
        defaults: The settings that its function takes, each with its default if that is a number.
        borrows_k: It is a relaxation that is not told k, though the rounding of its X is.
    """

    solver: str
    criterion: Criterion
    keys: tuple[str, ...]
    sees_labels: bool
    planted: str = ""
    defaults: tuple[tuple[str, float | None], ...] = field(default=(), compare=False)
    borrows_k: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, name: str, solver: Solver, own: tuple[tuple[str, Any], ...] = ()) -> Meaning:
        """`own` are its settings."""
        by_labels = solver.chooses_criterion and ("criterion", "labels") in own
        criterion = Criterion.LABELS if by_labels else solver.criterion
        takes = solver.takes
        defaults = tuple((key, finite_number(takes.parameters[key].default)) for key in takes.own)
        is_told = "k" in takes.inputs or any(value == Computed("k") for _, value in own)
        return cls(
            *(name, criterion, solver.keys, solver.sees_labels, solver.planted, defaults),
            borrows_k=bool(solver.planted) and not is_told,
        )

    @property
    def caveat(self) -> str:
        """What a reader of its labels' scores must know, if anything."""
        return f"{self.solver} {_BORROWS_K}" if self.borrows_k else ""

    @property
    def is_about_optimum(self) -> bool:
        """Whether the verdicts are about a relaxation's optimum, and not about labels."""
        return self.criterion is not Criterion.LABELS

    @property
    def is_about_our_program(self) -> bool:
        """Whether the relaxation is the paper's, or its variant with Xe = e, and not a user's."""
        return self.is_about_optimum and not self.planted

    @property
    def is_numerical(self) -> bool:
        """Whether the verdicts are read from a user's X, so that none is proved."""
        return self.is_about_optimum and bool(self.planted)

    @property
    def has_labels(self) -> bool:
        """Every row has an `ari`, and may have other metrics."""
        return not self.is_about_our_program

    @property
    def needs_proof(self) -> bool:
        """Whether the solver gives no verdict without a proof."""
        return self.criterion is Criterion.EXACT

    @property
    def reads_iterate(self) -> bool:
        """Whether a solve that did not converge has a verdict, as in the paper's procedure."""
        return self.solver == "paper"

    @property
    def has_error(self) -> bool:
        """Every row has a `rel_error`."""
        return self.criterion is Criterion.NEAR or bool(self.planted)


def finite_number(value: Any) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    return float(value) if is_number else None


@cache
def meaning_by_name(name: str) -> Meaning:
    """The meaning of rows that come with no record of it."""
    return Meaning.of(name, SOLVERS[name] if name in RESERVED else USERS)


def distinctly(value: Any) -> tuple[bool, Any]:
    """A key by which a setting's 1 is 1.0, but is not True."""
    return isinstance(value, bool), value


@dataclass(frozen=True)
class Computed:
    """A setting that a formula works out for each cell."""

    formula: str

    def __str__(self) -> str:
        return self.formula


@dataclass(frozen=True)
class Settings:
    """What fixes a row's meaning. One folder never mixes two that have `differences`.

    Attributes:
        keywords: For the solver's own parameters.
        metrics: What to measure of its labels. That changes no verdict, so a folder may gain more.
        recorded: The meaning, as a folder gave it or as it was when the config was read.
        by_cell: The values of those keywords that are `Computed`.
        seeds_globals: Each trial seeds the generators that outlive it, for a user's function.
    """

    seed: int = 0
    solver: str = DEFAULT
    trace: Trace = "joint"
    tolerance: float = TOLERANCE
    max_iterations: int = MAX_ITERATIONS
    recovery_threshold: float = RECOVERY_THRESHOLD
    row_sums: RowSums = "at_most"
    keywords: tuple[tuple[str, Any], ...] = ()
    metrics: tuple[str, ...] = field(default=(), compare=False)
    recorded: Meaning | None = field(default=None, compare=False, repr=False)
    by_cell: Mapping[Cell, Mapping[str, float]] = field(
        default_factory=dict, compare=False, repr=False
    )
    seeds_globals: bool = field(default=True, compare=False, repr=False)

    def at(self, cell: Cell) -> Settings:
        """These settings with one cell's values alone, which is all that a worker needs."""
        if not self.by_cell:
            return self
        return replace(self, by_cell={cell: self.by_cell[cell]} if cell in self.by_cell else {})

    @property
    def meaning(self) -> Meaning:
        if self.recorded and self.recorded.solver == self.solver:
            return self.recorded
        return Meaning.of(self.solver, find_solver(self.solver), self.keywords)

    @property
    def measurable(self) -> tuple[str, ...]:
        """The `metrics`, except any that needs the X of a user's relaxation and has none."""
        own = {} if self.meaning.planted else registry.active().metrics
        return tuple(
            n for n in self.metrics if not (n in own and "X" in bind(own[n], METRIC).needs)
        )

    def form(self, cell: Cell) -> Form:
        """The W that this cell's trials are given."""
        has_points = bool((model := cell.source.model) and model.points)
        return find_solver(self.solver).form(dict(self.keywords), has_points=has_points)

    @property
    def formulas(self) -> dict[str, str]:
        return {name: x.formula for name, x in self.keywords if isinstance(x, Computed)}

    def shared(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in SHARED_KEYS}

    def differences(self, other: Settings) -> list[str]:
        """A key that neither solver heeds makes none."""
        heeded = ("seed", "solver", *self.meaning.keys, *other.meaning.keys)
        ours, theirs = (
            {key: value for key, value in each.shared().items() if key in heeded}
            | ({"criterion": each.meaning.criterion.brief} if self.solver == other.solver else {})
            | ({"planted": each.meaning.planted} if each.meaning.planted else {})
            | {f"setting {key}": value for key, value in each.keywords}
            for each in (self, other)
        )
        return [
            f"{key} is {ours.get(key, 'not set')}, not {theirs.get(key, 'the default')}"
            for key in ours | theirs
            if distinctly(ours.get(key, ...)) != distinctly(theirs.get(key, ...))
        ]


# The settings that are keys of the whole sweep.
SHARED_KEYS = tuple(key.name for key in fields(Settings) if key.compare and key.name != "keywords")
