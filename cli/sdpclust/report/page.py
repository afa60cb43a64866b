"""index.html: every figure, table, config and provenance record in one file."""

from __future__ import annotations

import os
import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sdpclust.analysis.contest import Entry
from sdpclust.analysis.standings import standings
from sdpclust.figures.captions import escaped, solver_name
from sdpclust.figures.choice import Choice
from sdpclust.figures.exhibits import Exhibit
from sdpclust.figures.selection import all_of, listed
from sdpclust.figures.times import SEES_LABELS
from sdpclust.report.cards import Cards
from sdpclust.report.contents import Contents
from sdpclust.report.headlines import criteria, flat_panels, headline, leaders
from sdpclust.report.methods import descriptions, explanations, methods
from sdpclust.report.terms import terms
from sdpclust.store.manifest import config_text
from sdpclust.support.errors import plural
from sdpclust.support.version import VERSION

# Longer tables are in the CSV files; a browser would struggle with them.
MAX_TABLE_ROWS = 2000


def report_page(exhibits: Sequence[Exhibit], out: Path, choice: Choice) -> bytes:
    environment = Environment(
        loader=PackageLoader("sdpclust.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.loopcontrols"],
    )
    environment.filters |= {
        "base64": lambda data: b64encode(data).decode(),
        "cell": _cell,
        "yaml": config_text,
        "criteria": criteria,
        "headline": headline,
        "leaders": leaders,
        "rows": _rows,
        "flat_panels": flat_panels,
        "standings": standings,
        "varying_first": _varying_first,
        "address": lambda path: quote(os.fsencode(path.relative_to(out))),
        "signed": _signed,
        "caption": _caption,
        "descriptions": descriptions,
        "doubts": lambda sweeps: dict.fromkeys(text for each in sweeps for text in each.doubts),
        "explanations": explanations,
        "methods": methods,
        "paragraphs": lambda text: re.split(r"\n\s*\n", text),
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("report.html.jinja").render(
        contents=Contents.of(exhibits),
        cards=Cards(exhibit.sweep for exhibit in exhibits if exhibit.sweep),
        terms=terms(exhibits),
        left_out=_left_out(exhibits, choice),
        out=out,
        sees_labels=SEES_LABELS,
        version=VERSION,
        max_rows=MAX_TABLE_ROWS,
    )
    return page.encode(errors="replace")


def _left_out(exhibits: Sequence[Exhibit], choice: Choice) -> str:
    """What of the folders the page does not show. Empty if it shows all."""
    sweeps = {exhibit.sweep.folder: exhibit.sweep for exhibit in exhibits if exhibit.sweep}.values()
    chosen = [f"the cells where {all_of(choice.where)}"] if listed(choice.where) else []
    chosen += (
        [f"panels {', '.join(map(str, listed(choice.panel)))}"] if listed(choice.panel) else []
    )
    sentences = [f"This page shows only {', and of those only '.join(chosen)}."] if chosen else []
    if count := sum(sweep.left_out for sweep in sweeps):
        sentences.append(f"That leaves out {plural(count, 'trial')} of the sweeps below.")
    every = dict.fromkeys(label for exhibit in exhibits for label in exhibit.order)
    absent = [label for label in every if label not in {sweep.label for sweep in sweeps}]
    if absent and (chosen or listed(choice.solver) or listed(choice.success)):
        sentences.append(f"These solvers are left out: {', '.join(absent)}.")
    return " ".join(sentences)


def _caption(entry: Entry) -> str:
    """What the figures call its solver, if that is not its label."""
    name = solver_name(replace(entry.boundary.panel, computed=()), entry.solver)
    plain = re.sub(r"\\(\$)|\$", r"\1", name)
    return "" if name == escaped(entry.solver) else f"“{plain}”"


def _varying_first(table: pd.DataFrame) -> pd.DataFrame:
    """The CSV files keep their own order, which scripts rely on."""
    return table[sorted(table.columns, key=lambda name: table[name].nunique(dropna=False) < 2)]


def _signed(value: float, is_count: bool) -> str:
    if pd.isna(value):
        return "?"
    text = f"{round(value):+,}" if is_count else f"{value:+.3g}"
    return "0" if text[1:] == "0" else text.replace("-", "−", text[0] == "-")


def _rows(table: pd.DataFrame) -> Markup:
    """The body of a table. A template's loop over so many cells would be slow."""
    columns = [[escape(_cell(value)) for value in table[name].tolist()] for name in table.columns]
    return Markup("".join(f"<tr><td>{'<td>'.join(row)}\n" for row in zip(*columns, strict=True)))


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {item}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if pd.isna(value):
        return ""
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e3 else str(value)
