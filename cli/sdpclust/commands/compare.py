"""`sdpclust compare`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from sdpclust.commands.console import FAILED
from sdpclust.support.errors import InputError, plural
from sdpclust.support.messages import duration, tell

_RARE = {"near": "are near X0 but not exact", "unknown": "are unknown"}


def compare(
    dir_a: Annotated[Path, Argument(metavar="DIR_A", help="A sweep's folder.")],
    dir_b: Annotated[Path, Argument(metavar="DIR_B", help="Another.")],
    proofs_only: Annotated[
        bool, Option("--proofs-only", help="Fail only when a proved verdict is contradicted.")
    ] = False,
) -> None:
    """Match two sweeps' trials by id; report agreement, differences and the time ratio."""
    from sdpclust.analysis.compare import paired_trials
    from sdpclust.store.folder import read_one_sweep

    a, b = read_one_sweep(dir_a), read_one_sweep(dir_b)
    if not (a.manifest.is_made_up or b.manifest.is_made_up):
        for change in a.spec.differences(b.spec):
            tell(f"Note: A's {change} as in B.")
    pairs = paired_trials(a, b)
    if not (shared := len(pairs)):
        raise InputError(
            f"{a.folder} and {b.folder} share no trial. They need one seed and common cells."
        )

    print(f"A: {a.folder}\nB: {b.folder}")
    print(
        f"{plural(shared, 'trial')} in both, "
        f"{len(a.results) - shared:,} only in A, {len(b.results) - shared:,} only in B."
    )
    counts = Counter(pairs["outcome"])
    rare = "".join(f", {counts[key]:,} {words}" for key, words in _RARE.items() if counts[key])
    print(f"Verdicts: {counts['agree']:,} agree, {counts['differ']:,} differ{rare}.")
    failed = [sum(pairs[f"evidence_{side}"] == "failed") for side in "ab"]
    if any(failed):
        print(f"Failed, and counted as not recovered: {failed[0]:,} in A, {failed[1]:,} in B.")
    for name in pairs.index[pairs["outcome"] == "differ"]:
        print(f"  {name}  {a.results[name].cell.describe()}")
        for side, row in (("A", a.results[name]), ("B", b.results[name])):
            error = f", error {row.values['rel_error']:.3g}" if "rel_error" in row.values else ""
            print(f"    {side}: {row.verdict}{error}")
    time_a, time_b = pairs["seconds_a"].sum(), pairs["seconds_b"].sum()
    ratio = f" Time ratio B/A: {time_b / time_a:.3g}." if time_a else ""
    print(f"Solver time: A {duration(time_a)}, B {duration(time_b)}.{ratio}")
    if contradicted := pairs["contradicts"].sum():
        print(f"A proof is contradicted in {plural(contradicted, 'trial')}.")
    if contradicted or (counts["differ"] and not proofs_only):
        raise typer.Exit(FAILED)
