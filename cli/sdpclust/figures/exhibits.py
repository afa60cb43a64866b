"""Finding sweeps and analysing them: what there is to draw, before any of it is drawn."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from sdpclust.analysis.boundary import Boundary, boundary_table, measure_boundary
from sdpclust.analysis.contest import Contest, find_contests, paired_table
from sdpclust.analysis.panels import NO_AXIS, PARAMETERS, Panel, split_into_panels
from sdpclust.analysis.settings import place_of
from sdpclust.analysis.summary import summarise
from sdpclust.edits.fingerprints import mismatch
from sdpclust.figures.captions import sharing_captions
from sdpclust.figures.spots import Picture
from sdpclust.results.folder import Sweep, find_sweeps, own_folder, read_sweeps
from sdpclust.results.frame import failure_table
from sdpclust.sampling.parameters import SETTING, SPELLINGS
from sdpclust.solvers import DEFAULT, Criterion
from sdpclust.support.errors import InputError, plural, suggest

MAX_PANELS = 90
Warn = Callable[[str], None]


@dataclass
class Exhibit:
    """One sweep, or several together. Its files are named `stem` plus a suffix."""

    stem: Path
    title: str
    panels: list[Panel]
    sweep: Sweep | None = None
    boundaries: list[Boundary] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    pictures: list[Picture] = field(default_factory=list)
    contests: list[Contest] = field(default_factory=list)
    metric: str | None = None  # whose mean it shows
    parts: list[Exhibit] = field(default_factory=list)  # those that it shows side by side

    @property
    def solvers(self) -> dict[str, Criterion]:
        """What each of its solvers is judged by."""
        if self.sweep:
            return {self.sweep.label: self.sweep.meaning.criterion}
        own = {e.solver: e.criterion for contest in self.contests for e in contest.entries}
        return own | {name: asks for part in self.parts for name, asks in part.solvers.items()}

    @property
    def settings(self) -> list[str]:
        """The settings that it has as axes."""
        axes = self.contests[0].panel.settings if self.contests else []
        return [axis.removeprefix(SETTING) for axis in axes]

    def path(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)

    def table_path(self, name: str) -> Path:
        return self.path(f"-{name}.csv")


@dataclass
class Choice:
    """The parameters for the axes, and the one panel to draw, counting from 1."""

    x: str | None = None
    y: str | None = None
    panel: int | None = None

    @property
    def settings(self) -> list[str]:
        """Those of the axes that are a solver's settings, once `among` has spelt them."""
        return [name for name in (self.x, self.y) if name and name.startswith(SETTING)]

    def among(self, sweeps: Sequence[Sweep]) -> Choice:
        """The same, checked and spelt as these sweeps' columns are."""
        names = [*PARAMETERS, *(name for sweep in sweeps for name in sweep.extras.variables)]
        settings = [name for sweep in sweeps for name, _ in sweep.variant.settings]
        settings = [name for name in settings if not (name in names and _varies(name, sweeps))]
        x = _parameter("--x", self.x, [*names, *settings])
        y = _parameter("--y", self.y, [*names, *settings, NO_AXIS])
        if x and x == y:
            raise InputError(f"--x and --y are both {x}. Choose two different parameters.")
        x, y = (SETTING + name if name and name in settings else name for name in (x, y))
        choice = Choice(x, y, self.panel)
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
        return Choice(x, y)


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


def gather(paths: Sequence[Path], out: Path, choice: Choice, warn: Warn) -> list[Exhibit]:
    """An exhibit for each sweep at or below `paths`, placed in `out` as it is among them."""
    folders = {_absolute(folder): folder for path in paths for folder in find_sweeps(path)}
    roots = [path.parent if path.is_file() else path for path in paths]
    base = Path(os.path.commonpath([_absolute(root) for root in roots]))
    exhibits, sweeps = [], read_sweeps(folders.values())
    choice = choice.among(sweeps).of_cells()
    for sweep in sharing_captions(sweeps, warn):
        folder, absolute = sweep.folder, _absolute(sweep.folder)
        if sweep.rescored:
            warn(sweep.rescoring_note)
        if not sweep.rows and not sweep.planned:
            warn(f"{folder} has no trials to draw.")
            continue
        stem = out / (absolute.name if absolute == base else absolute.relative_to(base))
        exhibits.append(sweep_exhibit(sweep, stem, choice.x, choice.y, choice.panel))
        for name in {choice.x, choice.y} - {None, NO_AXIS}:
            if name not in (cells := exhibits[-1].tables["summary"]) or cells[name].nunique() < 2:
                warn(f"{folder}: {name} does not vary, so it is not an axis.")
    if not exhibits:
        raise InputError(f"{paths[0]}: no trials to draw. Run `sdpclust sweep` first.")
    return exhibits


def _absolute(path: Path) -> Path:
    """Without following links, so that a linked sweep stays below the path it was found in."""
    return Path(os.path.normpath(path.absolute()))


def sweep_exhibit(
    sweep: Sweep, stem: Path, x: str | None, y: str | None, only: int | None = None
) -> Exhibit:
    cells = summarise(sweep)
    is_papers_program = sweep.meaning.is_about_our_program and sweep.row_sums == "at_most"
    panels = [
        replace(
            panel,
            is_exact=is_papers_program and sweep.meaning.needs_proof,
            is_relaxation=is_papers_program,
            curves=sweep.manifest.config.curves if sweep.manifest else (),
            folder=sweep.folder,
            is_numerical=sweep.meaning.is_numerical,
            captions=sweep.captions,
            solver=sweep.label,
        )
        for panel in split_into_panels(cells, x, y)
    ]
    remedy = "Put the two parameters with the most values on --x and --y"
    panels = [panels[index] for index in chosen_panels(panels, only, sweep.folder, remedy)]
    boundaries = [measure_boundary(panel) for panel in panels]
    tables = {"summary": cells, "boundary": boundary_table(boundaries)}
    solver = "" if sweep.label == DEFAULT else f"solver {sweep.label}"
    notes = [solver, sweep.partial_note, sweep.failure_note]
    if sweep.failures:
        tables["failures"] = failure_table(sweep)
    title = sweep.title + (f" ({note})" if (note := "; ".join(filter(None, notes))) else "")
    return Exhibit(stem, title, panels, sweep, boundaries, tables)


def chosen_panels(panels: Sequence[Panel], only: int | None, owner: object, remedy: str) -> range:
    """The places of those to draw. `remedy` is for when they are too many."""
    if only is None:
        if len(panels) > MAX_PANELS:
            raise InputError(
                f"{owner}: this would take {len(panels):,} panels; the limit is {MAX_PANELS}. "
                f"{remedy}, or sweep fewer at once."
            )
        return range(len(panels))
    if only not in range(1, len(panels) + 1):
        names = "; ".join(f"{n} is {panel.name}" for n, panel in enumerate(panels[:9], 1))
        raise InputError(
            f"--panel {only}: {owner} has {plural(len(panels), 'panel')}. Choose one: {names}."
        )
    return range(only - 1, only)


def side_by_side(exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """Join sibling sweeps with the same solver whose configs name the same `figure`."""
    groups: dict[tuple[Path, str], list[Exhibit]] = {}
    for exhibit in exhibits:
        if exhibit.sweep and exhibit.sweep.manifest and exhibit.sweep.manifest.config.figure:
            name = Path(exhibit.sweep.manifest.config.figure).name
            key = exhibit.stem.parent / name, exhibit.sweep.label
            groups.setdefault(key, []).append(exhibit)
    joined, taken = [], {exhibit.stem for exhibit in exhibits}
    for (stem, _), members in groups.items():
        if len(members) > 1:
            while stem in taken:
                stem = stem.with_name(f"{stem.name}-joined")
            taken.add(stem)
            title = "  |  ".join(dict.fromkeys(member.title for member in members))
            panels = [panel for member in members for panel in member.panels]
            joined.append(Exhibit(stem, title, panels, parts=members))
    return joined


def solver_comparisons(exhibits: Sequence[Exhibit], out: Path, warn: Warn) -> list[Exhibit]:
    groups = siblings(exhibits, out).items()
    found = (compared(members, out, place, warn) for place, members in groups)
    return [comparison for comparison in found if comparison]


def siblings(exhibits: Sequence[Exhibit], out: Path) -> dict[tuple[str, ...], list[Exhibit]]:
    """Sweeps whose paths differ only by their solver's name, as NAME/SOLVER do, by the rest."""
    sweeps = {
        exhibit.sweep.folder: (exhibit, exhibit.sweep) for exhibit in exhibits if exhibit.sweep
    }
    keys = {
        folder: tuple(
            part
            for part in exhibit.stem.relative_to(out).parts
            if part not in sweep.variant.folders
        )
        for folder, (exhibit, sweep) in sweeps.items()
    }
    for folder, (_, sweep) in sweeps.items():  # a solver in NAME itself joins those in NAME/SOLVER
        above = sweeps.get(folder.parent) if folder.name in sweep.variant.folders else None
        if above and own_folder(folder.parent, above[1].variant) not in sweeps:
            keys[folder.parent] = keys[folder]
    groups: dict[tuple[str, ...], list[Exhibit]] = {}
    for folder, (exhibit, _) in sweeps.items():
        groups.setdefault(keys[folder], []).append(exhibit)
    return groups


def compared(
    members: Sequence[Exhibit], out: Path, place: Sequence[str], warn: Warn
) -> Exhibit | None:
    """The panels that some sweeps share, if there are any, named after `place` in `out`."""
    exhibit = group_exhibit(members, out, place, warn)
    sweeps = [(member.sweep, member.boundaries) for member in members if member.sweep]
    if not (exhibit and (contests := find_contests(sweeps))):
        return None
    return replace(exhibit, tables={"paired": paired_table(contests)}, contests=contests)


def group_exhibit(
    members: Sequence[Exhibit], out: Path, place: Sequence[str], warn: Warn
) -> Exhibit | None:
    """One with nothing in it yet, for sweeps whose instances are the same."""
    sweeps = [member.sweep for member in members if member.sweep]
    first = sweeps[0]
    for sweep in sweeps:
        if cause := mismatch(first.streams, sweep.streams):
            warn(f"{first.folder} and {sweep.folder} are not compared: {cause}.")
            return None
    deepest = max((sweep.folder.resolve() for sweep in sweeps), key=lambda path: len(path.parts))
    stem = out.joinpath(*place or [deepest.parent.name])
    title = (first.manifest and first.manifest.config.title) or stem.name
    title += " (partial)" if any(sweep.missing for sweep in sweeps) else ""
    return Exhibit(stem.with_name(f"{stem.name}-solvers"), title, [])


def solvers_of(exhibits: Sequence[Exhibit]) -> tuple[str, ...]:
    """Their labels, for `Look`. A setting's figure leads, since its variants may be many."""
    ordered = sorted(exhibits, key=lambda exhibit: (not exhibit.settings, not exhibit.sweep))
    return tuple(dict.fromkeys(solver for exhibit in ordered for solver in exhibit.solvers))
