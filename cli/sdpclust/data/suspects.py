"""Numbers that may be no data: totals, identifiers, classes and places in a genome."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdpclust.data.columns import Columns
from sdpclust.data.sheet import Record

SUMMARY = re.compile(
    r"((grand|row|col(umn)?) )?(totals?|totale|sum|summe|somme|gesamt|mean|average|avg|mittelwert"
    r"|moyenne):?",
    re.I,
)
IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|id[ _.].*|idx|no\.?|nr\.?|#|obs(ervation)?|row"
    r"|(subject|patient|participant|respondent|sample|case|record)([ _.]?(no|nr|number))?)"
    r"|.*[a-z]I[Dd]"
)
_CODE = re.compile(r"(.*[ _.])?(idx|index|key|code|no\.?|nr\.?|number)", re.I)
_CLASS = re.compile(
    r"(.*[ _.])?(labels?|class(es)?|target|cluster|group|category|species|type|batch|truth"
    r"|outcome|diagnosis)",
    re.I,
)
_LOCUS = re.compile(r"(chrom|tx|gene)?[ _.]?(start|end|stop)|chr(om(osome)?)?|length|width", re.I)
_COORDINATE = re.compile(r"[xyz][ _]?[0-9]*", re.I)
_MADE_UP = re.compile(r"[VX]?[0-9]*")
_MOST_CLASSES = 30


def data_columns(
    columns: Columns, used: Sequence[int], values: NDArray[Any], above: Sequence[Record] = ()
) -> list[int]:
    """Those of `used` that are data. `values` has a column for each. Raises if that is unclear.

    Any full row `above` the data may be the true headings, so its words raise doubts too.
    """
    headings = [*(columns.headings or columns.hints), *[""] * columns.width]
    for row in (row for row in above if len(set(row.cells)) == columns.width):
        for column, word in enumerate(row.cells):
            if any(pattern.fullmatch(word) for pattern in (IDENTIFIER, _CODE, _CLASS)):
                headings[column] = word
    confirmed = columns.kept | ({0} if columns.source.names is False else set())
    roles: dict[int, str] = {}
    last = used[-1]
    if len(used) > 2 and last not in confirmed and _summarises(values[:, :-1].T, values[:, -1]):
        if SUMMARY.fullmatch(headings[last]) or headings[last] == "All":  # as pandas calls margins
            columns.note_left_out([last], "a summary of the others")
            used, values = used[:-1], values[:, :-1]
        elif len(np.unique(values[:, -1])) > 2 < len(values) - 1:
            roles[last] = "totals"
    if len(used) == 1 or (len(values) == len(used) and np.allclose(values, values.T)):
        return list(used)

    is_whole = (values == values.round()).all(axis=0)
    # Whole numbers stand out only beside measurements, and labels are put first or last.
    stands_out = (is_whole[1:-1] if len(used) > 2 else is_whole).mean() <= 0.5
    is_long = len(values) > 3
    has_loci = sum(bool(_LOCUS.fullmatch(heading)) for heading in columns.headings) > 2
    has_loci |= any(heading.lower().endswith("start") for heading in columns.headings)
    for position in np.flatnonzero(is_whole).tolist():
        column, own, heading = used[position], values[:, position], headings[used[position]]
        is_outer, is_unnamed = position in (0, len(used) - 1), _MADE_UP.fullmatch(heading)
        # Among a table's counts, an inner heading such as `type` is as likely to be a word.
        is_notable = stands_out or is_outer or len(used) < 10
        if has_loci and _LOCUS.fullmatch(heading):
            roles[column] = "positions in a genome"
        elif is_notable and (IDENTIFIER.fullmatch(heading) or _CODE.fullmatch(heading)):
            roles[column] = "identifiers"
        elif is_notable and _CLASS.fullmatch(heading):
            roles[column] = "classes"
        elif not any(columns.headings[: column + 1]) and any(columns.headings):
            roles[column] = "row names"  # as under the levels of a pandas index
        elif position == 0 and len(values) > 2 and not _COORDINATE.fullmatch(heading):
            is_distinct = stands_out and is_long and len(np.unique(own)) == len(own)
            if is_distinct or ((np.diff(own) == 1).all() and (is_long or stands_out)):
                roles[column] = "identifiers"
        has_few = 1 < len(np.unique(own)) <= min(len(own) / 2, _MOST_CLASSES)
        if is_unnamed and is_outer and stands_out and is_long and has_few:
            roles.setdefault(column, "classes")
    if (found := sorted(roles.keys() - confirmed)) and len(found) < len(used):
        kinds = " or ".join(dict.fromkeys(roles[column] for column in found))
        raise columns.source.error(
            f"{columns.called(*found)} may hold {kinds}. If so, give "
            f"{columns.flag('--ignore', found)}. If not, give {columns.flag('--keep', found)}."
        )
    return list(used)


def ends_in_totals(values: NDArray[Any]) -> bool:
    """Whether the last row, whatever it is called, is the sum of enough others to be no chance."""
    rest = values[:-1]
    is_telling = len(rest) > 2 and np.sum(np.count_nonzero(rest, axis=0) > 1) > 1
    return bool(is_telling and np.allclose(rest.sum(axis=0), values[-1], rtol=1e-6, atol=0))


def _summarises(rows: NDArray[Any], last: NDArray[Any]) -> bool:
    """Whether `last` is their sum or their mean, to three digits."""
    found = (rows.sum(axis=0), rows.mean(axis=0))
    return any(np.allclose(each, last, rtol=0, atol=2e-3 * np.ptp(last)) for each in found)
