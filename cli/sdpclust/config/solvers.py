"""A config's `solver` key: its solvers, each perhaps with settings of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from itertools import product
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from sdpclust.config import formulas, values
from sdpclust.plugins.binding import METHOD, Role, bind
from sdpclust.solvers.spec import Computed, Settings, SolverSpec
from sdpclust.solvers.table import CRITERIA, SOLVERS, find_solver
from sdpclust.support.errors import suggest

MAX_VARIANTS = 100
_READERS: dict[str, Callable[[Any], Any]] = {
    "trace": partial(values.choice, choices=values.TRACES),
    "row_sums": partial(values.choice, choices=values.ROW_SUMS),
    "tolerance": values.fraction,
    "max_iterations": partial(values.whole, least=1),
    "recovery_threshold": values.fraction,
}


def solver_specs(value: Any) -> tuple[SolverSpec, ...]:
    """One entry or several, in a list or, for bare names, with commas between."""
    found: dict[tuple[Any, ...], SolverSpec] = {}
    for entry in (value if isinstance(value, list) else [value]) or [None]:
        is_bare = not isinstance(entry, dict)
        for spec in map(SolverSpec.of, values.solver_names(entry)) if is_bare else _variants(entry):
            found.setdefault(spec.variant, spec)
    for spec in found.values():
        _check_required(spec)
    if len({spec.folder.lower() for spec in found.values()}) < len(found):
        raise ValueError("two variants differ only in case, and so would share a folder. Keep one.")
    return tuple(found.values())


def entry_of(spec: SolverSpec) -> str | dict[str, Any]:
    """The solver, as a config writes it."""
    own = {key: asdict(x) if isinstance(x, Computed) else x for key, x in spec.settings}
    return {"name": spec.name, **own} if own else spec.name


def name_and_settings(entry: str | Mapping[str, Any]) -> tuple[str, Settings]:
    """The inverse of `entry_of`."""
    if isinstance(entry, str):
        return entry, ()
    own = ((key, _computed(value)) for key, value in entry.items() if key != "name")
    return entry["name"], tuple(sorted(own))


def _computed(value: Any) -> Any:
    """`{formula: ...}` as a `Computed`. Any other value stays as it is."""
    if not (isinstance(value, dict) and "formula" in value):
        return value
    if len(value) > 1 or not isinstance(value["formula"], str):
        raise ValueError("write one formula by itself, as in {formula: (alpha + p) / 2}.")
    return Computed(formulas.parse(" ".join(value["formula"].split())).text)


def _check_required(spec: SolverSpec) -> None:
    takes = spec.solver.takes
    for key in takes.required:
        if key not in (*takes.named, *dict(spec.settings)):
            example = f"{{name: {spec.name}, {key}: 1}}"
            rename = "" if "k" in takes.inputs else " If it is the number of clusters, call it k."
            raise ValueError(
                f"{spec.name} needs the setting `{key}`. Give it, as in {example}.{rename}"
            )


def settings_of(name: str) -> Sequence[str]:
    solver = find_solver(name)
    own = [*solver.takes.own, *solver.takes.optional]
    return [*solver.keys, *(["criterion"] if solver.chooses_criterion else []), *own]


def _reader(name: str, key: str) -> Callable[[Any], Any]:
    solver, known = find_solver(name), settings_of(name)
    if key in known:
        if key in solver.keys:
            return _READERS[key]
        if key == "criterion" and solver.chooses_criterion:
            return partial(values.choice, choices=CRITERIA)
        return values.switch if solver.takes.is_switch(key) else _setting
    if not (solver.takes.takes_any and key.isidentifier()):
        advice = suggest(key, known) if known else "It takes none."
        if solver.role and key in bind(solver.function, Role()).parameters:
            advice += " That parameter gets part of the trial. For a setting, put it after `*`."
        raise ValueError(f"{name} has no setting `{key}`. {advice}")
    if key in METHOD.named:
        raise ValueError(f"{name}'s `{key}` comes from the trial. Remove it.")
    return _setting


def _setting(value: Any) -> Any:
    return value if isinstance(value, Computed) else values.setting(value)


def _choices(read: Callable[[Any], Any], given: Any) -> tuple[Any, ...]:
    parts = [_computed(part) for part in (given if isinstance(given, list) else [given])]
    if read is not _setting and any(isinstance(part, Computed) for part in parts):
        raise ValueError("this cannot be a formula. Give it a value, or a list of them.")
    return values.grid(read, parts)


def _variants(entry: dict[str, Any]) -> Iterator[SolverSpec]:
    if not isinstance(entry.get("name"), str):
        raise ValueError("a solver with settings needs a name, as in {name: exact, trace: joint}.")
    name, choices = values.solver_names([entry["name"]])[0], {}
    for key in (key for key in entry if key != "name"):
        read = _reader(name, key)
        try:
            choices[key] = _choices(read, entry[key])
        except ValueError as error:
            raise ValueError(f"{name}'s `{key}`: {error}") from None
    if (count := math.prod(map(len, choices.values()))) > MAX_VARIANTS:
        raise ValueError(f"{name} has {count:,} variants; the limit is {MAX_VARIANTS}. Use fewer.")
    for chosen in product(*choices.values()):
        yield SolverSpec.of(name, tuple(sorted(zip(choices, chosen, strict=True))))


_NAME = values.name_schema(SOLVERS)
_ENTRY = [_NAME, {"type": "object", "properties": {"name": _NAME}, "required": ["name"]}]
SolverSpecs = Annotated[
    tuple[Any, ...],
    PlainValidator(solver_specs),
    WithJsonSchema({"anyOf": [*_ENTRY, {"type": "array", "items": {"anyOf": _ENTRY}}]}),
]
