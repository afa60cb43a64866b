"""Planning a sweep's extra trials, round by round, until each row's boundary is sharp.

A round depends only on the verdicts of the trials planned before it, and on no other row in the
folder. So workers, interruptions and earlier runs cannot change which trials are chosen.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from sdpclust.analysis.cells import POINT, cell_table, is_trivial
from sdpclust.analysis.crossing import Crossing, find_crossings, row_counts
from sdpclust.analysis.panels import Panel, row_point
from sdpclust.analysis.series import Series
from sdpclust.analysis.splitting import split_into_panels
from sdpclust.config.design import Fault, Point, values_by_cell
from sdpclust.config.experiment import Experiment
from sdpclust.instances.parameters import find_parameter
from sdpclust.instances.trial import Trial
from sdpclust.solvers.result import Result
from sdpclust.store.folder import Sweep
from sdpclust.store.manifest import Manifest
from sdpclust.support.errors import InputError, plural

# A round adds trials at these places in the present interval.
PLACES = (0, 0.5, 1)
# It adds at least this many at each, and in all at least this share of those added so far. Every
# look at the interval is a chance to stop on a lucky one, so there should not be many.
BATCH, GROWTH = 8, 0.5
_UNMEASURED = Crossing("no_data")


@dataclass(frozen=True)
class Goal:
    """Each row's 95% interval at most `width` wide, for at most `cap` more trials in that row."""

    width: float
    cap: int = 1000

    def __post_init__(self) -> None:
        if not 1e-6 <= self.width < math.inf:
            raise InputError(
                f"--refine {self.width:g}: give a width of at least 1e-6, in the units of the "
                "parameter that the boundary runs along, as in --refine 0.02."
            )

    def is_met(self, crossing: Crossing) -> bool:
        return crossing.high - crossing.low <= self.width * (1 + 1e-9)


def more_trials(
    crossing: Crossing, span: tuple[Any, Any], goal: Goal, spent: int, *, whole: bool
) -> dict[Any, int]:
    """How many trials to add at which positions. None if the row is done, or does not cross.

    Args:
        crossing: From the row's trials so far.
        span: The row's first and last positions, which no new one goes beyond.
        goal: The width to reach, and the cap.
        spent: How many trials have been added to the row.
        whole: Positions must be whole numbers.
    """
    if not math.isfinite(crossing.estimate) or goal.is_met(crossing):
        return {}
    low, high = max(crossing.low, span[0]), min(crossing.high, span[1])
    step = _spacing(goal.width, whole=whole)
    each, left = max(BATCH, math.ceil(GROWTH * spent / len(PLACES))), goal.cap - spent
    trials: dict[Any, int] = {}
    for place in PLACES:
        nearest = round((low + place * (high - low)) / float(step)) * step
        position = min(max(int(nearest) if whole else float(nearest), span[0]), span[1])
        if count := min(each, left):
            trials[position] = trials.get(position, 0) + count
            left -= count
    return trials


def _spacing(width: float, *, whole: bool) -> Decimal:
    """New cells are at multiples of this round number, so that later rounds return to them."""
    half = Decimal(str(width)) / 2
    step = max(s for digit in (1, 2, 5) if (s := Decimal(digit).scaleb(half.adjusted())) <= half)
    return max(step, Decimal(1)) if whole else step


@dataclass
class _Line:
    """A row of cells: `template` with each position of `points` for the parameter `along`."""

    name: str
    along: str
    template: Point
    points: dict[Any, Point]
    rising: bool | None = None
    spent: int = 0
    crossing: Crossing = _UNMEASURED
    is_open: bool = True

    def place(self, position: Any, admit: Callable[[Point], Point]) -> Point:
        """Add a point there or, if the formulas give no cell there, as near as there is one.

        `admit` may put in its place another that has the same cell.
        """
        for nearby in (position, round(position)):
            if min(self.points) <= nearby <= max(self.points):
                with suppress(Fault):
                    point = admit(self.template.moved(self.along, nearby))
                    if point == self.template.moved(self.along, at := point.value(self.along)):
                        return self.points.setdefault(at, point)
        return self.points[min(self.points, key=lambda other: (abs(other - position), other))]


def _width(crossing: Crossing) -> str:
    least, most = crossing.reach
    cause = f", {most - least:.3g} of it from unknown trials" if most > least else ""
    return f"{crossing.high - crossing.low:.3g} wide{cause}"


def _lines(panel: Panel) -> list[_Line]:
    lines, (along, across) = [], panel.row_axes
    for at, row in panel.rows():
        if len(row := row[~is_trivial(row)]) < 2:
            continue
        name = f"{panel.name} at {across}={at:g}" if across else panel.name
        points = dict(zip(row[along].tolist(), row[POINT], strict=True))
        template = row_point(row)
        # Where another parameter moves with this one, there is no cell in between.
        with suppress(Fault):
            if all(template.moved(along, x) == point for x, point in points.items()):
                lines.append(_Line(name, along, template, points, panel.known_to_rise))
    return lines


class Refinement:
    """`planned` is the number of trials in each cell, those of the latest round included.

    `earlier` is what the folder planned, whose cells keep the settings that they ran with.
    """

    def __init__(
        self, experiment: Experiment, goal: Goal, earlier: Experiment | None = None
    ) -> None:
        self._formulas = experiment.spec.formulas
        self._owners = {
            point.cell: point for each in (earlier, experiment) if each for point in each.points
        }
        self.planned = dict(experiment.planned)
        self._goal, self._seed = goal, experiment.spec.seed
        series = Series.of(Sweep(Path(), Manifest(experiment)), cell_table(list(experiment.points)))
        self._panels = list(map(_lines, split_into_panels(series)))
        self._lines = [line for lines in self._panels for line in lines]

    @property
    def points(self) -> dict[Point, int]:
        """The number of trials planned at each point of the rows."""
        return {p: self.planned[p.cell] for line in self._lines for p in line.points.values()}

    def next_round(self, rows: Mapping[str, Result]) -> list[Trial]:
        """More trials, given a row for each one planned so far. Empty once all is done."""
        for lines in self._panels:
            if lines := [line for line in lines if line.is_open]:
                counts, unknown = zip(*(self._counts(line, rows) for line in lines), strict=True)
                crossings = find_crossings(counts, lines[0].rising, unknown)[0]
                for line, crossing in zip(lines, crossings, strict=True):
                    line.crossing = crossing
        return [trial for line in self._lines if line.is_open for trial in self._extend(line)]

    def _extend(self, line: _Line) -> list[Trial]:
        span, is_whole = (min(line.points), max(line.points)), find_parameter(line.along).is_whole
        more = more_trials(line.crossing, span, self._goal, line.spent, whole=is_whole)
        trials = []
        for position, count in more.items():
            cell = line.place(position, self._admit).cell
            before = self.planned.get(cell, 0)
            trials += [Trial(cell, self._seed, before + number) for number in range(count)]
            self.planned[cell] = before + count
        line.spent += len(trials)
        line.is_open = bool(more)
        return trials

    def _admit(self, point: Point) -> Point:
        """A cell runs with one value of each setting: that of the first point to come to it."""
        owner = self._owners.setdefault(point.cell, point)
        ours, theirs = (values_by_cell(self._formulas, [each]) for each in (point, owner))
        return point if ours == theirs else owner

    def _counts(self, line: _Line, rows: Mapping[str, Result]) -> tuple[tuple[Any, Any, Any], Any]:
        """A row's positions, successes and verdicts, and then its unknown trials."""
        cells = [line.points[position].cell for position in sorted(line.points)]
        done = [[rows[Trial(c, self._seed, n).id] for n in range(self.planned[c])] for c in cells]
        hits = [sum(row.recovered for row in each) for each in done]
        decided = [sum(not row.is_unknown for row in each) for each in done]
        x, unknown = sorted(line.points), [sum(row.is_unknown for row in each) for each in done]
        return row_counts(x, cells, hits, decided), row_counts(x, cells, 0, unknown)[2]

    @property
    def open_rows(self) -> int:
        return sum(line.is_open for line in self._lines)

    @property
    def capped(self) -> list[str]:
        """The rows that cross but fell short, each with the width that it reached."""
        return [
            f"{line.name} ({_width(line.crossing)})"
            for line in self._lines
            if math.isfinite(line.crossing.estimate) and not self._goal.is_met(line.crossing)
        ]

    def describe(self) -> str:
        crossing = sum(math.isfinite(line.crossing.estimate) for line in self._lines)
        if not crossing:
            return "no row is seen to cross 50% within its cells, so there is nothing to refine."
        spent, others = sum(line.spent for line in self._lines), len(self._lines) - crossing
        return (
            f"{crossing - len(self.capped)} of {plural(crossing, 'crossing')} within an interval "
            f"{self._goal.width:g} wide, after {spent:,} more trials."
            + (f" No single crossing in {plural(others, 'other row')}." if others else "")
        )
