"""Columns of numbers that may be no data: identifiers, classes, totals and places in a genome.

Only the user can know, so they stay in, with a warning.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdpclust.data.columns import Columns

_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?(id|idx|index|key|code|no\.?|nr\.?|number)|id[ _.].*|#"
    r"|subject|patient|participant|respondent|sample|case|record|obs(ervation)?|row)|.*[a-z]I[Dd]"
)
_CLASS = re.compile(
    r"(.*[ _.])?(labels?|class(es)?|target|cluster|group|category|species|type|batch|truth)", re.I
)
_LOCUS = re.compile(r"(chrom|tx|gene)?[ _.]?(start|end|stop)|chr(om(osome)?)?|length|width", re.I)
_MOST_CLASSES = 30


def warn_of_suspects(columns: Columns, used: Sequence[int], values: NDArray[Any]) -> None:
    """`values` has a column for each of `used`."""
    if len(used) == 1 or (len(values) == len(used) and np.array_equal(values, values.T)):
        return
    is_whole = (values == values.round()).all(axis=0)
    # Whole numbers stand out only beside measurements, and labels are put first or last.
    inner = is_whole[1:-1] if len(used) > 2 else is_whole
    outer = (0, len(used) - 1) if inner.mean() <= 0.5 else ()
    has_loci = sum(bool(_LOCUS.fullmatch(heading)) for heading in columns.headings) > 2 or any(
        heading.lower().endswith("start") for heading in columns.headings
    )
    confirmed = columns.kept | ({0} if columns.source.names is False else set())

    headings = columns.headings or columns.hints
    suspects = defaultdict(list)
    if used[-1] not in confirmed and len(used) > 2 and _ends_in_sums(values):
        suspects["totals"].append(used[-1])
        confirmed = confirmed | {used[-1]}
    # Without headings, a wide matrix of counts is not worth a look at every column.
    for position in range(len(used)) if headings else sorted({0, 1, len(used) - 1}):
        column = used[position]
        heading = headings[column] if column < len(headings) else ""
        if column in confirmed or not is_whole[position]:
            continue
        if has_loci and _LOCUS.fullmatch(heading):
            suspects["positions and lengths"].append(column)
        elif role := _role(heading, values[:, position], position in outer, position == 0):
            suspects[role].append(column)
        elif any(columns.headings[column:]) and not any(columns.headings[: column + 1]):
            suspects["row names"].append(column)  # as under the levels of a pandas index
    for role, found in suspects.items():
        if len(found) < len(used):
            columns.source.warn(
                f"{columns.called(*found)} may hold {role}, and "
                f"{'was' if len(found) == 1 else 'were'} read as data. "
                f"If so, give {columns.flag('--ignore', found)}. "
                f"If not, give {columns.flag('--keep', found)}."
            )


def _ends_in_sums(values: NDArray[Any]) -> bool:
    last = values[:, -1]
    is_sum = np.allclose(values[:, :-1].sum(axis=1), last, rtol=1e-6, atol=0)
    return bool(is_sum and len(np.unique(last)) > 2)


def _role(heading: str, values: NDArray[Any], is_outer: bool, is_first: bool) -> str | None:
    """What a column of whole numbers may be, going by its heading or else its values."""
    if _IDENTIFIER.fullmatch(heading):
        return "identifiers"
    if _CLASS.fullmatch(heading):
        return "classes"
    if (len(values) > 3 or is_outer) and len(values) > 1 and (np.diff(values) == 1).all():
        return "row numbers"
    if is_outer and len(values) > 3:
        distinct = len(np.unique(values))
        if is_first and distinct == len(values):
            return "identifiers"
        if 1 < distinct <= min(len(values) / 2, _MOST_CLASSES):
            return "classes"
    return None
