"""The table of solvers. A built-in one and a user's method are the same kind of record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from sdpclust.instances.forms import Form
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METHOD, Binding, Role, bind, is_estimator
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
class Solver(registry.Record):
    """One row of the table.

    Its function gets what its parameters name: any input of a user's method, any of its `keys`,
    and the `program` if it is judged by the optimum. It returns labels or a `Clustering` if it is
    judged by those, and otherwise a `Verdict` or, for `NEAR`, a `Solution`.

    Attributes:
        function: Or `module:name`, so that reading the table imports no solver.
        max_iterations: The limit where a config gives none.
        keys: The config's keys that affect it, and that it may have settings of its own for.
        sees_labels: It may also name the `instance`, its `cell` and the planted `partition`.
            Its time is then not that of finding the labels.
        needs_points: It cannot run on a model that draws only W.
        needs_likelihood: It can run only on the paper's weights.
        arrays: Its peak memory, in float64 arrays of the program's order.
        role: For a function that takes its inputs by position.
        planted: It is a user's relaxation, which returns an X to compare with this of the PLANTED.
        assumes_planted: Its author did not say which.
        sparse: It takes W as a CSR array.
        tightens: It solves again to a finer `tolerance` if the signal is too faint for a verdict.
        description: What the report says of a built-in one. A user's has its docstring.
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
    planted: str = ""
    assumes_planted: bool = False
    sparse: bool = False
    tightens: bool = False
    description: str = ""

    def __post_init__(self) -> None:
        """Some keys pose the question, and so affect it whatever its function takes."""
        posing = {"LABELS": (), "EXACT": _PROGRAM, "NEAR": (*_PROGRAM, "recovery_threshold")}
        keys = dict.fromkeys([*self.keys, *(() if self.planted else posing[self.criterion.name])])
        object.__setattr__(self, "keys", tuple(keys))

    @cached_property
    def binding(self) -> Binding:
        """Asking for this imports the solver."""
        function = resolve_name(self.function) if isinstance(self.function, str) else self.function
        inputs = (*METHOD.positional, *METHOD.named, *self.keys, "program")
        inputs += ("instance", "cell", "partition") if self.sees_labels else ()
        aliases = (("threshold", "recovery_threshold"),)
        return bind(function, self.role or Role((), inputs, aliases, newer=METHOD.newer))

    @property
    def takes(self) -> Binding:
        """For checking a config, with no import: a built-in has no settings beyond its `keys`."""
        return Binding(self.function) if isinstance(self.function, str) else self.binding

    @property
    def chooses_criterion(self) -> bool:
        """Whether the setting `criterion` is ours, and not a parameter of its function."""
        return bool(self.planted) and "criterion" not in self.takes.own

    def form(self, keywords: Mapping[str, Any], *, has_points: bool) -> Form:
        """The W that it needs with these settings. `has_points` says what the model draws."""
        if is_estimator(self.function):
            from sdpclust.plugins.estimators import needs_distances, needs_weights

            if self.sparse and needs_distances(self.function, keywords):
                return Form.DENSE
            takes_points_alone = has_points and not needs_weights(self.function, keywords)
        elif isinstance(self.function, str):
            takes_points_alone = self.needs_points
        else:
            takes_points_alone = has_points and self.binding.inputs.isdisjoint(_WITH_W)
        if takes_points_alone:
            return Form.DRAWN
        return Form.SPARSE if self.sparse else Form.DENSE


_NEAR, _EXACT, _LABELS = Criterion
_PROGRAM, _LIMITS = ("trace", "row_sums"), ("tolerance", "max_iterations")
_WITH_W = ("W", "instance", "program", "partition")
PLANTED, CRITERIA = ("normalised", "binary", "signs"), ("optimum", "labels")
_SDP, _BASELINES = "sdpclust.sdp", "sdpclust.solvers.baselines"
SOLVERS = {
    "fast": Solver(
        _NEAR,
        f"{_SDP}.ladder:decide",
        "stop once the verdict is settled",
        keys=_LIMITS,
        sees_labels=True,
        description="Is given the planted labels, and solves the relaxation only until it is clear "
        "whether the optimum X is near the planted solution X₀.",
    ),
    "full": Solver(
        _NEAR,
        f"{_SDP}.full:solve_full",
        "tuned ADMM",
        keys=_LIMITS,
        tightens=True,
        description="Solves the relaxation to a tolerance, without the planted labels. It proves "
        "nothing.",
    ),
    "paper": Solver(
        _NEAR,
        f"{_SDP}.paper:solve_paper",
        "Section 6's ADMM",
        500,
        _LIMITS,
        description="Runs the paper's own algorithm for the relaxation. It proves nothing.",
    ),
    "exact": Solver(
        _EXACT,
        f"{_SDP}.exact:decide_exactly",
        "prove or disprove exact recovery",
        500,
        _LIMITS,
        sees_labels=True,
        arrays=EXACT_ARRAYS,
        description="Uses the planted labels to look for a proof that X₀ is the relaxation's only "
        "optimum, or that it is not.",
    ),
    "spectral": Solver(
        _LABELS,
        f"{_BASELINES}:spectral",
        "eigenvectors, then k-means",
        description="Runs k-means on the leading eigenvectors of the weights, or for biclusters on "
        "their singular vectors.",
    ),
    "polished": Solver(
        _LABELS,
        f"{_BASELINES}:polished",
        "spectral, then local search",
        description="Runs spectral, and then a local search.",
    ),
    "rounded": Solver(
        _LABELS,
        f"{_BASELINES}:rounded",
        "round the relaxation",
        100,
        ("max_iterations",),
        description="Solves the relaxation roughly, rounds it to labels, and then runs a local "
        "search.",
    ),
    "kmeans": Solver(
        _LABELS,
        f"{_BASELINES}:kmeans",
        "k-means on a model's points",
        needs_points=True,
        description="Runs k-means on the points.",
    ),
    "oracle": Solver(
        _LABELS,
        "sdpclust.solvers.oracle:oracle",
        "know every other node's cluster",
        sees_labels=True,
        needs_likelihood=True,
        description="Places each node knowing every other node's cluster. It is a limit, not a "
        "method.",
    ),
}
DEFAULT = "fast"
# The records of a user's method and of a user's relaxation, less their functions.
USERS = Solver(_LABELS, "", "a user's method", role=METHOD)
RELAXATION = replace(USERS, criterion=_NEAR, keys=("recovery_threshold",), planted=PLANTED[0])
# No plugin has ever had one of these names. It may have had any other, and keeps it.
RESERVED = ("fast", "full", "paper", "exact", "spectral", "rounded", "oracle")


def find_solver(name: str) -> Solver:
    """A user's comes before a built-in one of the same name. An unknown name is a user's method."""
    return registry.active().methods.get(name) or SOLVERS.get(name, USERS)


def users_solver(function: Any, kind: Solver) -> Solver:
    needs_points = "points" in bind(function, METHOD).required
    return replace(kind, function=function, needs_points=needs_points)
