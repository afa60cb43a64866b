"""`sdpclust cluster` and `sdpclust bicluster`: options. The work is in `cluster_runner`."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


class InputKind(StrEnum):
    SIMILARITY = "similarity"
    POINTS = "points"
    EDGES = "edges"


class RectangleKind(StrEnum):
    MATRIX = "matrix"
    EDGES = "edges"


_LAYOUT = "File layout, where it is not worked out correctly"
File = Annotated[
    Path,
    Argument(
        metavar="FILE", help="Text such as CSV, a workbook, an array or a graph, perhaps gzipped."
    ),
]
K = Annotated[int | None, Option("-k", min=1, metavar="K", help="Number of clusters.")]
Labels = Annotated[
    Path | None, Option(metavar="CSV", help="Judge these labels, in the form that --out writes.")
]
Standardise = Annotated[
    bool,
    Option("--standardise", "--standardize", help="Scale each column of points to unit variance."),
]
Decimal = Annotated[
    str | None, Option(metavar="SIGN", help="The decimal mark: . or ,", rich_help_panel=_LAYOUT)
]
Distances = Annotated[
    bool | None,
    Option("--distances/--no-distances", help="The matrix, or the listed pairs, holds distances."),
]
Outliers = Annotated[bool, Option("--allow-outliers", help="Let items be left out, as label -1.")]
Out = Annotated[Path | None, Option(metavar="CSV", help="Write the labels here.")]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Plot = Annotated[
    Path | None, Option(metavar="IMAGE", help="Draw the reordered matrix: .png, .pdf or .svg.")
]
TimeLimit = Annotated[
    float | None, Option(min=0, metavar="SECONDS", help="Stop early; the bound stays valid.")
]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Row of headings.", rich_help_panel=_LAYOUT)
]
Names = Annotated[
    bool | None, Option("--names/--no-names", help="Names in column 1.", rich_help_panel=_LAYOUT)
]
Separator = Annotated[
    str | None,
    Option(metavar="SIGN", help="One of , ; | :: tab or space.", rich_help_panel=_LAYOUT),
]
Ignore = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Leave this column out. Repeatable.", rich_help_panel=_LAYOUT),
]
Keep = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Read this column as data.", rich_help_panel=_LAYOUT),
]
Weight = Annotated[
    str | None,
    Option(metavar="COLUMN", help="The column of edge weights.", rich_help_panel=_LAYOUT),
]
Skip = Annotated[
    int, Option(min=0, metavar="LINES", help="Skip these at the top.", rich_help_panel=_LAYOUT)
]
Select = Annotated[
    str | None, Option(metavar="NAME", help="The sheet or array to read.", rich_help_panel=_LAYOUT)
]


def _input(kinds: str) -> Any:
    return Option(
        "--input", metavar="KIND", case_sensitive=False, help=f"What FILE holds: {kinds}."
    )


def cluster(
    file: File,
    k: K = None,
    labels: Labels = None,
    kind: Annotated[InputKind | None, _input("similarity, points or edges")] = None,
    distances: Distances = None,
    standardise: Standardise = False,
    allow_outliers: Outliers = False,
    out: Out = None,
    as_json: Json = False,
    plot: Plot = None,
    time_limit: TimeLimit = None,
    header: Header = None,
    names: Names = None,
    separator: Separator = None,
    decimal: Decimal = None,
    ignore: Ignore = None,
    keep: Keep = None,
    weight: Weight = None,
    skip: Skip = 0,
    select: Select = None,
) -> None:
    """Cluster similarities, distances, points or an edge list, with a proved optimality gap."""
    from sdpclust.commands.cluster_runner import Job, make_source, run_cluster

    source = make_source(
        file, header, names, separator, decimal, ignore, keep, weight, skip, select
    )
    source = replace(source, distances=distances)
    job = Job(source, k, labels, allow_outliers, time_limit, out, plot, as_json)
    run_cluster(job, kind.value if kind else None, standardise=standardise)


def bicluster(
    file: File,
    k: K = None,
    labels: Labels = None,
    kind: Annotated[RectangleKind | None, _input("matrix or edges")] = None,
    allow_outliers: Outliers = False,
    out: Out = None,
    as_json: Json = False,
    plot: Plot = None,
    time_limit: TimeLimit = None,
    header: Header = None,
    names: Names = None,
    separator: Separator = None,
    decimal: Decimal = None,
    ignore: Ignore = None,
    keep: Keep = None,
    weight: Weight = None,
    skip: Skip = 0,
    select: Select = None,
) -> None:
    """Cluster the rows and columns of a matrix together, with a proved optimality gap."""
    from sdpclust.commands.cluster_runner import Job, make_source, run_bicluster

    source = make_source(
        file, header, names, separator, decimal, ignore, keep, weight, skip, select
    )
    job = Job(source, k, labels, allow_outliers, time_limit, out, plot, as_json)
    run_bicluster(job, kind.value if kind else None)
