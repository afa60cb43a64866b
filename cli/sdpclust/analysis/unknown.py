"""The one rule for trials with no verdict.

They are not missing at random: they are the hard ones. So an estimate may rest on the other trials,
but an interval or a claim must hold whether all of them were recovered or none was.
"""

from __future__ import annotations

from typing import Any

from sdpclust.store.folder import Sweep
from sdpclust.support.errors import plural


def either_way(successes: Any, decided: Any, unknown: Any) -> list[tuple[Any, Any]]:
    """The successes and the trials if no unknown trial was recovered, and if all were."""
    return [(successes, decided + unknown), (successes + unknown, decided + unknown)]


def unknown_in(cells: Any) -> Any:
    """Each cell's number of unknown trials, in a summary."""
    return cells.get("unknown", 0 * cells["trials"])


def unconverged_in(cells: Any) -> Any:
    """Each cell's number of verdicts that were read from an iterate that had not converged."""
    return cells.get("iteration_limit", unknown_in(cells)) - unknown_in(cells)


def counts_note(sweep: Sweep) -> str:
    """Such as ', 2 failed, 3 unknown', to follow its number of trials. It may be empty."""
    unsettled = [row.is_unknown for row in sweep.rows.values() if row.evidence == "iteration_limit"]
    counts = {"unknown": unsettled.count(True), "unconverged": unsettled.count(False)}
    notes = [sweep.failure_note, *(f"{count:,} {word}" for word, count in counts.items() if count)]
    return "".join(f", {note}" for note in notes if note)


def unknown_warning(sweep: Sweep) -> str:
    """Empty unless some trial is unknown."""
    if not (count := sum(row.is_unknown for row in sweep.outcomes.values())):
        return ""
    return (
        f"{sweep.folder}: {count:,} of {plural(len(sweep.outcomes), 'trial')} ended unknown, "
        "at a limit of iterations, time or memory. These tend to be the hard ones, so the rate of "
        "the others may be far off. The figures' intervals allow for that."
    )
