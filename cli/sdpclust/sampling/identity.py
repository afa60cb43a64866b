"""A trial: its id, its random instance and its method's random numbers.

Stored results depend on `_digest` and on `planted.sample`, so neither may ever change.
"""

from __future__ import annotations

from base64 import b32hexencode
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256

import numpy as np

from sdpclust.sampling.forms import Form
from sdpclust.sampling.planted import Instance, Model, sample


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

    def _digest(self, purpose: str = "") -> bytes:
        text = f"{self.seed}|{_describe(self.model)}|{self.number}{purpose}"
        return sha256(text.encode()).digest()

    def generator(self, purpose: str = "") -> np.random.Generator:
        """The instance's random numbers, or an independent stream for another `purpose`."""
        return np.random.Generator(np.random.PCG64(int.from_bytes(self._digest(purpose))))

    def describe(self) -> str:
        return f"trial {self.id} ({self.model.describe()}, number {self.number})"

    def instance(self, form: Form = Form.DENSE) -> Instance:
        return sample(self.model, self.generator(), form)


@lru_cache(maxsize=4096)
def _describe(model: Model) -> str:
    counts = (model.M, model.N, model.r_hat, model.outliers)
    reals = (model.alpha, model.p, model.sigma, model.sigma_out)
    return "|".join(
        [model.problem, model.distribution, model.sizes]
        + ["" if count is None else str(int(count)) for count in counts]
        + ["" if real is None else repr(float(real)) for real in reals]
        + ([] if model.clusters is None else [f"k={model.clusters}"])
        + ([] if model.diagonal == "drawn" else [f"diagonal={model.diagonal}"])
        + ([f"model={model.model}", model.arguments] if model.model else [])
    )
