"""Telling a file's format from what it holds, and handing it to that format's reader."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from io import BytesIO
from typing import IO, Any

from numpy.lib import format as npy
from xopen import xopen

from sdpclust.data.arrays import Matrix, read_npy, read_npz
from sdpclust.data.foreign import refuse_foreign
from sdpclust.data.graphs import graph_format, read_graph
from sdpclust.data.market import is_matrix_market, read_matrix_market
from sdpclust.data.matlab import is_matlab, read_matlab
from sdpclust.data.reading import Source
from sdpclust.data.sheet import MayBeEdges, Sheet
from sdpclust.data.text import read_text
from sdpclust.data.workbook import OLD_EXCEL, is_workbook, read_workbook
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode

CHUNK = 2**22


def read_content(source: Source, may_be_edges: MayBeEdges) -> Sheet | Matrix:
    data = _read_file(source)
    with source.reporting_damage():
        if not isinstance(_unpacking(data), BytesIO):
            data = _expand(source, partial(_unpacking, data))
            source.note("Unpacked the file.")
        if data.startswith(b"PK\x03\x04"):
            return _read_archive(source, data, may_be_edges)
    if source.select is not None and not (is_matlab(source, data) or data.startswith(OLD_EXCEL)):
        raise source.error("--select applies to workbooks, .npz, .mat and .zip files. Drop it.")
    return _read_single(source, data, may_be_edges)


def _unpacking(data: bytes) -> Any:
    return xopen(BytesIO(data), "rb", threads=0)


def _read_file(source: Source) -> bytes:
    """In chunks, since a pipe has no size to check."""
    copy = BytesIO()
    try:
        with source.path.open("rb") as file:
            while chunk := file.read(CHUNK):
                source.check_reading(4 * (copy.tell() + len(chunk)))
                copy.write(chunk)
    except OSError as error:
        raise InputError(f"{source.path}: {error.strerror}. Check the path.") from None
    return copy.getvalue()


def _expand(source: Source, open_stream: Callable[[], AbstractContextManager[IO[bytes]]]) -> bytes:
    """Measures the stream first, keeping none of it, so that refusing it takes no memory."""
    cost = 0
    with open_stream() as stream:
        while chunk := stream.read(CHUNK):
            source.check_unpacking(cost := cost + _cost_as_text(chunk))
    with open_stream() as stream:
        return stream.read()


def _cost_as_text(data: bytes) -> int:
    """About the memory that this much text takes once it is split into cells."""
    ends_of_cells = len(data) - len(data.translate(None, b",;|\t "))
    return 6 * len(data) + 80 * ends_of_cells + 240 * max(data.count(b"\n"), data.count(b"\r"))


def _read_archive(source: Source, data: bytes, may_be_edges: MayBeEdges) -> Sheet | Matrix:
    archive = zipfile.ZipFile(BytesIO(data))
    # Python expands the other methods a whole block at a time, however large that comes out.
    if {m.compress_type for m in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise source.error("this archive has an unusual compression. Unpack it first.")
    if is_workbook(archive):
        return read_workbook(source, data, may_be_edges)
    if any(name.endswith(".npy") for name in archive.namelist()):
        return read_npz(source, archive, data)
    files = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    name = source.choose("file", files, files)
    return _read_single(source, _expand(source, partial(archive.open, name)), may_be_edges)


def _read_single(source: Source, data: bytes, may_be_edges: MayBeEdges) -> Sheet | Matrix:
    refuse_foreign(source, data[:4096])
    if data.startswith(npy.MAGIC_PREFIX):
        return read_npy(source, BytesIO(data))
    if is_matlab(source, data):
        return read_matlab(source, data)
    if data.startswith(OLD_EXCEL):
        return read_workbook(source, data, may_be_edges)
    source.check_reading(_cost_as_text(data))
    # DOS ends a file with Ctrl-Z, and files that were joined have a byte-order mark at each seam.
    text = decode(data.rstrip(b"\x1a")).replace("\ufeff", "")
    if "\0" in text:
        raise source.error("this is not text, or is damaged. Save it as CSV, .xlsx or .npy.")
    if (place := text.find("\ufffd")) >= 0:
        line = 1 + text.count("\n", 0, place)
        raise source.error("a character cannot be read. Save the file as UTF-8.", f"line {line}")
    if is_matrix_market(text):
        return read_matrix_market(source, text)
    if form := graph_format(text[:4096]):
        return read_graph(source, text, form)
    refuse_foreign(source, text[:4096])
    return read_text(source, text, may_be_edges)
