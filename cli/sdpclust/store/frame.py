"""Sweeps' trials as a DataFrame."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sdpclust.store.failures import encode_failures
from sdpclust.store.folder import Sweep, read_sweeps
from sdpclust.store.rows import Row, columns_for
from sdpclust.store.trials_file import TrialsFile
from sdpclust.store.versions import told_apart
from sdpclust.support.errors import InputError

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
        rows = {
            name: row
            for name, row in sweep.outcomes.items()
            if (failed if row.has_failed else _is_wanted(row, unknown))
        }
        if sweep.meaning.has_labels:  # so that a trial with no labels has that column too
            rows = {
                name: row if row.ari is not None else replace(row, ari=math.nan)
                for name, row in rows.items()
            }
        data = TrialsFile(rows, columns=columns_for(sweep.meaning), extras=sweep.extras).to_bytes()
        frame = _read(data, ["ari", *sweep.extras.metrics])
        if unknown is None and (names := [row.id for row in rows.values() if row.is_unknown]):
            frame["recovered"] = frame["recovered"].mask(frame["id"].isin(names))
        if sweep.version:
            frame["solver"] = _solver(sweep)
        if any(other.variant.settings for other in sweeps):
            frame.insert(frame.columns.get_loc("solver") + 1, "variant", sweep.label)
        frames.append(frame)
    whole = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    whole.attrs[_FOLDERS] = [str(sweep.folder.absolute()) for sweep in sweeps]
    return whole


def _is_wanted(row: Row, unknown: bool | None) -> bool:
    return unknown is None or not row.is_unknown or (unknown and row.has_finished)


def _solver(sweep: Sweep) -> str:
    return f"{sweep.solver} version={sweep.version}" if sweep.version else sweep.solver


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
        own = {(name, row.id, row.recovered) for row in sweep.outcomes.values()}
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


def failure_table(sweep: Sweep) -> pd.DataFrame:
    """The table of failures.csv, without the parameters that do not apply."""
    return _read(encode_failures(sweep.failures.values(), sweep.extras)).dropna(axis=1, how="all")


def _read(data: bytes, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """A name such as `nan` or `null` stays a name."""
    header = data.partition(b"\n")[0].decode().split(",")
    blanks = {name: ["", "nan"] if name in metrics else [""] for name in header}
    return pd.read_csv(io.BytesIO(data), keep_default_na=False, na_values=blanks)
