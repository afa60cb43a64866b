"""The statements and values that a user's function uses, and their one fingerprint.

A value counts by its contents. It counts by the statements that make it instead if we cannot see
inside it, if the function itself changes it, or if it comes from the clock or is a machine's path.
A library counts by its name alone.
"""

from __future__ import annotations

import ast
import dis
import inspect
import os
import re
import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from logging import Logger
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from sdpclust.plugins import Home, source
from sdpclust.plugins.data_files import read_by
from sdpclust.plugins.modules import (
    import_users,
    is_library,
    is_users_place,
    remember_users_modules,
)
from sdpclust.plugins.source import Scope, dotted, spelt
from sdpclust.support.files import short_hash

# A call that gives another value in another run, or on another machine.
_VARIES = re.compile(
    r"(time|perf_counter|monotonic)(_ns)?|strftime|now|today|getpid|uuid4|mk[sd]?temp|cpu_count"
    r"|gethostname"
)
_CHANGES = re.compile(r"append(left)?|extend|insert|add|update|setdefault|pop\w*|remove|clear")
# A call that changes a library's settings, such as `np.seterr` or `jax.config.update`.
_SETS = re.compile(r"set|config|seed|enable|use_")
_DESCRIPTORS = property, cached_property, staticmethod, classmethod
_SURVEYS: dict[int, Survey] = {}


def survey(function: Any, home: Home) -> Survey:
    """As it was when first asked for, since running the function may change what it holds."""
    if id(home) not in _SURVEYS:
        found = Survey(function, home)  # which learns what the function changes
        _SURVEYS[id(home)] = Survey(function, home, found.changed) if found.changed else found
    return _SURVEYS[id(home)]


def forget() -> None:
    _SURVEYS.clear()


class Survey:
    """Making one imports the user's modules that are imported only inside a function.

    Args:
        state: The names of the globals and attributes that the function changes as it runs.
        is_whole: Follow the statements behind every value, as a copy of the source must.

    Attributes:
        statements: All that were followed, by their module's name and with its globals.
        globals: The scope of each global that it uses, by that scope's id and the name.
        values: Each global that counts by its contents, by its module's name and its own.
        unseen: The modules with a function whose source is not to be had.
        files: The data files that the statements read.
    """

    def __init__(
        self, function: Any, home: Home, state: Set[str] = frozenset(), *, is_whole: bool = False
    ) -> None:
        self.statements: dict[str, tuple[Scope, list[ast.AST]]] = {}
        self.globals: dict[tuple[int, str], Scope] = {}
        self.values: dict[tuple[str, str], Any] = {}
        self.unseen: set[str] = set()
        self.files: set[Path] = set()
        self.libraries: set[str] = set()
        self.changed: set[str] = set()
        self._home, self._state, self._is_whole = home, state, is_whole
        self._texts: dict[str, list[str]] = defaultdict(list)
        self._seen: dict[int, tuple[Any, str, bool]] = {}
        self._open: set[int] = set()
        self._is_opaque = False
        remember_users_modules()
        self._add(
            "itself", function, home.scope, source.source_of(home.file).statement_at(home.line)
        )
        for scope, _ in self.statements.values():
            self._texts["a library's settings"] += map(spelt, self._settings(scope))

    @property
    def parts(self) -> dict[str, str]:
        """A hash for each name that it uses, so that a refusal can say which has changed."""
        return {
            name: short_hash(str(sorted(texts))) for name, texts in self._texts.items() if texts
        }

    @property
    def fingerprint(self) -> str:
        return short_hash(str(sorted(self.parts.items())))

    def _add(self, name: str, value: Any, scope: Scope, makers: list[ast.stmt]) -> bool:
        """Return whether its contents are all that counts."""
        outer, self._is_opaque = self._is_opaque, False
        varies = name in self._state or _varies(scope, makers)
        try:
            text = self._opaque() if varies and not callable(value) else self._text(value)
        except Exception:  # an object may refuse to be looked into, or be nested too deeply
            text = self._opaque()
        may_be_fitted = name != "itself" and hasattr(type(value), "get_params")
        is_plain, self._is_opaque = not (self._is_opaque or may_be_fitted), outer
        self._texts[name].append(text if is_plain else text + spelt(makers))
        if self._is_whole or not is_plain:
            self._note(scope, makers)
            self.files.update(read_by(scope, makers))
            if code := source.compiled(ast.fix_missing_locations(ast.Module(makers, []))):
                self._follow(code, scope)
        return is_plain

    def _note(self, scope: Scope, statements: Iterable[ast.AST]) -> None:
        self.statements.setdefault(scope.get("__name__", ""), (scope, []))[1].extend(statements)

    def _global(self, scope: Scope, name: str, named: Set[str] | None) -> None:
        """Of a module or a namespace, only the attributes that are `named` count."""
        value = scope[name]
        if isinstance(value, ModuleType):
            self._attributes(value, named)
        elif isinstance(value, Namespace) and named:
            for key in sorted(named & vars(value).keys()):
                if (text := f"{key}={self._text(vars(value)[key])}") not in self._texts[name]:
                    self._texts[name].append(text)
            return
        if (id(scope), name) not in self.globals:
            self.globals[id(scope), name] = scope
            self._note(scope, ())
            shown = value.__name__ if isinstance(value, ModuleType) else value
            if self._add(name, shown, scope, source.making(scope, name)):
                self.values[scope.get("__name__", ""), name] = value

    def _attributes(self, module: ModuleType, named: Set[str] | None) -> None:
        if is_library(module.__name__):
            self.libraries.add(module.__name__.partition(".")[0])
        elif id(module) not in self._open:
            self._open.add(id(module))
            own = {name for name in vars(module) if not name.startswith("__")}
            every = {name for name in own if not isinstance(vars(module)[name], ModuleType)}
            for name in sorted(every if named is None else own & named):
                self._global(vars(module), name, named)
            self._open.remove(id(module))

    def _follow(self, code: CodeType, scope: Scope) -> None:
        steps = [step for each in source.nested(code) for step in dis.get_instructions(each)]
        names = {name for each in source.nested(code) for name in each.co_names}
        read = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        for name in sorted(name for name in read & scope.keys() if not name.startswith("__")):
            # With no attribute named, it is passed on whole or looked into by a computed name.
            is_named = names & getattr(scope[name], "__dict__", {}).keys()
            self._global(scope, name, names if is_named else None)
        for module in import_users(steps, scope):
            self._attributes(module, names)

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
        if isinstance(value, list | tuple):
            return [*own_class, *value]
        if isinstance(value, Mapping | Set):  # whose order may vary from one process to the next
            items = value.items() if isinstance(value, Mapping) else value
            return [*own_class, *sorted(map(self._text, items))]
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, _DESCRIPTORS):
            return [getattr(value, key, None) for key in ("fget", "func", "__func__")]
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if "__wrapped__" in fields:
            return self._opaque(), fields["__wrapped__"], [*fields.get("registry", {}).values()]
        if hasattr(kind, "get_params"):
            return kind, _chosen_parameters(value)
        if own_class or isinstance(value, Namespace | SimpleNamespace):
            state = object.__getstate__(value)  # with __slots__, a pair
            parts: Any = state if isinstance(state, tuple) else [state]
            members = {key: item for part in parts for key, item in (part or {}).items()}
            return kind, {key: x for key, x in members.items() if self._is_given(kind, key)}
        return self._librarys(value)

    def _librarys(self, value: Any) -> Iterable[Any]:
        maker = value if hasattr(value, "__qualname__") and callable(value) else type(value)
        package = "numpy" if isinstance(value, np.ufunc) else str(maker.__module__).split(".")[0]
        self.libraries.add(package)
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
        return module == self._home.scope.get("__name__") or not is_library(module)

    def _is_given(self, kind: type, name: str) -> bool:
        return name not in self._state and not isinstance(getattr(kind, name, 0), cached_property)

    def _function(self, function: FunctionType) -> Iterable[Any]:
        code, scope = function.__code__, function.__globals__
        self._note(scope, nodes := source.definitions(code))
        if not nodes:
            self.unseen.add(scope.get("__name__", ""))
        if code.co_name not in ("__init__", "__post_init__"):
            self.changed |= {name for node in nodes for name in _changed_by(node)}
        self._follow(code, scope)
        parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        positional = reversed(parameters[: code.co_argcount])
        given = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
        given |= function.__kwdefaults__ or {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                given[name] = cell.cell_contents
        body = [spelt(node.body) for node in nodes] or source.bytecode(code)
        return (
            parameters,
            body,
            {n: self._opaque() if n in self._state else x for n, x in given.items()},
        )

    def _class(self, kind: type) -> Iterable[Any]:
        """Its statement has whatever a dataclass or a metaclass hides among its own members."""
        scope = getattr(sys.modules.get(kind.__module__), "__dict__", {})
        if scope.get(kind.__name__) is kind:
            self._global(scope, kind.__name__, None)
        written = spelt(source.making(scope, kind.__name__))
        members = [
            (name, member)
            for name, member in sorted(vars(kind).items())
            if self._is_given(type, name) and _is_written(name, member)
        ]
        return kind.__bases__, written, members

    def _settings(self, scope: Scope) -> Iterator[ast.stmt]:
        """The module's statements that set something in a library which the function uses."""
        libraries = self.libraries - {*sys.stdlib_module_names, "sdpclust"}
        for node in source.source_of(scope.get("__file__") or "").tree.body:
            match node:
                case ast.Expr(ast.Call() as target) | ast.Assign([ast.Attribute() as target]):
                    root = scope.get((names := dotted(target))[0])
                    home = getattr(root, "__module__", None) or getattr(root, "__name__", "")
                    is_set = isinstance(node, ast.Assign) or _SETS.search(".".join(names))
                    yield from [node] if is_set and str(home).split(".")[0] in libraries else []


def _is_written(name: str, member: Any) -> bool:
    """Whether a person put this in a class, unlike `__module__` or a dataclass's `__eq__`."""
    if not name.startswith("_") or isinstance(member, _DESCRIPTORS):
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


def _changed_by(function: ast.AST) -> Iterator[str]:
    """The globals, defaults and attributes that it assigns to or adds to, such as a cache."""
    nodes = list(ast.walk(function))
    outer = {name for n in nodes if isinstance(n, ast.Global | ast.Nonlocal) for name in n.names}
    stores = [n for n in nodes if isinstance(getattr(n, "ctx", None), ast.Store | ast.Del)]
    local = {n.id for n in stores if isinstance(n, ast.Name)} - outer
    calls = (n.func for n in nodes if isinstance(n, ast.Call))
    added_to = (
        f.value for f in calls if isinstance(f, ast.Attribute) and _CHANGES.fullmatch(f.attr)
    )
    return (names[-1] for names in map(dotted, (*stores, *added_to)) if names[0] not in local)


def _varies(scope: Scope, makers: list[ast.stmt], depth: int = 3) -> bool:
    """Whether an assignment takes it from the clock or the like, perhaps through other globals."""
    nodes = [n for each in makers if isinstance(each, ast.Assign) for n in ast.walk(each.value)]
    names = {n.id for n in nodes if isinstance(n, ast.Name) and depth}
    return any(_VARIES.fullmatch(dotted(n)[-1]) for n in nodes if isinstance(n, ast.Call)) or any(
        _varies(scope, source.making(scope, name), depth - 1) for name in names
    )
