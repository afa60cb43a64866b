"""Everything `sdpclust plot` makes of a sweep: its figures, tables and findings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sdpclust.analysis.boundary import Boundary, boundary_table, measure_boundary
from sdpclust.analysis.contest import Contest, find_contests, paired_table
from sdpclust.analysis.panels import Panel, split_into_panels
from sdpclust.errors import InputError
from sdpclust.figures.boundary import boundary_figure
from sdpclust.figures.evidence import evidence_figure
from sdpclust.figures.recovery import recovery_figure
from sdpclust.figures.scaling import scaling_figure
from sdpclust.figures.solvers import solvers_figure, time_figure
from sdpclust.figures.style import house_style, render
from sdpclust.files import write_atomically
from sdpclust.results.folder import Sweep
from sdpclust.results.summary import summarise
from sdpclust.solvers import Criterion, criterion

PANELS_A_PAGE, MAX_PANELS = 9, 90


@dataclass
class Exhibit:
    """One sweep, or several together. Its files are named `stem` plus a suffix."""

    stem: Path
    title: str
    panels: list[Panel]
    sweep: Sweep | None = None
    boundaries: list[Boundary] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    pictures: list[tuple[str, bytes]] = field(default_factory=list)  # caption and PNG
    contests: list[Contest] = field(default_factory=list)

    def path(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)


def sweep_exhibit(sweep: Sweep, stem: Path, x: str | None, y: str | None) -> Exhibit:
    cells = summarise(sweep)
    is_exact = criterion(sweep.solver) is Criterion.EXACT
    panels = [replace(panel, is_exact=is_exact) for panel in split_into_panels(cells, x, y)]
    if len(panels) > MAX_PANELS:
        raise InputError(
            f"{sweep.folder}: this would take {len(panels):,} panels; the limit is {MAX_PANELS}. "
            "Put the two parameters with the most values on --x and --y, or sweep fewer at once."
        )
    boundaries = [measure_boundary(panel) for panel in panels]
    tables = {"summary": cells, "boundary": boundary_table(boundaries)}
    title = sweep.title + (f" ({sweep.partial_note})" if sweep.partial_note else "")
    return Exhibit(stem, title, panels, sweep, boundaries, tables)


def side_by_side(exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """Join sibling sweeps whose configs name the same `figure`."""
    groups: dict[Path, list[Exhibit]] = {}
    for exhibit in exhibits:
        if exhibit.sweep and exhibit.sweep.manifest and exhibit.sweep.manifest.config.figure:
            name = Path(exhibit.sweep.manifest.config.figure).name
            groups.setdefault(exhibit.stem.parent / name, []).append(exhibit)
    taken = {exhibit.stem for exhibit in exhibits}
    return [
        Exhibit(
            stem.with_name(f"{stem.name}-joined") if stem in taken else stem,
            "  |  ".join(dict.fromkeys(member.title for member in members)),
            [panel for member in members for panel in member.panels],
        )
        for stem, members in groups.items()
        if len(members) > 1
    ]


def solver_comparisons(exhibits: Sequence[Exhibit], out: Path) -> list[Exhibit]:
    """Compare sweeps whose paths differ only by their solver's name, as NAME/SOLVER do."""
    groups: dict[tuple[str, ...], list[tuple[Exhibit, Sweep]]] = {}
    for exhibit in exhibits:
        if sweep := exhibit.sweep:
            parts = exhibit.stem.relative_to(out).parts
            key = tuple(part for part in parts if part != sweep.solver)
            groups.setdefault(key, []).append((exhibit, sweep))
    comparisons = []
    for key, members in groups.items():
        if contests := find_contests([(sweep, exhibit.boundaries) for exhibit, sweep in members]):
            first = members[0][1]
            stem = out.joinpath(*key or [first.folder.resolve().parent.name])
            title = first.manifest and first.manifest.config.title
            stem, title = stem.with_name(f"{stem.name}-solvers"), title or stem.name
            tables = {"paired": paired_table(contests)}
            comparisons.append(Exhibit(stem, title, [], contests=contests, tables=tables))
    return comparisons


def write_exhibit(exhibit: Exhibit, formats: Sequence[str]) -> list[Path]:
    """Draw and save everything, keep the PNGs in `exhibit.pictures`, and list the files."""
    exhibit.stem.parent.mkdir(parents=True, exist_ok=True)
    heatmaps = [boundary for boundary in exhibit.boundaries if boundary.panel.y]
    kinds: list[tuple[str, str, Callable[[Any, str], Figure], Sequence[Any]]] = [
        ("", "Recoveries", recovery_figure, exhibit.panels),
        ("-boundary", "The 50% boundary and the laws", boundary_figure, heatmaps),
        ("-evidence", "Evidence", evidence_figure, exhibit.panels if exhibit.sweep else []),
        ("-exponent", "Scaling", scaling_figure, [b for b in heatmaps if b.power_law]),
        ("", "Each solver's 50% boundary", solvers_figure, exhibit.contests),
        ("-time", "Time per trial", time_figure, exhibit.contests),
    ]
    files: dict[Path, bytes] = {}
    with house_style():
        for suffix, caption, draw, items in kinds:
            for page, start in enumerate(range(0, len(items), PANELS_A_PAGE), 1):
                figure = draw(items[start : start + PANELS_A_PAGE], exhibit.title)
                rendered = {form: render(figure, form) for form in dict.fromkeys(["png", *formats])}
                exhibit.pictures.append((caption, rendered["png"]))
                name = suffix + (f"-page{page}" if page > 1 else "")
                files |= {exhibit.path(f"{name}.{form}"): rendered[form] for form in formats}
    for name, table in exhibit.tables.items():
        text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        files[exhibit.path(f"-{name}.csv")] = text.encode()
    for path, data in files.items():
        write_atomically(path, data)
    return list(files)
