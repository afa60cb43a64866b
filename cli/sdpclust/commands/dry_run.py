"""What `sdpclust sweep --dry-run` prints: the grid, and how each user's function is called."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sdpclust.config.resolved import Config
from sdpclust.plugins.binding import DISTRIBUTION, METRIC, Binding, bind, is_estimator
from sdpclust.solvers.table import find_solver


def calls(config: Config) -> Iterator[str]:
    own = config.functions
    for name in own.methods:
        yield f"{name}: {_of_method(config)}"
    for name, function in own.distributions.items():
        yield f"{name}: {described(bind(function, DISTRIBUTION), {}, '')}"
    for grid in (grid for grid in config.grids if grid.model in own.models):
        model, cell = own.models[grid.model], grid.points[0].cell
        given = dict.fromkeys(model.keywords({}, cell.values), "the cell's value")
        yield f"{grid.model}: {described(model.binding, given, 'the planted labels')}"
    for name, function in own.metrics.items():
        yield f"{name}: {described(bind(function, METRIC), {}, 'the labels found')}"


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


def _of_method(config: Config) -> str:
    solver, settings = find_solver(config.settings.solver), config.settings
    if is_estimator(solver.function):
        from sdpclust.plugins.estimators import takers_of_k  # a slow import

        takers = takers_of_k(solver.function)
        is_told = len(takers) == 1 and solver.function.get_params()[takers[0]] is not None
        given = {takers[0]: "the number of clusters"} if is_told else {}
        parts = (f"; {name} gets {x}" for name, x in (given | dict(settings.keywords)).items())
        return f"a fresh copy is fitted{''.join(parts)}"
    given = {key: value for key, value in settings.shared().items() if key in solver.keys}
    given = {key: x for key, x in given.items() if key in solver.takes.own} | dict(
        settings.keywords
    )
    if solver.chooses_criterion:
        given.pop("criterion", None)
    return described(solver.takes, given, "")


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
