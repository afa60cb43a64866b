"""`sdpclust merge`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.support.errors import plural
from sdpclust.support.messages import shell_command, tell, warn


def merge(
    paths: Annotated[list[Path], Argument(metavar="DIR", help="Sweeps, or folders of them.")],
    out: Annotated[Path, Option(metavar="DIR", help="The sweep folder to create or add to.")],
) -> None:
    """Join shards, or any sweeps with the same settings, dropping duplicate trials."""
    from sdpclust.results import merge as merging
    from sdpclust.results.folder import find_sweeps, read_sweep

    folders = {folder.resolve(): folder for path in paths for folder in find_sweeps(path)}
    merged = merging.merge([read_sweep(folder) for folder in folders.values()], out, tell)
    print(
        f"{out}: {plural(len(merged.sweep.rows), 'trial')} from {plural(len(folders), 'sweep')}, "
        f"{plural(merged.duplicates, 'duplicate')} dropped."
    )
    if failed := merged.sweep.failed:
        warn(f"{plural(failed, 'other trial')} failed. They count as not recovered.")
    if merged.sweep.missing:
        finish = shell_command("sweep", out / "config.yaml", "--out", out.parent)
        warn(f"{merged.sweep.partial_note}. Merge the other shards, or run: {finish}")
