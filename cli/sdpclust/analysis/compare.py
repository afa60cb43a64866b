"""Matching two sweeps' trials by id."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sdpclust.analysis.table import CELL, STATUS, trials_table
from sdpclust.instances.cell import Cell
from sdpclust.solvers.result import PROOFS, Status
from sdpclust.store.fingerprints import mismatch
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import InputError


def paired_trials(a: Sweep, b: Sweep) -> pd.DataFrame:
    """The trials that both have, each with its `outcome` and whether it `contradicts` a proof.

    The outcome is one of agree, differ, near and unknown. `near` is for an optimum that one finds
    near X0 and the other proves not to be X0. Both can be true, unless the first has a certificate.
    """
    if cause := mismatch(a.manifest.streams, b.manifest.streams):
        raise InputError(
            f"{a.folder} and {b.folder} cannot be compared trial by trial: {cause}. "
            "Sweep the older again with --redo SOLVER."
        )
    kept = [CELL, STATUS, "recovered", "evidence", "seconds"]
    ours, theirs = (trials_table(sweep)[kept] for sweep in (a, b))
    pairs = ours.add_suffix("_a").join(theirs.add_suffix("_b"), how="inner")
    evidence = pairs[["evidence_a", "evidence_b"]]
    success = pairs["evidence_a"].where(pairs["recovered_a"], pairs["evidence_b"])
    miss = pairs["evidence_b"].where(pairs["recovered_a"], pairs["evidence_a"])
    is_one = _is_one_program(a, b, pairs[f"{CELL}_a"].unique())
    outcomes = {
        "unknown": (pairs[[f"{STATUS}_a", f"{STATUS}_b"]] == Status.UNKNOWN).any(axis=1),
        "agree": pairs["recovered_a"] == pairs["recovered_b"],
        "near": is_one & (miss == "direction") & ~success.isin(["certificate", "labels"]),
    }
    pairs["outcome"] = np.select(list(outcomes.values()), list(outcomes), "differ")
    # Proofs are about the relaxation, so neither labels nor a failure can contradict one.
    is_proved = evidence.isin(PROOFS).any(axis=1) & ~evidence.isin(["labels", "failed"]).any(axis=1)
    return pairs.assign(contradicts=is_one & is_proved & (pairs["outcome"] == "differ"))


def _is_one_program(a: Sweep, b: Sweep, cells: Iterable[Cell]) -> bool:
    """The proofs of different relaxations cannot conflict."""
    if a.spec.row_sums != b.spec.row_sums or a.spec.planted or b.spec.planted:
        return False
    is_known = not (a.manifest.is_made_up or b.manifest.is_made_up)
    return not (is_known and a.spec.trace != b.spec.trace and any(cell.M for cell in cells))
