"""What the user asked to draw, checked against what the sweeps have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.select import (
    all_of,
    chosen_cells,
    chosen_solvers,
    refuse_early_errors,
    rejudged,
)
from sdpclust.analysis.series import Series
from sdpclust.analysis.settings import place_of
from sdpclust.analysis.splitting import BY_HEIGHT, NO_AXIS
from sdpclust.instances.parameters import SETTING, SPELLINGS
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.support.errors import InputError, plural, suggest
from sdpclust.support.messages import Warn, listed

MAX_PANELS = 90


@dataclass
class Choice:
    """The axes, and which panels, cells and solvers to draw. Panels count from 1.

    Each of `panel`, `where`, `solver` and `success` may be one value or several.
    Several conditions must all hold. Once `among` has checked a `hue`, that is the `y` too.
    """

    x: str | None = None
    y: str | None = None
    panel: int | Sequence[int | str] | None = None
    where: str | Sequence[str] | None = None
    solver: str | Sequence[str] | None = None
    success: str | Sequence[str] | None = None
    hue: str | None = None

    def narrowed(self, several: Sequence[Series], warn: Warn) -> list[Series]:
        chosen = chosen_solvers(several, self.solver)
        chosen = chosen_cells(chosen, all_of(self.where), warn) if listed(self.where) else chosen
        return rejudged(chosen, all_of(self.success), warn) if listed(self.success) else chosen

    @property
    def settings(self) -> list[str]:
        """The axes that are a solver's settings, once `among` has spelt them."""
        return [name for name in (self.x, self.y) if name and name.startswith(SETTING)]

    def among(self, several: Sequence[Series]) -> Choice:
        """This choice, checked and spelt as these sweeps' columns are."""
        names = [*BY_HEIGHT, *(name for series in several for name in series.variables)]
        settings = [name for series in several for name, _ in series.spec.settings]
        settings = [name for name in settings if not (name in names and _varies(name, several))]
        x = _parameter("--x", self.x, [*names, *settings])
        y = _parameter("--y", self.y, [*names, *settings, NO_AXIS])
        if self.hue:
            if y not in (None, NO_AXIS):
                raise InputError("--hue draws curves, so there is no --y. Drop one of them.")
            y = _parameter("--hue", self.hue, [*names, *settings])
        if x and x == y:
            flag = "--hue" if self.hue else "--y"
            raise InputError(f"--x and {flag} are both {x}. Choose two different parameters.")
        x, y = (SETTING + name if name and name in settings else name for name in (x, y))
        choice = replace(self, x=x, y=y, hue=y if self.hue else None)
        places = set(filter(None, (place_of(series, choice.settings) for series in several)))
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
        return replace(self, x=x, y=y or (self.hue and NO_AXIS), panel=None, hue=self.hue and y)


def _varies(name: str, several: Sequence[Series]) -> bool:
    return len({x for each in several if name in each.cells for x in each.cells[name].dropna()}) > 1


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


def chosen_metric(name: str | None, several: Sequence[Series], warn: Warn) -> str | None:
    """`name`, checked and spelt as its column is. None is the recovery rate."""
    if name is None or (name := name.strip().lower()) in ("recovered", "rate"):
        return None
    if several[0].rule:
        raise InputError("--success changes the recovery rate, which --metric hides. Drop one.")
    if not any(name in series.metrics for series in several):
        known = dict.fromkeys(metric for series in several for metric in series.metrics)
        raise InputError(
            f"--metric {name}: {several[0].folder} has no such measure. "
            + _advice(name, list(known))
        )
    if lacking := dict.fromkeys(series.label for series in several if name not in series.metrics):
        warn(f"left out, since they do not measure {name}: {', '.join(lacking)}.")
    if name == "rel_error":
        refuse_early_errors("--metric rel_error", several)
    return name


def _advice(name: str, known: list[str]) -> str:
    if name in ("ari", *OPTIONAL) and "ari" not in known:
        return "It is for a solver that returns labels, such as rounded."
    if name in OPTIONAL:
        return f"Add `metrics: [{name}]` to the config, and sweep again."
    if name == "rel_error":
        return "The solvers full and paper have it, and so does your own relaxation."
    if name == "iterations":
        return "A method or a relaxation of yours reports those by sdpclust.record(iterations=...)."
    return suggest(name, known)


def configured_metrics(several: Sequence[Series]) -> list[str]:
    """Those that the configs ask to have drawn."""
    found: list[str] = []
    for series in (series for series in several if not series.rule):
        found += ["ari"] * series.manifest.experiment.lists_ari + list(series.spec.metrics)
    return list(dict.fromkeys(found))
