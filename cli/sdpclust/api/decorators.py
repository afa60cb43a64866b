"""The decorators that register a user's method, relaxation, distribution, model or metric."""

from __future__ import annotations

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, TypeVar, overload

from sdpclust.instances.models import DISTRIBUTIONS, Model
from sdpclust.plugins.binding import Role, bind, is_estimator
from sdpclust.plugins.registry import NAME, Record, register
from sdpclust.solvers.metrics import METRICS, Metric
from sdpclust.solvers.table import PLANTED, RELAXATION, RESERVED, USERS, users_solver
from sdpclust.support.errors import InputError, suggest

Function = TypeVar("Function")
Bounds = tuple[float | None, float | None]


@overload
def method(function: Function, name: str | None = None, *, sparse: bool = False) -> Function: ...
@overload
def method(*, name: str | None = None, sparse: bool = False) -> Callable[[Function], Function]: ...
def method(function: Any = None, name: str | None = None, *, sparse: bool = False) -> Any:
    """Make `function(W, k, rng)` a solver. Use it as a decorator.

    The function returns a whole number or a name for each node, with -1 for an outlier, or the
    clusters as sets of nodes. For bicliques W is (M, N), and the rows' labels come first. It may
    leave `rng` out. A parameter called `biclique` or `outliers` is told whether the instance is a
    biclique, or has outliers. One called `points` or `extras` gets the model's. Any other is a
    setting, which a config may give.

    Args:
        function: The function, or a scikit-learn estimator.
        name: What a config calls it. By default the function's name.
        sparse: Give it W as a scipy.sparse CSR array.

    Example:
        @sdpclust.method
        def halves(W, k):
            return np.linalg.eigh(W)[1][:, -2] > 0
    """
    if function is None:
        return partial(method, name=name, sparse=sparse)
    kept = function() if isinstance(function, type) and hasattr(function, "fit") else function
    if is_estimator(kept):
        from sdpclust.plugins.estimators import fresh_copy

        kept, name = fresh_copy(kept), name or type(kept).__name__
    name = _name(kept, name, RESERVED)
    kind = replace(USERS, sparse=sparse)
    register("methods", name, kept if isinstance(kept, Record) else users_solver(kept, kind))
    return function


@overload
def relaxation(
    function: Function, name: str | None = None, *, planted: str | None = ..., sparse: bool = False
) -> Function: ...
@overload
def relaxation(
    *, name: str | None = None, planted: str | None = ..., sparse: bool = False
) -> Callable[[Function], Function]: ...
def relaxation(
    function: Any = None,
    name: str | None = None,
    *,
    planted: str | None = None,
    sparse: bool = False,
) -> Any:
    """Make `function(W, k, rng)`, which returns a relaxation's optimum X, a solver.

    A trial is recovered when X is near the planted matrix. The labels that k-means finds in X are
    scored too.

    Args:
        function: Is called as a `method` is, and returns an array or a solved CVXPY variable. That
            is symmetric, of order N or M + N. For bicliques it may be M x N.
        name: What a config calls it. By default the function's name.
        planted: The matrix that X aims at: `normalised` (1/r on the block of a cluster of r nodes,
            and 0 elsewhere), `binary` (1 and 0) or `signs` (1 and -1/(k - 1)). By default it is
            the first, and an X that is on another scale is refused.
        sparse: Give it W as a scipy.sparse CSR array.

    Example:
        @sdpclust.relaxation
        def k_means(W, k):
            return sdpclust.solve(W, k, row_sums="equal").X
    """
    form = str(planted or PLANTED[0]).lower().replace("normalized", "normalised")
    if form not in PLANTED:
        raise InputError(f"planted={planted!r} is not a choice. {suggest(form, PLANTED)}")
    if function is None:
        return partial(relaxation, name=name, planted=planted, sparse=sparse)
    if not callable(function):
        raise TypeError(f"expected a function, not {type(function).__name__}")
    kind = replace(RELAXATION, planted=form, assumes_planted=not planted, sparse=sparse)
    register("methods", _name(function, name, RESERVED), users_solver(function, kind))
    return function


@overload
def distribution(
    function: Function, name: str | None = None, *, check: bool = True
) -> Function: ...
@overload
def distribution(
    *, name: str | None = None, check: bool = True
) -> Callable[[Function], Function]: ...
def distribution(function: Any = None, name: str | None = None, *, check: bool = True) -> Any:
    """Make `function(mean, rng)` a distribution of weights. Use it as a decorator.

    Args:
        function: Takes an array of means, and draws weights of that shape with `rng` alone.
        name: What a config calls it. By default the function's name.
        check: Refuse it if it repeats one instance, or if W seems unrelated to the labels.

    Example:
        @sdpclust.distribution
        def counts(mean, rng):
            return rng.poisson(mean)
    """
    if function is None:
        return partial(distribution, name=name, check=check)
    register("distributions", _name(function, name, DISTRIBUTIONS), function, check=check)
    return function


@overload
def model(
    function: Function,
    name: str | None = None,
    *,
    points: bool = False,
    own_labels: bool = False,
    extras: bool = False,
    check: bool = True,
) -> Function: ...
@overload
def model(
    *,
    name: str | None = None,
    points: bool = False,
    own_labels: bool = False,
    extras: bool = False,
    check: bool = True,
) -> Callable[[Function], Function]: ...
def model(
    function: Any = None,
    name: str | None = None,
    *,
    points: bool = False,
    own_labels: bool = False,
    extras: bool = False,
    check: bool = True,
) -> Any:
    """Make `function(labels, rng, *, parameters)` a model. Use it as a decorator.

    Args:
        function: Draws a symmetric W from the planted labels, with `rng` alone. Each parameter gets
            the config's variable or key of the same name.
        name: What a config calls it. By default the function's name.
        points: It draws a point for each label, in place of W.
        own_labels: It is `function(rng, *, parameters)`, and returns the planted labels after W or
            the points. They are whole numbers or names, with -1 for an outlier.
        extras: It gets the labels in a random order, and returns a dict after W or the points. A
            method, relaxation or metric with a parameter called `extras` gets that dict.
        check: Refuse it if it repeats one instance, or if W seems unrelated to the labels.

    Example:
        @sdpclust.model(points=True)
        def line(labels, rng, *, gap):
            return rng.normal(gap * labels)[:, None]
    """
    if extras and own_labels:
        raise InputError(
            "extras=True does not combine with own_labels=True, since nothing could shuffle the "
            "extras. Draw from the labels that the model is given."
        )
    if function is None:
        return partial(
            model, name=name, points=points, own_labels=own_labels, extras=extras, check=check
        )
    name = _name(function, name, ())
    record = Model(function, points, own_labels=own_labels, extras=extras)
    if own_labels and "labels" in bind(function, Role()).required:
        raise InputError(f"with own_labels, `{name}` is given no `labels`. Remove that parameter.")
    register("models", name, record, check=check)
    return function


@overload
def metric(
    function: Function,
    name: str | None = None,
    *,
    lower_is_better: bool = False,
    bounds: Bounds | None = None,
) -> Function: ...
@overload
def metric(
    *, name: str | None = None, lower_is_better: bool = False, bounds: Bounds | None = None
) -> Callable[[Function], Function]: ...
def metric(
    function: Any = None,
    name: str | None = None,
    *,
    lower_is_better: bool = False,
    bounds: Bounds | None = None,
) -> Any:
    """Make `function(truth, labels)` a metric, which returns a number. Use it as a decorator.

    Args:
        function: A parameter called `W`, `points` or `extras` gets the instance's, in the labels'
            order. One called `X`, after the first two, gets the X of a user's relaxation. Other
            solvers then have no value. One that takes neither labels nor X measures the instance,
            and does so under any solver.
        name: What a config calls it. By default the function's name.
        lower_is_better: Rank solvers from the lowest mean up.
        bounds: Its least and greatest possible values. With them its means have intervals, and a
            trial that failed counts as the worse of the two.

    Example:
        @sdpclust.metric
        def found(truth, labels):
            return len(set(labels))
    """
    if function is None:
        return partial(metric, name=name, lower_is_better=lower_is_better, bounds=bounds)
    ends, name = _bounds(bounds), _name(function, name, METRICS)
    scale = Metric(name, bounds=ends, lower_is_better=bool(lower_is_better))
    register("metrics", name, function, scale=scale)
    return function


def _bounds(given: Any) -> tuple[float, float]:
    """None stands for an end that is open."""
    with suppress(TypeError, ValueError):
        least, most = (None, None) if given is None else given
        ends = float(-inf if least is None else least), float(inf if most is None else most)
        if ends[0] < ends[1]:
            return ends
    raise InputError(f"bounds={given!r}: give the least and the greatest value, as in (0, 1).")


def _name(function: Any, name: str | None, taken: Container[str]) -> str:
    if not (callable(function) or is_estimator(function) or isinstance(function, Record)):
        raise TypeError(f"expected a function, not {type(function).__name__}")
    name = (name or getattr(function, "__name__", "?")).lower()
    if not NAME.fullmatch(name):
        raise InputError(
            f"`{name}` cannot be a name. Pass name=, with a letter and then letters, digits or _."
        )
    if name in taken:
        raise InputError(f"`{name}` is built in. Give your function another name.")
    return name
