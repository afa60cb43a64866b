"""The kinds of figure. A module here lists its own as KINDS, and needs no entry elsewhere."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from matplotlib.figure import Figure

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.solvers.metrics import find_metric


@dataclass(frozen=True)
class Kind:
    """One kind of figure.

    Attributes:
        name: What `--kind` and `sdpclust.plot` call it.
        rank: Of those that a section has, the lowest is the one that `sdpclust.plot` draws.
        suffix: Of its files' names.
        panels: Those of a section that it draws. With none, the section has no such figure.
        draw: Takes a page of those panels, and a title.
        caption: For the report, from the same panels.
    """

    name: str
    rank: int
    suffix: str
    panels: Callable[[Section], Sequence[Panel]]
    draw: Callable[[Sequence[Panel], str], Figure]
    caption: Callable[[Sequence[Panel]], str]
    panels_a_page: int = 9
    leads_report: bool = False


@cache
def all_kinds() -> Sequence[Kind]:
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return sorted((kind for module in modules for kind in module.KINDS), key=lambda k: k.rank)


def value_name(panel: Panel) -> str:
    """What it shows, for a caption."""
    if panel.metric:
        return f"mean {find_metric(panel.metric).label}"
    return "recoveries" if panel.y else "recovery rate"
