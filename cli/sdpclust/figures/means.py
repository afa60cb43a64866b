"""Exhibits that show a metric's mean in place of the recovery rate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sdpclust.analysis.contest import Contest, paired_table
from sdpclust.analysis.means import means_table, with_means
from sdpclust.analysis.panels import design_of
from sdpclust.figures.exhibits import Exhibit, stacked
from sdpclust.figures.selection import refuse_early_errors
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn


def chosen_metric(name: str | None, exhibits: Sequence[Exhibit], warn: Warn) -> str | None:
    """`name`, checked and spelt as its column is. None is the recovery rate."""
    if name is None or (name := name.strip().lower()) in ("recovered", "rate"):
        return None
    sweeps = [exhibit.sweep for exhibit in exhibits if exhibit.sweep]
    if sweeps[0].rule:
        raise InputError("--success changes the recovery rate, which --metric hides. Drop one.")
    if not any(name in sweep.metrics for sweep in sweeps):
        known = dict.fromkeys(metric for sweep in sweeps for metric in sweep.metrics)
        raise InputError(
            f"--metric {name}: {sweeps[0].folder} has no such measure. {_advice(name, list(known))}"
        )
    if lacking := dict.fromkeys(sweep.label for sweep in sweeps if name not in sweep.metrics):
        warn(f"left out, since they do not measure {name}: {', '.join(lacking)}.")
    if name == "rel_error":
        refuse_early_errors("--metric rel_error", sweeps)
    return name


def _advice(name: str, known: list[str]) -> str:
    if name in ("ari", *OPTIONAL) and "ari" not in known:
        return "It is for a solver that returns labels, such as rounded."
    if name in OPTIONAL:
        return f"Add `metrics: [{name}]` to the config, and sweep again."
    if name == "rel_error":
        return "The solvers full and paper have it, and so does your own relaxation."
    if name == "iterations":
        return "Only the built-in solvers of the relaxation count those. Try seconds."
    return suggest(name, known)


def configured_metrics(exhibits: Sequence[Exhibit]) -> list[str]:
    sweeps = (exhibit.sweep for exhibit in exhibits if exhibit.sweep)
    return list(
        dict.fromkeys(name for sweep in sweeps if not sweep.rule for name in _listed(sweep))
    )


def _listed(sweep: Sweep) -> tuple[str, ...]:
    has_ari = sweep.manifest and sweep.manifest.config.lists_ari
    return ("ari", *sweep.extras.metrics) if has_ari else sweep.extras.metrics


def showing(metric: str, exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """One for each sweep that has the metric, and for each comparison of two or more such."""
    found = (
        _of_sweep(metric, exhibit, exhibit.sweep)
        if exhibit.sweep
        else _of_contests(metric, exhibit)
        for exhibit in exhibits
    )
    return [
        replace(exhibit, stem=exhibit.path(f"-mean-{metric}"), metric=metric)
        for exhibit in found
        if exhibit
    ]


def _of_sweep(metric: str, exhibit: Exhibit, sweep: Sweep) -> Exhibit | None:
    if metric not in sweep.metrics:
        return None
    panels = with_means(exhibit.panels, sweep.outcomes.values(), metric, sweep.metrics[metric])
    tables = {"summary": means_table(panels, sweep.extras.variables)}
    return Exhibit(exhibit.stem, exhibit.title, panels, sweep, tables=tables, order=exhibit.order)


def _of_contests(metric: str, exhibit: Exhibit) -> Exhibit | None:
    contests = []
    for contest in exhibit.contests:
        entries = []
        for entry in (entry for entry in contest.entries if metric in entry.metrics):
            [panel] = with_means(
                [entry.boundary.panel], entry.rows.values(), metric, entry.metrics[metric]
            )
            entries.append(replace(entry, boundary=replace(entry.boundary, panel=panel)))
        contests += [Contest(entries)] if len(entries) > 1 else []
    if not contests:
        return None
    panels = [entry.boundary.panel for contest in contests for entry in contest.entries]
    means = [(p.solver, means_table([p], design_of(p.cells).variables)) for p in panels]
    tables = {"paired": paired_table(contests), "summary": stacked(means)}
    return replace(exhibit, tables=tables, contests=contests, pictures=[])
