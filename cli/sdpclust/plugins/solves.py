"""Seeing whether the solves in a user's function converge, by CVXPY or by `sdpclust.solve`."""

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
    """One trial's. `converged` is about the last, and `problems` are CVXPY's."""

    converged: bool = True
    problems: set[int] = field(default_factory=set)


_SOLVES: ContextVar[Solves | None] = ContextVar("solves", default=None)


@contextmanager
def watching() -> Iterator[Solves]:
    if problem := getattr(sys.modules.get("cvxpy"), "Problem", None):
        with _LOCK:
            _watch(problem)
    token = _SOLVES.set(solves := Solves())
    try:
        yield solves
    finally:
        _SOLVES.reset(token)


def report(*, converged: bool) -> None:
    """Outside a trial this does nothing."""
    if solves := _SOLVES.get():
        solves.converged = converged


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
        if (solves := _SOLVES.get()) and id(self) not in solves.problems:
            solves.problems.add(id(self))
            self._solver_cache.clear()  # or it would start from the last trial's solution
        return solve(self, *arguments, **keywords)

    @wraps(unpack)
    def noting(self: Any, solution: Any) -> None:
        report(converged=solution.status not in sys.modules["cvxpy"].settings.INACCURATE)
        unpack(self, solution)

    problem.solve, problem.unpack = afresh, noting
