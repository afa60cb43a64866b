"""A config's solvers, each perhaps with settings of its own."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, product
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from sdpclust.config import formulas, values
from sdpclust.plugins.binding import METHOD, Role, bind
from sdpclust.solvers.settings import Computed, Settings, distinctly
from sdpclust.solvers.table import CRITERIA, SOLVERS, find_solver
from sdpclust.support.errors import suggest
from sdpclust.support.files import short_hash

MAX_VARIANTS, MAX_SPELLINGS, LONGEST_FOLDER = 100, 256, 100
_READERS: dict[str, Callable[[Any], Any]] = {
    "trace": partial(values.choice, choices=values.TRACES),
    "row_sums": partial(values.choice, choices=values.ROW_SUMS),
    "tolerance": values.fraction,
    "max_iterations": partial(values.whole, least=1),
    "recovery_threshold": values.fraction,
}


@dataclass(frozen=True)
class Variant:
    """A solver, and the settings that it has in place of the whole sweep's."""

    name: str
    settings: tuple[tuple[str, Any], ...] = ()
    _distinct: tuple[Any, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_distinct", tuple(distinctly(x) for _, x in self.settings))

    @classmethod
    def of(cls, entry: str | Mapping[str, Any]) -> Variant:
        """The inverse of `entry`."""
        if isinstance(entry, str):
            return cls(entry)
        own = ((key, _computed(value)) for key, value in entry.items() if key != "name")
        return cls(entry["name"], tuple(sorted(own)))

    @property
    def entry(self) -> str | dict[str, Any]:
        """The variant, as a config writes it."""
        own = {key: asdict(x) if isinstance(x, Computed) else x for key, x in self.settings}
        return {"name": self.name, **own} if own else self.name

    @property
    def _words(self) -> list[str]:
        """Text is in quotes only where it would be taken for another value, as "1" would."""
        words = [self.name]
        for key, value in self.settings:
            is_alike = (
                values.is_misread(value) and str(values.setting(value)).lower() == value.lower()
            )
            words.append(f"{key}={value!r}" if is_alike else f"{key}={value}")
        return words

    @property
    def label(self) -> str:
        return " ".join(self._words)

    @property
    def folder(self) -> str:
        """The variant's label as a folder's name. If that changes it, a hash is added."""
        name = "-".join(self._words)
        safe = re.sub(r"[^\w=.+-]|\.$", "_", name).encode()[:LONGEST_FOLDER].decode(errors="ignore")
        return name if safe == name or not self.settings else f"{safe}-{short_hash(name)[:8]}"

    @cached_property
    def folders(self) -> list[str]:
        """The variant's `folder`, and then its names with 1 for 1.0, or 1.0 for 1."""
        spellings = product(
            *([(key, x) for x in _spellings(value)] for key, value in self.settings)
        )
        return [Variant(self.name, each).folder for each in islice(spellings, MAX_SPELLINGS)]

    @property
    def keywords(self) -> tuple[tuple[str, Any], ...]:
        return self.applied_to(Settings(solver=self.name)).keywords

    def applied_to(self, shared: Settings) -> Settings:
        """Each of its settings replaces a key that the solver heeds, or else is a keyword."""
        keys = {key: value for key, value in self.settings if key in shared.meaning.keys}
        keywords = tuple(pair for pair in self.settings if pair[0] not in keys)
        return replace(shared, **keys, keywords=keywords)


def _computed(value: Any) -> Any:
    """`{formula: ...}` as a `Computed`. Any other value stays as it is."""
    if not (isinstance(value, dict) and "formula" in value):
        return value
    if len(value) > 1 or not isinstance(value["formula"], str):
        raise ValueError("write one formula by itself, as in {formula: (alpha + p) / 2}.")
    return Computed(formulas.parse(" ".join(value["formula"].split())).text)


def _spellings(value: Any) -> list[Any]:
    if type(value) is float and value.is_integer():
        return [value, int(value)]
    return [value, float(value)] if type(value) is int else [value]


def variants(value: Any) -> tuple[Variant, ...]:
    """One entry or several, in a list or, for bare names, with commas between."""
    found: dict[Variant, None] = {}
    for entry in (value if isinstance(value, list) else [value]) or [None]:
        if isinstance(entry, dict):
            found |= dict.fromkeys(_with_settings(entry))
        else:
            found |= dict.fromkeys(map(Variant, values.solver_names(entry)))
    for variant in found:
        _check_required(variant)
    if len({variant.folder.lower() for variant in found}) < len(found):
        raise ValueError("two variants differ only in case, and so would share a folder. Keep one.")
    return tuple(found)


def _check_required(variant: Variant) -> None:
    takes = find_solver(variant.name).takes
    for key in takes.required:
        if key not in (*takes.named, *dict(variant.settings)):
            example = f"{{name: {variant.name}, {key}: 1}}"
            rename = "" if "k" in takes.inputs else " If it is the number of clusters, call it k."
            raise ValueError(
                f"{variant.name} needs the setting `{key}`. Give it, as in {example}.{rename}"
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


def _with_settings(entry: dict[str, Any]) -> Iterator[Variant]:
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
        yield Variant.of({"name": name, **dict(zip(choices, chosen, strict=True))})


_NAME = values.name_schema(SOLVERS)
_ENTRY = [_NAME, {"type": "object", "properties": {"name": _NAME}, "required": ["name"]}]
Variants = Annotated[
    tuple[Any, ...],
    PlainValidator(variants),
    WithJsonSchema({"anyOf": [*_ENTRY, {"type": "array", "items": {"anyOf": _ENTRY}}]}),
]
