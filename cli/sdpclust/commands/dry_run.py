"""What `sdpclust sweep --dry-run` prints: the grid, and how each user's function is called."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import Grid
from sdpclust.plugins.binding import DISTRIBUTION, METRIC, Binding, bind, is_estimator
from sdpclust.run.request import Request
from sdpclust.run.top_up import plan, to_run
from sdpclust.solvers.spec import SolverSpec
from sdpclust.store.layout import Target
from sdpclust.support.errors import plural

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


def show_plan(target: Target, request: Request) -> None:
    experiment, shard = target.experiment, request.shard
    missing = planned = plan(experiment, shard)
    for sweep in [] if request.redoes(target.spec) else target.stored():
        missing = to_run(missing, sweep, experiment)
    print(f"{target.folder}: solver {target.spec.label}, seed {target.spec.seed}")
    for grid in experiment.grids:
        print(_describe_grid(grid))
    for line in dict.fromkeys(_calls(experiment)):
        print(f"  {line}")
    part = f" in shard {shard.index}/{shard.count}" if shard.count > 1 else ""
    cells = len(experiment.planned)
    if shared := sum(grid.cell_count for grid in experiment.grids) - cells:
        cause = "Formulas or panels" if any(g.design for g in experiment.grids) else "Panels"
        print(f"  {cause} overlap in {plural(shared, 'cell')}, run once")
    print(f"  {cells} cells, {len(planned)} trials{part}, {len(missing)} to run")


def _describe_grid(grid: Grid) -> str:
    kind = f"{grid.source.name} {grid.problem}"
    lines = [f"  {kind}, {grid.cell_count} cells x {grid.trials} trials"]
    implied = [] if grid.design.own_labels else ["r_hat", "k"]
    for name in dict.fromkeys([*grid.values, *grid.formulas, *implied]):
        values = grid.values.get(name) or tuple(dict.fromkeys(p.value(name) for p in grid.points))
        words = [f"{value:.12g}" for value in values]
        if name in grid.formulas:
            span = dict.fromkeys(f"{end:.4g}" for end in (min(values), max(values)))
            words = [f"{grid.formulas[name]} = {' to '.join(span)}"]
        elif len(words) > 6:
            words = [*words[:3], "...", f"{words[-1]} ({len(words)} values)"]
        lines.append(f"    {name:<9} {', '.join(words)}")
    return "\n".join(lines)


def _calls(experiment: Experiment) -> Iterator[str]:
    own = experiment.functions
    for name in own.methods:
        yield f"{name}: {_of_method(experiment.spec)}"
    for name, function in own.distributions.items():
        yield f"{name}: {_described(bind(function, DISTRIBUTION), {}, '')}"
    for grid in (grid for grid in experiment.grids if grid.model in own.models):
        model, cell = own.models[grid.model], grid.points[0].cell
        given = dict.fromkeys(model.keywords({}, cell.values), "the cell's value")
        yield f"{grid.model}: {_described(model.binding, given, 'the planted labels')}"
    for name, function in own.metrics.items():
        yield f"{name}: {_described(bind(function, METRIC), {}, 'the labels found')}"


def _of_method(spec: SolverSpec) -> str:
    solver = spec.solver
    if not is_estimator(solver.function):
        return _described(solver.takes, spec.arguments(), "")
    from sdpclust.plugins.estimators import takers_of_k  # a slow import

    takers = takers_of_k(solver.function)
    is_told = len(takers) == 1 and solver.function.get_params()[takers[0]] is not None
    given = {takers[0]: "the number of clusters"} if is_told else {}
    parts = (f"; {name} gets {x}" for name, x in (given | spec.keywords).items())
    return f"a fresh copy is fitted{''.join(parts)}"


def _described(binding: Binding, given: Mapping[str, Any], labels: str) -> str:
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
