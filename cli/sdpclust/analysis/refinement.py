"""Where one row of cells needs more trials, for its crossing's interval to reach a given width."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sdpclust.analysis.crossing import Crossing
from sdpclust.support.errors import InputError

# A round adds trials at these places in the present interval.
PLACES = (0, 0.5, 1)
# It adds at least this many at each, and in all at least this share of those added so far. Every
# look at the interval is a chance to stop on a lucky one, so there should not be many.
BATCH, GROWTH = 8, 0.5


@dataclass(frozen=True)
class Goal:
    """Each row's 95% interval at most `width` wide, for at most `cap` more trials in that row."""

    width: float
    cap: int = 1000

    def __post_init__(self) -> None:
        if not 1e-6 <= self.width < math.inf:
            raise InputError(
                f"--refine {self.width:g}: give a width of at least 1e-6, in the units of the "
                "parameter that the boundary runs along, as in --refine 0.02."
            )

    def is_met(self, crossing: Crossing) -> bool:
        return crossing.high - crossing.low <= self.width * (1 + 1e-9)


def more_trials(
    crossing: Crossing, span: tuple[Any, Any], goal: Goal, spent: int, *, whole: bool
) -> dict[Any, int]:
    """How many trials to add at which positions. None if the row is done, or does not cross.

    Args:
        crossing: From the row's trials so far.
        span: The row's first and last positions, which no new one goes beyond.
        goal: The width to reach, and the cap.
        spent: How many trials have been added to the row.
        whole: Positions must be whole numbers.
    """
    if not math.isfinite(crossing.estimate) or goal.is_met(crossing):
        return {}
    low, high = max(crossing.low, span[0]), min(crossing.high, span[1])
    step = _spacing(goal.width, whole=whole)
    each, left = max(BATCH, math.ceil(GROWTH * spent / len(PLACES))), goal.cap - spent
    trials: dict[Any, int] = {}
    for place in PLACES:
        nearest = round((low + place * (high - low)) / float(step)) * step
        position = min(max(int(nearest) if whole else float(nearest), span[0]), span[1])
        if count := min(each, left):
            trials[position] = trials.get(position, 0) + count
            left -= count
    return trials


def _spacing(width: float, *, whole: bool) -> Decimal:
    """New cells are at multiples of this round number, so that later rounds return to them."""
    half = Decimal(str(width)) / 2
    step = max(s for digit in (1, 2, 5) if (s := Decimal(digit).scaleb(half.adjusted())) <= half)
    return max(step, Decimal(1)) if whole else step
