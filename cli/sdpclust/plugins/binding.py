"""Deciding, once for each function, which of its parameters gets what."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from inspect import Parameter, Signature
from types import FunctionType
from typing import Any

_SEED_LIKE = re.compile("rng|seed|rand|gen|state|^rs$|^_", re.IGNORECASE)


@dataclass(frozen=True)
class Role:
    """The inputs that one kind of function is offered.

    Attributes:
        positional: Those that go to its first parameters, whatever their names.
        named: Those that go to a later parameter of the same name, if it has one.
        aliases: Pairs of a parameter's name and the input that this name asks for.
        may_skip_rng: The last of `positional` is `rng`, which it may take by name or leave out.
    """

    positional: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    may_skip_rng: bool = False


METHOD = Role(
    ("W", "k", "rng"),
    ("biclique", "outliers", "points"),
    (("points", "points or W"),),
    may_skip_rng=True,
)
MODEL = Role(("labels", "rng"), ("M", "N", "r_hat", "k", "outliers"))
DISTRIBUTION = Role(("mean", "rng"))
METRIC = Role(("truth", "labels"), ("W", "points"))


@dataclass(frozen=True)
class Binding:
    """How to call one function.

    Attributes:
        positional: The inputs that go by position.
        named: The input for each parameter that gets one by name.
        parameters: All that are left to give by name.
        required: Those of them with no default.
        takes_any: It has `**keywords`.
    """

    function: Any
    positional: tuple[str, ...] = ()
    named: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    takes_any: bool = False

    @property
    def own(self) -> list[str]:
        """The parameters that a config gives: a method's settings, or a model's variables."""
        return [name for name in self.parameters if name not in self.named]

    def call(self, inputs: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> Any:
        """A named parameter keeps its default if `inputs` has nothing for it."""
        named = {name: inputs[key] for name, key in self.named.items() if key in inputs}
        return self.function(*map(inputs.get, self.positional), **{**named, **(own or {})})


def bind(function: Any, role: Role) -> Binding:
    """A scikit-learn estimator's own parameters are those of its constructor."""
    if is_estimator(function):
        from sdpclust.plugins.estimators import fit, is_seed

        names = (name for name in function.get_params() if not is_seed(name))
        own = dict.fromkeys(names, Parameter("setting", Parameter.KEYWORD_ONLY))
        return Binding(partial(fit, function), (*METHOD.positional, "biclique", "points"), {}, own)
    # Not every object has a hash.
    return (_remembered if isinstance(function, FunctionType) else _bind)(function, role)


def _bind(function: Any, role: Role) -> Binding:
    signature = _signature(function, follow_wrapped=True)
    # A decorator may supply what the function inside it requires.
    outermost = _signature(function, follow_wrapped=False)
    positional, named, aliases = list(role.positional), {}, dict(role.aliases)
    if role.may_skip_rng:
        place = len(positional) - 1
        forwards = takes_any(outermost) and _takes_many(outermost, place)
        seen = signature if forwards else outermost
        if not _is_generator(seen, place, role):
            positional.pop()
            named = {"rng": "rng"} if "rng" in seen.parameters else {}
    for place, name in enumerate(list(signature.parameters)[: len(positional)]):
        positional[place] = aliases.get(name, positional[place])

    def left(signature: Signature) -> dict[str, Parameter]:
        found = named_after(len(positional), signature)
        return {n: p for n, p in found.items() if n != "rng" or not role.may_skip_rng}

    parameters = left(signature)
    inputs = {name: name if name in role.named else aliases.get(name) for name in parameters}
    named |= {name: key for name, key in inputs.items() if key and key in role.named}
    required = tuple(name for name, p in left(outermost).items() if p.default is p.empty)
    return Binding(function, tuple(positional), named, parameters, required, takes_any(signature))


_remembered = lru_cache(maxsize=64)(_bind)


def _signature(function: Any, *, follow_wrapped: bool) -> Signature:
    try:
        return inspect.signature(function, follow_wrapped=follow_wrapped)
    except ValueError:  # compiled code need not say what it takes
        return inspect.signature(lambda *arguments, **keywords: None)


def _takes_many(signature: Signature, place: int) -> bool:
    """Whether `*arguments` would catch the one at this place."""
    return any(p.kind is p.VAR_POSITIONAL for p in list(signature.parameters.values())[: place + 1])


def _is_generator(signature: Signature, place: int, role: Role) -> bool:
    """Whether the parameter at this place is. One such as `scale=1.0` is a setting."""
    if _takes_many(signature, place):
        return True
    p = next(iter(list(signature.parameters.values())[place:]), None)
    if p is None or p.kind > p.POSITIONAL_OR_KEYWORD or p.name in role.named:
        return False
    if "rng" in signature.parameters:
        return p.name == "rng"
    return p.default is p.empty or p.default is None or bool(_SEED_LIKE.search(p.name))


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
