"""`sdpclust sweep`: options and checks. The work is in `sweep_runner`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.errors import InputError
from sdpclust.solvers import SOLVERS


def sweep(
    configs: Annotated[list[Path], Argument(metavar="CONFIG", help="YAML sweep configs.")],
    out: Annotated[Path, Option(help="Results go to OUT/NAME.")] = Path("results"),
    name: Annotated[str | None, Option(help="Folder name, instead of the config's.")] = None,
    jobs: Annotated[
        int | None, Option("--jobs", "-j", min=1, help="Workers.", show_default="one a core")
    ] = None,
    trials: Annotated[int | None, Option(min=1, help="Trials a cell.")] = None,
    solver: Annotated[str | None, Option(metavar="NAME", help=f"{', '.join(SOLVERS)}.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Override a key in every panel. Repeatable."),
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the grid and the trial count; run nothing.")
    ] = False,
    shard: Annotated[str, Option(metavar="I/N", help="Run only part I of N.")] = "1/1",
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
) -> None:
    """Run a config's trials. Running it again does only those that are missing."""
    from sdpclust.commands.sweep_runner import Request, run_request
    from sdpclust.sweep.trials import Shard

    overrides = [_parse_setting(setting) for setting in settings or []]
    flags = {"name": name, "trials": trials, "solver": solver}
    overrides += [
        (key, str(value), f"--{key}") for key, value in flags.items() if value is not None
    ]
    if scheduler is not None and jobs is not None:
        raise InputError(
            "--jobs does not apply with --scheduler, which uses every worker. Drop it."
        )
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` printed.")
    run_request(
        Request(configs, overrides, out, jobs, Shard(*_parse_shard(shard)), scheduler, dry_run)
    )


def _parse_setting(setting: str) -> tuple[str, str, str]:
    key, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set {setting}: expected KEY=VALUE, as in --set p=0.25.")
    return key.strip(), value, f"--set {setting[:60]}"


def _parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard {text}: expected I/N with I from 1 to N, as in --shard 1/8.")
    return int(match[1]), int(match[2])
