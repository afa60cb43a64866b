"""One solver of an experiment: its name, its settings, and what its rows mean.

A folder records all of this, so its rows can be read without the solver's code.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, product
from numbers import Real
from typing import Any, Literal

from sdpclust.instances.cell import Cell
from sdpclust.instances.forms import Form
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METRIC, bind, is_of_instance
from sdpclust.sdp.defaults import MAX_ITERATIONS, RECOVERY_THRESHOLD, TOLERANCE
from sdpclust.solvers.table import Criterion, Solver, find_solver
from sdpclust.support.errors import InputError
from sdpclust.support.files import short_hash

Trace = Literal["joint", "per_side"]
RowSums = Literal["at_most", "equal"]
Settings = tuple[tuple[str, Any], ...]
# The keys of a config that every solver has, whether or not it heeds them.
SHARED_KEYS = ("seed", "trace", "tolerance", "max_iterations", "recovery_threshold", "row_sums")
MAX_SPELLINGS, LONGEST_FOLDER = 256, 100
_BORROWS_K = (
    "is not told k, but the rounding of its X is. So its labels cannot show that it finds the "
    "number of clusters. A metric of X can, such as its rank."
)


@dataclass(frozen=True)
class Computed:
    """A setting that a formula works out for each cell."""

    formula: str

    def __str__(self) -> str:
        return self.formula


@dataclass(frozen=True, kw_only=True)
class SolverSpec:
    """One folder never mixes two that have `differences`.

    Attributes:
        settings: Those that it was given for itself, in order of name.
        keys: The SHARED_KEYS that it heeds.
        defaults: The settings that its function takes, each with its default if that is a number.
        borrows_k: It is a relaxation that is not told k, though the rounding of its X is.
        metrics: What to measure. That changes no verdict, so a folder may gain more.
        forms: The W that it takes of a model of weights, and of one of points, if that is known.
        floats: Its `Computed` settings that get a float even where that is whole.
        by_cell: The values of those settings that are `Computed`.
        seeds_globals: Each trial seeds the generators that outlive it, for a user's function.
        only_measures: Its trials have rows already, and lack only metrics of the instance.
    """

    name: str
    settings: Settings = ()
    criterion: Criterion
    keys: tuple[str, ...]
    sees_labels: bool
    planted: str = ""
    defaults: tuple[tuple[str, float | None], ...] = ()
    borrows_k: bool = False
    forms: tuple[Form, ...] = ()
    floats: tuple[str, ...] = ()
    seed: int = 0
    trace: Trace = "joint"
    tolerance: float = TOLERANCE
    max_iterations: int = MAX_ITERATIONS
    recovery_threshold: float = RECOVERY_THRESHOLD
    row_sums: RowSums = "at_most"
    metrics: tuple[str, ...] = ()
    by_cell: Mapping[Cell, Mapping[str, float]] = field(default_factory=dict, compare=False)
    seeds_globals: bool = True
    only_measures: bool = False

    @classmethod
    def of(
        cls, name: str, settings: Settings = (), solver: Solver | None = None, **shared: Any
    ) -> SolverSpec:
        """The solver that has this name in this program, unless one is given."""
        solver = solver or find_solver(name)
        takes = solver.takes
        by_labels = solver.chooses_criterion and ("criterion", "labels") in settings
        is_told = "k" in takes.inputs or any(value == Computed("k") for _, value in settings)
        spec = cls(
            name=name,
            settings=settings,
            criterion=Criterion.LABELS if by_labels else solver.criterion,
            keys=solver.keys,
            sees_labels=solver.sees_labels,
            planted=solver.planted,
            defaults=tuple(
                (key, finite_number(takes.parameters[key].default)) for key in takes.own
            ),
            borrows_k=bool(solver.planted) and not is_told,
            max_iterations=solver.max_iterations,
        )
        forms = tuple(solver.form(spec.keywords, has_points=each) for each in (False, True))
        floats = tuple(key for key in spec.formulas if isinstance(takes.number(key, 1), float))
        return replace(spec, forms=forms, floats=floats).sharing(shared)

    def sharing(self, shared: Mapping[str, Any]) -> SolverSpec:
        """With the whole sweep's keys, except those that it has settings of its own for."""
        own = {key: value for key, value in self.settings if key in self.keys}
        return replace(self, **{**shared, **own})

    def measuring(self, metrics: Iterable[str]) -> SolverSpec:
        return replace(self, metrics=tuple(dict.fromkeys(metrics)))

    def at(self, cells: Iterable[Cell]) -> SolverSpec:
        """With these cells' values alone, which is all that a worker needs."""
        if not self.by_cell:
            return self
        return replace(self, by_cell={c: self.by_cell[c] for c in cells if c in self.by_cell})

    # What it is called.

    @property
    def variant(self) -> tuple[Any, ...]:
        """Equal for two that have one name and the same settings, however those are spelt."""
        return self.name, *((key, distinctly(value)) for key, value in self.settings)

    @property
    def label(self) -> str:
        return " ".join(self._words)

    @property
    def _words(self) -> list[str]:
        """Text is in quotes only where it would be taken for another value, as "1" would."""
        words = [self.name]
        for key, value in self.settings:
            is_alike = is_misread(value) and str(unquoted(value)).lower() == value.lower()
            words.append(f"{key}={value!r}" if is_alike else f"{key}={value}")
        return words

    @property
    def folder(self) -> str:
        """Its label as a folder's name. If that changes it, a hash is added."""
        name = "-".join(self._words)
        safe = re.sub(r"[^\w=.+-]|\.$", "_", name).encode()[:LONGEST_FOLDER].decode(errors="ignore")
        return name if safe == name or not self.settings else f"{safe}-{short_hash(name)[:8]}"

    @cached_property
    def folders(self) -> list[str]:
        """Its `folder`, and then the names with 1 for 1.0, or 1.0 for 1."""
        choices = ([(key, x) for x in _spellings(value)] for key, value in self.settings)
        spellings = islice(product(*choices), MAX_SPELLINGS)
        return [replace(self, settings=each).folder for each in spellings]

    @property
    def names(self) -> list[str]:
        """What a flag may call it. A solver's bare name means all its variants."""
        return list(dict.fromkeys(map(str.lower, [self.name, self.label, *self.folders])))

    # What it runs with.

    @cached_property
    def shared(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in SHARED_KEYS}

    @property
    def keywords(self) -> dict[str, Any]:
        """The settings that are parameters of its own, and not SHARED_KEYS."""
        return {key: value for key, value in self.settings if key not in self.keys}

    @property
    def formulas(self) -> dict[str, str]:
        return {name: x.formula for name, x in self.settings if isinstance(x, Computed)}

    def differences(self, other: SolverSpec) -> list[str]:
        """A key that neither solver heeds makes none."""
        heeded = (*self.keys, *other.keys)
        ours, theirs = (
            {"seed": each.seed, "solver": each.name}
            | {key: value for key, value in each.shared.items() if key in heeded}
            | ({"criterion": each.criterion.brief} if self.name == other.name else {})
            | ({"planted": each.planted} if each.planted else {})
            | {f"setting {key}": value for key, value in each.keywords.items()}
            for each in (self, other)
        )
        return [
            f"{key} is {ours.get(key, 'not set')}, not {theirs.get(key, 'the default')}"
            for key in ours | theirs
            if distinctly(ours.get(key, ...)) != distinctly(theirs.get(key, ...))
        ]

    # What its rows mean.

    @property
    def caveat(self) -> str:
        """What a reader of its labels' scores must know, if anything."""
        return f"{self.name} {_BORROWS_K}" if self.borrows_k else ""

    @property
    def is_about_optimum(self) -> bool:
        """Whether the verdicts are about a relaxation's optimum, and not about labels."""
        return self.criterion is not Criterion.LABELS

    @property
    def is_about_our_program(self) -> bool:
        """Whether the relaxation is the paper's, or its variant with Xe = e, and not a user's."""
        return self.is_about_optimum and not self.planted

    @property
    def has_labels(self) -> bool:
        """Every row has an `ari`, and may have other metrics."""
        return not self.is_about_our_program

    @property
    def has_error(self) -> bool:
        """Every row has a `rel_error`."""
        return self.criterion is Criterion.NEAR or bool(self.planted)

    @property
    def reads_iterate(self) -> bool:
        """Whether a solve that did not converge has a verdict, as in the paper's procedure."""
        return self.name == "paper"

    # How it is called, which may take its code.

    @property
    def solver(self) -> Solver:
        """Looked up afresh, since a worker has its own copy of a user's function."""
        return find_solver(self.name)

    @property
    def measurable(self) -> tuple[str, ...]:
        """The `metrics`, except any that needs the X of a user's relaxation and has none."""
        own = {} if self.planted else registry.active().metrics
        return tuple(
            n for n in self.metrics if not (n in own and "X" in bind(own[n], METRIC).needs)
        )

    @property
    def of_instance(self) -> list[str]:
        """The `metrics` that take nothing from the solver."""
        own = registry.active().metrics
        return [name for name in self.metrics if name in own and is_of_instance(own[name])]

    def form(self, cell: Cell) -> Form:
        """The W that this cell's trials are given."""
        has_points = bool((model := cell.source.model) and model.points)
        if self.forms:
            return self.forms[has_points]
        return self.solver.form(self.keywords, has_points=has_points)

    def arguments(self, cell: Cell | None = None) -> dict[str, Any]:
        """What its function gets for its own parameters. With no cell, formulas stay as such.

        If the function is not loaded, this goes by what the folder records of it.
        """
        solver, own = self.solver, self.keywords
        takes = solver.binding.own if solver.function != "" else dict(self.defaults)
        if self.planted and "criterion" not in takes:
            own.pop("criterion", None)
        if cell and self.formulas:
            if cell not in self.by_cell:
                raise InputError("a setting's formula has no value outside the config's cells.")
            for name, x in self.by_cell[cell].items():
                own[name] = x if name in self.floats else solver.takes.number(name, x)
        return {key: getattr(self, key) for key in self.keys if key in takes} | own

    def call(self, inputs: Mapping[str, Any]) -> Any:
        return self.solver.binding.call(
            {**inputs, **self.shared}, self.arguments(inputs.get("cell"))
        )


def finite_number(value: Any) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    return float(value) if is_number else None


def distinctly(value: Any) -> tuple[bool, Any]:
    """A key by which a setting's 1 is 1.0, but is not True."""
    return isinstance(value, bool), value


def _spellings(value: Any) -> list[Any]:
    if type(value) is float and value.is_integer():
        return [value, int(value)]
    return [value, float(value)] if type(value) is int else [value]


def unquoted(value: str | None) -> Any:
    """A setting as it reads with no quotes: a number, a truth value, None or else text."""
    if value is None or value == "None":
        return None
    if re.fullmatch(r"[-+]?[0-9]{1,18}", value):
        return int(value)
    if re.fullmatch(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|\.?inf)", value):
        return float(value.replace(".inf", "inf"))
    return {"true": True, "false": False}.get(value.lower(), value)


def is_misread(value: Any) -> bool:
    """Whether it is text that would be another setting without its quotes."""
    return isinstance(value, str) and not isinstance(unquoted(value), str)
