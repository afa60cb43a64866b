"""`sdpclust plot`."""

from __future__ import annotations

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.commands.console import tell, warn
from sdpclust.errors import InputError, suggest


class Format(StrEnum):
    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


def plot(
    paths: Annotated[list[Path], Argument(metavar="PATH", help="Folders to search for sweeps.")],
    out: Annotated[Path | None, Option(help="Where to write.", show_default="PATH/plots")] = None,
    formats: Annotated[
        list[Format] | None,
        Option("--format", case_sensitive=False, help="Repeatable.", show_default="png and pdf"),
    ] = None,
    x: Annotated[str | None, Option(help="Parameter to put across the page.")] = None,
    y: Annotated[str | None, Option(help="Parameter to put up the page; none for curves.")] = None,
) -> None:
    """Draw every sweep below PATH: heatmaps, boundaries, evidence, tables and index.html."""
    from sdpclust.analysis.panels import NO_AXIS, PARAMETERS
    from sdpclust.figures.gallery import (
        side_by_side,
        solver_comparisons,
        sweep_exhibit,
        write_exhibit,
    )
    from sdpclust.figures.report import write_report
    from sdpclust.results.folder import find_sweeps, read_sweep

    x, y = _parameter("--x", x, PARAMETERS), _parameter("--y", y, [*PARAMETERS, NO_AXIS])
    if x and x == y:
        raise InputError(f"--x and --y are both {x}. Choose two different parameters.")
    folders = {_absolute(folder): folder for path in paths for folder in find_sweeps(path)}
    roots = [path.parent if path.is_file() else path for path in paths]
    base = Path(os.path.commonpath([_absolute(root) for root in roots]))
    if out is None:
        are_siblings = len(roots) > 1 and len({root.parent for root in roots}) == 1
        out = (roots[0].parent if are_siblings else roots[0]) / "plots"

    exhibits = []
    for absolute, folder in folders.items():
        sweep = read_sweep(folder)
        if not sweep.rows and not sweep.planned:
            warn(f"{folder} has no trials to draw.")
            continue
        stem = out / (absolute.name if absolute == base else absolute.relative_to(base))
        exhibits.append(sweep_exhibit(sweep, stem, x, y))
        for name in {x, y} - {None, NO_AXIS}:
            if exhibits[-1].tables["summary"][name].nunique() < 2:
                warn(f"{folder}: {name} does not vary, so it is not an axis.")
    if not exhibits:
        raise InputError(f"{paths[0]}: no trials to draw. Run `sdpclust sweep` first.")

    exhibits += side_by_side(exhibits) + solver_comparisons(exhibits, out)
    for exhibit in exhibits:
        files = write_exhibit(exhibit, [form.value for form in formats or (Format.PNG, Format.PDF)])
        print(f"{exhibit.title}\n  {files[0]} and {len(files) - 1} more", flush=True)
        for boundary in exhibit.boundaries[:4]:
            print(f"  {boundary.panel.name}", *boundary.findings(), sep="\n    ", flush=True)
    tell(f"Everything is in {write_report(exhibits, out)}")


def _absolute(path: Path) -> Path:
    """Without following links, so that a linked sweep stays below the path it was found in."""
    return Path(os.path.normpath(path.absolute()))


def _parameter(flag: str, name: str | None, choices: list[str]) -> str | None:
    if name is None:
        return None
    by_lower = {choice.lower(): choice for choice in choices} | {"beta": "p"}
    if name.lower() not in by_lower:
        raise InputError(f"{flag} {name}: no such parameter. {suggest(name, choices)}")
    return by_lower[name.lower()]
