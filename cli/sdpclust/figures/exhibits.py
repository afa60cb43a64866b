"""Finding sweeps and analysing them: what there is to draw, before any of it is drawn."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from sdpclust.analysis.boundary import Boundary, boundary_table, measure_boundary
from sdpclust.analysis.contest import Contest, find_contests, paired_table
from sdpclust.analysis.panels import FOLDER, NO_AXIS, Panel, split_into_panels
from sdpclust.analysis.summary import summarise
from sdpclust.figures.captions import sharing_captions
from sdpclust.figures.choice import Choice, chosen_panels
from sdpclust.figures.selection import keeping, listed
from sdpclust.figures.spots import Picture
from sdpclust.instances.parameters import SETTING
from sdpclust.solvers.table import DEFAULT, Criterion
from sdpclust.store.fingerprints import mismatch
from sdpclust.store.folder import Sweep, archive_of, find_sweeps, own_folder, read_sweeps
from sdpclust.store.frame import failure_table
from sdpclust.store.versions import told_apart
from sdpclust.support.errors import InputError
from sdpclust.support.messages import Warn, shell_command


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
    order: tuple[str, ...] = ()  # the labels of its solvers and their fellows, for their marks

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

    @property
    def folders(self) -> set[Path]:
        """Those of the sweeps that it shows."""
        entries = (entry for contest in self.contests for entry in contest.entries)
        panels = [*self.panels, *(entry.boundary.panel for entry in entries)]
        return {folder for panel in panels for folder in panel.cells.get(FOLDER, [panel.folder])}

    def path(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)

    def table_path(self, name: str) -> Path:
        return self.path(f"-{name}.csv")


def gather(
    paths: Sequence[Path], out: Path, choice: Choice, warn: Warn, tell: Warn | None = None
) -> list[Exhibit]:
    """An exhibit for each chosen sweep at or below `paths`, placed in `out` as it is among them."""
    every = _in_order(_placed(paths, out, warn, tell or warn), out)
    places = {exhibit.sweep.folder: exhibit for exhibit in every if exhibit.sweep}
    sweeps = choice.narrowed([exhibit.sweep for exhibit in every if exhibit.sweep], warn)
    exhibits, choice = [], choice.among(sweeps).of_cells()
    for sweep in sweeps:
        place = places[sweep.folder]
        exhibit = sweep_exhibit(sweep, place.stem, choice.x, choice.y, choice.panel)
        exhibits.append(replace(exhibit, order=place.order))
        for name in {choice.x, choice.y} - {None, NO_AXIS}:
            if name not in (cells := exhibit.tables["summary"]) or cells[name].nunique() < 2:
                warn(f"{sweep.folder}: {name} does not vary, so it is not an axis.")
    return exhibits


def _placed(paths: Sequence[Path], out: Path, warn: Warn, tell: Warn) -> list[Exhibit]:
    """An exhibit for each sweep, with its stem and nothing else yet."""
    found = [(folder, archive_of(folder, path)) for path in paths for folder in find_sweeps(path)]
    own = [folder for folder, archive in found if archive is None]
    folders = {_absolute(folder): folder for folder in own or dict(found)}
    for archive in dict.fromkeys(a for folder, a in found if _absolute(folder) not in folders):
        tell(f"Passing over the archive {archive}. To draw it: {shell_command('plot', archive)}")
    roots = [path.parent if path.is_file() else path for path in paths]
    if len({_absolute(root).drive.lower() for root in roots}) > 1:
        raise InputError("these folders are on different drives. Plot them in turn, or move one.")
    base = Path(os.path.commonpath([_absolute(root) for root in roots]))
    exhibits = []
    sweeps = told_apart(read_sweeps(folders.values()))
    for doubt in dict.fromkeys(doubt for sweep in sweeps for doubt in sweep.doubts):
        first, *others = (sweep.folder for sweep in sweeps if doubt in sweep.doubts)
        warn(f"{first}{f' and {len(others):,} more' if others else ''}: {doubt}")
    for sweep in sharing_captions(sweeps, warn):
        if sweep.rescored:
            warn(sweep.rescoring_note)
        if not sweep.rows and not sweep.planned:
            warn(f"{sweep.folder} has no trials to draw.")
            continue
        absolute = _absolute(sweep.folder)
        stem = out / (absolute.name if absolute == base else absolute.relative_to(base))
        exhibits.append(Exhibit(stem, "", [], sweep))
    if not exhibits:
        raise InputError(f"{paths[0]}: no trials to draw. Run `sdpclust sweep` first.")
    return exhibits


def _in_order(exhibits: Sequence[Exhibit], out: Path) -> list[Exhibit]:
    """Siblings in their config's order, which each is told, and then any that it did not list."""
    ordered: list[Exhibit] = []
    for members in siblings(exhibits, out).values():
        sweeps = [member.sweep for member in members if member.sweep]
        labels = {sweep.variant.label: sweep.label for sweep in sweeps}
        lists = sorted((s.manifest.config.order for s in sweeps if s.manifest), key=len)[::-1]
        named = (labels.get(label, label) for each in lists for label in each)
        order = tuple(dict.fromkeys([*named, *(sweep.label for sweep in sweeps)]))
        pairs = sorted(zip(sweeps, members, strict=True), key=lambda p: order.index(p[0].label))
        ordered += [replace(member, order=order) for _, member in pairs]
    return ordered


def _absolute(path: Path) -> Path:
    """Without following links, so that a linked sweep stays below the path it was found in."""
    return Path(os.path.normpath(path.absolute()))


def sweep_exhibit(
    sweep: Sweep, stem: Path, x: str | None, y: str | None, only: Any = None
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
            question=sweep.question,
            rule=sweep.rule,
            computed=tuple(
                sweep.manifest.config.settings.formulas.values() if sweep.manifest else ()
            ),
        )
        for panel in split_into_panels(cells, x, y)
    ]
    remedy = "Put the two parameters with the most values on --x and --y"
    panels = [panels[index] for index in chosen_panels(panels, only, sweep.folder, remedy)]
    if listed(only):
        cells = cells[cells.index.isin(pd.concat([panel.cells for panel in panels]).index)]
        sweep = keeping(sweep, cells)
    boundaries = [measure_boundary(panel) for panel in panels]
    tables = {"summary": cells, "boundary": boundary_table(boundaries)}
    solver = "" if sweep.label == DEFAULT else f"solver {sweep.label}"
    notes = [solver, sweep.partial_note, sweep.failure_note]
    if sweep.failures:
        tables["failures"] = failure_table(sweep)
    title = sweep.title + (f" ({note})" if (note := "; ".join(filter(None, notes))) else "")
    return Exhibit(stem, title, panels, sweep, boundaries, tables)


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
            joined.append(Exhibit(stem, title, panels, parts=members, order=members[0].order))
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
    summaries = [(m.sweep.label, m.tables["summary"]) for m in members if m.sweep]
    tables = {"paired": paired_table(contests), "summary": stacked(summaries)}
    return replace(exhibit, tables=tables, contests=contests)


def stacked(tables: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Several solvers' tables as one, whose first column has their labels."""
    whole = pd.concat([table.assign(solver=label) for label, table in tables], ignore_index=True)
    return whole[["solver", *whole.columns.drop("solver")]]


def group_exhibit(
    members: Sequence[Exhibit], out: Path, place: Sequence[str], warn: Warn
) -> Exhibit | None:
    """An empty exhibit for a group of sweeps whose instances are the same."""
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
    order = tuple(dict.fromkeys(label for member in members for label in member.order))
    return Exhibit(stem.with_name(f"{stem.name}-solvers"), title, [], order=order)


def solvers_of(exhibits: Sequence[Exhibit]) -> tuple[str, ...]:
    """The solvers' labels, for `Look`. A line that joins variants has the first one's place."""
    entries = (e for exhibit in exhibits for contest in exhibit.contests for e in contest.entries)
    lines = {entry.boundary.panel.solver: entry.solver for entry in entries}
    order = [lines.get(label, label) for exhibit in exhibits for label in exhibit.order]
    return tuple(dict.fromkeys([*order, *(name for each in exhibits for name in each.solvers)]))
