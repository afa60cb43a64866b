"""Pickling functions from a script or a notebook, with the settings that we can carry over."""

from __future__ import annotations

import io
import linecache
import marshal
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Set
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial, singledispatch, singledispatchmethod
from importlib import import_module
from pkgutil import resolve_name
from types import CodeType, FunctionType
from typing import Any

import cloudpickle
import numpy as np

from sdpclust.plugins.modules import is_library
from sdpclust.plugins.registry import Plugins
from sdpclust.plugins.survey import survey
from sdpclust.support.errors import InputError

_CVXPY_IDS, _LOCK = "cvxpy.lin_ops.lin_utils", threading.Lock()
_CACHED, _DISPATCHER = type(lru_cache(len)), getattr(singledispatch(len), "__code__", None)
# For the libraries whose settings can change a result: the call that repeats this process's.
_SETTINGS: dict[str, Callable[[Any], Call]] = {
    "numpy": lambda _: Call(partial(np.seterr, **np.geterr())),
    "sklearn": lambda sklearn: Call(partial(sklearn.set_config, **sklearn.get_config())),
    "torch": lambda torch: Call(torch.set_default_dtype, torch.get_default_dtype()),
    "jax": lambda jax: Call(
        _call, "jax:config.update", "jax_enable_x64", jax.config.jax_enable_x64
    ),
}


class Call:
    """Unpickles as what the function returns."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


def pack(functions: Plugins, scripts: Set[str]) -> bytes:
    """A pickle of the functions, with all that they need of the `scripts`.

    A script may have changed a value in a module that the worker runs afresh, so those come too.
    """
    surveys = [survey(f, functions.homes[owner]) for owner, f in functions.by_owner().items()]
    used = [(scope, name) for each in surveys for (_, name), scope in each.globals.items()]
    stuck = [(scope, name) for scope, name in used if not _can_be_sent(scope[name], scripts)]
    values = {
        (scope["__name__"], name): scope[name]
        for scope, name in used
        if scope.get("__name__", "") not in scripts
        and not any(s is scope and n == name for s, n in stuck)
    }
    homes = {
        owner: replace(home, scope={"__file__": home.scope.get("__file__")}, local={})
        for owner, home in functions.homes.items()
    }
    try:
        packed = _dumps((values, replace(functions, homes=homes)), scripts)
    except Exception as error:
        names = ", ".join(owner.split()[1] for owner in homes)
        stuck.sort(key=lambda pair: callable(pair[0][pair[1]]))  # which may only use the culprit
        own = (f"`{name}`" for scope, name in stuck if scope.get("__name__", "") in scripts)
        culprit = next(own, "something that it uses")
        raise InputError(
            f"{names} cannot be sent to workers, because of {culprit} ({error}). Create that "
            "inside the function, move both to a module, or use --jobs 1 and no timeout."
        ) from None
    # Code that is in no file, as in a notebook, has no time. Tracebacks need its lines.
    cells = ((name, entry) for name, entry in dict(linecache.cache).items() if len(entry) == 4)
    lines = {name: each for name, each in cells if each[1] is None and os.fsencode(name) in packed}
    settings = [
        repeat(sys.modules[name]) for name, repeat in _SETTINGS.items() if name in sys.modules
    ]
    filters = [each for each in warnings.filters if is_library(each[2].__module__)]
    contents = Call(_loads_after, _next_id(), packed) if _next_id() else Call(pickle.loads, packed)
    return bytes(cloudpickle.dumps(Call(_unpack, settings, contents, filters, lines)))


def _unpack(_settings: Any, contents: Any, filters: list[Any], lines: dict[str, Any]) -> Any:
    values, functions = contents
    for (module, name), value in values.items():
        setattr(import_module(module), name, value)
    warnings.resetwarnings()
    warnings.filters += filters  # type: ignore[operator]
    linecache.cache.update(lines)
    return functions


def _call(name: str, *arguments: Any) -> None:
    resolve_name(name)(*arguments)


def _can_be_sent(value: Any, scripts: Set[str]) -> bool:
    with suppress(Exception):
        return isinstance(value, np.ndarray) or bool(_dumps(value, scripts))
    return False


def _dumps(value: Any, scripts: Set[str]) -> bytes:
    with ExitStack() as stack:
        for name in (sys.modules.keys() & scripts) - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Pickler(file := io.BytesIO(), scripts).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds `functools`' wrappers, which cloudpickle cannot copy."""

    def __init__(self, file: io.BytesIO, scripts: Set[str]) -> None:
        super().__init__(file)
        self._scripts = scripts

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CACHED) and value.__module__ in self._scripts:
            return _cached, (value.__wrapped__, value.cache_parameters())
        if type(value) is cached_property:  # which holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is singledispatchmethod:
            return singledispatchmethod, (value.func,), {"dispatcher": value.dispatcher}
        if isinstance(value, FunctionType) and value.__module__ in self._scripts:
            if value.__code__ is _DISPATCHER:
                registry = dict(vars(value)["registry"])
                return singledispatch, (registry[object],), registry, None, None, _register
            _settle_annotations(value)
        if type(value).__name__ == "ForwardRef" and is_library(type(value).__module__):
            return str, (value.__forward_arg__,)  # less the scope that it may hold
        return super().reducer_override(value)


def _register(dispatcher: Any, registry: dict[type, Callable[..., Any]]) -> None:
    for kind, function in registry.items():
        dispatcher.register(kind, function)


def _settle_annotations(function: FunctionType) -> None:
    """From Python 3.14 reading them runs them. Any that cannot be run are kept as text."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format, get_annotations

        try:
            get_annotations(function)
        except Exception:
            function.__annotations__ = get_annotations(function, format=Format.STRING)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _next_id() -> int:
    """The number that CVXPY will give its next variable or constraint. 0 if it is not in use."""
    return int(sys.modules[_CVXPY_IDS].ID_COUNTER.count) if _CVXPY_IDS in sys.modules else 0


def _loads_after(first_free_id: int, packed: bytes) -> Any:
    """CVXPY tells its objects apart by number, and each process counts from 1.

    So a worker's new variables would be taken for those that came in the pickle.
    """
    counter = import_module(_CVXPY_IDS).ID_COUNTER
    with _LOCK:
        counter.count = max(counter.count, first_free_id)
    return pickle.loads(packed)
