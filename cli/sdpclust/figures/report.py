"""index.html: every figure, table, config and provenance record in one file."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

import sdpclust
from sdpclust.figures.cards import Cards
from sdpclust.figures.contents import Contents
from sdpclust.figures.exhibits import Exhibit
from sdpclust.figures.headlines import criteria, headline
from sdpclust.results.manifest import config_text
from sdpclust.support.files import write_atomically

# Longer tables are in the CSV files; a browser would struggle with them.
MAX_TABLE_ROWS = 2000


def write_report(exhibits: Sequence[Exhibit], out: Path) -> Path:
    environment = Environment(
        loader=PackageLoader("sdpclust.figures", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": lambda data: b64encode(data).decode(),
        "cell": _cell,
        "yaml": config_text,
        "criteria": criteria,
        "headline": headline,
        "rows": _rows,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("report.html.jinja").render(
        contents=Contents.of(exhibits),
        cards=Cards(exhibit.sweep for exhibit in exhibits if exhibit.sweep),
        out=out,
        version=sdpclust.__version__,
        max_rows=MAX_TABLE_ROWS,
    )
    write_atomically(out / "index.html", page.encode(errors="replace"))
    return out / "index.html"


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
