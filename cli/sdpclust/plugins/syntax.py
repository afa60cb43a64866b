"""Questions about a user's statements that their syntax alone can answer."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Sequence, Set
from typing import Any

from sdpclust.plugins import source
from sdpclust.plugins.source import CHANGES, Scope, dotted

# A call that gives another value in another run, or on another machine.
_VARIES = re.compile(
    r"(time|perf_counter|monotonic)(_ns)?|strftime|now|today|getpid|uuid4|mk[sd]?temp|cpu_count"
    r"|gethostname"
)
# A call that changes a library's settings, such as `np.seterr` or `jax.config.update`.
_SETS = re.compile(r"set(?!_print)|config|seed|enable|use_")


def _within(statements: Sequence[ast.AST]) -> list[ast.AST]:
    return [node for statement in statements for node in ast.walk(statement)]


def keys_read(name: str, statements: Sequence[ast.AST]) -> frozenset[Any]:
    """The keys, if every use of the name is as `name.key` or `name["key"]`. Otherwise none."""
    nodes, keys = _within(statements), list[Any]()
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name(own), key) | ast.Subscript(
                ast.Name(own), ast.Constant(key)
            ):
                keys += [key] if own == name else []
    names = (node for node in nodes if isinstance(node, ast.Name) and node.id == name)
    uses = sum(isinstance(node.ctx, ast.Load) for node in names)
    return frozenset(keys if len(keys) == uses else ())


def caches(function: Sequence[ast.AST]) -> Iterator[str]:
    """The globals that it assigns, adds to, or fills under keys that it works out."""
    for node in _within(function):
        match node:
            case ast.Global(names):
                yield from names
            case ast.Subscript(target, key, ast.Store()) | ast.Call(
                ast.Attribute(target, "setdefault"), [key, *_]
            ):
                yield from [] if isinstance(key, ast.Constant) else dotted(target)[-1:]
            case ast.Call(ast.Attribute(target, verb)) if (
                verb != "setdefault" and CHANGES.fullmatch(verb)
            ):
                yield dotted(target)[-1]


def varies(scope: Scope, makers: Sequence[ast.stmt], depth: int = 3) -> bool:
    """Whether an assignment takes it from the clock or the like, perhaps through other globals."""
    nodes = _within([each.value for each in makers if isinstance(each, ast.Assign)])
    names = {node.id for node in nodes if isinstance(node, ast.Name) and depth}
    return any(_VARIES.fullmatch(dotted(n)[-1]) for n in nodes if isinstance(n, ast.Call)) or any(
        varies(scope, source.making(scope, name), depth - 1) for name in names
    )


def settings(scope: Scope, libraries: Set[str], texts: Set[str]) -> Iterator[ast.stmt]:
    """A module's lines that set something in these libraries, or a variable that the texts name."""
    for node in source.source_of(scope.get("__file__") or "").tree.body:
        match node:
            case ast.Assign([ast.Subscript(target, ast.Constant(key))]) if key in texts:
                yield from [node] if dotted(target)[-1] == "environ" else []
            case ast.Expr(ast.Call() as target) | ast.Assign([ast.Attribute() as target]):
                root = scope.get((names := dotted(target))[0])
                home = getattr(root, "__module__", None) or getattr(root, "__name__", "")
                is_set = isinstance(node, ast.Assign) or _SETS.search(".".join(names))
                yield from [node] if is_set and str(home).split(".")[0] in libraries else []
