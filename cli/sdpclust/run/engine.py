"""Attempting a trial, what a place to run trials must offer, and resubmitting when workers die."""

from __future__ import annotations

import sys
import traceback
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import count
from time import perf_counter
from typing import Any, Protocol

from sdpclust.instances.trial import Trial
from sdpclust.plugins import data_files, generators, registry
from sdpclust.plugins.returns import Unconverged, Unusable
from sdpclust.plugins.survey import kept_generators
from sdpclust.run.batches import Batch, Reply
from sdpclust.solvers.result import Cause, Result
from sdpclust.solvers.run import judged, prepared
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support.errors import is_ours, plural, users_line
from sdpclust.support.messages import Warn

_SCS_INTERRUPTED = -5
MAX_RESTARTS = 5
_CAUSES = {MemoryError: Cause.MEMORY, Unconverged: Cause.UNCONVERGED}


def attempt(trial: Trial, spec: SolverSpec, **options: Any) -> Result:
    """`judged`, with any exception as its result: joblib would abandon every other trial."""
    start = perf_counter()
    try:
        run = _run_users_trial if registry.active().homes else judged
        return run(trial, spec, **options)
    except (Exception, SystemExit) as error:
        if _scs_took_ctrl_c(error):
            raise KeyboardInterrupt from None
        kind = "it" if isinstance(error, Unusable) else f"{type(error).__name__}:"
        cause = next((c for kind, c in _CAUSES.items() if isinstance(error, kind)), Cause.RAISED)
        seconds = round(perf_counter() - start, 4)
        result = Result.stopped(trial, spec, cause, seconds, f"{kind} {error}")
        return result.remarking(traceback=_users_traceback(error), place=users_line(error))


def _run_users_trial(trial: Trial, spec: SolverSpec, **options: Any) -> Result:
    if spec.seeds_globals:
        seed_globals(trial, spec)
    with data_files.reading() as paths:
        result = judged(trial, spec, **options)
    if not paths:
        return result
    return result.remarking(files=data_files.hashes(paths, registry.active().folders))


def seed_globals(trial: Trial, spec: SolverSpec) -> None:
    generators.seed(int(trial.id[1:], 32) % 2**32, spec.name, kept_generators(spec.name))


def run_batch(batch: Batch) -> Reply:
    with prepared(batch.spec):
        return batch.run(attempt)


def _users_traceback(error: BaseException) -> str:
    """The traceback from the first frame that is not ours, or all of it if there is none."""
    link = error.__traceback__
    while link and is_ours(link.tb_frame.f_code.co_filename):
        link = link.tb_next
    return "".join(traceback.format_exception(type(error), error, link or error.__traceback__))


def _scs_took_ctrl_c(error: BaseException) -> bool:
    """A signal sent to this process alone escapes the watcher, but shows in SCS's result."""
    frames = traceback.walk_tb(error.__traceback__) if "scs" in sys.modules else ()
    for value in (value for frame, _ in frames for value in frame.f_locals.values()):
        with suppress(Exception):
            result = value if isinstance(value, dict) else value.attr["solver_specific_stats"]
            if result.get("info", {}).get("status_val") == _SCS_INTERRUPTED:
                return True
    return False


# In lists, of those that finished together.
Results = Generator[list[Result], None, None]


@dataclass
class WorkersLost(Exception):
    """A worker died, and the engine has dropped the trials it had not yet returned.

    Attributes:
        fallback: An engine that can tell which trial was the cause, and so never raises this.
        evidence: Words on the cause, if anything shows it.
    """

    fallback: Engine
    evidence: str = ""


class Engine(Protocol):
    @property
    def description(self) -> str:
        """Such as '2 workers'."""

    def run(self, trials: Sequence[Trial], spec: SolverSpec) -> Results:
        """Yield results as they finish. Closing the generator stops the work."""


def run_all(engine: Engine, trials: Sequence[Trial], spec: SolverSpec, warn: Warn) -> Results:
    """Yield exactly one result for each of the trials, which may repeat, whatever workers die."""
    pending, finished = trials, list[str]()
    for deaths in count(1):
        try:
            with closing(engine.run(pending, spec)) as batches:
                for results in batches:
                    finished += [result.id for result in results]
                    yield results
            return
        except WorkersLost as loss:
            by_id = {trial.id: trial for trial in trials}
            lacking = Counter(trial.id for trial in trials) - Counter(finished)
            pending = [by_id[name] for name in lacking.elements()]
            left = plural(len(pending), "trial")
            if deaths <= MAX_RESTARTS:
                warn(f"a worker died{loss.evidence}; resubmitting {left}.")
            else:
                warn(f"workers died {deaths} times. Watching each of the other {left} on its own.")
                engine = loss.fallback
