"""What `sdpclust sweep` prints. The work is in `sweep.request`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sdpclust.commands import console
from sdpclust.commands.dry_run import calls
from sdpclust.config.resolved import Config, Grid
from sdpclust.plugins.registry import Plugins
from sdpclust.run.in_place import is_folder
from sdpclust.run.record import plan
from sdpclust.run.request import Host, Request, checked_configs, run_configs
from sdpclust.run.top_up import to_run
from sdpclust.store import layout
from sdpclust.store.failures import Cause
from sdpclust.store.folder import Sweep
from sdpclust.support.errors import plural
from sdpclust.support.messages import shell_command, tell, warn
from sdpclust.support.progress import TrialCounter


def run_request(request: Request, plugin_files: Mapping[Path, Plugins] | None = None) -> None:
    host = Host(tell, warn, TrialCounter, console.children_ignore_ctrl_c, _show_results)
    configs = checked_configs(request, host)
    _warn_of_unused(plugin_files or {}, configs)
    if request.dry_run:
        for config in configs:
            _show_plan(config, request)
        return
    with console.on_stop_signal(_interrupt_once()):
        run_configs(configs, request, host)
    if request.shard.count > 1:
        tell("When every shard is done: sdpclust merge SHARD_FOLDER... --out FOLDER")
    else:
        name = configs[0].group or configs[0].name if len(request.paths) == 1 else ""
        folders = [path for path in request.paths if is_folder(path)] or [request.out / name]
        tell(f"Next: {shell_command('plot', *folders)}")


def _warn_of_unused(plugin_files: Mapping[Path, Plugins], configs: Sequence[Config]) -> None:
    solvers = list(dict.fromkeys(config.settings.solver for config in configs))
    owners = {owner for config in configs for owner in config.owners}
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
    from sdpclust.analysis.panels import split_into_panels
    from sdpclust.analysis.summary import describe_evidence, distinct, summarise, trivial_note
    from sdpclust.analysis.unknown import counts_note, unconverged_in, unknown_warning
    from sdpclust.figures.text import ASCII, BLOCKS, text_heatmaps

    rows = [row for row in sweep.outcomes.values() if not row.cell.is_trivial]
    if not sweep.outcomes:
        return
    shades = BLOCKS if "utf" in (sys.stdout.encoding or "").lower() else ASCII
    cells = summarise(sweep)
    print(f"\n{text_heatmaps(split_into_panels(cells), shades)}")
    note = f" ({sweep.partial_note})" if sweep.partial_note else ""
    proofs = f", {words}" if (words := describe_evidence(sweep.meaning, cells)) else ""
    print(
        f"{sweep.folder}: {plural(len(rows), 'trial')}{note}, "
        f"{sum(row.recovered for row in rows):,} recovered{counts_note(sweep)}{proofs}. "
        f"Solver: {sweep.label}.{trivial_note(cells)}\n",
        flush=True,
    )
    if unknown := unknown_warning(sweep):
        warn(unknown)
    if unconverged := unconverged_in(distinct(cells)).sum():
        warn(
            f"{plural(unconverged, 'trial')} ended unsettled, as `iteration_limit`. Each verdict "
            "is that of the last iterate."
        )
    if any(each.is_unknown and each.cause is Cause.TIMEOUT for each in sweep.failures.values()):
        tell("A longer `timeout` retries those that ran out of time.")


def _show_plan(config: Config, request: Request) -> None:
    missing = planned = plan(config, request.shard)
    for sweep in [] if request.redoes(config) else layout.stored(config, request.out):
        missing = to_run(missing, sweep, config)
    settings = config.settings
    print(f"{request.folder(config)}: solver {config.variant.label}, seed {settings.seed}")
    for grid in config.grids:
        print(_describe_grid(grid))
    for line in dict.fromkeys(calls(config)):
        print(f"  {line}")
    shard = request.shard
    part = f" in shard {shard.index}/{shard.count}" if shard.count > 1 else ""
    if shared := sum(grid.cell_count for grid in config.grids) - len(config.planned()):
        cause = "Formulas or panels" if any(g.design for g in config.grids) else "Panels"
        print(f"  {cause} overlap in {plural(shared, 'cell')}, run once")
    print(f"  {len(config.planned())} cells, {len(planned)} trials{part}, {len(missing)} to run")


def _describe_grid(grid: Grid) -> str:
    kind = f"{grid.source.name} {grid.problem}"
    lines = [f"  {kind}, {grid.cell_count} cells x {grid.trials} trials"]
    implied = [] if grid.design.own_labels else ["r_hat", "k"]
    for name in dict.fromkeys([*grid.values, *grid.formulas, *implied]):
        values = grid.values.get(name) or tuple(dict.fromkeys(p.value(name) for p in grid.points))
        words = [f"{value:.12g}" for value in values]
        if name in grid.formulas:
            span = dict.fromkeys(f"{end:.4g}" for end in (min(values), max(values)))
            words = [f"{grid.formulas[name]} = {' to '.join(span)}"]
        elif len(words) > 6:
            words = [*words[:3], "...", f"{words[-1]} ({len(words)} values)"]
        lines.append(f"    {name:<9} {', '.join(words)}")
    return "\n".join(lines)
