"""Narrowing sweeps to what was asked for: some solvers, some cells, another rule for success.

Each step returns sweeps like any others, so that figures and tables follow with no more ado.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.panels import cell_point
from sdpclust.analysis.summary import summarise
from sdpclust.config.conditions import Condition, parse_condition
from sdpclust.config.formulas import CONSTANTS, FormulaError
from sdpclust.instances.cell import RARE_WORDS, WORDS
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS
from sdpclust.store.coverage import with_points
from sdpclust.store.folder import Sweep
from sdpclust.store.rows import Row
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn

_VALUES_LISTED = 12


def listed(given: Any) -> list[Any]:
    """The values of an option that may be absent, given once or repeated."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def all_of(conditions: Any) -> str:
    texts = list(dict.fromkeys(map(str, listed(conditions))))
    return " and ".join(f"({text})" if texts[1:] else text for text in texts)


def chosen_solvers(sweeps: Sequence[Sweep], names: Any) -> list[Sweep]:
    """The named solvers' sweeps, in that order. A solver's bare name means all its variants."""

    def called(name: str) -> list[Sweep]:
        return [sweep for sweep in sweeps if name.strip().lower() in _names(sweep)]

    chosen: dict[object, Sweep] = {}
    for text in map(str, listed(names)):
        for name in [text] if called(text) else text.split(","):
            if not called(name):
                advice = suggest(name, dict.fromkeys(sweep.label for sweep in sweeps))
                raise InputError(f"--solver {name}: these sweeps have no such solver. {advice}")
            chosen |= {sweep.folder: sweep for sweep in called(name)}
    return list(chosen.values() or sweeps)


def _names(sweep: Sweep) -> set[str]:
    return {name.lower() for name in (sweep.solver, sweep.label, *sweep.variant.folders)}


def chosen_cells(sweeps: Sequence[Sweep], text: str, warn: Warn) -> list[Sweep]:
    """Each sweep cut down to the cells that meet the condition, if it has any."""
    condition = _parsed("--where", text, sweeps)
    tables = [summarise(sweep) for sweep in sweeps]
    narrowed = []
    for sweep, cells in zip(sweeps, tables, strict=True):
        is_kept = np.broadcast_to(condition.holds(_scope(cells, condition, sweep)), len(cells))
        if is_kept.any():
            narrowed.append(keeping(sweep, cells[is_kept]))
    if not narrowed:
        every = pd.concat(tables)
        columns = [_column(name, sweeps[0]) for name in condition.names]
        found = [f"{name} is {_spelt(every[name])}" for name in columns if name in every]
        raise InputError(
            f"--where {text[:80]}: no cell meets this. In these sweeps "
            f"{'; '.join(found) or 'none of its names has a value'}."
        )
    if gone := [str(s.folder) for s in sweeps if s.folder not in {n.folder for n in narrowed}]:
        warn(f"left out, since no cell meets --where: {_some(gone)}.")
    return narrowed


def keeping(sweep: Sweep, cells: pd.DataFrame) -> Sweep:
    """The sweep as if it had planned and run just these rows of its summary."""
    points = [cell_point(cell) for cell in cells.to_dict("records")]
    models = {point.cell for point in points}
    if manifest := sweep.manifest:
        planned = manifest.config.points()
        trials = {point: planned[point] for point in points if point in planned}
        manifest = replace(manifest, config=with_points(replace(manifest.config, grids=()), trials))
    return replace(
        sweep,
        manifest=manifest,
        rows={name: row for name, row in sweep.rows.items() if row.cell in models},
        failures={name: f for name, f in sweep.failures.items() if f.trial.cell in models},
        left_out=sweep.left_out + sum(row.cell not in models for row in sweep.outcomes.values()),
    )


def rejudged(sweeps: Sequence[Sweep], text: str, warn: Warn) -> list[Sweep]:
    """The sweeps that measure all that the rule names, judged by that rule instead."""
    measures = dict.fromkeys(name for sweep in sweeps for name in sweep.metrics)
    condition = _parsed("--success", text, sweeps, ["recovered", *measures])
    needed = [name for name in condition.names if name in measures]
    if "rel_error" in needed:
        refuse_early_errors(f"--success {text[:80]}", sweeps)
    able = [sweep for sweep in sweeps if set(needed) <= set(sweep.metrics)]
    if not able:
        raise InputError(f"--success {text[:80]}: no one solver measures {' and '.join(needed)}.")
    if lacking := dict.fromkeys(s.label for s in sweeps if not set(needed) <= set(s.metrics)):
        warn(f"left out, since they do not measure {' and '.join(needed)}: {_some(lacking)}.")
    return [_under(sweep, condition, needed) for sweep in able]


def refuse_early_errors(asked: str, sweeps: Sequence[Sweep]) -> None:
    for sweep in (s for s in sweeps if s.meaning.has_error and s.meaning.sees_labels):
        raise InputError(
            f"{asked}: {sweep.solver} stops early, so its rel_error is not the optimum's. Sweep "
            "with the solver full, and choose that with --solver."
        )


def _under(sweep: Sweep, rule: Condition, measures: Sequence[str]) -> Sweep:
    rows, cells = list(sweep.rows.values()), summarise(sweep)
    place_of = {cell_point(cell).cell: n for n, cell in enumerate(cells.to_dict("records"))}
    scope = _scope(cells.iloc[[place_of[row.cell] for row in rows]], rule, sweep)
    scope["recovered"] = [row.recovered for row in rows]
    scope |= {name: np.array([row.measured(name) for row in rows], float) for name in measures}
    if "k" in scope:
        scope["k"] = [row.drawn_k or row.cell.k for row in rows]
    met = np.broadcast_to(rule.holds(scope), len(rows))
    is_open = sum((np.isnan(scope[name]) for name in measures), np.zeros(len(rows))) > 0
    if "recovered" in rule.names or not measures:
        is_open |= np.array([row.is_unknown for row in rows], bool)
    judged = (_judged(*each) for each in zip(rows, met, is_open, strict=True))
    return replace(sweep, rows={row.id: row for row in judged}, rule=rule.text)


def _judged(row: Row, is_met: bool, is_open: bool) -> Row:
    if is_open:
        return replace(row, recovered=False, evidence="iteration_limit", rel_error=None)
    is_unconverged = row.evidence == "iteration_limit" and not row.is_unknown
    return replace(
        row, recovered=bool(is_met), evidence=row.evidence if is_unconverged else "labels"
    )


def _parsed(flag: str, text: str, sweeps: Sequence[Sweep], more: Sequence[str] = ()) -> Condition:
    try:
        condition = parse_condition(text, WORDS)
    except FormulaError as error:
        raise InputError(f"{flag} {text[:80]}: {error}") from None
    variables = (name for sweep in sweeps for name in sweep.extras.variables)
    known = dict.fromkeys([*more, *PARAMETERS, *WORDS, *variables, "trials"])
    for name in (name for name in condition.names if name not in (*known, *SPELLINGS, *CONSTANTS)):
        raise InputError(
            f"{flag} {text[:80]}: `{name[:40]}` is not known here. Choose from {', '.join(known)}."
        )
    return condition


def _column(name: str, sweep: Sweep) -> str:
    return name if name in sweep.extras.variables else SPELLINGS.get(name, name)


def _scope(cells: pd.DataFrame, condition: Condition, sweep: Sweep) -> dict[str, Any]:
    """A name that does not apply to a cell has no value there."""
    scope = {}
    for name in condition.names:
        if (column := _column(name, sweep)) in cells:
            kind = {"dtype": str} if name in WORDS else {"dtype": float, "na_value": np.nan}
            scope[name] = cells[column].to_numpy(**kind)
        elif name not in CONSTANTS:
            scope[name] = np.full(len(cells), RARE_WORDS.get(name, np.nan))
    return scope


def _spelt(column: pd.Series) -> str:
    values = sorted(set(column.dropna()))
    return _some(value if isinstance(value, str) else f"{value:g}" for value in values) or "absent"


def _some(words: Iterable[str]) -> str:
    every = list(words)
    is_long = len(every) > _VALUES_LISTED
    return ", ".join([*every[: _VALUES_LISTED - 1], "…", every[-1]] if is_long else every)
