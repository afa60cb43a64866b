"""Several solvers on the same panel: who recovers which instances, and in what time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import pandas as pd

from sdpclust.analysis.boundary import Boundary
from sdpclust.analysis.means import difference_interval
from sdpclust.analysis.pairs import pair_counts
from sdpclust.analysis.panels import Panel, cell_of
from sdpclust.analysis.standings import standings
from sdpclust.analysis.summary import measurement
from sdpclust.solvers.metrics import Metric, find_metric
from sdpclust.solvers.settings import Meaning
from sdpclust.solvers.table import Criterion
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row


@dataclass(frozen=True)
class Entry:
    """One solver's boundary on the panel, and its rows there by id, with those that failed.

    `solver` is its label, which names any settings of its own. `metrics` and `meaning` are its
    sweep's. One that `is_level` `lacks` a setting on the panel's axes, and is the same along it.
    """

    solver: str
    boundary: Boundary
    rows: dict[str, Row]
    metrics: Mapping[str, Metric]
    meaning: Meaning
    is_level: bool = False
    lacks: tuple[str, ...] = ()

    def values(self, metric: str, names: Iterable[str]) -> dict[str, float]:
        """The `measurements` of these trials, by id."""
        found = {name: measurement(self.rows[name], metric) for name in sorted(names)}
        if None in found.values():
            return {}
        return {name: x for name, x in found.items() if x is not None and not math.isnan(x)}

    @property
    def criterion(self) -> Criterion:
        return self.meaning.criterion

    @property
    def sees_labels(self) -> bool:
        return self.meaning.sees_labels

    def caveat(self, names: Iterable[str]) -> str:
        """In brackets, how many of these rows failed, are unknown or had not converged."""
        rows = [self.rows[name] for name in names]
        counts = Counter(map(_oddity, rows))
        notes = [f"{count:,} {kind}" for kind, count in sorted(counts.items()) if kind]
        return f" ({', '.join(notes)})" if notes else ""

    @property
    def unfinished(self) -> list[str]:
        return [name for name, row in self.rows.items() if not row.has_finished]

    @property
    def failed(self) -> int:
        return sum(row.has_failed for row in self.rows.values())


@dataclass(frozen=True)
class Contest:
    entries: list[Entry]

    @property
    def panel(self) -> Panel:
        return self.entries[0].boundary.panel

    @property
    def scale(self) -> Metric:
        """The metric's bounds that hold for every solver, and its direction."""
        scales = [entry.boundary.panel.scale for entry in self.entries]
        lows, highs = zip(*(scale.bounds for scale in scales), strict=True)
        is_loss = any(scale.lower_is_better for scale in scales)
        return replace(scales[0], bounds=(min(lows), max(highs)), lower_is_better=is_loss)

    def pairs(self) -> pd.DataFrame:
        """For each two solvers a and b, their shared instances by who recovers them.

        A trial that failed is not recovered, and is also counted in `failed_a` or `failed_b`.
        On a metric's panel it is a's mean less b's instead, with its interval.
        """
        if self.panel.metric:
            return self._differences(self.panel.metric)
        records = []
        for a, b in combinations(self.entries, 2):
            shared = a.rows.keys() & b.rows
            counts = pair_counts((a.rows[name], b.rows[name]) for name in shared)
            counts.update(failed_a=_failed(a, shared), failed_b=_failed(b, shared))
            records.append({"panel": self.panel.name, "a": a.solver, "b": b.solver, **counts})
        return pd.DataFrame(records)

    def _differences(self, metric: str) -> pd.DataFrame:
        records = []
        for a, b in combinations(self.entries, 2):
            shared = a.rows.keys() & b.rows
            ours, theirs = a.values(metric, shared), b.values(metric, shared)
            gaps = [x - theirs[name] for name, x in ours.items() if name in theirs]
            found = difference_interval(gaps, self.scale)
            records.append((self.panel.name, a.solver, b.solver, len(gaps), *found))
        columns = ["panel", "a", "b", "instances", "difference", "low", "high"]
        return pd.DataFrame(records, columns=columns)

    def ranking(self) -> str:
        """The solvers' `standings`, in one line."""
        ranked, metric = standings(self), self.panel.metric
        if not ranked:
            return f"No instance has every solver's {metric or 'verdict'}."
        form = ".3g" if metric else ","
        scores = ", ".join(
            f"{e.entry.solver} {format(e.score, form) if e.has_score else 'none'}{e.note}"
            for e in ranked
        )
        lead = f"Mean {find_metric(metric).label}, over" if metric else "Recovered, of"
        return f"{lead} {ranked[0].instances:,} instances: {scores}."

    def findings(self) -> list[str]:
        if self.panel.metric:
            return [
                f"{pair.a} minus {pair.b} is {pair.difference:.3g}"
                + (
                    f" (95% interval {pair.low:.3g} to {pair.high:.3g})."
                    if pair.low < pair.high
                    else "."
                )
                for pair in self.pairs().dropna(subset="difference").itertuples()
            ]
        return [
            f"{pair.a} recovers {pair.only_a:,} that {pair.b} does not, and {pair.b} "
            f"{pair.only_b:,} that {pair.a} does not."
            + (
                f" Either could gain from {pair.unknown:,} with an unknown verdict."
                if pair.unknown
                else ""
            )
            for pair in self.pairs().itertuples()
        ] + [
            f"{entry.solver} failed on {entry.failed:,}, counted as not recovered."
            for entry in self.entries
            if entry.failed
        ]


def _failed(entry: Entry, names: set[str]) -> int:
    return sum(entry.rows[name].has_failed for name in names)


def _oddity(row: Row) -> str:
    if row.has_failed or row.is_unknown:
        return "failed" if row.has_failed else "unknown"
    return "unconverged" if row.evidence == "iteration_limit" else ""


def rows_in(panel: Panel, sweep: Sweep) -> dict[str, Row]:
    """Those that a ranking counts."""
    models = {m for m in map(cell_of, panel.cells.to_dict("records")) if not m.is_trivial}
    return {name: row for name, row in sweep.outcomes.items() if row.cell in models}


def find_contests(sweeps: Sequence[tuple[Sweep, Sequence[Boundary]]]) -> list[Contest]:
    """The panels that at least two of the sweeps have, with the same axes."""
    entries: dict[tuple[str, str, str | None], list[Entry]] = {}
    for sweep, boundaries in sweeps if len(sweeps) > 1 else []:
        for boundary in boundaries:
            panel = boundary.panel
            rows = rows_in(panel, sweep)
            entry = Entry(sweep.label, boundary, rows, sweep.metrics, sweep.meaning)
            entries.setdefault((panel.name, panel.x, panel.y), []).append(entry)
    return [Contest(found) for found in entries.values() if len(found) > 1]


def paired_table(contests: Sequence[Contest]) -> pd.DataFrame:
    return pd.concat([contest.pairs() for contest in contests], ignore_index=True)
