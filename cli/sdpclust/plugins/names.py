"""What the name of a user's parameter suggests that it is for."""

from __future__ import annotations

import re
from inspect import Parameter, Signature

# The usual names for k, in order of preference, with their words joined.
_COUNT = "(n|num|nb|number|numberof)"
_K_NAMES = (
    "k|numk",
    f"clusters|{_COUNT}clust(ers?)?",
    f"groups|communities|classes|{_COUNT}(groups?|comm(s|unity|unities)?|class(es)?)",
    f"components|blocks|parts|{_COUNT}(components?|blocks?|parts?|partitions|centers|centres)",
)
# A usual name for the generator ends with one of the first, or has only these words.
_SEED_ENDINGS = {"rng", "prng", "seed", "generator"}
_SEED_WORDS = {*_SEED_ENDINGS, "random", "rand", "gen", "state", "rs", "np"}
_FOUND_WORDS = {"pred", "preds", "predicted", "prediction", "predictions", "ypred", "found"}
_FOUND_WORDS |= {"estimate", "estimates", "estimated", "hat", "yhat", "zhat"}
_CLUSTER_NAMES = {"cluster", "clusters", "clustering", "cluster_labels", "partition", "communities"}
_CLUSTER_NAMES |= {"assignment", "assignments"}


def usual_names(signature: Signature, first: list[Parameter], *, is_users: bool) -> dict[str, str]:
    """The parameters of a method that take k and `rng` under other names."""
    by_name = signature.parameters
    rest = [p for p in by_name.values() if p not in first[:1]]
    rest = [p for p in rest if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    counts = [p for name in _K_NAMES for p in rest if _is_count(p, name)]
    if "k" in by_name:  # which may count neighbours, as in (W, n_clusters, k=10)
        counts = [p for p in counts if p in first[1:2] and by_name["k"].default is not p.empty]
    elif any(map(is_letter, first[1:2])) and "K" not in by_name:
        counts = []  # the letter takes k
    # A library's `random_state` may take no generator. It draws on the seeded global one.
    seeds = [
        p for p in rest if is_seed(p) and (is_users or p in first[:3]) and "rng" not in by_name
    ]
    return {p.name: key for key, found in (("k", counts), ("rng", seeds)) for p in found[:1]}


def is_letter(p: Parameter) -> bool:
    return p.default is p.empty and len(p.name.strip("_")) <= 1


def _is_count(p: Parameter, pattern: str) -> bool:
    is_switch = isinstance(p.default, bool)
    return bool(re.fullmatch(pattern, p.name.replace("_", "").lower())) and not is_switch


def is_seed(p: Parameter) -> bool:
    """`random_state=0` is one, and `random_starts=10` is not."""
    words = _words(p.name)
    if p.default is p.empty or not words:
        return not _SEED_WORDS.isdisjoint(words)
    return (words[-1] in _SEED_ENDINGS or _SEED_WORDS.issuperset(words)) and not is_option(p)


def is_option(p: Parameter) -> bool:
    return isinstance(p.default, float | bool | str)


def means_found(name: str, *, may_be_clusters: bool) -> bool:
    """Whether a metric's parameter is for the labels that a method found."""
    return not _FOUND_WORDS.isdisjoint(_words(name)) or (may_be_clusters and name in _CLUSTER_NAMES)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]
