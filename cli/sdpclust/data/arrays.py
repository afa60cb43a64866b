"""Matrices in NumPy's and SciPy's formats. Sizes are checked before anything is loaded."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from math import prod
from typing import IO, Any
from warnings import catch_warnings, simplefilter

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from sdpclust.data.columns import Columns
from sdpclust.data.parts import choose_array
from sdpclust.data.reading import LARGEST_VALUE, Source, Table
from sdpclust.data.suspects import warn_of_suspects
from sdpclust.data.unpack import check_members
from sdpclust.errors import InputError, plural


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
    _check_type(source, array.dtype)
    source.check_shape(array.shape, is_packed=sparse.issparse(array))
    if sparse.issparse(array):
        if hasattr(array, "indptr"):  # SciPy follows these without looking, and crashes
            array.check_format(full_check=True)
            if (np.diff(array.indptr) < 0).any():
                raise source.damaged("its sparse rows overlap")
        array, was_sparse = array.astype(float).toarray(), True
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


def read_npy(source: Source, file: IO[bytes]) -> Matrix:
    with reported_as_damage(source):
        shape, dtype = _read_header(file)
        _check_type(source, dtype)
        source.check_shape(shape)
        file.seek(0)
        matrix = checked(source, npy.read_array(file, allow_pickle=False))
        if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
            raise source.error("it holds several arrays in a row. Save them with numpy.savez.")
        return matrix


def read_npz(source: Source, archive: zipfile.ZipFile, file: IO[bytes]) -> Matrix:
    members = {
        member.filename.removesuffix(".npy"): member
        for member in archive.infolist()
        if member.filename.endswith(".npy")
    }
    with reported_as_damage(source):
        headers = {}
        for name, member in members.items():
            with archive.open(member) as stream:
                headers[name] = _read_header(stream)
        if members.keys() >= {"format", "shape", "data"} and "W" not in members:
            claimed = sum(prod(size) * dtype.itemsize for size, dtype in headers.values())
            check_members(source, archive.infolist(), cost_per_byte=4)
            if claimed > sum(member.file_size for member in members.values()):
                raise source.damaged("its arrays are cut short")
            with archive.open(members["shape"]) as stream:
                shape = npy.read_array(stream, allow_pickle=False)
            source.check_shape(tuple(shape[:3].tolist()), is_packed=True)
            file.seek(0)
            return checked(source, sparse.load_npz(file))  # which never unpickles

        name = choose_array(source, {name: shape for name, (shape, _) in headers.items()})
        _check_type(source, headers[name][1])
        source.check_shape(headers[name][0], is_packed=bool(members[name].compress_type))
        check_members(source, [members[name]], cost_per_byte=2)
        with archive.open(members[name]) as stream:
            return read_npy(source, stream)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    # NumPy would read a header of whatever length the file claims, and only then refuse it.
    start = BytesIO(file.read(2**14))
    is_first_version = npy.read_magic(start) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(start)
    if min(shape, default=0) < 0:
        raise ValueError(f"an array has shape {shape}")
    return shape, dtype


def _check_type(source: Source, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype} values. Save real numbers.")
