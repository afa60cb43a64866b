"""A trial: its id, and the random instance that this names.

Stored results depend on `Trial._digest`, `sample` and `random_places`, so none may ever change.
"""

from __future__ import annotations

from base64 import b32hexencode
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from sdpclust.instances.cell import DIAGONALS, PROPORTIONS, SIZE_RULES, Cell
from sdpclust.instances.forms import Form
from sdpclust.instances.models import Model, models_of
from sdpclust.plugins import registry
from sdpclust.plugins.labels import as_planted
from sdpclust.plugins.returns import Array, Unusable
from sdpclust.support.errors import InputError, raised, suggest

_DEEPEST, _MOST_PARTS = 3, 100
_FEW_KEYS = 200


@dataclass(frozen=True, slots=True)
class Trial:
    """One random instance: a cell, a root seed and a number within the cell."""

    cell: Cell
    seed: int
    number: int
    id: str = field(default="", compare=False)  # given only where the seed is not known

    def __post_init__(self) -> None:
        if not self.id:  # the leading letter stops a spreadsheet from reading one as a number
            name = b32hexencode(self._digest()[:10])[:12].decode().lower()
            object.__setattr__(self, "id", f"t{name}")

    def _digest(self, purpose: str = "") -> bytes:
        text = f"{self.seed}|{_describe(self.cell)}|{self.number}{purpose}"
        return sha256(text.encode()).digest()

    def generator(self, purpose: str = "") -> np.random.Generator:
        """The instance's random numbers, or an independent stream for another `purpose`."""
        return np.random.Generator(np.random.PCG64(int.from_bytes(self._digest(purpose))))

    def describe(self) -> str:
        return f"trial {self.id} ({self.cell.describe()}, number {self.number})"

    def instance(self, form: Form = Form.DENSE) -> Instance:
        return sample(self.cell, self.generator(), form)

    def shuffled(self, form: Form = Form.DENSE) -> Instance:
        """The instance as a method gets it, with its nodes in an order that tells nothing."""
        return shuffled(self.instance(form), self.generator("|order"))

    def unshuffled(self, instance: Instance, labels: Array) -> Array:
        """Labels of the `shuffled` instance, or its X, in the order of the trial's own W."""
        places = np.argsort(random_order(instance, self.generator("|order")))
        rows, columns = np.split(places, instance.sides[:1])
        is_block = len(labels) < len(places)
        axes = [rows, columns - len(rows)] if is_block else [places] * labels.ndim
        return np.asarray(labels[np.ix_(*axes)])

    def inputs(self, instance: Instance, *, needs_rng: bool = True) -> dict[str, Any]:
        """What a solver may be given. Making a generator takes as long as some methods do."""
        rng = self.generator("|method") if needs_rng else None
        return instance.inputs(rng) | {"cell": self.cell}


@lru_cache(maxsize=4096)
def _describe(cell: Cell) -> str:
    counts = (cell.M, cell.N, cell.r_hat, cell.outliers)
    reals = (cell.alpha, cell.p, cell.sigma, cell.sigma_out)
    return "|".join(
        [cell.problem, cell.distribution, cell.sizes]
        + ["" if count is None else str(int(count)) for count in counts]
        + ["" if real is None else repr(float(real)) for real in reals]
        + ([] if cell.clusters is None else [f"k={cell.clusters}"])
        + ([] if cell.diagonal == "drawn" else [f"diagonal={cell.diagonal}"])
        + ([f"model={cell.model}", cell.arguments] if cell.model else [])
    )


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

    def inputs(self, rng: np.random.Generator | None) -> dict[str, Any]:
        """What a solver may be given of it. Its binding picks among these."""
        data = self.W if self.points is None else self.points
        given = {"W": self.W, "points or W": data, "k": self.k, "rng": rng, "instance": self}
        given |= {"biclique": len(self.sides) > 1, "outliers": bool(self.labels.min() < 0)}
        return given | self.offered

    @property
    def attached(self) -> dict[str, Any]:
        """The numbers in its extras, as arrays by names such as `extras_known`."""
        return dict(arrays_in(self.extras, "extras"))

    @property
    def sides(self) -> tuple[int, ...]:
        """The number of nodes or, for bicliques, of rows and of columns."""
        count = len(self.labels)
        return (count,) if self.W is None or self.W.shape[0] == count else self.W.shape


def sample(cell: Cell, rng: np.random.Generator, form: Form = Form.DENSE) -> Instance:
    """Draw one instance. A clique's W is symmetric, with its diagonal drawn too, or zero."""
    own = registry.active()
    recipe = _recipe(cell, own.models.get(cell.model) or own.distributions.get(cell.distribution))
    cell, model = recipe.cell, recipe.model
    shape, is_clique = (cell.M or cell.N, cell.N), cell.problem == "clique"
    has_loops = not is_clique or cell.diagonal == "drawn"
    try:
        drawn, labels, extras = _draw(recipe, rng)
        W, points = model.matrices(
            drawn, shape, is_clique=is_clique, form=form, has_loops=has_loops
        )
    except Exception as error:
        if isinstance(error, Unusable):
            raise InputError(f"{cell.culprit} {error}") from None
        raise InputError(f"{cell.culprit} {raised(error)}. Correct it.") from error
    k = int(labels.max()) + 1 if model.own_labels else cell.k
    return Instance(W, k, labels, points, extras)


class _Recipe(NamedTuple):
    """What is the same for all of a cell's instances. The labels repeat `names` by `sizes`."""

    cell: Cell
    model: Model
    counts: dict[str, Any]
    keywords: dict[str, Any]
    sides: list[int]
    names: Array
    sizes: Array


@lru_cache(maxsize=4096)
def _recipe(cell: Cell, _users_model: object) -> _Recipe:
    """The user's model is only part of the cache's key, since a notebook may define it again."""
    cell, model = _checked(cell)
    sides = [nodes for nodes in (cell.M, cell.N) if nodes]
    sizes = [] if model.own_labels else [n for nodes in sides for n in cell.group_sizes(nodes)]
    names = np.tile([*range(cell.k), -1], len(sides))
    keywords = model.keywords(cell.counts, cell.values)
    return _Recipe(cell, model, cell.counts, keywords, sides, names, np.array(sizes))


def _draw(recipe: _Recipe, rng: np.random.Generator) -> tuple[Any, NDArray[Any], Any]:
    """What the function drew, unchecked; the planted labels; and any extras."""
    model, keywords, sides = recipe.model, recipe.keywords, recipe.sides
    given: dict[str, Any] = {"rng": rng, **recipe.counts}
    if model.own_labels:
        drawn, own = model.parts(model.binding.call(given, keywords))
        try:
            return drawn, as_planted(own, sides), None
        except Unusable as error:
            raise Unusable(f"{error} The labels come second, after what it draws.") from None
    labels = recipe.names.repeat(recipe.sizes)
    if model.is_trusted:
        return model.function(labels, rng, **keywords), labels, None
    # Nothing could reorder its extras afterwards.
    labels = labels[random_places(sides, rng)] if model.extras else labels
    given["labels"] = labels.copy()
    drawn = model.binding.call(given, keywords)
    if not _is_renaming(labels, given["labels"]):
        raise Unusable(
            "changed the labels that it was given, and trials are scored against those. "
            "Draw from them as they are, or change a copy."
        )
    if model.extras:
        drawn, extras = model.parts(drawn)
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


def _checked(cell: Cell) -> tuple[Cell, Model]:
    """The cell with its words in lower case, and its model. No mistake may pass for another."""
    kind = cell.source.kind
    known = models_of(kind)
    choices = {"problem": ("clique", "biclique"), kind: tuple(known), "diagonal": DIAGONALS}
    if not (cell.has_own_labels or PROPORTIONS.fullmatch(str(cell.sizes))):
        choices["sizes"] = SIZE_RULES
    words: dict[str, Any] = {key: str(getattr(cell, key)).lower() for key in choices}
    for key, word in words.items():
        if word not in choices[key]:
            raise InputError(f"{key}: `{word}` is not known. {suggest(word, choices[key])}")
    if words["problem"] == "biclique" and cell.M is None:
        raise InputError("a biclique needs `M`, its number of rows.")
    if words["problem"] == "clique" and cell.M not in (None, cell.N):
        raise InputError("`M` applies only to bicliques. Leave it out.")
    cell = replace(cell, **words, M=cell.M if words["problem"] == "biclique" else None)
    model, given = known[words[kind]], cell.counts | cell.values
    if model.own_labels != cell.has_own_labels:
        raise InputError(
            f"{cell.describe()}: the cell and {cell.source} disagree on `own_labels`. "
            "Use the function that the sweep used."
        )
    if not (cell.has_own_labels or 1 <= cell.k <= cell.room):
        raise InputError(f"{cell.describe()}: its clusters do not fit. Lower r_hat or raise N.")
    for name in (name for name in model.required if name not in given):
        raise InputError(f"{cell.describe()}: these weights need `{name}`. Give it a value.")
    for name, complaint in model.check(**given) if model.check else ():
        raise InputError(f"{cell.describe()}: `{name}`: {complaint}")
    return cell, model


def random_places(sides: Sequence[int], rng: np.random.Generator) -> Array:
    """A permutation that keeps a biclique's rows before its columns."""
    # Raw bits, because NumPy keeps those the same between versions.
    rows, *columns = (_ranks(rng.bit_generator.random_raw(n)) for n in sides)
    return np.concatenate([rows, len(rows) + columns[0]]) if columns else rows


def _ranks(keys: Array) -> Array:
    """A stable sort's order. For many keys that is much slower, and differs only if two tie."""
    if len(keys) > _FEW_KEYS and np.diff(keys[order := keys.argsort()]).all():
        return order
    return keys.argsort(kind="stable")


def shuffled(instance: Instance, rng: np.random.Generator) -> Instance:
    """A copy with its nodes in random order. A biclique's rows and columns are each shuffled."""
    W, order, sides = instance.W, random_order(instance, rng), instance.sides
    rows = order[: sides[0]]
    columns = rows if len(sides) == 1 else order[sides[0] :] - sides[0]
    if issparse(W):
        # Transposing sorts each row's entries, whose order would otherwise tell the planted one.
        W = W[rows].T.tocsr()[columns]
        W = W if len(sides) == 1 else W.T.tocsr()
    elif W is not None:
        W = W.take(rows, axis=0).take(columns, axis=1)
    points = None if instance.points is None else instance.points.take(rows, axis=0)
    return Instance(W, instance.k, instance.labels[order], points, instance.extras)


def random_order(instance: Instance, rng: np.random.Generator) -> Array:
    """The place that each of `shuffled`'s labels had before."""
    if instance.is_shuffled:
        return np.arange(len(instance.labels))
    return random_places(instance.sides, rng)


def arrays_in(value: Any, name: str, depth: int = 0) -> Iterator[tuple[str, Array]]:
    """Each numeric array, with its path from `name`. A sparse matrix or a graph gives its edges."""
    if (array := _numeric(value)) is not None:
        yield name, array
    elif depth < _DEEPEST:
        for key, part in _parts(value)[:_MOST_PARTS]:
            yield from arrays_in(part, f"{name}_{key}", depth + 1)


def _numeric(value: Any) -> Array | None:
    is_plain = isinstance(value, list | tuple | int | float | complex)
    with suppress(TypeError, ValueError):  # its parts differ in shape
        if (is_plain or hasattr(value, "__array__")) and not issparse(value):
            return array if (array := np.asarray(value)).dtype.kind in "biufc" else None
    return None


def _parts(value: Any) -> list[tuple[Any, Any]]:
    if issparse(value):
        entries = value.tocoo()
        return [("edges", np.column_stack(entries.coords)), ("weights", entries.data)]
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):  # as from node to label
            pairs = sorted(value.items(), key=lambda pair: repr(pair[0]))
            return [("keys", [key for key, _ in pairs]), ("values", [part for _, part in pairs])]
        return sorted(value.items())
    if isinstance(value, Set):
        return [("members", sorted(value, key=repr))]
    if type(value).__module__.startswith("networkx") and hasattr(value, "edges"):
        return [("edges", list(value.edges(data="weight", default=1)))]
    return list(enumerate(value)) if isinstance(value, list | tuple) else []
