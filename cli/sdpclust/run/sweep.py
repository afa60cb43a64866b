"""Running the trials that a request lacks. The command line and `sdpclust.run_sweep` share this."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext

from sdpclust.plugins import registry
from sdpclust.plugins.copies import copies
from sdpclust.run.bundle import Bundle
from sdpclust.run.distributed import Cluster, connect
from sdpclust.run.engine import Engine
from sdpclust.run.job import Job
from sdpclust.run.local import LocalEngine
from sdpclust.run.recheck import check_worker, try_first_trial
from sdpclust.run.request import Host, Request
from sdpclust.run.top_up import TopUp, lacks_metric
from sdpclust.store.compatibility import current
from sdpclust.store.fingerprints import Fingerprints, of_kinds
from sdpclust.store.galleries import galleries_above
from sdpclust.store.layout import Target
from sdpclust.store.manifest import ERROR_LOG, FAILURES
from sdpclust.store.moving import move_in, set_aside
from sdpclust.store.writer import open_writer
from sdpclust.support.errors import RunError, plural


def run_targets(targets: Sequence[Target], request: Request, host: Host) -> None:
    """If any trial fails, this raises once the rest are saved."""
    failures = unmeasured = 0
    read: list[tuple[set[str], Fingerprints]] = []
    address = request.scheduler
    with connect(address, host.warn) if address else nullcontext() as cluster:
        jobs = _checked_jobs(targets, _engines(targets, cluster, request, host), request, host)
        for target in targets:
            _arrange(target, request, host)
        for job in jobs:
            target = job.target
            with open_writer(target.folder, target.experiment, host.tell, job.prints) as writer:
                writer.manifest.doubts |= target.doubts
                for earlier, files in read:
                    writer.note_data(files if earlier & job.caches else {})
                job.keep_code(writer)
                planned = TopUp(writer, job, request).complete()
            read.append((job.caches, of_kinds(writer.manifest.fingerprints, "file")))
            stopped = filter(None, (writer.failures.get(trial.id) for trial in planned))
            failures += sum(failure.has_failed for failure in stopped)
            metrics = target.spec.measurable
            unmeasured += sum(lacks_metric(writer.rows.get(t.id), metrics) for t in planned)
            host.finished(writer.sweep())
    if failures:
        raise RunError(
            f"{plural(failures, 'trial')} failed, counted as not recovered. See {FAILURES} and "
            f"{ERROR_LOG} in the sweep's folder. Running {request.same_command} again retries "
            "all but those that ran out of time, which wait for a longer `timeout`."
        )
    if unmeasured:
        raise RunError(
            f"a metric is missing for {plural(unmeasured, 'trial')}, as the warning says. Every "
            f"verdict is saved. Running {request.same_command} again retries those."
        )


def _engines(
    targets: Sequence[Target], cluster: Cluster | None, request: Request, host: Host
) -> list[Engine]:
    """One for each target. They share a bundle, and so can share their workers."""
    parts = [target.experiment for target in targets]
    counts = [0 if cluster else request.workers_for(part) for part in parts]
    sent = [part for part, count in zip(parts, counts, strict=True) if count != 1 or part.timeout]
    bundle = Bundle.of(sent or parts, is_sent=bool(sent), is_remote=bool(cluster))
    scripted = (p for p in sent if not all(home.plugin for home in p.functions.homes.values()))
    checked = {tuple(part.owners): part for part in scripted}  # one variant of each
    engines: list[Engine] = []
    for part, count in zip(parts, counts, strict=True):
        local = LocalEngine(count, bundle, host.spawning, part.timeout)
        engines.append(cluster(bundle, part.timeout) if cluster else local)
        if part is checked.get(tuple(part.owners)):
            check_worker(part, engines[-1], LocalEngine(1, bundle), host.warn)
    return engines


def _checked_jobs(
    targets: Sequence[Target], engines: Sequence[Engine], request: Request, host: Host
) -> list[Job]:
    """Each solver's code, once the rows that it goes on from are known to be that code's."""
    every = copies(registry.active().only(o for each in targets for o in each.experiment.owners))
    jobs, folders = [], []
    for target, engine in zip(targets, engines, strict=True):
        own = {owner: every[owner] for owner in target.experiment.functions.homes}
        jobs.append(Job(target, engine, own, current(target.experiment), host))
        folders += [target.folder, *target.sweeps()]
    for job in (job for job in jobs if not request.redoes(job.target.spec)):
        job.check_rows()
    for job in (job for job in jobs if job.target.spec.name not in request.redo):
        job.upgrade_variants(folders)
    for job in {job.target.spec.name: job for job in jobs[1:]}.values():
        if not job.target.folder.exists() and job.target.spec.solver.assumes_planted:
            try_first_trial(job.target.experiment, job.engine, host.warn)
    return jobs


def _arrange(target: Target, request: Request, host: Host) -> None:
    """Leave in the target's folder the rows that it goes on from, and no others."""
    is_redone = request.redoes(target.spec)
    own = target.sweeps() if is_redone else []
    variants = target.variants() if target.spec.name in request.redo else {}
    for folder in dict.fromkeys([*own, *variants]):
        galleries = galleries_above(folder)
        host.tell(f"{folder}: its earlier rows, with any code, are kept in {set_aside(folder)}.")
        for gallery in galleries:
            gallery.prune(host.tell)
    if not is_redone and (alone := target.run_alone()):
        move_in(alone.folder, target.folder, host.tell)
        host.tell(f"{target.path}: moved here from {alone.folder}, where it ran alone.")
