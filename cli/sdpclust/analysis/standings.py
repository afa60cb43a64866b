"""Several solvers on the same instances: each pair's differences, and all of them in order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean
from typing import Any

import pandas as pd

from sdpclust.analysis.intervals import difference_interval, paired_interval
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import averaged, has_failed, is_unknown, measured
from sdpclust.analysis.tallies import caveat
from sdpclust.solvers.metrics import Metric, find_metric
from sdpclust.support.files import spreadsheet_text


@dataclass(frozen=True)
class Standing:
    """One solver, on the instances that all of them have.

    Attributes:
        score: Its known recoveries, or its mean. That is NaN if some trial has no value.
        note: In brackets, how many of its trials failed or are unknown.
        only_it: The instances that it recovers and the first does not.
        only_first: The other way round. One that is unknown for either is in neither count.
        difference: Its score less the first's, pair by pair, with the ends of a 95% interval.
            That allows for unknown trials, and is NaN if no pair has both verdicts.
        unknown: How many of its own trials are.
        is_helped: Its score owes something to the planted labels. A verdict on X0 does not.
    """

    series: Series
    instances: int
    score: float
    note: str
    only_it: int = 0
    only_first: int = 0
    difference: tuple[float, float, float] = (0, 0, 0)
    unknown: int = 0
    is_helped: bool = False

    @property
    def has_score(self) -> bool:
        return not math.isnan(self.score)


def standings(panel: Panel) -> list[Standing]:
    """The best first. Empty if no instance is shared."""
    series = on_shared_instances(panel.series)
    if series[0].trials.empty:
        return []
    is_cost = bool(panel.metric and find_metric(panel.metric).is_cost)
    ranked = _by_mean(series, panel.metric, panel.scale) if panel.metric else _by_recoveries(series)
    return [
        replace(each, is_helped=spec.sees_labels and (is_cost or not spec.is_about_optimum))
        for each in ranked
        for spec in [each.series.spec]
    ]


def ranking_table(panel: Panel) -> pd.DataFrame:
    """The `standings`, as the report shows them. The first has no difference from itself."""
    records = []
    for place, each in enumerate(standings(panel)):
        record: dict[str, Any] = {"panel": panel.name, "solver": each.series.label}
        if panel.metric:
            record |= {"instances": each.instances, "mean": each.score}
        else:
            record["criterion"] = spreadsheet_text(
                each.series.rule or each.series.spec.criterion.brief
            )
            record |= {
                "instances": each.instances,
                "recovered": each.score,
                "unknown": each.unknown,
            }
        record["failed"] = sum(has_failed(each.series.trials))
        versus = dict(zip(("difference", "low", "high"), each.difference, strict=True))
        versus |= {} if panel.metric else {"wins": each.only_it, "losses": each.only_first}
        records.append(record | (versus if place else dict.fromkeys(versus, math.nan)))
    return pd.DataFrame(records, columns=None if records else ["panel", "solver"])


def on_shared_instances(several: Sequence[Series]) -> list[Series]:
    """Each with just the trials that all have, in one order."""
    shared = sorted(set.intersection(*(set(series.trials.index) for series in several)))
    return [replace(series, trials=series.trials.loc[shared]) for series in several]


def _by_recoveries(several: Sequence[Series]) -> list[Standing]:
    ranked = sorted(several, key=lambda series: -series.trials["recovered"].sum())
    first, found = ranked[0].trials, []
    for series in ranked:
        own, ends = series.trials, (math.nan, math.nan)
        counts, score = _pair_counts(own, first), int(own["recovered"].sum())
        if counts["unknown"] < len(own):
            ends = (
                _interval(_least(own) - _most(first))[1],
                _interval(_most(own) - _least(first))[2],
            )
        found.append(
            Standing(
                *(series, len(own), score, caveat(own), counts["only_a"], counts["only_b"]),
                difference=(score - int(first["recovered"].sum()), *ends),
                unknown=int(is_unknown(own).sum()),
            )
        )
    return found


def _least(trials: pd.DataFrame) -> pd.Series:
    return trials["recovered"].astype(int)


def _most(trials: pd.DataFrame) -> pd.Series:
    return (trials["recovered"] | is_unknown(trials)).astype(int)


def _interval(gaps: pd.Series) -> tuple[float, float, float]:
    return paired_interval(int((gaps == 1).sum()), int((gaps == -1).sum()), len(gaps))


def _by_mean(several: Sequence[Series], metric: str, scale: Metric) -> list[Standing]:
    """A solver with no mean comes last."""
    values = pd.DataFrame({series: averaged(measured(series.trials, metric)) for series in several})
    values = values.dropna(axis=1, how="all").dropna()
    if values.empty:
        return []
    ranked = sorted(values, key=lambda each: fmean(values[each]), reverse=not scale.lower_is_better)
    return [
        Standing(
            *(each, len(values), fmean(values[each]), caveat(each.trials)),
            difference=difference_interval((values[each] - values[ranked[0]]).to_numpy(), scale),
        )
        for each in ranked
    ] + [
        Standing(each, len(values), math.nan, caveat(each.trials), difference=(math.nan,) * 3)
        for each in several
        if each not in values
    ]


def _pair_counts(a: pd.DataFrame, b: pd.DataFrame) -> dict[str, int]:
    """By who recovers each instance. One that is unknown for either counts only as `unknown`."""
    ours, theirs, is_open = a["recovered"], b["recovered"], is_unknown(a) | is_unknown(b)
    kinds = {
        "both": ours & theirs,
        "only_a": ours & ~theirs,
        "only_b": ~ours & theirs,
        "neither": ~ours & ~theirs,
    }
    counts = {kind: int((is_one & ~is_open).sum()) for kind, is_one in kinds.items()}
    return counts | {"unknown": int(is_open.sum())}


def pairs(panel: Panel) -> pd.DataFrame:
    """For each two solvers a and b, their shared instances by who recovers them.

    A trial that failed is not recovered, and is also counted in `failed_a` or `failed_b`.
    On a metric's panel it is a's mean less b's instead, with its interval.
    """
    records = []
    for a, b in map(on_shared_instances, combinations(panel.series, 2)):
        record: dict[str, Any] = {"panel": panel.name, "a": a.label, "b": b.label}
        if panel.metric:
            ours, theirs = (averaged(measured(each.trials, panel.metric)) for each in (a, b))
            gaps = (ours - theirs).dropna().to_numpy()
            difference, low, high = difference_interval(gaps, panel.scale)
            record |= {"instances": len(gaps), "difference": difference, "low": low, "high": high}
        else:
            record |= _pair_counts(a.trials, b.trials)
            record["failed_a"], record["failed_b"] = (sum(has_failed(s.trials)) for s in (a, b))
        records.append(record)
    return pd.DataFrame(records)
