"""What the user asked to draw, checked against what the sweeps have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sdpclust.analysis.panels import NO_AXIS, PARAMETERS, Panel
from sdpclust.analysis.settings import place_of
from sdpclust.figures.selection import all_of, chosen_cells, chosen_solvers, listed, rejudged
from sdpclust.instances.parameters import SETTING, SPELLINGS
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import InputError, plural, suggest
from sdpclust.support.messages import Warn

MAX_PANELS = 90


@dataclass
class Choice:
    """The axes, and which panels, cells and solvers to draw. Panels count from 1.

    Each of the last four may be one value or several. Several conditions must all hold.
    """

    x: str | None = None
    y: str | None = None
    panel: int | Sequence[int | str] | None = None
    where: str | Sequence[str] | None = None
    solver: str | Sequence[str] | None = None
    success: str | Sequence[str] | None = None

    def narrowed(self, sweeps: Sequence[Sweep], warn: Warn) -> list[Sweep]:
        chosen = chosen_solvers(sweeps, self.solver)
        chosen = chosen_cells(chosen, all_of(self.where), warn) if listed(self.where) else chosen
        return rejudged(chosen, all_of(self.success), warn) if listed(self.success) else chosen

    @property
    def settings(self) -> list[str]:
        """The axes that are a solver's settings, once `among` has spelt them."""
        return [name for name in (self.x, self.y) if name and name.startswith(SETTING)]

    def among(self, sweeps: Sequence[Sweep]) -> Choice:
        """This choice, checked and spelt as these sweeps' columns are."""
        names = [*PARAMETERS, *(name for sweep in sweeps for name in sweep.extras.variables)]
        settings = [name for sweep in sweeps for name, _ in sweep.variant.settings]
        settings = [name for name in settings if not (name in names and _varies(name, sweeps))]
        x = _parameter("--x", self.x, [*names, *settings])
        y = _parameter("--y", self.y, [*names, *settings, NO_AXIS])
        if x and x == y:
            raise InputError(f"--x and --y are both {x}. Choose two different parameters.")
        x, y = (SETTING + name if name and name in settings else name for name in (x, y))
        choice = replace(self, x=x, y=y)
        places = set(filter(None, (place_of(sweep, choice.settings) for sweep in sweeps)))
        for index, axis in enumerate(choice.settings):
            if len({place[index] for place in places}) < 2:
                raise InputError(
                    f"the {axis} is not two or more numbers in these sweeps, so it cannot be an "
                    "axis. Name the folder that holds all its variants. Or leave out --x and --y, "
                    "and each of its values has its own line or heatmap."
                )
        return choice

    def of_cells(self) -> Choice:
        """What applies to one sweep, which has one value of each setting."""
        if not self.settings:
            return self
        x, y = (None if name in self.settings else name for name in (self.x, self.y))
        return replace(self, x=x, y=y, panel=None)


def _varies(name: str, sweeps: Sequence[Sweep]) -> bool:
    grids = (grid for sweep in sweeps if sweep.manifest for grid in sweep.manifest.config.grids)
    points = (point for grid in grids if name in grid.names for point in grid.points)
    return len({point.value(name) for point in points}) > 1


def _parameter(flag: str, name: str | None, choices: list[str]) -> str | None:
    if name is None or name in choices:
        return name
    by_lower = {choice.lower(): choice for choice in choices} | SPELLINGS
    if name.lower() not in by_lower:
        raise InputError(f"{flag} {name}: no such parameter. {suggest(name, choices)}")
    return by_lower[name.lower()]


def chosen_panels(panels: Sequence[Panel], only: Any, owner: object, remedy: str) -> Sequence[int]:
    """The places of those to draw. `remedy` is for when they are too many."""
    numbers = [word.strip() for each in listed(only) for word in str(each).split(",")]
    if not numbers and len(panels) > MAX_PANELS:
        raise InputError(
            f"{owner}: this would take {len(panels):,} panels; the limit is {MAX_PANELS}. "
            f"{remedy}, or choose some with --where."
        )
    places = {str(place + 1): place for place in range(len(panels))}
    for number in (number for number in numbers if number not in places):
        names = "; ".join(f"{n} is {panel.name}" for n, panel in enumerate(panels[:9], 1))
        raise InputError(
            f"--panel {number}: {owner} has {plural(len(panels), 'panel')}. Choose from: {names}."
        )
    return [places[number] for number in dict.fromkeys(numbers)] or range(len(panels))
