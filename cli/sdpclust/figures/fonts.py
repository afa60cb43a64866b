"""Turning matplotlib's many complaints about a font into one warning, with its remedy."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# The first is a warning about plain text. The others are logged, for mathtext and for a style.
_GLYPH = re.compile(r"Glyph (\d+) .* missing from|.* a glyph for .*\[U\+(\w+)\]")
_FAMILY = re.compile(r"findfont: Font family \[?'(.*?)'.* not found")
_LOGS = "matplotlib.mathtext", "matplotlib.font_manager"
_LACKING: ContextVar[set[str]] = ContextVar("lacking")


def lacking() -> set[str]:
    """The characters and the fonts that were missed so far, within `noting_glyphs`."""
    return _LACKING.get()


@contextmanager
def noting_glyphs() -> Iterator[None]:
    found: set[str] = set()
    show = warnings.showwarning

    def is_other(message: str) -> bool:
        if glyph := _GLYPH.match(message):
            found.add(chr(int(glyph[1]) if glyph[1] else int(glyph[2], 16)))
        elif family := _FAMILY.match(message):
            found.add(f"the font {family[1]}")
        return not (glyph or family)

    def show_others(message: Any, *rest: Any) -> None:
        if is_other(str(message)):
            show(message, *rest)

    def log_others(record: logging.LogRecord) -> bool:
        return is_other(record.getMessage())

    token, logs = _LACKING.set(found), list(map(logging.getLogger, _LOGS))
    try:
        for log in logs:
            log.addFilter(log_others)
        with warnings.catch_warnings():
            warnings.filterwarnings("always", "Glyph .* missing from")
            warnings.showwarning = show_others  # type: ignore[assignment]
            yield
    finally:
        _LACKING.reset(token)
        for log in logs:
            log.removeFilter(log_others)


def font_warning(missed: Iterable[str]) -> str:
    """Empty if nothing was."""
    signs = "".join(sorted(each for each in missed if len(each) == 1 and each.isprintable()))
    faults = [f"{each} is not installed" for each in sorted(missed) if len(each) > 1]
    faults += [f"the figures' font lacks {signs[:20]}, which will be boxes"] if signs else []
    if not faults:
        return ""
    return (
        f"{'; '.join(faults)}. Name an installed font that has your characters in a file, with a "
        "line such as `font.family: Noto Sans CJK SC`, and give that file to --mplstyle."
    )
