"""The command line. Each command imports its heavy libraries itself, so --help is instant."""

from __future__ import annotations

import os
from typing import Annotated

import typer

from sdpclust.commands.arguments import Command, Group, expanding_paths
from sdpclust.commands.cluster import bicluster, cluster
from sdpclust.commands.compare import compare
from sdpclust.commands.console import with_exit_status
from sdpclust.commands.init import init
from sdpclust.commands.merge import merge
from sdpclust.commands.plot import plot
from sdpclust.commands.replay import replay
from sdpclust.commands.sweep import sweep
from sdpclust.support.version import VERSION

app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (init, sweep, plot, merge, compare, replay, cluster, bicluster):
    app.command(cls=Command, short_help=command.__doc__)(with_exit_status(expanding_paths(command)))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sdpclust {VERSION}")
        raise typer.Exit


@app.callback()
def main(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Draw phase diagrams for clustering, by Ames's relaxations or by your own methods."""
    # Notebooks name a backend that only their own Python has, and matplotlib then fails to import.
    # Figures go straight to files, so no command needs one.
    if backend := os.environ.pop("MPLBACKEND", None):
        context.call_on_close(lambda: os.environ.update(MPLBACKEND=backend))
