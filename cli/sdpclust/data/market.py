"""Matrix Market files.

SciPy's reader cuts short the numbers it cannot parse, pads a short file and can crash on a wrong
header. Checking for all that is most of the work of reading, so this does the rest too.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdpclust.data.arrays import Matrix, checked
from sdpclust.data.numerals import is_integer
from sdpclust.data.reading import Source
from sdpclust.support.errors import InputError, plural

_BANNER = re.compile(r"\s*(%%|% ?)MatrixMarket(?=\s+(matrix|vector)\b)|\s*%%MatrixMarket", re.I)
_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "hermitian", "skew-symmetric"),
)
_INDEX = r"\+?[0-9]{1,15}"
# Fortran writes exponents with a D.
_VALUE = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
_LINE = re.compile(r"^[ \t]*+\S.*", re.M)


@dataclass(frozen=True)
class _Entries:
    """The text under the size line, which is line `first_line`."""

    source: Source
    text: str
    first_line: int

    def error_at(self, position: int, problem: str) -> InputError:
        line = self.first_line + self.text.count("\n", 0, position)
        return self.source.error(problem, f"line {line}")

    def refuse_any(self, is_wrong: NDArray[np.bool_], problem: str) -> None:
        for entry in np.flatnonzero(is_wrong)[:1]:
            line = next(islice(_LINE.finditer(self.text), int(entry), None))
            raise self.error_at(line.start(), f"`{line[0].strip()[:40]}` {problem}")

    def numbers(self, forms: list[str], meaning: str, count: int) -> NDArray[Any]:
        """A row for each entry, all of which must match `forms`."""
        entry = "[ \t]++".join(forms)
        if wrong := re.search(rf"^(?![ \t]*+(?:{entry}[ \t]*+)?$).+", self.text, re.M):
            raise self.error_at(
                wrong.start(),
                f"`{wrong[0].strip()[:40]}` is not {meaning}, as the first line promises. "
                "Correct one of the two.",
            )
        plain = self.text.strip().replace("D", "e").replace("d", "e")
        numbers = np.fromstring(plain, sep=" ").reshape(-1, len(forms))
        if len(numbers) != count:
            raise self.error_at(
                0,
                f"this size calls for {count:,} entries, and the file has {len(numbers):,}. "
                "Check that it is whole, or correct its header.",
            )
        return numbers


def is_matrix_market(text: str) -> bool:
    return bool(_BANNER.match(text))


def read_matrix_market(source: Source, text: str) -> Matrix:
    layout, field, symmetry = _read_banner(source, text)
    text = re.sub(r"^[ \t]*+%.*", "", text, flags=re.M)
    size_line = _LINE.search(text)
    if not size_line:
        raise source.error("the file ends before its size line. Check that it was saved whole.")
    entries = _Entries(source, text[size_line.end() :], text.count("\n", 0, size_line.end()) + 1)
    sizes, is_sparse = size_line[0].split(), layout == "coordinate"
    if len(sizes) != 2 + is_sparse or not all(map(is_integer, sizes)):
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise entries.error_at(0, f"expected the numbers of {wanted}. Correct the line.")
    rows, columns, *count = map(int, sizes)
    source.check_shape((rows, columns), is_packed=is_sparse and count[0] < columns)
    source.check_reading(100 * text.count("\n"))
    if symmetry != "general" and rows != columns:
        raise entries.error_at(
            0,
            f"a {symmetry} matrix is square, and this is {rows:,} × {columns:,}. "
            "Correct the size, or write `general` on the first line.",
        )

    if is_sparse:
        i, j, values = _read_coordinates(entries, field, (rows, columns), count[0])
    else:
        i, j, values = _read_columns(entries, symmetry, (rows, columns))
    if field.endswith("integer"):
        is_fraction = values != values.round()
        entries.refuse_any(is_fraction, "is no integer. Write `real` on the first line.")
    W = np.zeros((rows, columns))
    with np.errstate(all="ignore"):  # `checked` names an entry that is not finite
        np.add.at(W, (i, j), values)
    is_listed = np.zeros(W.shape, dtype=bool)
    is_listed[i, j] = True
    if repeats := len(values) - np.count_nonzero(is_listed):
        W = W.clip(max=1) if field == "pattern" else W
        how = "Each counts once" if field == "pattern" else "The values were added up, as in SciPy"
        source.note(f"{plural(int(repeats), 'line')} named an entry again. {how}.")
    if symmetry != "general":
        sign = -1 if symmetry == "skew-symmetric" else 1
        entries.refuse_any(
            is_listed[j, i] & (W[i, j] != sign * W[j, i]),
            f"contradicts its mirror image in a {symmetry} matrix. "
            "Correct it, or write `general` on the first line.",
        )
        if (is_listed[j, i] & (i != j)).any():
            source.note("Entries listed in both triangles were counted once.")
        W = np.where(is_listed, W, sign * W.T) + 0.0  # with no negative zeros
    return checked(source, W, was_sparse=is_sparse)


def _read_banner(source: Source, text: str) -> list[str]:
    """The layout, the field and the symmetry."""
    banner = text.lstrip().partition("\n")[0]
    words = banner.lower().partition("matrixmarket")[2].split()[:4]
    if "complex" in words:
        raise source.error("it holds complex values. Save real numbers.")
    is_known = len(words) == 4 and all(w in known for w, known in zip(words, _WORDS, strict=True))
    if not is_known or words[1:3] == ["array", "pattern"]:
        raise source.error(
            f"`{banner[:80]}` is no Matrix Market header. "
            "Write one like `%%MatrixMarket matrix coordinate real general`.",
            "line 1",
        )
    return words[1:]


def _read_coordinates(
    entries: _Entries, field: str, shape: tuple[int, int], count: int
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    if field == "pattern":
        numbers = entries.numbers([_INDEX, _INDEX], "a row and a column", count)
    else:
        numbers = entries.numbers([_INDEX, _INDEX, _VALUE], "a row, a column and a number", count)
    places = numbers[:, :2].astype(int) - 1
    entries.refuse_any(
        ((places < 0) | (places >= shape)).any(axis=1),
        f"is outside the {shape[0]:,} × {shape[1]:,} matrix. Count rows and columns from 1.",
    )
    return places[:, 0], places[:, 1], np.ones(count) if field == "pattern" else numbers[:, 2]


def _read_columns(
    entries: _Entries, symmetry: str, shape: tuple[int, int]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """A dense file runs down the columns, and if symmetric keeps to the lower triangle."""
    rows, columns = shape
    gap = int(symmetry == "skew-symmetric")
    count = rows * columns if symmetry == "general" else (rows - gap) * (rows - gap + 1) // 2
    values = entries.numbers([_VALUE], "one number", count)[:, 0]
    j, i = (
        np.divmod(np.arange(count), rows) if symmetry == "general" else np.triu_indices(rows, gap)
    )
    return i, j, values
