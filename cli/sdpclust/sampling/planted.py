"""A cell of a sweep, its planted clusters or biclusters, and drawing one instance of it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sdpclust.plugins.labels import as_planted
from sdpclust.plugins.reading import Unusable
from sdpclust.sampling._arrays import arrays_in
from sdpclust.sampling._order import random_places
from sdpclust.sampling.forms import Form
from sdpclust.sampling.models import Sampler, Source, samplers
from sdpclust.sampling.parameters import PARAMETERS, WEIGHTS
from sdpclust.support.errors import InputError, raised, suggest

COUNTS = tuple(name for name, parameter in PARAMETERS.items() if parameter.is_whole)
# The fields that are columns only in a folder where some cell has another value than this.
RARE_WORDS = {"diagonal": "drawn", "model": "", "arguments": ""}
Problem = Literal["clique", "biclique"]
Distribution = str  # bernoulli, gaussian or a user's own; empty under a `model`
SizeRule = str  # one of SIZE_RULES, or the clusters' proportions as in "1+2+3"
# The `sizes` of a cell whose model draws its own labels. Its r_hat and k are 0 unless given.
OWN_LABELS = ""
WORDS = ("problem", "distribution", "model", "sizes", "diagonal")
SIZE_RULES, DIAGONALS = ("exact", "balanced"), ("drawn", "zero")
PROPORTIONS = re.compile(r"[0-9]+(\.[0-9]+)?(\+[0-9]+(\.[0-9]+)?)*")


@dataclass(frozen=True, kw_only=True)
class Model:
    """The parameters of one cell of a sweep. Those that do not apply to it are None.

    Attributes:
        clusters: The config's `k`, where that is fewer than there is room for.
        model: The name of the function that draws W, where that is not the paper's model.
        arguments: The variables that it takes, as `spell_arguments` writes them.
    """

    problem: Problem
    distribution: Distribution = ""
    M: int | None = None
    N: int
    r_hat: int = 0
    outliers: int = 0
    alpha: float | None = None
    p: float | None = None
    sigma: float | None = None
    sigma_out: float | None = None
    sizes: SizeRule = "exact"
    clusters: int | None = None
    diagonal: str = "drawn"
    model: str = ""
    arguments: str = ""

    def __post_init__(self) -> None:
        if self.clusters is not None and self.clusters == self.room:
            object.__setattr__(self, "clusters", None)  # the same cell, and so the same ids

    @property
    def has_own_labels(self) -> bool:
        return self.sizes == OWN_LABELS

    @property
    def room(self) -> int:
        """How many clusters of r_hat nodes fit."""
        if self.has_own_labels or not self.r_hat:
            return 0
        return (self.N - self.outliers) // self.r_hat

    def column(self, name: str) -> Any:
        """A field or k, as a table has it: None where it does not apply."""
        value = getattr(self, name)
        return None if name in ("k", "r_hat") and not value else value

    @property
    def k(self) -> int:
        return self.clusters or self.room

    @property
    def source(self) -> Source:
        return Source.of(self.distribution, self.model)

    @property
    def words(self) -> dict[str, Any]:
        """The fields that are not numbers."""
        return {key: getattr(self, key) for key in WORDS}

    @property
    def variables(self) -> dict[str, float]:
        """The variables in `arguments`, by name."""
        pairs = (word.split("=") for word in self.arguments.split())
        return {name: float(value) for name, value in pairs}

    @property
    def counts(self) -> dict[str, int | None]:
        counts = {name: self.column(name) for name in COUNTS}
        return {name: n for name, n in counts.items() if n is not None or name == "M"}

    @property
    def values(self) -> dict[str, float]:
        """The other numbers that a model's function may take."""
        weights = {name: getattr(self, name) for name in WEIGHTS}
        return {name: x for name, x in weights.items() if x is not None} | self.variables

    @property
    def means(self) -> tuple[float, float]:
        """The mean weights inside a cluster and elsewhere."""
        if self.alpha is None or self.p is None:
            raise InputError("these weights need `alpha` and `p`, such as 0.75 and 0.25.")
        return self.alpha, self.p

    @property
    def proportions(self) -> list[float]:
        is_rule = self.sizes in (*SIZE_RULES, OWN_LABELS)
        return [] if is_rule else [float(part) for part in self.sizes.split("+")]

    @property
    def is_trivial(self) -> bool:
        """Whether there is nothing to find, as with one cluster and no outliers."""
        return self.k == 1 and not self.outliers

    @property
    def deviations(self) -> tuple[float, float]:
        """A Gaussian's standard deviations inside a cluster and elsewhere."""
        if self.sigma is None:
            raise InputError("Gaussian weights need `sigma`. Give one, such as sigma=0.25.")
        return self.sigma, self.sigma if self.sigma_out is None else self.sigma_out

    @property
    def order(self) -> int:
        """Order of the semidefinite variable."""
        return self.N + (self.M or 0)

    def moved(self, name: str, value: Any) -> Model:
        """The cell with another value of one parameter. Equal deviations stay equal."""
        changes = {"clusters" if name == "k" else name: value}
        if name == "sigma" and self.sigma == self.sigma_out:
            changes["sigma_out"] = value
        return replace(self, **changes)

    def describe(self) -> str:
        numbers = {k: v for k, v in asdict(self).items() if isinstance(v, int | float)}
        if "clusters" in numbers:
            numbers["k"] = numbers.pop("clusters")
        shown = [f"{k}={v:g}" for k, v in numbers.items() if v or k not in COUNTS]
        shown += self.arguments.split()
        shown += [f"sizes={self.sizes}"] if self.proportions else []
        shown += ["diagonal=zero"] if self.diagonal == "zero" else []
        return f"{self.source.name} {self.problem}, {' '.join(shown)}"

    @property
    def culprit(self) -> str:
        """To begin a message about what its function drew."""
        return f"in the cell {self.describe().partition(', ')[2]}, {self.source}"

    def group_sizes(self, nodes: int) -> list[int]:
        """Sizes of the clusters, then of the outliers, on a side of `nodes` nodes.

        r_hat and the number of outliers are scaled by nodes / N.
        """
        smallest = self.r_hat * nodes // self.N
        outliers = self.outliers * nodes // self.N
        if self.proportions:
            return [*shares(nodes - outliers, self.proportions), outliers]
        return [*cluster_sizes(nodes - outliers, self.k, smallest, self.sizes), outliers]

    def labels(self, nodes: int) -> NDArray[Any]:
        """Labels for a side of `nodes` nodes."""
        return np.repeat([*range(self.k), -1], self.group_sizes(nodes))


@dataclass(frozen=True)
class Instance:
    """A sampled W with its planted labels; for bicliques the rows' labels come first.

    W is an array unless another `Form` was asked for. `points` has a row for each node, if the
    model drew those. With a model's `extras`, the nodes are already in a random order.
    """

    W: Any
    k: int
    labels: NDArray[Any]
    points: NDArray[Any] | None = None
    extras: Mapping[str, Any] | None = field(default=None, repr=False)

    @property
    def is_shuffled(self) -> bool:
        return self.extras is not None

    @property
    def offered(self) -> dict[str, Any]:
        """What the model gave besides W, by the name of the parameter that takes it."""
        more = {"points": self.points, "extras": self.extras}
        return {name: value for name, value in more.items() if value is not None}

    @property
    def attached(self) -> dict[str, Any]:
        """The numbers in its extras, as arrays by names such as `extras_known`."""
        return dict(arrays_in(self.extras, "extras"))

    @property
    def sides(self) -> tuple[int, ...]:
        """The number of nodes or, for bicliques, of rows and of columns."""
        count = len(self.labels)
        return (count,) if self.W is None or self.W.shape[0] == count else self.W.shape


def spell_arguments(values: Mapping[str, float]) -> str:
    """As in 'dimension=10 separation=4.5'. It is part of a trial's id."""
    words = (f"{name}={float(value) + 0.0!r}".removesuffix(".0") for name, value in values.items())
    return " ".join(sorted(words))


def cluster_sizes(nodes: int, k: int, smallest: int, rule: SizeRule) -> list[int]:
    """Share `nodes` among k clusters; under `exact` the first has exactly `smallest`."""
    if rule == "exact" and k > 1:
        return [smallest, *cluster_sizes(nodes - smallest, k - 1, smallest, "balanced")]
    size, larger = divmod(nodes, k)
    return [size] * (k - larger) + [size + 1] * larger


def shares(nodes: int, proportions: Sequence[float]) -> list[int]:
    """Each share rounded down. The largest remainders get what is left, but not the least share."""
    quotas = [nodes * part / math.fsum(proportions) for part in proportions]
    sizes = [math.floor(quota + 1e-7) for quota in quotas]
    order = sorted(range(len(sizes)), key=lambda i: (round(quotas[i] - sizes[i], 7), i))
    order.remove(quotas.index(min(quotas)))
    for index in order[::-1][: max(nodes - sum(sizes), 0)]:
        sizes[index] += 1
    return sizes


def sample(model: Model, rng: np.random.Generator, form: Form = Form.DENSE) -> Instance:
    """Draw one instance. A clique's W is symmetric, with its diagonal drawn too, or zero."""
    model, sampler = _checked(model)
    shape, is_clique = (model.M or model.N, model.N), model.problem == "clique"
    has_loops = not is_clique or model.diagonal == "drawn"
    try:
        drawn, labels, extras = _draw(model, sampler, rng)
        W, points = sampler.matrices(
            drawn, shape, is_clique=is_clique, form=form, has_loops=has_loops
        )
    except Exception as error:
        if isinstance(error, Unusable):
            raise InputError(f"{model.culprit} {error}") from None
        raise InputError(f"{model.culprit} {raised(error)}. Correct it.") from error
    k = int(labels.max()) + 1 if sampler.own_labels else model.k
    return Instance(W, k, labels, points, extras)


def _draw(
    model: Model, sampler: Sampler, rng: np.random.Generator
) -> tuple[Any, NDArray[Any], Any]:
    """What the function drew, unchecked; the planted labels; and any extras."""
    sides = [nodes for nodes in (model.M, model.N) if nodes]
    keywords = sampler.keywords(model.counts, model.values)
    given: dict[str, Any] = {"rng": rng, **model.counts}
    if sampler.own_labels:
        drawn, own = sampler.parts(sampler.binding.call(given, keywords))
        try:
            return drawn, as_planted(own, sides), None
        except Unusable as error:
            raise Unusable(f"{error} The labels come second, after what it draws.") from None
    labels = np.concatenate([model.labels(nodes) for nodes in sides])
    # Nothing could reorder its extras afterwards.
    labels = labels[random_places(sides, rng)] if sampler.extras else labels
    given["labels"] = labels.copy()
    drawn = sampler.binding.call(given, keywords)
    if not _is_renaming(labels, given["labels"]):
        raise Unusable(
            "changed the labels that it was given, and trials are scored against those. "
            "Draw from them as they are, or change a copy."
        )
    if sampler.extras:
        drawn, extras = sampler.parts(drawn)
        return drawn, labels, extras
    if isinstance(drawn, tuple) and len(drawn) == 2 != sides[0]:
        raise Unusable(
            "returned a tuple of 2. Return what it draws alone or, if the second is its labels, "
            "use @sdpclust.model(own_labels=True). For a dict of other things, use extras=True."
        )
    return drawn, labels, None


def _is_renaming(labels: NDArray[Any], others: NDArray[Any]) -> bool:
    if labels.shape != others.shape or np.array_equal(labels, others):
        return labels.shape == others.shape
    return len(set(labels)) == len(set(others)) == len(set(zip(labels, others, strict=True)))


def _checked(model: Model) -> tuple[Model, Sampler]:
    """The cell with its words in lower case, and its sampler. No mistake may pass for another."""
    kind = model.source.kind
    known = samplers(kind)
    choices = {"problem": ("clique", "biclique"), kind: tuple(known), "diagonal": DIAGONALS}
    if not (model.has_own_labels or PROPORTIONS.fullmatch(str(model.sizes))):
        choices["sizes"] = SIZE_RULES
    words: dict[str, Any] = {key: str(getattr(model, key)).lower() for key in choices}
    for key, word in words.items():
        if word not in choices[key]:
            raise InputError(f"{key}: `{word}` is not known. {suggest(word, choices[key])}")
    if words["problem"] == "biclique" and model.M is None:
        raise InputError("a biclique needs `M`, its number of rows.")
    if words["problem"] == "clique" and model.M not in (None, model.N):
        raise InputError("`M` applies only to bicliques. Leave it out.")
    model = replace(model, **words, M=model.M if words["problem"] == "biclique" else None)
    sampler, given = known[words[kind]], model.counts | model.values
    if sampler.own_labels != model.has_own_labels:
        raise InputError(
            f"{model.describe()}: the cell and {model.source} disagree on `own_labels`. "
            "Use the function that the sweep used."
        )
    if not (model.has_own_labels or 1 <= model.k <= model.room):
        raise InputError(f"{model.describe()}: its clusters do not fit. Lower r_hat or raise N.")
    for name in (name for name in sampler.required if name not in given):
        raise InputError(f"{model.describe()}: these weights need `{name}`. Give it a value.")
    for name, complaint in sampler.check(**given) if sampler.check else ():
        raise InputError(f"{model.describe()}: `{name}`: {complaint}")
    return model, sampler
