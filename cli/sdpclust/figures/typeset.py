"""A config's formula as mathematics, in matplotlib's mathtext."""

from __future__ import annotations

import ast
from collections.abc import Callable
from decimal import Decimal

from sdpclust.config.formulas import FUNCTIONS, OPERATORS, Tree, parse

_NAMES = {operation: name for name, operation in reversed(FUNCTIONS.items())}
_SIGNS = {id(operation): sign for sign, operation in OPERATORS.items()}
_BRACKETS = {
    "sqrt": r"\sqrt{%s}",
    "abs": "|%s|",
    "floor": r"\lfloor %s\rfloor",
    "ceil": r"\lceil %s\rceil",
}
_FUNCTIONS = {"log2": r"\log_2", "log10": r"\log_{10}"}
# How tightly each kind of term holds together.
_SUM, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(5)


def typeset(formula: str, symbol: Callable[[str], str], in_ratio: bool = False) -> str:
    """The formula as mathtext, without the $ signs. `symbol` gives each name's symbol.

    A sum in a ratio gets brackets, since a : 1 - a would read as (a : 1) - a.
    """
    text, strength = _term(parse(formula).tree, symbol)
    return f"({text})" if in_ratio and strength == _SUM else text


def _term(tree: Tree, symbol: Callable[[str], str]) -> tuple[str, int]:
    if isinstance(tree, str):
        return (r"\pi" if tree == "pi" else symbol(tree)), _ATOM
    if isinstance(tree, Decimal):
        digits, _, power = f"{float(tree):.12g}".partition("e")
        scaled = rf"{digits}\times 10^{{{int(power or 0)}}}".removeprefix(r"1\times ")
        return (scaled, _QUOTIENT) if power else (digits, _ATOM)
    terms = [_term(part, symbol) for part in tree[1]]

    def part(place: int, least: int) -> str:
        text, strength = terms[place]
        return text if strength >= least else f"({text})"

    match _SIGNS.get(id(tree[0])):
        case ast.UAdd:
            return terms[0]
        case ast.USub:
            return f"-{part(0, _QUOTIENT)}", _SUM
        case ast.Add | ast.Sub as sign:
            return f"{part(0, _SUM)} {'+' if sign is ast.Add else '-'} {part(1, _QUOTIENT)}", _SUM
        case ast.Mult:
            right = part(1, _PRODUCT)
            gap = r" \cdot " if right[0].isdigit() else r"\,"
            return f"{part(0, _PRODUCT)}{gap}{right}", _PRODUCT
        case ast.Div:
            return f"{part(0, _PRODUCT)}/{part(1, _POWER)}", _QUOTIENT
        case ast.FloorDiv:
            return _BRACKETS["floor"] % f"{part(0, _PRODUCT)}/{part(1, _POWER)}", _ATOM
        case ast.Pow:
            return f"{{{part(0, _ATOM)}}}^{{{terms[1][0]}}}", _POWER
    name, inside = _NAMES[tree[0]], ", ".join(text for text, _ in terms)
    if name in _BRACKETS:
        return _BRACKETS[name] % inside, _ATOM
    return _FUNCTIONS.get(name, rf"\mathrm{{{name}}}") + f"({inside})", _POWER
