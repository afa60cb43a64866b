"""Sweeps' trials as a DataFrame."""

from __future__ import annotations

import io
from collections.abc import Sequence

import pandas as pd

from sdpclust.results.folder import Sweep
from sdpclust.results.rows import COLUMNS, LABEL_COLUMNS
from sdpclust.results.trials_file import TrialsFile
from sdpclust.solvers import Criterion, criterion


def trials_frame(sweeps: Sequence[Sweep]) -> pd.DataFrame:
    """What `pandas.read_csv` makes of each sweep's trials.csv, as it was first written."""
    frames = []
    for sweep in sweeps:
        columns = LABEL_COLUMNS if criterion(sweep.solver) is Criterion.LABELS else COLUMNS
        text = io.BytesIO(TrialsFile(sweep.rows, columns=columns).to_bytes())
        frames.append(pd.read_csv(text, keep_default_na=False, na_values=[""]))
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
