"""Running the files that `--plugin` names, for the length of a command."""

from __future__ import annotations

import linecache
import re
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from sdpclust.plugins import source
from sdpclust.plugins.modules import remember_users_modules, source_file, users_modules
from sdpclust.plugins.registry import MODULE, Plugins, active, using
from sdpclust.support.errors import InputError
from sdpclust.support.files import read_bytes

# Beside a folder's copy of a plugin, this names the modules that it imports but has no need of.
NOT_COPIED = "not-copied.txt"


@contextmanager
def loaded(
    paths: Sequence[Path], texts: Mapping[Path, bytes] | None = None
) -> Iterator[dict[Path, Plugins]]:
    """Keep what each file registers. `texts` stand in for the files' present contents."""
    files = {path.resolve(): path for path in paths}
    texts = texts or {file: read_bytes(path) for file, path in files.items()}
    plugins, by_file, start = active() | Plugins(), {}, Path.cwd()
    with _imports_undone(files):
        with chdir(start):
            for file, path in files.items():
                by_file[path] = found = _run(path, file, texts[file], files.keys() - {file})
                if twice := found.homes.keys() & plugins.homes:
                    name = min(twice).split()[1]
                    raise InputError(f"{path}: another plugin defines `{name}` too. Rename one.")
                plugins |= found
            plugins = plugins if Path.cwd() == start else replace(plugins, directory=Path.cwd())
        with using(plugins):
            yield by_file


@contextmanager
def _imports_undone(files: Mapping[Path, Path]) -> Iterator[None]:
    """So that the next command in this process reads every file again.

    No bytecode is cached meanwhile, since Python would trust it after an edit in the same second.
    """
    known, before = set(sys.modules), (sys.path[:], sys.meta_path[:], sys.dont_write_bytecode)
    sys.meta_path += [_StandIns(file.with_name(NOT_COPIED)) for file in files]
    sys.dont_write_bytecode |= bool(files)
    try:
        yield
    finally:
        if files:
            ours = users_modules().keys() | {module.__name__ for module in plugin_modules()}
            for name in (ours | set(filter(is_stand_in, [*sys.modules]))) - known:
                linecache.cache.pop(source_file(sys.modules.pop(name)), None)
            sys.path[:], sys.meta_path[:], sys.dont_write_bytecode = before


def _run(path: Path, file: Path, text: bytes, others: set[Path]) -> Plugins:
    """The file is a module, as libraries that look a function's module up expect."""
    module = ModuleType(MODULE + re.sub(r"\W", "_", file.stem))
    while module.__name__ in sys.modules:
        module.__name__ += "_"
    sys.modules[module.__name__] = module
    sys.path.append(str(file.parent))  # so that it can import its neighbours
    try:
        with using(found := Plugins()):
            source.run_as(str(file), text, vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        numbers = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = numbers[-1] if numbers else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else path
        if isinstance(error, InputError):
            raise InputError(f"{place}: {error}") from None
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct the file.") from None
    finally:
        remember_users_modules()
        refuse_namesakes()
    # A plugin file that another one imports runs twice, and only its own run counts.
    found = found.only(
        o for o, home in found.homes.items() if Path(home.file).resolve() not in others
    )
    if not found.homes:
        raise InputError(
            f"{path}: this defines no plugin. Put @sdpclust.method above your function, "
            "or @sdpclust.relaxation, @sdpclust.model, @sdpclust.metric or @sdpclust.distribution."
        )
    return found


def plugin_modules() -> list[ModuleType]:
    return [module for name, module in sys.modules.copy().items() if name.startswith(MODULE)]


def refuse_namesakes() -> None:
    """Python keeps one module of each name, so two plugins cannot each have their own."""
    if len(plugins := plugin_modules()) < 2:
        return
    folders = [Path(str(plugin.__file__)).parent for plugin in plugins]
    places = [path for path in sys.path if any(map(Path(path).resolve().is_relative_to, folders))]
    for name, module in users_modules().items():
        *packages, last = name.split(".")
        specs = (PathFinder.find_spec(last, [str(Path(place, *packages))]) for place in places)
        for other in (spec.origin for spec in specs if spec and source_file(module)):
            ours = source_file(module)
            if other not in (None, ours) and source.snapshot(ours) != Path(other).read_bytes():
                raise InputError(
                    f"{ours} and {other} are both the module `{name}`, so two plugins would share "
                    "one of them. Rename one, or sweep each plugin by itself."
                )


def is_stand_in(name: str) -> bool:
    return isinstance(getattr(sys.modules.get(name), "__loader__", None), _StandIns)


@dataclass(frozen=True)
class _StandIns(Loader):
    """A last resort for imports, so that a folder's copy loads without what it left out."""

    listing: Path

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        with suppress(OSError):
            if name in self.listing.read_text("utf-8").splitlines():
                return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        def refuse(*_: Any, **__: Any) -> NoReturn:
            raise InputError(f"`{module.__name__}` is in {NOT_COPIED}. Put your own beside that.")

        def stand_in(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            return refuse

        vars(module)["__getattr__"] = stand_in
