"""The answer of `cluster` or `bicluster` as text, JSON and CSV."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

import numpy as np

from sdpclust.sdp.clustering import Clustering, Stop
from sdpclust.sdp.points import KMeansClustering
from sdpclust.sdp.program import Array
from sdpclust.support.errors import plural
from sdpclust.support.files import encode_rows, spreadsheet_text

_WHY_A_GAP = {
    "converged": "The relaxation's bound has settled, and more time would hardly move it",
    "precision": "Rounding error limits the bound, as when the values span a very wide range",
    "iteration_limit": "Stopped at the iteration limit",
    "time_limit": "Stopped at the time limit",
    "interrupted": "Interrupted",
}


@dataclass(frozen=True)
class Side:
    """`noun` is row or column, or empty where there is only one kind of item."""

    noun: str
    names: list[str]
    labels: Array

    def members(self, label: Any) -> list[str]:
        return [name for name, own in zip(self.names, self.labels, strict=True) if own == label]


@dataclass(frozen=True)
class Answer:
    """`names` are by their side's noun. If it `is_judged`, the labels are the user's own text."""

    found: Clustering
    names: dict[str, list[str]]
    allows_outliers: bool
    is_judged: bool = False
    is_interrupted: bool = False

    @cached_property
    def sides(self) -> list[Side]:
        labels = self.found.labels
        if all(re.fullmatch("0|-?[1-9][0-9]{0,15}", str(label)) for label in labels):
            labels = labels.astype(int)
        parts = np.split(labels, np.cumsum(list(map(len, self.names.values())))[:-1])
        return [Side(*side, own) for side, own in zip(self.names.items(), parts, strict=True)]

    @cached_property
    def clusters(self) -> list[Any]:
        """Their labels, in order, less that of the outliers."""
        labels = sorted({label for side in self.sides for label in side.labels.tolist()})
        return [label for label in labels if not (self.allows_outliers and str(label) == "-1")]

    def numbered(self, labels: Array) -> Array:
        places = {label: place for place, label in enumerate(self.clusters)}
        return np.array([places.get(label, -1) for label in labels.tolist()])

    @property
    def relative_gap(self) -> float | None:
        """Of the k-means cost for points, since their objective is mostly a constant."""
        found = self.found
        gap, size = found.gap, abs(found.objective)
        if isinstance(found, KMeansClustering):
            gap, size = found.cost - found.cost_lower_bound, found.cost
        return gap / size if size else (None if gap else 0.0)

    @property
    def verdict(self) -> str:
        if self.found.proved_optimal:
            return "proved optimal" + (" to 1 part in a billion" if self.found.gap else "")
        share = self.relative_gap
        room = f"{_rounded_up(100 * share)}%" if share else _rounded_up(self.found.gap)
        is_cost = isinstance(self.found, KMeansClustering) and share
        return f"the {'cost could fall' if is_cost else 'objective could rise'} by at most {room}"

    def _summary(self) -> dict[str, Any]:
        found, result = self.found, {}
        if isinstance(found, KMeansClustering):
            result = {"kmeans_cost": found.cost, "kmeans_lower_bound": found.cost_lower_bound}
        figures = {
            "objective": found.objective,
            "upper_bound": found.upper_bound,
            "gap": found.gap,
            "relative_gap": self.relative_gap,
            "proved_optimal": found.proved_optimal,
            "stop": Stop.INTERRUPTED if self.is_interrupted else found.stop,
            "iterations": found.iterations,
        }
        return result | figures | self._by_side("labels", lambda side: side.labels.tolist())

    def _by_side(self, key: str, value: Callable[[Side], Any]) -> dict[str, Any]:
        return {f"{side.noun}_{key}".lstrip("_"): value(side) for side in self.sides}

    def to_json(self, notes: list[str]) -> str:
        result = self._summary() | self._by_side("names", lambda side: side.names)
        if self.is_judged:
            result["better"] = (
                self.found.better
                and Answer(self.found.better, self.names, self.allows_outliers)._summary()
            )
        return json.dumps(result | {"notes": notes, "warnings": []})

    def to_csv(self) -> bytes:
        rows = [["name", "label", "side"]] + [
            [spreadsheet_text(name), spreadsheet_text(str(label)), side.noun]
            for side in self.sides
            for name, label in zip(side.names, side.labels, strict=True)
        ]
        return encode_rows(row[: 1 + len(self.sides)] for row in rows)

    def to_text(self, *, members: bool) -> str:
        found, lines = self.found, []
        sides = [replace(side, labels=self.numbered(side.labels)) for side in self.sides]
        for place, label in [*enumerate(self.clusters), (-1, "")]:
            for side in sides:
                if names := side.members(place):
                    heading = f"Cluster {label}" if place >= 0 else "Outliers"
                    line = f"{heading}, {plural(len(names), side.noun or 'item')}"
                    listed = (
                        f"{line}: {', '.join(names)}" if members and not self.is_judged else line
                    )
                    lines.append(textwrap.fill(listed, 100, subsequent_indent="    "))
        lines += ["", *(f"{name:<21}{value:.8g}" for name, value in self._figures(found).items())]
        if found.proved_optimal:
            return "\n".join([*lines, f"{self.verdict.capitalize()}."])
        lines.append(f"Not {'' if found.better else 'proved '}optimal: {self.verdict}.")
        if better := found.better:
            name, value = next(iter(self._figures(better).items()))
            proof = ", which is proved optimal" if better.proved_optimal else ""
            lines.append(f"We found better labels: {name.lower()} {value:.8g}{proof}.")
            lines.append("--json lists them.")
        elif self.is_judged:
            lines.append("We found no better labels.")
        if not (better and better.proved_optimal):
            lines.append(f"{_WHY_A_GAP[found.stop]}.")
        return "\n".join(lines)

    def _figures(self, found: Clustering) -> dict[str, float]:
        """The first is what labels are ranked by. Leaving points out would lower any cost."""
        gap = float(f"{found.gap:.3g}")
        figures = {"Objective": found.objective, "Upper bound": found.upper_bound, "Gap": gap}
        if not isinstance(found, KMeansClustering):
            return figures
        costs = {"k-means cost": found.cost, "k-means lower bound": found.cost_lower_bound}
        return figures | costs if self.allows_outliers else costs


def _rounded_up(value: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(value)):g}"
