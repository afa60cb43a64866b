"""A config with every default filled in and every range written out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from sdpclust.config.captions import Captions
from sdpclust.config.computed import values_by_cell
from sdpclust.config.design import PLAIN, Design, Point
from sdpclust.config.variants import Variant
from sdpclust.instances.cell import OWN_LABELS, WORDS, Cell, Distribution, Problem, SizeRule
from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS
from sdpclust.plugins import registry
from sdpclust.solvers.settings import SHARED_KEYS, Meaning, Settings

# The variables that each model takes. A config does not say, and a folder records it.
Arguments = Mapping[str, Sequence[str]]
# These keys are written only when they have another value than this.
_UNWRITTEN: dict[str, Any] = {
    "row_sums": "at_most",
    "diagonal": "drawn",
    "variables": {},
    "curves": {},
    "captions": {},
    "metrics": [],
    "distribution": "",
    "model": "",
    "sizes": OWN_LABELS,
}


@dataclass(frozen=True)
class Grid:
    """The product of some listed values. An absent `sigma_out` follows `sigma`.

    Attributes:
        sizes: A rule, or a formula for each cluster's proportion.
        values: Of the parameters and variables that list theirs.
        formulas: Of the others.
        arguments: The variables that the `model` takes.
    """

    problem: Problem
    distribution: Distribution
    sizes: SizeRule | tuple[str, ...]
    trials: int
    values: dict[str, tuple[Any, ...]]
    formulas: dict[str, str] = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    diagonal: str = "drawn"
    model: str = ""
    arguments: tuple[str, ...] = ()

    @classmethod
    def through(cls, point: Point, trials: int, values: dict[str, tuple[Any, ...]]) -> Grid:
        """The grid of one point, or of a line of them with these other `values`."""
        design, words = point.design, point.cell.words
        words["sizes"] = design.proportions or words["sizes"]
        return cls(
            **words,
            trials=trials,
            values={name: (value,) for name, value in point.listed().items()} | values,
            formulas=dict(design.formulas),
            variables=design.variables,
            arguments=design.arguments,
        )

    @cached_property
    def design(self) -> Design:
        proportions = self.sizes if isinstance(self.sizes, tuple) else ()
        if not (self.formulas or self.variables or self.model) and "r_hat" in self.values:
            return PLAIN
        listed = tuple(name for name in self.names if name in self.values)
        formulas = tuple(
            (name, self.formulas[name]) for name in self.names if name in self.formulas
        )
        own_labels = self.sizes == OWN_LABELS
        return Design(listed, self.variables, formulas, proportions, self.arguments, own_labels)

    @property
    def source(self) -> Source:
        return Source.of(self.distribution, self.model)

    @property
    def words(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in WORDS}

    @property
    def names(self) -> list[str]:
        """The grid's parameters and variables, whether listed or not."""
        given = {*self.values, *self.formulas}
        absent = {"k", "r_hat"} - given if self.sizes == OWN_LABELS else set()
        keys = [key for key in self.source.keys(self.problem, given) if key not in absent]
        return [*keys, *self.variables]

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, self.values.values()))

    @property
    def largest_order(self) -> int:
        return max(cell.order for cell in self.cells())

    def combinations(self) -> Iterator[dict[str, Any]]:
        for chosen in product(*self.values.values()):
            yield dict(zip(self.values, chosen, strict=True))

    @cached_property
    def points(self) -> list[Point]:
        words = self.words
        return [self.design.point(values, words) for values in self.combinations()]

    def cells(self) -> Iterator[Cell]:
        return (point.cell for point in self.points)

    def extremes(self) -> list[Cell]:
        """The first and last cells, and each that is the first with one value at its last."""
        first, last = ({name: row[end] for name, row in self.values.items()} for end in (0, -1))
        chosen = [first, last, *(first | {name: last[name]} for name in last)]
        return list(dict.fromkeys(self.design.point(each, self.words).cell for each in chosen))

    def keeping(self, chosen: Sequence[dict[str, Any]], names: Sequence[str]) -> list[Grid]:
        """The grids of just these `combinations`, which were chosen by their values of `names`."""
        *others, longest = sorted(names, key=lambda name: len(self.values[name]))
        lines: dict[tuple[Any, ...], dict[Any, None]] = {}
        for cell in chosen:
            lines.setdefault(tuple((n, (cell[n],)) for n in others), {})[cell[longest]] = None
        return [
            replace(self, values=self.values | dict(fixed) | {longest: tuple(line)})
            for fixed, line in lines.items()
        ]

    def largest_cells(self) -> list[Cell]:
        """The cells that may take most memory: by their order, or by N times any argument."""
        cells = sorted(self.cells(), key=lambda cell: -cell.order)
        sizes = ([cell.N * x for x in cell.variables.values()] for cell in cells)
        places = (column.index(max(column)) for column in zip(*sizes, strict=True))
        return [cells[place] for place in sorted({0, *places})]

    def to_dict(self) -> dict[str, Any]:
        given = {name: list(values) for name, values in self.values.items()} | self.formulas
        keys = self.words | {"trials": self.trials}
        keys |= {"sizes": list(self.sizes)} if isinstance(self.sizes, tuple) else {}
        keys |= {name: given[name] for name in PARAMETERS if name in given}
        return _written(keys | {"variables": {name: given[name] for name in self.variables}})

    @classmethod
    def from_dict(cls, panel: dict[str, Any], taken: Arguments | None = None) -> Grid:
        keys = _UNWRITTEN | panel
        given = {name: keys[name] for name in PARAMETERS if name in keys} | keys["variables"]
        return cls(
            keys["problem"],
            keys["distribution"],
            keys["sizes"] if isinstance(keys["sizes"], str) else tuple(keys["sizes"]),
            int(keys["trials"]),
            {name: tuple(value) for name, value in given.items() if not isinstance(value, str)},
            {name: value for name, value in given.items() if isinstance(value, str)},
            tuple(keys["variables"]),
            keys["diagonal"],
            keys["model"],
            tuple(n for n in keys["variables"] if n in (taken or {}).get(keys["model"], ())),
        )


@dataclass(frozen=True)
class Config:
    """One solver's sweep.

    Attributes:
        group: The config's own name, where it had several solvers.
        curves: Each one's legend and equation.
        own_settings: Those of `settings` that were given to this solver alone.
        lists_ari: Its `metrics` name the one that is always measured, and so have it drawn.
        order: The labels of the solvers that were listed with it, which fixes their marks.
        states_row_sums: It gives that key, even if only its default.
        doubts: What a reader of its figures must be told, by subject. An empty one is settled.
    """

    name: str
    settings: Settings
    grids: tuple[Grid, ...]
    title: str | None = None
    figure: str | None = None
    group: str = field(default="", compare=False)
    timeout: float | None = None
    curves: tuple[tuple[str, str], ...] = ()
    own_settings: tuple[tuple[str, Any], ...] = ()
    captions: Captions = ()
    lists_ari: bool = False
    description: str | None = None
    order: tuple[str, ...] = field(default=(), compare=False)
    states_row_sums: bool = field(default=False, compare=False)
    doubts: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if formulas := self.settings.formulas:
            by_cell = values_by_cell(formulas, self.points())
            object.__setattr__(self, "settings", replace(self.settings, by_cell=by_cell))

    @property
    def variant(self) -> Variant:
        return Variant(self.settings.solver, self.own_settings)

    def among_several(self) -> Config:
        """The same sweep in a folder named after its solver, below the one that it has alone."""
        title = self.title or self.name
        return replace(self, name=self.variant.folder, title=title, group=self.name)

    @property
    def folder(self) -> Path:
        """The sweep's place below the output folder."""
        return Path(self.group, self.name)

    @property
    def sources(self) -> set[Source]:
        return {grid.source for grid in self.grids}

    @property
    def distributions(self) -> set[str]:
        return {source.name for source in self.sources if source.is_papers}

    @property
    def arguments(self) -> dict[str, list[str]]:
        """Each model of the sweep, with the variables that it takes."""
        return {
            model: sorted({n for grid in self.grids if grid.model == model for n in grid.arguments})
            for model in (grid.model for grid in self.grids if grid.model)
        }

    @property
    def owners(self) -> list[str]:
        """Words such as 'method mine' for its solver, what draws its instances, and its metrics."""
        sources = sorted(f"{source.kind} {source.name}" for source in self.sources)
        metrics = (f"metric {name}" for name in self.settings.metrics)
        return [f"method {self.settings.solver}", *sources, *metrics]

    @property
    def functions(self) -> registry.Plugins:
        """The user's functions that the config names."""
        return registry.active().only(self.owners)

    @property
    def probed(self) -> list[Cell]:
        """The cells whose instances stand for its models'."""
        return [cell for grid in self.grids if grid.model for cell in grid.extremes()]

    def measuring(self, metrics: Sequence[str]) -> Config:
        """The same sweep with these metrics."""
        return replace(self, settings=replace(self.settings, metrics=tuple(dict.fromkeys(metrics))))

    def points(self) -> dict[Point, int]:
        """The number of trials that each point asks for. Panels may overlap."""
        trials: dict[Point, int] = {}
        for grid in self.grids:
            for point in grid.points:
                trials[point] = max(trials.get(point, 0), grid.trials)
        return trials

    def planned(self) -> dict[Cell, int]:
        """The number of trials in each cell."""
        trials: dict[Cell, int] = {}
        for grid in self.grids:
            for cell in grid.cells():
                trials[cell] = max(trials.get(cell, 0), grid.trials)
        return trials

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is itself a valid config."""
        keys = {"name": self.name, "title": self.title, "figure": self.figure}
        keys["description"] = self.description
        rest = {"solver": self.variant.entry, "timeout": self.timeout, "curves": dict(self.curves)}
        rest["captions"] = dict(self.captions)
        panels = [grid.to_dict() for grid in self.grids]
        lists = {
            "metrics": ["ari"] * self.lists_ari + list(self.settings.metrics),
            "panels": panels,
        }
        written = _written(keys | self.settings.shared() | rest | lists)
        return written | ({"row_sums": self.settings.row_sums} if self.states_row_sums else {})

    @classmethod
    def from_dict(
        cls, data: dict[str, Any], taken: Arguments | None = None, meaning: Meaning | None = None
    ) -> Config:
        """The inverse of `to_dict`, `arguments` and `settings.meaning`."""
        variant = Variant.of(data["solver"])
        keys: dict[str, Any] = _UNWRITTEN | data | {"solver": variant.name}
        shared = {key: keys[key] for key in SHARED_KEYS}
        metrics = tuple(name for name in keys["metrics"] if name != "ari")
        return cls(
            keys["name"],
            variant.applied_to(Settings(**shared, metrics=metrics, recorded=meaning)),
            tuple(Grid.from_dict(panel, taken) for panel in keys["panels"]),
            keys.get("title"),
            keys.get("figure"),
            timeout=keys.get("timeout"),
            curves=tuple(dict(keys["curves"]).items()),
            own_settings=variant.settings,
            captions=tuple((name, str(text)) for name, text in dict(keys["captions"]).items()),
            lists_ari="ari" in keys["metrics"],
            description=keys.get("description"),
            states_row_sums="row_sums" in data,
        )


def _written(keys: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in keys.items() if value not in (None, "", _UNWRITTEN.get(key))
    }
