"""The answer of `cluster` or `bicluster` as text, JSON and CSV."""

from __future__ import annotations

import json
import textwrap
from dataclasses import dataclass
from typing import Any

from sdpclust.errors import plural
from sdpclust.files import encode_rows, spreadsheet_text
from sdpclust.sdp.clustering import Clustering
from sdpclust.sdp.points import PointClustering
from sdpclust.sdp.program import Array

_WHY_A_GAP = {
    "converged": "the relaxation is solved, and its bound is the best it can give",
    "iteration_limit": "stopped at the iteration limit",
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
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
    def relative_gap(self) -> float:
        """Of the k-means cost for points, since their objective is mostly a constant."""
        low, high = self.found.objective, self.found.upper_bound
        if self.kmeans:
            low, high = self.kmeans.lower_bound, self.kmeans.cost
        return (high - low) / (max(abs(low), abs(high)) or 1)

    @property
    def verdict(self) -> str:
        if self.found.proved_optimal:
            return "proved optimal"
        return f"within {100 * self.relative_gap:.3g}% of optimal"

    def to_json(self) -> str:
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
        return json.dumps(result)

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
            lines.append("Proved optimal.")
        else:
            lines.append(f"Not proved optimal, but {self.verdict}: {_WHY_A_GAP[self.stop]}.")
        return "\n".join(lines)
