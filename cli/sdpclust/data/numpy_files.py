"""Matrices in NumPy's and SciPy's formats. Sizes are checked before anything is loaded."""

from __future__ import annotations

import zipfile
from io import BytesIO
from math import prod
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from sdpclust.data.matrix import Matrix, check_type, checked, reported_as_damage
from sdpclust.data.parts import choose_array
from sdpclust.data.reading import Source
from sdpclust.data.unpack import check_members


def read_npy(source: Source, file: IO[bytes]) -> Matrix:
    with reported_as_damage(source):
        shape, dtype = _read_header(file)
        check_type(source, dtype)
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
        check_type(source, headers[name][1])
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
