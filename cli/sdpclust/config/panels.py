"""From a config's panels to its grids, with the checks that involve several keys."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from difflib import get_close_matches
from typing import Any

from sdpclust.config.design import Fault, Misfit, check_cell, scope_of, unknown_name
from sdpclust.config.document import Document, Location
from sdpclust.config.formulas import CONSTANTS, parse, parse_equation
from sdpclust.config.grid import Grid
from sdpclust.config.schema import ConfigKeys, PanelKeys, specs_of
from sdpclust.config.solvers import settings_of
from sdpclust.instances.cell import COUNTS, OWN_LABELS
from sdpclust.instances.models import Source
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS, WEIGHTS
from sdpclust.solvers.footprint import footprint, largest
from sdpclust.solvers.spec import SolverSpec
from sdpclust.support.errors import InputError, plural, suggest

MAX_TRIALS = 2_000_000
# A panel has one or the other.
SOURCES = ("distribution", "model")
_WORDS = {"problem": "clique", "distribution": "bernoulli"}
# These shape the planted labels, unless the model draws its own.
_SHAPING = ("k", "r_hat", "outliers", "sizes")
_SIZING = ("M", "N", *_SHAPING)
_OWNERS = {"biclique": "bicliques", "gaussian": "Gaussian weights"}


def make_grids(
    document: Document,
    keys: ConfigKeys,
    warn: Callable[[str], None],
    *,
    check_memory: bool,
    overridden: Sequence[str] = (),
) -> tuple[Grid, ...]:
    """Cells are left out where a size that was `overridden` leaves no room for the file's own."""
    solvers = specs_of(keys)
    whole = [_Panel(document, keys, index) for index in range(len(keys.panels or [keys]))]
    _check_size(whole)
    _check_cases(whole)
    notes: list[str] = []
    panels = [part for panel in whole for part in panel.fitting(overridden, notes.append)]
    if not panels:
        whole[0].fitting((), warn)  # which raises its first fault
    for note in notes:
        warn(note)
    for panel in panels if check_memory else ():
        panel.check_memory(solvers)
    _check_curves(document, keys, panels)
    unused = _unused(keys, panels, _names_in_settings(document, solvers, panels))
    _check_idle_variables(keys, panels, unused)
    # An override cannot remove a key of the file, such as sigma, that it leaves with no use.
    is_recast = not {*SOURCES, "problem"}.isdisjoint(overridden)
    for location, reason in sorted(unused.items(), key=str):
        if not is_recast or location[-1] in overridden:
            raise document.error(location, f"{reason} Remove it.")
        warn(str(document.error(location, f"{reason} It is left out.")))
    _warn_of_trivial(panels, warn)
    return tuple(panel.grid for panel in panels)


class _Panel:
    """A panel's keys laid over the top-level ones, each with the place it came from."""

    def __init__(self, document: Document, top: ConfigKeys, index: int) -> None:
        self._document = document
        self._home: Location = ("panels", index) if top.panels else ()
        self.given: dict[str, Any] = {"trials": top.trials, "diagonal": top.diagonal}
        self.given |= {
            n: (row.default,) for n, row in PARAMETERS.items() if row.default is not None
        }
        self.variables: dict[str, None] = {}
        self.locations: dict[str, Location] = {}
        self._take(top, ())
        if top.panels:
            self._take(top.panels[index], self._home)
        self.grid = self._grid()

    def _take(self, keys: PanelKeys, home: Location) -> None:
        present = keys.model_fields_set & set(PanelKeys.model_fields) - {"variables"}
        if present >= set(SOURCES):
            problem = "takes the place of `distribution`. Keep one of them."
            raise self._document.error((*home, "model"), problem)
        for key in SOURCES if present & set(SOURCES) else ():
            self.given.pop(key, None)
        for spelling in present:
            key = SPELLINGS.get(spelling, spelling)
            if key != spelling and key in present:
                problem = f"means the same as `{key}`. Keep one of them."
                raise self._document.error((*home, spelling), problem)
            self.given[key], self.locations[key] = getattr(keys, spelling), (*home, spelling)
        for name, value in (keys.variables or {}).items():
            self.given[name], self.locations[name] = value, (*home, "variables", name)
            self.variables[name] = None

    def error(self, key: str, problem: str) -> InputError:
        if key == "r_hat" and key not in self.given:
            key = "k" if "k" in self.given else "sizes"
        return self._document.error(self.locations.get(key, (*self._home, key)), problem)

    def _grid(self) -> Grid:
        given = self.given
        if model := given.get("model", ""):
            given |= {"problem": given.get("problem", "clique"), "distribution": ""}
        self._require(_WORDS)
        source = Source.of(given["distribution"], model)
        keys = source.keys(given["problem"])
        self._require({key: PARAMETERS[key].example for key in keys if PARAMETERS[key].example})
        weights, arguments = self._taken_by(source)
        self._ignored = self._idle_shaping(source)
        for key in self._ignored:
            del given[key]
        given.setdefault("outliers", (0,))  # if it was one of those
        for other in (other for other in SPELLINGS if other in self.variables and not model):
            raise self.error(other, "is already a key, another spelling of p. Rename the variable.")
        names = [key for key in source.keys(given["problem"], weights) if key in given]
        names += self.variables
        sizes = given.get("sizes", "exact" if "r_hat" in given else "balanced")
        if source.model and source.model.own_labels:
            sizes = OWN_LABELS
        elif isinstance(sizes, tuple):
            self._check_proportions(len(sizes))
        elif "k" not in given and "r_hat" not in given:
            problem = "missing. Add a line such as `r_hat: 20`, or `k: 3` for equal clusters."
            raise self._document.error((*self._home, "r_hat"), problem)
        return Grid(
            given["problem"],
            given["distribution"],
            sizes,
            given["trials"],
            {name: given[name] for name in names if isinstance(given[name], tuple)},
            {name: given[name] for name in names if isinstance(given[name], str)},
            tuple(self.variables),
            given["diagonal"] if given["problem"] == "clique" else "drawn",
            model,
            arguments,
        )

    def _taken_by(self, source: Source) -> tuple[list[str], tuple[str, ...]]:
        """The keys of the weights that the model or a formula uses, and the model's variables."""
        model, title = source.model, source.name
        assert model  # since its name was checked
        if model.points and self.given["problem"] == "biclique":
            raise self.error("problem", f"`{title}` draws points, which form cliques. Remove it.")
        for name in model.required:
            is_given = name in WEIGHTS and name in self.locations
            is_lacking = model.own_labels and name in ("k", "r_hat") and name not in self.given
            if is_lacking or not (
                is_given or name in (*COUNTS, *self.variables, *source.keys("clique"))
            ):
                line = f"variables: {{{name}: [1, 2]}}"
                if name in PARAMETERS:
                    line = f"{name}: {3 if is_lacking else 0.5}"
                raise self.error("model", f"`{title}` needs `{name}`. Give it, as in `{line}`.")
        used = self._in_formulas()

        def is_taken(name: str) -> bool:
            return model.takes_any or name in model.parameters

        weights = [n for n in WEIGHTS if n in self.locations and (is_taken(n) or n in used)]
        return weights, tuple(filter(is_taken, self.variables))

    def _in_formulas(self) -> set[str]:
        texts = (self.given.get(name) for name in (*PARAMETERS, *self.variables))
        return {name for text in texts if isinstance(text, str) for name in parse(text).names}

    def _idle_shaping(self, source: Source) -> list[str]:
        """The keys that are given, and that a model which draws its own labels does not take."""
        if not (source.model and source.model.own_labels):
            return []
        used = {*source.model.parameters, *self._in_formulas()} - {"sizes"}
        return [key for key in _SHAPING if key not in used and self.given.get(key, (0,)) != (0,)]

    def _require(self, examples: dict[str, Any]) -> None:
        for key in (key for key in examples if key not in self.given):
            raise self.error(key, f"missing. Add a line such as `{key}: {examples[key]}`.")

    def _check_proportions(self, count: int) -> None:
        if "r_hat" in self.given:
            raise self.error("r_hat", "the list in `sizes` already fixes it. Remove one of them.")
        if self.given.get("k", (count,)) != (count,):
            raise self.error("k", f"`sizes` lists {plural(count, 'cluster')}. Remove k.")

    def fitting(self, overridden: Sequence[str], warn: Callable[[str], None]) -> list[_Panel]:
        """Check every cell. The result is this panel, or the parts of it that are not left out."""
        grid, design, words = self.grid, self.grid.design, self.grid.words
        cell: dict[str, Any] = {}
        kept, misfits = [], []
        try:
            sizing = self._needed(_SIZING)  # whose faults are no one cell's
            for cell in grid.combinations():
                try:
                    check_cell(design.point(cell, words).cell)
                    kept.append(cell)
                except Misfit as misfit:
                    if misfit.key in overridden or sizing.isdisjoint(overridden):
                        raise
                    misfits.append((cell, misfit))
        except Fault as fault:
            raise self.error(fault.key, self._where(cell) + str(fault)) from None
        if not misfits:
            return [self]
        cell, first = misfits[0]
        whose = "this panel's " if self._home else ""
        count = f"{len(misfits):,} of {whose}{plural(grid.cell_count, 'cell')}"
        example = self._where(cell) + str(first).partition(". ")[0]
        problem = f"{count} left out, since their clusters do not fit: {example}."
        warn(str(self.error(first.key, problem)))
        return [self._with(g) for g in grid.keeping(kept, [n for n in grid.values if n in sizing])]

    def _with(self, grid: Grid) -> _Panel:
        part = copy(self)
        part.grid = grid
        return part

    def _where(self, cell: dict[str, Any]) -> str:
        """Empty with no formulas, since a fault then quotes the values that were listed."""
        grid = self.grid
        shown = (n for n in cell if n in grid.variables or len(grid.values[n]) > 1)
        where = ", ".join(f"{name}={cell[name]:g}" for name in shown) if grid.design else ""
        return f"in the cell {where}, " if where else ""

    def check_memory(self, solvers: Sequence[SolverSpec]) -> None:
        cells = self.grid.largest_cells()
        need = largest(footprint(spec, cell) for spec in solvers for cell in cells)
        if shortage := need.shortage:
            raise self.error("M" if (need.cell.M or 0) > need.cell.N else "N", shortage)

    def _needed(self, names: Iterable[str]) -> set[str]:
        """These names, and those that they are worked out from."""
        needed, design = set(names), self.grid.design
        for name, rule in reversed(design.rules.items()) if design else ():
            if name in needed or name.startswith("_"):  # a proportion, which every cell needs
                needed.update(rule.names)
        return needed

    def why_unused(self, key: str, drawn: set[str]) -> str | None:
        """`drawn` are the names in the curves and in the solvers' settings."""
        grid = self.grid
        if key in self._ignored:
            return f"`{grid.model}` draws its own labels and does not take it."
        if key in PARAMETERS and key not in grid.names:
            if key in WEIGHTS and not grid.source.is_papers:
                return f"`{grid.model}` does not take it."
            return f"it applies only to {_OWNERS[str(PARAMETERS[key].only_for)]}."
        if key == "diagonal" and grid.diagonal != self.given[key]:
            return "it applies only to cliques."
        needed = self._needed([*PARAMETERS, *grid.arguments, *drawn])
        if key not in self.variables or key in needed:
            return None
        # It may be a parameter with a default, misspelt.
        model = grid.source.model
        left = [name for name in model.binding.own if name not in grid.names] if model else []
        if key not in grid.values and not get_close_matches(key, left):
            return None  # a formula may serve only as an axis or a column
        if left:
            return f"`{grid.model}` does not take it, even through a formula. {suggest(key, left)}"
        return "neither the model nor a curve uses it."


def _warn_of_trivial(panels: list[_Panel], warn: Callable[[str], None]) -> None:
    """Once, at the first panel that has such cells."""
    trivial = {c: panel for panel in reversed(panels) for c in panel.grid.cells() if c.is_trivial}
    if trivial:
        first = min(trivial.values(), key=panels.index)
        problem = (
            f"k = 1 with no outliers in {plural(len(trivial), 'cell')}. There is then only one "
            "clustering, which counts as recovered even at p = alpha, so such cells are in no "
            "total, ranking or curve. For two clusters keep r_hat at most N/2. For one planted "
            "among noise, write `k: 1` and `outliers: N - r_hat`."
        )
        warn(str(first.error("k" if 1 in first.grid.values.get("k", ()) else "r_hat", problem)))


def _check_size(panels: list[_Panel]) -> None:
    sizes = [panel.grid.cell_count * panel.grid.trials for panel in panels]
    if sum(sizes) > MAX_TRIALS:
        raise panels[sizes.index(max(sizes))].error(
            "trials",
            f"the sweep has {sum(sizes):,} trials; the limit is {MAX_TRIALS:,}. "
            "Use fewer trials or a coarser grid, or split the config.",
        )


def _check_cases(panels: list[_Panel]) -> None:
    spellings: dict[str, str] = {}
    for panel in panels:
        for name in panel.variables:
            if (other := spellings.setdefault(name.lower(), name)) != name:
                raise panel.error(name, f"differs from `{other}` only in case. Rename one of them.")


def _check_curves(document: Document, keys: ConfigKeys, panels: list[_Panel]) -> None:
    """Some panel must have all of a curve's names."""
    scopes = [[*panel.grid.names, *SPELLINGS, *CONSTANTS] for panel in panels]
    for legend, equation in (keys.curves or {}).items():
        names = parse_equation(equation).names
        known = min(scopes, key=lambda scope: len(set(names) - set(scope)))
        for name in (name for name in names if name not in known):
            raise document.error(("curves", legend), unknown_name(name, known))


def _names_in_settings(
    document: Document, solvers: Sequence[SolverSpec], panels: list[_Panel]
) -> set[str]:
    """The names that the solvers' formulas use. Every panel must have them all."""
    used: set[str] = set()
    for spec in (spec for spec in solvers if spec.formulas):
        scopes = [[*scope_of(panel.grid.points[0]), *CONSTANTS] for panel in panels]
        for key, text in spec.formulas.items():
            used.update(names := parse(text).names)
            for name, known in ((n, scope) for scope in scopes for n in names if n not in scope):
                problem = f"{spec.name}'s `{key}`: {unknown_name(name, known)}"
                raise document.error(("solver",), problem)
    return used


def _check_idle_variables(
    keys: ConfigKeys, panels: list[_Panel], unused: dict[Location, str]
) -> None:
    """Refuse a variable that would be drawn as if it had an effect."""
    for panel in panels:
        for name in (name for name in panel.variables if panel.locations[name] in unused):
            for solver in (v.name for v in keys.solver if name in settings_of(v.name)):
                entry = f"{{name: {solver}, {name}: [1, 2]}}"
                problem = (
                    f"variables do not reach methods. Give this setting in `solver`, as {entry}."
                )
                raise panel.error(name, problem)
            raise panel.error(name, f"{unused[panel.locations[name]]} Use it, or remove it.")


def _unused(keys: ConfigKeys, panels: list[_Panel], in_settings: set[str]) -> dict[Location, str]:
    """The places that set a key without any panel using it from there, and why not."""
    drawn = {name for text in (keys.curves or {}).values() for name in parse_equation(text).names}
    drawn |= in_settings
    uses = [(at, p.why_unused(key, drawn)) for p in panels for key, at in p.locations.items()]
    used = {at for at, reason in uses if reason is None}
    return {at: reason for at, reason in uses if reason and at not in used}
