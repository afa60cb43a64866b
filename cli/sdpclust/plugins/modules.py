"""Telling the modules that a user may be editing from those that are installed."""

from __future__ import annotations

import dis
import os
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType

from sdpclust.plugins import source

_PACKAGES = {"site-packages", "dist-packages"}


def is_library(name: object) -> bool:
    """Whether the module of this name is loaded here, and is installed or part of Python."""
    module = sys.modules.get(str(name))
    return module is not None and name != "__main__" and not is_users_place(_place(module))


def users_modules() -> dict[str, ModuleType]:
    return {
        name: module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and is_users_place(_place(module))
        and vars(module).get("__name__") == name != "__main__"
    }


def source_file(module: ModuleType) -> str:
    """Empty for a compiled module, or for a folder with no `__init__.py`."""
    file = vars(module).get("__file__") or ""
    return file if file.endswith(".py") else ""


def remember_users_modules() -> None:
    for module in filter(source_file, users_modules().values()):
        source.remember(source_file(module), module.__spec__)


def import_users(steps: Sequence[dis.Instruction], scope: source.Scope) -> Iterator[ModuleType]:
    """Run the import statements that name the user's own modules, and yield those modules."""
    steps = [step for step in steps if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        names = []
        with suppress(Exception, SystemExit):  # the trial that gets there will report it
            name = resolve_name("." * level.argval + step.argval, scope.get("__package__"))
            names = with_packages(name)
            if _is_users_package(names[0]):
                __import__(name, fromlist=members.argval)
                remember_users_modules()
        yield from (sys.modules[n] for n in names if n in sys.modules and not is_library(n))


def with_packages(name: str) -> list[str]:
    words = name.split(".")
    return [".".join(words[: end + 1]) for end in range(len(words))]


def _is_users_package(name: str) -> bool:
    if name in sys.modules:
        return name != "__main__" and not is_library(name)
    spec = find_spec(name)
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(map(is_users_place, places))


def _place(module: object) -> str | None:
    attributes = getattr(module, "__dict__", {})
    place = attributes.get("__file__") or next(iter(attributes.get("__path__") or ()), None)
    return place if isinstance(place, str) else None


@cache
def is_users_place(place: str | None) -> bool:
    if place in (None, "built-in", "frozen"):
        return False
    path = Path(str(place)).resolve()
    return not (_PACKAGES & set(path.parts) or str(path).startswith(_roots()))


@cache
def _roots() -> tuple[str, ...]:
    roots = (*map(sysconfig.get_path, ("stdlib", "platstdlib")), str(Path(__file__).parents[1]))
    return tuple(os.path.realpath(root) + os.sep for root in roots)
