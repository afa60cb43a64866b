"""The answer of `cluster` or `bicluster` as text, JSON and CSV."""

from __future__ import annotations

import json
import textwrap
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

from sdpclust.data.reading import Account
from sdpclust.sdp.clustering import Clustering
from sdpclust.sdp.points import PointClustering
from sdpclust.sdp.program import Array
from sdpclust.support.errors import plural
from sdpclust.support.files import encode_rows, spreadsheet_text

_WHY_A_GAP = {
    "converged": "The relaxation is solved, and its bound is the best it can give",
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

    def members(self, label: int) -> list[str]:
        return [name for name, own in zip(self.names, self.labels, strict=True) if own == label]


@dataclass(frozen=True)
class Answer:
    found: Clustering
    sides: list[Side]
    stop: str
    kmeans: PointClustering | None = None

    @property
    def relative_gap(self) -> float | None:
        """Of the k-means cost for points, since their objective is mostly a constant."""
        gap, size = self.found.gap, abs(self.found.objective)
        if self.kmeans:
            gap, size = self.kmeans.cost - self.kmeans.lower_bound, self.kmeans.cost
        return gap / size if size else (None if gap else 0.0)

    @property
    def verdict(self) -> str:
        if self.found.proved_optimal:
            return "proved optimal" + (" to 1 part in a billion" if self.found.gap else "")
        share = self.relative_gap
        room = f"{_rounded_up(100 * share)}%" if share else _rounded_up(self.found.gap)
        change = "cost could fall" if self.kmeans and share else "objective could rise"
        return f"the {change} by at most {room}"

    def to_json(self, account: Account | None = None) -> str:
        found = self.found
        result: dict[str, Any] = {
            "objective": found.objective,
            "upper_bound": found.upper_bound,
            "gap": found.gap,
            "relative_gap": self.relative_gap,
            "proved_optimal": found.proved_optimal,
        }
        if self.kmeans:
            result["kmeans_cost"] = self.kmeans.cost
            result["kmeans_lower_bound"] = self.kmeans.lower_bound
        result |= {"stop": self.stop, "iterations": found.iterations}
        for side in self.sides:
            prefix = f"{side.noun}_" if side.noun else ""
            result |= {f"{prefix}labels": side.labels.tolist(), f"{prefix}names": side.names}
        return json.dumps(result | asdict(account or Account()))

    def to_csv(self) -> bytes:
        rows = [["name", "label", "side"]] + [
            [spreadsheet_text(name), str(label), side.noun]
            for side in self.sides
            for name, label in zip(side.names, side.labels, strict=True)
        ]
        return encode_rows(row[: 1 + len(self.sides)] for row in rows)

    def to_text(self, *, members: bool) -> str:
        found, lines = self.found, []
        for label in [*range(found.labels.max() + 1), -1]:
            for side in self.sides:
                if names := side.members(label):
                    heading = f"Cluster {label}" if label >= 0 else "Outliers"
                    line = f"{heading}, {plural(len(names), side.noun or 'item')}"
                    listed = f"{line}: {', '.join(names)}" if members else line
                    lines.append(textwrap.fill(listed, 100, subsequent_indent="    "))
        figures = {"Objective": found.objective, "Upper bound": found.upper_bound}
        figures["Gap"] = float(f"{found.gap:.3g}")
        if self.kmeans:
            figures["k-means cost"] = self.kmeans.cost
            figures["k-means lower bound"] = self.kmeans.lower_bound
        lines += ["", *(f"{name:<21}{value:.8g}" for name, value in figures.items())]
        if found.proved_optimal:
            lines.append(f"{self.verdict.capitalize()}.")
        else:
            lines += [f"Not proved optimal: {self.verdict}.", f"{_WHY_A_GAP[self.stop]}."]
        return "\n".join(lines)


def _rounded_up(value: float) -> str:
    return f"{float(Context(3, ROUND_CEILING).create_decimal(value)):g}"
