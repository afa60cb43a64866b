"""Keeping what was asked for: some solvers, some cells, another rule for success."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sdpclust.analysis.cells import POINT
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import CELL, KIND, LACKING, STATUS, has_finished, is_unknown
from sdpclust.config.conditions import Condition, parse_condition
from sdpclust.config.formulas import CONSTANTS, FormulaError
from sdpclust.instances.cell import RARE_WORDS, WORDS
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS
from sdpclust.solvers.result import Status
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import Warn, listed

_VALUES_LISTED = 12


def all_of(conditions: Any) -> str:
    texts = list(dict.fromkeys(map(str, listed(conditions))))
    return " and ".join(f"({text})" if texts[1:] else text for text in texts)


def chosen_solvers(several: Sequence[Series], names: Any) -> list[Series]:
    """The named solvers' series, in that order. A solver's bare name means all its variants."""

    def called(name: str) -> list[Series]:
        return [s for s in several if name.strip().lower() in (*s.spec.names, s.label.lower())]

    chosen: list[Series] = []
    for text in map(str, listed(names)):
        for name in [text] if called(text) else text.split(","):
            if not called(name):
                advice = suggest(name, (series.label for series in several))
                raise InputError(f"--solver {name}: these sweeps have no such solver. {advice}")
            chosen += called(name)
    return list(dict.fromkeys(chosen or several))


def chosen_cells(several: Sequence[Series], text: str, warn: Warn) -> list[Series]:
    """Each with just the cells that meet the condition, if it has any."""
    condition, kept, gone = _parsed("--where", text, several), [], []
    for series in several:
        is_met = condition.holds(_scope(series.cells, condition, series))
        if len(cells := series.cells[np.broadcast_to(is_met, len(series.cells))]):
            kept.append(series.keeping(cells).summarised(cells[POINT]))
        else:
            gone.append(str(series.folder))
    if not kept:
        every = pd.concat(series.cells for series in several)
        columns = [_column(name, several[0]) for name in condition.names]
        found = [f"{name} is {_spelt(every[name])}" for name in columns if name in every]
        raise InputError(
            f"--where {text[:80]}: no cell meets this. In these sweeps "
            f"{'; '.join(found) or 'none of its names has a value'}."
        )
    if gone:
        warn(f"left out, since no cell meets --where: {_some(gone)}.")
    return kept


def rejudged(several: Sequence[Series], text: str, warn: Warn) -> list[Series]:
    """Those that measure all that the rule names, judged by that rule instead."""
    measures = dict.fromkeys(name for series in several for name in series.metrics)
    condition = _parsed("--success", text, several, ["recovered", *measures])
    needed = [name for name in condition.names if name in measures]
    if "rel_error" in needed:
        refuse_early_errors(f"--success {text[:80]}", several)
    able = [series for series in several if set(needed) <= set(series.metrics)]
    if not able:
        raise InputError(f"--success {text[:80]}: no one solver measures {' and '.join(needed)}.")
    if lacking := dict.fromkeys(s.label for s in several if not set(needed) <= set(s.metrics)):
        warn(f"left out, since they do not measure {' and '.join(needed)}: {_some(lacking)}.")
    return [_under(series, condition, needed) for series in able]


def refuse_early_errors(asked: str, several: Sequence[Series]) -> None:
    for series in (s for s in several if s.spec.has_error and s.spec.sees_labels):
        raise InputError(
            f"{asked}: {series.spec.name} stops early, so its rel_error is not the optimum's. "
            "Sweep with the solver full, and choose that with --solver."
        )


def _under(series: Series, rule: Condition, measures: Sequence[str]) -> Series:
    """A trial that did not finish stays as it is, and one that lacks a value is unknown."""
    trials = series.trials.copy()
    own = series.cells.drop_duplicates(CELL, keep="last").set_index(CELL).loc[list(trials[CELL])]
    scope = _scope(own, rule, series) | {
        name: trials[name].to_numpy() for name in ("recovered", "k")
    }
    is_open = is_unknown(trials) & ("recovered" in rule.names or not measures)
    for name in measures:
        scope[name] = trials[name].replace(LACKING, np.nan).to_numpy()
        is_open |= np.isnan(scope[name])
    is_judged = has_finished(trials) & ~is_open
    trials["recovered"] = is_judged & rule.holds(scope)
    is_settled = is_judged & (trials[STATUS] != Status.UNCONVERGED)
    trials.loc[is_settled, STATUS] = Status.VERDICT
    trials.loc[is_settled, KIND] = np.where(
        trials["recovered"][is_settled], "meets_rule", "misses_rule"
    )
    trials.loc[has_finished(trials) & is_open, [STATUS, KIND]] = Status.UNKNOWN, "iteration_limit"
    return replace(series, trials=trials, rule=rule.text).summarised(series.cells[POINT])


def _parsed(flag: str, text: str, several: Sequence[Series], more: Sequence[str] = ()) -> Condition:
    try:
        condition = parse_condition(text, WORDS)
    except FormulaError as error:
        raise InputError(f"{flag} {text[:80]}: {error}") from None
    variables = (name for series in several for name in series.variables)
    known = dict.fromkeys([*more, *PARAMETERS, *WORDS, *variables, "trials"])
    for name in (name for name in condition.names if name not in (*known, *SPELLINGS, *CONSTANTS)):
        raise InputError(
            f"{flag} {text[:80]}: `{name[:40]}` is not known here. Choose from {', '.join(known)}."
        )
    return condition


def _column(name: str, series: Series) -> str:
    return name if name in series.variables else SPELLINGS.get(name, name)


def _scope(cells: pd.DataFrame, condition: Condition, series: Series) -> dict[str, Any]:
    """A name that does not apply to a cell has no value there."""
    scope = {}
    for name in condition.names:
        if (column := _column(name, series)) in cells:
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
