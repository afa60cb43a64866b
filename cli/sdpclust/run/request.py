"""Carrying out a request for some sweeps. The command line and `sdpclust.run_sweep` share it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from sdpclust.analysis.refinement import Goal
from sdpclust.config.load import ConfigSource, Override, load_configs
from sdpclust.config.resolved import Config
from sdpclust.plugins import registry
from sdpclust.plugins.copies import copies
from sdpclust.run.bundle import Bundle
from sdpclust.run.distributed import Cluster, connect
from sdpclust.run.engine import Engine
from sdpclust.run.in_place import configs_in, is_folder
from sdpclust.run.local import LocalEngine, choose_jobs
from sdpclust.run.preflight import Preflight
from sdpclust.run.recheck import check_worker, try_first_trial
from sdpclust.run.record import WHOLE, Reporter, Shard
from sdpclust.run.rehearsal import measured_footprint, rehearse
from sdpclust.run.top_up import TopUp, lacks_metric, same_command
from sdpclust.solvers.table import find_solver
from sdpclust.store import fingerprints, layout
from sdpclust.store.compatibility import current, refuse_others_files
from sdpclust.store.failures import ERROR_LOG, FAILURES
from sdpclust.store.folder import Sweep
from sdpclust.store.galleries import galleries_above
from sdpclust.store.names import check_names
from sdpclust.store.writer import open_store
from sdpclust.support.errors import InputError, RunError, plural, suggest


@dataclass(frozen=True)
class Request:
    paths: Sequence[ConfigSource]
    overrides: Sequence[Override]
    out: Path
    jobs: int | None = None
    shard: Shard = WHOLE
    scheduler: str | None = None
    dry_run: bool = False
    refine: Goal | None = None
    redo: Sequence[str] = ()

    def __post_init__(self) -> None:
        """A folder that stands for a config is where its results go."""
        if folders := list(filter(is_folder, self.paths)):
            if len(folders) < len(self.paths) or self.out not in (Path("results"), Path()):
                raise InputError(
                    f"{folders[0]} is topped up in place, so it goes with neither --out nor a "
                    "config. Sweep it by itself."
                )
            object.__setattr__(self, "out", Path())

    def redoes(self, config: Config) -> bool:
        return not _names(config).keys().isdisjoint(self.redo)

    def folder(self, config: Config) -> Path:
        return self.out / config.folder


def _names(config: Config) -> dict[str, None]:
    """What `--redo` may call this sweep. A solver's bare name means all its variants."""
    variant = config.variant
    return dict.fromkeys(map(str.lower, [variant.name, variant.label, *variant.folders]))


def names(given: str | Iterable[str] | None) -> list[str]:
    """Solvers' names, from one string or several, each of which may have commas between them."""
    texts = [given] if isinstance(given, str) else given or ()
    return [name.strip().lower() for text in texts for name in str(text).split(",")]


@dataclass(frozen=True)
class Host:
    """What the caller provides.

    Attributes:
        counter: Given a number of trials, follows them as they run.
        spawning: Is in force while local workers are started.
        finished: Is shown each sweep as it ends.
    """

    tell: Callable[[str], None]
    warn: Callable[[str], None]
    counter: Callable[[int], AbstractContextManager[Reporter]]
    spawning: Callable[[], AbstractContextManager[None]] = nullcontext
    finished: Callable[[Sweep], None] = lambda _: None


def checked_configs(request: Request, host: Host) -> list[Config]:
    """Every config, once all are known to be runnable: the last must not fail an hour in."""
    is_local = request.scheduler is None
    if not is_local and request.jobs is not None:
        raise InputError(
            "--jobs does not apply with --scheduler, which uses every worker. Drop it."
        )
    if request.scheduler is not None and not request.scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` printed.")
    if request.refine and request.shard.count > 1:
        raise InputError(
            "--refine chooses trials from all the results so far, which a shard does not have. "
            "Merge the shards, then refine the merged folder; or use --scheduler."
        )
    configs: dict[Path, Config] = {}
    fingerprints.forget()
    for path in request.paths:
        for config in _rehearsed(path, request, host):
            if configs.setdefault(config.folder, config) is not config:
                raise InputError(
                    f"{path}: another config in this command also writes to "
                    f"{request.folder(config)}. Give each its own `name`, or run them in turn."
                )
            if is_local:
                _jobs(config, request)
    check_names(list(map(request.folder, configs.values())), request.out, host.warn)
    solvers = list(dict.fromkeys(name for config in configs.values() for name in _names(config)))
    if unknown := [name for name in request.redo if name not in solvers]:
        raise InputError(
            f"--redo {unknown[0]}: this sweep has no such solver. {suggest(unknown[0], solvers)}"
        )
    for place, config in enumerate(configs.values()):
        is_read_first = not (place or config.group or request.redo)  # and so need not be, twice
        if config.settings.solver not in request.redo:
            layout.check_variants(config, request.out)
        if not (is_read_first or request.redoes(config)):
            layout.stored(config, request.out)
        refuse_others_files(request.folder(config))
    return list(configs.values())


def _rehearsed(path: ConfigSource, request: Request, host: Host) -> list[Config]:
    """A file's or a folder's configs, tried on a few instances and given their folders."""
    is_local, source = not request.scheduler, "config" if isinstance(path, Mapping) else str(path)
    checked = partial(rehearse, source=source, is_local=is_local, is_refined=bool(request.refine))
    read = partial(configs_in, Path(source)) if is_folder(path) else partial(load_configs, path)
    _survey(configs := read(request.overrides, host.warn, check_memory=is_local))
    groups = (list(alike) for _, alike in groupby(configs, lambda config: config.grids))
    configs = [config for alike in groups for config in checked(alike)]
    for doubt in dict.fromkeys(text for each in configs for _, text in each.doubts if text):
        host.tell(f"Note: {doubt}")
    for caveat in dict.fromkeys(filter(None, (c.settings.meaning.caveat for c in configs))):
        host.tell(f"Note: {caveat}")
    if is_folder(path):
        return configs
    return [layout.placed(each, request.out, is_redone=request.redoes(each)) for each in configs]


def _survey(configs: Sequence[Config]) -> None:
    """Take the functions' fingerprints before any of them has run, as a worker does."""
    for config in configs:
        fingerprints.of_code(config.functions)


def run_configs(configs: Sequence[Config], request: Request, host: Host) -> None:
    """Run whatever trials are missing. If any fails, this raises once the rest are saved."""
    failures = unmeasured = 0
    read: list[tuple[set[str], fingerprints.Fingerprints]] = []
    address = request.scheduler
    with connect(address, host.warn) if address else nullcontext() as cluster:
        sweeps = _checked(configs, _engines(configs, cluster, request, host), request, host)
        for config in configs:
            _arrange(config, request, host)
        for sweep in sweeps:
            config = sweep.config
            with open_store(request.folder(config), config, host.tell, sweep.prints) as store:
                for earlier, files in read:
                    store.note_data(files if earlier & sweep.caches else {})
                sweep.keep_code(store)
                planned = TopUp(store, sweep.engine, request, host).complete()
            read.append((sweep.caches, fingerprints.of_kinds(store.manifest.fingerprints, "file")))
            stopped = filter(None, (store.failures.get(trial.id) for trial in planned))
            failures += sum(not failure.is_unknown for failure in stopped)
            metrics = config.settings.measurable
            unmeasured += sum(lacks_metric(store.rows.get(trial.id), metrics) for trial in planned)
            host.finished(store.sweep())
    if failures:
        raise RunError(
            f"{plural(failures, 'trial')} failed, counted as not recovered. See {FAILURES} and "
            f"{ERROR_LOG} in the sweep's folder. Running {same_command(request)} again retries "
            "all but those that ran out of time, which wait for a longer `timeout`."
        )
    if unmeasured:
        raise RunError(
            f"a metric is missing for {plural(unmeasured, 'trial')}, as the warning says. Every "
            f"verdict is saved. Running {same_command(request)} again retries those."
        )


def _checked(
    configs: Sequence[Config], engines: Sequence[Engine], request: Request, host: Host
) -> list[Preflight]:
    """Each solver's code, once the rows that it goes on from are known to be that code's."""
    every = copies(registry.active().only(owner for config in configs for owner in config.owners))
    sweeps, folders = [], []
    for config, engine in zip(configs, engines, strict=True):
        own = {owner: every[owner] for owner in config.functions.homes}
        sweeps.append(Preflight(config, engine, own, current(config), host.tell, host.warn))
        folders += [request.folder(config), *layout.folders_of(config, request.out)]
    for sweep in (each for each in sweeps if not request.redoes(each.config)):
        sweep.check_rows(request.out)
    for sweep in (each for each in sweeps if each.config.settings.solver not in request.redo):
        sweep.upgrade_variants(request.out, folders)
    for sweep in {each.config.settings.solver: each for each in sweeps[1:]}.values():
        is_new = not request.folder(sweep.config).exists()
        if is_new and find_solver(sweep.config.settings.solver).assumes_planted:
            try_first_trial(sweep.config, sweep.engine, host.warn)
    return sweeps


def _jobs(config: Config, request: Request) -> int:
    need = measured_footprint(config)
    return choose_jobs(request.jobs, need.cell.order, need.arrays, need.more)


def _engines(
    configs: Sequence[Config], cluster: Cluster | None, request: Request, host: Host
) -> list[Engine]:
    """One for each config. They share a bundle, and so can share their workers."""
    jobs = [0 if cluster else _jobs(config, request) for config in configs]
    sent = [
        config for config, count in zip(configs, jobs, strict=True) if count != 1 or config.timeout
    ]
    bundle = Bundle.of(sent or configs, is_sent=bool(sent), is_remote=bool(cluster))
    engines: list[Engine] = []
    scripted = (c for c in sent if not all(home.plugin for home in c.functions.homes.values()))
    checked = {tuple(config.owners): config for config in scripted}  # one variant of each
    for config, count in zip(configs, jobs, strict=True):
        local = LocalEngine(count, bundle, host.spawning, config.timeout)
        engines.append(cluster(bundle, config.timeout) if cluster else local)
        if config is checked.get(tuple(config.owners)):
            check_worker(config, engines[-1], LocalEngine(1, bundle), host.warn)
    return engines


def _redone(config: Config, request: Request) -> list[Path]:
    """The folders whose rows `--redo` sets aside. A method's name means all its variants."""
    own = layout.folders_of(config, request.out) if request.redoes(config) else []
    every = layout.variants(config, request.out) if config.settings.solver in request.redo else {}
    return list(dict.fromkeys([*own, *every]))


def _arrange(config: Config, request: Request, host: Host) -> None:
    """Leave in the config's folder the rows that it goes on from, and no others."""
    for folder in _redone(config, request):
        galleries = galleries_above(folder)
        host.tell(
            f"{folder}: its earlier rows, with any code, are kept in {layout.set_aside(folder)}."
        )
        for gallery in galleries:
            gallery.prune(host.tell)
    if not request.redoes(config) and (alone := layout.run_alone(config, request.out)):
        layout.move_in(alone.folder, request.folder(config), host.tell)
        host.tell(f"{config.folder}: moved here from {alone.folder}, where it ran alone.")
