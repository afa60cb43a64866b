"""Two solvers' verdicts on the same instances."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from sdpclust.store.rows import Row

_OUTCOMES = {
    (True, True): "both",
    (True, False): "only_a",
    (False, True): "only_b",
    (False, False): "neither",
}


def pair_counts(pairs: Iterable[tuple[Row, Row]]) -> Counter[str]:
    """By who recovers each instance. One that is unknown for either counts only as `unknown`."""
    counts = Counter(dict.fromkeys([*_OUTCOMES.values(), "unknown"], 0))
    for a, b in pairs:
        counts[
            "unknown" if a.is_unknown or b.is_unknown else _OUTCOMES[a.recovered, b.recovered]
        ] += 1
    return counts
