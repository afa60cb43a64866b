"""Saying how a user's function will be called."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sdpclust.plugins.binding import Binding

_MEANINGS = {
    "W": "the weights",
    "points or W": "the points, or else the weights",
    "points": "the points",
    "k": "the number of clusters",
    "rng": "the random generator",
    "biclique": "whether it is a biclique",
    "truth": "the planted labels",
    "mean": "the weights' means",
    "X": "a relaxation's X",
}


def described(binding: Binding, given: Mapping[str, Any], labels: str) -> str:
    """What each parameter gets. `given` has the config's values. `labels` says which are meant."""
    names = [p.name for p in binding.leading]
    names += [f"argument {n + 1}" for n in range(len(names), len(binding.positional))]
    meanings = _MEANINGS | {"labels": labels}
    inputs = dict(zip(names, binding.positional, strict=True))
    inputs |= {name: key for name, key in binding.named.items() if name not in given}
    parts = [f"{name} gets {meanings.get(key, key)}" for name, key in inputs.items()]
    parts += [f"{name} gets {value}" for name, value in given.items() if name not in inputs]
    if kept := [name for name in binding.own if name not in given]:
        parts.append(
            ", ".join(kept) + (" keep their defaults" if kept[1:] else " keeps its default")
        )
    return "; ".join(parts) or "no arguments"
