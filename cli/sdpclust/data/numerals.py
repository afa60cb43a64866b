"""Telling which cells are numbers, and how their digits are marked."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice

SAMPLE_ROWS = 200

_PLAIN = re.compile(r"[-+−]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+−]?[0-9]+)?")
_FORTRAN = re.compile(r"[-+]?[0-9]*\.[0-9]+[dD][-+][0-9]+")
_FRACTION = re.compile(r"[-+−]?[0-9]*[.,]0*+[1-9][0-9]*")
_WHOLE = re.compile(r"(-?[0-9]+)([.,]0+)?")
_LEAD = r"[-+−]?[1-9][0-9]{0,2}"
# Grouped digits with only one meaning, by the decimal mark that they imply.
_GROUPED = {
    ".": re.compile(rf"{_LEAD}((,[0-9]{{3}})+\.[0-9]+|(,[0-9]{{3}}){{2,}})"),
    ",": re.compile(rf"{_LEAD}((\.[0-9]{{3}})+,[0-9]+|(\.[0-9]{{3}}){{2,}})"),
}
_SPACERS = "'’\u00a0\u2009\u202f"
_SPACED = re.compile(rf"{_LEAD}([{_SPACERS}][0-9]{{3}})+([.,][0-9]+)?")
_ONE_GROUP = re.compile(rf"{_LEAD}[.,][0-9]{{3}}")
_TO_PYTHON = {
    mark: str.maketrans({**dict.fromkeys(".," + _SPACERS), mark: ".", "−": "-", "D": "e", "d": "e"})
    for mark in ".,"
}
# Meant as a number, but with a currency, a percent sign or stray marks.
_DECORATED = re.compile(r"[-+−(]?[$€£]?\s?[-−]?\d[\d.,'’\s]*[%$€£)]?")
_MISSING = re.compile(r"|[-?.]|n/?a|[-+−]?(nan|inf|infinity|∞)|null|none|#[a-z/0]+[!?]?", re.I)


def is_plain_number(cell: str) -> bool:
    """A number whose digits are not grouped."""
    return bool(_PLAIN.fullmatch(cell) or _FORTRAN.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(is_plain_number(cell) or _SPACED.fullmatch(cell) or implied_mark(cell))


def is_integer(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def is_whole(cell: str) -> bool:
    """As in 2, -2 or 2.0."""
    return bool(_WHOLE.fullmatch(cell))


def plain_name(name: str) -> str:
    """2.0 is 2, and an accent is the same however it is stored."""
    return whole[1] if (whole := _WHOLE.fullmatch(name)) else unicodedata.normalize("NFC", name)


def is_fraction(cell: str) -> bool:
    return bool(_FRACTION.fullmatch(cell))


def is_unix_time(number: float) -> bool:
    """Whether it would be a moment from 1990 to 2039, in seconds or milliseconds."""
    return number % 1 == 0 and any(6.3e8 < number / unit < 2.2e9 for unit in (1, 1000))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_text(cell: str) -> bool:
    """Neither a number, however badly written, nor a mark for a missing one."""
    return not (is_plain_number(cell) or _DECORATED.fullmatch(cell) or is_missing(cell))


def is_numeric_column(cells: Iterable[str]) -> bool:
    """Whether numbers are the rule, so that any text among them is a mistake."""
    present = [cell for cell in islice(cells, 10 * SAMPLE_ROWS) if not is_missing(cell)]
    return 2 * sum(map(is_text, present)) <= len(present)


def implied_mark(cell: str) -> str | None:
    """The decimal mark that grouping such as 1,208.1 or 1.000.000 leaves no doubt of."""
    return next((mark for mark, form in _GROUPED.items() if form.fullmatch(cell)), None)


def may_be_thousands(cell: str) -> bool:
    """As in 1,234 or 1.234."""
    return bool(_ONE_GROUP.fullmatch(cell))


def to_float(cell: str, decimal_mark: str) -> float:
    return float(cell.translate(_TO_PYTHON[decimal_mark]))


def are_distinct_integers(cells: Sequence[str]) -> bool:
    return all(map(is_integer, cells)) and len(set(cells)) == len(cells) > 0


def counts_up(cells: Sequence[str], *, anywhere: bool = False) -> bool:
    """Whether the cells are consecutive whole numbers, from 0 or 1 unless from `anywhere`."""
    if not are_distinct_integers(cells) or not (anywhere or int(cells[0]) <= 1):
        return False
    return all(int(cell) == int(cells[0]) + step for step, cell in enumerate(cells))
