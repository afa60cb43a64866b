"""How a grid's cells follow from the values that it lists, through its variables and formulas.

A trial's id depends on its cell's model alone. A variable that the model does not take only says
where on a figure the cell is.
"""

from __future__ import annotations

import decimal
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from sdpclust.config import formulas
from sdpclust.config.formulas import CONSTANTS, Formula, FormulaError, parse
from sdpclust.instances.cell import Cell, shares, spell_arguments
from sdpclust.instances.parameters import LARGEST, PARAMETERS, SPELLINGS
from sdpclust.support.errors import InputError, suggest

# A computed value keeps this many digits. Below NEGLIGIBLE it is the rounding error of a zero.
DIGITS, NEGLIGIBLE = decimal.Context(12, decimal.ROUND_HALF_EVEN, traps=[]), Decimal("1e-11")
SMALLEST = Decimal("1e-9")


class Fault(ValueError):
    """What is wrong with a grid or one of its cells, and the key or the variable to blame."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = "sizes" if key.startswith("_") else key


class Misfit(Fault):
    """A cell's clusters do not fit among its nodes."""


@dataclass(frozen=True)
class Design:
    """The paper's grids list every parameter, and all have the empty design, PLAIN.

    Attributes:
        listed: The parameters and variables whose values are listed.
        variables: In the config's order, whether listed or computed.
        formulas: Each computed name, with its formula.
        proportions: A formula or number for each cluster, where `sizes` is a list.
        arguments: The variables that a model's function takes.
        own_labels: That function draws the labels, so k and r_hat follow from nothing.
    """

    listed: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    formulas: tuple[tuple[str, str], ...] = ()
    proportions: tuple[str, ...] = ()
    arguments: tuple[str, ...] = ()
    own_labels: bool = False

    def __bool__(self) -> bool:
        return bool(self.listed or self.formulas)

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, astuple(self)  # without its parsed rules, which cannot be pickled

    def __str__(self) -> str:
        sizes = [f"sizes = [{', '.join(self.proportions)}]"] if self.proportions else []
        return "; ".join([*(f"{name} = {text}" for name, text in self.formulas), *sizes])

    @cached_property
    def rules(self) -> dict[str, Formula]:
        """Every name that is not listed, each after those that it uses."""
        texts = dict(self.formulas) | {f"_{i}": text for i, text in enumerate(self.proportions)}
        rules = {}
        for name, text in (self._implied() | texts).items():
            try:
                rules[name] = formulas.parse(text)
            except FormulaError as error:
                raise Fault(name, str(error)) from None
        known = [name for name in (*self.listed, *rules, *CONSTANTS) if not name.startswith("_")]
        for name in texts:
            for unknown in (used for used in rules[name].names if used not in known):
                raise Fault(name, unknown_name(unknown, known))
        try:
            order = TopologicalSorter({name: rule.names for name, rule in rules.items()})
            return {name: rules[name] for name in order.static_order() if name in rules}
        except CycleError as error:
            cycle = error.args[1][::-1]
            path = " needs ".join("sizes" if name.startswith("_") else name for name in cycle)
            blamed = next(name for name in cycle if name in texts)
            raise Fault(blamed, f"{path}, which is a cycle. Give one of them a value.") from None

    def _implied(self) -> dict[str, str]:
        """The formulas of what a config leaves out."""
        given = {*self.listed, *dict(self.formulas)}
        implied = {} if self.own_labels else {"k": "(N - outliers) // r_hat"}
        implied |= {other: name for other, name in SPELLINGS.items() if name in given}
        implied |= {"sigma_out": "sigma"} if "sigma" in given else {}
        if self.proportions:
            parts = ", ".join(f"_{i}" for i in range(len(self.proportions)))
            implied["k"] = str(len(self.proportions))
            implied["r_hat"] = f"(N - outliers) * min({parts}) // sum({parts})"
        elif "k" in given and not self.own_labels:
            implied["r_hat"] = "(N - outliers) // k"
        return {name: text for name, text in implied.items() if name not in given}

    def point(self, values: Mapping[str, Any], words: Mapping[str, Any]) -> Point:
        """The cell with these listed values. `words` are its fields that are not numbers."""
        if not self:
            numbers = {"sigma_out": values.get("sigma"), **values}
            return Point(Cell(clusters=numbers.pop("k", None), **numbers, **words))
        scope = {name: Decimal(str(value)) for name, value in values.items()}
        numbers = dict(values)
        for name, rule in self.rules.items():
            try:
                scope[name] = rule.value(scope)
            except FormulaError as error:
                raise Fault(name, str(error)) from None
            numbers[name] = self._checked(name, scope[name])
            if isinstance(numbers[name], int):
                scope[name] = Decimal(numbers[name])
        if self.proportions:
            parts = [numbers[f"_{i}"] for i in range(len(self.proportions))]
            words = {**words, "sizes": "+".join(f"{Decimal(str(x)).normalize():f}" for x in parts)}
            numbers["r_hat"] = max(min(shares(numbers["N"] - numbers["outliers"], parts)), 1)
        fields = {name: numbers[name] for name in PARAMETERS if name in numbers}
        arguments = spell_arguments({name: numbers[name] for name in self.arguments})
        cell = Cell(clusters=fields.pop("k", None), **fields, **words, arguments=arguments)
        return Point(cell, self, tuple(float(numbers[name]) for name in self.variables))

    def _checked(self, name: str, exact: Decimal) -> Any:
        """A computed value as the model takes it."""
        number, parameter = DIGITS.plus(exact), PARAMETERS.get(name)
        if parameter and parameter.is_whole and name not in dict(self.formulas):
            return max(int(exact), 1)  # `check_cell` says why the clusters do not fit
        if parameter is None:
            if name.startswith("_") and not SMALLEST <= number <= LARGEST:
                raise Fault(name, f"a proportion is {float(number):g}. Keep them all above 0.")
            return float(number) + 0.0
        number = kept(number)
        is_whole = (near := formulas.WHOLE.plus(number)) == near.to_integral_value()
        if not parameter.least <= number <= LARGEST:
            remedy = f"Keep it from {parameter.least:,} to {LARGEST:,}."
        elif parameter.is_whole and not is_whole:
            remedy = "Make it a whole number with round() or floor()."
        elif 0 < abs(number) < SMALLEST:
            remedy = "Keep it 0, or at least 1e-9."
        else:
            return int(near) if parameter.is_whole else float(number)
        raise Fault(name, f"its formula comes to {float(number):.10g}. {remedy}")

    def known(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """These numbers or arrays, with whatever follows from them."""
        scope = dict(given)
        for name, rule in self.rules.items() if self else ():
            if name not in scope and self.has_all(scope, rule):
                scope[name] = rule.values(scope)
        return scope

    def has_all(self, scope: Mapping[str, Any], formula: Formula) -> bool:
        """Whether the formula can be worked out. A variable hides a constant even when unknown."""
        constants = CONSTANTS.keys() - set(self.variables)
        return all(name in scope or name in constants for name in formula.names)


PLAIN = Design()


@dataclass(frozen=True, slots=True)
class Point:
    """A place in a grid. Several may have one model, and they then share its trials."""

    cell: Cell
    design: Design = PLAIN
    variables: tuple[float, ...] = ()

    @classmethod
    def of(cls, cell: Cell) -> Point:
        """The place of a cell that no grid plans."""
        if cell.source.is_papers:
            return cls(cell)
        variables = cell.variables
        k = ["k"] if cell.k else []
        listed = (*(name for name in cls(cell).listed() if name != "k"), *k, *variables)
        names = tuple(variables)
        design = Design(listed, names, arguments=names, own_labels=cell.has_own_labels)
        return cls(cell, design, tuple(variables.values()))

    def value(self, name: str) -> Any:
        if name in PARAMETERS:
            return self.cell.column(name)
        return self.variables[self.design.variables.index(name)]

    def listed(self) -> dict[str, Any]:
        """The values that a grid would list to get this point."""
        if self.design:
            return {name: self.value(name) for name in self.design.listed}
        values = {name: self.value(name) for name in PARAMETERS} | {"k": self.cell.clusters}
        return {name: value for name, value in values.items() if value is not None}

    def moved(self, name: str, value: Any) -> Point:
        """The point with another value of one listed name. Raises Fault if there is none."""
        if not self.design:
            return replace(self, cell=self.cell.moved(name, value))
        if name not in self.design.listed:
            raise Fault(name, "follows from a formula.")
        point = self.design.point(self.listed() | {name: value}, self.cell.words)
        check_cell(point.cell)
        return point


def kept(number: Decimal) -> Decimal:
    """What is kept of a computed value."""
    return Decimal(0) if abs(number) < NEGLIGIBLE else DIGITS.plus(number)


def worked_out(formula: Formula, scope: Mapping[str, Decimal]) -> Decimal:
    """As `kept`, but a value may be truly tiny. Rounding error changes with the digits used."""
    if not (value := formula.value(scope)) or abs(value) >= NEGLIGIBLE:
        return kept(value)
    is_stable = abs(formula.rough_value(scope) / value - 1) < Decimal("0.001")
    return DIGITS.plus(value) if is_stable else Decimal(0)


def unknown_name(name: str, known: list[str]) -> str:
    return f"`{name[:60]}` is not a key or a variable here. {suggest(name[:60], known)}"


def check_cell(cell: Cell) -> None:
    """Raise Fault if no instance can be drawn."""
    if not cell.has_own_labels:
        _check_sizes(cell)
    if model := cell.source.model:
        values = cell.values
        for name in (name for name in model.whole if values.get(name, 0) % 1):
            problem = f"needs a whole number, not {values[name]:g}. Use round()."
            raise Fault(name, f"`{cell.source.name}` {problem}")
        for complaint in model.check(**cell.counts, **values) if model.check else ():
            raise Fault(*complaint)


def _check_sizes(cell: Cell) -> None:
    N, r_hat, outliers = cell.N, cell.r_hat, cell.outliers
    if r_hat > N:
        raise Misfit("r_hat", f"{r_hat} is more than N = {N}. Lower r_hat or raise N.")
    if r_hat > N - outliers:
        raise Misfit(
            "outliers",
            f"{outliers} outliers among N = {N} leave no room for a cluster of "
            f"r_hat = {r_hat}. Lower one of them or raise N.",
        )
    if cell.proportions and min(cell.group_sizes(min(N, cell.M or N))[:-1]) < 1:
        raise Misfit("sizes", "the smallest cluster would be empty. Raise its share, or the size.")
    if cell.k > cell.room:
        raise Misfit(
            "k",
            f"{cell.k} clusters of at least r_hat = {r_hat} do not fit in {N - outliers} nodes. "
            f"Use k up to {cell.room}, or lower r_hat.",
        )
    if cell.M and r_hat * cell.M < N:
        raise Misfit("r_hat", "r_hat·M/N is below 1, so a bicluster has no rows. Raise it.")


def scope_of(point: Point) -> dict[str, Decimal]:
    """The keys and the variables that have a value there."""
    values = {name: point.value(name) for name in (*PARAMETERS, *point.design.variables)}
    values = {other: values[name] for other, name in SPELLINGS.items()} | values
    return {name: Decimal(str(value)) for name, value in values.items() if value is not None}


def values_by_cell(
    formulas: Mapping[str, str], points: Iterable[Point]
) -> Mapping[Cell, Mapping[str, float]]:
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


def first_clash(
    earlier: Mapping[Cell, Mapping[str, float]], later: Mapping[Cell, Mapping[str, float]]
) -> str:
    """Words on a setting that the two give different values in one cell. Empty if there is none."""
    for cell in (cell for cell in later if cell in earlier):
        for name, value in later[cell].items():
            if (other := earlier[cell].get(name, value)) != value:
                return f"`{name}` comes to {other:g} and to {value:g} in the cell {cell.describe()}"
    return ""
