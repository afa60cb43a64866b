"""What the formats that hold a matrix share: its checks, and its way into a Table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from warnings import catch_warnings, simplefilter

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sdpclust.data.columns import Columns
from sdpclust.data.reading import LARGEST_VALUE, Source, Table
from sdpclust.data.suspects import warn_of_suspects
from sdpclust.support.errors import InputError, plural


@dataclass(frozen=True)
class Matrix:
    """Finite numbers without names. A file that lists only the nonzero ones `was_sparse`."""

    values: NDArray[Any]
    was_sparse: bool = False


@contextmanager
def reported_as_damage(source: Source) -> Iterator[None]:
    """Around a library's reader, which on a broken file may raise nearly anything."""
    try:
        with catch_warnings():
            simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise source.damaged(error) from None


def checked(source: Source, array: Any, *, was_sparse: bool = False) -> Matrix:
    """A dense or sparse array as a Matrix, if it is one."""
    check_type(source, array.dtype)
    source.check_shape(array.shape, is_packed=sparse.issparse(array))
    if sparse.issparse(array):
        if hasattr(array, "indptr"):  # SciPy follows these without looking, and crashes
            array.check_format(full_check=True)
            if (np.diff(array.indptr) < 0).any():
                raise source.damaged("its sparse rows overlap")
        # Repeated entries add up, except that true twice is still true.
        array = array if array.dtype.kind == "b" else array.astype(float)
        array, was_sparse = array.toarray(), True
    values = np.ascontiguousarray(array, dtype=float).reshape(len(array), -1)
    for row, column in np.argwhere(~(np.abs(values) <= LARGEST_VALUE))[:1]:
        raise source.error(
            f"{values[row, column]} is not a finite number within {LARGEST_VALUE:g}. Replace it.",
            f"row {row + 1}, column {column + 1}",
        )
    return Matrix(values, was_sparse)


def as_table(source: Source, matrix: Matrix) -> Table:
    """The matrix without its ignored columns."""
    values = matrix.values
    columns = Columns(source, values.shape[1])
    used: Sequence[int] = range(columns.width)
    if columns.ignored:
        used = [column for column in used if column not in columns.ignored]
        values = np.ascontiguousarray(values[:, used])
    if not used:
        raise source.error("--ignore leaves no column. Ignore fewer.")
    source.note(f"Read {plural(len(values), 'row')} and {plural(len(used), 'column')}, no names.")
    columns.note_ignored()
    if not matrix.was_sparse:
        warn_of_suspects(columns, used, values)
    return Table(values, None, [str(c + 1) for c in used] if columns.ignored else None)


def check_type(source: Source, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype} values. Save real numbers.")
