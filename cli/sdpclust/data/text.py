"""Bytes as text, even where the lines were saved in different encodings."""

from __future__ import annotations

import re

from sdpclust.data.reading import Source
from sdpclust.support.errors import plural
from sdpclust.support.files import LEGACY, decode, detect_encoding

# Windows-1252 leaves five bytes undefined. Keeping them apart keeps names apart.
_FROM_LATIN = {byte: bytes([byte]).decode(LEGACY, "ignore") or chr(byte) for byte in range(256)}
_FOREIGN_WORD = re.compile(r"(?<![^\s,;|])[^\s,;|]*[\x80-\xff][^\s,;|]*", re.ASCII)


def reading_cost(data: bytes) -> int:
    """About the memory that this much text takes once it is split into cells."""
    ends_of_cells = len(data) - len(data.translate(None, b",;|\t "))
    return 6 * len(data) + 80 * ends_of_cells + 240 * max(data.count(b"\n"), data.count(b"\r"))


def as_text(source: Source, data: bytes) -> str:
    """The text. Lines that --skip covers are left blank, so that the rest keep their numbers."""
    encoding = detect_encoding(data)
    if "\0" in decode(data[:4096], encoding):
        raise source.error("this is not text. Save it as CSV, .xlsx, .npy or Matrix Market.")
    if encoding in (LEGACY, "utf-8-sig") and not _is_utf8(data):
        data, encoding = _as_utf8(source, data), "utf-8"
    # Files that were joined end to end have a byte-order mark at each seam.
    text = decode(data, encoding).rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise source.damaged("there are zero bytes in its text")
    if source.skip:
        *skipped, rest = (text + "\n").split("\n", min(source.skip, len(text) + 1))
        text = "\n" * len(skipped) + rest
        source.note(f"Skipped the first {plural(source.skip, 'line')}, as asked.")
    return text


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _as_utf8(source: Source, data: bytes) -> bytes:
    """Decides word by word, so that a name is the same in whichever way it was saved."""
    found = set()

    def convert(word: re.Match[str]) -> str:
        raw = word[0].encode("latin-1")
        found.add(is_utf8 := _is_utf8(raw))
        return raw.decode() if is_utf8 else word[0].translate(_FROM_LATIN)

    text = _FOREIGN_WORD.sub(convert, data.decode("latin-1"))
    if True in found:
        source.note("The file mixes UTF-8 with other bytes, which were read as Windows-1252.")
    else:
        source.note("The file is not UTF-8, so its names were read as Windows-1252.")
    return text.encode()
