"""`sdpclust compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from sdpclust.commands.console import FAILED
from sdpclust.support.errors import InputError, plural
from sdpclust.support.messages import duration, tell


def compare(
    dir_a: Annotated[Path, Argument(metavar="DIR_A", help="A sweep's folder.")],
    dir_b: Annotated[Path, Argument(metavar="DIR_B", help="Another.")],
    proofs_only: Annotated[
        bool, Option("--proofs-only", help="Fail only when a proved verdict is contradicted.")
    ] = False,
) -> None:
    """Match two sweeps' trials by id; report agreement, differences and the time ratio."""
    from sdpclust.store import compare as comparing
    from sdpclust.store.folder import read_one_sweep

    a, b = read_one_sweep(dir_a), read_one_sweep(dir_b)
    if a.manifest and b.manifest:
        for change in a.manifest.config.settings.differences(b.manifest.config.settings):
            tell(f"Note: A's {change} as in B.")
    result = comparing.compare(a, b)
    if not result.pairs:
        raise InputError(
            f"{a.folder} and {b.folder} share no trial. They need one seed and common cells."
        )

    shared, differing = len(result.pairs), result.differing
    print(f"A: {a.folder}\nB: {b.folder}")
    print(
        f"{plural(shared, 'trial')} in both, "
        f"{result.only_in_a:,} only in A, {result.only_in_b:,} only in B."
    )
    counts = {
        "differ": len(differing),
        "are near X0 but not exact": len(result.near_but_not_exact),
        "are unknown": len(result.unknown),
    }
    shown = (f"{count:,} {words}" for words, count in counts.items() if count or words == "differ")
    print(f"Verdicts: {shared - sum(counts.values()):,} agree, {', '.join(shown)}.")
    failed = [sum(pair[side].has_failed for pair in result.pairs) for side in (0, 1)]
    if any(failed):
        print(f"Failed, and counted as not recovered: {failed[0]:,} in A, {failed[1]:,} in B.")
    for row_a, row_b in differing:
        print(f"  {row_a.id}  {row_a.cell.describe()}")
        for side, row in (("A", row_a), ("B", row_b)):
            error = "" if row.rel_error is None else f", error {row.rel_error:.3g}"
            print(f"    {side}: {row.verdict}{error}")
    time_a, time_b = result.seconds
    ratio = f" Time ratio B/A: {time_b / time_a:.3g}." if time_a else ""
    print(f"Solver time: A {duration(time_a)}, B {duration(time_b)}.{ratio}")
    if result.contradicted_proofs:
        print(f"A proof is contradicted in {plural(result.contradicted_proofs, 'trial')}.")
    if result.contradicted_proofs or (differing and not proofs_only):
        raise typer.Exit(FAILED)
