"""Planning a sweep's extra trials, round by round, until each row's boundary is sharp.

A round depends only on the verdicts of the trials planned before it, and on no other row in the
folder. So workers, interruptions and earlier runs cannot change which trials are chosen.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdpclust.analysis.boundary import EASIER_WHEN_LARGER
from sdpclust.analysis.crossing import Crossing, find_crossing
from sdpclust.analysis.panels import cell_model, row_model, split_into_panels
from sdpclust.analysis.refinement import Goal, more_trials
from sdpclust.config.resolved import Config
from sdpclust.errors import plural
from sdpclust.identity import Trial
from sdpclust.planted import COUNTS, Model
from sdpclust.results.rows import Row
from sdpclust.results.summary import cell_table, is_trivial

_UNMEASURED = Crossing("no_data")


@dataclass
class _Line:
    """A row of cells: `template` with each of `positions` for the parameter `along`."""

    name: str
    along: str
    template: Model
    positions: set[Any]
    spent: int = 0
    crossing: Crossing = _UNMEASURED
    is_open: bool = True

    def cell(self, position: Any) -> Model:
        return self.template.moved(self.along, position)


class Refinement:
    """`planned` is the number of trials in each cell, those of the latest round included."""

    def __init__(self, config: Config, goal: Goal) -> None:
        self.planned = config.planned()
        self._goal, self._seed = goal, config.settings.seed
        self._lines = []
        for panel in split_into_panels(cell_table(self.planned)):
            along, across = panel.row_axes
            for at, row in panel.rows():
                if len(row := row[~is_trivial(row)]) < 2:
                    continue
                name = f"{panel.name} at {across}={at:g}" if across else panel.name
                line = _Line(name, along, row_model(row), set(row[along].tolist()))
                # Where another parameter moves with this one, there is no cell in between.
                cells = set(map(cell_model, row.to_dict("records")))
                if cells == set(map(line.cell, line.positions)):
                    self._lines.append(line)

    def next_round(self, rows: Mapping[str, Row]) -> list[Trial]:
        """More trials, given a row for each one planned so far. Empty once all is done."""
        trials = []
        for line in (line for line in self._lines if line.is_open):
            line.crossing = self._crossing(line, rows)
            span = min(line.positions), max(line.positions)
            more = more_trials(
                line.crossing, span, self._goal, line.spent, whole=line.along in COUNTS
            )
            for position, count in more.items():
                cell = line.cell(position)
                before = self.planned.get(cell, 0)
                trials += [Trial(cell, self._seed, before + number) for number in range(count)]
                self.planned[cell] = before + count
            line.positions |= more.keys()
            line.spent += sum(more.values())
            line.is_open = bool(more)
        return trials

    def _crossing(self, line: _Line, rows: Mapping[str, Row]) -> Crossing:
        positions, counts = sorted(line.positions), []
        for cell in map(line.cell, positions):
            done = [rows[Trial(cell, self._seed, n).id] for n in range(self.planned[cell])]
            counts.append([sum(r.recovered for r in done), sum(not r.is_unknown for r in done)])
        hits, decided = np.array(counts, dtype=float).T
        return find_crossing(
            np.array(positions), hits, decided, rising=line.along in EASIER_WHEN_LARGER
        )

    @property
    def open_rows(self) -> int:
        return sum(line.is_open for line in self._lines)

    @property
    def capped(self) -> list[str]:
        """The rows that cross but fell short, each with the width that it reached."""
        return [
            f"{line.name} ({line.crossing.high - line.crossing.low:.3g} wide)"
            for line in self._lines
            if math.isfinite(line.crossing.estimate) and not self._goal.is_met(line.crossing)
        ]

    def describe(self) -> str:
        crossing = sum(math.isfinite(line.crossing.estimate) for line in self._lines)
        if not crossing:
            return "no row crosses 50% within its cells, so there is nothing to refine."
        spent, others = sum(line.spent for line in self._lines), len(self._lines) - crossing
        return (
            f"{crossing - len(self.capped)} of {plural(crossing, 'crossing')} within an interval "
            f"{self._goal.width:g} wide, after {spent:,} more trials."
            + (f" No single crossing in {plural(others, 'other row')}." if others else "")
        )
