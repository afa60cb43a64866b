"""The package's rooms, and the few private names of other libraries that it leans on."""

import ast
import inspect
from functools import reduce
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from helpers import ROOT

PACKAGE = ROOT / "cli" / "sdpclust"
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
# A room may import these, and whatever they may.
ROOMS = {
    "support": [],
    "sdp": ["support"],
    "data": ["support"],
    "plugins": ["support"],
    "instances": ["plugins"],
    "solvers": ["instances", "sdp"],
    "config": ["solvers"],
    "store": ["config"],
    "analysis": ["store"],
    "run": ["analysis"],
    "figures": ["analysis"],
    "report": ["figures"],
    "api": ["run", "figures", "data"],
    "estimators": ["api"],
    "commands": ["api", "report"],
}


def imported(module):
    """Each name that it imports from the package, even inside a function or only for types."""
    for node in ast.walk(ast.parse(MODULES[module].read_bytes())):
        start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            yield from [name] if (name := start + alias.name).startswith("sdpclust") else []


def home(name):
    return name if name in MODULES else name.rpartition(".")[0]


def allowed(room):
    return {room}.union(*map(allowed, ROOMS[room]))


def test_a_room_imports_only_those_below_it():
    for module in MODULES.keys() - {"sdpclust", "sdpclust.__main__"}:
        rooms = {f"{name}.".split(".")[1] for name in imported(module)}
        assert rooms <= allowed(module.split(".")[1]), module


def test_no_import_runs_in_a_circle():
    graph = {module: set(map(home, imported(module))) for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == MODULES.keys()  # or it raises


def test_a_private_name_stays_in_its_file():
    names = {*MODULES, *(name for module in MODULES for name in imported(module))}
    assert {name for name in names if "._" in name} == {"sdpclust.__main__"}


@pytest.mark.parametrize(
    "name",
    [
        "cvxpy:Problem.unpack",
        "cvxpy:settings.INACCURATE",
        "cvxpy.lin_ops.lin_utils:ID_COUNTER.count",
        "distributed:Client.loop",
        "joblib.externals.loky.process_executor:_ExecutorManagerThread",
    ],
)
def test_a_library_still_has_this_private_name(name):
    module, _, path = name.partition(":")
    assert reduce(getattr, path.split("."), import_module(module)) is not None


@pytest.mark.parametrize(
    ("module", "word"),
    [
        ("cvxpy.problems.problem", "self._solver_cache"),
        ("cvxpy.reductions.solvers.conic_solvers.scs_conif", "status_val"),
        ("joblib.externals.loky.process_executor", 'name="ExecutorManagerThread"'),
        ("joblib.externals.loky.process_executor", "self.call_queue"),
        ("joblib.externals.loky.backend.queues", 'name="QueueFeederThread"'),
    ],
)
def test_a_library_still_uses_this_private_word(module, word):
    assert word in inspect.getsource(import_module(module))
