"""A grid of cells: the product of some listed values, with whatever follows from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

from sdpclust.config.design import PLAIN, Design, Point
from sdpclust.instances.cell import OWN_LABELS, WORDS, Cell, Distribution, Problem, SizeRule
from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS

# The variables that each model takes. A config does not say, and a folder records it.
Arguments = Mapping[str, Sequence[str]]
# These keys are written only when they have another value than this.
UNWRITTEN: dict[str, Any] = {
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
        return written(keys | {"variables": {name: given[name] for name in self.variables}})

    @classmethod
    def from_dict(cls, panel: dict[str, Any], taken: Arguments | None = None) -> Grid:
        keys = UNWRITTEN | panel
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


def written(keys: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in keys.items() if value not in (None, "", UNWRITTEN.get(key))
    }


def grids_through(trials: Mapping[Point, int]) -> list[Grid]:
    """Few grids that have just these points, with these numbers of trials."""
    names = dict.fromkeys(name for point in trials for name in reversed(point.listed()))
    return min((_lines(trials, name) for name in names), key=len, default=[])


def _lines(trials: Mapping[Point, int], along: str) -> list[Grid]:
    """One for each set of points that have as many trials and differ only in `along`."""
    lines: dict[str, tuple[Grid, list[Any]]] = {}
    for point, count in trials.items():
        listed = point.listed()
        grid = Grid.through(point, count, {along: ()} if along in listed else {})
        lines.setdefault(repr(grid), (grid, []))[1].append(listed.get(along))
    return [
        replace(grid, values=grid.values | {along: tuple(sorted(line))})
        if along in grid.values
        else grid
        for grid, line in lines.values()
    ]
