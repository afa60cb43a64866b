"""MATLAB's .mat files up to version 7, which SciPy reads.

SciPy trusts the types and sizes in the file, so a variable is inspected before it is loaded.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import matfile_version, varmats_from_mat

from sdpclust.data.arrays import Matrix, checked, matrices_among
from sdpclust.data.reading import Source

_HEADER_BYTES = 128
# From the MAT-file format: the types of elements, and the classes of arrays.
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _TEXT, _SPARSE, _PLAIN_CLASSES = range(1, 4), 4, 5, range(4, 16)
_OBJECT, _IS_COMPLEX = 17, 0x800


def is_matlab(source: Source, start: bytes) -> bool:
    if start[124:128] in (b"\0\1IM", b"\1\0MI"):
        return True
    # Version 4 has no signature, but begins with a small 32-bit number.
    return ".mat" in source.path.name.lower() and b"\0\0" in start[:4]


def read_matlab(source: Source, data: bytes) -> Matrix:
    with source.reporting_damage():
        arrays, unread = _load(source, data)
        shapes = {name: array.shape for name, array in arrays.items()}
        # One of MATLAB's tables may be the data, though nothing here can read it.
        likely = [*(matrices_among(shapes) or shapes), *unread]
        return checked(source, arrays[source.choose("array of numbers", list(arrays), likely)])


def _load(source: Source, data: bytes) -> tuple[dict[str, Any], list[str]]:
    """The arrays of numbers, with a structure's as in `Problem.A`; and the names of any tables."""
    order, tables = "<" if data[126:128] == b"IM" else ">", []
    files = [data]
    if matfile_version(BytesIO(data))[0] == 1:
        files, unpacked = [], 0
        for _, file in varmats_from_mat(BytesIO(data)):
            kind, body = next(_elements(memoryview(file.getvalue())[_HEADER_BYTES:], order))
            if kind == _COMPRESSED:
                _, body = next(_elements(_inflate(source, body, unpacked), order))
                unpacked += len(body)
            flags, *parts = (part for _, part in islice(_elements(body, order), 4))
            if struct.unpack_from(f"{order}I", flags)[0] & 0xFF != _OBJECT:
                _inspect(source, body, order)
                files.append(file.getvalue())
            elif bytes(parts[2]) != b"string":
                tables.append(bytes(parts[0]).decode("latin1"))
    found = {k: x for file in files for k, x in loadmat(BytesIO(file)).items() if k[:2] != "__"}
    for name, value in list(found.items()):
        for key in value.dtype.names or () if value.shape == (1, 1) else ():
            found[f"{name}.{key}"] = value[0, 0][key]
    return {name: x for name, x in found.items() if x.dtype.kind in "biufc"}, tables


def _inflate(source: Source, packed: memoryview, size: int) -> memoryview:
    """Measures first, keeping nothing, so that refusing takes no memory. `size` is that so far."""
    stream = zlib.decompressobj()
    step = 2**15  # which zlib expands a thousandfold at most
    for start in range(0, len(packed), step):
        size += len(stream.decompress(packed[start : start + step]))
        source.check_unpacking(4 * size)
    return memoryview(zlib.decompressobj().decompress(packed))


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each element."""
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # a small element shares eight bytes with its tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise ValueError("a variable is cut short")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + -size % 8


def _inspect(source: Source, array: memoryview, order: str) -> None:
    """Refuse an array with parts of unknown type, too few parts, or more cells than bytes."""
    if not array:
        return
    (_, flags), (_, dimensions), *parts = _elements(array, order)
    (description,) = struct.unpack_from(f"{order}I", flags)
    kind = description & 0xFF
    is_sound = len(flags) == 8
    if kind in _PLAIN_CLASSES:
        needed = 2 + 2 * (kind == _SPARSE) + bool(description & _IS_COMPLEX)  # the name is one
        is_sound &= len(parts) == needed and all(part in _PLAIN_TYPES for part, _ in parts)
    if kind in _CONTAINERS or kind == _TEXT:
        shape = np.frombuffer(dimensions, f"{order}i4").tolist()
        is_sound &= len(shape) > 1 and 0 <= prod(shape) <= len(array)
    if not is_sound:
        raise source.damaged("a variable's parts do not fit together")
    for part, body in parts:
        if part == _MATRIX:
            _inspect(source, body, order)
