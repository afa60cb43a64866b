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

from sdpclust.analysis.choice import Choice
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section, wholes
from sdpclust.analysis.select import all_of
from sdpclust.analysis.series import Series
from sdpclust.analysis.standings import standings
from sdpclust.figures.labels import SEES_LABELS, escaped, solver_name
from sdpclust.report.boundaries import boundary_findings
from sdpclust.report.cards import Cards
from sdpclust.report.contents import Contents
from sdpclust.report.headlines import criteria, flat_panels, headline, tally, what_was_run
from sdpclust.report.methods import descriptions, explanations, methods
from sdpclust.report.rankings import leaders, pair_findings, ranking
from sdpclust.report.terms import terms
from sdpclust.store.manifest import config_text
from sdpclust.support.errors import plural
from sdpclust.support.messages import listed
from sdpclust.support.version import VERSION

# Longer tables are in the CSV files; a browser would struggle with them.
MAX_TABLE_ROWS = 2000


def report_page(contents: Contents, out: Path, choice: Choice) -> bytes:
    sections = list(contents.pictures)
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
        "tally": tally,
        "leaders": leaders,
        "rows": _rows,
        "ranking": ranking,
        "pair_findings": pair_findings,
        "boundary_findings": boundary_findings,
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
        contents=contents,
        cards=Cards(wholes(sections)),
        terms=terms(sections),
        left_out=_left_out(sections, choice),
        what_was_run=what_was_run(wholes(sections)),
        out=out,
        sees_labels=SEES_LABELS,
        version=VERSION,
        max_rows=MAX_TABLE_ROWS,
    )
    return page.encode(errors="replace")


def _left_out(sections: Sequence[Section], choice: Choice) -> str:
    """What of the folders the page does not show. Empty if it shows all."""
    sweeps = {series.folder: series for series in wholes(sections)}.values()
    chosen = [f"the cells where {all_of(choice.where)}"] if listed(choice.where) else []
    chosen += (
        [f"panels {', '.join(map(str, listed(choice.panel)))}"] if listed(choice.panel) else []
    )
    sentences = [f"This page shows only {', and of those only '.join(chosen)}."] if chosen else []
    if count := sum(sweep.left_out or 0 for sweep in sweeps):
        sentences.append(f"That leaves out {plural(count, 'trial')} of the sweeps below.")
    every = dict.fromkeys(label for section in sections for label in section.order)
    absent = [label for label in every if label not in {sweep.label for sweep in sweeps}]
    if absent and (chosen or listed(choice.solver) or listed(choice.success)):
        sentences.append(f"These solvers are left out: {', '.join(absent)}.")
    return " ".join(sentences)


def _caption(series: Series, panel: Panel) -> str:
    """What the figures call its solver, if that is not its label."""
    name = solver_name(replace(panel, series=(series,)), is_typeset=False)
    plain = re.sub(r"\\(\$)|\$", r"\1", name)
    return "" if name == escaped(series.label) else f"“{plain}”"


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
