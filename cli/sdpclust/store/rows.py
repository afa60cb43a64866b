"""One row of trials.csv, to and from text, with the columns that only some configs call for."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from sdpclust.config.design import Point
from sdpclust.config.resolved import Config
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
from sdpclust.plugins.registry import NAME
from sdpclust.solvers.settings import Meaning, meaning_by_name

CELL_COLUMNS = (
    *("problem", "distribution", "M", "N", "k", "r_hat", "outliers", "sizes"),
    *("alpha", "p", "sigma", "sigma_out"),
)
# `evidence` comes last because none of its values begins another. A row cut short anywhere is
# then never a valid row, as it would be if it ended in a number.
COLUMNS = (
    *("id", *CELL_COLUMNS, "trial", "solver"),
    *("recovered", "rel_error", "iterations", "seconds", "evidence"),
)
LABEL_COLUMNS = (*COLUMNS[:-1], "ari", "evidence")
PROOFS = ("certificate", "bound", "direction")
EVIDENCE = (*PROOFS, "numerical", "iteration_limit", "labels")
# In place of evidence, where a trial from failures.csv is counted beside the rows.
# One that is unknown has its cause there instead.
FAILED = "failed"
# The names and the texts of those RARE_WORDS that a file has.
Words = tuple[tuple[str, str], ...]
_TRUTH = {"1": True, "0": False, "true": True, "false": False}
_PLACE = 1 + len(CELL_COLUMNS)


@dataclass(frozen=True, slots=True)
class Row:
    """One trial's result.

    Attributes:
        metrics: Those of a config's `metrics` that were measured. NaN is a metric's own.
        drawn_k: The number of clusters, where the model drew its own labels.
    """

    id: str
    cell: Cell
    trial: int
    solver: str
    recovered: bool
    rel_error: float | None
    iterations: int
    seconds: float
    evidence: str
    ari: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict, hash=False)
    meaning: Meaning | None = field(default=None, compare=False, repr=False)
    drawn_k: int | None = None

    def measured(self, name: str) -> float | None:
        """The row's value in a numeric column."""
        return getattr(self, name) if name in LABEL_COLUMNS else self.metrics.get(name)

    @property
    def is_proved(self) -> bool:
        return self.evidence in PROOFS

    @property
    def has_failed(self) -> bool:
        return self.evidence == FAILED

    @property
    def has_finished(self) -> bool:
        """Whether it is in trials.csv, and not in failures.csv."""
        return self.evidence in EVIDENCE

    @property
    def is_unknown(self) -> bool:
        """Whether it counts on neither side, so that `recovered` is only a placeholder."""
        if self.evidence == "iteration_limit":
            meaning = self.meaning or meaning_by_name(self.solver)
            return self.rel_error is None or not meaning.reads_iterate
        return not (self.has_finished or self.has_failed)

    @property
    def verdict(self) -> str:
        if self.is_unknown:
            return f"unknown ({self.evidence})"
        return f"{'recovered' if self.recovered else 'not recovered'} ({self.evidence})"

    def to_cells(self) -> list[str]:
        """The row as text, in the order of COLUMNS, or of LABEL_COLUMNS if it has an `ari`."""
        parameters = {column: self.cell.column(column) for column in CELL_COLUMNS}
        if self.cell.has_own_labels:
            parameters["k"] = self.drawn_k
        return [
            self.id,
            *("" if value is None else str(value) for value in parameters.values()),
            str(self.trial),
            self.solver,
            str(int(self.recovered)),
            "" if self.rel_error is None else f"{self.rel_error:.6g}",
            str(self.iterations),
            f"{self.seconds:.4g}",
            *([] if self.ari is None else [f"{self.ari:.6g}"]),
            self.evidence,
        ]

    @classmethod
    def from_cells(
        cls, cells: Sequence[str], words: Words = (), meaning: Meaning | None = None
    ) -> Row:
        """The inverse of `to_cells`, allowing for a spreadsheet's spelling. Raises ValueError."""
        trial, solver, recovered, rel_error, iterations, seconds, *ari, evidence = cells[_PLACE:]
        truth = _TRUTH.get(recovered.strip().lower())
        if truth is None:
            if parse_number("recovered", recovered) not in (0, 1):
                raise ValueError(f"`recovered` is `{recovered}`, not 0 or 1")
            truth = bool(parse_number("recovered", recovered))
        solver, evidence = _name("solver", solver), _word("evidence", evidence, EVIDENCE)
        if meaning is None or meaning.solver != solver:
            meaning = meaning_by_name(solver)
        if meaning.is_about_optimum == (evidence == "labels") or meaning.has_labels != bool(ari):
            raise ValueError(f"`solver` is `{solver}`, which does not go with `{evidence}` here")
        has_error = rel_error.strip() or (meaning.has_error and evidence != "iteration_limit")
        cell = parse_cell(tuple(cells[1:_PLACE]), words)
        return cls(
            cells[0].strip().lower(),
            cell,
            _count("trial", trial),
            solver,
            truth and (evidence != "iteration_limit" or meaning.reads_iterate),
            parse_number("rel_error", rel_error) if has_error else None,
            _count("iterations", iterations),
            parse_number("seconds", seconds),
            evidence,
            parse_number("ari", ari[0]) if ari else None,
            meaning=meaning,
            drawn_k=_count("k", cells[COLUMNS.index("k")]) if cell.has_own_labels else None,
        )


@lru_cache(maxsize=65536)
def parse_cell(cells: tuple[str, ...], words: Words = ()) -> Cell:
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
        values[name] = (_count if PARAMETERS[name].is_whole else parse_number)(name, text[name])
    k = values.pop("k")
    if not (has_own_labels or 1 <= k <= Cell(**values).room):
        raise ValueError("`k` does not follow from `N`, `outliers` and `r_hat`")
    return Cell(**values, clusters=k or None, arguments=spell_arguments(arguments))


def _arguments(text: str) -> dict[str, float]:
    pairs = [word.partition("=") for word in text.split()]
    return {name: parse_number("arguments", value) for name, _, value in pairs}


def _word_of(cell: Cell, column: str) -> str:
    """Under own labels the column `k` has what was drawn, so a config's k joins the arguments."""
    if column == "arguments" and cell.has_own_labels and cell.clusters:
        return spell_arguments(cell.variables | {"k": cell.clusters})
    return str(getattr(cell, column))


def columns_for(meaning: Meaning) -> tuple[str, ...]:
    return LABEL_COLUMNS if meaning.has_labels else COLUMNS


def parse_metrics(texts: Mapping[str, str]) -> dict[str, float]:
    """The metrics' values, without the empty ones, which were not measured."""
    return {
        name: math.nan if text.strip().lower() == "nan" else parse_number(name, text)
        for name, text in texts.items()
        if text.strip()
    }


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


def parse_number(column: str, text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"`{column}` is `{text[:30]}`, not a number")
    return number


def _count(column: str, text: str) -> int:
    number = parse_number(column, text)
    if number < 0 or not number.is_integer():
        raise ValueError(f"`{column}` is `{text[:30]}`, not a whole number")
    return int(number)


def rare_words(cells: Iterable[Any]) -> tuple[str, ...]:
    """The RARE_WORDS that these cells or grids need a column for."""
    kinds = {(cell.diagonal, cell.model) for cell in cells}
    has_diagonal = any(diagonal != RARE_WORDS["diagonal"] for diagonal, _ in kinds)
    has_model = any(model for _, model in kinds)
    return tuple(word for word in RARE_WORDS if (has_diagonal if word == "diagonal" else has_model))


@dataclass(frozen=True)
class ExtraColumns:
    """The words and the variables follow the cell's own columns, and the metrics precede the last.

    A variable's values come from the config, and are never read.

    Attributes:
        points: Of each model, the first that has variables.
    """

    words: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    points: Mapping[Cell, Point] = field(default_factory=dict)
    metrics: tuple[str, ...] = ()

    @classmethod
    def of(cls, config: Config | None) -> ExtraColumns:
        grids = config.grids if config else ()
        points = [point for grid in grids if grid.variables for point in grid.points]
        return cls(
            rare_words(grids),
            tuple(dict.fromkeys(name for grid in grids for name in grid.variables)),
            {point.cell: point for point in reversed(points)},
            config.settings.metrics if config else (),
        )

    @property
    def names(self) -> list[str]:
        return [*self.words, *self.variables, *self.metrics]

    def unmeasured(self) -> ExtraColumns:
        return replace(self, metrics=())

    def header(self, columns: Sequence[str]) -> list[str]:
        return _among(columns, [*self.words, *self.variables], self.metrics)

    def cells(self, row: Row, cells: Sequence[str]) -> list[str]:
        """A row's `cells`, with these among them."""
        point = self.points.get(row.cell)
        values = dict(zip(point.design.variables, point.variables, strict=True)) if point else {}
        early = [_word_of(row.cell, word) for word in self.words]
        early += [f"{values[name]:.12g}" if name in values else "" for name in self.variables]
        late = [f"{row.metrics[name]:.10g}" if name in row.metrics else "" for name in self.metrics]
        return _among(cells, early, late)


def _among(cells: Sequence[str], early: Sequence[str], late: Sequence[str]) -> list[str]:
    return [*cells[:_PLACE], *early, *cells[_PLACE:-1], *late, cells[-1]]


NO_EXTRAS = ExtraColumns()
