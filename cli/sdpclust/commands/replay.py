"""`sdpclust replay`: options. The work is in `replay_runner`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.commands.sweep import Plugins


def replay(
    folder: Annotated[Path, Argument(metavar="DIR", help="A sweep, or a folder of them.")],
    ids: Annotated[list[str], Argument(metavar="ID", help="Trial ids, or their beginnings.")],
    save: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the instance and any proof to DIR/ID.npz."),
    ] = None,
    no_solve: Annotated[bool, Option("--no-solve", help="Skip the solve to tolerance.")] = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Where to draw.",
            show_default="where it saves, else the sweep's plots folder",
        ),
    ] = None,
    plugin_files: Plugins = None,
) -> None:
    """Regenerate trials, solve them to tolerance, and draw W, X, X0 and the convergence."""
    from sdpclust.commands.replay_runner import replay_trials
    from sdpclust.plugins.loading import loaded

    with loaded(plugin_files or []):
        replay_trials(folder, ids, save, out, no_solve=no_solve)
