"""The statements and values that a user's function uses, and their one fingerprint.

A value counts by its contents. It counts by the statements that make it instead if we cannot see
inside it, if it is a cache, or if it comes from the clock or is a machine's path. A library counts
by its name alone.
"""

from __future__ import annotations

import ast
import inspect
import os
import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from logging import Logger
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, NoneType, SimpleNamespace
from typing import Any

import numpy as np

from sdpclust.plugins import source
from sdpclust.plugins.data_files import read_by
from sdpclust.plugins.generators import KINDS, Kept
from sdpclust.plugins.modules import (
    import_users,
    is_library,
    is_users_place,
    remember_users_modules,
)
from sdpclust.plugins.registry import Home, active
from sdpclust.plugins.source import Scope, spelt
from sdpclust.support.files import short_hash

_DESCRIPTORS = property, cached_property, staticmethod, classmethod
_NAMESPACES, _CACHES = (Namespace, SimpleNamespace), (dict, list, set, Number, NoneType)
_SURVEYS: dict[int, Survey] = {}
# For each part that trials in this process have changed: its hash before, by its name and hash now.
_BEFORE: dict[tuple[str, str], str] = {}


def survey(function: Any, home: Home) -> Survey:
    """As it was when first asked for, since running the function may change what it holds."""
    if id(home) not in _SURVEYS:
        found = Survey(function, home)  # which learns what its caches are
        _SURVEYS[id(home)] = Survey(function, home, found.filled) if found.filled else found
    return _SURVEYS[id(home)]


def kept_generators(method: str) -> list[Kept]:
    if (solver := active().methods.get(method)) is None:
        return []
    return survey(solver.function, active().homes[f"method {method}"]).generators


def forget() -> None:
    _SURVEYS.clear()


def excuse_changes() -> None:
    """After a sweep: whatever the functions have done to their own values is no edit."""
    for before in list(_SURVEYS.values()):
        after = Survey(before.function, before.home, before.filled).hashes
        _BEFORE.update({(name, text): before.parts.get(name, "") for name, text in after.items()})


class Survey:
    """Making one imports the user's modules that are imported only inside a function.

    Args:
        filled: The names that the function is known to fill as it runs.
        is_whole: Follow the statements behind every value, as a copy of the source must.

    Attributes:
        parts: A hash for each name that it uses, so that a refusal can say which has changed.
        statements: All that were followed, by their module's name and with its globals.
        globals: The scope of each global that it uses, by that scope's id and the name.
        caches: Those of the globals that keep something from one trial for the next.
        unseen: The modules with a function whose source is not to be had.
        files: The data files that the statements read.
    """

    def __init__(
        self, function: Any, home: Home, filled: Set[str] = frozenset(), *, is_whole: bool = False
    ) -> None:
        self.function, self.home, self.filled = function, home, set(filled)
        self.statements: dict[str, tuple[Scope, list[ast.AST]]] = {}
        self.globals: dict[tuple[int, str], Scope] = {}
        self.caches: set[str] = set()
        self.unseen: set[str] = set()
        self.files: set[Path] = set()
        self.libraries: set[str] = set()
        self.generators: list[Kept] = []
        self._known_filled, self._is_whole, self._is_opaque = filled, is_whole, False
        self._texts: dict[str, set[str]] = defaultdict(set)
        self._seen: dict[int, tuple[Any, str, bool]] = {}
        self._visited: set[tuple[object, ...]] = set()
        self._constants: set[Any] = set()
        remember_users_modules()
        makers = source.source_of(home.file).registration(home.line)
        self._add("itself", function, home.scope, makers)
        libraries = self.libraries - {*sys.stdlib_module_names, "sdpclust"}
        for scope, _ in self.statements.values():
            for line in source.settings(scope, libraries, self._constants):
                self._texts["a library's settings"].add(spelt(line))
        self.hashes = {name: short_hash(str(sorted(each))) for name, each in self._texts.items()}
        parts = {name: _BEFORE.get((name, text), text) for name, text in self.hashes.items()}
        self.parts = {name: text for name, text in parts.items() if text}
        self.fingerprint = short_hash(str(sorted(self.parts.items())))

    def _add(self, name: str, value: Any, scope: Scope, makers: list[ast.stmt]) -> None:
        outer, self._is_opaque = self._is_opaque, False
        is_cache = name in self._known_filled and isinstance(value, _CACHES)
        is_passing = isinstance(value, Number | str | Path) and source.varies(scope, makers)
        try:
            text = self._opaque() if is_cache or is_passing else self._text(value)
        except Exception:  # an object may refuse to be looked into, or be nested too deeply
            text = self._opaque()
        may_be_fitted = name != "itself" and hasattr(type(value), "get_params")
        is_plain, self._is_opaque = not (self._is_opaque or may_be_fitted), outer
        self._texts[name].add(text if is_plain else text + spelt(makers))
        self.caches |= {name} if is_cache or hasattr(type(value), "cache_clear") else set()
        if self._is_whole or not is_plain:
            self._note(scope, makers)
            self.files.update(() if is_cache else read_by(scope, makers))
            if code := source.compiled(ast.Module(makers, [])):
                self._follow(code, scope, makers)
                local = self.home.local if name == "itself" else {}
                for each in sorted(source.names_read(source.steps_of(code)) & local.keys()):
                    used = self._narrowed(local[each], source.keys_read(each, makers))
                    self._add(each, used, scope, [])

    def _note(self, scope: Scope, statements: Iterable[ast.AST]) -> None:
        self.statements.setdefault(scope.get("__name__", ""), (scope, []))[1].extend(statements)

    def _follow(self, code: CodeType, scope: Scope, statements: Sequence[ast.AST]) -> None:
        steps = source.steps_of(code)
        names = frozenset(name for each in source.nested(code) for name in each.co_names)
        self._constants |= {step.argval for step in steps if step.opname == "LOAD_CONST"}
        for name in sorted(n for n in source.names_read(steps) & scope.keys() if n[:2] != "__"):
            if isinstance(module := scope[name], ModuleType):
                # With no attribute named, it is passed on whole or looked into by a computed name.
                self._attributes(module, names if names & vars(module).keys() else None)
            self._global(scope, name, source.keys_read(name, statements))
        for module in import_users(steps, scope):
            self._attributes(module, names)

    def _global(self, scope: Scope, name: str, keys: Set[str] = frozenset()) -> None:
        value = scope[name]
        value = value.__name__ if isinstance(value, ModuleType) else self._narrowed(value, keys)
        if (visit := (id(scope), name, value is scope[name] or keys)) not in self._visited:
            self._visited.add(visit)
            self.globals[id(scope), name] = scope
            self._note(scope, ())
            self._add(name, value, scope, source.making(scope, name))

    def _attributes(self, module: ModuleType, named: Set[str] | None) -> None:
        """Those that are `named`, or else all but the modules that it imports."""
        if is_library(module.__name__):
            self.libraries.add(module.__name__.partition(".")[0])
        elif (visit := (id(module), named)) not in self._visited:
            self._visited.add(visit)
            for name, value in sorted(vars(module).items()):
                is_module = isinstance(value, ModuleType)
                if name[:2] != "__" and (not is_module if named is None else name in named):
                    if is_module:
                        self._attributes(value, named)
                    self._global(vars(module), name)

    def _narrowed(self, value: Any, keys: Set[str]) -> Any:
        """Of a table of options, such as a script's arguments, only those that are read."""
        table = value if type(value) is dict else {}
        if self._is_own(type(value).__module__) or isinstance(value, _NAMESPACES):
            table = getattr(value, "__dict__", {})
        if not keys or keys - table.keys():
            return value
        return [(key, table[key]) for key in sorted(keys, key=str)]

    def _opaque(self, text: str = "") -> str:
        self._is_opaque = True
        return text

    def _text(self, value: Any) -> str:
        """The value's contents, the same in any process and on any machine."""
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, Enum):
            return f"{value.name}={self._text(value.value)}"
        if isinstance(value, float):  # another processor may round its last digits differently
            return f"{value:.12g}"
        if isinstance(value, str | Path) and (path := Path(value)).is_absolute() and path.name:
            return self._opaque(path.name if path.suffix not in ("", ".py") else "")
        if isinstance(value, Number | str | bytes | Path | range | slice | None):
            return ascii(value.as_posix() if isinstance(value, Path) else value)
        if isinstance(value, Logger) or value is os.environ:
            return ""
        if id(value) not in self._seen:  # holding each object keeps its id from being reused
            self._seen[id(value)] = value, "itself", False
            outer, self._is_opaque = self._is_opaque, False
            text = short_hash(str([self._text(part) for part in self._inside(value)]))
            self._seen[id(value)], self._is_opaque = (value, text, self._is_opaque), outer
        _, text, is_opaque = self._seen[id(value)]
        return self._opaque(text) if is_opaque else text

    def _inside(self, value: Any) -> Iterable[Any]:
        """The simpler values that make this one up."""
        kind, fields = type(value), getattr(value, "__dict__", {})
        own_class = [kind] if self._is_own(kind.__module__) else []
        if isinstance(value, FunctionType) and self._is_own(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, type) and self._is_own(value.__module__):
            return self._class(value)
        if isinstance(value, ModuleType):
            self._attributes(value, None)
            return [value.__name__]
        if isinstance(value, Mapping | list | tuple):
            return [*own_class, *(value.items() if isinstance(value, Mapping) else value)]
        if isinstance(value, Set):
            return sorted(map(self._text, value))
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, _DESCRIPTORS):
            return [getattr(value, key, None) for key in ("fget", "func", "__func__")]
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if "__wrapped__" in fields:
            return self._opaque(), fields["__wrapped__"], [*fields.get("registry", {}).values()]
        if hasattr(kind, "get_params"):
            is_fitted = any(name.endswith("_") for name in fields)
            return kind, _chosen_parameters(value), self._opaque() if is_fitted else ""
        if own_class or isinstance(value, _NAMESPACES):
            state = object.__getstate__(value)  # with __slots__, a pair
            parts: Any = state if isinstance(state, tuple) else [state]
            members = {key: item for part in parts for key, item in (part or {}).items()}
            kept = {key for key in members if type(getattr(kind, key, None)) is cached_property}
            return kind, [pair for pair in members.items() if pair[0] not in kept]
        return self._librarys(value)

    def _librarys(self, value: Any) -> Iterable[Any]:
        maker = value if hasattr(value, "__qualname__") and callable(value) else type(value)
        package = "numpy" if isinstance(value, np.ufunc) else str(maker.__module__).split(".")[0]
        self.libraries.add(package)
        self.generators += [Kept(value)] if isinstance(value, KINDS) else []
        if hasattr(type(value), "tocoo"):  # a sparse matrix
            return value.shape, value.tocoo().coords, value.tocoo().data
        if hasattr(value, "__array__") and not isinstance(value, type):
            with suppress(Exception), np.errstate(over="ignore"):  # a tensor may refuse
                A = np.asarray(value)
                A = A.astype("<f4") if A.dtype.kind == "f" else A
                labels = [list(axis) for axis in getattr(value, "axes", ())]
                return A.shape, labels, A.tolist() if A.dtype.hasobject else short_hash(A.tobytes())
        is_bound = not isinstance(getattr(value, "__self__", sys), ModuleType | None)
        if isinstance(value, np.ufunc) or (maker is value and not is_bound):
            return package, value.__name__, "<" in maker.__qualname__ and self._opaque()
        return [self._opaque()]

    def _is_own(self, module: object) -> bool:
        """The module that registered it counts even if it is installed."""
        return module == self.home.scope.get("__name__") or not is_library(module)

    def _function(self, function: FunctionType) -> Iterable[Any]:
        code, scope = function.__code__, function.__globals__
        self._note(scope, nodes := source.definitions(code))
        if not nodes:
            self.unseen.add(scope.get("__name__", ""))
        names = {name for each in source.nested(code) for name in each.co_names}
        self.filled |= names.intersection(source.caches(nodes))
        self._follow(code, scope, nodes)
        parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        given = [function.__defaults__, function.__kwdefaults__]
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                given.append(self._narrowed(cell.cell_contents, source.keys_read(name, nodes)))
        return parameters, [spelt(node.body) for node in nodes] or source.bytecode(code), given

    def _class(self, kind: type) -> Iterable[Any]:
        """Its statement has whatever a dataclass or a metaclass hides among its own members."""
        scope = getattr(sys.modules.get(kind.__module__), "__dict__", {})
        if scope.get(kind.__name__) is kind:
            self._global(scope, kind.__name__)
        written = spelt(source.making(scope, kind.__name__))
        members = [pair for pair in sorted(vars(kind).items()) if _is_written(*pair)]
        return kind.__bases__, written, members


def _is_written(name: str, member: Any) -> bool:
    """Whether a person put this in a class, unlike `__module__` or a dataclass's `__eq__`."""
    if not (name.startswith("_") and name.endswith("_")):
        return True
    file = getattr(getattr(member, "__code__", None), "co_filename", "<string>")
    return file != "<string>" and is_users_place(file) and not name.startswith("__annotate")


def _chosen_parameters(estimator: Any) -> dict[str, Any]:
    """Less any that a library's estimator has at their defaults, since it may gain more."""
    chosen = dict(estimator.get_params(deep=False))
    if is_library(type(estimator).__module__):
        for name, p in inspect.signature(type(estimator)).parameters.items():
            if name in chosen and repr(chosen[name]) == repr(p.default):
                del chosen[name]
    return chosen
