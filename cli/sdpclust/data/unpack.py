"""Opening a file that may be compressed, without letting it expand past the size limits."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import IO, Any

from sdpclust.data.reading import Source
from sdpclust.data.text import reading_cost
from sdpclust.support.errors import InputError

CHUNK = 2**22
# What the standard library raises on broken streams and archives. RuntimeError is a password.
UNPACKING_ERRORS = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}


def open_file(source: Source) -> IO[bytes]:
    """The file, ready to be read more than once even if it is a pipe."""
    try:
        file = source.path.open("rb")
    except OSError as error:
        raise InputError(f"{source.path}: {error.strerror}. Check the path.") from None
    if source.path.is_file():
        return file
    with file:
        copy = BytesIO()
        while chunk := file.read(CHUNK):
            source.check_reading(6 * (copy.tell() + len(chunk)))
            copy.write(chunk)
    copy.seek(0)
    return copy


def peek(file: IO[bytes], size: int = 4096) -> bytes:
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def decompressed(source: Source, file: IO[bytes]) -> IO[bytes]:
    """What a gzip, bzip2 or xz file holds. Any other file is returned as it is."""
    for signature, (name, open_stream) in _COMPRESSIONS.items():
        if re.match(signature, peek(file)):
            with open_stream(file) as stream:
                content = expand(source, stream)
            source.note(f"Unpacked the file from {name}.")
            return content
    return file


def expand(source: Source, stream: IO[bytes]) -> IO[bytes]:
    """Measures the stream first, keeping none of it, so that refusing it takes no memory."""
    try:
        cost = 0
        while chunk := stream.read(CHUNK):
            cost += reading_cost(chunk)
            source.check_unpacking(cost)
        stream.seek(0)
        return BytesIO(stream.read())
    except UNPACKING_ERRORS as error:
        raise source.damaged(error) from None


def open_archive(source: Source, file: IO[bytes]) -> zipfile.ZipFile:
    """A zip archive whose members yield no more than the sizes that it lists."""
    archive = zipfile.ZipFile(file)
    # Python expands the other methods a whole block at a time, however large that comes out.
    methods = {member.compress_type for member in archive.infolist()}
    if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise source.error("this archive has an unusual compression. Unpack it first.")
    return archive


def check_members(source: Source, members: list[zipfile.ZipInfo], cost_per_byte: int) -> None:
    sizes = [(member.file_size, member.compress_type) for member in members]
    source.check_reading(cost_per_byte * sum(size for size, _ in sizes))
    source.check_unpacking(cost_per_byte * sum(size for size, method in sizes if method))
