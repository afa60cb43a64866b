"""Deciding, once for each function, which of its parameters gets what."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Mapping
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from inspect import Parameter, Signature
from types import FunctionType
from typing import Any

from sdpclust.plugins import active
from sdpclust.plugins.modules import is_library
from sdpclust.support.errors import InputError

# An annotation may name a type that is imported only for checking.
_UNEVALUATED: dict[str, Any] = {}
if sys.version_info >= (3, 14):
    from annotationlib import Format

    _UNEVALUATED = {"annotation_format": Format.STRING}

# A parameter of one of these names may take k, whatever its default.
_NOUNS = "clusters components groups communities blocks classes parts"
_K_NAMES = {"k", *(start + noun for start in ("", "n", "n_", "num_") for noun in _NOUNS.split())}
# A name with one of these among its words takes the generator, or else a method's labels.
_SEED_WORDS = {"rng", "prng", "seed", "random", "rand", "generator", "gen", "state", "rs"}
_FOUND_WORDS = {"pred", "preds", "predicted", "prediction", "predictions", "ypred", "found"}
_FOUND_WORDS |= {"estimate", "estimates", "estimated", "hat", "yhat", "zhat"}
_CLUSTER_NAMES = {"cluster", "clusters", "clustering", "cluster_labels", "partition", "communities"}
_CLUSTER_NAMES |= {"assignment", "assignments"}


@dataclass(frozen=True)
class Role:
    """The inputs that one kind of function is offered.

    Attributes:
        positional: Those that go to its first parameters: by name, or else in this order.
        named: Those that go to a later parameter of the same name, if it has one.
        aliases: Pairs of a parameter's name and the input that this name asks for.
        may_skip_rng: The last of `positional` is `rng`, which it may take by name or leave out.
        newer: More of `named`, which a function from before they were offered may have as its own.
    """

    positional: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    may_skip_rng: bool = False
    newer: tuple[str, ...] = ()


METHOD = Role(
    ("W", "k", "rng"),
    ("biclique", "outliers", "points"),
    may_skip_rng=True,
    newer=("extras",),
)
MODEL = Role(("labels", "rng"), ("M", "N", "r_hat", "k", "outliers"))
LABELLING_MODEL = Role(("rng",), MODEL.named)
DISTRIBUTION = Role(("mean", "rng"))
METRIC = Role(
    ("truth", "labels"),
    ("W", "points"),
    (
        *(("y_true", "truth"), ("labels_true", "truth")),
        *(("y_pred", "labels"), ("labels_pred", "labels")),
    ),
    newer=("extras", "X"),
)


@dataclass(frozen=True)
class Binding:
    """How to call one function.

    Attributes:
        positional: The inputs that go by position.
        named: The input for each parameter that gets one by name.
        parameters: All that are left to give by name.
        required: Those of them with no default.
        takes_any: It has `**keywords`.
        leading: The parameters that take the `positional`, as far as it names them.
    """

    function: Any
    positional: tuple[str, ...] = ()
    named: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    takes_any: bool = False
    leading: tuple[Parameter, ...] = ()

    @property
    def own(self) -> list[str]:
        """The parameters that a config gives: a method's settings, or a model's variables."""
        return [name for name in self.parameters if name not in self.named]

    @property
    def inputs(self) -> set[str]:
        return {*self.positional, *self.named.values()}

    @property
    def needs(self) -> set[str]:
        """The inputs that it has no default for."""
        leading = zip(self.positional, self.leading, strict=False)
        named = {self.named[name] for name in self.required if name in self.named}
        return named | {key for key, p in leading if p.default is p.empty}

    def number(self, name: str, value: float) -> float:
        """A whole value is an int, unless the parameter's annotation or default is a float."""
        p = self.parameters.get(name)
        is_float = p and (p.annotation in (float, "float") or isinstance(p.default, float))
        return float(value) if is_float or value % 1 else int(value)

    def is_switch(self, name: str) -> bool:
        """Whether a parameter's default or annotation is a bool, and it takes no text."""
        if (p := self.parameters.get(name)) is None:
            return False
        words = set(re.findall(r"\w+", inspect.formatannotation(p.annotation)))
        return (isinstance(p.default, bool) or "bool" in words) and not words & {"str", "Literal"}

    def call(self, inputs: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> Any:
        """A named parameter keeps its default if `inputs` has nothing for it."""
        named = {name: inputs[key] for name, key in self.named.items() if key in inputs}
        # A user's function may change directory, and our own paths must not follow it.
        with chdir(active().directory or ".") if active().homes else nullcontext():
            return self.function(*map(inputs.get, self.positional), **{**named, **(own or {})})


def bind(function: Any, role: Role) -> Binding:
    """A scikit-learn estimator's own parameters are those of its constructor."""
    if is_estimator(function):
        from sdpclust.plugins.estimators import fit, is_seed

        own = {
            name: Parameter("setting", Parameter.KEYWORD_ONLY, default=value)
            for name, value in function.get_params().items()
            if not is_seed(name)
        }
        return Binding(partial(fit, function), (*METHOD.positional, "biclique", "points"), {}, own)
    # Not every object has a hash.
    return (_remembered if isinstance(function, FunctionType) else _bind)(function, role)


def _bind(function: Any, role: Role) -> Binding:
    signature = _signature(function, follow_wrapped=True)
    # A decorator may supply what the function inside it requires.
    outermost = _signature(function, follow_wrapped=False)
    forwards = takes_any(outermost) and _takes_many(outermost, len(role.positional) - 1)
    seen = signature if forwards else outermost
    newer = (name for name in role.newer if _wants(name, signature, role))
    role = replace(role, named=(*role.named, *newer))
    positional = _by_position(seen, role, list(signature.parameters), is_wrapped=seen != outermost)

    later = named_after(len(positional), signature)
    by_name = _leading_by_name(seen, role, positional)
    named = {name: name for name in later if name in role.named} | by_name
    taken = {*by_name, "rng"} if role.may_skip_rng else set(by_name)
    parameters = {name: p for name, p in later.items() if name not in taken}
    needed = named_after(len(positional), outermost)
    needed |= {"points": seen.parameters["points"]} if "points" in positional else {}
    required = tuple(
        name for name, p in needed.items() if p.default is p.empty and name not in taken
    )
    leading = tuple(_first(seen)[: len(positional)])
    return Binding(function, positional, named, parameters, required, takes_any(signature), leading)


def _wants(name: str, signature: Signature, role: Role) -> bool:
    """A default makes it a setting, and a metric of (X, Y) has always been given labels."""
    if (p := signature.parameters.get(name)) is None or isinstance(p.default, int | float | str):
        return False
    return name != "X" or p not in _first(signature)[: len(role.positional)]


def _first(signature: Signature) -> list[Parameter]:
    return [p for p in signature.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]


def _by_position(
    seen: Signature, role: Role, names: list[str], *, is_wrapped: bool
) -> tuple[str, ...]:
    """The input for each of its first parameters. `names` are those inside any decorator."""
    first = _first(seen)[: len(role.positional)]
    settings = (place for place in range(len(first)) if _is_setting(seen, place, role))
    offered = list(role.positional[: next(settings, None)])
    asked = [_input_for(p.name, role) for p in first[: len(offered)]]
    if _takes_many(seen, len(offered) - 1):
        asked += [None] * (len(offered) - len(asked))
    if is_wrapped and None in asked:  # a decorator may put an argument of its own first
        asked = [None] * len(asked)
    return _filled(_truth_and_labels(asked, names) if "truth" in offered else asked, offered, names)


def _is_setting(signature: Signature, place: int, role: Role) -> bool:
    """Whether the parameter at this place does not take an input by position."""
    p, key = _first(signature)[place], role.positional[place]
    has_default, namesake = p.default is not p.empty, named_after(place + 1, signature).get(key)
    if key == "rng" and namesake:  # which in a model may be a variable of that name
        return role.may_skip_rng or not (namesake.default is not p.empty or _is_named_for(p, key))
    if key == "rng" and role.may_skip_rng and key not in signature.parameters:
        is_optional = p.name in role.named or (has_default and p.default is not None)
        return is_optional and not _is_named_for(p, key)
    if not place or _input_for(p.name, role) or _is_named_for(p, "k"):
        return False
    return _is_option(p) or (key == "k" and has_default and namesake is not None)


def _is_option(p: Parameter) -> bool:
    return isinstance(p.default, float | bool | str)


def _is_named_for(p: Parameter, key: str) -> bool:
    if key == "rng":
        return bool(_words(p.name) & _SEED_WORDS) and not _is_option(p)
    return p.name.lower() in _K_NAMES


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)}


def _leading_by_name(seen: Signature, role: Role, given: tuple[str, ...]) -> dict[str, str]:
    """The later parameters that take those of the role's `positional` which were not `given`."""
    inputs = {name: _input_for(name, role) for name in named_after(len(given), seen)}
    if role.may_skip_rng and "rng" not in seen.parameters:  # as in (W, resolution=1.0, seed=None)
        inputs |= {
            p.name: "rng" for p in _first(seen)[2:3] if p.name in inputs and _is_named_for(p, "rng")
        }
    left = set(role.positional) - set(given)
    return {name: key for name, key in inputs.items() if key and key in left}


def _input_for(name: str, role: Role) -> str | None:
    return name if name in (*role.positional, *role.named) else dict(role.aliases).get(name)


def _filled(asked: list[str | None], offered: list[str], names: list[str]) -> tuple[str, ...]:
    """The inputs that were asked for by name, with the rest in turn for the other parameters."""
    if offered[:1] == ["W"] and "points" in names[: len(asked)] and "W" not in names[: len(asked)]:
        place = names.index("points")
        if not (place and asked[0] is None):  # or that one takes W
            asked[place], offered = "points or W", ["points or W", *offered[1:]]
    rest = [name for name in offered if name not in asked]
    return tuple(key or rest.pop(0) for key in asked)


def _truth_and_labels(asked: list[str | None], names: list[str]) -> list[str | None]:
    """Beside a name such as `predicted`, a metric's `labels` are the planted ones."""
    if len(asked) < 2 or "labels" not in names[:2] or not set(asked) <= {"labels", None}:
        return asked
    is_first = names[0] == "labels"
    other = names[is_first]
    if _words(other) & _FOUND_WORDS or (is_first and other in _CLUSTER_NAMES):
        return ["truth", "labels"] if is_first else ["labels", "truth"]
    if is_first:
        raise InputError(
            f"takes `labels` and then `{other}`, and may mean either to be the planted labels. "
            "Call those `truth`, and the method's `labels`."
        )
    return asked


_remembered = lru_cache(maxsize=64)(_bind)


def _signature(function: Any, *, follow_wrapped: bool) -> Signature:
    try:
        return inspect.signature(function, follow_wrapped=follow_wrapped, **_UNEVALUATED)
    except ValueError:  # compiled code need not say what it takes
        return inspect.signature(lambda *arguments, **keywords: None)


def _takes_many(signature: Signature, place: int) -> bool:
    """Whether `*arguments` would catch the one at this place."""
    return any(p.kind is p.VAR_POSITIONAL for p in list(signature.parameters.values())[: place + 1])


def named_after(count: int, signature: Signature) -> dict[str, Parameter]:
    """The parameters that are left to give by name, after `count` by position."""
    return {
        name: p
        for place, (name, p) in enumerate(signature.parameters.items())
        if p.kind is p.KEYWORD_ONLY or (place >= count and p.kind is p.POSITIONAL_OR_KEYWORD)
    }


def takes_any(signature: Signature) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())


def is_estimator(method: Any) -> bool:
    can_fit = hasattr(method, "fit") or hasattr(method, "fit_predict")
    return can_fit and hasattr(method, "get_params") and not callable(method)


def is_librarys_estimator(method: Any) -> bool:
    """Whether it is an estimator whose class the user did not write."""
    return is_estimator(method) and is_library(type(method).__module__)
