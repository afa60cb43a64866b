"""One solver's trials and their cells, as a figure or a table draws on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from sdpclust.analysis.cells import FOLDER, POINT, summarise
from sdpclust.analysis.crossing import Boundary
from sdpclust.analysis.table import CELL, has_finished, trials_table
from sdpclust.config.design import Point
from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import grids_through
from sdpclust.solvers.metrics import Metric
from sdpclust.solvers.result import LIMITS
from sdpclust.solvers.spec import SolverSpec
from sdpclust.solvers.table import Criterion
from sdpclust.store.columns import Columns
from sdpclust.store.folder import Sweep
from sdpclust.store.manifest import Manifest


@dataclass(frozen=True, eq=False)
class Series:
    """It begins as a whole sweep. A choice, and then a panel, keeps some of its `cells`.

    Attributes:
        trials: The `trials_table` of those cells.
        cells: Their summary.
        rule: The condition that gave its `recovered`, if that is not its solver's criterion.
        left_out: How many of the folder's trials were not chosen. None if there was no choice.
        members: The labels of the variants that it joins, along a setting.
        lacks: The settings on its panel's axes that its solver has none of. It is level there.
    """

    label: str
    folder: Path
    manifest: Manifest
    columns: Columns
    metrics: Mapping[str, Metric]
    doubts: Sequence[str]
    trials: pd.DataFrame
    cells: pd.DataFrame
    rule: str = ""
    left_out: int | None = None
    members: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()
    boundary: Boundary | None = None

    @classmethod
    def of(cls, sweep: Sweep, cells: pd.DataFrame | None = None) -> Series:
        """By default its cells are those that have trials or are planned to."""
        facts = (
            sweep.label,
            sweep.folder,
            sweep.manifest,
            sweep.columns,
            sweep.metrics,
            sweep.doubts,
        )
        series = cls(*facts, trials_table(sweep), cells)
        points = [*sweep.experiment.points, *sweep.unplanned]
        return series.summarised(points) if cells is None else series

    def summarised(self, points: Iterable[Point]) -> Series:
        is_predicted = self.spec.row_sums == "at_most"
        cells = summarise(self.trials, list(points), self.metrics, is_predicted=is_predicted)
        return replace(self, cells=cells.assign(**{FOLDER: self.folder}))

    def within(self, cells: pd.DataFrame) -> Series:
        """With just these of its cells, and their trials."""
        return replace(self, cells=cells, trials=self.trials[self.trials[CELL].isin(cells[CELL])])

    def keeping(self, cells: pd.DataFrame) -> Series:
        """The same, where the user has chosen them."""
        kept = self.within(cells)
        return replace(kept, left_out=(self.left_out or 0) + len(self.trials) - len(kept.trials))

    @cached_property
    def spec(self) -> SolverSpec:
        """A `rule` is like a check of labels, in that it claims nothing about an optimum."""
        spec = self.manifest.spec
        return replace(spec, criterion=Criterion.LABELS) if self.rule else spec

    @cached_property
    def experiment(self) -> Experiment:
        """The one that would run just the cells that were chosen."""
        whole = self.manifest.experiment
        if self.left_out is None:
            return whole
        trials = {
            point: whole.points[point] for point in self.cells[POINT] if point in whole.points
        }
        return replace(whole, grids=tuple(grids_through(trials)))

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def title(self) -> str:
        return self.manifest.experiment.title or self.name

    @property
    def is_nested(self) -> bool:
        """Whether its folder is named after its solver, as one of several is."""
        return self.name in self.spec.folders

    @property
    def variables(self) -> list[str]:
        return [name for name in self.columns.variables if name in self.cells]

    @property
    def question(self) -> str:
        """To follow 'recovered when'."""
        if self.rule or self.spec.criterion is not Criterion.NEAR:
            return self.rule or self.spec.criterion.value
        limit = "the threshold" if self.manifest.is_made_up else f"{self.spec.recovery_threshold:g}"
        return f"the optimum X has ‖X − X₀‖²/‖X₀‖² < {limit}"

    @property
    def is_numerical(self) -> bool:
        """Whether the verdicts are read from a user's X, so that none is proved."""
        return self.spec.is_about_optimum and bool(self.spec.planted)

    @cached_property
    def partial_note(self) -> str:
        done = zip(self.trials[CELL], self.trials["trial"], strict=True)
        return self.experiment.partial_note(done)

    @property
    def failures(self) -> pd.DataFrame:
        """The trials that did not finish."""
        return self.trials[~has_finished(self.trials)]

    @property
    def failure_note(self) -> str:
        """Empty when there are no `failures`."""
        kinds = Counter(LIMITS.get(evidence, evidence) for evidence in self.failures["evidence"])
        return ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items()))
