"""A function's text, in a form that ignores comments, layout and the version of Python.

A file may have been edited since it was imported. So its text counts only if compiling it gives the
function's own bytecode.
"""

from __future__ import annotations
import __future__

import ast
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from types import CodeType
from typing import Any

_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_UNSPELT = ("ctx", "kind", "type_comment", "annotation", "returns")


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """This code, and that of every function and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def bytecode(code: CodeType) -> str:
    """What the code does, less where it was written. It varies with the version of Python."""
    constants = [
        bytecode(value) if isinstance(value, CodeType) else _constant(value)
        for value in code.co_consts
    ]
    return f"{code.co_code.hex()} {code.co_names} {code.co_varnames} {constants}"


def _constant(value: Any) -> str:
    return str(sorted(map(repr, value))) if isinstance(value, frozenset) else repr(value)


def source_of(code: CodeType) -> Source:
    """The file or the notebook's cell that the code came from. It may be empty."""
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    return _source(text, code.co_flags & __future__.annotations.compiler_flag)


class Source:
    def __init__(self, text: str, flags: int) -> None:
        self._flags = flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        self._tree = self._compile(text, ast.PyCF_ONLY_AST) or ast.Module([], [])

    def _compile(self, source: Any, flags: int = 0) -> Any:
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            return compile(source, "", "exec", self._flags | flags, dont_inherit=True)
        return None

    @cached_property
    def _compiled(self) -> set[tuple[int, str]]:
        """A notebook compiles each statement on its own, which gives other bytecode."""
        units = [self._tree, *(ast.Module([statement], []) for statement in self._tree.body)]
        return {
            (code.co_firstlineno, bytecode(code))
            for unit in filter(None, map(self._compile, units))
            for code in nested_code(unit)
        }

    def gave(self, code: CodeType) -> bool:
        return (code.co_firstlineno, bytecode(code)) in self._compiled

    def text_of(self, code: CodeType) -> str | None:
        """A function's parameters and body, or None if it was not compiled from this source."""
        if not self.gave(code):
            return None
        bodies = [
            _spell(node.body)
            for node in ast.walk(self._tree)
            if isinstance(node, _Function)
            and getattr(node, "name", "<lambda>") == code.co_name
            and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
        ]
        parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        return f"{parameters} {bodies[0]}" if len(bodies) == 1 else None

    @cached_property
    def literals(self) -> dict[str, set[str]]:
        """The repr of each value that is written out as `name = value`, by name."""
        found: dict[str, set[str]] = {}
        for node in ast.walk(self._tree):
            for name, value in _bindings(node):
                with suppress(ValueError, TypeError):
                    found.setdefault(name, set()).add(repr(ast.literal_eval(value)))
        return found


_source = lru_cache(maxsize=64)(Source)


def _bindings(node: ast.AST) -> list[tuple[str, Any]]:
    match node:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), value=value):
            return [(name, value)]
        case ast.keyword(str(keyword), argument):
            return [(keyword, argument)]
        case ast.arguments():
            positional = zip(
                (node.posonlyargs + node.args)[::-1], node.defaults[::-1], strict=False
            )
            named = zip(node.kwonlyargs, node.kw_defaults, strict=True)
            return [(parameter.arg, default) for parameter, default in (*positional, *named)]
    return []


def _spell(node: Any) -> str:
    """`ast.dump` and `ast.unparse` both change from one version of Python to the next."""
    match node:
        case ast.Expr(ast.Constant(str())):  # a docstring
            return ""
        case ast.JoinedStr(pieces):  # some versions pad these with empty strings
            return "f" + _spell([piece for piece in pieces if getattr(piece, "value", 0) != ""])
        case ast.AST():
            fields = (
                f"{name}={_spell(value)}"
                for name, value in ast.iter_fields(node)
                if value not in (None, []) and name not in _UNSPELT
            )
            return f"{type(node).__name__}({','.join(fields)})"
        case list():
            return f"[{','.join(filter(None, map(_spell, node)))}]"
    return ascii(node)
