"""Matrices in NumPy's and Matrix Market's formats. Sizes are checked before anything is loaded."""

from __future__ import annotations

import zipfile
import zlib
from io import BytesIO
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy.io import mminfo, mmread

from sdpclust.data.reading import LARGEST_VALUE, Source, Table
from sdpclust.errors import plural
from sdpclust.files import decode, read_bytes


def read_array(source: Source) -> Table | None:
    """The file's matrix, or None if the file is in none of these formats."""
    start = read_bytes(source.path, 20) if source.path.is_file() else b""
    try:
        if start.startswith(npy.MAGIC_PREFIX):
            with source.path.open("rb") as file:
                values = _read_npy(source, file)
        elif start.startswith(b"PK\x03\x04"):
            values = _read_npz(source)
        elif b"%%matrixmarket" in start.lower():
            values = _read_matrix_market(source)
        else:
            return None
    except (ValueError, EOFError, OverflowError, zipfile.BadZipFile, zlib.error) as error:
        raise source.error(f"the file is damaged: {error}. Save it again.") from None

    _check_type(source, values.dtype)
    values = values.astype(float).reshape(len(values), -1)
    for row, column in np.argwhere(~(np.abs(values) <= LARGEST_VALUE))[:1]:
        raise source.error(
            f"{values[row, column]} is not a finite number within {LARGEST_VALUE:g}. Replace it.",
            f"row {row + 1}, column {column + 1}",
        )
    rows, columns = values.shape
    source.note(f"Read {plural(rows, 'row')} and {plural(columns, 'column')}, no names.")
    if source.ignore:
        raise source.error("--ignore applies to text files only. Drop it.")
    return Table(values)


def _check_type(source: Source, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype} values. Save real numbers.")


def _check_shape(source: Source, shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or 0 in shape:
        raise source.error(f"its array has shape {shape}. Save one with rows and columns.")
    source.check_order(shape[0])
    source.check_reading(32 * shape[0] * (shape[1] if len(shape) == 2 else 1))


def _read_npy(source: Source, file: IO[bytes]) -> NDArray[Any]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    _check_type(source, dtype)
    _check_shape(source, shape)
    file.seek(0)
    return np.asarray(npy.read_array(file, allow_pickle=False))


def _read_npz(source: Source) -> NDArray[Any]:
    with zipfile.ZipFile(source.path) as archive:
        arrays = [name for name in archive.namelist() if name.endswith(".npy")]
        if not arrays:
            raise source.error("this is a workbook or another archive. Save the sheet as CSV.")
        if "W.npy" not in arrays and len(arrays) > 1:
            names = ", ".join(name.removesuffix(".npy") for name in arrays[:6])
            raise source.error(f"it holds {names}. Save one dense matrix, or call it W.")
        with archive.open("W.npy" if "W.npy" in arrays else arrays[0]) as file:
            return _read_npy(source, file)


def _read_matrix_market(source: Source) -> NDArray[Any]:
    source.check_reading(6 * source.path.stat().st_size)
    data = decode(read_bytes(source.path)).rstrip().encode() + b"\n"
    rows, columns, entries, *_ = mminfo(BytesIO(data))
    _check_shape(source, (rows, columns))
    source.check_reading(32 * entries)
    matrix = mmread(BytesIO(data))
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())
