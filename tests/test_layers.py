import ast
from collections import defaultdict
from graphlib import TopologicalSorter

from helpers import ROOT

PACKAGE = ROOT / "cli" / "sdpclust"
FLOW = [
    "support",
    "plugins",
    "instances",
    "solvers",
    "config",
    "store",
    "analysis",
    "figures",
    "commands",
]


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_imports_between_the_packages_point_one_way():
    uses = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        names = (name for node in ast.walk(ast.parse(path.read_bytes())) for name in imported(node))
        uses[own] |= {name.split(".")[1] for name in names if name.startswith("sdpclust.")} - {own}
    order = list(TopologicalSorter(uses).static_order())  # which raises if there is a cycle
    assert [name for name in order if name in FLOW] == FLOW


def test_the_top_of_the_package_is_its_stages():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "estimators"}
