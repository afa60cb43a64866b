"""Messages on standard error. Results go to standard output."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Any

Warn = Callable[[str], None]  # or tell


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


def quoted(word: object) -> str:
    """The word as this system's shells need it.

    PowerShell and cmd share double quotes, but for the few characters that PowerShell reads inside
    them. A word with one of those is quoted for PowerShell alone.
    """
    text = word.as_posix() if isinstance(word, PurePath) else str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./\\:=+-]+", text):
        return text
    if re.search('[$`"“”„]', text):
        return "'" + re.sub("(['‘’‚‛])", r"\1\1", text) + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'


def shell_command(*words: object) -> str:
    return " ".join(["sdpclust", *map(quoted, words)])


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def listed(given: Any) -> list[Any]:
    """The values of an option that may be absent, given once or repeated."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def listed_words(given: Any) -> list[str]:
    """The same in lower case, where each may be several with commas between them."""
    return [word.strip().lower() for text in listed(given) for word in str(text).split(",")]


def listing(words: Iterable[str]) -> str:
    """As in 'a, b and c', with each once."""
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} and {last}" if first else last
