"""Seeding, for each trial, the random generators that outlive it.

Code that draws from one, as `KMeans()` does from NumPy's, would otherwise depend on the trials that
ran before it in the same process.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from zlib import crc32

import numpy as np

KINDS = np.random.Generator, np.random.RandomState, random.Random


class Kept:
    """One of a user's own, with the state that it was found in."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator
        self._state: Any
        if isinstance(generator, np.random.Generator):
            self._state = generator.bit_generator.state
        else:
            self._state = (getattr(generator, "get_state", None) or generator.getstate)()

    def seed(self, number: int) -> None:
        if isinstance(self._generator, np.random.Generator):
            self._set(type(self._generator.bit_generator)(number).state)
        else:
            self._generator.seed(number)

    def restore(self) -> None:
        self._set(self._state)

    def _set(self, state: Any) -> None:
        if isinstance(self._generator, np.random.Generator):
            self._generator.bit_generator.state = state
        else:
            (getattr(self._generator, "set_state", None) or self._generator.setstate)(state)


def seed(number: int, method: str, kept: Sequence[Kept]) -> None:
    """No state that they had counts, since that depends on what has drawn from them so far."""
    np.random.seed(number)
    random.seed(number)
    for place, each in enumerate(kept):
        each.seed(number ^ crc32(f"{method} {place}".encode()))


@contextmanager
def restored(kept: Sequence[Kept]) -> Iterator[None]:
    """The calling program may be drawing from them too."""
    numpys, pythons = np.random.get_state(), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpys)
        random.setstate(pythons)
        for each in kept:
            each.restore()
