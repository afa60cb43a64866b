"""What every reader of a user's data shares: the options, the result and the size checks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any
from warnings import catch_warnings
from zipfile import ZipInfo

from numpy.typing import NDArray

from sdpclust.support import memory
from sdpclust.support.errors import InputError, suggest
from sdpclust.support.messages import quoted

# Squares and sums of values up to this stay finite.
LARGEST_VALUE = 1e100
# The memory that reading compressed data may take. Free memory alone would let a file of a few
# kilobytes cost minutes before it is refused.
MOST_UNPACKED = 2 * 10**9


@dataclass(frozen=True)
class Source:
    """A file, the user's word on its layout (None means work it out), and where notes go."""

    path: Path
    header: bool | None = None
    names: bool | None = None
    separator: str | None = None
    ignore: tuple[str, ...] = ()
    note: Callable[[str], None] = lambda _: None
    keep: tuple[str, ...] = ()
    skip: int = 0
    select: str | None = None
    weight: str | None = None
    has_two_sides: bool = False  # the columns are items too, as in biclustering
    distances: bool | None = None
    decimal: str | None = None

    def error(self, problem: str, place: str = "") -> InputError:
        return InputError(f"{self.path}{', ' if place else ''}{place}: {problem}")

    def damaged(self, cause: object) -> InputError:
        return self.error(f"the file is damaged: {str(cause).rstrip('.')[:200]}. Save it again.")

    @contextmanager
    def reporting_damage(self) -> Iterator[None]:
        """Around a library's reader, which on a broken file may raise nearly anything."""
        try:
            with catch_warnings(action="ignore"):
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise self.damaged(error) from None

    def choose(self, noun: str, names: Sequence[str], likely: Sequence[str]) -> str:
        """The part of the file that --select names, or else the only one that is `likely`."""
        if not names:
            raise self.error(f"it holds no {noun}. Check that it was saved.")
        if self.select is not None and self.select not in names:
            raise self.error(f"no {noun} `{self.select}`. {suggest(self.select, names)}")
        first, *others = [self.select] if self.select is not None else likely or names
        parts = listed([f"`{name}`" for name in dict.fromkeys([*names, *likely])])
        if others:
            raise self.error(f"it holds {parts}. Name one, as in --select {quoted(first)}.")
        self.note(f"Of {parts}, took `{first}`." if names[1:] else f"Took `{first}`.")
        return first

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

    def check_unpacking(self, size: int) -> None:
        """As `check_reading`, for compressed or sparse data."""
        self.check_reading(size)
        if size > MOST_UNPACKED:
            raise self.error(
                f"unpacked, it would need over {memory.gigabytes(MOST_UNPACKED)} of memory. "
                "Use a sample, or save it as plain CSV or .npy."
            )

    def check_members(self, members: Sequence[ZipInfo], cost_per_byte: int) -> None:
        self.check_reading(cost_per_byte * sum(member.file_size for member in members))
        self.check_unpacking(cost_per_byte * sum(m.file_size for m in members if m.compress_type))

    def check_shape(self, shape: tuple[int, ...], *, is_packed: bool = False) -> None:
        """Refuse an array that is no matrix, or too large, before it is loaded.

        If it `is_packed`, sparse or compressed, the size of the file says nothing of its own.
        """
        if len(shape) not in (1, 2) or min(shape) < 1:
            raise self.error(f"its array has shape {shape}. Save one with rows and columns.")
        self.check_order(shape[0])
        if self.has_two_sides:
            self.check_order(sum(shape))
        self.check_reading(32 * prod(shape))
        if is_packed and shape[-1] > memory.largest_order():  # only points can be this wide
            self.check_unpacking(32 * prod(shape))


@dataclass(frozen=True)
class Table:
    """Finite numbers, with the names that the file gave their rows and columns.

    `are_distances` is what an edge list's heading says of its numbers, if anything.
    """

    values: NDArray[Any]
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    are_distances: bool | None = None

    def names(self, axis: int) -> list[str]:
        """The file's names, or failing those the numbers from 1."""
        given = self.column_names if axis else self.row_names
        return given or [str(number + 1) for number in range(self.values.shape[axis])]


def listed(words: Sequence[object], most: int = 6) -> str:
    """The first few words, for a message."""
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(map(str, words[:most])) + more
