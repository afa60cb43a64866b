"""YAML text to plain lists, dicts and strings, remembering the line of everything.

Scalars stay text for the model to convert. YAML's own typing would read 1e-5 as text, 010 as
eight and `no` as false.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from sdpclust.instances.parameters import PARAMETERS, SPELLINGS
from sdpclust.plugins import registry
from sdpclust.support.errors import InputError
from sdpclust.support.files import decode, read_bytes

MAX_BYTES = 256 * 1024
MAX_DEPTH = 10
MAX_NODES = 100_000
_REAL_KEYS = (*(name for name, row in PARAMETERS.items() if not row.is_whole), *SPELLINGS)
_DECIMAL_KEYS = (*_REAL_KEYS, "tolerance", "recovery_threshold", "timeout", "start", "stop", "step")
_FREE_TEXT = [("curves",), ("captions",)]

Location = tuple[str | int, ...]


class Quoted(str):
    """Text that was in quotes, or a string in Python. `whole` still has any spaces at its ends."""

    whole: str

    def __new__(cls, text: str) -> Quoted:
        quoted = super().__new__(cls, text.strip())
        quoted.whole = text
        return quoted


@dataclass
class Document:
    """`places` maps each key's location to words such as 'sweep.yaml, line 4'."""

    source: str
    data: Any = None
    places: dict[Location, str] = field(default_factory=dict)

    def error(self, location: Location, problem: str) -> InputError:
        """An error at `location`, or at its nearest parent that the file has."""
        known = location
        while known and known not in self.places:
            known = known[:-1]
        keys = [part for part in location if isinstance(part, str) and part != "panels"]
        key = ".".join(keys or map(str, location[:1]))
        place = self.places.get(known, self.source)
        return InputError(f"{place}, key `{key}`: {problem}" if key else f"{place}: {problem}")


def read_document(path: Path) -> Document:
    data = read_bytes(path, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path}: a config may be at most {MAX_BYTES // 1024} KiB. Use ranges for long lists."
        )
    return parse_document(decode(data), str(path))


def parse_document(text: str, source: str, *, with_lines: bool = True) -> Document:
    # Stray bytes of a legacy code page are harmless in a comment, but YAML refuses them.
    text = re.sub("[\x7f-\x9f\u2028\u2029]", "\ufffd", text).replace("\xa0", " ")
    builder = _Builder(Document(source), with_lines)
    try:
        builder.check_depth(text)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise builder.syntax_error(error, text) from None
    except yaml.YAMLError:
        raise InputError(f"{source}: this is not a text file. Save it as plain YAML.") from None
    if root is not None:
        builder.document.data = builder.convert(root, ())
    return builder.document


class _Builder:
    def __init__(self, document: Document, with_lines: bool) -> None:
        self.document = document
        self._with_lines = with_lines
        self._nodes = 0

    def _place(self, mark: Any) -> str:
        source = self.document.source
        return f"{source}, line {mark.line + 1}" if self._with_lines and mark else source

    def check_depth(self, text: str) -> None:
        """Runs before composing, which recurses."""
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise InputError(
                    f"{self._place(event.start_mark)}: nested more than {MAX_DEPTH} deep. "
                    "A config needs only keys, lists, ranges and panels."
                )

    def syntax_error(self, error: yaml.MarkedYAMLError, text: str) -> InputError:
        lines = text.split("\n")
        mark = error.problem_mark
        problem = f"{error.problem}. Check the brackets, the indentation and the space after `:`."
        if mark and "\t" in lines[mark.line]:
            problem = "YAML does not allow tabs. Use spaces."
        elif "escape" in str(error.problem):
            problem = "in double quotes a backslash begins an escape. Use single quotes."
        elif mark and re.search(r"""^\s*[^:{\[]+: +('.*'.*'|[^\s'"{\[].*: )""", lines[mark.line]):
            problem += (
                " Text with `: ` in it needs single quotes, and a ' inside those is typed ''."
            )
        elif error.context_mark and "block" not in (error.context or ""):
            mark = error.context_mark
        key = re.match(r"[\s\-{]*(\w+)\s*:", lines[mark.line]) if mark else None
        return InputError(f"{self._place(mark)}{f', key `{key[1]}`' if key else ''}: {problem}")

    def convert(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self.document.places.setdefault(location, self._place(node.start_mark))
        self._nodes += 1
        if self._nodes > MAX_NODES or depth > MAX_DEPTH:
            raise self.document.error(
                location[:1],
                f"this expands to more than {MAX_NODES:,} values or {MAX_DEPTH} levels. "
                "Use fewer aliases, and ranges for long lists.",
            )
        if "python/object" in node.tag and "numpy" in node.tag:
            raise self.document.error(
                location,
                "this is a NumPy value, which yaml.dump writes with a tag such as "
                "`!!python/object/apply:numpy…`. Call .tolist() on it before you dump the config.",
            )
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node, location)
            return [
                self.convert(item, (*location, i), depth + 1) for i, item in enumerate(node.value)
            ]
        text: str = node.value.strip()
        if getattr(node, "style", None) is None:
            return None if text in ("", "~", "null") else text
        return Quoted(node.value) if "solver" in location else text

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.document.error(location, "a key must be a plain word.")
            key = key_node.value
            if key == "<<":
                bases = self.convert(value_node, (*location, key), depth + 1)
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise self.document.error((*location, key), "this must name a mapping.")
                    inherited = base | inherited
                continue
            before = next(reversed(own), "")
            if (
                str(own.get(before)).count("(") > str(own.get(before)).count(")")
                and node.flow_style
            ):
                problem = "inside {} a comma ends the formula. Put it in quotes."
                if key.count(")") > key.count("(") or not value_node.value:
                    raise self.document.error((*location, before), problem)
            if own and re.fullmatch(r"\d+(e[-+]?\d+)?", key) and location not in _FREE_TEXT:
                is_real = before in _DECIMAL_KEYS or "variables" in location
                problem = stray_comma(own[before], key, is_real=is_real)  # {p: 0,25} has a key 25
                raise self.document.error((*location, before), problem)
            self.document.places[(*location, key)] = self._place(key_node.start_mark)
            if key in own:
                raise self.document.error((*location, key), "given twice. Keep one of them.")
            own[key] = self.convert(value_node, (*location, key), depth + 1)
        return inherited | own

    def _check_commas(self, node: yaml.SequenceNode, location: Location) -> None:
        """Refuse [0,25, 0,5], which YAML reads as four whole numbers."""
        if not location or location[-1] not in _REAL_KEYS:
            return
        if [item.value for item in node.value] == ["0", "1"]:
            return
        for left, right in pairwise(node.value):
            touching = right.start_mark.index == left.end_mark.index + 1
            scalars = isinstance(left.value, str) and isinstance(right.value, str)
            if touching and scalars and (left.value.lstrip("-") + right.value).isdigit():
                problem = decimal_comma(left.value, right.value)
                raise self.document.error(location, f"{problem} Between values, add a space.")


def decimal_comma(whole: object, fraction: str) -> str:
    return f"{whole},{fraction} has a decimal comma. Write {whole}.{fraction}."


def stray_comma(left: object, right: str, *, is_real: bool) -> str:
    """Advice on two runs of digits with a comma between them."""
    as_list = f"two values, write [{left}, {right}]."
    if is_real:
        return f"{decimal_comma(left, right)} For {as_list}"
    return f"{left},{right} is not a number. For {as_list} For one, write {left}{right}."


def from_mapping(data: Mapping[str, Any], source: str) -> Document:
    """A config given as Python data, which may hold ranges and NumPy values."""
    return Document(source, plain(data))


def plain(value: Any, key: str = "") -> Any:
    """Python data as `parse_document` would give it, where that is below the top-level `key`."""
    value = registry.name_of(value)
    if isinstance(value, Mapping):
        return {str(name): plain(item, key or str(name)) for name, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        items = list(value)
        size = max((abs(x) for x in items if isinstance(x, float) and math.isfinite(x)), default=0)
        return [plain(_without_error(item, size), key) for item in items]
    if isinstance(value, float) and math.isclose(
        value, short := float(f"{value:.12g}"), rel_tol=1e-15
    ):
        value = short  # arange's 0.15000000000000002 must name the cell that 0.15 does
    if isinstance(value, str) and key == "solver":
        return Quoted(value)
    return None if value is None else str(value)


def _without_error(item: Any, size: float) -> Any:
    """Where arange passes zero it leaves a rounding error of its grid's `size`, which is 0."""
    if isinstance(item, float) and 0 < abs(item) < min(1e-12 * size, 1e-9) and _is_rounding(item):
        return 0.0
    return item


def _is_rounding(number: float) -> bool:
    """Such an error is a small multiple of a power of two, which a value like 1e-16 is not."""
    return (math.frexp(number)[0] * 2**16).is_integer()
