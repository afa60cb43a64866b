"""`sdpclust plot`."""

from __future__ import annotations

import re
import zlib
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from sdpclust.support.errors import plural
from sdpclust.support.messages import listed_words, tell, warn

SWEEPS_LISTED = 8
_SPELT = {">=": "ge", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", "<": "lt"}


class Format(StrEnum):
    PNG = "png"
    PDF = "pdf"
    SVG = "svg"
    TEX = "tex"


def _look(metavar: str, help: str, **more: Any) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Look", **more)


def _choice(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="What to draw (each is repeatable)")


def plot(
    paths: Annotated[list[Path], Argument(metavar="PATH", help="Folders to search for sweeps.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write.", show_default="PATH/plots")
    ] = None,
    formats: Annotated[
        list[Format] | None,
        Option(
            "--format",
            metavar="FORMAT",
            case_sensitive=False,
            help="png, pdf or svg; or tex, for each table as LaTeX too. Repeatable.",
            show_default="png and pdf",
        ),
    ] = None,
    x: Annotated[
        str | None, Option(metavar="KEY", help="Parameter or setting across the page.")
    ] = None,
    y: Annotated[
        str | None, Option(metavar="KEY", help="Parameter or setting up the page; none for curves.")
    ] = None,
    hue: Annotated[
        str | None, Option(metavar="KEY", help="One curve for each value of this, on one plot.")
    ] = None,
    metric: Annotated[
        str | None,
        Option(metavar="NAME", help="Draw this column's mean, such as ari, not the recovery rate."),
    ] = None,
    panel: Annotated[
        list[str] | None, _choice("NUMBERS", "Only these panels, counting from 1, as in 1,4.")
    ] = None,
    kind: Annotated[
        list[str] | None, _choice("NAMES", "Only these figures, such as heatmaps or boundary.")
    ] = None,
    style: Annotated[str, _look("NAME", "screen, or paper for print.")] = "screen",
    width: Annotated[str | None, _look("SIZE", "In inches, or as in 8.6cm or 246pt.")] = None,
    cmap: Annotated[str | None, _look("NAME", "A matplotlib colour map.")] = None,
    xlim: Annotated[tuple[float, float] | None, _look("LOW HIGH", "Limit the x axis.")] = None,
    ylim: Annotated[tuple[float, float] | None, _look("LOW HIGH", "Limit the y axis.")] = None,
    xscale: Annotated[str | None, _look("SCALE", "The x axis: linear or log.")] = None,
    yscale: Annotated[str | None, _look("SCALE", "The y axis: linear or log.")] = None,
    mplstyle: Annotated[str | None, _look("FILE", "Your own matplotlib style.")] = None,
    where: Annotated[
        list[str] | None,
        _choice("CONDITION", "Only these cells, as in 'N == 200 and trials >= 10'."),
    ] = None,
    solver: Annotated[
        list[str] | None, _choice("NAMES", "Only these solvers, in this order.")
    ] = None,
    success: Annotated[
        list[str] | None,
        _choice("CONDITION", "What counts as recovered, as in 'accuracy >= 0.95'."),
    ] = None,
    hide: Annotated[
        list[str] | None,
        _look("PARTS", "Any of theorem, prediction, parameters, criterion, clusters and letters."),
    ] = None,
) -> None:
    """Draw every sweep below PATH: heatmaps, boundaries, evidence, tables and index.html."""
    from sdpclust.analysis.choice import Choice, chosen_metric, configured_metrics
    from sdpclust.analysis.gather import experiments, gather
    from sdpclust.analysis.sections import all_sections, wholes
    from sdpclust.analysis.select import all_of
    from sdpclust.figures.pages import check_kinds, draw_sections, name_apart
    from sdpclust.figures.style import Look, house_style
    from sdpclust.report.contents import Contents
    from sdpclust.report.headlines import findings, notes_on_means, tally, what_was_run
    from sdpclust.report.page import report_page
    from sdpclust.report.tables import table_files
    from sdpclust.store.folder import find_sweeps
    from sdpclust.store.galleries import PLOTS, REPORT, Gallery

    scales = xscale and xscale.lower(), yscale and yscale.lower()
    look = Look(
        style.lower(), cast(Any, width), cmap, xlim, ylim, *scales, mplstyle, hide=hide or ()
    )
    with house_style(look):  # a fault in a style is found before the work
        choice = Choice(x, y, panel, where, solver, success, hue)
    if out is None:
        roots = [path.parent if path.is_file() else path for path in paths]
        are_siblings = len(roots) > 1 and len({root.parent for root in roots}) == 1
        out = (roots[0].parent if are_siblings else roots[0]) / PLOTS
    gallery = Gallery(out, [folder for path in paths for folder in find_sweeps(path)])
    out = out / _folder_for(all_of(success)) if success else out
    own, choice = gather(paths, out, choice, warn, tell)
    metric = chosen_metric(metric, wholes(own), warn)
    metrics = [metric, *([] if metric or kind else configured_metrics(wholes(own)))]
    every = all_sections(experiments(own, out), own, choice, metrics, warn)
    name_apart(every)
    sections = [section for section in every if section.is_drawn]
    check_kinds(sections, kinds := listed_words(kind))
    print(what_was_run(wholes(own)), flush=True)
    listed = [section for section in sections if section.whole]
    for section in listed[:SWEEPS_LISTED]:
        sentences = [*findings(section), tally(section)]
        print(f"{section.stem.relative_to(out)}:", "\n  ".join(sentences), flush=True)
    if len(listed) > SWEEPS_LISTED:
        print(f"... and {len(listed) - SWEEPS_LISTED} more.", flush=True)
    for note in dict.fromkeys(note for each in listed for note in notes_on_means(each.panels)):
        tell(f"Note: {note}")
    images = [each for each in formats or () if each != Format.TEX] or [Format.PNG, Format.PDF]
    pictures, figures = draw_sections(sections, kinds, images, look, warn)
    tables = table_files(every, with_latex=Format.TEX in (formats or ()))
    files, contents = {**figures, **tables}, Contents.of(pictures)
    folders = {folder for section in sections for folder in section.folders}
    report, main = out / REPORT, contents.main_files()
    gallery.write({**files, report: (report_page(contents, out, choice), folders)}, tell)
    print("Start with:", *(f"  {path}  {shows}" for path, shows in main.items()), sep="\n")
    print(f"Wrote {plural(len(files), 'file')}. Open {report}")


def _folder_for(rule: str) -> str:
    """As in success-accuracy-ge-0.95. A checksum stands for whatever a name cannot hold."""
    words = re.sub("[<>=!]=|[<>]", lambda sign: f" {_SPELT[sign[0]]} ", rule).split()
    name = "-".join(["success", *words])
    safe = re.sub(r"[^a-z0-9_.-]+", "", name)[:48].rstrip(".")
    return safe if safe == name else f"{safe}-{zlib.crc32(name.encode()):08x}"
