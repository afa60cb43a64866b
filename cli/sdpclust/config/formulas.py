"""Formulas: arithmetic on named numbers, which is parsed and worked out but never run as code.

Cells are worked out in decimals, whose every digit is the same on every platform, so that their
ids are too. Curves are worked out on arrays.
"""

from __future__ import annotations

import ast
import decimal
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from sdpclust.support.errors import suggest

MAX_LENGTH, MAX_DEPTH = 3000, 60
TOKEN = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_TRAPS = [decimal.Overflow, decimal.DivisionByZero, decimal.InvalidOperation]
_CONTEXT = decimal.Context(28, decimal.ROUND_HALF_EVEN, -200, 200, traps=_TRAPS)
# Whole to this many digits counts as whole, as log(8) / log(2) and 300 * 0.333333333333 are.
WHOLE = decimal.Context(10, decimal.ROUND_HALF_EVEN, traps=[])
CONSTANTS = {"pi": Decimal("3.141592653589793238462643383"), "e": _CONTEXT.exp(Decimal(1))}


class FormulaError(ValueError):
    """The message says what is wrong and what to do. The caller knows where."""


def _sine(x: Decimal) -> Decimal:
    term = total = x = x.remainder_near(2 * CONSTANTS["pi"])
    for n in range(3, 51, 2):
        term *= -x * x / (n * (n - 1))
        total += term
    return total


def _cosine(x: Decimal) -> Decimal:
    return _sine(x + CONSTANTS["pi"] / 2)


def _tanh(x: Decimal) -> Decimal:
    small = (-2 * abs(x)).exp()
    return ((1 - small) / (1 + small)).copy_sign(x)


def _whole(rounding: str) -> Callable[[Decimal], Decimal]:
    return lambda x: WHOLE.plus(x).to_integral_value(rounding)


def _on_whole(rounding: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """`_whole` for arrays."""

    def rounded(x: Any) -> Any:
        step = 10.0 ** (WHOLE.prec - 1 - np.floor(np.log10(np.abs(x))))
        return rounding(np.where(np.isfinite(x * step), np.rint(x * step) / step, x))

    return rounded


@dataclass(frozen=True)
class _Operation:
    """One with `is_folded` takes any number of arguments, two at a time."""

    on_decimals: Callable[..., Any]
    on_arrays: Callable[..., Any]
    is_folded: bool = False


FUNCTIONS = {
    "sqrt": _Operation(Decimal.sqrt, np.sqrt),
    "exp": _Operation(Decimal.exp, np.exp),
    "log": _Operation(Decimal.ln, np.log),
    "ln": _Operation(Decimal.ln, np.log),
    "log2": _Operation(lambda x: x.ln() / Decimal(2).ln(), np.log2),
    "log10": _Operation(Decimal.log10, np.log10),
    "sin": _Operation(_sine, np.sin),
    "cos": _Operation(_cosine, np.cos),
    "tan": _Operation(lambda x: _sine(x) / _cosine(x), np.tan),
    "tanh": _Operation(_tanh, np.tanh),
    "abs": _Operation(abs, np.abs),
    "round": _Operation(_whole(decimal.ROUND_HALF_EVEN), _on_whole(np.rint)),
    "floor": _Operation(_whole(decimal.ROUND_FLOOR), _on_whole(np.floor)),
    "ceil": _Operation(_whole(decimal.ROUND_CEILING), _on_whole(np.ceil)),
    "min": _Operation(min, np.minimum, is_folded=True),
    "max": _Operation(max, np.maximum, is_folded=True),
    "sum": _Operation(operator.add, np.add, is_folded=True),
}
_FLOOR = FUNCTIONS["floor"]
OPERATORS = {
    ast.UAdd: _Operation(operator.pos, np.positive),
    ast.USub: _Operation(operator.neg, np.negative),
    ast.Add: _Operation(operator.add, np.add, is_folded=True),
    ast.Sub: _Operation(operator.sub, np.subtract, is_folded=True),
    ast.Mult: _Operation(operator.mul, np.multiply, is_folded=True),
    ast.Div: _Operation(operator.truediv, np.divide, is_folded=True),
    ast.FloorDiv: _Operation(
        lambda a, b: _FLOOR.on_decimals(a / b), lambda a, b: _FLOOR.on_arrays(a / b), is_folded=True
    ),
    ast.Pow: _Operation(lambda a, b: a**b if b else Decimal(1), np.power, is_folded=True),
}
# A number, a name, or an operation and its arguments.
Tree = Decimal | str | tuple[_Operation, tuple["Tree", ...]]


@dataclass(frozen=True)
class Formula:
    """`names` are those that it uses, constants included. A scope's name hides a constant."""

    text: str
    names: tuple[str, ...] = field(compare=False)
    tree: Tree = field(compare=False, repr=False)

    def value(self, scope: Mapping[str, Decimal]) -> Decimal:
        inputs = (scope[name] if name in scope else CONSTANTS[name] for name in self.names)
        return _value(self, tuple(inputs))

    def rough_value(self, scope: Mapping[str, Decimal]) -> Decimal:
        """The value, with only as many digits as make a number whole. 0 if it then has none."""
        with decimal.localcontext(_CONTEXT, prec=WHOLE.prec), suppress(ArithmeticError):
            return _on_decimals(self.tree, {name: +x for name, x in {**CONSTANTS, **scope}.items()})
        return Decimal(0)

    def values(self, scope: Mapping[str, Any]) -> Any:
        """Evaluate the formula on arrays. It is NaN or infinite wherever it is undefined."""
        with np.errstate(all="ignore"):
            return _on_arrays(self.tree, {**CONSTANTS, **scope})


@lru_cache(maxsize=65536)
def _value(formula: Formula, inputs: tuple[Decimal, ...]) -> Decimal:
    try:
        with decimal.localcontext(_CONTEXT):
            return +_on_decimals(formula.tree, dict(zip(formula.names, inputs, strict=True)))
    except decimal.Overflow:
        problem = "is too large to work out"
    except ZeroDivisionError:
        problem = "divides by zero"
    except decimal.InvalidOperation:
        problem = "has no value, as 0/0, log(0) and sqrt(-1) have none"
    raise FormulaError(f"`{_short(formula.text)}` {problem}. Change it, or leave such cells out.")


def _on_decimals(tree: Tree, scope: Mapping[str, Decimal]) -> Decimal:
    if not isinstance(tree, tuple):
        return scope[tree] if isinstance(tree, str) else +tree
    function, arguments = tree[0].on_decimals, [_on_decimals(part, scope) for part in tree[1]]
    result: Decimal = reduce(function, arguments) if tree[0].is_folded else function(*arguments)
    if not result.is_finite():
        raise decimal.InvalidOperation
    return result


def _on_arrays(tree: Tree, scope: Mapping[str, Any]) -> Any:
    if not isinstance(tree, tuple):
        return np.asarray(scope[tree] if isinstance(tree, str) else tree, dtype=float)
    function, arguments = tree[0].on_arrays, [_on_arrays(part, scope) for part in tree[1]]
    return reduce(function, arguments) if tree[0].is_folded else function(*arguments)


@lru_cache(maxsize=1024)
def parse(text: str) -> Formula:
    """Python's parser sees only operators and stand-ins, so even `lambda` can be a name."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"a formula may have {MAX_LENGTH:,} characters. Use more variables.")
    words: dict[str, str] = {}

    def stand_in(token: re.Match[str]) -> str:
        if token[1] or token[0].isidentifier():
            words[name := f"_{len(words)}"] = token[0]
            return f" {name} "
        symbol = {"^": "**", "−": "-", "×": "*", "·": "*"}.get(token[0], token[0])
        if symbol not in ("**", *"+-*/(),"):
            raise _malformed(text, f"`{token[0]}` has no meaning in one")
        return symbol

    source = " ".join(TOKEN.sub(stand_in, text).split())
    if source.count("(") != source.count(")"):
        raise _malformed(text, "its brackets do not match; inside [] or {}, put it in quotes")
    try:
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise _malformed(text, "an operator is missing or misplaced") from None
    names: dict[str, None] = {}
    tree = Reader(text, words, names).read(node, MAX_DEPTH)
    return Formula(text, tuple(names), tree)


def parse_equation(text: str) -> Formula:
    """The left side less the right."""
    sides = re.split("==?", text)
    if len(sides) != 2 or re.search("[<>!]", text) or not all(map(str.strip, sides)):
        raise FormulaError(f"`{_short(text)}` is not an equation. Write one like a = 2 * b.")
    left, right = (parse(side.strip()) for side in sides)
    names = tuple(dict.fromkeys(left.names + right.names))
    return Formula(text, names, (OPERATORS[ast.Sub], (left.tree, right.tree)))


@dataclass(frozen=True)
class Reader:
    """From Python's syntax tree to ours, noting in `names` the ones that it meets."""

    text: str
    words: Mapping[str, str]
    names: dict[str, None]

    def read(self, node: ast.expr, depth: int) -> Tree:
        if not depth:
            raise _malformed(self.text, "it is nested too deeply")
        match node:
            case ast.Name(name):
                return self._leaf(self.words[name])
            case ast.UnaryOp(sign, operand):
                operation, parts = OPERATORS[type(sign)], [operand]
            case ast.BinOp(left, sign, right):
                operation, parts = OPERATORS[type(sign)], [left, right]
            case ast.Call(ast.Name(name), parts, []) if self.words[name].isidentifier():
                operation = self._function(self.words[name], len(parts))
            case _:
                raise _malformed(self.text, "an operator is missing or misplaced")
        return operation, tuple(self.read(part, depth - 1) for part in parts)

    def _leaf(self, word: str) -> Decimal | str:
        if word.isidentifier():
            self.names[word] = None
            return word
        try:
            return _CONTEXT.create_decimal(word)
        except decimal.DecimalException:
            raise FormulaError(f"{_short(word)} is too large. Give a smaller number.") from None

    def _function(self, name: str, count: int) -> _Operation:
        if name not in FUNCTIONS:
            advice = suggest(name, FUNCTIONS)
            raise FormulaError(f"`{_short(name)}` is not a function. {advice} For a product use *.")
        if count < 1 or (count > 1 and not FUNCTIONS[name].is_folded):
            raise FormulaError(f"`{name}` cannot take {count} numbers. Write it as in {name}(x).")
        return FUNCTIONS[name]


def _malformed(text: str, why: str) -> FormulaError:
    return FormulaError(
        f"`{_short(text)}` is not a number or a formula: {why}. "
        "Write one like 0.25 or 2 * log(N) / N."
    )


def _short(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:59]}…"
