"""Laying out panels, with their titles and labels."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdpclust.analysis.cells import design_of
from sdpclust.analysis.panels import Panel
from sdpclust.figures.labels import (
    as_math,
    caption_of,
    escaped,
    solver_name,
    stated,
    symbol,
    wrapped,
)
from sdpclust.figures.style import current_look, heading_lines, new_figure
from sdpclust.instances.cell import WORDS
from sdpclust.instances.parameters import WEIGHTS, find_parameter
from sdpclust.support.errors import InputError

# A longer one is in a title only if it tells the panels apart.
LONGEST_FORMULA = 50


def axis_label(panel: Panel, name: str) -> str:
    if caption := caption_of(panel, name):
        return wrapped(caption, 40)
    label = find_parameter(name).label
    if name in WEIGHTS and not panel.source.is_papers:  # whose meaning is the model's own
        label = ""
    if name == "r_hat" and not _is_a_size(panel):
        label = "Least size allowed"
    return label if label.lower() == name else f"{label} ${symbol(panel, name)}$".lstrip()


def _is_a_size(panel: Panel) -> bool:
    """Whether some cluster has r_hat nodes. It is only a floor if they share the nodes evenly."""
    cells = panel.cells[panel.cells["sizes"] == "balanced"]
    return bool(((cells["N"] - cells["outliers"]) // cells["k"] == cells["r_hat"]).all())


def _kind(panel: Panel) -> list[str]:
    fixed = panel.fixed
    if panel.source.is_papers:
        kind = [f"{fixed['problem']}s", f"{panel.source.name.capitalize()} weights"]
    else:
        kind = ["bicliques"] if fixed["problem"] == "biclique" else []
        kind.append(f"{panel.source.name} model")
    kind += [f"{fixed['sizes']} sizes"] if "sizes" in fixed else []
    return kind + (["zero diagonal"] if "diagonal" in fixed else [])


def _numbers(panel: Panel) -> list[tuple[str, str]]:
    """A panel's fixed parameters and values, with k in place of an r_hat that no cluster has."""
    values = {k: f"= {v:g}" for k, v in panel.fixed.items() if k not in WORDS}
    k = panel.cells["k"]
    if "r_hat" in values and (not _is_a_size(panel) or set(k) == {1}):
        if k.nunique() == 1:
            values["k"] = f"= {k.iloc[0]}"
        if "k" in (*values, panel.x, panel.y, panel.hue):
            del values["r_hat"]
        else:
            values["r_hat"] = values["r_hat"].replace("=", "≥")
    return list(values.items())


def _formulas(panel: Panel) -> list[str]:
    return list(filter(None, str(design_of(panel.cells)).split("; ")))


def _equation(panel: Panel, text: str) -> str:
    """One of its `_formulas` as mathematics. In print a long one is left to the caption."""
    name, _, formulas = text.partition(" = ")
    is_list = formulas.startswith("[")
    parts = re.split(r", (?![^()]*\))", formulas[1:-1]) if is_list else [formulas]
    left, right = as_math(panel, name), [as_math(panel, part, is_list) for part in parts]
    if left and all(right) and len(text) <= LONGEST_FORMULA:
        return f"${left} = {' : '.join(map(str, right))}$"
    return "" if current_look().is_paper else text


def panel_title(panel: Panel, without: Sequence[str] = (), per_line: int = 6) -> str:
    """A panel's kind, less any part in `without`, above its fixed parameters and formulas."""
    if "parameters" in current_look().hide:
        return ""
    kind = ", ".join(part for part in _kind(panel) if part not in without)
    numbers = [stated(panel, name, value) for name, value in _numbers(panel)]
    lines = [", ".join(numbers[i : i + per_line]) for i in range(0, len(numbers), per_line)]
    lines = [wrapped(line, 13 * per_line) for line in lines]
    formulas = (_equation(panel, text) for text in _formulas(panel) if text not in without)
    rest = wrapped(", ".join(filter(None, formulas)), 10 * per_line).splitlines()
    rest = [*rest[:2], f"{rest[2]} …"] if rest[3:] else rest
    return "\n".join([*textwrap.wrap(kind[:1].upper() + kind[1:], 9 * per_line), *lines, *rest])


def letter_panels(all_axes: Sequence[Axes]) -> None:
    """Letter the panels in print, so that a caption can name each."""
    look = current_look()
    if look.is_paper and "letters" not in look.hide and 1 < len(all_axes) <= len(ascii_lowercase):
        for axes, letter in zip(all_axes, ascii_lowercase, strict=False):
            axes.set_title(f"({letter}) {axes.get_title()}".strip())


def headed_figure(width: float, height: float, title: str, panel: Panel, more: str = "") -> Figure:
    """The title has the caption of any solver that it names. Print has only `more`."""
    figure, lines = new_figure(width, height, title), [more] if more else []
    if not current_look().is_paper:
        label, name = escaped(panel.first.label), solver_name(panel)
        text = escaped(title).replace(f"(solver {label}", f"(solver {name}")
        lines.insert(0, heading_lines(text, width))
    if lines:
        figure.suptitle("\n".join(lines))
    return figure


def panel_grid(
    panels: Sequence[Panel], title: str, names: Sequence[str] = (), abreast: int | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure with labelled axes for each panel. The heading has the words that all share.

    `names` head the panels. If the panels differ in nothing else, the heading has the rest too.
    Print has no title, so it keeps the words that tell these panels from the sweep's others.
    `abreast` panels make a row, if they fit.
    """
    if ax := current_look().ax:
        return _in_users_axes(ax, panels)
    shared = [part for part in _kind(panels[0]) if all(part in _kind(panel) for panel in panels)]
    if unsaid := [
        part for part in shared if part.split()[0].rstrip("s").lower() not in title.lower()
    ]:
        title = f"{title} — {', '.join(unsaid)}"
    long = [text for text in _formulas(panels[0]) if len(text) > LONGEST_FORMULA]
    shared += [text for text in long if all(text in _formulas(panel) for panel in panels)]
    if current_look().is_paper and any(panel.has_unlike for panel in panels):
        shared = [text for text in shared if text in long]
    are_alike = bool(names) and len({panel.name for panel in panels}) == 1
    is_crowded = (bool(abreast) or (are_alike and len(panels) > 3)) and current_look().is_paper
    columns = abreast or (2 if len(panels) == 4 else min(len(panels), 3))
    if width := current_look().inches:
        columns = min(
            columns, max(int(width / (1.25 if abreast else 1.6 if is_crowded else 2.6)), 1)
        )
    width = width or min(4.4 * columns + 1.2, 16)
    rows, each = math.ceil(len(panels) / columns), width / columns
    more = panel_title(panels[0], shared, max(int(1.3 * width), 3)) if are_alike else ""
    figure = headed_figure(width, min(0.6 * each + 0.8, 4) * rows + 0.3, title, panels[0], more)
    all_axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(panels))]
    room = int(each * (12 if current_look().is_paper else 8.5))  # in characters
    for axes, panel, name in zip_longest(all_axes, panels, names):
        rest = "" if are_alike else panel_title(panel, shared, 6 if each > 4 else 3)
        name = name and wrapped(name, room)
        axes.set_title("\n".join(filter(None, [name, rest])))
        axes.set_xlabel(wrapped(axis_label(panel, panel.x), room))
        axes.set_ylabel(axis_label(panel, panel.y) if panel.y else "Share of trials")
    if is_crowded and each < 2.6 and len({(panel.x, panel.y) for panel in panels}) == 1:
        _label_once(figure, all_axes, columns)
    letter_panels(all_axes)
    _heighten_for_text(figure, all_axes, rows)
    return figure, all_axes


def _in_users_axes(ax: Axes, panels: Sequence[Panel]) -> tuple[Any, list[Axes]]:
    if len(panels) > 1:
        raise InputError(
            f"ax= takes one panel, and this figure has {len(panels)}. Choose one with panel=, "
            "where= or solver=."
        )
    [panel] = panels
    ax.set(title=panel_title(panel, _kind(panel)), xlabel=axis_label(panel, panel.x))
    ax.set_ylabel(axis_label(panel, panel.y) if panel.y else "Share of trials")
    return ax.figure, [ax]


def _label_once(figure: Figure, all_axes: Sequence[Axes], columns: int) -> None:
    """For small panels with the same axes: y is named once, and x under each column."""
    figure.supylabel(all_axes[0].get_ylabel(), fontsize=all_axes[0].yaxis.label.get_fontsize())
    for place, axes in enumerate(all_axes):
        is_lowest = place + columns >= len(all_axes)
        axes.set(ylabel="", xlabel=axes.get_xlabel() if is_lowest else "")


def _heighten_for_text(figure: Figure, all_axes: Sequence[Axes], rows: int) -> None:
    """Make the figure taller, so that more lines of heading do not shrink the plots."""
    titles = max(axes.get_title().count("\n") for axes in all_axes)
    labels = max(axes.get_xlabel().count("\n") for axes in all_axes)
    lines = figure.get_suptitle().count("\n") + rows * max(titles - 1, 0) + labels
    figure.set_figheight(figure.get_figheight() + 0.18 * lines)
