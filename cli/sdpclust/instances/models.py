"""What can draw an instance. The paper's weights are functions such as a user writes.

Stored results depend on what the built-in ones draw, so that may never change.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, issparse

from sdpclust.instances.forms import Form
from sdpclust.instances.parameters import PARAMETERS, WEIGHTS
from sdpclust.plugins import registry
from sdpclust.plugins.binding import DISTRIBUTION, LABELLING_MODEL, MODEL, Binding, bind
from sdpclust.plugins.matrices import as_points, as_weights, read_weights
from sdpclust.plugins.returns import Array, Unusable, dense

MAX_COORDINATES = 10**8
Complaints = Iterator[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Model(registry.Record):
    """`function(labels, rng, **parameters)` draws W or, with `points`, a row for each label.

    Attributes:
        check: Takes the same parameters and the cell's counts, and yields a key and a complaint
            for each that it cannot draw from.
        own_labels: It takes no labels, and returns its own after what it draws.
        dimension: The parameter that is the number of a point's coordinates, if that is known.
        extras: It takes shuffled labels, and returns a dict of anything after what it draws.
        is_trusted: It is ours, and returns a fresh array that needs no check.
    """

    function: Callable[..., Any]
    points: bool = False
    check: Callable[..., Any] | None = None
    own_labels: bool = False
    dimension: str = ""
    extras: bool = False
    is_trusted: bool = False

    @cached_property
    def binding(self) -> Binding:
        return bind(self.function, LABELLING_MODEL if self.own_labels else MODEL)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.binding.parameters

    @property
    def takes_any(self) -> bool:
        return self.binding.takes_any

    @property
    def required(self) -> list[str]:
        return list(self.binding.required)

    @property
    def whole(self) -> list[str]:
        """The parameters that are annotated `int`."""
        return [name for name, p in self.parameters.items() if p.annotation in (int, "int")]

    def cannot_give(self, needs: Container[str]) -> str:
        """Why a function that `needs` these inputs cannot have them, to follow 'needs', if so."""
        if "extras" in needs and not self.extras:
            return "`extras`, which come only from a model under @sdpclust.model(extras=True)"
        return ""

    def keywords(self, counts: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
        """What it takes of a cell."""
        taken = {name: count for name, count in counts.items() if name in self.parameters}
        return taken | {
            name: self.binding.number(name, value)
            for name, value in values.items()
            if name in self.parameters or self.takes_any
        }

    def parts(self, result: Any) -> tuple[Any, Any]:
        """What it drew, and its own labels or its extras. Raises Unusable."""
        second = "a dict of extras" if self.extras else "the labels"
        remedy = f"Return {'the points' if self.points else 'W'} and {second}."
        if not (isinstance(result, tuple | list) and len(result) == 2):
            got = f"{len(result)} values" if isinstance(result, tuple) else "one value"
            raise Unusable(f"returned {got}. {remedy}")
        if self.extras and not isinstance(result[1], Mapping):
            raise Unusable(f"returned {type(result[1]).__name__} as its second value. {remedy}")
        return result[0], _unshared(result[1]) if self.extras else result[1]

    def matrices(
        self,
        result: Any,
        shape: tuple[int, int],
        *,
        is_clique: bool,
        form: Form = Form.DENSE,
        has_loops: bool = True,
    ) -> tuple[Any, Any]:
        """W and the points, if any, from what the function drew. Raises Unusable."""
        points = as_points(result, shape[0]) if self.points else None
        if self.is_trusted:
            W = result.astype(float, order="C", copy=False)
        elif points is None:
            W = read_weights(result, shape, is_symmetric=is_clique)
        elif form is Form.DRAWN:
            return None, points
        else:
            W = point_weights(points)
        W = dense(W) if form is Form.DENSE else W
        if not has_loops:
            W = without_diagonal(W)
        return (csr_array(W) if form is Form.SPARSE else W), points


def without_diagonal(W: Any) -> Any:
    """A dense W is changed in place."""
    if not issparse(W):
        np.fill_diagonal(W, 0)
        return W
    return W - diags_array(W.diagonal()) if W.diagonal().any() else W


class Source(NamedTuple):
    """What a config names to draw W: its key, `distribution` or `model`, and that key's value."""

    kind: str
    name: str

    @classmethod
    def of(cls, distribution: str, model: str) -> Source:
        return cls("model", model) if model else cls("distribution", distribution)

    def __str__(self) -> str:
        return f"the {self.kind} `{self.name}`"

    @property
    def is_papers(self) -> bool:
        """Whether the weights are independent, with mean alpha in a cluster and p elsewhere."""
        return self.kind == "distribution"

    @property
    def model(self) -> Model | None:
        """The model of this name, or None if it is a user's and is not loaded."""
        return models_of(self.kind).get(self.name)

    def keys(self, problem: str, given: Container[str] = ()) -> list[str]:
        """The PARAMETERS of its cells. Of the WEIGHTS, a `model` has only those `given`."""
        return [
            name
            for name, row in PARAMETERS.items()
            if (
                name in given
                if name in WEIGHTS and not self.is_papers
                else row.applies_to(problem, self.name)
            )
        ]


def bernoulli(labels: Array, rng: Any, *, alpha: float, p: float, M: int | None = None) -> Array:
    mean = np.where(_inside(labels, M), alpha, p)
    return _mirrored(rng.random(mean.shape) < mean, M)


def gaussian(
    labels: Array,
    rng: np.random.Generator,
    *,
    alpha: float,
    p: float,
    sigma: float,
    sigma_out: float | None = None,
    M: int | None = None,
) -> Array:
    inside = _inside(labels, M)
    W = rng.standard_normal(inside.shape)
    W *= sigma if sigma_out in (None, sigma) else np.where(inside, sigma, sigma_out or 0)
    W += np.where(inside, alpha, p)
    return _mirrored(W, M)


class _UsersWeights(Model):
    """The paper's model, where `function` is a user's distribution."""

    @cached_property
    def binding(self) -> Binding:
        return replace(DISTRIBUTIONS["bernoulli"].binding, function=self._draw)

    def _draw(self, labels: Array, rng: Any, *, alpha: float, p: float, M: int | None) -> Array:
        mean = np.where(_inside(labels, M), alpha, p)
        weights = bind(self.function, DISTRIBUTION).call({"mean": mean, "rng": rng})
        return _mirrored(as_weights(weights, mean.shape), M)


def _unshared(extra: Any) -> Any:
    """With its own arrays, since a model may reuse them and a method write on them."""
    if type(extra) is dict:
        return {key: _unshared(each) for key, each in extra.items()}
    if type(extra) in (list, tuple):
        return type(extra)(map(_unshared, extra))
    return extra.copy() if isinstance(extra, np.ndarray) or issparse(extra) else extra


def _inside(labels: Array, M: int | None) -> Array:
    """Which entries of W are inside a cluster. For bicliques the first M labels are the rows'."""
    return np.asarray((labels[:M, None] == labels[M:]) & (labels[M:] >= 0))


def _mirrored(W: Array, M: int | None) -> Array:
    """A clique's W keeps its upper triangle."""
    nodes = np.arange(len(W))
    return W if M else np.where(nodes[:, None] >= nodes, W.T, W)


def _check_chances(*, alpha: float, p: float, spread: float = 0, **_: Any) -> Complaints:
    for key, value in {"alpha": alpha, "p": p}.items():
        if not 0 <= value <= 1:
            yield key, f"{value:g} is not a probability. Keep probabilities from 0 to 1."
    if spread < 0:
        yield "spread", f"{spread:g} is not a standard deviation. Use 0 or more."


def mixture(labels: Array, rng: np.random.Generator, *, separation: float, dimension: int) -> Array:
    """Points with unit Gaussian noise about centres that are all `separation` apart.

    The centres are a regular simplex, turned at random so that no coordinate is special.
    """
    k = int(labels.max()) + 1
    steps = np.arange(1, k)
    # Helmert's contrasts: orthonormal columns, and rows that are all sqrt(2) apart.
    simplex = (np.tri(k - 1, k).T - np.eye(k, k - 1, -1) * steps) / np.sqrt(steps * (steps + 1))
    frame, triangle = np.linalg.qr(rng.standard_normal((dimension, k - 1)))
    frame *= np.sign(triangle.diagonal())  # which LAPACK is free to choose
    centres = separation / math.sqrt(2) * simplex @ frame.T
    return np.asarray(centres[labels] + rng.standard_normal((len(labels), dimension)))


def _check_mixture(
    *, separation: float, dimension: int, k: int, N: int, outliers: int, **_: Any
) -> Complaints:
    if separation < 0:
        yield "separation", f"{separation:g} is not a distance. Use 0 or more."
    if dimension < (least := max(k - 1, 1)):
        yield "dimension", f"{k} centres that are all equally far apart need {least} or more."
    if N * dimension > MAX_COORDINATES:
        yield "dimension", f"N times this may be at most {MAX_COORDINATES:,}. Lower one of them."
    if outliers:
        yield "outliers", "`mixture` has none. Remove the key, or write a model that places them."


# It repeats `_inside` and `_mirrored`, since a folder hashes its source if a user registered it.
def degree_corrected(
    labels: Array,
    rng: np.random.Generator,
    *,
    alpha: float,
    p: float,
    spread: float = 0.5,
    M: int | None = None,
) -> Array:
    """Join i and j with chance theta_i theta_j alpha in a cluster, and theta_i theta_j p otherwise.

    Each theta is log-normal, with mean 1 and standard deviation `spread`. Chances are cut off at 1.
    """
    variance = math.log1p(spread**2)
    theta = np.exp(math.sqrt(variance) * rng.standard_normal(len(labels)) - variance / 2)
    rows, columns = slice(M), slice(M, None)
    inside = (labels[rows, None] == labels[columns]) & (labels[columns] >= 0)
    chance = np.outer(theta[rows], theta[columns]) * np.where(inside, alpha, p)
    W = rng.random(chance.shape) < chance
    return np.asarray(W if M else np.triu(W) | np.triu(W).T)


DISTRIBUTIONS = {
    "bernoulli": Model(bernoulli, check=_check_chances, is_trusted=True),
    "gaussian": Model(gaussian, is_trusted=True),
}
MODELS = {
    "mixture": Model(mixture, points=True, check=_check_mixture, dimension="dimension"),
    "degree_corrected": Model(degree_corrected, check=_check_chances),
}


def models_of(kind: str) -> dict[str, Model]:
    """The models that a config can name. A user's comes before a built-in of the same name."""
    own = registry.active()
    if kind == "model":
        return MODELS | own.models
    return DISTRIBUTIONS | {name: _UsersWeights(f) for name, f in own.distributions.items()}


def point_weights(points: Array) -> Array:
    """Section 2's 1 - D / max(D), for squared distances D.

    By inner products, which in high dimension is far quicker than by differences. Once the points
    are centred, that costs only rounding errors of the size that the subtraction from 1 has too.
    """
    centred = points - points.mean(axis=0)
    centred /= np.abs(centred).max() or 1
    products = centred @ centred.T
    lengths = products.diagonal()
    D = np.maximum((lengths[:, None] + lengths) - (products + products.T), 0)
    return np.asarray(1 - D / (D.max() or 1))
