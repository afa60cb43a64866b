"""Working out, for each cell, the settings of a solver that are formulas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal

from sdpclust.config.design import Point, worked_out
from sdpclust.config.formulas import FormulaError, parse
from sdpclust.instances.cell import Cell
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS
from sdpclust.support.errors import InputError

ByCell = Mapping[Cell, Mapping[str, float]]


def scope_of(point: Point) -> dict[str, Decimal]:
    """The keys and the variables that have a value there."""
    values = {name: point.value(name) for name in (*PARAMETERS, *point.design.variables)}
    values = {other: values[name] for other, name in SPELLINGS.items()} | values
    return {name: Decimal(str(value)) for name, value in values.items() if value is not None}


def values_by_cell(formulas: Mapping[str, str], points: Iterable[Point]) -> ByCell:
    """The formulas' values in each cell that has all their names. An unplanned cell may not."""
    by_cell: dict[Cell, Mapping[str, float]] = {}
    for point in points:
        scope, cell, values = scope_of(point), point.cell, {}
        for name, text in formulas.items():
            try:
                if point.design.has_all(scope, parse(text)):
                    values[name] = float(worked_out(parse(text), scope))
            except FormulaError as error:
                raise InputError(f"`{name}`: in the cell {cell.describe()}, {error}") from None
        if len(values) < len(formulas):
            continue
        if clash := first_clash({cell: by_cell.setdefault(cell, values)}, {cell: values}):
            raise InputError(
                f"{clash}, whose trials are run once. Use only what reaches the model. To try "
                "several values, list them in the setting itself."
            )
    return by_cell


def first_clash(earlier: ByCell, later: ByCell) -> str:
    """Words on a setting that the two give different values in one cell. Empty if there is none."""
    for cell in (cell for cell in later if cell in earlier):
        for name, value in later[cell].items():
            if (other := earlier[cell].get(name, value)) != value:
                return f"`{name}` comes to {other:g} and to {value:g} in the cell {cell.describe()}"
    return ""
