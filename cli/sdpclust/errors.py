"""The two failures that reach the user as a message instead of a traceback."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy. Exit status 2."""


class RunError(RuntimeError):
    """The input was fine, but the work could not be finished. Exit status 1."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """'Did you mean ...?' for the nearest choice, or failing that the list of them all."""
    by_lower = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5):
        return f"Did you mean `{by_lower[nearest[0]]}`?"
    return f"Choose from {', '.join(by_lower.values())}."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
