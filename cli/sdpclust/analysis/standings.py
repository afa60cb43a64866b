"""Several solvers in order, each with its paired difference from the first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING

from sdpclust.analysis.means import difference_interval
from sdpclust.analysis.pairs import pair_counts
from sdpclust.analysis.summary import Z_95
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.table import Criterion
from sdpclust.store.rows import Row

if TYPE_CHECKING:
    from sdpclust.analysis.contest import Contest, Entry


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
    """

    entry: Entry
    instances: int
    score: float
    note: str
    only_it: int = 0
    only_first: int = 0
    difference: tuple[float, float, float] = (0, 0, 0)
    unknown: int = 0

    @property
    def has_score(self) -> bool:
        return not math.isnan(self.score)

    @property
    def is_helped(self) -> bool:
        """Whether its score owes something to the planted labels. A verdict on X0 does not."""
        metric = self.entry.boundary.panel.metric
        is_cost = bool(metric and find_metric(metric).is_cost)
        return self.entry.sees_labels and (is_cost or self.entry.criterion is Criterion.LABELS)


def standings(contest: Contest) -> list[Standing]:
    """The best first. Empty if no instance is shared."""
    metric = contest.panel.metric
    return _by_mean(contest, metric) if metric else _by_recoveries(contest.entries)


def _by_recoveries(entries: Sequence[Entry]) -> list[Standing]:
    shared = set.intersection(*(set(entry.rows) for entry in entries))
    scored = [(sum(_least(entry.rows[name]) for name in shared), entry) for entry in entries]
    scored.sort(key=lambda pair: -pair[0])
    found = []
    for score, entry in scored if shared else ():
        best, first = scored[0]
        pairs = [(entry.rows[name], first.rows[name]) for name in shared]
        counts, ends = pair_counts(pairs), (math.nan, math.nan)
        if counts["unknown"] < len(pairs):
            worst = _interval([_least(own) - _most(other) for own, other in pairs])
            ends = worst[1], _interval([_most(own) - _least(other) for own, other in pairs])[2]
        found.append(
            Standing(
                *(entry, len(shared), score, entry.caveat(shared)),
                *(counts["only_a"], counts["only_b"], (score - best, *ends)),
                unknown=sum(own.is_unknown for own, _ in pairs),
            )
        )
    return found


def _least(row: Row) -> bool:
    return row.recovered and not row.is_unknown


def _most(row: Row) -> bool:
    return row.recovered or row.is_unknown


def _interval(gaps: list[int]) -> tuple[float, float, float]:
    return paired_interval(gaps.count(1), gaps.count(-1), len(gaps))


def paired_interval(wins: int, losses: int, pairs: int) -> tuple[float, float, float]:
    """Wins less losses, with a 95% interval for the expected value of that.

    It is the normal one after one more win and one more loss, so that it has some width when two
    solvers happen to agree on every instance.
    """
    if not pairs:
        return 0, math.nan, math.nan
    count = pairs + 2
    mean = (wins - losses) / count
    margin = Z_95 * math.sqrt(((wins + losses + 2) / count - mean**2) / count)
    return wins - losses, pairs * max(mean - margin, -1), pairs * min(mean + margin, 1)


def _by_mean(contest: Contest, metric: str) -> list[Standing]:
    """A solver with no mean comes last."""
    run = set.intersection(*(set(entry.rows) for entry in contest.entries))
    values = [(entry, entry.values(metric, run)) for entry in contest.entries]
    if not (shared := sorted(run.intersection(*(own for _, own in values if own)))):
        return []
    samples = [(entry, [own[name] for name in shared]) for entry, own in values if own]
    samples.sort(key=lambda pair: fmean(pair[1]), reverse=not contest.scale.lower_is_better)
    found = []
    for entry, own in samples:
        gaps = [a - b for a, b in zip(own, samples[0][1], strict=True)]
        difference = difference_interval(gaps, contest.scale)
        found.append(
            Standing(entry, len(shared), fmean(own), entry.caveat(run), difference=difference)
        )
    lacking = (entry for entry, own in values if found and not own)
    return found + [
        Standing(entry, len(shared), math.nan, entry.caveat(run), difference=(math.nan,) * 3)
        for entry in lacking
    ]
