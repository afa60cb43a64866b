"""What a user's function reports as it runs: by `sdpclust.record`, or by a solve that it makes."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, wraps
from importlib import import_module
from typing import Any

_LOCK = threading.Lock()


@dataclass
class Solves:
    """One trial's.

    Attributes:
        last_converged: Its last solve did, by CVXPY or by `sdpclust.solve`.
        problems: The ids of CVXPY's that it has solved.
        recorded: What it gave to `record`, by name.
    """

    last_converged: bool = True
    problems: set[int] = field(default_factory=set)
    recorded: dict[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return bool(self.recorded.get("converged", self.last_converged))


_SOLVES: ContextVar[Solves | None] = ContextVar("solves", default=None)
_RUNNING: dict[int, Solves] = {}


@contextmanager
def watching() -> Iterator[Solves]:
    if problem := getattr(sys.modules.get("cvxpy"), "Problem", None):
        with _LOCK:
            _watch(problem)
    token = _SOLVES.set(solves := Solves())
    _RUNNING[id(solves)] = solves
    try:
        yield solves
    finally:
        del _RUNNING[id(solves)]
        _SOLVES.reset(token)


def _current() -> Solves | None:
    """A thread that a trial starts has no context, and belongs to the only trial there is."""
    running = list(_RUNNING.values())
    return _SOLVES.get() or (running[0] if len(running) == 1 else None)


def report(*, converged: bool) -> None:
    """Outside a trial this does nothing."""
    if solves := _current():
        solves.last_converged = converged


def record(**values: Any) -> None:
    """Report numbers from inside a method or a relaxation. Outside a trial this does nothing.

    `iterations` fills that column. `converged=False` makes a relaxation's trial unknown. Any other
    number gets a column of its own, which `--metric` and `--success` can name. A later call
    replaces an earlier value.

    Args:
        values: Numbers, under names of lower-case letters, digits and _.

    Example:
        @sdpclust.method
        def second(W, k):
            values, vectors = np.linalg.eigh(W)
            sdpclust.record(eigengap=values[-2] - values[-3])
            return vectors[:, -2] > 0
    """
    if solves := _current():
        solves.recorded |= values


@cache
def import_cvxpy() -> None:
    """If it is installed, or a function that imports it would make its first solve unseen."""
    with suppress(ImportError):
        import_module("cvxpy")


@cache
def _watch(problem: Any) -> None:
    """CVXPY's own warning would not say which thread it is for, and a filter may hide it."""
    solve, unpack = problem.solve, problem.unpack

    @wraps(solve)
    def afresh(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if (solves := _current()) and id(self) not in solves.problems:
            solves.problems.add(id(self))
            self._solver_cache.clear()  # or it would start from the last trial's solution
        return solve(self, *arguments, **keywords)

    @wraps(unpack)
    def noting(self: Any, solution: Any) -> None:
        report(converged=solution.status not in sys.modules["cvxpy"].settings.INACCURATE)
        unpack(self, solution)

    problem.solve, problem.unpack = afresh, noting
