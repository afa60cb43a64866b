"""Drawing a few instances before a sweep, to see that its model works and is as it was."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import issparse

from sdpclust.instances.cell import Cell
from sdpclust.instances.forms import Form
from sdpclust.instances.models import Source
from sdpclust.instances.trial import Instance, Trial
from sdpclust.plugins import registry
from sdpclust.plugins.returns import Array, dense
from sdpclust.support.errors import InputError
from sdpclust.support.files import short_hash

HASHED_ENTRIES = 40_000
# Another processor may round each entry differently by about this share, if it is a float32.
SKETCH_TOLERANCE, SKETCH_SUMS = 1e-6, 4
# W is too negative if its mean is below zero by this many standard errors, and the objective would
# rise if any one of this share of the nodes left its planted cluster.
STANDARD_ERRORS, LEAVING_SHARE = 4, 0.25


@dataclass(frozen=True)
class Probe:
    """What one instance of a cell shows.

    Attributes:
        name: Its trial's id.
        size: That of W's largest entry.
        rest: A hash and a sketch of what the first two miss, if anything: see `_rest`.
        lean_bytes: What it takes as points or as a sparse W. 0 if it is drawn as a dense W.
    """

    name: str
    hash: str
    drops_nodes: bool
    size: float = 0.0
    sketch: str = ""
    rest: tuple[str, ...] = ()
    lean_bytes: int = 0


def probe(cell: Cell) -> Probe:
    """Raises InputError if the cell cannot be drawn, or not twice alike."""
    return _probe(cell, registry.active().models.get(cell.model))


def forget() -> None:
    """Draw afresh from now on, since a model may read what has been edited since."""
    _probe.cache_clear()


@lru_cache(maxsize=1024)
def _probe(cell: Cell, _users_model: object) -> Probe:
    trial = Trial(cell, 0, 0)
    instance = trial.instance(Form.DRAWN)
    prints = digests(instance, cell)
    # A distribution is drawn twice for the fingerprint of its stream.
    if cell.model and digests(trial.instance(Form.DRAWN), cell)[::2] != prints[::2]:
        raise not_repeatable(cell.source)
    W, points = instance.W, instance.points
    if points is not None:  # whose weights are from 0 to 1
        return Probe(trial.id, prints[0], False, 1.0, prints[1], prints[2:], points.nbytes)
    lean = W.data.nbytes + W.indices.nbytes + W.indptr.nbytes if issparse(W) else 0
    size = float(abs(W).max())
    return Probe(trial.id, prints[0], drops_nodes(instance), size, prints[1], prints[2:], lean)


def digests(instance: Instance, cell: Cell) -> tuple[str, ...]:
    """A hash and a sketch of some entries, and then of any `_rest`."""
    parts = (part for part in (_entries(instance), _rest(instance, cell)) if len(part))
    return tuple(digest(part) for part in parts for digest in (_hash, _sketch))


def not_repeatable(source: Source) -> InputError:
    return InputError(
        f"{source} gives different instances from the same seed, so its trials could not be "
        "replayed. Draw only from the `rng` that it is given, or seed a library from that. NumPy's "
        "own takes np.random.seed(rng.integers(2**32)). Python's `random`, which igraph and "
        "networkx use, takes random.seed(int(rng.integers(2**32)))."
    )


def _entries(instance: Instance) -> Array:
    return _spread(instance.W if instance.points is None else instance.points)


def _spread(A: Any) -> Array:
    """Some entries, from all over it."""
    count = math.prod(A.shape)
    places = np.linspace(0, count - 1, min(count, HASHED_ENTRIES)).astype(int)
    return dense(A[np.unravel_index(places, A.shape)])


def _rest(instance: Instance, cell: Cell) -> Array:
    """A model's own labels and other arrays; and a sparse W's row sums, as its sample may be 0."""
    labels = instance.labels if cell.has_own_labels else np.empty(0)
    sums = instance.W.sum(axis=1) if issparse(instance.W) else []
    others = [_spread(np.atleast_1d(A)).astype(complex) for A in instance.attached.values()]
    # NaN, as for a label that is not revealed, would equal nothing.
    parts = (
        np.nan_to_num(A.view(float), nan=-math.e, posinf=math.pi, neginf=-math.pi) for A in others
    )
    return np.concatenate([labels, sums, *parts])


def _hash(entries: Array) -> str:
    with np.errstate(over="ignore"):
        return short_hash(entries.astype("<f4").tobytes())


def sketch(instance: Instance) -> str:
    return _sketch(_entries(instance))


def _sketch(entries: Array) -> str:
    """A tolerance, and a few random sums of the entries. Unlike a hash, no last digit tips them."""
    weights = np.random.PCG64(0).random_raw((SKETCH_SUMS, len(entries))) / 2**63 - 1
    size = np.abs(entries).max() or 1
    spread = np.linalg.norm(entries / size - np.mean(entries / size))
    tolerance = size * (SKETCH_TOLERANCE * spread + 1e-12 * len(entries) ** 0.5)
    return " ".join(f"{number:.15g}" for number in (tolerance, *(weights @ entries)))


def are_alike(first: str, second: str) -> bool:
    """Whether two sketches are of one instance, but for rounding."""
    with suppress(ValueError):  # one is missing or damaged
        (tolerance, *ours), (_, *theirs) = (map(float, text.split()) for text in (first, second))
        return all(abs(a - b) <= tolerance for a, b in zip(ours, theirs, strict=True))
    return False


def drops_nodes(instance: Instance) -> bool:
    """Whether negative weights make it pay to leave nodes out. This is a rule of thumb."""
    W, labels = instance.W, instance.labels
    if W is None or (mean := W.mean()) >= 0:
        return False
    variance = max((W * W).mean() - mean**2, 0)
    if mean >= -STANDARD_ERRORS * np.sqrt(2 * variance / math.prod(W.shape)):
        return False
    rows, columns = labels[: W.shape[0]], labels[-W.shape[1] :]
    # A node lowers its cluster's density if its own mean weight there is under half the cluster's.
    blocks = (W[rows == c][:, columns == c] for c in range(instance.k))
    leaves = np.concatenate([block.mean(axis=1) < block.mean() / 2 for block in blocks])
    return bool(leaves.mean() >= LEAVING_SHARE)
