"""Trials as the DataFrame that a user gets, with the columns of the files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.series import Series
from sdpclust.analysis.table import (
    CELL,
    LACKING,
    has_failed,
    has_finished,
    is_unknown,
    trials_table,
)
from sdpclust.store.columns import Columns, one_line
from sdpclust.store.folder import Sweep, read_sweeps
from sdpclust.store.versions import told_apart
from sdpclust.support.errors import InputError
from sdpclust.support.files import spreadsheet_text

_FOLDERS = "sdpclust_folders"


def trials_frame(
    sweeps: Sequence[Sweep], *, failed: bool = True, unknown: bool | None = None
) -> pd.DataFrame:
    """What `pandas.read_csv` makes of each sweep's trials.csv, as it was first written.

    `failed` and `unknown` are as for `load_trials`. If a solver has settings of its own, a column
    `variant` names each. Two versions of one method differ in both that and `solver`.
    """
    frames, sweeps = [], told_apart(sweeps)
    for sweep in sweeps:
        trials = trials_table(sweep)
        is_wanted = ~has_failed(trials) | failed
        if unknown is not None:
            is_wanted &= ~is_unknown(trials) | (has_finished(trials) & unknown)
        trials = trials[is_wanted]
        frame = _as_read(trials, sweep.columns, sweep.columns.of_trials).assign(
            solver=_solver(sweep)
        )
        if unknown is None and (is_open := is_unknown(trials).to_numpy()).any():
            frame["recovered"] = frame["recovered"].mask(is_open)
        if any(other.spec.settings for other in sweeps):
            frame.insert(frame.columns.get_loc("solver") + 1, "variant", sweep.label)
        frames.append(frame)
    whole = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    whole.attrs[_FOLDERS] = [str(sweep.folder.absolute()) for sweep in sweeps]
    return whole


def failure_table(series: Series) -> pd.DataFrame:
    """The table of failures.csv, without the parameters that do not apply."""
    failures = series.failures
    failures = failures.assign(message=[spreadsheet_text(one_line(m)) for m in failures["message"]])
    return _as_read(failures, series.columns, series.columns.of_failures).dropna(axis=1, how="all")


def _as_read(trials: pd.DataFrame, columns: Columns, headings: list[str]) -> pd.DataFrame:
    """A column of numbers is of integers if a file would show all of them as whole."""
    codes, cells = pd.factorize(trials[CELL])
    parameters = [
        {n: x if x != "" else None for n, x in columns.parameters(c).items()} for c in cells
    ]
    frame = pd.DataFrame(parameters, columns=columns.of_cell).iloc[codes].reset_index(drop=True)
    frame = frame.astype({name: float for name in frame if frame[name].isna().all()})
    frame["k"] = frame["k"].fillna(pd.Series(trials["k"].where(has_finished(trials)).to_numpy()))
    frame["id"], frame["solver"] = list(trials.index), columns.spec.name
    for name in set(headings).difference(frame):
        frame[name] = (
            trials[name].to_numpy() if name in columns.values else list(map(_plain, trials[name]))
        )
    for name in (name for name in ("k", *columns.variables, *columns.values) if name in frame):
        values = frame[name].replace(LACKING, np.nan).astype(float)
        is_whole = ((values % 1 == 0) & (values.abs() < 1e10)).all()
        frame[name] = values.astype(int) if is_whole else values
    return frame[headings]


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, str) else int(value)


def _solver(sweep: Sweep) -> str:
    return sweep.spec.name + (f" version={sweep.version}" if sweep.version else "")


def folders_behind(frame: pd.DataFrame) -> list[Path]:
    """The folders whose trials are exactly the frame's, which came from `trials_frame`.

    A figure is drawn from a folder, which also knows the config and the failures. It must not pass
    for one of rows that were filtered or changed.
    """
    remedy = "Pass a sweep's folder, or the rows of whole solvers from run_sweep or load_trials."
    if _FOLDERS not in frame.attrs or not {"id", "solver", "recovered"} <= set(frame.columns):
        raise InputError(f"plot cannot tell which sweep this DataFrame is from. {remedy}")
    names = frame["variant" if "variant" in frame else "solver"]
    given = set(zip(names, frame["id"], frame["recovered"] == 1, strict=True))
    folders, matched = [], set()
    for sweep in told_apart(read_sweeps(map(Path, frame.attrs[_FOLDERS]))):
        name = sweep.label if "variant" in frame else _solver(sweep)
        own = {(name, row.id, row.recovered) for row in sweep.results.values()}
        no_verdict = {*sweep.failures, *(row.id for row in sweep.rows.values() if row.is_unknown)}
        if own & given and all(key[1] in no_verdict for key in own - given):
            folders.append(sweep.folder)
            matched |= own
    if not folders or given - matched:
        raise InputError(
            "this DataFrame's rows were filtered or changed, or its sweep has run on since. "
            f"{remedy} To draw a part, use panel=, xlim= or ylim=."
        )
    return folders
