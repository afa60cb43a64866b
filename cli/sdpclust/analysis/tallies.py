"""How many of a series' trials were proved, failed or unknown, in words."""

from __future__ import annotations

from collections import Counter

import pandas as pd

from sdpclust.analysis.cells import counted, is_mixed
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import STATUS, has_finished, nontrivial
from sdpclust.solvers.result import PROOFS, Status
from sdpclust.support.errors import plural


def proved_share(cells: pd.DataFrame) -> str:
    """A percentage, rounded down so that 100 means all. Empty with no trials."""
    proved, trials = int(cells[list(PROOFS)].to_numpy().sum()), int(cells["trials"].sum())
    return f"{1000 * proved // trials / 10:.1f}%" if trials else ""


def describe_proofs(cells: pd.DataFrame) -> str:
    """The share of proved verdicts, never without that at the transition, which is lower."""
    text, mixed = f"{proved_share(cells)} of verdicts proved", cells[is_mixed(cells)]
    if mixed.empty:
        return f"{text}. No cell has mixed verdicts"
    proved, trials = mixed[list(PROOFS)].to_numpy().sum(), mixed["trials"].sum()
    return (
        f"{text}. In the {plural(len(mixed), 'cell')} with mixed verdicts, {proved:,} of the "
        f"{trials:,} verdicts are proved ({proved_share(mixed)})"
    )


def describe_evidence(series: Series) -> str:
    """What the verdicts rest on. Empty for labels."""
    if not (cells := counted(series.cells))["trials"].any():
        return ""
    numerical = cells[["numerical_recovered", "numerical_not_recovered"]].to_numpy().sum()
    if series.is_numerical or 0 < numerical == cells["trials"].sum():
        return "all verdicts numerical"
    return describe_proofs(cells) if series.spec.is_about_optimum else ""


def trivial_note(series: Series) -> str:
    """A sentence, after a space, on the trials that no total has. Empty if there are none."""
    count = len(series.trials) - len(nontrivial(series.trials))
    return f" That leaves out {plural(count, 'trial')} with only one cluster." if count else ""


def counts_note(series: Series) -> str:
    """Such as ', 2 failed, 3 unknown', to follow its number of trials. It may be empty."""
    counts = Counter(series.trials[STATUS][has_finished(series.trials)])
    odd = (f"{counts[s]:,} {s}" for s in (Status.UNKNOWN, Status.UNCONVERGED) if counts[s])
    return "".join(f", {note}" for note in (series.failure_note, *odd) if note)


def caveat(trials: pd.DataFrame) -> str:
    """In brackets, how many of these failed, are unknown or had not converged."""
    counts = sorted(Counter(trials[STATUS]).items())
    notes = [f"{count:,} {status}" for status, count in counts if status != Status.VERDICT]
    return f" ({', '.join(notes)})" if notes else ""
