"""The value types of a config: numbers, and grids given as a number, a list or a range."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from sdpclust import plugins
from sdpclust.config.document import stray_comma
from sdpclust.errors import suggest
from sdpclust.solvers import SOLVERS

MAX_VALUES = 10_000
MAX_REAL = 10**6
MIN_SECONDS = Decimal("0.001")
RANGE_KEYS = ("start", "stop", "step")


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
    known = (*SOLVERS, *plugins.active().methods)
    names = (_name(word or None, known) for word in words or [None])
    return tuple(dict.fromkeys(names))


def distribution_name(value: Any) -> str:
    return _name(value, (*plugins.BUILT_IN_DISTRIBUTIONS, *plugins.active().distributions))


def _name(value: Any, known: tuple[str, ...]) -> str:
    try:
        return choice(value and str(value).strip(), known)
    except ValueError as error:
        raise ValueError(f"{error} For one of your own, add --plugin FILE.py.") from None


def _expand_range(bounds: dict[str, Any]) -> list[Decimal]:
    """Decimal arithmetic, so that three steps of 0.05 are 0.15."""
    for key in bounds:
        if key not in RANGE_KEYS:
            raise ValueError(f"a range has no `{key}`. {suggest(key, RANGE_KEYS)}")
    if len(bounds) < len(RANGE_KEYS):
        raise ValueError("a range needs all three of {start: …, stop: …, step: …}.")
    start, stop, step = (_decimal(bounds[key]) for key in RANGE_KEYS)
    if step == 0 or (stop - start) / step < 0:
        raise ValueError(
            f"the range from {start} to {stop} by {step} is empty. Step from start towards stop."
        )
    count = int((stop - start) / step) + 1
    if count > MAX_VALUES:
        raise ValueError(
            f"the range has {count:,} values; the limit is {MAX_VALUES:,}. Raise step."
        )
    return [start + i * step for i in range(count)]


def _grid(convert: Any, value: Any) -> tuple[Any, ...]:
    items: list[Any] = []
    for part in value if isinstance(value, list | tuple) else [value]:
        items += _expand_range(part) if isinstance(part, dict) else [part]
        if len(items) > MAX_VALUES:
            raise ValueError(f"has more than {MAX_VALUES:,} values. Use fewer.")
    if not items:
        raise ValueError("the list is empty. Give at least one value.")
    return tuple(dict.fromkeys(map(convert, items)))


def _grid_schema(number: dict[str, Any]) -> WithJsonSchema:
    span = {
        "type": "object",
        "properties": {"start": number, "stop": number, "step": {"type": number["type"]}},
        "required": list(RANGE_KEYS),
        "additionalProperties": False,
    }
    several = {"type": "array", "items": {"anyOf": [number, span]}, "minItems": 1}
    return WithJsonSchema({"anyOf": [number, several, span]})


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


def _name_schema(built_in: Iterable[str]) -> dict[str, Any]:
    return {"anyOf": [{"enum": list(built_in)}, {"type": "string"}]}


Solvers = Annotated[
    tuple[str, ...],
    BeforeValidator(solver_names),
    WithJsonSchema(
        {"anyOf": [_name_schema(SOLVERS), {"type": "array", "items": _name_schema(SOLVERS)}]}
    ),
]
DistributionName = Annotated[
    str,
    BeforeValidator(distribution_name),
    WithJsonSchema(_name_schema(plugins.BUILT_IN_DISTRIBUTIONS)),
]
Sizes = Annotated[
    tuple[int, ...],
    BeforeValidator(partial(_grid, partial(whole, least=1))),
    _grid_schema({"type": "integer", "minimum": 1}),
]
Counts = Annotated[
    tuple[int, ...],
    BeforeValidator(partial(_grid, partial(whole, least=0))),
    _grid_schema({"type": "integer", "minimum": 0}),
]
Means = Annotated[
    tuple[float, ...], BeforeValidator(partial(_grid, real)), _grid_schema({"type": "number"})
]
Deviations = Annotated[
    tuple[float, ...],
    BeforeValidator(partial(_grid, partial(real, least=0))),
    _grid_schema({"type": "number", "minimum": 0}),
]
