"""The value types of a config: numbers, and grids given as a number, a list or a range."""

from __future__ import annotations

import decimal
import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation, localcontext
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from sdpclust.config import formulas
from sdpclust.config.design import DIGITS, worked_out
from sdpclust.config.document import Quoted, stray_comma
from sdpclust.instances.cell import SIZE_RULES
from sdpclust.instances.models import DISTRIBUTIONS, MODELS, models_of
from sdpclust.instances.parameters import LARGEST, Parameter
from sdpclust.plugins import registry
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.spec import distinctly, unquoted
from sdpclust.solvers.table import SOLVERS
from sdpclust.support.errors import suggest

MAX_VALUES, MAX_PROPORTIONS = 10_000, 200
MAX_REAL = LARGEST
MIN_SECONDS = Decimal("0.001")
TRACES, ROW_SUMS = ("joint", "per_side"), ("at_most", "equal")
SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
RANGE_KEYS = ("start", "stop", "step", "count", "scale")


def _decimal(value: Any, *, is_real: bool = True) -> Decimal:
    if value is None:
        raise ValueError("has no value. Give it one, or remove the key.")
    if isinstance(value, list | dict):
        raise ValueError("takes a single number here.")
    text = str(value).replace("−", "-")
    if match := re.fullmatch(r"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)", text):
        raise ValueError(stray_comma(match[1], match[2], is_real=is_real))
    try:
        number = Decimal(text)
    except InvalidOperation:
        hint = "Put a list in brackets, as in [1, 2]." if "," in text else "Write one like 0.25."
        raise ValueError(f"`{text[:40]}` is not a number. {hint}") from None
    if not number.is_finite() or abs(number.adjusted()) > 40:
        raise ValueError(f"`{text[:40]}` is not a usable number. Give a finite one of normal size.")
    return number


def whole(value: Any, least: int) -> int:
    number = _decimal(value, is_real=False)
    if number != number.to_integral_value() or number < least:
        raise ValueError(f"{number} is not allowed. Give a whole number of at least {least}.")
    return int(number)


def real(value: Any, least: float = -MAX_REAL) -> float:
    number = _decimal(value)
    if not least <= number <= MAX_REAL:
        raise ValueError(f"{number} is out of range. Give a number from {least:,} to {MAX_REAL:,}.")
    if 0 < abs(number) < Decimal("1e-9"):
        raise ValueError(f"{number} is too small. Give 0, or at least 1e-9.")
    return float(number) + 0.0  # -0 is 0


def fraction(value: Any) -> float:
    number = _decimal(value)
    if not 0 < number < 1:
        raise ValueError(f"{number} is out of range. Give a number between 0 and 1, such as 1e-3.")
    return float(number)


def seconds(value: Any) -> float | None:
    """No value means no limit, so that an override can lift one."""
    if value is None or str(value).lower() == "none":
        return None
    if not MIN_SECONDS <= (number := _decimal(value)) <= MAX_REAL:
        raise ValueError(
            f"{number} is out of range. Give seconds from {MIN_SECONDS} to {MAX_REAL:,}, or none."
        )
    return float(number)


def choice(value: Any, choices: tuple[str, ...]) -> str:
    word = str(value).lower().replace("-", "_")
    if word not in choices:
        given = "nothing" if value is None else f"`{str(value)[:40]}`"
        raise ValueError(f"{given} is not a choice here. {suggest(word, choices)}")
    return word


def solver_names(value: Any) -> tuple[str, ...]:
    """One name or several, in a list or with commas between."""
    words = value if isinstance(value, list) else str(value or "").split(",")
    known = (*SOLVERS, *registry.active().methods)
    names = (_name(word or None, known) for word in words or [None])
    return tuple(dict.fromkeys(names))


def distribution_name(value: Any) -> str:
    return _source(value, "distribution", "model")


def model_name(value: Any) -> str:
    return _source(value, "model", "distribution")


def _source(value: Any, key: str, other: str) -> str:
    try:
        return _name(value, tuple(models_of(key)))
    except ValueError as error:
        if (word := str(value).lower()) in models_of(other):
            raise ValueError(f"{error} For the {other}, write `{other}: {word}`.") from None
        raise


def metric_names(value: Any) -> tuple[str, ...]:
    """One name or several."""
    words = value if isinstance(value, list) else str(value).split(",") * (value is not None)
    names = (_name(word, ("ari", *OPTIONAL, *registry.active().metrics)) for word in words)
    return tuple(dict.fromkeys(names))


def _name(value: Any, known: tuple[str, ...]) -> str:
    try:
        return choice(value and str(value).strip(), known)
    except ValueError as error:
        remedy = "For one of your own, add --plugin FILE.py, with sdpclust's decorator above it."
        raise ValueError(f"{error} {remedy}") from None


def _number(value: Any, *, is_real: bool = True) -> Decimal:
    """A number, or a formula with no names, such as 1/3."""
    if not _is_formula(value):
        return _decimal(value, is_real=is_real)
    formula = formulas.parse(value)
    if names := [name for name in formula.names if name not in formulas.CONSTANTS]:
        raise ValueError(
            f"`{value[:40]}` is not a number, and a list or a range cannot use `{names[0][:40]}`. "
            "Sweep a variable, and give this key one formula of it."
        )
    return _decimal(worked_out(formula, {}))


def _is_formula(value: Any) -> bool:
    """Numbers, and lists of them that lack their brackets, get the advice for numbers."""
    if not isinstance(value, str) or ("," in value and "(" not in value):
        return False
    try:
        Decimal(value.replace("−", "-"))
    except InvalidOperation:
        return True
    return False


def _expand_range(bounds: dict[str, Any], *, is_whole: bool) -> list[Decimal]:
    """Decimal arithmetic, so that three steps of 0.05 are 0.15."""
    for key in bounds:
        if key not in RANGE_KEYS:
            raise ValueError(f"a range has no `{key}`. {suggest(key, RANGE_KEYS)}")
    if bounds.keys() - {"scale"} == {"start", "stop", "count"}:
        spaced = _by_count(bounds)
        return [value.to_integral_value() for value in spaced] if is_whole else spaced
    if bounds.keys() != {"start", "stop", "step"}:
        raise ValueError(
            "a range needs all three of {start: …, stop: …, step: …}, or else "
            "{start: …, stop: …, count: …} and perhaps `scale: log`."
        )
    start, stop, step = (_number(bounds[key]) for key in ("start", "stop", "step"))
    if step == 0 or (stop - start) / step < 0:
        raise ValueError(
            f"the range from {start} to {stop} by {step} is empty. Step from start towards stop."
        )
    is_rounded = any(map(_is_formula, bounds.values()))  # six steps of 1/6 must reach 1
    steps = (stop - start) / step
    count = int(formulas.WHOLE.plus(steps) if is_rounded else steps) + 1
    if count > MAX_VALUES:
        raise ValueError(
            f"the range has {count:,} values; the limit is {MAX_VALUES:,}. Raise step."
        )
    values = [start + i * step for i in range(count)]
    return list(map(formulas.WHOLE.plus, values)) if is_rounded else values


def _by_count(bounds: dict[str, Any]) -> list[Decimal]:
    start, stop, count = (
        _number(bounds["start"]),
        _number(bounds["stop"]),
        whole(bounds["count"], 2),
    )
    is_log = choice(bounds.get("scale", "linear"), ("linear", "log")) == "log"
    if count > MAX_VALUES:
        raise ValueError(f"the range has {count:,} values; the limit is {MAX_VALUES:,}. Use fewer.")
    if is_log and min(start, stop) <= 0:
        raise ValueError("a log scale cannot reach 0. Give a positive start and stop.")
    with localcontext(decimal.DefaultContext):
        first, last = (start.ln(), stop.ln()) if is_log else (start, stop)
        inner = ((first * (count - 1 - i) + last * i) / (count - 1) for i in range(1, count - 1))
        return [start, *(DIGITS.plus(x.exp() if is_log else x) for x in inner), stop]


def grid(convert: Callable[[Any], Any], value: Any, *, is_whole: bool = False) -> tuple[Any, ...]:
    """One value, or a list of values and ranges."""
    items: list[Any] = []
    for part in value if isinstance(value, list | tuple) else [value]:
        items += _expand_range(part, is_whole=is_whole) if isinstance(part, dict) else [part]
        if len(items) > MAX_VALUES:
            raise ValueError(f"has more than {MAX_VALUES:,} values. Use fewer.")
    if not items:
        raise ValueError("the list is empty. Give at least one value.")
    firsts: dict[Any, Any] = {}
    for item in map(convert, items):
        firsts.setdefault(distinctly(item), item)
    return tuple(firsts.values())


def _values_or_formula(parameter: Parameter | None, value: Any) -> tuple[Any, ...] | str:
    """For a key of the model, or else for a variable."""
    if _is_formula(value) and formulas.parse(value).names:
        return " ".join(value.split())
    if parameter is None:
        return grid(lambda item: float(_number(item)) + 0.0, value)
    if parameter.is_whole:
        least = parameter.least
        return grid(lambda item: whole(_number(item, is_real=False), least), value, is_whole=True)
    return grid(lambda item: real(_number(item), parameter.least), value)


def values_type(parameter: Parameter | None) -> Any:
    """The annotation of a key of the model, or else of a variable."""
    kind = "integer" if parameter and parameter.is_whole else "number"
    least = {"minimum": parameter.least} if parameter and parameter.least > -LARGEST else {}
    text = {"type": "string"}
    number = {"anyOf": [{"type": kind} | least, text]}
    spacing = {"step": {"type": [kind, "string"]}, "count": {"type": "integer", "minimum": 2}}
    span = {
        "type": "object",
        "properties": {
            "start": number,
            "stop": number,
            **spacing,
            "scale": {"enum": ["linear", "log"]},
        },
        "required": ["start", "stop"],
        "additionalProperties": False,
    }
    several = {"type": "array", "items": {"anyOf": [number, span]}, "minItems": 1}
    schema = WithJsonSchema({"anyOf": [number, several, span]})
    return Annotated[Any, PlainValidator(partial(_values_or_formula, parameter)), schema]


def size_rule(value: Any) -> str | tuple[str, ...]:
    """A rule's name, or a number or formula for each cluster's proportion."""
    if not isinstance(value, list):
        try:
            return choice(value, SIZE_RULES)
        except ValueError as error:
            raise ValueError(f"{error} Or list the proportions, as in [1, 2, 3].") from None
    if not 1 <= len(value) <= MAX_PROPORTIONS:
        raise ValueError(f"list from 1 to {MAX_PROPORTIONS} proportions, as in [1, 2, 3].")
    return tuple(formulas.parse(v).text if _is_formula(v) else str(_decimal(v)) for v in value)


def setting(value: Any) -> Any:
    """A value for a user's method: a number, a truth value or None if it reads as one, or text.

    Text in quotes stays text.
    """
    if isinstance(value, Decimal):  # from a range
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, list | dict):
        raise ValueError("a list gives one variant for each value, and cannot hold another list.")
    if value and re.fullmatch(r"[-+]?[0-9]+,[0-9]+", value):
        raise ValueError(stray_comma(*value.split(","), is_real=True))
    return value.whole if isinstance(value, Quoted) else unquoted(value)


def switch(value: Any) -> Any:
    """A setting whose default or annotation is a bool. Any text would count as true."""
    read = setting(str(value) if isinstance(value, str) else value)
    if not isinstance(read, str):
        return read
    if read.lower() not in SWITCHES:
        raise ValueError(f"`{read[:40]}` is not a truth value. Write true or false.")
    return SWITCHES[read.lower()]


def equation(value: Any) -> str:
    return formulas.parse_equation(value if isinstance(value, str) else "").text


def one_of(*choices: str) -> BeforeValidator:
    return BeforeValidator(partial(choice, choices=choices))


Positive = Annotated[int, BeforeValidator(partial(whole, least=1))]
Natural = Annotated[int, BeforeValidator(partial(whole, least=0))]
Fraction = Annotated[float, BeforeValidator(fraction)]
Seconds = Annotated[
    float | None,
    BeforeValidator(seconds),
    WithJsonSchema({"type": "number", "minimum": float(MIN_SECONDS), "maximum": MAX_REAL}),
]


def name_schema(built_in: Iterable[str]) -> dict[str, Any]:
    return {"anyOf": [{"enum": list(built_in)}, {"type": "string"}]}


DistributionName = Annotated[
    str,
    BeforeValidator(distribution_name),
    WithJsonSchema(name_schema(DISTRIBUTIONS)),
]
ModelName = Annotated[str, BeforeValidator(model_name), WithJsonSchema(name_schema(MODELS))]
_METRIC = name_schema(("ari", *OPTIONAL))
MetricNames = Annotated[
    tuple[str, ...],
    PlainValidator(metric_names),
    WithJsonSchema({"anyOf": [_METRIC, {"type": "array", "items": _METRIC}]}),
]
_PROPORTIONS = {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 1}
SizeRules = Annotated[
    Any,
    PlainValidator(size_rule),
    WithJsonSchema({"anyOf": [{"enum": list(SIZE_RULES)}, _PROPORTIONS]}),
]
Equation = Annotated[str, BeforeValidator(equation)]
