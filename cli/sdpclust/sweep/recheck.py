"""Testing that a user's method still gives its stored rows, by running a few of them again.

No survey of Python objects finds every edit, so this looks at what the method returns. It misses an
edit that changes none of the rows that it runs.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing
from statistics import fmean

from sdpclust.edits.fingerprints import Certainty, Fingerprints, differences
from sdpclust.results.failures import Cause
from sdpclust.results.folder import Sweep
from sdpclust.results.rows import Row
from sdpclust.results.store import ChangedCode
from sdpclust.sampling.identity import Trial
from sdpclust.sampling.planted import Model
from sdpclust.solvers.trial import Outcome
from sdpclust.support.errors import plural
from sdpclust.sweep.engine import Engine, Failure, run_all

ROWS, ROWS_IN_DOUBT = 6, 24
# Runs that must all agree before a difference is blamed on an edit, and not on chance.
REPEATS = 100
# For each of those two stages, by the times that the rows record.
BUDGET_SECONDS = 10.0
ARI_TOLERANCE = 1e-5  # trials.csv keeps six digits


def recheck(
    sweep: Sweep, prints: Fingerprints, engine: Engine, warn: Callable[[str], None]
) -> None:
    """Raise ChangedCode if the method, whose fingerprints are now `prints`, gives other results."""
    manifest, name = sweep.require_manifest(), sweep.solver
    settings = manifest.config.measuring(()).settings
    doubt = max(differences(manifest.fingerprints, prints), key=lambda d: d.certainty, default=None)
    is_likely = doubt is not None and doubt.certainty >= Certainty.LIKELY

    def rerun(rows: list[Row]) -> Iterable[Outcome | Failure]:
        trials = [Trial(row.model, settings.seed, row.trial) for row in rows]
        with closing(run_all(engine, trials, settings, warn)) as results:
            yield from (r for r in results if isinstance(r, Outcome) or r.cause is Cause.RAISED)

    rows = _affordable(telling_rows(sweep.rows.values()), ROWS_IN_DOUBT if doubt else ROWS)
    results = {result.trial.id: result for result in rerun(rows)}
    changed = [row for row in rows if row.id in results and not _agree(row, results[row.id])]
    if not changed:
        if is_likely:
            warn(
                f"{sweep.folder}: it may be that {doubt}. Its rows are kept, since the "
                f"{plural(len(results), 'trial')} run again gave the same results. If you did "
                f"change it, use --redo {name}."
            )
        return
    repeats = _affordable(changed * REPEATS, REPEATS)
    varies = any(_answer(again) != _answer(results[again.trial.id]) for again in rerun(repeats))
    if not varies:
        row = changed[0]
        raise ChangedCode(
            sweep.folder,
            name,
            f"the method `{name}`, or something that it uses, has changed. Trial {row.id} "
            f"was {_describe(row)}, and now {_describe(results[row.id], 'is ')}",
        )
    if doubt and is_likely and doubt.part:
        raise ChangedCode(sweep.folder, name, str(doubt))
    warn(
        f"{sweep.folder}: the method `{name}` gives different answers on one instance, so its "
        "trials cannot be replayed and an edit may go unnoticed. Take all randomness from its "
        f"`rng`. After an edit, use --redo {name}."
    )


def telling_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows, those most likely to differ under another method first.

    They take turns among near misses, recoveries in the hardest cells and far misses; among kinds
    of model, since an edit may touch one branch; and among cells.
    """
    cells: dict[Model, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        cells[row.model].append(row)
    queues: dict[tuple[object, ...], list[tuple[int, float, Row]]] = defaultdict(list)
    for model, members in cells.items():
        ease, seen = fmean(row.ari or 0 for row in members), Counter[str]()
        for row in members:
            kind = "recovered" if row.recovered else "near" if (row.ari or 0) > 0.5 else "far"
            seen[kind] += 1
            doubt = ease if row.recovered else -(row.ari or 0)
            key = kind, model.problem, model.source, model.outliers > 0
            queues[key].append((seen[kind], doubt, row))
    turns = [
        (turn, row)
        for queue in queues.values()
        for turn, (*_, row) in enumerate(sorted(queue, key=lambda entry: entry[:2]))
    ]
    return [row for _, row in sorted(turns, key=lambda entry: (entry[0], entry[1].recovered))]


def _affordable(rows: list[Row], count: int) -> list[Row]:
    """The first `count` that fit the budget, or failing that the quickest of the first few."""
    chosen: list[Row] = []
    left = BUDGET_SECONDS
    for row in rows:
        if len(chosen) < count and row.seconds <= left:
            chosen.append(row)
            left -= row.seconds
    return chosen or [min(rows[:count], key=lambda row: row.seconds)]


def _agree(row: Row, result: Outcome | Failure) -> bool:
    return (
        isinstance(result, Outcome)
        and result.recovered == row.recovered
        and abs((result.ari or 0) - (row.ari or 0)) <= ARI_TOLERANCE
    )


def _answer(result: Outcome | Failure) -> int | None:
    return result.checksum if isinstance(result, Outcome) else None


def _describe(result: Row | Outcome | Failure, verb: str = "") -> str:
    if isinstance(result, Failure):
        return f"fails ({result.message})"
    return verb + ("recovered" if result.recovered else f"missed with `ari` {result.ari:.6g}")
