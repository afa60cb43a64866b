"""How the user names a column in a flag, and how a message names it back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sdpclust.data.reading import Source, listed
from sdpclust.support import messages


@dataclass(frozen=True)
class Columns:
    """A file's columns. Code counts them from 0, and users from 1."""

    source: Source
    width: int
    headings: Sequence[str] = ()
    hints: Sequence[str] = ()  # from a comment, which may or may not head the columns

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    @cached_property
    def _by_word(self) -> dict[str, int]:
        by_number = {str(column + 1): column for column in range(self.width)}
        return by_number | {word.lower(): column for column, word in enumerate(self.headings)}

    def find(self, word: str, purpose: str) -> int:
        """The column with this heading, or failing that this number."""
        if word.lower() not in self._by_word:
            raise self.source.error(f"no column `{word}` to {purpose}. Give a heading or a number.")
        return self._by_word[word.lower()]

    @cached_property
    def ignored(self) -> set[int]:
        return {self.find(word, "ignore") for word in self.source.ignore}

    @cached_property
    def kept(self) -> set[int]:
        return {self.find(word, "keep") for word in self.source.keep}

    def called(self, *columns: int) -> str:
        """As in "columns `x`, 3"."""
        names = [f"`{self.heading(c)[:40]}`" if self.heading(c) else c + 1 for c in columns]
        return f"column{'s' * (len(columns) > 1)} {listed(names)}"

    def flag(self, flag: str, columns: Iterable[int]) -> str:
        """The words that name exactly these columns, ready to paste into a shell."""
        return " ".join(f"{flag} {messages.quoted(self._word_for(column))}" for column in columns)

    def _word_for(self, column: int) -> str:
        # Another column's heading can shadow this one's heading, or its number.
        heading, number = self.heading(column), str(column + 1)
        words = (heading, number) if heading and heading.isprintable() else (number, heading)
        return next((word for word in words if self._by_word.get(word.lower()) == column), number)

    def note_left_out(self, columns: Iterable[int], reason: str) -> None:
        if found := sorted(columns):
            self.source.note(f"Left out {self.called(*found)}, as {reason}.")

    def note_ignored(self) -> None:
        if self.ignored:
            names = self.called(*sorted(self.ignored)).partition(" ")[2]
            self.source.note(f"Ignored columns: {names}.")
