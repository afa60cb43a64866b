"""Drawing exhibits: which figures each one has, and the files of those and its tables."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from joblib import Parallel, cpu_count, delayed
from matplotlib.figure import Figure
from PIL import Image

from sdpclust.analysis.contest import Contest
from sdpclust.analysis.panels import Panel
from sdpclust.figures.boundary import boundary_figure
from sdpclust.figures.evidence import evidence_figure
from sdpclust.figures.exhibits import Exhibit, solvers_of
from sdpclust.figures.fonts import font_warning, lacking
from sdpclust.figures.recovery import recovery_figure
from sdpclust.figures.scaling import scaling_figure
from sdpclust.figures.solvers import heatmaps_figure, solvers_figure
from sdpclust.figures.spots import Picture, locating
from sdpclust.figures.style import Look, house_style, render
from sdpclust.figures.times import time_figure
from sdpclust.solvers.metrics import find_metric
from sdpclust.store.galleries import Files
from sdpclust.support.messages import Warn
from sdpclust.support.processes import safe_path

PANELS_A_PAGE = 9
# A worker takes about as long to start as this many pages take to draw.
PAGES_A_WORKER = 4


@dataclass(frozen=True)
class Kind:
    """A kind of figure. `caption` and `draw` take whatever `items` finds in an exhibit."""

    suffix: str
    caption: Callable[[Sequence[Any]], str]
    draw: Callable[[Any, str], Figure]
    items: Callable[[Exhibit], Sequence[Any]]
    items_a_page: int = PANELS_A_PAGE
    leads_report: bool = False


def _with_boundary(exhibit: Exhibit) -> list[Any]:
    """Every panel, unless all are curves, whose crossings can be read off them."""
    return exhibit.boundaries if any(panel.y for panel in exhibit.panels) else []


def _shared_heatmaps(exhibit: Exhibit) -> list[Any]:
    return [contest for contest in exhibit.contests if contest.panel.y]


def _with_evidence(exhibit: Exhibit) -> list[Any]:
    has_it = exhibit.sweep and exhibit.sweep.meaning.is_about_our_program
    return exhibit.panels if has_it and not exhibit.metric else []


def _with_exponent(exhibit: Exhibit) -> list[Any]:
    return [boundary for boundary in exhibit.boundaries if boundary.power_law]


def _together(exhibit: Exhibit) -> list[Any]:
    """A mean has no boundary."""
    return [contest for contest in exhibit.contests if not (exhibit.metric and contest.panel.y)]


def _timed(exhibit: Exhibit) -> list[Any]:
    return [] if exhibit.metric or exhibit.settings else exhibit.contests


def _shown(panel: Panel) -> str:
    if panel.metric:
        return f"mean {find_metric(panel.metric).label}"
    return "recoveries" if panel.y else "recovery rate"


def _own_caption(panels: Sequence[Panel]) -> str:
    text = _shown(panels[0])
    return text[0].upper() + text[1:]


def _together_caption(contests: Sequence[Contest]) -> str:
    shown = ("50% boundary" if each.panel.y else _shown(each.panel) for each in contests)
    return f"Each solver's {' or '.join(dict.fromkeys(shown))}"


def _heatmaps_caption(contests: Sequence[Contest]) -> str:
    return f"Each solver's {_shown(contests[0].panel)}, side by side"


KINDS = {
    "recovery": Kind("", _own_caption, recovery_figure, lambda exhibit: exhibit.panels),
    "boundary": Kind("-boundary", lambda _: "The 50% boundary", boundary_figure, _with_boundary),
    "evidence": Kind("-evidence", lambda _: "Evidence", evidence_figure, _with_evidence),
    "exponent": Kind("-exponent", lambda _: "Scaling", scaling_figure, _with_exponent),
    "solvers": Kind("", _together_caption, solvers_figure, _together),
    "heatmaps": Kind(
        "-heatmaps", _heatmaps_caption, heatmaps_figure, _shared_heatmaps, 4, leads_report=True
    ),
    "time": Kind("-time", lambda _: "Time per trial", time_figure, _timed),
}


def _pages(exhibit: Exhibit) -> Iterator[tuple[Kind, int, Sequence[Any]]]:
    """Each page's kind, its number and what it shows."""
    for kind in sorted(KINDS.values(), key=lambda kind: not kind.leads_report):
        items, step = kind.items(exhibit), kind.items_a_page
        for start in range(0, len(items), step):
            yield kind, start // step + 1, items[start : start + step]


def _suffix(kind: Kind, page: int) -> str:
    return kind.suffix + (f"-page{page}" if page > 1 else "")


def name_apart(exhibits: Sequence[Exhibit]) -> None:
    """Number any stem that would share a file, as the sweep `a-boundary` would with `a`."""
    taken: set[str] = set()
    for exhibit in sorted(exhibits, key=lambda each: (len(each.stem.name), not each.sweep)):
        ends = ["", *(_suffix(kind, page) for kind, page, _ in _pages(exhibit))]
        ends += [f"-{name}.csv" for name in exhibit.tables]
        for stem in (exhibit.path(f"-{number}" * (number > 1)) for number in count(1)):
            if taken.isdisjoint(own := {f"{stem}{end}".casefold() for end in ends}):
                break
        exhibit.stem = stem
        taken |= own


def figure_files(
    exhibits: Sequence[Exhibit], formats: Sequence[str], look: Look, warn: Warn
) -> Files:
    """Draw everything, and keep each exhibit's `pictures`."""
    pages = [(exhibit, *page) for exhibit in exhibits for page in _pages(exhibit)]
    jobs = max(min(cpu_count(), len(pages) // PAGES_A_WORKER), 1)
    with safe_path():
        drawn = Parallel(jobs, batch_size=1)(
            delayed(_draw)(kind, items, exhibit.title, formats, _own(look, exhibit))
            for exhibit, kind, _, items in pages
        )
    if warning := font_warning(set().union(*(missed for *_, missed in drawn))):
        warn(warning)
    files: dict[Path, tuple[bytes, set[Path]]] = {}
    for (exhibit, kind, page, _), (picture, rendered, _) in zip(pages, drawn, strict=True):
        own = {exhibit.path(f"{_suffix(kind, page)}.{form}"): rendered[form] for form in formats}
        exhibit.pictures.append(replace(picture, files=tuple(own), page=page))
        files |= {path: (data, exhibit.folders) for path, data in own.items()}
    return files


def _own(look: Look, exhibit: Exhibit) -> Look:
    return replace(look, solvers=look.solvers or solvers_of([exhibit]))


def table_files(exhibits: Sequence[Exhibit]) -> Files:
    files = {}
    for exhibit in exhibits:
        for name, table in exhibit.tables.items():
            text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
            files[exhibit.table_path(name)] = text.encode(), exhibit.folders
    return files


def _draw(
    kind: Kind, items: Any, title: str, formats: Sequence[str], look: Look
) -> tuple[Picture, dict[str, bytes], set[str]]:
    """One page for the report and in each format, and whatever its fonts lacked."""
    with house_style(look):
        figure = kind.draw(items, title)
        with locating(figure) as spots:
            png = render(figure, "png") if look.is_paper else _small_png(figure)
        figure.set_layout_engine(None)  # the layout takes longer than the drawing, and is done
        rendered = {form: png if form == "png" else render(figure, form) for form in formats}
        return Picture(kind.caption(items), png, figure.get_figwidth(), spots), rendered, lacking()


def _small_png(figure: Figure) -> bytes:
    """With 256 colours, which is a third of the size."""
    raw, small = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff")
    image = Image.open(raw)
    image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(small, "png")
    return small.getvalue()
