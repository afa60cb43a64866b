"""The users' functions that this program knows, by name.

Code gets here only from the calling program or `--plugin`. A config or a results folder holds
names, which are looked up in these tables and never imported.
"""

from __future__ import annotations

import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from sdpclust.plugins import source
from sdpclust.plugins.modules import remember_users_modules
from sdpclust.support.errors import InputError

# A name goes into configs, CSV cells and folder names.
NAME = re.compile(r"[^\W\d_]\w{0,59}")
# A plugin file is a module whose name starts with this.
MODULE = "sdpclust_plugin_"
KINDS = "methods", "distributions", "models", "metrics"


class Record:
    """A dataclass with a `function` and what the runner knows of it: a Solver, or a Model."""

    function: Any

    def __reduce__(self: Any) -> tuple[Any, ...]:
        """Pickle this without its binding, whose annotations may not pickle."""
        return type(self), tuple(getattr(self, each.name) for each in fields(self))


@dataclass(frozen=True)
class Home:
    """The line that registered a function, and the plugin file that was being run, if any.

    `local` has the variables of the function that this line is in. `options` are those of the
    decorator that change no row, and so are in no fingerprint.
    """

    scope: source.Scope
    file: str
    line: int
    plugin: str
    local: source.Scope = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Plugins:
    """Functions, or their records, by their lower-case names.

    Attributes:
        homes: By words such as 'method mine'.
        directory: Where the functions run, if a plugin file changed directory as it was loaded.
    """

    methods: dict[str, Any] = field(default_factory=dict)
    distributions: dict[str, Callable[..., Any]] = field(default_factory=dict)
    models: dict[str, Any] = field(default_factory=dict)
    metrics: dict[str, Callable[..., Any]] = field(default_factory=dict)
    homes: dict[str, Home] = field(default_factory=dict)
    directory: Path | None = None

    def __or__(self, other: Plugins) -> Plugins:
        tables = (getattr(self, name) | getattr(other, name) for name in (*KINDS, "homes"))
        return replace(Plugins(*tables), directory=other.directory or self.directory)

    def only(self, owners: Iterable[str]) -> Plugins:
        """Those of these functions that are registered."""
        chosen = Plugins(directory=self.directory)
        for owner in filter(self.homes.__contains__, owners):
            kind, name = owner.split()
            getattr(chosen, f"{kind}s")[name] = getattr(self, f"{kind}s")[name]
            chosen.homes[owner] = self.homes[owner]
        return chosen

    def by_owner(self) -> dict[str, Any]:
        """By words such as 'method mine'."""
        return {
            f"{kind.removesuffix('s')} {name}": f.function if isinstance(f, Record) else f
            for kind in KINDS
            for name, f in getattr(self, kind).items()
        }

    @property
    def folders(self) -> list[Path]:
        """Where their data files are named from: beside their own files, and where they run."""
        files = (home.plugin or home.scope.get("__file__") for home in self.homes.values())
        beside = sorted({Path(file).resolve().parent for file in files if file})
        return [*beside, self.directory or Path.cwd()]


_REGISTERED = Plugins()
_ACTIVE: ContextVar[Plugins] = ContextVar("plugins", default=_REGISTERED)


def active() -> Plugins:
    """This program's plugins or, on a worker, those that came with the trial."""
    return _ACTIVE.get()


def register(kind: str, name: str, function: Any, **options: Any) -> None:
    """For a decorator to call."""
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(2))]
    running = [frame for frame in frames if frame.f_code.co_name == "<module>"]
    for frame in running:
        source.remember(frame.f_code.co_filename, frame.f_globals.get("__spec__") or frame.f_code)
    remember_users_modules()
    files = (
        f.f_code.co_filename for f in running if str(f.f_globals.get("__name__")).startswith(MODULE)
    )
    place = frames[0].f_globals, frames[0].f_code.co_filename, frames[0].f_lineno
    local = {} if frames[0] in running else dict(frames[0].f_locals)
    getattr(active(), kind)[name] = function
    home = Home(*place, next(files, ""), local, options)
    active().homes[f"{kind.removesuffix('s')} {name}"] = home


def name_of(given: Any) -> Any:
    """The name of a function or an estimator that is registered. Any other value stays as it is."""
    if not (callable(given) or hasattr(given, "get_params")):
        return given
    names = [
        owner.split()[1]
        for owner, kept in active().by_owner().items()
        # An estimator is kept as a copy.
        if kept is given or (hasattr(given, "get_params") and repr(kept) == repr(given))
    ]
    shown = getattr(given, "__name__", type(given).__name__)
    if not names:
        raise InputError(
            f"`{shown}` is not registered. Put @sdpclust.method above it, or whichever of "
            "sdpclust's decorators fits."
        )
    if len(set(names)) > 1:
        raise InputError(
            f"`{shown}` is registered as {' and '.join(names)}. Give one of those names."
        )
    return names[0]


@contextmanager
def using(plugins: Plugins) -> Iterator[None]:
    """Make `plugins` the active ones in this thread, for a while."""
    token = _ACTIVE.set(plugins)
    try:
        yield
    finally:
        _ACTIVE.reset(token)
