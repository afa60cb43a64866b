"""Users' own methods and distributions: naming them, loading them, and sending them to workers.

Code gets here only from the calling program or `--plugin`. A config or a results folder holds
names, which are looked up in these tables and never imported.
"""

from __future__ import annotations

import pickle
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from sdpclust.errors import InputError
from sdpclust.files import read_bytes
from sdpclust.solvers import SOLVERS

Function = TypeVar("Function", bound=Callable[..., Any])

BUILT_IN_DISTRIBUTIONS = ("bernoulli", "gaussian")
# A name goes into configs, CSV cells and folder names.
NAME = re.compile(r"[^\W\d_]\w{0,59}")


@dataclass(frozen=True)
class Plugins:
    """Functions by their lower-case names."""

    methods: dict[str, Callable[..., Any]] = field(default_factory=dict)
    distributions: dict[str, Callable[..., Any]] = field(default_factory=dict)


_REGISTERED = Plugins()
_ACTIVE: ContextVar[Plugins] = ContextVar("plugins", default=_REGISTERED)


def active() -> Plugins:
    """This program's plugins or, on a worker, those that came with the trial."""
    return _ACTIVE.get()


def method(function: Function, name: str | None = None) -> Function:
    """Make `function(W, k, rng)` a solver, under its own name or `name`. Use it as a decorator.

    It returns a whole-number label for each node, with -1 for an outlier. For bicliques W is
    (M, N) and the rows' labels come first. If it has a parameter called `biclique` or `outliers`,
    that is set to whether the instance is a biclique, or has any outliers.
    """
    active().methods[_name(function, name, tuple(SOLVERS))] = function
    return function


def distribution(function: Function, name: str | None = None) -> Function:
    """Make `function(mean, rng)` a distribution of weights. Use it as a decorator.

    It takes an array of means and returns weights of the same shape, drawn with `rng` alone.
    """
    active().distributions[_name(function, name, BUILT_IN_DISTRIBUTIONS)] = function
    return function


def _name(function: Callable[..., Any], name: str | None, taken: tuple[str, ...]) -> str:
    if not callable(function):
        raise TypeError(f"expected a function, not {type(function).__name__}")
    name = (name or getattr(function, "__name__", "?")).lower()
    if not NAME.fullmatch(name):
        raise InputError(
            f"`{name}` cannot be a name. Pass name=, with a letter and then letters, digits or _."
        )
    if name in taken:
        raise InputError(f"`{name}` is built in. Give your function another name.")
    return name


@contextmanager
def using(plugins: Plugins) -> Iterator[None]:
    """Make `plugins` the active ones in this thread, for a while."""
    token = _ACTIVE.set(plugins)
    try:
        yield
    finally:
        _ACTIVE.reset(token)


@contextmanager
def loaded(paths: list[Path]) -> Iterator[None]:
    """Run plugin files, and keep what they register for the length of a command."""
    plugins = Plugins(dict(active().methods), dict(active().distributions))
    for path in {path.resolve(): path for path in paths}.values():
        with using(found := Plugins()):
            _run_file(path)
        if not (found.methods or found.distributions):
            raise InputError(
                f"{path}: this defines no plugin. Put @sdpclust.method or "
                "@sdpclust.distribution above your function."
            )
        for new, known in (
            (found.methods, plugins.methods),
            (found.distributions, plugins.distributions),
        ):
            if twice := new.keys() & known:
                raise InputError(f"{path}: another plugin defines `{min(twice)}` too. Rename one.")
            known |= new
    with using(plugins):
        yield


def _run_file(path: Path) -> None:
    """The module is not left importable, so its functions travel to workers as code."""
    source, location = read_bytes(path), str(path.resolve())
    module = ModuleType("sdpclust_plugin")
    module.__file__ = location
    sys.modules[module.__name__] = module
    sys.path.append(str(path.resolve().parent))  # so that it can import its neighbours
    try:
        exec(compile(decode_source(source), location, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == location]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else path
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct the file.") from None
    finally:
        del sys.modules[module.__name__]


def pack(plugins: Plugins) -> bytes:
    """The functions, with the code and values that they use, for a worker to `unpack`."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(plugins))
    except (pickle.PicklingError, TypeError, ValueError) as error:
        names = ", ".join([*plugins.methods, *plugins.distributions])
        raise InputError(
            f"{names} cannot be sent to workers: {error}. Create that object inside the function, "
            "or use --jobs 1."
        ) from None


@lru_cache(maxsize=4)
def unpack(packed: bytes) -> Plugins:
    plugins: Plugins = pickle.loads(packed)
    return plugins
