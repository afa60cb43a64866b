"""Deciding, once for each function, which of its parameters gets what."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Mapping
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from inspect import Parameter, Signature
from types import FunctionType
from typing import Any

from sdpclust.plugins.modules import is_library
from sdpclust.plugins.names import is_letter, is_option, is_seed, means_found, usual_names
from sdpclust.plugins.registry import active
from sdpclust.support.errors import InputError

# An annotation may name a type that is imported only for checking.
_UNEVALUATED: dict[str, Any] = {}
if sys.version_info >= (3, 14):
    from annotationlib import Format

    _UNEVALUATED = {"annotation_format": Format.STRING}


@dataclass(frozen=True)
class Role:
    """The inputs that one kind of function is offered.

    Attributes:
        positional: Those that go to its first parameters: by name, or else in this order.
        named: Those that go to a later parameter of the same name, if it has one.
        aliases: Pairs of a parameter's name and the input that this name asks for.
        is_method: It may leave out k and `rng`, or take them anywhere under their usual names.
        newer: More of `named`, which a function from before they were offered may have as its own.
        later: More of `named`, for a parameter that has no default and is not one of the first.
    """

    positional: tuple[str, ...] = ()
    named: tuple[str, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    is_method: bool = False
    newer: tuple[str, ...] = ()
    later: tuple[str, ...] = ()


METHOD = Role(
    ("W", "k", "rng"),
    ("biclique", "outliers", "points"),
    is_method=True,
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
    newer=("extras", "X", "k"),
    later=("M", "N", "r_hat", "outliers", "alpha", "p", "sigma", "sigma_out"),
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

    @cached_property
    def own(self) -> list[str]:
        """The parameters that a config gives: a method's settings, or a model's variables."""
        return [name for name in self.parameters if name not in self.named]

    @property
    def optional(self) -> list[str]:
        """The parameters that get an input, unless a setting of their name gives them another."""
        return [name for name, key in self.named.items() if name != key or name in METHOD.newer]

    @cached_property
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
        from sdpclust.plugins.estimators import fit, is_random_state

        own = {
            name: Parameter("setting", Parameter.KEYWORD_ONLY, default=value)
            for name, value in function.get_params().items()
            if not is_random_state(name)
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
    newer = [name for name in role.newer if _wants(name, signature, role)]
    rest = named_after(len(role.positional), signature)
    newer += [name for name in role.later if name in rest and rest[name].default is Parameter.empty]
    is_users = not is_library(getattr(function, "__module__", None))
    usual = usual_names(seen, _first(seen), is_users=is_users) if role.is_method else {}
    role = replace(role, named=(*role.named, *newer), aliases=(*role.aliases, *usual.items()))
    positional = _by_position(seen, role, list(signature.parameters), is_wrapped=seen != outermost)

    later = named_after(len(positional), signature)
    inputs = {name: _input_for(name, role) for name in named_after(len(positional), seen)}
    left = set(role.positional) - set(positional)
    by_name = {name: key for name, key in inputs.items() if key and key in left}
    named = {name: name for name in later if name in role.named} | by_name
    taken = {*by_name, "rng"} if role.is_method else set(by_name)
    parameters = {name: p for name, p in later.items() if name not in taken}
    needed = named_after(len(positional), outermost)
    needed |= {"points": seen.parameters["points"]} if "points" in positional else {}
    required = tuple(
        name for name, p in needed.items() if p.default is p.empty and name not in taken
    )
    leading = tuple(_first(seen)[: len(positional)])
    return Binding(function, positional, named, parameters, required, takes_any(signature), leading)


def _wants(name: str, signature: Signature, role: Role) -> bool:
    """A default that is a number or text makes it a setting."""
    if (p := signature.parameters.get(name)) is None or isinstance(p.default, int | float | str):
        return False
    if name == "X" and p in _first(signature)[: len(role.positional)]:
        raise InputError(
            "has `X` among its first two parameters, which may mean labels, points or a "
            "relaxation's X. Call it `truth`, `labels` or `points`, or put it last, after `*,`."
        )
    return True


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
    if role.is_method:
        return bool(place) and not _is_methods_input(signature, place, role)
    if key == "rng" and (namesake := named_after(place + 1, signature).get(key)):
        # In a model that may be a variable of the same name.
        return namesake.default is p.empty and not is_seed(p)
    if not place or _input_for(p.name, role):
        return False
    return p.default is not p.empty and not is_seed(p) if key == "rng" else is_option(p)


def _is_methods_input(signature: Signature, place: int, role: Role) -> bool:
    """Its name asks for one, or is a lone letter where an input is left over."""
    first = _first(signature)[: place + 1]
    if key := _input_for(first[-1].name, role):
        is_taken = key in (_input_for(p.name, role) for p in first[:-1])
        return not is_taken and (key in role.positional or place < len(role.positional) - 1)
    asked = {_input_for(name, role) for name in signature.parameters}
    unnamed = [p for p in first if not _input_for(p.name, role)]
    left = [key for key in role.positional[: place + 1] if key not in asked]
    return is_letter(first[-1]) and len(unnamed) <= len(left)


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
    if means_found(other, may_be_clusters=is_first):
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


def is_of_instance(metric: Any) -> bool:
    """Whether a metric takes nothing that a solver returns."""
    return bind(metric, METRIC).inputs.isdisjoint(("labels", "X"))
