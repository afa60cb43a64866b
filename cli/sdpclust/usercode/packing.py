"""Pickling functions together with the user's modules that they use.

Pickle names an imported function, and leaves a worker to import it: from a file that may have been
edited since, or not at all if the worker has an older version loaded. So those modules are copied.
"""

from __future__ import annotations

import io
import marshal
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from sdpclust.usercode.modules import is_library

_CACHED = type(lru_cache(len))
_LEFT_BEHIND = ("__builtins__", "__loader__", "__spec__")


def pack(value: Any, copied: Iterable[ModuleType]) -> bytes:
    """A pickle that holds whatever it needs of the `copied` modules, and of `__main__`."""
    modules = {module.__name__: module for module in copied}
    with ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        file = io.BytesIO()
        _Pickler(file, modules).dump(value)
    return file.getvalue()


class Call:
    """Unpickles as what the function returns."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds `functools.cache`, and keeps a copied module's attributes its functions' globals."""

    def __init__(self, file: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self._copies = {}
        for name, module in modules.items():
            self._copies[name] = Call(_empty, name, module.__package__)
            self.globals_ref[id(vars(module))] = Call(vars, self._copies[name])

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value.__name__ in self._copies:
            state = {key: item for key, item in vars(value).items() if key not in _LEFT_BEHIND}
            return _same, (self._copies[value.__name__],), state, None, None, _fill
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CACHED) and not self._can_be_imported(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _can_be_imported(self, function: Any) -> bool:
        module = function.__module__
        is_named = getattr(sys.modules.get(module), function.__qualname__, None) is function
        return is_library(module) or (is_named and module not in ("__main__", *self._copies))


def _empty(name: str, package: str | None) -> ModuleType:
    module = ModuleType(name)
    module.__package__ = package  # for relative imports
    return module


def _same(module: ModuleType) -> ModuleType:
    return module


def _fill(module: ModuleType, state: dict[str, Any]) -> None:
    vars(module).update(state)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
