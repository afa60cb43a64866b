"""Giving a worker the users' code, as it stood when the sweep began.

A worker runs the plugin files and their modules from their source, and so has whatever they set up.
A script or a notebook cannot be run again, so its functions are pickled. A worker loads only one
bundle.
"""

from __future__ import annotations

import atexit
import os
import pickle
import shutil
import sys
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from tempfile import mkdtemp
from uuid import uuid4

from sdpclust.config.experiment import Experiment
from sdpclust.instances.cell import Cell
from sdpclust.plugins import data_files, registry, source
from sdpclust.plugins.copies import imported_by, scripts
from sdpclust.plugins.loading import loaded, plugin_modules
from sdpclust.plugins.modules import source_file, users_modules
from sdpclust.plugins.pickling import pack
from sdpclust.plugins.registry import MODULE, Plugins
from sdpclust.plugins.survey import survey
from sdpclust.store import fingerprints
from sdpclust.store.fingerprints import Fingerprints
from sdpclust.support.errors import InputError

# Dask sends the bundle with every trial, so larger data files must be on the worker already.
LARGEST_DATA = 10_000_000
_STUB = "__import__('sdpclust.plugins.source').plugins.source.run_as({!a}, {!a}, globals())\n"
_FOR_GOOD = ExitStack()
atexit.register(_FOR_GOOD.close)


class WorkerDiffers(Exception):
    """A worker cannot run these trials as the caller would. The message says why."""


@dataclass(frozen=True)
class Bundle:
    """Two are equal only if they are one, or hold no user's code. No other may share a worker.

    Attributes:
        prints: Of the plugins' functions, the random streams and the instances of the `probed`.
        modules: The file and the source of each module that the code may import, by name.
        pickled: The functions from a script or a notebook.
        data: The files that those modules read as they ran, for a worker on another disk.
        stubs: A folder from which an import gives those modules, in any process.
    """

    serial: str
    prints: tuple[tuple[str, str], ...]
    probed: tuple[Cell, ...] = field(compare=False)
    owners: tuple[str, ...] = ()
    modules: dict[str, tuple[str, bytes]] = field(default_factory=dict, compare=False)
    pickled: bytes = field(default=b"", compare=False)
    data: dict[str, bytes] = field(default_factory=dict, compare=False)
    directory: str = field(default="", compare=False)
    stubs: str = field(default="", compare=False)

    @classmethod
    def of(
        cls, experiments: Sequence[Experiment], *, is_sent: bool, is_remote: bool = False
    ) -> Bundle:
        owners = tuple(dict.fromkeys(owner for each in experiments for owner in each.owners))
        probed = tuple(
            {cell.model: cell for each in experiments for cell in reversed(each.probed)}.values()
        )
        prints = tuple(sorted(_checked_on_a_worker(owners, probed).items()))
        functions = registry.active().only(owners)
        if not functions.homes:
            return cls("", prints, probed, owners)
        surveys = [survey(f, functions.homes[owner]) for owner, f in functions.by_owner().items()]
        apart, own = scripts(surveys), users_modules()
        names = [module.__name__ for module in plugin_modules()]
        names += sorted(imported_by({*names}.union(*(s.statements for s in surveys)) - apart))
        files = {n: source_file(own[n]) for n in names if n in own and n not in apart}
        modules = {name: (file, source.snapshot(file)) for name, file in files.items() if file}
        scripted = functions.only(o for o, home in functions.homes.items() if not home.plugin)
        pickled = pack(scripted, apart) if is_sent and scripted.homes else b""
        read = data_files.read_by_modules(vars(own[name]) for name in modules if is_remote)
        paths = [path for path in read if data_files.is_data(path, registry.active().folders)]
        is_small = sum(path.stat().st_size for path in paths) <= LARGEST_DATA
        data = {str(path): path.read_bytes() for path in paths if is_small}
        bundle = cls(uuid4().hex, prints, probed, owners, modules, pickled, data, str(Path.cwd()))
        return bundle.laid_out()

    def laid_out(self) -> Bundle:
        """With its `stubs` on this machine, for as long as the result is kept."""
        if not self.modules:
            return self
        stubs = Path(mkdtemp(prefix=MODULE))
        is_elsewhere = not all(map(os.path.exists, self.data))

        def here(path: str) -> str:
            return str(stubs.joinpath(".disk", *Path(path).parts[1:])) if is_elsewhere else path

        modules = {name: (here(file), text) for name, (file, text) in self.modules.items()}
        files = {Path(here(path)): data for path, data in self.data.items() if is_elsewhere}
        for name, (file, text) in modules.items():
            words = name.split(".") + ["__init__"] * file.endswith("__init__.py")
            files[stubs.joinpath(*words).with_suffix(".py")] = _STUB.format(file, text).encode()
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        if is_elsewhere:
            Path(here(self.directory)).mkdir(parents=True, exist_ok=True)
        bundle = replace(self, modules=modules, directory=here(self.directory), stubs=str(stubs))
        weakref.finalize(bundle, shutil.rmtree, stubs, ignore_errors=True)
        return bundle

    @contextmanager
    def importable(self) -> Iterator[None]:
        """For a process that a method starts too. A pool would otherwise restart those for ever."""
        with ExitStack() as stack:
            if self.stubs:
                sys.path.insert(0, self.stubs)
                stack.callback(sys.path.remove, self.stubs)
            yield

    def load(self) -> None:
        """On a worker: make the functions available, once sure that they are the caller's."""
        if problem := _load(self):
            raise WorkerDiffers(problem)


def _checked_on_a_worker(owners: Sequence[str], probed: Sequence[Cell]) -> Fingerprints:
    """A pickled function has no source there to take a fingerprint from."""
    homes = registry.active().homes
    code = fingerprints.of_code(
        registry.active().only(o for o in owners if o in homes and homes[o].plugin)
    )
    distributions = [owner.split()[1] for owner in owners if owner.startswith("distribution ")]
    return code | fingerprints.streams(distributions, probed)


@lru_cache(maxsize=8)
def _load(bundle: Bundle) -> str | None:
    """What is wrong, if anything."""
    try:
        if bundle.serial:
            _run_code(bundle)
        here = _checked_on_a_worker(bundle.owners, bundle.probed)
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return (
            f"it cannot load your code ({kind}{error}). Each worker runs your files' top level "
            "again, so that must bear repeating"
        )
    if absent := [o for o in bundle.owners if o in dict(bundle.prints) and o not in here]:
        return f"the plugin does not define the {absent[0]} there"
    cause = fingerprints.mismatch(dict(bundle.prints), here)
    if cause and bundle.serial:
        return f"when it loads your code, {cause}. Seed any random values that are made on loading"
    return cause


def _run_code(bundle: Bundle) -> None:
    with suppress(OSError):  # another machine may lack it
        os.chdir(bundle.directory)
    _FOR_GOOD.enter_context(bundle.importable())
    texts = {Path(file): text for n, (file, text) in bundle.modules.items() if n.startswith(MODULE)}
    _FOR_GOOD.enter_context(loaded(list(texts), texts))
    scripted = pickle.loads(bundle.pickled) if bundle.pickled else Plugins()
    _FOR_GOOD.enter_context(registry.using(registry.active() | scripted))
    for owner, function in scripted.by_owner().items():  # now, and not in a trial's own time
        survey(function, scripted.homes[owner])
