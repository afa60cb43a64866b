"""The inputs of `cluster` and `bicluster`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from sdpclust.data.arrays import Matrix
from sdpclust.data.columns import Columns
from sdpclust.data.content import read_content
from sdpclust.data.edges import read_edges
from sdpclust.data.foreign import refuse_adjacency_list
from sdpclust.data.kinds import is_surely_edges, kind_of_numbers, refuse_if_edges
from sdpclust.data.reading import Source, Table
from sdpclust.data.sheet import Record, Sheet
from sdpclust.data.similarity import as_similarity, check_distances, remark_on_weights
from sdpclust.data.suspects import data_columns
from sdpclust.data.table import read_table
from sdpclust.support.errors import InputError, plural

Kind = Literal["similarity", "distances", "points", "edges"]
RectangleKind = Literal["matrix", "edges"]
_Form = Literal["dense", "sparse", "edges"]


def read_rectangle(source: Source, kind: RectangleKind | None = None) -> Table:
    """A matrix, or that of a bipartite edge list."""
    source = replace(source, has_two_sides=True)
    form, table = _read(source, kind)
    source.check_order(sum(table.values.shape))
    if kind is None and form != "edges":
        refuse_if_edges(source, table)
    remark_on_weights(source, table, is_graph=False)
    return table


def read_items(source: Source, kind: Kind | None) -> tuple[Kind, Table]:
    """The points, or the symmetric matrix of similarities, of distances or of an edge list."""
    if source.distances and kind == "points":
        raise source.error("it holds points or distances. Drop --input points or --distances.")
    form, table = _read(source, kind)
    if form == "edges":
        kind, source = "edges", replace(source, distances=True) if table.are_distances else source
    elif kind == "edges" or source.distances:  # a sparse matrix is the graph already
        kind = "similarity"
    kind = kind or kind_of_numbers(source, table)
    if kind == "similarity":
        table = as_similarity(source, table)
    if kind != "points":
        check_distances(source, table, is_list=form == "edges", is_complete=form != "sparse")
        if not source.distances:
            remark_on_weights(source, table, is_graph=True)
    return "distances" if source.distances else kind, table


def _read(source: Source, kind: Kind | RectangleKind | None) -> tuple[_Form, Table]:
    def is_edge_list(sheet: Sheet) -> bool:
        if kind:
            return kind == "edges"
        lists_distances = source.distances and sheet.width == 3 and len(sheet.records) > 4
        return lists_distances or source.weight is not None or is_surely_edges(sheet)

    with _within_memory(source):
        content = read_content(source, is_edge_list)
        if isinstance(content, Matrix):
            if source.skip:
                raise source.error("--skip applies to tables and edge lists. Drop it.")
            if kind == "edges" and not content.was_sparse:
                return "edges", read_edges(_as_sheet(source, content))
            _refuse_weight(source)
            return "sparse" if content.was_sparse else "dense", _as_table(source, content)
        if content.edges == "bipartite" and not source.has_two_sides:
            raise source.error(
                "this is a bipartite graph, whose two sides are numbered apart. "
                "Use `sdpclust bicluster`."
            )
        content = content if content.edges else content.without_footnotes()
        try:
            if is_edge_list(content):
                return "edges", read_edges(content)
            if content.edges:
                raise source.error(f"this is an edge list. Drop --input {kind}.")
            _refuse_weight(source)
            return "dense", read_table(
                content, may_be_triangle=kind != "points" and not source.has_two_sides
            )
        except InputError:
            refuse_adjacency_list(content)
            raise


def _refuse_weight(source: Source) -> None:
    if source.weight is not None:
        raise source.error("--weight applies to edge lists. Drop it.")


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


def _as_table(source: Source, matrix: Matrix) -> Table:
    """The matrix without its ignored columns."""
    values, columns = matrix.values, Columns(source, matrix.values.shape[1])
    if not (used := [column for column in range(columns.width) if column not in columns.ignored]):
        raise source.error("--ignore leaves no column. Ignore fewer.")
    values = values.take(used, axis=1) if columns.ignored else values
    if not matrix.was_sparse:
        data_columns(columns, used, values)  # with no headings, it can only ask
    source.note(f"Read {plural(len(values), 'row')} and {plural(len(used), 'column')}, no names.")
    columns.note_ignored()
    return Table(values, None, [str(c + 1) for c in used] if columns.ignored else None)
