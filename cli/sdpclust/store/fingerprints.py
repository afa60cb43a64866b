"""Fingerprints of what a config names but does not fix: users' code, its data and NumPy's streams.

A folder records them, and rows with different fingerprints are never mixed or matched.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sdpclust.instances import probes
from sdpclust.instances.cell import Cell
from sdpclust.instances.models import DISTRIBUTIONS, MODELS
from sdpclust.instances.trial import Instance, sample
from sdpclust.plugins import data_files, registry, survey
from sdpclust.plugins.data_files import WRITTEN
from sdpclust.plugins.loading import refuse_namesakes
from sdpclust.plugins.registry import Plugins
from sdpclust.solvers.table import RESERVED, SOLVERS
from sdpclust.support.errors import InputError
from sdpclust.support.files import short_hash

# By an owner, such as "method mine", "file tuned.json", "stream gaussian" or "instance MODEL ID".
# "OWNER: PART" has a hash of one name that a function uses, or the sketch of what was drawn.
Fingerprints = dict[str, str]

FUNCTIONS, DRAWN = ("method", "distribution", "model", "metric"), ("stream", "instance")
# In place of a hash, for a built-in whose name a user's may have too.
BUILT_IN = "built in"
# Begins a function's hash from an older format, which only another such can be compared with.
UNCHECKED = "unchecked "


def current(owners: Sequence[str], probed: Sequence[Cell] = ()) -> Fingerprints:
    """This process's, for those of the `owners` that it knows. `probed` are models' cells."""
    shared = {f"method {n}" for n in SOLVERS.keys() - RESERVED} | {f"model {n}" for n in MODELS}
    built_in = {owner: BUILT_IN for owner in owners if owner in shared}
    distributions = [owner.split()[1] for owner in owners if owner.startswith("distribution ")]
    return built_in | of_code(registry.active().only(owners)) | streams(distributions, probed)


def of_code(functions: Plugins) -> Fingerprints:
    found: Fingerprints = {}
    for owner, function in functions.by_owner().items():
        used = survey.survey(function, functions.homes[owner])
        found |= {owner: used.fingerprint} | {f"{owner}: {n}": x for n, x in used.parts.items()}
        found |= data_files.hashes(sorted(used.files), registry.active().folders)
    refuse_namesakes()  # now that what they import as they run is loaded too
    return found


def streams(distributions: Iterable[str], probed: Sequence[Cell] = ()) -> Fingerprints:
    """Fingerprints of what is drawn at random.

    Two folders of a model may probe no cell in common, so the built-in distributions then stand for
    NumPy's streams.
    """
    own, cells = registry.active().distributions, [cell for cell in probed if cell.source.model]
    found = {}
    for name in [*distributions, *(DISTRIBUTIONS if cells else ())]:
        if name in own or name in DISTRIBUTIONS:
            found[f"stream {name}"] = _of_stream(name, own.get(name))
        if name in own and (instance := _stream_instance(name, own[name])):
            found[f"stream {name}: sketch"] = probes.sketch(instance)
    for cell in cells:
        probe = probes.probe(cell)
        owner = f"instance {cell.model} {probe.name}"
        found |= {owner: probe.hash, f"{owner}: sketch": probe.sketch}
        if rest := probe.rest:
            found |= {f"{owner} rest": rest[0], f"{owner} rest: sketch": rest[1]}
    return found


def is_at_hand(name: str, recorded: Fingerprints, kind: str = "method") -> bool:
    """Whether this process has a folder's function, and not just a built-in of that name."""
    is_built_in = name in {"model": MODELS, "distribution": DISTRIBUTIONS}.get(kind, SOLVERS)
    is_loaded = f"{kind} {name}" in registry.active().homes
    return is_loaded or (is_built_in and not is_users(kind, name, recorded))


def is_users(kind: str, name: str, recorded: Fingerprints) -> bool:
    """Whether a folder's method, model or distribution of this name came from a plugin."""
    return recorded.get(f"{kind} {name}", BUILT_IN) != BUILT_IN


def users_functions(recorded: Fingerprints) -> list[str]:
    own = of_kinds(recorded, *FUNCTIONS)
    return [owner for owner, text in own.items() if ": " not in owner and text != BUILT_IN]


def unchecked(recorded: Fingerprints) -> list[str]:
    return [owner for owner in users_functions(recorded) if recorded[owner].startswith(UNCHECKED)]


def of_kinds(prints: Fingerprints, *kinds: str) -> Fingerprints:
    return {key: value for key, value in prints.items() if key.split()[0] in kinds}


def updated(older: Fingerprints, newer: Fingerprints) -> Fingerprints:
    """A function is recorded whole by one of them, and a file that was once written stays so."""
    stale = set(unchecked(newer)).intersection(users_functions(older))
    newer = {key: text for key, text in newer.items() if key.split(": ")[0] not in stale}
    kept = {key: text for key, text in older.items() if key.split(": ")[0] not in newer}
    return kept | newer | {key: text for key, text in older.items() if text == WRITTEN}


def mismatch(first: Fingerprints, second: Fingerprints) -> str | None:
    """Why rows made under the two must be kept apart, if they must.

    Code comes before what is drawn, since an edit explains another instance.
    """
    differing = sorted(key for key, text in first.items() if _differ(text, second.get(key, text)))
    for key in sorted(differing, key=lambda key: (key.split()[0] in DRAWN, ": " not in key)):
        kind, _, rest = key.partition(" ")
        name, _, part = rest.partition(": ")
        if kind == "file":
            return f"the data file {rest} has changed"
        if BUILT_IN in (first[key], second[key]):
            return (
                f"`{name}` is the built-in {kind} in one, and a user's in the other "
                "(--plugin FILE.py decides which runs)"
            )
        if kind not in DRAWN:
            return changed(f"{kind} {name}", part)
        if part or probes.are_alike(*(each.get(f"{key}: sketch", "") for each in (first, second))):
            continue
        if kind == "stream":
            return (
                f"NumPy's random stream for {name} weights has changed, so the same id names "
                "another instance (sweep.json gives each run's NumPy version)"
            )
        return (
            f"the model `{name.split()[0]}` draws another instance from the same seed, so "
            "it, something that it uses or NumPy's random stream has changed"
        )
    return None


def _differ(ours: str, theirs: str) -> bool:
    are_comparable = ours.startswith(UNCHECKED) == theirs.startswith(UNCHECKED)
    pair = ours, theirs
    return ours != theirs and WRITTEN not in pair and (are_comparable or BUILT_IN in pair)


def changed(owner: str, part: str = "") -> str:
    kind, name = owner.split()
    place = f", in `{part}`" if part and not part.startswith("itself") and part != name else ""
    return f"the {kind} `{name}` has changed{place}"


def forget() -> None:
    """Look afresh from now on, since anything may have been edited."""
    _stream_instance.cache_clear()
    probes.forget()
    survey.forget()


def _of_stream(name: str, function: Callable[..., Any] | None) -> str:
    """The hash of one fixed instance, in float32 because a platform's last digits may differ."""
    instance = _stream_instance(name, function)
    return short_hash(instance.W.astype("<f4").tobytes()) if instance else "unknown"


@lru_cache(maxsize=16)
def _stream_instance(name: str, _function: Callable[..., Any] | None) -> Instance | None:
    sigma = 1.0 if name == "gaussian" else None
    model = Cell(
        problem="clique", distribution=name, N=200, r_hat=100, alpha=0.75, p=0.25, sigma=sigma
    )
    try:
        first, second = (sample(model, np.random.Generator(np.random.PCG64(0))) for _ in "12")
    except InputError:
        return None  # a user's distribution need not allow these means
    if not np.array_equal(first.W, second.W):
        raise probes.not_repeatable(model.source)
    return first
