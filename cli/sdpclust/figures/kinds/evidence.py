"""The evidence map. Each cell is striped by how its trials were settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sdpclust.analysis.cells import VERDICT_KINDS
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.figures.cells import corners, has_gaps, place_cells
from sdpclust.figures.kinds import Kind
from sdpclust.figures.layout import panel_grid
from sdpclust.figures.legend import add_legend, hatch_background, no_data_key
from sdpclust.figures.marks import MARKS, UNSETTLED
from sdpclust.figures.style import FAILURES

# From dark to light, so that the kinds differ in grey too.
KEY = {
    "certificate": ("Proved recovered", "#0b3d91"),
    "iteration_limit": ("Unsettled", UNSETTLED),
    "numerical_recovered": ("Numerical: recovered", "#56a5d8"),
    "bound": ("Proved not recovered", "#fdb863"),
    "direction": ("Proved not exact", "#fdcf83"),
    "numerical_not_recovered": ("Numerical: not recovered", "#fff1d6"),
    "failed": ("Failed, counted as not recovered", FAILURES),
}
_STRIPES = (*VERDICT_KINDS, "failed")


def evidence_figure(panels: Sequence[Panel], title: str) -> Figure:
    figure, all_axes = panel_grid(panels, title)
    for axes, panel in zip(all_axes, panels, strict=True):
        _draw_stripes(axes, panel)
    present = [kind for kind in _STRIPES if any(p.cells[kind].any() for p in panels)]
    failed, *others = (f"{total:,} {m.word}" if (total := m.total(panels)) else "" for m in MARKS)
    counts = {"iteration_limit": f" ({', '.join(filter(None, others))})", "failed": f" ({failed})"}
    key = [Patch(label=KEY[kind][0] + counts.get(kind, ""), color=KEY[kind][1]) for kind in present]
    add_legend(figure, key + no_data_key(panels))
    return figure


def _draw_stripes(axes: Axes, panel: Panel) -> None:
    cells = place_cells(axes, panel).query("trials > 0")
    if has_gaps(panel):
        hatch_background(axes)
    bottom = cells.y0
    for kind in _STRIPES:
        top = bottom + cells[kind] / cells.trials * (cells.y1 - cells.y0)
        stripes = corners(cells.x0, cells.x1, bottom, top)[cells[kind] > 0]
        axes.add_collection(
            PolyCollection(list(stripes), color=KEY[kind][1], lw=0.2), autolim=False
        )
        bottom = top
    if panel.y and max(len(panel.rows()), len(cells) / len(panel.rows())) <= 50:
        boxes = list(corners(cells.x0, cells.x1, cells.y0, cells.y1))
        axes.add_collection(PolyCollection(boxes, fc="none", ec="white", lw=0.3), autolim=False)


def _panels(section: Section) -> list[Panel]:
    return [
        replace(panel, y=panel.y or panel.hue, hue=None)
        for panel in section.bounded
        if panel.first.spec.is_about_our_program
    ]


KINDS = [Kind("evidence", 30, "-evidence", _panels, evidence_figure, lambda _: "Evidence")]
