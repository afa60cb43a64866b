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
from dataclasses import dataclass
from functools import partial
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from sdpclust.plugins import source
from sdpclust.plugins.loading import is_stand_in, plugin_modules
from sdpclust.plugins.modules import is_library, source_file, users_modules, with_packages
from sdpclust.plugins.registry import MODULE, Plugins
from sdpclust.plugins.survey import Survey
from sdpclust.support.paths import without_paths

_LONGEST_DOCSTRING = 1500
_SECRET = re.compile(r"key|token|secret|passw|credential", re.IGNORECASE)


@dataclass(frozen=True)
class Copy:
    """One function's.

    Attributes:
        files: By their paths within the copy.
        plugin: The one of those that `--plugin` needs. A script or a notebook gives none.
        absent: The user's modules that those import, and that it has no need of.
        left_out: The names of the user's other files, which an earlier release would have copied.
    """

    docstring: str
    files: dict[str, bytes]
    plugin: str
    absent: set[str]
    left_out: set[str]
    libraries: set[str]


def copies(functions: Plugins) -> dict[str, Copy]:
    """By owner. One's copy of a plugin file has the modules that any of them uses through it."""
    every, homes = functions.by_owner(), functions.homes
    if not every:
        return {}
    surveys = {owner: Survey(f, homes[owner], is_whole=True) for owner, f in every.items()}
    own, apart = set(users_modules()), scripts(surveys.values())
    plugins = {source_file(module): module.__name__ for module in plugin_modules()}
    # A plugin that only imports its functions needs the modules that register them.
    used = {home.scope.get("__name__", "") for home in homes.values()} | {*plugins.values()}
    used = used.union(*(survey.statements for survey in surveys.values()))
    used = {name for module in used for name in with_packages(module)} - apart
    found = {}
    for owner, survey in surveys.items():
        plugin = plugins.get(homes[owner].plugin, "")
        imported = imported_by({*survey.statements, plugin} & used & own, within=used)
        kept = sorted(filter(_file, imported & used & own))
        files = {_name(module): source.snapshot(_file(module)) for module in kept}
        if excerpt := _excerpt(survey, apart):
            files[f"{owner.replace(' ', '_')}.py"] = excerpt.encode(errors="replace")
        named = imported | _held_by(survey, apart)
        found[owner] = Copy(
            docstring=_docstring(every[owner]),
            files=files,
            plugin=plugin and _name(plugin),
            absent={m for m in named - used - apart if m in own or is_stand_in(m)},
            left_out={"notebook_cells.py", *map(_name, {"__main__", *own})} - files.keys(),
            libraries=survey.libraries | (imported - own),
        )
    return found


def _held_by(survey: Survey, scripts: Set[str]) -> set[str]:
    """The modules that its scripts have imported."""
    scopes = (scope for name, (scope, _) in survey.statements.items() if name in scripts)
    return {x.__name__ for scope in scopes for x in scope.values() if isinstance(x, ModuleType)}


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
            if name in own and (within is None or name in within):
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
