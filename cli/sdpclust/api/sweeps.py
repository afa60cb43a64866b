"""Running, loading and drawing sweeps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sdpclust.analysis.choice import Choice, chosen_metric
from sdpclust.analysis.frame import folders_behind, trials_frame
from sdpclust.analysis.gather import common_name, gather
from sdpclust.analysis.sections import Section, all_sections, wholes
from sdpclust.api.arguments import checked
from sdpclust.config.values import real, whole
from sdpclust.plugins import registry
from sdpclust.plugins.survey import excuse_changes
from sdpclust.run.refine import Goal
from sdpclust.run.request import Host, Request, checked_targets
from sdpclust.run.sweep import run_targets
from sdpclust.store.folder import Sweep, find_sweeps, read_sweeps
from sdpclust.support.errors import InputError, RunError, warn_caller, without_our_frames
from sdpclust.support.messages import listed, listed_words, tell
from sdpclust.support.progress import TrialCounter

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PathArgument = str | PathLike[str]


@without_our_frames
def run_sweep(
    config: PathArgument | Mapping[str, Any],
    out: PathArgument = "results",
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    refine: float | None = None,
    refine_cap: int = Goal.cap,
    redo: Any = None,
    progress: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Run the trials that `out` lacks, as `sdpclust sweep` does, and return all the sweep's trials.

    Args:
        config: A YAML file, or a dict of the same keys. A dict's `name` is "sweep" if absent.
            A sweep's folder is topped up in place.
        out: The results go to `out/NAME`, or to `out/NAME/SOLVER` with several solvers.
        jobs: Local workers; by default one per core.
        scheduler: The address of a Dask scheduler to run on instead.
        refine: Then add trials until each row's 95% interval is at most this wide.
        refine_cap: The most trials that refining adds to one row.
        redo: A solver, or several, whose rows are set aside so that it runs afresh.
        progress: Show progress: a live bar on a terminal or in a notebook.
        keys: Config keys to override, such as `trials=2` or `solver=["exact", "spectral"]`. A
            registered function may stand for its name.

    Raises:
        InputError: A ValueError, before any trial runs.
        RunError: A RuntimeError. Every finished trial is saved.

    Example:
        config = dict(problem="clique", distribution="bernoulli", N=40, k=2, alpha=0.9)
        trials = sdpclust.run_sweep(config, name="first", p=[0.1, 0.5, 0.8])
    """
    source = config if isinstance(config, Mapping) else _path(config)
    overrides = [(key, registry.name_of(value), f"{key}=") for key, value in keys.items()]
    jobs = None if jobs is None else checked("jobs", whole, jobs, least=1)
    goal = (
        None
        if refine is None
        else Goal(
            checked("refine", real, refine), checked("refine_cap", whole, refine_cap, least=1)
        )
    )
    request = Request(
        [source],
        overrides,
        _path(out),
        jobs,
        scheduler=scheduler,
        refine=goal,
        redo=listed_words(_names(redo)),
    )
    sweeps: list[Sweep] = []
    counters: list[TrialCounter] = []

    def counter(total: int) -> TrialCounter:
        counters.append(TrialCounter(total, is_silent=not progress))
        return counters[-1]

    host = Host(tell if progress else lambda _: None, warn_caller, counter, finished=sweeps.append)
    try:
        run_targets(checked_targets(request, host), request, host)
    except RunError as error:
        messages = [message for each in counters for message in each.messages]
        raise RunError("\n".join([*messages[:1], str(error)])) from None
    finally:
        excuse_changes()
    for warning in filter(None, (sweep.unknown_warning for sweep in sweeps)):
        warn_caller(warning)
    return trials_frame(sweeps)


@without_our_frames
def load_trials(
    path: PathArgument, *, failed: bool = True, unknown: bool | None = None
) -> pd.DataFrame:
    """The trials of every sweep at or below `path`, a row each, with the columns of trials.csv.

    By default, a cell's mean of `recovered` is the figures' rate.

    Args:
        path: A sweep's folder, or a folder of sweeps.
        failed: Include the trials that failed, with `recovered` 0 and `evidence` "failed".
        unknown: By default a trial with no verdict has `recovered` NaN. False leaves it out. True
            gives it 0 if it is in trials.csv, and otherwise leaves it out.

    Example:
        trials = sdpclust.load_trials("results/first")
        print(trials.groupby("p")["recovered"].mean())
    """
    sweeps = read_sweeps(find_sweeps(_path(path)))
    for sweep in sweeps:
        for warning in filter(None, [sweep.rescoring_note, sweep.unknown_warning]):
            warn_caller(warning)
    return trials_frame(sweeps, failed=failed, unknown=unknown)


@without_our_frames
def plot(
    path: PathArgument | Sequence[PathArgument] | pd.DataFrame,
    kind: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    panel: int | Sequence[int] | None = None,
    metric: str | None = None,
    where: str | Sequence[str] | None = None,
    solver: Any = None,
    success: str | Sequence[str] | None = None,
    ax: Axes | None = None,
    **look: Any,
) -> Figure:
    """Draw one figure of a sweep, and return it. Its `savefig` writes as the command would.

    Args:
        path: A sweep's folder, a folder with one for each solver, a list of folders to compare, or
            the DataFrame from `run_sweep` or `load_trials`, with all the rows of some solvers.
        kind: `recovery`, `boundary`, `evidence` or `exponent` for one solver; `solvers`,
            `heatmaps` or `time` for several. By default the first of either list. For
            curves of a metric of the instance it is `beside`.
        x, y: The parameters, variables or settings across and up the page; y="none" gives curves.
        hue: Draw one curve for each value of this, on one set of axes.
        panel: Draw only these panels, counting from 1.
        metric: Draw this column's mean in place of the recovery rate.
        where: Draw only the cells that meet this condition, such as "trials >= 10".
        solver: Draw only these solvers or variants, in this order.
        success: What counts as recovered, such as "accuracy >= 0.95".
        ax: Draw one panel in these Axes, and return their figure.
        look: `style`, `width`, `cmap`, `xlim`, `ylim`, `xscale`, `yscale`, `mplstyle` and `hide`,
            as for the command.

    Example:
        sdpclust.plot("results/first", style="paper", width="8.6cm").savefig("first.pdf")
    """
    from sdpclust.figures.kinds import all_kinds
    from sdpclust.figures.pages import draw_one
    from sdpclust.figures.style import Look

    paths, style = _folders(path), Look(ax=ax, **look)
    section = _one_section(paths, Choice(x, y, panel, where, _names(solver), success, hue), metric)
    kinds = {each.name: each for each in all_kinds() if each.panels(section)}
    if kind is not None and kind not in kinds:
        raise InputError(f"{paths[0]} has no figure `{kind}`. Choose from {', '.join(kinds)}.")
    return draw_one(section, kinds[kind or next(iter(kinds))], style, warn_caller)


def _one_section(paths: Sequence[Path], choice: Choice, metric: str | None) -> Section:
    """Of those that the command would draw: one along a setting, a comparison, or a sweep's own."""
    own, choice = gather(paths, Path(), choice, warn_caller, warn_caller)
    several = wholes(own)
    metrics = [chosen_metric(metric, several, warn_caller)]
    found = all_sections({Path(common_name(several)): own}, own, choice, metrics, warn_caller)
    has_twins = len(paths) == 1 and len({series.label for series in several}) < len(several)
    if has_twins or (len(own) > 1 and not any(s.is_comparison and not s.settings for s in found)):
        raise InputError(
            f"{paths[0]}: these {len(own)} sweeps are not several solvers on one panel. "
            "Name one sweep's folder."
        )
    return min(found, key=lambda section: (not section.is_drawn, not section.is_comparison))


def _folders(given: Any) -> list[Path]:
    if isinstance(given, pd.DataFrame):
        return folders_behind(given)
    paths = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not paths or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(
            "plot takes a sweep's folder, a list of folders, or the DataFrame that run_sweep "
            f"returns, and not this {type(given).__name__}."
        )
    return list(map(_path, paths))


def _path(path: PathArgument) -> Path:
    return Path(path).expanduser()


def _names(given: Any) -> list[Any]:
    return [registry.name_of(each) for each in listed(given)]
