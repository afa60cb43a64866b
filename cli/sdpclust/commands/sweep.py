"""`sdpclust sweep`: options and checks. The work is in `sweep_runner`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sdpclust.solvers.table import SOLVERS
from sdpclust.support.errors import InputError
from sdpclust.support.messages import listed_words, quoted, warn

Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Your own methods, models or metrics. Repeatable."),
]


def sweep(
    configs: Annotated[
        list[Path],
        Argument(metavar="CONFIG", help="YAML sweep configs, or folders of results to top up."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Results go to DIR/NAME.")] = Path("results"),
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="Folder name, instead of the config's.")
    ] = None,
    jobs: Annotated[
        int | None,
        Option("--jobs", "-j", min=1, metavar="N", help="Workers.", show_default="one per core"),
    ] = None,
    trials: Annotated[int | None, Option(min=1, metavar="N", help="Trials per cell.")] = None,
    solvers: Annotated[
        list[str] | None,
        Option(
            "--solver",
            metavar="NAMES",
            help=f"One or more, with commas between: {', '.join(SOLVERS)}, or a plugin's.",
        ),
    ] = None,
    plugin_files: Plugins = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Override a key in every panel. Repeatable."),
    ] = None,
    redo: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Set this solver's rows aside and run it afresh. Repeatable."),
    ] = None,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="End a trial that takes longer.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the grid and the trial count; run nothing.")
    ] = False,
    refine: Annotated[
        float | None,
        Option(
            metavar="WIDTH",
            help="Then add trials until the boundary's 95% intervals are this wide, "
            "in the units of its axis.",
        ),
    ] = None,
    refine_cap: Annotated[
        int, Option(min=1, metavar="TRIALS", help="The most that refining adds to one row.")
    ] = 1000,
    shard: Annotated[str, Option(metavar="I/N", help="Run only part I of N.")] = "1/1",
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
) -> None:
    """Run a config's trials, or those that an earlier run left undone."""
    from sdpclust.support.processes import limit_threads

    limit_threads()  # before NumPy is imported, or it is too late for Apple's Accelerate
    from sdpclust.commands.sweep_runner import run_request
    from sdpclust.plugins.loading import loaded
    from sdpclust.run.refine import Goal
    from sdpclust.run.request import Request, Shard

    overrides = [_parse_setting(setting) for setting in settings or []]
    solver = solvers[-1] if solvers else None
    if len(named := dict.fromkeys(solvers or [])) > 1:
        every = ",".join(named)
        if "{" in every or "[" in every:
            every = quoted(f"[{', '.join(text.strip('[]') for text in named)}]")
        warn(f"only the last --solver counts. To run all, write --solver {every}.")
    flags = {"name": name, "trials": trials, "solver": solver, "timeout": timeout}
    overrides += [
        (key, str(value), f"--{key}") for key, value in flags.items() if value is not None
    ]
    part = Shard(*_parse_shard(shard))
    goal = None if refine is None else Goal(refine, refine_cap)
    request = Request(
        configs, overrides, out, jobs, part, scheduler, dry_run, goal, listed_words(redo)
    )
    with loaded(plugin_files or []) as by_file:
        run_request(request, by_file)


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
