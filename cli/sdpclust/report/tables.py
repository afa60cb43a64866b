"""The sections' tables as files: CSV, and LaTeX if that is asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from sdpclust.analysis.sections import Section
from sdpclust.store.galleries import Files

_ESCAPES = str.maketrans(
    {sign: rf"\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    # LaTeX's usual font has other signs in these places, or none.
    | {"<": "$<$", ">": "$>$", "|": "$|$", "₀": "$_0$", "−": "$-$", "≤": r"$\le$", "≥": r"$\ge$"}
    | {"≠": r"$\ne$", "\n": " ", "\r": " "}
)
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi"
_GREEK += " rho varsigma sigma tau upsilon phi chi psi omega"
_ESCAPES |= {
    ord("α") + n: "o" if name == "o" else rf"$\{name}$" for n, name in enumerate(_GREEK.split())
}


def table_files(sections: Sequence[Section], *, with_latex: bool) -> Files:
    files = {}
    for section in sections:
        for name, table in section.tables.items():
            path = section.table_path(name)
            text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
            files[path] = text.encode(), section.folders
            if with_latex:
                files[path.with_suffix(".tex")] = latex(table).encode(), section.folders
    return files


def latex(table: pd.DataFrame) -> str:
    r"""A tabular for \input, which needs no package. Its numbers have four digits.

    A panel's name is long, and so heads its rows in place of a column.
    """
    is_split = table.columns[0] == "panel"
    body = table.iloc[:, int(is_split) :]
    sides = "".join("r" if is_numeric_dtype(body[name]) else "l" for name in body)
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", _row(body.columns)]
    for name, rows in body.groupby(table["panel"], sort=False) if is_split else [("", body)]:
        lines.append(r"\hline")
        lines += [rf"\multicolumn{{{len(sides)}}}{{l}}{{{_entry(name)}}} \\"] if name else []
        lines += map(_row, rows.itertuples(index=False))
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _row(values: Iterable[Any]) -> str:
    """Braces stop a first [ or * from being read as part of the last row's end."""
    text = " & ".join(map(_entry, values))
    return "{}" * text.startswith(("[", "*")) + text + r" \\"


def _entry(value: Any) -> str:
    if isinstance(value, str):
        return re.sub("-(?=-)", "-{}", value.translate(_ESCAPES))  # or two would make a dash
    if pd.isna(value):
        return ""
    digits, _, power = (f"{value:.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.4g}").partition(
        "e"
    )
    number = digits.replace("inf", r"\infty") + (rf"\times 10^{{{int(power)}}}" if power else "")
    return number if re.fullmatch(r"[\d.]+", number) else f"${number}$"
