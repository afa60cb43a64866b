"""Reopening one trial."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.frame import trials_frame
from sdpclust.plugins import registry
from sdpclust.plugins.returns import Array
from sdpclust.run.engine import seed_globals
from sdpclust.run.replay import require_same_code
from sdpclust.solvers.footprint import footprint
from sdpclust.solvers.result import Result
from sdpclust.solvers.run import met_instance
from sdpclust.store.folder import Sweep, find_sweeps, find_trial, read_sweeps
from sdpclust.support.errors import InputError, suggest, without_our_frames


@dataclass(frozen=True, eq=False)
class OpenedTrial:
    """What a solver was given, with the planted labels as `truth` and the trial's stored `row`."""

    W: Any
    k: int
    rng: np.random.Generator
    points: Array | None
    extras: Mapping[str, Any] | None
    biclique: bool
    outliers: bool
    settings: dict[str, Any]
    truth: Array
    row: pd.Series


@without_our_frames
def replay(path: str | PathLike[str], id: str, *, solver: Any = None) -> OpenedTrial:
    """A stored trial, just as its solver met it. Calling that by hand gives the row's result.

    It has `W`, `k`, `rng`, `points`, `extras`, `biclique`, `outliers` and `settings`, the planted
    labels as `truth`, and the stored `row`. A model of yours must be loaded, but a method need not
    be. For a method of yours it also seeds NumPy's and Python's global generators as the sweep did,
    so reopen the trial before each call.

    Args:
        path: A sweep's folder, or a folder of sweeps.
        id: The trial's id, or its beginning.
        solver: Its name, a variant's, or the function itself, if several solvers ran the trial.

    Example:
        first = sdpclust.load_trials("results/first")["id"][0]
        trial = sdpclust.replay("results/first", first)
        print(trial.W.shape, trial.truth, trial.row["recovered"])
    """
    sweep, result = _found(Path(path).expanduser(), str(id), registry.name_of(solver))
    require_same_code(sweep, result, with_method=False)
    spec, trial = sweep.spec, result.trial
    if shortage := footprint(spec.measuring(()), trial.cell).shortage:
        raise InputError(f"{sweep.folder}: {shortage}")
    alone = replace(sweep, rows={trial.id: result}, failures={})
    row = pd.Series(trials_frame([alone]).to_dict("records")[0])
    if result.cause:
        row["cause"], row["message"] = result.cause.value, result.message
    if sweep.manifest.has_users_solver:
        seed_globals(trial, spec)
    instance = met_instance(trial, spec)
    given: dict[str, Any] = {"points": None, "extras": None} | trial.inputs(instance)
    inputs = {
        key: given[key] for key in ("W", "k", "rng", "points", "extras", "biclique", "outliers")
    }
    return OpenedTrial(
        **inputs, settings=spec.arguments(trial.cell), truth=instance.labels, row=row
    )


def _found(path: Path, text: str, solver: Any) -> tuple[Sweep, Result]:
    sweeps = read_sweeps(find_sweeps(path))
    if solver is not None:
        name, labels = str(solver).strip().lower(), [sweep.label for sweep in sweeps]
        exact = [sweep for sweep in sweeps if name == sweep.label.lower()]
        if not (sweeps := exact or [sweep for sweep in sweeps if name in sweep.spec.names]):
            raise InputError(f"{path}: it has no solver `{solver}`. {suggest(name, labels)}")
    sweep, result = find_trial(sweeps, text, path)
    holders = [each for each in sweeps if result.id in each.results]
    if len(holders) > 1:
        labels = list(dict.fromkeys(each.label for each in holders))
        remedy = f"Name the folder of one, such as {holders[0].folder}"
        remedy += f", or give solver= one of: {'; '.join(labels)}" if labels[1:] else ""
        raise InputError(f"{path}: {len(holders)} sweeps have trial {result.id}. {remedy}.")
    return sweep, result
