"""Conditions: formulas that are compared and combined. Like those, they are never run as code."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from sdpclust.config import formulas
from sdpclust.config.formulas import MAX_DEPTH, MAX_LENGTH, Formula, FormulaError

Scope = Mapping[str, Any]
_Test = Callable[[Scope], Any]
_TOKEN = re.compile(rf"""'[^']*'|"[^"]*"|[<>=!]=|{formulas.TOKEN.pattern}""")
_SIGNS = {"^": "**", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_SIGNS |= {sign: sign for sign in ("**", "<=", ">=", "==", "!=", *"+-*/(),<>[]")}
_SIGNS |= {word: f" {word} " for word in ("and", "or", "not", "in")}
# Whether each comparison holds where the left side is less, equal and greater.
_HOLDS = {
    **{ast.Lt: (1, 0, 0), ast.LtE: (1, 1, 0), ast.Eq: (0, 1, 0)},
    **{ast.Gt: (0, 0, 1), ast.GtE: (0, 1, 1), ast.NotEq: (1, 0, 1)},
}
# So that 0.1 + 0.2 == 0.3.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Condition:
    """`names` are those that it uses. `holds` takes an array for each, and gives one of bools."""

    text: str
    names: tuple[str, ...]
    holds: _Test


def parse_condition(text: str, words: tuple[str, ...] = ()) -> Condition:
    """`words` are the names whose values are text. Raises FormulaError."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a condition may have {MAX_LENGTH:,} characters. Write a shorter one.")
    tokens: dict[str, str] = {}

    def stand_in(token: re.Match[str]) -> str:
        if token[0] in _SIGNS:
            return _SIGNS[token[0]]
        if not (token[1] or token[0].isidentifier() or token[0][1:]):
            hint = "; to compare, use ==" if token[0] == "=" else ""
            raise _malformed(f"`{token[0]}` has no meaning in one{hint}")
        tokens[name := f"_{len(tokens)}"] = token[0]
        return f" {name} "

    try:
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(" ".join(_TOKEN.sub(stand_in, text).split()), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise _malformed("an operator or a bracket is missing, misplaced or too deep") from None
    reader = _Reader(text, tokens, words, {})
    test = reader.test(node, MAX_DEPTH)
    return Condition(" ".join(text.split()), tuple(reader.names), test)


@dataclass(frozen=True)
class _Reader:
    text: str
    tokens: Mapping[str, str]
    words: tuple[str, ...]
    names: dict[str, None]

    def test(self, node: ast.expr, depth: int) -> _Test:
        if not depth:
            raise _malformed("it is nested too deeply")
        match node:
            case ast.BoolOp(sign, parts):
                return _joined([self.test(part, depth - 1) for part in parts], type(sign) is ast.Or)
            case ast.UnaryOp(ast.Not(), part):
                return _negated(self.test(part, depth - 1))
            case ast.Compare(first, signs, rest):
                pairs = zip(signs, pairwise([first, *rest]), strict=True)
                return _joined([self._compared(type(sign), *pair) for sign, pair in pairs], False)
            case ast.Name(name) if self.tokens[name] == "recovered":
                number = self._number(node)
                return lambda scope: number.values(scope) == 1
        raise _malformed("a part of it compares nothing")

    def _compared(self, sign: type[ast.cmpop], left: ast.expr, right: ast.expr) -> _Test:
        if sign in (ast.In, ast.NotIn):
            if not (isinstance(right, ast.List | ast.Tuple) and right.elts):
                raise _malformed("`in` takes a list, as in N in [100, 200]")
            among = _joined([self._compared(ast.Eq, left, each) for each in right.elts], True)
            return among if sign is ast.In else _negated(among)
        for key, other in ((left, right), (right, left)):
            if (name := self._token(key)) in self.words:
                if sign not in (ast.Eq, ast.NotEq) or not (word := self._token(other)):
                    raise _malformed(f"`{name}` is a word, which is compared by ==, != or in")
                self.names[name] = None
                return lambda scope: (scope[name] == word.strip("'\"").lower()) == (sign is ast.Eq)
        ours, theirs = self._number(left), self._number(right)
        return lambda scope: _compare(ours.values(scope), theirs.values(scope), *_HOLDS[sign])

    def _token(self, node: ast.expr) -> str:
        return self.tokens[node.id] if isinstance(node, ast.Name) else ""

    def _number(self, node: ast.expr) -> Formula:
        for part in ast.walk(node):
            token = self._token(part) if isinstance(part, ast.expr) else ""
            if token in self.words or token[:1] in ("'", '"'):
                raise _malformed(f"{token[:40]} is text, where a number must be")
            if isinstance(part, ast.Not | ast.LShift | ast.RShift):
                raise _malformed("an operator is misplaced")
        tree = formulas.Reader(self.text, self.tokens, self.names).read(node, MAX_DEPTH)
        return Formula(self.text, (), tree)


def _compare(left: Any, right: Any, if_less: int, if_equal: int, if_greater: int) -> Any:
    """False wherever a side has no value."""
    are_equal = np.isclose(left, right, rtol=_ROUNDING, atol=0)
    return np.select([are_equal, left < right, left > right], [if_equal, if_less, if_greater]) > 0


def _joined(tests: list[_Test], is_either: bool) -> _Test:
    join = np.logical_or if is_either else np.logical_and
    return lambda scope: reduce(join, (test(scope) for test in tests))


def _negated(test: _Test) -> _Test:
    return lambda scope: np.logical_not(test(scope))


def _malformed(why: str) -> FormulaError:
    return FormulaError(f"this is not a condition: {why}. Write one like N == 200 and p < 0.5.")
