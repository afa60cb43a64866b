"""Reading a file only if its format holds a matrix."""

from __future__ import annotations

from dataclasses import replace

from sdpclust.data.content import read_content
from sdpclust.data.matrix import Matrix, as_table
from sdpclust.data.reading import Account, Source, Table


def read_array(source: Source) -> Table | None:
    """The file's matrix, or None if the file is a table of text or a workbook."""
    said = Account()
    quiet = replace(source, note=said.notes.append, warn=said.warnings.append)
    content = read_content(quiet, lambda _: True)
    if not isinstance(content, Matrix):
        return None
    for note in said.notes:
        source.note(note)
    for warning in said.warnings:
        source.warn(warning)
    return as_table(source, content)
