"""Drawing sections: the pages that each one has, as files or as one figure for a program."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from joblib import Parallel, cpu_count, delayed
from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.figures.cells import Picture, locating
from sdpclust.figures.fonts import font_warning, lacking
from sdpclust.figures.inset import shrink_to_fit
from sdpclust.figures.kinds import Kind, all_kinds
from sdpclust.figures.style import Look, StyledFigure, house_style, render
from sdpclust.store.galleries import Files
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn
from sdpclust.support.processes import safe_path

# A worker takes about as long to start as this many pages take to draw.
PAGES_A_WORKER = 4


@dataclass(frozen=True)
class Page:
    """One figure of a section. `number` counts those of its kind, from 1."""

    kind: Kind
    number: int
    panels: Sequence[Panel]

    @property
    def suffix(self) -> str:
        return self.kind.suffix + (f"-page{self.number}" if self.number > 1 else "")


def pages_of(section: Section, only: Sequence[str] = ()) -> Iterator[Page]:
    """Of these kinds, or else of all."""
    for kind in sorted(all_kinds(), key=lambda kind: not kind.leads_report):
        panels, step = (
            kind.panels(section) if kind.name in (only or [kind.name]) else [],
            kind.panels_a_page,
        )
        for start in range(0, len(panels), step):
            yield Page(kind, start // step + 1, panels[start : start + step])


def check_kinds(sections: Sequence[Section], names: Sequence[str]) -> None:
    known = [kind.name for kind in all_kinds() if any(map(kind.panels, sections))]
    for name in (name for name in names if name not in known):
        raise InputError(f"--kind {name}: these sweeps have no such figure. {suggest(name, known)}")


def name_apart(sections: Sequence[Section]) -> None:
    """Number any stem that would share a file, as the sweep `a-boundary` would with `a`."""
    taken: set[str] = set()
    for section in sorted(sections, key=lambda each: (len(each.stem.name), not each.whole)):
        ends = ["", *(page.suffix for page in pages_of(section))]
        ends += [f"-{name}.csv" for name in section.tables]
        for stem in (section.path(f"-{number}" * (number > 1)) for number in count(1)):
            if taken.isdisjoint(own := {f"{stem}{end}".casefold() for end in ends}):
                break
        section.stem = stem
        taken |= own


def draw_sections(
    sections: Sequence[Section],
    kinds: Sequence[str],
    formats: Sequence[str],
    look: Look,
    warn: Warn,
) -> tuple[dict[Section, list[Picture]], Files]:
    """Every page, for the report and as a file in each format."""
    pages = [(section, page) for section in sections for page in pages_of(section, kinds)]
    jobs = max(min(cpu_count(), len(pages) // PAGES_A_WORKER), 1)
    with safe_path():
        drawn = Parallel(jobs, batch_size=1)(
            delayed(_draw)(page, section.title, formats, _with_solvers(look, section))
            for section, page in pages
        )
    if warning := font_warning(set().union(*(missed for *_, missed in drawn))):
        warn(warning)
    pictures: dict[Section, list[Picture]] = {section: [] for section in sections}
    files: dict[Path, tuple[bytes, set[Path]]] = {}
    for (section, page), (picture, rendered, _) in zip(pages, drawn, strict=True):
        own = {section.path(f"{page.suffix}.{form}"): rendered[form] for form in formats}
        pictures[section].append(replace(picture, files=tuple(own), page=page.number))
        files |= {path: (data, section.folders) for path, data in own.items()}
    return pictures, files


def draw_one(section: Section, kind: Kind, look: Look, warn: Warn) -> Figure:
    """All the panels of one kind, for a program to show or change."""
    with house_style(_with_solvers(look, section)):
        figure = kind.draw(kind.panels(section), section.title)
        if isinstance(figure, StyledFigure) and not look.ax:
            figure.draw_without_rendering()  # so that the ticks are made in this style too
            figure.style = {key: rcParams[key] for key in rcParams if key != "backend"}
        if look.ax:
            shrink_to_fit(look.ax)
        warning = font_warning(lacking())
    if warning:
        warn(warning)
    return figure.figure  # the whole, if `ax` is in a subfigure


def _with_solvers(look: Look, section: Section) -> Look:
    """A line that joins variants has the marks of the first."""
    lines = {series.members[0]: series.label for series in section.series if series.members}
    order = [lines.get(label, label) for label in section.order]
    return replace(look, solvers=tuple(dict.fromkeys([*order, *section.solvers])))


def _draw(
    page: Page, title: str, formats: Sequence[str], look: Look
) -> tuple[Picture, dict[str, bytes], set[str]]:
    """One page for the report and in each format, and whatever its fonts lacked."""
    with house_style(look):
        figure = page.kind.draw(page.panels, title)
        with locating(figure) as boxes:
            png = render(figure, "png") if look.is_paper else _small_png(figure)
        figure.set_layout_engine(None)  # the layout takes longer than the drawing, and is done
        rendered = {form: png if form == "png" else render(figure, form) for form in formats}
        picture = Picture(page.kind.caption(page.panels), png, figure.get_figwidth(), boxes)
        return picture, rendered, lacking()


def _small_png(figure: Figure) -> bytes:
    """With 256 colours, which is a third of the size."""
    raw, small = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff")
    image = Image.open(raw)
    image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(small, "png")
    return small.getvalue()
