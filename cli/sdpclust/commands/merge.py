"""`sdpclust merge`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.support.errors import plural
from sdpclust.support.messages import shell_command, tell, warn


def merge(
    paths: Annotated[list[Path], Argument(metavar="DIR", help="Sweeps, or folders of them.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to create or add to.")],
) -> None:
    """Join shards, with all their solvers, dropping duplicate trials."""
    from sdpclust.store.folder import find_sweeps, read_sweep
    from sdpclust.store.moving import merge_experiments

    folders = {folder.resolve(): folder for path in paths for folder in find_sweeps(path)}
    for merged in merge_experiments(list(map(read_sweep, folders.values())), out, tell):
        sweep = merged.sweep
        print(
            f"{sweep.folder}: {plural(len(sweep.rows), 'trial')} from "
            f"{plural(merged.sources, 'sweep')}, {plural(merged.duplicates, 'duplicate')} dropped."
        )
        if failed := sum(failure.has_failed for failure in sweep.failures.values()):
            warn(f"{plural(failed, 'other trial')} failed. They count as not recovered.")
        if sweep.partial_note:
            finish = shell_command("sweep", sweep.folder)
            warn(f"{sweep.partial_note}. Merge the other shards, or run: {finish}")
