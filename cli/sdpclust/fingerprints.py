"""Fingerprints of what a config names but does not fix: users' code and NumPy's random streams.

A folder records them, and rows with different fingerprints are never mixed or matched.
"""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from hashlib import sha256
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from sdpclust import plugins
from sdpclust.errors import InputError
from sdpclust.planted import Model, sample

# By "KIND NAME", where the kind is method, distribution or stream.
Fingerprints = dict[str, str]

# A folder that records no streams was drawn from these, the streams of NumPy 1.26 to 2.4.
FIRST_STREAMS = {"stream bernoulli": "f15fbcc0ce775358", "stream gaussian": "067ddfb779c15982"}
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def current(solver: str | None, distributions: Iterable[str]) -> Fingerprints:
    """Those of this process, for as many of the names as it knows."""
    known, found = plugins.active(), {}
    if solver in known.methods:
        found[f"method {solver}"] = _of_source(known.methods[solver])
    for name in distributions:
        if name in known.distributions:
            found[f"distribution {name}"] = _of_source(known.distributions[name])
    return found | streams(distributions)


def streams(distributions: Iterable[str]) -> Fingerprints:
    own = plugins.active().distributions
    return {
        f"stream {name}": _of_stream(name, own.get(name))
        for name in distributions
        if name in own or name in plugins.BUILT_IN_DISTRIBUTIONS
    }


def mismatch(first: Fingerprints, second: Fingerprints) -> str | None:
    """Why rows made under the two must be kept apart, if they must."""
    for key in sorted(first.keys() & second.keys()):  # a changed source explains a changed stream
        kind, _, name = key.partition(" ")
        if first[key] == second[key]:
            continue
        if kind != "stream":
            return f"the source of the {kind} `{name}` has changed"
        return (
            f"NumPy's random stream for {name} weights has changed, so the same id names another "
            "instance (sweep.json gives each run's NumPy version)"
        )
    return None


def _short(data: bytes) -> str:
    return sha256(data).hexdigest()[:16]


@lru_cache(maxsize=64)
def _of_stream(name: str, function: Callable[..., Any] | None) -> str:
    """The hash of one fixed instance, in float32 because a platform's last digits may differ."""
    sigma = 1.0 if name == "gaussian" else None
    model = Model(
        problem="clique", distribution=name, N=200, r_hat=100, alpha=0.75, p=0.25, sigma=sigma
    )
    try:
        first, second = (sample(model, np.random.Generator(np.random.PCG64(0))).W for _ in "12")
    except InputError:
        return "unknown"  # a user's distribution need not allow these means
    if function and not np.array_equal(first, second):
        raise InputError(
            f"the distribution `{name}` gives different weights from the same seed, so its trials "
            "could not be replayed. Draw only from the `rng` that it is given."
        )
    return _short(first.astype("<f4").tobytes())


def _of_source(function: Callable[..., Any]) -> str:
    """The hash of a function, and of the functions and constants that it uses from its module."""
    inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
    return _short("\n".join(_parts(function, inner.__module__, set())).encode())


def _parts(value: Any, module: str, seen: set[int]) -> Iterator[str]:
    if isinstance(value, _PLAIN):
        yield str(value)
        return
    if id(value) in seen:
        return
    seen.add(id(value))
    used: Iterable[Any] = ()
    if isinstance(value, tuple):  # lists and dicts may be caches, which change as trials run
        used = value
    elif isinstance(value, partial):
        used = [value.func, *value.args, *value.keywords, *value.keywords.values()]
    elif hasattr(value, "__wrapped__"):
        used = [value.__wrapped__]
    elif getattr(value, "__module__", None) != module:
        return
    elif isinstance(value, FunctionType):
        yield _text(value)
        names = sorted(_names(value.__code__) & value.__globals__.keys())
        used = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        used += inspect.getclosurevars(value).nonlocals.values()
        used += [value.__globals__[name] for name in names]
    elif isinstance(value, type):
        used = [item for name, item in vars(value).items() if name[:2] != "__" or callable(item)]
    else:
        used = [type(value), *getattr(value, "__dict__", {}).values()]
    for item in used:
        yield from _parts(item, module, seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)


def _text(function: FunctionType) -> str:
    """Its source less comments and layout; or its bytecode, if it was typed at a prompt."""
    try:
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(function))))
    except (OSError, SyntaxError):
        return _bytecode(function.__code__)


def _bytecode(code: CodeType) -> str:
    constants = [
        _bytecode(value) if isinstance(value, CodeType) else repr(value)
        for value in code.co_consts
        if not isinstance(value, frozenset)  # whose order varies
    ]
    return f"{code.co_code.hex()} {code.co_names} {constants}"
