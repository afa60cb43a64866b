"""Telling a file's format from what it holds, and handing it to that format's reader."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from typing import IO

from numpy.lib import format as npy

from sdpclust.data import unpack
from sdpclust.data.dialects import read_dialect
from sdpclust.data.foreign import refuse_foreign
from sdpclust.data.market import is_matrix_market, read_matrix_market
from sdpclust.data.matlab import is_matlab, read_matlab
from sdpclust.data.matrix import Matrix
from sdpclust.data.numpy_files import read_npy, read_npz
from sdpclust.data.parts import choose_part
from sdpclust.data.reading import Source
from sdpclust.data.sheet import Sheet
from sdpclust.data.text import as_text, reading_cost
from sdpclust.support.errors import InputError


def read_content(source: Source, may_be_edges: Callable[[Sheet], bool]) -> Sheet | Matrix:
    """`may_be_edges` judges the first rows of a sheet that is too long to be anything else."""
    with unpack.open_file(source) as packed:
        file = unpack.decompressed(source, packed)
        start = unpack.peek(file)
        if start.startswith(b"PK\x03\x04") and start[30:38] != b"mimetype":
            try:
                return _read_archive(source, unpack.open_archive(source, file), file, may_be_edges)
            except InputError:
                raise
            except (*unpack.UNPACKING_ERRORS, ValueError) as error:
                raise source.damaged(error) from None
        if source.select is not None and not is_matlab(source, start):
            raise source.error("--select applies to .npz, .mat, .xlsx and .zip files. Drop it.")
        return _read_single(source, file, may_be_edges)


def _read_archive(
    source: Source, archive: zipfile.ZipFile, file: IO[bytes], may_be_edges: Callable[[Sheet], bool]
) -> Sheet | Matrix:
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        # openpyxl is slow to import, and few runs need it.
        from sdpclust.data.workbook import read_workbook

        return read_workbook(source, archive, file, may_be_edges)
    if any(name.endswith(".npy") for name in names):
        return read_npz(source, archive, file)
    files = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]
    name = choose_part(source, "file", files)
    with archive.open(name) as member:
        content = unpack.expand(source, member)
    source.note(f"Unpacked `{name}` from the archive.")
    return _read_single(source, content, may_be_edges)


def _read_single(
    source: Source, file: IO[bytes], may_be_edges: Callable[[Sheet], bool]
) -> Sheet | Matrix:
    start = unpack.peek(file)
    refuse_foreign(source, start)
    if start.startswith(npy.MAGIC_PREFIX):
        return read_npy(source, file)
    if is_matlab(source, start):
        return read_matlab(source, file)

    source.check_reading(6 * file.seek(0, 2))
    data = unpack.peek(file, -1)
    text = as_text(source, data)
    if is_matrix_market(text):
        return read_matrix_market(source, text)
    refuse_foreign(source, text[:4096])
    source.check_reading(reading_cost(data))
    return read_dialect(source, text, may_be_edges)
