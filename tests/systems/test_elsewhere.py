"""Other processors, systems and versions of Python and of libraries."""

import fcntl
import inspect
import os
import subprocess
import sys

import pytest
from sklearn.cluster import KMeans

import sdpclust
from helpers import COMMAND, run, sweep, verdicts, with_method
from sdpclust.plugins import registry
from sdpclust.store import fingerprints
from sdpclust.support.files import write_atomically
from sdpclust.support.processes import ONE_THREAD

# Half way between two values of a float32, so that any nudge tips it.
TIPPED = """
import os, numpy as np, sdpclust
def tipped(W): return W + 2**-24 + float(os.environ["NUDGE"])
@sdpclust.model
def blocks(labels, rng): return tipped(1.0 * (labels[:, None] == labels))
@sdpclust.distribution
def whole(mean, rng): return tipped(1.0 * (mean > 0.5))
"""


@pytest.mark.parametrize("source", ["model=blocks", "distribution=whole"])
def test_last_digits_are_no_edit(source, config, plugin, tmp_path, monkeypatch):
    def again(nudge, *more, status=0):
        monkeypatch.setenv("NUDGE", nudge)
        flags = "--plugin", plugin, "--set", source, "--solver=exact", "--trials=1"
        return sweep(config, tmp_path, *flags, *more, status=status)

    plugin.write_text(TIPPED)
    again("0")
    again("1e-15", "--name=other")
    run("merge", tmp_path / "small", tmp_path / "other", "--out", tmp_path / "both")
    again("1e-15")
    assert "--redo" in again("1e-4", status=2).stderr


def prints_of(method):
    with registry.using(registry.Plugins()):
        sdpclust.method(method, name="mine")
        return fingerprints.current(["method mine"])


def test_a_parameter_that_a_library_gains_is_no_edit(monkeypatch):
    before, own = prints_of(KMeans(n_init=3)), inspect.signature(KMeans.__init__)
    assert fingerprints.mismatch(before, prints_of(KMeans()))
    build = KMeans.__init__

    def later(self, *, gained="auto", **keywords):
        build(self, **keywords)
        self.gained = gained

    gained = inspect.signature(later).parameters["gained"]
    later.__signature__ = own.replace(parameters=[*own.parameters.values(), gained])
    monkeypatch.setattr(KMeans, "__init__", later)
    assert "gained" in KMeans().get_params()
    assert prints_of(KMeans(n_init=3)) == before
    assert fingerprints.mismatch(before, prints_of(KMeans(n_init=3, gained="chosen")))


def test_the_function_that_holds_annotations_is_no_edit():
    class Splitter:
        def __call__(self, W, k): ...

    before = prints_of(Splitter())
    Splitter.__annotate_func__ = lambda form: {}
    assert prints_of(Splitter()) == before


WRAPPED = """
from dataclasses import dataclass
from functools import cached_property, singledispatch, singledispatchmethod
@singledispatch
def split(W, k): raise TypeError
split.register(np.ndarray, tree)
@split.register
def _(W: list, k): return split(np.array(W), k)
@dataclass
class Graph:
    W: UNKNOWN
    @cached_property
    def rows(self) -> UNKNOWN: return self.W.tolist()
    @singledispatchmethod
    def cut(self, k): raise TypeError
    @cut.register
    def _(self, k: int): return split(self.rows, k)
""".replace("UNKNOWN", "Unknown" if sys.version_info >= (3, 14) else "'Unknown'")
ONE = "--set=p=0", "--set=r_hat=12", "--trials=1"


@pytest.mark.slow
def test_wrappers_annotations_and_thread_limits_reach_a_worker(config, plugin, tmp_path):
    body = f"assert os.environ.items() >= {ONE_THREAD}.items()\nreturn Graph(W).cut(k)"
    flags = *with_method(plugin, body, WRAPPED), *ONE
    for name, flag in {"pooled": "--jobs=2", "guarded": "--timeout=30"}.items():
        sweep(config, tmp_path, *flags, flag, "--name", name)
        assert list(verdicts(tmp_path / name).values()) == [(1, "labels")]


@pytest.mark.slow
def test_wrappers_and_annotations_reach_a_worker_from_a_script(config, plugin, tmp_path):
    with_method(plugin, "return Graph(W).cut(k)", WRAPPED)
    call = "sdpclust.run_sweep('small.yaml', '.', solver='mine', p=0, r_hat=12, trials=1, jobs=2)"
    plugin.write_text(plugin.read_text() + call)
    subprocess.run([sys.executable, plugin], cwd=tmp_path, check=True)
    assert list(verdicts(tmp_path / "small").values()) == [(1, "labels")]


def test_a_neighbour_that_any_function_imports_goes_with_it(config, plugin, tmp_path):
    (tmp_path / "beside.py").write_text("def lump(W): return [0] * len(W)")
    above = "def far(W):\n    from beside import lump\n    return lump(W)\nTABLE = {0: far}"
    body = f"import sys\nsys.path.remove({str(tmp_path)!r})\nreturn TABLE[0](W)"
    sweep(config, tmp_path, *with_method(plugin, body, above), *ONE, "--timeout=30")
    assert len(verdicts(tmp_path / "small")) == 1


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["--jobs=1", "--jobs=2", "--timeout=60"])
def test_a_pool_that_does_not_fork_runs_on_any_engine(config, plugin, tmp_path, engine):
    body = "with get_context('spawn').Pool(1) as pool: return pool.apply(tree, (W, k))"
    flags = *with_method(plugin, body, "from multiprocessing import get_context"), *ONE
    command = [*COMMAND, "sweep", config, "--out", tmp_path, engine, *flags]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    assert list(verdicts(tmp_path / "small").values()) == [(1, "labels")]


def test_every_library_gets_one_thread_in_the_commands_own_process(config, plugin, tmp_path):
    body = f"assert os.environ.items() >= {ONE_THREAD}.items()\nreturn tree(W, k)"
    command = [
        *COMMAND,
        "sweep",
        config,
        "--out",
        tmp_path,
        "-j1",
        *with_method(plugin, body),
        *ONE,
    ]
    subprocess.run(command, check=True, env=os.environ | {"RAYON_NUM_THREADS": "8"})
    assert "RAYON_NUM_THREADS" in ONE_THREAD


def test_a_full_sync_is_used_where_it_exists(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: calls.append(command))
    monkeypatch.setattr(os, "fsync", calls.append)
    write_atomically(tmp_path / "file", b"")
    assert calls == [51, 51]
