"""The inputs of `cluster` and `bicluster`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from sdpclust.data.content import read_content
from sdpclust.data.edges import read_edges
from sdpclust.data.kinds import is_surely_edges, kind_of_numbers, warn_if_edges
from sdpclust.data.matrix import Matrix, as_table
from sdpclust.data.reading import Source, Table
from sdpclust.data.sheet import Record, Sheet
from sdpclust.data.similarity import as_similarity, remark_on_weights
from sdpclust.data.table import read_table

Kind = Literal["similarity", "points", "edges"]
RectangleKind = Literal["matrix", "edges"]


def read_rectangle(source: Source, kind: RectangleKind | None = None) -> Table:
    """A matrix, or that of a bipartite edge list."""
    source = replace(source, has_two_sides=True)
    is_edges, table = _read(source, kind)
    source.check_order(sum(table.values.shape))
    if kind is None and not is_edges:
        warn_if_edges(source, table)
    remark_on_weights(source, table, is_graph=False)
    return table


def read_items(source: Source, kind: Kind | None) -> tuple[Kind, Table]:
    """The points, or the symmetric matrix of a similarity or an edge list."""
    is_edges, table = _read(source, kind)
    if is_edges:
        kind = "edges"
    elif kind == "edges":  # a sparse matrix, which is the graph already
        kind = "similarity"
    kind = kind or kind_of_numbers(source, table)
    if kind == "similarity":
        table = as_similarity(source, table)
    if kind != "points":
        remark_on_weights(source, table, is_graph=True)
    return kind, table


def _read(source: Source, kind: Kind | RectangleKind | None) -> tuple[bool, Table]:
    """Whether the file was read as an edge list, and its numbers."""

    def is_edge_list(sheet: Sheet) -> bool:
        return kind == "edges" if kind else source.weight is not None or is_surely_edges(sheet)

    with _within_memory(source):
        content = read_content(source, is_edge_list)
        if isinstance(content, Matrix):
            if source.skip:
                raise source.error("--skip applies to tables and edge lists. Drop it.")
            if kind == "edges" and not content.was_sparse:
                return True, read_edges(_as_sheet(source, content))
        elif content.edges == "bipartite" and not source.has_two_sides:
            raise source.error(
                "this is a bipartite graph, whose two sides are numbered apart. "
                "Use `sdpclust bicluster`."
            )
        elif is_edge_list(content):
            return True, read_edges(content)
        elif content.edges:
            raise source.error(f"this is an edge list. Drop --input {kind}.")
        if source.weight is not None:
            raise source.error("--weight applies to edge lists. Drop it.")
        if isinstance(content, Matrix):
            return False, as_table(source, content)
        return False, read_table(content)


@contextmanager
def _within_memory(source: Source) -> Iterator[None]:
    """A limit on the process can be lower than the free memory that the size checks go by."""
    try:
        yield
    except MemoryError:
        raise source.error("reading it needs more memory than there is. Use a sample.") from None


def _as_sheet(source: Source, matrix: Matrix) -> Sheet:
    if matrix.values.shape[1] > 100:
        raise source.error("this has too many columns for an edge list. Drop --input edges.")
    rows = ([f"{value:.17g}" for value in row] for row in matrix.values)
    records = [Record(number + 1, row) for number, row in enumerate(rows)]
    return Sheet(replace(source, header=False), records, "", matrix.values.shape[1])
