"""Trials, their ids and their random instances.

Stored results depend on `_digest` and on `planted.sample`, so neither may ever change.
"""

from __future__ import annotations

from base64 import b32hexencode
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256

import numpy as np

from sdpclust.config.resolved import Config
from sdpclust.planted import Instance, Model, sample


@dataclass(frozen=True, slots=True)
class Trial:
    """One random instance: a cell, a root seed and a number within the cell."""

    model: Model
    seed: int
    number: int
    id: str = field(init=False, compare=False)

    def __post_init__(self) -> None:
        # The leading letter stops a spreadsheet from reading an id as a number.
        object.__setattr__(
            self, "id", "t" + b32hexencode(self._digest()[:10])[:12].decode().lower()
        )

    def _digest(self) -> bytes:
        return sha256(f"{self.seed}|{_describe(self.model)}|{self.number}".encode()).digest()

    def instance(self) -> Instance:
        entropy = int.from_bytes(self._digest())
        return sample(self.model, np.random.Generator(np.random.PCG64(entropy)))


@lru_cache(maxsize=4096)
def _describe(model: Model) -> str:
    counts = (model.M, model.N, model.r_hat, model.outliers)
    reals = (model.alpha, model.p, model.sigma, model.sigma_out)
    return "|".join(
        [model.problem, model.distribution, model.sizes]
        + ["" if count is None else str(int(count)) for count in counts]
        + ["" if real is None else repr(float(real)) for real in reals]
    )


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, from 1. A trial's part depends on its id alone."""

    index: int = 1
    count: int = 1

    def holds(self, trial: Trial) -> bool:
        return int(trial.id[1:], 32) % self.count == self.index - 1


WHOLE = Shard()


def plan(config: Config, shard: Shard = WHOLE) -> list[Trial]:
    """The config's trials, one round over all the cells at a time and shuffled within it.

    That way a partial sweep covers the whole picture, and its pace predicts the time remaining.
    """
    trials = (
        Trial(model, config.settings.seed, number)
        for model, count in config.planned().items()
        for number in range(count)
    )
    return sorted(filter(shard.holds, trials), key=lambda trial: (trial.number, trial.id))
