"""What `sdpclust sweep` prints. The work is in `run.sweep`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sdpclust.analysis.cells import counted, distinct, unconverged_in
from sdpclust.analysis.series import Series
from sdpclust.analysis.splitting import split_into_panels
from sdpclust.analysis.tallies import counts_note, describe_evidence, trivial_note
from sdpclust.commands import console
from sdpclust.commands.dry_run import show_plan
from sdpclust.figures.text import ASCII, BLOCKS, text_heatmaps
from sdpclust.plugins.registry import Plugins
from sdpclust.run.in_place import is_folder
from sdpclust.run.request import Host, Request, checked_targets
from sdpclust.run.sweep import run_targets
from sdpclust.solvers.result import Cause
from sdpclust.store.folder import Sweep
from sdpclust.store.layout import Target
from sdpclust.support.errors import plural
from sdpclust.support.messages import shell_command, tell, warn
from sdpclust.support.progress import TrialCounter


def run_request(request: Request, plugin_files: Mapping[Path, Plugins] | None = None) -> None:
    host = Host(tell, warn, TrialCounter, console.children_ignore_ctrl_c, _show_results)
    targets = checked_targets(request, host)
    _warn_of_unused(plugin_files or {}, targets)
    if request.dry_run:
        for target in targets:
            show_plan(target, request)
        return
    with console.on_stop_signal(_interrupt_once()):
        run_targets(targets, request, host)
    if request.shard.count > 1:
        tell("When every shard is done: sdpclust merge SHARD_FOLDER... --out FOLDER")
    else:
        home = targets[0].home if len(request.paths) == 1 else request.out
        folders = [path for path in request.paths if is_folder(path)] or [home]
        tell(f"Next: {shell_command('plot', *folders)}")


def _warn_of_unused(plugin_files: Mapping[Path, Plugins], targets: Sequence[Target]) -> None:
    solvers = list(dict.fromkeys(target.spec.name for target in targets))
    owners = {owner for target in targets for owner in target.experiment.owners}
    for path, found in plugin_files.items():
        if owners.isdisjoint(found.homes):
            kind, name = next(iter(found.by_owner())).split()
            flag = {"method": "--solver ", "metric": "--set metrics="}.get(kind, f"--set {kind}=")
            warn(
                f"{path}: the sweep uses nothing from this file, and runs {', '.join(solvers)}. "
                f"Name your {kind} in the config, or add {flag}{name}."
            )


def _interrupt_once() -> Callable[[], None]:
    """A second signal must not cut the tidying up short."""
    signals = []

    def interrupt() -> None:
        signals.append(True)
        if len(signals) == 1:
            raise KeyboardInterrupt

    return interrupt


def _show_results(sweep: Sweep) -> None:
    if not sweep.results:
        return
    shades = BLOCKS if "utf" in (sys.stdout.encoding or "").lower() else ASCII
    series = Series.of(sweep)
    print(f"\n{text_heatmaps(split_into_panels(series), shades)}")
    cells, note = counted(series.cells), f" ({text})" if (text := sweep.partial_note) else ""
    proofs = f", {words}" if (words := describe_evidence(series)) else ""
    print(
        f"{sweep.folder}: {plural(cells['trials'].sum(), 'trial')}{note}, "
        f"{cells['recovered'].sum():,} recovered{counts_note(series)}{proofs}. "
        f"Solver: {sweep.label}.{trivial_note(series)}\n",
        flush=True,
    )
    if unknown := sweep.unknown_warning:
        warn(unknown)
    if unconverged := unconverged_in(distinct(series.cells)).sum():
        warn(
            f"{plural(unconverged, 'trial')} ended unsettled, as `iteration_limit`. Each verdict "
            "is that of the last iterate."
        )
    if any(each.is_unknown and each.cause is Cause.TIMEOUT for each in sweep.failures.values()):
        tell("A longer `timeout` retries those that ran out of time.")
