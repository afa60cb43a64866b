"""The mean of a metric of the instance, on the same axes as the recovery rate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from sdpclust.analysis.cells import MEAN
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.figures.cells import set_axis
from sdpclust.figures.heatmap import scale_means
from sdpclust.figures.kinds import Kind, value_name
from sdpclust.figures.labels import metric_name, solver_name, wrapped
from sdpclust.figures.layout import panel_grid
from sdpclust.figures.legend import add_legend, criterion_key
from sdpclust.figures.lines import draw_curve, draw_curves, with_hues
from sdpclust.figures.marks import mark_keys, marks
from sdpclust.figures.style import LONGEST_LINE

_MEAN_LOOK = {"color": "k", "marker": "D", "ls": "--", "ms": 4, "lw": 1.3}


def beside_figure(panels: Sequence[Panel], title: str) -> Figure:
    """A metric that is not a share has its own scale, on the right."""
    figure, all_axes = panel_grid(panels, title)
    looks = marks(series.label for panel in panels for series in panel.series)
    means = [max(panel.apart, key=lambda own: own.cells[MEAN].count()) for panel in panels]
    is_share = all(own.cells[MEAN].dropna().between(0, 1).all() for own in means)
    name, handles, twins = wrapped(f"Mean {metric_name(panels[0])}", LONGEST_LINE), [], []
    for axes, panel, mean in zip(all_axes, panels, means, strict=True):
        for own in replace(panel, metric=None).apart:
            label = wrapped(f"Recovered by {solver_name(own)}", LONGEST_LINE)
            for curve, look in with_hues(own, panels, looks[own.first.label] | {"label": label}):
                draw_curve(axes, curve, **look)
        twins.append(twin := axes if is_share else axes.twinx())
        for curve, look in with_hues(mean, panels, _MEAN_LOOK | {"label": name}):
            draw_curve(twin, curve, **look)
        values = np.concatenate([series.cells[panel.x] for series in panel.series])
        set_axis(axes, "x", np.unique(values.astype(float)))
        if is_share:
            axes.set_ylabel("Share recovered, and mean")
        else:
            twin.grid(False)
    if not is_share:
        scale_means(twins, means)
    draw_curves(all_axes, panels)
    for axes in dict.fromkeys([*all_axes, *twins]):
        handles += axes.get_legend_handles_labels()[0]
    rates = [own for panel in panels for own in replace(panel, metric=None).apart]
    is_alone = len(panels[0].series) == 1
    add_legend(figure, handles + criterion_key(rates, is_alone=is_alone) + mark_keys(rates))
    return figure


def _panels(section: Section) -> list[Panel]:
    is_wanted = section.panels[0].is_of_instance and not section.settings
    return [panel for panel in section.panels if is_wanted and not panel.y]


def _caption(panels: Sequence[Panel]) -> str:
    return f"The {value_name(panels[0])}, beside the recovery rate"


KINDS = [Kind("beside", 5, "-beside-rate", _panels, beside_figure, _caption, leads_report=True)]
