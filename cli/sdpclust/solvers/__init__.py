"""The table of solvers. A built-in one and a user's method are the same kind of record.

trial              Running any of them on one trial.
settings           What gives their rows a meaning.
baselines, oracle  The built-in methods that return labels. The relaxation's solvers are in `sdp`.
scoring, metrics   Judging labels, and the table of what can be measured.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from sdpclust import plugins
from sdpclust.plugins.binding import METHOD, Binding, Role, bind
from sdpclust.sdp.defaults import MAX_ITERATIONS
from sdpclust.support.memory import ARRAYS, EXACT_ARRAYS


class Criterion(StrEnum):
    """What `recovered` means. Each value completes the sentence 'Recovered when ...'."""

    NEAR = "the optimum is within the threshold of X₀"
    EXACT = "X₀ is the unique optimum"
    LABELS = "the labels are the planted ones, up to renaming"

    @property
    def brief(self) -> str:
        """For a legend."""
        return {"NEAR": "optimum near X₀", "EXACT": "optimum is X₀", "LABELS": "labels"}[self.name]


@dataclass(frozen=True)
class Solver(plugins.Record):
    """One row of the table.

    Its function gets what its parameters name: any input of a user's method, any of its `keys`,
    and the `program` if it is judged by the optimum. It returns labels or a `Clustering` if it is
    judged by those, and otherwise a `Verdict` or, for `NEAR`, a `Solution`.

    Attributes:
        function: Or `module:name`, so that reading the table imports no solver.
        max_iterations: The limit where a config gives none.
        keys: The config's keys that affect it, and that it may have settings of its own for.
        sees_labels: It may also name the `instance`, its cell `model` and the planted `partition`.
            Its time is then not that of finding the labels.
        needs_points: It cannot run on a model that draws only W.
        needs_likelihood: It can run only on the paper's weights.
        arrays: Its peak memory, in float64 arrays of the program's order.
        role: For a function that takes its inputs by position.
    """

    criterion: Criterion
    function: Any
    summary: str
    max_iterations: int = MAX_ITERATIONS
    keys: tuple[str, ...] = ()
    sees_labels: bool = False
    needs_points: bool = False
    needs_likelihood: bool = False
    arrays: int = ARRAYS
    role: Role | None = None

    def __post_init__(self) -> None:
        """Some keys pose the question, and so affect it whatever its function takes."""
        posing = {"LABELS": (), "EXACT": _PROGRAM, "NEAR": (*_PROGRAM, "recovery_threshold")}
        keys = dict.fromkeys([*self.keys, *posing[self.criterion.name]])
        object.__setattr__(self, "keys", tuple(keys))

    @cached_property
    def binding(self) -> Binding:
        """Asking for this imports the solver."""
        function = resolve_name(self.function) if isinstance(self.function, str) else self.function
        inputs = (*METHOD.positional, *METHOD.named, *self.keys, "program")
        inputs += ("instance", "model", "partition") if self.sees_labels else ()
        return bind(function, self.role or Role((), inputs, (("threshold", "recovery_threshold"),)))

    @property
    def takes(self) -> Binding:
        """For checking a config, with no import: a built-in has no settings beyond its `keys`."""
        return Binding(self.function) if isinstance(self.function, str) else self.binding


_NEAR, _EXACT, _LABELS = Criterion
_PROGRAM, _LIMITS = ("trace", "row_sums"), ("tolerance", "max_iterations")
_SDP, _BASELINES = "sdpclust.sdp", "sdpclust.solvers.baselines"
SOLVERS = {
    "fast": Solver(
        _NEAR,
        f"{_SDP}.ladder:decide",
        "stop once the verdict is settled",
        keys=_LIMITS,
        sees_labels=True,
    ),
    "full": Solver(_NEAR, f"{_SDP}.full:solve_full", "tuned ADMM", keys=_LIMITS),
    "paper": Solver(_NEAR, f"{_SDP}.paper:solve_paper", "Section 6's ADMM", 500, _LIMITS),
    "exact": Solver(
        _EXACT,
        f"{_SDP}.exact:decide_exactly",
        "prove or disprove exact recovery",
        500,
        _LIMITS,
        sees_labels=True,
        arrays=EXACT_ARRAYS,
    ),
    "spectral": Solver(_LABELS, f"{_BASELINES}:spectral", "eigenvectors, then k-means"),
    "polished": Solver(_LABELS, f"{_BASELINES}:polished", "spectral, then local search"),
    "rounded": Solver(
        _LABELS, f"{_BASELINES}:rounded", "round the relaxation", 100, ("max_iterations",)
    ),
    "kmeans": Solver(
        _LABELS, f"{_BASELINES}:kmeans", "k-means on a model's points", needs_points=True
    ),
    "oracle": Solver(
        _LABELS,
        "sdpclust.solvers.oracle:oracle",
        "know every other node's cluster",
        sees_labels=True,
        needs_likelihood=True,
    ),
}
DEFAULT = "fast"
# The record of a user's method, less its function.
USERS = Solver(_LABELS, "", "a user's method", role=METHOD)
# No plugin has ever had one of these names. It may have had any other, and keeps it.
RESERVED = ("fast", "full", "paper", "exact", "spectral", "rounded", "oracle")


def find_solver(name: str) -> Solver:
    """A user's comes before a built-in one of the same name. An unknown name is a user's method."""
    own = plugins.active().methods.get(name)
    if own is None or isinstance(own, Solver):
        return own or SOLVERS.get(name, USERS)
    return replace(USERS, function=own, needs_points="points" in bind(own, METHOD).required)


def criterion(solver: str) -> Criterion:
    return find_solver(solver).criterion
