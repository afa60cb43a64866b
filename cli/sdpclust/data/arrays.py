"""Matrices with no names, and NumPy's and SciPy's formats. Sizes are checked before loading."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from sdpclust.data.reading import LARGEST_VALUE, Source


@dataclass(frozen=True)
class Matrix:
    """Finite numbers. A file that lists only the nonzero ones `was_sparse`."""

    values: NDArray[Any]
    was_sparse: bool = False


def checked(source: Source, array: Any, *, was_sparse: bool = False) -> Matrix:
    """A dense or sparse array as a Matrix, if it is one."""
    _check_type(source, array.dtype)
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


def _check_type(source: Source, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype} values. Save real numbers.")


def matrices_among(shapes: Mapping[str, tuple[int, ...]]) -> list[str]:
    """The names of the arrays that have both rows and columns."""
    return [name for name, shape in shapes.items() if prod(shape) > max(shape, default=1)]


def read_npy(source: Source, file: IO[bytes]) -> Matrix:
    with source.reporting_damage():
        shape, dtype = _read_header(file)
        _check_type(source, dtype)
        source.check_shape(shape)
        file.seek(0)
        matrix = checked(source, npy.read_array(file, allow_pickle=False))
        if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
            raise source.error("it holds several arrays in a row. Save them with numpy.savez.")
        return matrix


def read_npz(source: Source, archive: zipfile.ZipFile, data: bytes) -> Matrix:
    members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
    headers = {name: _read_header(archive.open(member)) for name, member in members.items()}
    if members.keys() >= {"format", "shape", "data"} and "W" not in members:
        source.check_members(archive.infolist(), cost_per_byte=4)
        claimed = sum(prod(size) * dtype.itemsize for size, dtype in headers.values())
        if claimed > sum(member.file_size for member in members.values()):
            raise source.damaged("its arrays are cut short")
        shape = npy.read_array(archive.open(members["shape"]), allow_pickle=False)
        source.check_shape(tuple(shape[:3].tolist()), is_packed=True)
        return checked(source, sparse.load_npz(BytesIO(data)))  # which never unpickles

    shapes = {name: shape for name, (shape, _) in headers.items()}
    likely = ["W"] if "W" in shapes else matrices_among(shapes)  # as `replay --save` calls it
    name = source.choose("array of numbers", list(shapes), likely)
    source.check_shape(shapes[name], is_packed=bool(members[name].compress_type))
    source.check_members([members[name]], cost_per_byte=2)
    return read_npy(source, archive.open(members[name]))


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    # NumPy would read a header of whatever length the file claims, and only then refuse it.
    start = BytesIO(file.read(2**14))
    is_first_version = npy.read_magic(start) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(start)
    if min(shape, default=0) < 0:
        raise ValueError(f"an array has shape {shape}")
    return shape, dtype
