"""Users' source as it stood when it ran, in a form that ignores comments, layout and Python."""

from __future__ import annotations
import __future__

import ast
import copy
import dis
import linecache
import re
import warnings
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from importlib.util import decode_source, spec_from_file_location
from itertools import product
from pathlib import Path
from types import CodeType
from typing import Any

Scope = dict[str, Any]  # a module's globals
Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_UNSPELT = ("ctx", "kind", "type_comment", "annotation", "returns")
DECORATORS = ("method", "relaxation", "distribution", "model", "metric")
# The methods of an object that change it, as far as their names tell.
CHANGES = re.compile(r"(append|extend|insert|add|update|set|pop|remove|fit|load)\w*")
# For each file: something that tells one run of it from the next, and its bytes at the time.
_SNAPSHOTS: dict[str, tuple[object, bytes]] = {}
# A call that gives another value in another run, or on another machine.
_VARIES = re.compile(
    r"(time|perf_counter|monotonic)(_ns)?|strftime|now|today|getpid|uuid4|mk[sd]?temp|cpu_count"
    r"|gethostname"
)
# A call that changes a library's settings, such as `np.seterr` or `jax.config.update`.
_SETS = re.compile(r"set(?!_print)|config|seed|enable|use_")


def remember(file: str, run: object) -> None:
    """Read the file once for each `run` of it, so that a later edit is not taken for what ran."""
    if file not in _SNAPSHOTS or _SNAPSHOTS[file][0] is not run:
        with suppress(OSError):
            _SNAPSHOTS[file] = run, Path(file).read_bytes()


def is_remembered(file: str) -> bool:
    """Whether the file is among the code that this sweep began with."""
    return file in _SNAPSHOTS


def snapshot(file: str) -> bytes:
    if file not in _SNAPSHOTS:
        remember(file, None)
    return _SNAPSHOTS.get(file, (None, b""))[1]


def run_as(file: str, data: bytes, scope: Scope) -> None:
    """Run `data` in a module, as if it were still the contents of the file."""
    spec, text = spec_from_file_location(scope["__name__"], file), decode_source(data)
    scope |= {"__file__": file, "__spec__": spec}
    scope.get("__path__", []).append(str(Path(file).parent))
    _SNAPSHOTS[file] = spec, data
    # With no time of modification, this is the text that tracebacks show even after an edit.
    linecache.cache[file] = len(text), None, [f"{line}\n" for line in text.split("\n")], file
    exec(compile(text, file, "exec", dont_inherit=True), scope)


class Source:
    """A file, or a notebook's cell."""

    def __init__(self, text: str | bytes) -> None:
        self.tree = compiled(text, ast.PyCF_ONLY_AST) or ast.Module([], [])

    @cached_property
    def _compiled(self) -> set[tuple[int, str]]:
        """A notebook compiles each statement alone, perhaps after an import from the future."""
        units = [self.tree, *(ast.Module([statement], []) for statement in self.tree.body)]
        futures = 0, __future__.annotations.compiler_flag
        codes = filter(None, (compiled(unit, flags) for unit in units for flags in futures))
        return {(code.co_firstlineno, bytecode(code)) for each in codes for code in nested(each)}

    def definitions(self, code: CodeType) -> list[Definition]:
        """The function, or the lambdas of one line, provided that it was compiled from this."""
        return [
            node
            for node in ast.walk(self.tree)
            if isinstance(node, Definition)
            and getattr(node, "name", "<lambda>") == code.co_name
            and _first_line(node) == code.co_firstlineno
            and (code.co_firstlineno, bytecode(code)) in self._compiled
        ]

    def making(self, name: str) -> list[ast.stmt]:
        """The statements that assign a global or change it, less their parts that do not."""
        return _making(self.tree.body, name)

    def registration(self, line: int) -> list[ast.stmt]:
        """The innermost statement there, after any in the function around it that it depends on."""
        every = (node for node in ast.walk(self.tree) if isinstance(node, ast.stmt))
        around = [node for node in every if _first_line(node) <= line <= (node.end_lineno or 0)]
        bodies = [node.body for node in around[:-1] if isinstance(node, ast.FunctionDef)]
        found, seen = around[-1:], set[str]()
        while names := _free_names(found) - seen:
            seen |= names
            for name, body in product(sorted(names), bodies):
                found = own + found if _assigns(own := _making(body, name), name) else found
        return found


parsed = lru_cache(maxsize=256)(Source)


def source_of(file: str) -> Source:
    return parsed(snapshot(file) or "".join(linecache.getlines(file)))


def definitions(code: CodeType) -> list[Definition]:
    """A file may have been reloaded unseen, or edited since. Empty if no text gives this code."""
    if found := source_of(code.co_filename).definitions(code):
        return found
    with suppress(OSError):
        if found := parsed(data := Path(code.co_filename).read_bytes()).definitions(code):
            _SNAPSHOTS[code.co_filename] = _SNAPSHOTS.get(code.co_filename, (None,))[0], data
    return found


def making(scope: Scope, name: str) -> list[ast.stmt]:
    """Those in its module, or in a notebook from the last cell that assigns it onwards."""
    if "_ih" not in scope or "__file__" in scope:  # IPython's history of cells
        return source_of(scope.get("__file__") or "").making(name)
    found: dict[str, list[ast.stmt]] = {}
    for cell in reversed(scope["_ih"]):
        own = parsed(cell).making(name) if name in cell else []
        if _assigns(own, name):
            later = (statement for each in reversed(found.values()) for statement in each)
            return own if isinstance(own[0], ast.Import | ast.ImportFrom) else [*own, *later]
        # A call by itself in a later cell is often only a look at the value.
        found[cell] = [
            s for s in own if not isinstance(s, ast.Expr) or CHANGES.match(dotted(s.value)[-1])
        ]
    return []


def _free_names(statements: list[ast.stmt]) -> set[str]:
    steps = steps_of(code) if (code := compiled(ast.Module(statements, []))) else []
    return names_read(steps)


def steps_of(code: CodeType) -> list[dis.Instruction]:
    return [step for each in nested(code) for step in dis.get_instructions(each)]


def names_read(steps: list[dis.Instruction]) -> set[str]:
    return {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def _first_line(node: Any) -> int:
    return int([*getattr(node, "decorator_list", ()), node][0].lineno)


def _making(body: list[ast.stmt], name: str) -> list[ast.stmt]:
    own = _pruned(body, partial(_part_that_makes, name))
    if imported := _pruned(body, partial(_import_of, name, name)):
        # A change to it, as to `os.environ`, is no part of its definition.
        return imported + own * _assigns(own, name)
    return own or _pruned(body, partial(_import_of, "*", name))


def _pruned(body: list[Any], choose: Callable[[Any], Any]) -> list[Any]:
    """The chosen statements, each inside whatever loops and conditions it was in."""
    kept: list[Any] = []
    for node in body:
        blocks = [key for key in ("body", "orelse", "finalbody", "handlers") if hasattr(node, key)]
        if not blocks or isinstance(node, Definition | ast.ClassDef):
            kept += filter(None, [choose(node)])
            continue
        shell = copy.copy(node)
        vars(shell).update({key: [] for key in blocks})
        inner = {key: _pruned(getattr(node, key), choose) for key in blocks}
        if any(inner.values()) or choose(shell):
            vars(shell).update(inner, body=inner["body"] or [ast.Pass()])
            kept.append(shell)
    return kept


def _import_of(spelling: str, name: str, node: Any) -> Any:
    aliases = node.names if isinstance(node, ast.Import | ast.ImportFrom) else ()
    node = copy.copy(node)
    node.names = [
        ast.alias(name) if a.name == "*" else a for a in aliases if spelling in _assigned(a)
    ]
    return node if node.names else None


def _part_that_makes(name: str, node: Any) -> Any:
    match node:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            pairs = zip(targets, values, strict=True)
            parts = (ast.copy_location(ast.Assign([a], b), node) for a, b in pairs)
            return next((part for part in parts if _part_that_makes(name, part)), None)
        case ast.FunctionDef(own) | ast.AsyncFunctionDef(own) | ast.ClassDef(own):
            return node if own == name else None
        case ast.Expr(ast.Call(ast.Attribute(owner))):
            return node if dotted(owner)[0] == name else None
    stores = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), ast.Store))
    loops = {id(n.target) for n in ast.walk(node) if isinstance(n, ast.comprehension)}
    return node if any(dotted(n)[0] == name and id(n) not in loops for n in stores) else None


def _assigns(statements: list[ast.stmt], name: str) -> bool:
    return any(name in _assigned(node) for each in statements for node in ast.walk(each))


def _assigned(node: ast.AST) -> set[str]:
    match node:
        case ast.Name(name, ast.Store()) | ast.FunctionDef(name) | ast.ClassDef(name):
            return {name}
        case ast.alias(name, other):
            return {other or name.partition(".")[0]}
    return set()


def dotted(node: ast.AST) -> list[str]:
    """The names along an expression such as `a.b[0].c()`."""
    match node:
        case ast.Attribute(inner, name):
            return [*dotted(inner), name]
        case ast.Subscript(inner) | ast.Call(inner):
            return dotted(inner)
    return [getattr(node, "id", "")]


def spelt(node: Any) -> str:
    """`ast.dump` and `ast.unparse` both change from one version of Python to the next."""
    match node:
        case ast.Expr(ast.Constant(str())):  # a docstring
            return ""
        case ast.JoinedStr(pieces):  # some versions pad these with empty strings
            return "f" + spelt([piece for piece in pieces if getattr(piece, "value", 0) != ""])
        case ast.AST():
            theirs = [
                d for d in getattr(node, "decorator_list", ()) if dotted(d)[-1] not in DECORATORS
            ]
            fields = (
                f"{name}={spelt(value)}"
                for name, value in (
                    dict(ast.iter_fields(node)) | {"decorator_list": theirs}
                ).items()
                if value not in (None, []) and name not in _UNSPELT
            )
            return f"{type(node).__name__}({','.join(fields)})"
        case list():
            return f"[{','.join(filter(None, map(spelt, node)))}]"
    return ascii(node)


def compiled(source: Any, flags: int = 0) -> Any:
    """None if it does not compile."""
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        source = ast.fix_missing_locations(source) if isinstance(source, ast.AST) else source
        return compile(source, "", "exec", flags, dont_inherit=True)
    return None


def nested(code: CodeType) -> Iterator[CodeType]:
    """This code, and that of every function and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def bytecode(code: CodeType) -> str:
    """What the code does, less where it was written. It varies with the version of Python."""
    constants = [
        bytecode(x)
        if isinstance(x, CodeType)
        else sorted(map(repr, x))
        if isinstance(x, frozenset)
        else repr(x)
        for x in code.co_consts
    ]
    return f"{code.co_code.hex()} {code.co_names} {code.co_varnames} {constants}"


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
        varies(scope, making(scope, name), depth - 1) for name in names
    )


def settings(scope: Scope, libraries: Set[str], texts: Set[str]) -> Iterator[ast.stmt]:
    """A module's lines that set something in these libraries, or a variable that the texts name."""
    for node in source_of(scope.get("__file__") or "").tree.body:
        match node:
            case ast.Assign([ast.Subscript(target, ast.Constant(key))]) if key in texts:
                yield from [node] if dotted(target)[-1] == "environ" else []
            case ast.Expr(ast.Call() as target) | ast.Assign([ast.Attribute() as target]):
                root = scope.get((names := dotted(target))[0])
                home = getattr(root, "__module__", None) or getattr(root, "__name__", "")
                is_set = isinstance(node, ast.Assign) or _SETS.search(".".join(names))
                yield from [node] if is_set and str(home).split(".")[0] in libraries else []
