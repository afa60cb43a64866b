"""`sdpclust cluster` and `sdpclust bicluster`: from a file to the library's answer, and out."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event

import numpy as np
import typer

from sdpclust.api.matrices import bicluster, cluster
from sdpclust.commands import console
from sdpclust.commands.cluster_report import Answer
from sdpclust.data.inputs import Kind, RectangleKind, read_items, read_rectangle
from sdpclust.data.labels import read_labels
from sdpclust.data.reading import Source
from sdpclust.data.sheet import SEPARATORS
from sdpclust.sdp.clustering import Clustering
from sdpclust.sdp.points import squared_distances
from sdpclust.sdp.program import Array
from sdpclust.support.errors import InputError, plural
from sdpclust.support.files import write_atomically
from sdpclust.support.messages import tell
from sdpclust.support.progress import StatusLine


@dataclass(frozen=True)
class Job:
    source: Source
    k: int | None
    labels: Path | None
    allow_outliers: bool
    time_limit: float | None
    out: Path | None
    plot: Path | None
    as_json: bool
    notes: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        self.notes.append(message)
        tell(message)


def make_source(
    path: Path,
    header: bool | None,
    names: bool | None,
    separator: str | None,
    decimal: str | None,
    ignore: list[str] | None,
    keep: list[str] | None,
    weight: str | None,
    skip: int,
    select: str | None,
) -> Source:
    if separator is not None:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator.lower(), separator)
        if separator not in SEPARATORS:
            raise InputError(f"--separator {separator}: choose from , ; | :: tab and space.")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {decimal}: give a point or a comma.")
    source = Source(path, header, names, separator, tuple(ignore or ()), keep=tuple(keep or ()))
    return replace(source, weight=weight, skip=skip, select=select, decimal=decimal)


def run_cluster(job: Job, kind: Kind | None, *, standardise: bool) -> None:
    _check_request(job)
    kind, table = read_items(
        replace(job.source, note=job.note),
        kind or ("points" if standardise and not job.source.distances else None),
    )
    W = table.values
    if standardise:
        if kind != "points":
            raise job.source.error(f"--standardise is for points, and this holds {kind}. Drop it.")
        spread = np.where(np.ptp(W, axis=0) > 0, W.std(axis=0), 1)
        W = (W - W.mean(axis=0)) / spread
        job.note("Scaled each column to unit variance, so the cost is in those units.")
    job.note(f"Clustering {plural(len(W), 'item')}, read as {kind}.")
    if kind == "points" and (distinct := len(np.unique(W, axis=0))) < (job.k or 0):
        job.note(
            f"There are only {plural(distinct, 'distinct point')}, so duplicates are split up."
        )
    find = partial(cluster, W, points=kind == "points", distances=kind == "distances")
    answer = _answer(job, find, {"": table.names(0)})
    shown = np.sqrt(squared_distances(W)) if kind == "points" and job.plot else W
    _deliver(job, answer, shown, "Distance" if kind in ("points", "distances") else "Similarity")


def run_bicluster(job: Job, kind: RectangleKind | None = None) -> None:
    _check_request(job)
    table = read_rectangle(replace(job.source, note=job.note), kind)
    sides = {"row": table.names(0), "column": table.names(1)}
    _deliver(job, _answer(job, partial(bicluster, table.values), sides), table.values, "Weight")


def _answer(job: Job, find: Callable[..., Clustering], sides: dict[str, list[str]]) -> Answer:
    """Progress is shown, and Ctrl-C stops the solve with what it has."""
    count, noun = min((len(names), noun or "item") for noun, names in sides.items())
    if job.k and job.k > count:
        raise job.source.error(
            f"-k {job.k} asks for more clusters than its {plural(count, noun)}. "
            f"Choose k from 1 to {count}."
        )
    labels = read_labels(Source(job.labels), sides) if job.labels else None
    stopped = Event()
    with StatusLine() as status, console.on_stop_signal(stopped.set):

        def keep_going(so_far: Clustering) -> bool:
            status.show(f"iteration {so_far.iterations:,}: gap {so_far.gap:.3g}")
            return not stopped.is_set()

        limits = {"time_limit": job.time_limit, "keep_going": keep_going}
        try:
            found = find(job.k, labels=labels, allow_outliers=job.allow_outliers, **limits)
        except InputError as error:
            message = str(error).replace("Allow outliers", "Give --allow-outliers")
            raise InputError(message.replace("labels:", f"{job.labels}:", 1)) from None
    return Answer(
        found,
        sides,
        job.allow_outliers,
        is_judged=labels is not None,
        is_interrupted=stopped.is_set(),
    )


def _check_request(job: Job) -> None:
    """Before the solve, so that none is wasted."""
    if job.k is None and job.labels is None:
        raise InputError("give the number of clusters, as in -k 3, or --labels to judge.")
    if job.plot and job.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {job.plot}: end the name in .png, .pdf or .svg.")
    taken = {path.resolve() for path in (job.source.path, job.labels) if path}
    for path in filter(None, (job.out, job.plot)):
        if path.resolve() in taken:
            raise InputError(f"{path} would overwrite the input or the labels. Use another name.")
        taken.add(path.resolve())
        path.parent.mkdir(parents=True, exist_ok=True)
        if (path.exists() and not path.is_file()) or not os.access(path.resolve().parent, os.W_OK):
            raise InputError(f"cannot write {path}. Name a file in a folder you can write to.")
        if path.exists() and os.access(path, os.W_OK):
            path.open("ab").close()  # which fails if Excel has it open


def _deliver(job: Job, answer: Answer, matrix: Array, meaning: str) -> None:
    report = answer.to_json(job.notes) if job.as_json else answer.to_text(members=not job.out)
    print(report, flush=True)
    if job.out:
        write_atomically(job.out, answer.to_csv(), tell)
        tell(f"Wrote the labels to {job.out}")
    if job.plot:
        from sdpclust.figures.matrices import reordered_figure
        from sdpclust.figures.style import house_style, render

        sides = answer.sides[0], answer.sides[-1]
        labels, names = [answer.numbered(side.labels) for side in sides], [s.names for s in sides]
        title = f"{job.source.path.name}, k = {len(answer.clusters)}: {answer.verdict}"
        with house_style():
            figure = reordered_figure(title, matrix, meaning, labels, names)
            write_atomically(job.plot, render(figure, job.plot.suffix[1:].lower()))
        tell(f"Drew the matrix in {job.plot}")
    if answer.is_interrupted:
        raise typer.Exit(console.INTERRUPTED)
