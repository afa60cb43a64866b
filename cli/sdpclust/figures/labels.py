"""Words on their way into a figure. Only in a config's captions does $ begin mathtext."""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Callable
from decimal import Decimal
from unicodedata import digit

from sdpclust.analysis.panels import Panel
from sdpclust.config.captions import parse_mathtext, spelt, words_of
from sdpclust.config.formulas import FUNCTIONS, OPERATORS, Tree, parse
from sdpclust.instances.parameters import SETTING, SPELLINGS, find_parameter
from sdpclust.solvers.metrics import find_metric

SEES_LABELS = "given the true labels"
_MATH = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")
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


def escaped(text: str) -> str:
    return text.replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """matplotlib reads each line apart, so no formula is broken. A legend skips a leading _."""
    text = re.sub("[\0-\2]", " ", text)  # which stand in for others below
    if _MATH.search(text):  # mathtext has no second font to take X₀'s last sign from
        text = re.sub(f"({_MATH.pattern})|[₀-₉]", lambda m: m[1] or f"$_{digit(m[0])}$", text)
    formulas = _MATH.findall(text)
    # A formula takes about half the room of its source.
    stand_ins = _MATH.sub(lambda match: "\0" * (len(match[0]) // 2) + "\1", text)
    head, bracket, aside = stand_ins.rpartition(" (")
    if bracket and len(aside) < width:  # a last bracket stays on one line
        stand_ins = head + bracket + aside.replace(" ", "\2")
    lines = textwrap.fill(stand_ins, width, break_long_words=not formulas).replace("\2", " ")
    lines = re.sub("\0+\1", lambda _: formulas.pop(0), lines)
    return f" {lines}" if lines.startswith("_") else lines


def caption_of(panel: Panel, name: str) -> str | None:
    wanted = spelt(name.removeprefix(SETTING))
    return next(
        (
            text
            for other, text in panel.first.manifest.experiment.captions
            if spelt(other) == wanted
        ),
        None,
    )


def renames(panel: Panel, *names: str) -> bool:
    """Whether one has a caption. Our own symbol for it may then stand for something else."""
    return any(caption_of(panel, name) for name in names)


def metric_name(panel: Panel) -> str:
    metric = str(panel.metric)
    return caption_of(panel, metric) or find_metric(metric).label


def solver_name(panel: Panel, *, is_typeset: bool = True) -> str:
    """The caption that covers most of its label, and then the settings that this leaves out."""
    label = panel.first.label
    words = {spelt(f"_ {word}")[1]: word for word in words_of(label)[1:]}
    solver = spelt(label)[0]
    name, covered = escaped(solver), list[str]()
    for other, text in sorted(
        panel.first.manifest.experiment.captions, key=lambda pair: len(spelt(pair[0]))
    ):
        first, *settings = spelt(other)
        if first == solver and set(settings) <= set(words):
            name, covered = text, settings
    rest = (word.partition("=") for key, word in words.items() if key not in covered)
    return " ".join([name, *(_setting(panel, key, value, is_typeset) for key, _, value in rest)])


def _setting(panel: Panel, key: str, value: str, is_typeset: bool) -> str:
    is_formula = is_typeset and value in panel.first.spec.formulas.values()
    shown = as_math(panel, value) if is_formula else None
    return f"{caption_of(panel, key) or key}={f'${shown}$' if shown else escaped(value)}"


def symbol(panel: Panel, name: str) -> str:
    if name == "r_hat" and panel.fixed["problem"] == "biclique":
        return r"\hat{n}"
    return find_parameter(name).symbol


def as_math(panel: Panel, formula: str, in_ratio: bool = False) -> str | None:
    """None if mathtext cannot draw it. A name whose caption ends in a symbol has that symbol."""

    def own_symbol(name: str) -> str:
        name = name if name in panel.cells else SPELLINGS.get(name, name)
        own = _MATH.findall(caption := caption_of(panel, name) or "")
        return f"{{{own[0][1:-1]}}}" if own and caption.endswith(own[0]) else symbol(panel, name)

    try:
        parse_mathtext(f"${(text := typeset(formula, own_symbol, in_ratio))}$")
    except ValueError:
        return None
    return text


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


def stated(panel: Panel, name: str, value: str) -> str:
    """Such as N = 200, where the `value` has its sign."""
    caption = caption_of(panel, name)
    return "\xa0".join([caption, *value.split()]) if caption else f"${symbol(panel, name)} {value}$"
