"""The columns of trials.csv and failures.csv, and a `Result` to and from their text."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from sdpclust.config.design import Point
from sdpclust.instances.cell import (
    DIAGONALS,
    OWN_LABELS,
    PROPORTIONS,
    RARE_WORDS,
    SIZE_RULES,
    Cell,
    spell_arguments,
)
from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS
from sdpclust.instances.trial import Trial
from sdpclust.plugins.registry import NAME
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.result import EVIDENCE, Cause, Result
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.manifest import Manifest
from sdpclust.support.files import spreadsheet_text
from sdpclust.support.paths import without_paths

CELL_COLUMNS = (
    *("problem", "distribution", "M", "N", "k", "r_hat", "outliers", "sizes"),
    *("alpha", "p", "sigma", "sigma_out"),
)

# The values that have a place of their own, in their order.
USUAL_VALUES = ("rel_error", "iterations", "seconds", "ari")
LONGEST_MESSAGE = 300
_TRUTH = {"1": True, "0": False, "true": True, "false": False}

# A row's text, by heading.
Fields = Mapping[str, str]


@dataclass(frozen=True)
class Columns:
    """Those of one folder. A variable's values come from the config, and are never read.

    Attributes:
        words: The RARE_WORDS that some cell has.
        points: Of each cell, the first that has variables.
        measures: Its metrics, and whatever else its results record.
    """

    spec: SolverSpec = field(compare=False)
    has_ari: bool
    words: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    points: Mapping[Cell, Point] = field(default_factory=dict)
    measures: tuple[str, ...] = ()
    _texts: dict[Cell, list[str]] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, manifest: Manifest, unplanned: Sequence[Point] = ()) -> Columns:
        spec, grids = manifest.spec, manifest.experiment.grids
        points = [point for grid in grids if grid.variables for point in grid.points]
        points += [point for point in unplanned if point.variables]
        designs = [*(grid.design for grid in grids), *(point.design for point in unplanned)]
        return cls(
            spec,
            spec.has_labels,
            rare_words([*grids, *(point.cell for point in unplanned)]),
            tuple(dict.fromkeys(name for each in designs for name in each.variables)),
            {point.cell: point for point in reversed(points)},
            (*spec.metrics, *manifest.recorded),
        )

    @property
    def optional(self) -> list[str]:
        """Those that only some folders have."""
        return [*self.words, *self.variables, *self.measures]

    @property
    def of_cell(self) -> list[str]:
        return [*CELL_COLUMNS, *self.words, *self.variables]

    @cached_property
    def values(self) -> list[str]:
        return [*USUAL_VALUES[: None if self.has_ari else -1], *self.measures]

    @property
    def of_trials(self) -> list[str]:
        """`evidence` comes last because none of its values begins another.

        A row cut short anywhere is then never a valid row, as it would be if it ended in a number.
        """
        return ["id", *self.of_cell, "trial", "solver", "recovered", *self.values, "evidence"]

    @property
    def of_failures(self) -> list[str]:
        return ["id", *self.of_cell, "trial", "solver", "cause", "seconds", "message"]

    def parameters(self, cell: Cell) -> dict[str, Any]:
        """The cell's value in each of its columns. None where one does not apply."""
        found = {column: cell.column(column) for column in (*CELL_COLUMNS, *self.words)}
        if cell.has_own_labels:  # whose `k` is what was drawn, so a config's k joins the arguments
            own = {"k": cell.clusters} if cell.clusters else {}
            found |= {"k": None, "arguments": spell_arguments(cell.variables | own)}
        point = self.points.get(cell)
        variables = dict(zip(point.design.variables, point.variables, strict=True)) if point else {}
        return found | {name: variables.get(name) for name in self.variables}

    def row(self, result: Result) -> list[str]:
        """Its texts, in the order of `of_trials` or, if it did not finish, of `of_failures`."""
        values = result.values
        texts = [result.id, *self._of_cell(result.cell), str(result.trial.number), self.spec.name]
        if "k" in values:
            texts[1 + CELL_COLUMNS.index("k")] = f"{values['k']:.0f}"
        if result.cause:
            message = spreadsheet_text(one_line(result.message))
            return [*texts, result.cause, repr(result.seconds), message]
        numbers = (
            f"{values[n]:.{find_metric(n).digits}g}" if n in values else "" for n in self.values
        )
        return [*texts, str(int(result.recovered)), *numbers, result.evidence]

    def _of_cell(self, cell: Cell) -> list[str]:
        if cell not in self._texts:
            self._texts[cell] = [
                "" if x is None else f"{x:.12g}" if name in self.variables else str(x)
                for name, x in self.parameters(cell).items()
            ]
        return self._texts[cell]


def one_line(message: str) -> str:
    """A message as it is saved. It is on one line, so that only a file's last line can be torn."""
    message = without_paths(message[: 10 * LONGEST_MESSAGE])[:LONGEST_MESSAGE]
    return "".join(c if c.isprintable() else " " for c in message)


def rare_words(cells: Iterable[Any]) -> tuple[str, ...]:
    """The RARE_WORDS that these cells or grids need a column for."""
    kinds = {(cell.diagonal, cell.model) for cell in cells}
    has_diagonal = any(diagonal != RARE_WORDS["diagonal"] for diagonal, _ in kinds)
    has_model = any(model for _, model in kinds)
    return tuple(word for word in RARE_WORDS if (has_diagonal if word == "diagonal" else has_model))


def parse_result(fields: Fields, columns: Columns, seed: int | None) -> Result:
    """The inverse of `Columns.row`, allowing for a spreadsheet's spelling. Raises ValueError.

    Given the root seed, it checks the row against its id.
    """
    spec, name = columns.spec, fields["id"].strip().lower()
    words = tuple((word, fields[word]) for word in columns.words if word in fields)
    cell = _parse_cell(tuple(fields[column] for column in CELL_COLUMNS), words)
    trial = Trial(cell, seed or 0, _count("trial", fields["trial"]), name if seed is None else "")
    if not name:
        raise ValueError("it has no `id`")
    if trial.id != name:
        raise ValueError("its `id` does not belong to its parameters and this sweep's seed")
    if "evidence" not in fields:
        cause, seconds = (
            Cause(fields["cause"].strip().lower()),
            _number("seconds", fields["seconds"]),
        )
        return Result.stopped(
            trial, spec, cause, seconds, fields["message"].strip().removeprefix("'")
        )
    solver, evidence = (
        _name("solver", fields["solver"]),
        _word("evidence", fields["evidence"], EVIDENCE),
    )
    if solver != spec.name:
        raise ValueError(f"`solver` is `{solver}`, and this sweep's is {spec.name}")
    if spec.is_about_optimum == (evidence == "labels"):
        raise ValueError(f"`solver` is `{solver}`, which does not go with `{evidence}` here")
    values = _parse_values(
        fields, columns, needs_error=spec.has_error and evidence != "iteration_limit"
    )
    if cell.has_own_labels:
        values["k"] = _count("k", fields["k"])
    return Result.finished(trial, spec, _truth(fields["recovered"]), evidence, values)


def _parse_values(fields: Fields, columns: Columns, *, needs_error: bool) -> dict[str, float]:
    values: dict[str, float] = {"iterations": _count("iterations", fields["iterations"])}
    for name in ("rel_error", "seconds", "ari"):
        if name in fields and (name != "rel_error" or needs_error or fields[name].strip()):
            values[name] = _number(name, fields[name])
    for name in columns.measures:
        if text := fields.get(name, "").strip():
            values[name] = math.nan if text.lower() == "nan" else _number(name, text)
    return values


def _truth(text: str) -> bool:
    if (truth := _TRUTH.get(text.strip().lower())) is not None:
        return truth
    if (number := _number("recovered", text)) not in (0, 1):
        raise ValueError(f"`recovered` is `{text}`, not 0 or 1")
    return bool(number)


@lru_cache(maxsize=65536)
def _parse_cell(cells: tuple[str, ...], words: tuple[tuple[str, str], ...]) -> Cell:
    text = dict(zip(CELL_COLUMNS, cells, strict=True)) | RARE_WORDS | dict(words)
    source = Source.of(text["distribution"].strip().lower(), text["model"].strip())
    values: dict[str, Any] = {
        "problem": _word("problem", text["problem"], ("clique", "biclique")),
        source.kind: _name(*source),
        "sizes": text["sizes"].strip(),
        "diagonal": _word("diagonal", text["diagonal"], DIAGONALS),
    }
    has_own_labels = values["sizes"] == OWN_LABELS and not source.is_papers
    if not (has_own_labels or PROPORTIONS.fullmatch(values["sizes"])):
        values["sizes"] = _word("sizes", text["sizes"], SIZE_RULES)
    arguments = _arguments(text["arguments"])
    if has_own_labels:
        text |= {"k": f"{arguments.pop('k', 0)}", "r_hat": text["r_hat"].strip() or "0"}
    for name in source.keys(values["problem"], [name for name in text if text[name].strip()]):
        values[name] = (_count if PARAMETERS[name].is_whole else _number)(name, text[name])
    k = values.pop("k")
    if not (has_own_labels or 1 <= k <= Cell(**values).room):
        raise ValueError("`k` does not follow from `N`, `outliers` and `r_hat`")
    return Cell(**values, clusters=k or None, arguments=spell_arguments(arguments))


def _arguments(text: str) -> dict[str, float]:
    pairs = [word.partition("=") for word in text.split()]
    return {name: _number("arguments", value) for name, _, value in pairs}


def _name(column: str, text: str) -> str:
    """A solver's, a distribution's or a model's, which may be a user's own."""
    if not NAME.fullmatch(name := text.strip().lower()):
        raise ValueError(f"`{column}` is `{text[:30]}`, not a name")
    return name


def _word(column: str, text: str, choices: tuple[str, ...]) -> str:
    word = text.strip().lower()
    if word not in choices:
        raise ValueError(f"`{column}` is `{text[:30]}`, not one of {', '.join(choices)}")
    return word


def _number(column: str, text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"`{column}` is `{text[:30]}`, not a number")
    return number


def _count(column: str, text: str) -> int:
    number = _number(column, text)
    if number < 0 or not number.is_integer():
        raise ValueError(f"`{column}` is `{text[:30]}`, not a whole number")
    return int(number)
