"""The code that a folder keeps of users' functions.

A plugin file or a module that they use is kept whole. Of a script or a notebook, which may hold
anything, only their definitions are.
"""

from __future__ import annotations

import ast
import inspect
import os
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from sdpclust.plugins import MODULE, Plugins, source
from sdpclust.plugins.loading import is_stand_in, plugin_modules
from sdpclust.plugins.modules import is_library, source_file, users_modules, with_packages
from sdpclust.plugins.survey import Survey
from sdpclust.support.paths import without_paths

_LONGEST_DOCSTRING = 1500
_SECRET = re.compile(r"key|token|secret|passw|credential", re.IGNORECASE)


@dataclass
class Copy:
    """One function's.

    Attributes:
        files: By their paths within the copy.
        plugin: The one of those that `--plugin` needs. A script or a notebook gives none.
        absent: The user's modules that those import, and that it has no need of.
        left_out: The names of all the user's files that are loaded and not copied.
    """

    docstring: str
    files: dict[str, bytes] = field(default_factory=dict)
    plugin: str = ""
    absent: set[str] = field(default_factory=set)
    left_out: set[str] = field(default_factory=set)
    libraries: set[str] = field(default_factory=set)


def copies(functions: Plugins) -> dict[str, Copy]:
    """By owner. One's copy of a plugin file has the modules that any of them uses through it."""
    every = functions.by_owner()
    surveys = {o: Survey(f, functions.homes[o], is_whole=True) for o, f in every.items()}
    apart = scripts(surveys.values())
    # A plugin that only imports its functions needs the modules that register them.
    used = {home.scope.get("__name__", "") for home in functions.homes.values()}
    used = used.union(*(survey.statements for survey in surveys.values()))
    used = {name for module in used for name in with_packages(module)}
    plugins = {source_file(module): module.__name__ for module in plugin_modules()}
    found = {}
    for owner, survey in surveys.items():
        found[owner] = copy = Copy(_docstring(every[owner]), libraries=survey.libraries)
        plugin = functions.homes[owner].plugin
        whole = ({*survey.statements, plugins.get(plugin, "")} & users_modules().keys()) - apart
        imported = imported_by(whole, within=used)
        kept = imported & (used | whole) & users_modules().keys()
        copy.libraries |= imported - users_modules().keys()
        copy.files = {_name(m): source.snapshot(_file(m)) for m in sorted(kept - apart) if _file(m)}
        copy.plugin = _name(plugins[plugin]) if plugin else ""
        copy.absent = {m for m in imported - kept if m in users_modules() or is_stand_in(m)}
        if excerpt := _excerpt(survey, apart):
            held = (
                x
                for name in apart & survey.statements.keys()
                for x in survey.statements[name][0].values()
            )
            beside = {module.__name__ for module in held if isinstance(module, ModuleType)}
            copy.absent |= (beside & users_modules().keys()) - kept - apart
            copy.files[f"{owner.replace(' ', '_')}.py"] = excerpt.encode(errors="replace")
            copy.left_out = {"notebook_cells.py", *map(_name, sys.modules.keys() & apart)}
        copy.left_out |= set(map(_name, users_modules())) - copy.files.keys()
    return found


def scripts(surveys: Iterable[Survey]) -> set[str]:
    """The modules that cannot be run again: they are calling us, or their source is gone."""
    calling = {str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(None)}
    files = {name for name, module in users_modules().items() if source_file(module)}
    found = {"__main__", *(calling & files)}
    for survey in surveys:
        found |= survey.unseen | (survey.statements.keys() - files)
    return {name for name in found if not name.startswith(MODULE)}


def imported_by(modules: Set[str], within: Set[str] | None = None) -> set[str]:
    """These, and every name that they import. Only the user's own are looked into."""
    own, found = users_modules(), set[str]()
    waiting = [name for module in modules for name in with_packages(module)]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if name in own and (within is None or name in within or name in modules):
                waiting += _imports(_file(name), own[name].__package__)
    return found


def _imports(file: str, package: str | None) -> Iterator[str]:
    """Each name that may be a module which it imports, with the packages that hold that."""
    for node in ast.walk(source.source_of(file).tree):
        start = ""
        if isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                start = resolve_name("." * node.level + (node.module or ""), package) + "."
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            yield from with_packages(start + alias.name)


def _file(module: str) -> str:
    return source_file(sys.modules[module])


def _name(module: str) -> str:
    """Its path within the copy, where an import would look for it."""
    file = Path(_file(module))
    if module.startswith(MODULE):  # whose name ends in _ if another plugin's file has its name
        return f"{file.stem}{'_' * (len(module) - len(MODULE + file.stem))}.py"
    return "/".join([*filter(None, (sys.modules[module].__package__ or "").split(".")), file.name])


def _excerpt(survey: Survey, scripts: Set[str]) -> str:
    """Its statements that are in scripts."""
    nodes = [
        node for name, (_, own) in survey.statements.items() if name in scripts for node in own
    ]
    inner = {id(part) for node in nodes for part in ast.walk(node) if part is not node}
    outer = [node for node in nodes if id(node) not in inner]
    outer.sort(key=lambda node: not isinstance(node, ast.Import | ast.ImportFrom))
    texts = dict.fromkeys(ast.unparse(redacted(node)) for node in outer)
    return "".join(f"{text}\n\n" for text in texts).removesuffix("\n")


def redacted(statement: ast.AST) -> ast.AST:
    """Without the machine's folders, or any text under a name such as TOKEN, though it is used."""
    for node in ast.walk(statement := deepcopy(statement)):
        pairs: Iterable[tuple[Any, Any]] = ()
        match node:
            case ast.Constant(str(text)) if os.path.isabs(text):  # noqa: PTH117
                node.value = without_paths(text)
            case (
                ast.Assign([name], value) | ast.AnnAssign(name, _, value) | ast.keyword(name, value)
            ):
                pairs = [(name, value)]
            case ast.Dict(keys, values):
                pairs = zip(keys, values, strict=True)
            case ast.arguments():
                pairs = zip(node.args[::-1], node.defaults[::-1], strict=False)
        for name, value in (
            pair for pair in pairs if all(pair) and type(pair[1]) is not ast.Lambda
        ):
            if _SECRET.search(name if isinstance(name, str) else ast.unparse(name)):
                for part in (p for p in ast.walk(value) if isinstance(getattr(p, "value", 0), str)):
                    vars(part)["value"] = "not copied"
    return statement


def _docstring(function: Any) -> str:
    """A library's is its manual, of which the first paragraph is enough."""
    function = function.func if isinstance(function, partial) else function
    text = inspect.cleandoc(function.__doc__) if isinstance(function.__doc__, str) else ""
    text = text.split("\n\n")[0] if is_library(getattr(function, "__module__", None)) else text
    return text if len(text) <= _LONGEST_DOCSTRING else f"{text[:_LONGEST_DOCSTRING]}…"
