"""An experiment: some solvers on the same cells, with every default filled in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sdpclust.config.captions import Captions
from sdpclust.config.design import Point, values_by_cell
from sdpclust.config.grid import UNWRITTEN, Arguments, Grid, grids_through, written
from sdpclust.config.solvers import entry_of, name_and_settings
from sdpclust.instances.cell import Cell
from sdpclust.instances.models import Source
from sdpclust.plugins import registry
from sdpclust.solvers.spec import SHARED_KEYS, SolverSpec
from sdpclust.support.errors import InputError


@dataclass(frozen=True)
class Experiment:
    """What a config says. Each solver has a folder, which keeps the `part` that is its own.

    Attributes:
        curves: Each one's legend and equation.
        order: The labels of its solvers, if there are several. A part keeps them, for its marks.
        lists_ari: Its `metrics` name the one that is always measured, and so have it drawn.
        states_row_sums: It gives that key, even if only its default.
    """

    name: str
    solvers: tuple[SolverSpec, ...]
    grids: tuple[Grid, ...]
    title: str | None = None
    figure: str | None = None
    description: str | None = None
    timeout: float | None = None
    curves: tuple[tuple[str, str], ...] = ()
    captions: Captions = ()
    order: tuple[str, ...] = ()
    lists_ari: bool = False
    states_row_sums: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "solvers", tuple(map(self._worked_out, self.solvers)))

    def _worked_out(self, spec: SolverSpec) -> SolverSpec:
        if not spec.formulas:
            return spec
        try:
            return replace(spec, by_cell=values_by_cell(spec.formulas, self.points))
        except InputError as error:
            raise InputError(f"{spec.name}'s {error}") from None

    def part(self, spec: SolverSpec) -> Experiment:
        """The experiment with one solver alone."""
        return replace(
            self,
            solvers=(spec,),
            lists_ari=self.lists_ari and spec.has_labels,
            states_row_sums=self.states_row_sums and "row_sums" in spec.keys,
        )

    @property
    def spec(self) -> SolverSpec:
        """The solver of a `part`."""
        [only] = self.solvers
        return only

    @cached_property
    def points(self) -> dict[Point, int]:
        """The number of trials that each point asks for. Panels may overlap."""
        trials: dict[Point, int] = {}
        for grid in self.grids:
            for point in grid.points:
                trials[point] = max(trials.get(point, 0), grid.trials)
        return trials

    @cached_property
    def planned(self) -> dict[Cell, int]:
        """The number of trials in each cell."""
        trials: dict[Cell, int] = {}
        for point, count in self.points.items():
            trials[point.cell] = max(trials.get(point.cell, 0), count)
        return trials

    def partial_note(self, done: Iterable[tuple[Cell, int]]) -> str:
        """Given the cell and the number of each trial that was run. Empty if none is missing."""
        count = sum(number < self.planned.get(cell, 0) for cell, number in done)
        total = sum(self.planned.values())
        return f"partial: {count:,} of {total:,} trials" if count < total else ""

    @property
    def extremes(self) -> list[Cell]:
        """The cells that stand for all of them in a check."""
        return [cell for grid in self.grids for cell in grid.extremes()]

    @property
    def probed(self) -> list[Cell]:
        """The cells whose instances stand for its models'."""
        return [cell for cell in self.extremes if cell.model]

    @property
    def sources(self) -> set[Source]:
        return {grid.source for grid in self.grids}

    @property
    def arguments(self) -> dict[str, list[str]]:
        """Each model of the sweep, with the variables that it takes."""
        return {
            model: sorted({n for grid in self.grids if grid.model == model for n in grid.arguments})
            for model in (grid.model for grid in self.grids if grid.model)
        }

    @property
    def owners(self) -> list[str]:
        """Words such as 'method mine' for its solvers, its models and its metrics."""
        methods = (f"method {spec.name}" for spec in self.solvers)
        sources = sorted(f"{source.kind} {source.name}" for source in self.sources)
        metrics = (f"metric {name}" for spec in self.solvers for name in spec.metrics)
        return list(dict.fromkeys([*methods, *sources, *metrics]))

    @property
    def functions(self) -> registry.Plugins:
        """The user's functions that it names."""
        return registry.active().only(self.owners)

    def with_points(self, trials: Mapping[Point, int]) -> Experiment:
        """With more grids, if it does not plan this many trials at these points."""
        lacking = {
            p: n for p, n in trials.items() if p not in self.points or n > self.planned[p.cell]
        }
        return replace(self, grids=(*self.grids, *grids_through(lacking))) if lacking else self

    def to_dict(self) -> dict[str, Any]:
        """A `part` as plain data, which is itself a valid config."""
        spec = self.spec
        keys = {key: getattr(self, key) for key in ("name", "title", "figure", "description")}
        keys |= {
            "seed": spec.seed,
            "solver": entry_of(spec),
            **spec.shared,
            "timeout": self.timeout,
        }
        keys |= {"curves": dict(self.curves), "captions": dict(self.captions)}
        keys["metrics"] = ["ari"] * self.lists_ari + list(spec.metrics)
        keys["panels"] = [grid.to_dict() for grid in self.grids]
        return written(keys) | ({"row_sums": spec.row_sums} if self.states_row_sums else {})

    @classmethod
    def from_dict(
        cls, data: dict[str, Any], taken: Arguments, meaning: Mapping[str, Any]
    ) -> Experiment:
        """The inverse of `to_dict`. `meaning` has the fields of its solver that need its code.

        Unlike a config, this is not checked against today's limits, since stored rows must open.
        """
        keys = UNWRITTEN | data
        name, settings = name_and_settings(keys["solver"])
        spec = SolverSpec(name=name, settings=settings, **meaning)
        spec = spec.sharing({key: keys[key] for key in SHARED_KEYS})
        return cls(
            keys["name"],
            (spec.measuring(name for name in keys["metrics"] if name != "ari"),),
            tuple(Grid.from_dict(panel, taken) for panel in keys["panels"]),
            title=keys.get("title"),
            figure=keys.get("figure"),
            description=keys.get("description"),
            timeout=keys.get("timeout"),
            curves=tuple(dict(keys["curves"]).items()),
            captions=tuple((name, str(text)) for name, text in dict(keys["captions"]).items()),
            lists_ari="ari" in keys["metrics"],
            states_row_sums="row_sums" in data,
        )
