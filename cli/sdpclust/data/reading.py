"""What every reader of a user's data shares: the options, the result and the size check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from sdpclust import memory
from sdpclust.errors import InputError

# Squares and sums of values up to this stay finite.
LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Source:
    """A file, the user's word on its layout (None means work it out), and where remarks go."""

    path: Path
    header: bool | None = None
    names: bool | None = None
    separator: str | None = None
    ignore: tuple[str, ...] = ()
    note: Callable[[str], None] = lambda _: None
    warn: Callable[[str], None] = lambda _: None

    def error(self, problem: str, place: str = "") -> InputError:
        return InputError(f"{self.path}{', ' if place else ''}{place}: {problem}")

    def check_order(self, order: int) -> None:
        """Refuse a problem that would not fit in memory."""
        if order > memory.largest_order():
            raise self.error(
                f"{order:,} items need about {memory.gigabytes(memory.bytes_needed(order))} of "
                f"memory, and there is room for {memory.largest_order():,}. Use a sample."
            )

    def check_reading(self, size: int) -> None:
        if size > memory.bytes_available():
            raise self.error(
                f"reading it needs about {memory.gigabytes(size)} of memory, and "
                f"{memory.gigabytes(memory.bytes_available())} is free. Use a sample."
            )


@dataclass(frozen=True)
class Table:
    """Finite numbers, with the names that the file gave their rows and columns."""

    values: NDArray[Any]
    row_names: list[str] | None = None
    column_names: list[str] | None = None

    def names(self, axis: int) -> list[str]:
        """The file's names, or failing those the numbers from 1."""
        given = self.column_names if axis else self.row_names
        return given or [str(number + 1) for number in range(self.values.shape[axis])]
