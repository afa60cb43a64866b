"""What the report says of a cell that is pointed at: its parameters, trials and how to see one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sdpclust.analysis.cells import FOLDER, MEAN, POINT
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import CELL, KIND
from sdpclust.config.design import Point
from sdpclust.figures.cells import Picture
from sdpclust.figures.kinds.evidence import KEY
from sdpclust.instances.cell import Cell
from sdpclust.instances.models import Source
from sdpclust.solvers.metrics import find_metric
from sdpclust.store.fingerprints import is_users
from sdpclust.store.manifest import TRIALS
from sdpclust.support.messages import quoted, shell_command

_KINDS = {kind: words for kind, (words, _) in KEY.items()} | {
    "labels_recovered": "Labels: recovered",
    "labels_not_recovered": "Labels: not recovered",
    "meets_rule": "Meets the rule",
    "misses_rule": "Does not meet it",
}
_BLANK = "YOUR_PLUGIN.py"
# Boxes are in whole parts of this many, which is finer than any picture's pixels need.
PARTS = 10_000


class Cards:
    """The data of report.js. A cell has one card, however many pictures show it."""

    def __init__(self, sweeps: Iterable[Series]) -> None:
        self._sweeps = {sweep.folder: sweep for sweep in sweeps}
        self._ids = {folder: _ids(sweep.trials) for folder, sweep in self._sweeps.items()}
        self._numbers: dict[tuple[object, ...], int] = {}
        self._cards: list[list[Any]] = []
        self._texts: dict[str, int] = {}
        self._commands: dict[tuple[object, ...], list[int]] = {}

    def boxes(self, picture: Picture) -> list[list[int]]:
        """Each cell's left, top, right and bottom, and the number of its card."""
        return [
            [*box, card]
            for each in picture.cells
            if each.panel.first.folder in self._sweeps
            for box, card in zip(
                (each.boxes * PARTS).round().astype(int).to_numpy().tolist(),
                self._numbers_of(each.panel, each.boxes.index),
                strict=True,
            )
        ]

    def data(self) -> dict[str, Any]:
        """The cards of all the `boxes` so far. A number in place of a text is one of `texts`."""
        return {"parts": PARTS, "texts": list(self._texts), "cards": self._cards}

    def _numbers_of(self, panel: Panel, cells: pd.Index) -> list[int]:
        owner = (*panel.cells[FOLDER].unique(), panel.name if panel.settings else "")
        keys = {cell: (owner, panel.metric, panel.hue, cell) for cell in cells}
        new = [cell for cell in cells if keys[cell] not in self._numbers]
        for cell, values in panel.cells.loc[new].to_dict("index").items():
            self._numbers[keys[cell]] = len(self._cards)
            self._cards.append(self._card(panel, values))
        return [self._numbers[key] for key in keys.values()]

    def _card(self, panel: Panel, cell: Mapping[str, Any]) -> list[Any]:
        """A cell's card, with its fields in the order that report.js unpacks."""
        sweep = self._sweeps[cell[FOLDER]]
        by_kind = self._ids[sweep.folder][cell[CELL]]
        found = ((words, by_kind[kind]) for kind, words in _KINDS.items() if kind in by_kind)
        counts = [(self._text(words), len(ids), ids[0]) for words, ids in found]
        axes = [name for name in (panel.x, panel.y) if name]
        return [
            self._text(", ".join(f"{name} = {cell[name]:g}" for name in axes)),
            self._text("" if panel.hue else _parameters(cell[POINT], axes)),
            self._text(sweep.label + (f", {panel.hue} = {cell[panel.hue]:g}" if panel.hue else "")),
            self._text(_result(panel, cell)),
            counts,
            *self._replay(sweep, cell[CELL].source),
        ]

    def _replay(self, sweep: Series, source: Source) -> list[int]:
        if (key := (sweep.folder, source)) not in self._commands:
            self._commands[key] = list(map(self._text, _replay(sweep, source)))
        return self._commands[key]

    def _text(self, text: str) -> int:
        return self._texts.setdefault(text, len(self._texts))


def _ids(trials: pd.DataFrame) -> Mapping[Cell, Mapping[str, list[str]]]:
    """By cell and kind, in the order of their numbers."""
    ids: dict[Cell, dict[str, list[str]]] = defaultdict(dict)
    for name, cell, kind in trials.sort_values("trial")[[CELL, KIND]].itertuples():
        ids[cell].setdefault(kind, []).append(name)
    return ids


def _parameters(point: Point, axes: list[str]) -> str:
    """The cell's, and the variables that neither it nor the axes name."""
    cell, named = point.cell, (*axes, *point.cell.variables)
    rest = [f"{name}={point.value(name):g}" for name in point.design.variables if name not in named]
    k = [f"k={cell.k}"] if cell.k and cell.clusters is None else []
    return " ".join([cell.describe(), *k, *rest])


def _result(panel: Panel, cell: Mapping[str, Any]) -> str:
    if not cell["trials"]:
        return "no trials"
    if panel.metric:
        label = find_metric(panel.metric).label
        mean, low, high = (cell[MEAN + end] for end in ("", "_low", "_high"))
        interval = f" (95% interval {low:.3g} to {high:.3g})" if low < high else ""
        return f"no {label}" if pd.isna(mean) else f"mean {label} {mean:.3g}{interval}"
    unknown = f", and {cell['unknown']:,} unknown" if cell["unknown"] else ""
    return f"{cell['recovered']:,} of {cell['trials'] - cell['unknown']:,} recovered{unknown}"


def _portable(sweep: Series) -> Path:
    """Its path from the working folder or, from anywhere else, that within its experiment."""
    if not (sweep.folder.is_absolute() or ".." in sweep.folder.parts):
        return sweep.folder
    folder, here = sweep.folder.resolve(), Path.cwd()
    if folder.is_relative_to(here) and len(here.parts) > 2:
        return folder.relative_to(here)
    return Path(*folder.parts[-2 if folder.name in sweep.spec.folders else -1 :])


def _replay(sweep: Series, source: Source) -> tuple[str, str, str]:
    """The command, as the words before a trial's id and after it; and how to run it."""
    if (manifest := sweep.manifest).is_made_up:
        return "", "", ""
    place = _portable(sweep)
    folder = ("./" if str(place).startswith("-") else "") + place.as_posix()
    used = ("method", sweep.spec.name), source
    own = [f"{kind} {name}" for kind, name in used if is_users(kind, name, manifest.fingerprints)]
    advice = f"Run it in the folder that holds {(place / TRIALS).parts[0]}."
    if (flags := manifest.code.flags(sweep.folder, own, place)) is None:
        flags = ["--plugin", _BLANK]
        advice += f" Put the file that defines {own[0].split()[1]} in place of {_BLANK}."
    elif flags:
        advice += " It runs the folder's copy of the plugin, so trust that code first."
    return shell_command("replay", folder) + " ", "".join(f" {quoted(w)}" for w in flags), advice
