"""From a config file and command-line overrides to a checked `Experiment`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sdpclust.config.captions import checked_captions
from sdpclust.config.document import (
    Document,
    Location,
    from_mapping,
    parse_document,
    plain,
    read_document,
)
from sdpclust.config.experiment import Experiment
from sdpclust.config.grid import Grid
from sdpclust.config.panels import SOURCES, make_grids
from sdpclust.config.schema import ConfigKeys, PanelKeys, folder_name, specs_of
from sdpclust.instances.parameters import PARAMETERS, SPELLINGS, WEIGHTS
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METHOD, METRIC, bind, is_librarys_estimator
from sdpclust.solvers.spec import SHARED_KEYS, SolverSpec
from sdpclust.support.errors import InputError, suggest

_QUOTED = re.compile(r""" "[^"]*" | '[^']*' """, re.VERBOSE)

# A file, or the same keys as Python data.
ConfigSource = Path | Mapping[str, Any]
# A key, its value, and where that came from. A string is read as YAML.
Override = tuple[str, Any, str]


def load_experiment(
    source: ConfigSource,
    overrides: Sequence[Override] = (),
    warn: Callable[[str], None] = lambda _: None,
    *,
    check_memory: bool = False,
) -> Experiment:
    """Read and check a config.

    Args:
        source: The YAML file, or a dict.
        overrides: Each replaces its key in every panel too.
        warn: Told about cells that are trivial or left out, and keys that an override made idle.
        check_memory: Refuse a config whose largest trial would not fit on this machine.
    """
    is_file = not isinstance(source, Mapping)
    document = (
        from_mapping(source, "config")
        if isinstance(source, Mapping)
        else read_document(Path(source))
    )
    if not isinstance(document.data, dict):
        raise document.error((), "expected `key: value` lines. `sdpclust init` writes examples.")
    for override in overrides:
        _apply(document, *override)
    _lift_weights(document)
    keys = _validate(document)
    _check_metrics_bind(document, keys)
    changed = [key.removeprefix("variables.") for key, _, _ in overrides]
    grids = make_grids(document, keys, warn, check_memory=check_memory, overridden=changed)
    try:
        name = keys.name or folder_name(Path(document.source).stem if is_file else "sweep")
    except ValueError as error:
        raise InputError(f"{document.source}: {error} Pass --name.") from None

    specs = specs_of(keys)
    _check_metrics(document, keys, grids, specs, warn)
    own_names = [*(name for grid in grids for name in grid.variables), *(keys.metrics or ())]
    captions = checked_captions(document, keys.captions or {}, specs, own_names, warn)
    try:
        experiment = Experiment(
            *(name, specs, grids, keys.title or None, keys.figure),
            description=(keys.description or "").strip() or None,
            timeout=keys.timeout,
            curves=tuple((keys.curves or {}).items()),
            captions=captions,
            order=tuple(spec.label for spec in specs) if len(specs) > 1 else (),
            lists_ari="ari" in (keys.metrics or ()),
            states_row_sums="row_sums" in keys.model_fields_set,
        )
    except InputError as error:  # from a setting's formula
        raise document.error(("solver",), str(error)) from None
    for spec in specs:
        _check_fit(document, experiment, spec)
        _check_namesakes(document, keys, experiment, spec)
    return experiment


def _check_fit(document: Document, experiment: Experiment, spec: SolverSpec) -> None:
    """Refuse a solver that cannot be used on the config's cells."""
    name, solver = spec.name, spec.solver
    if spec.row_sums == "equal" and any(cell.outliers for cell in experiment.planned):
        raise document.error(
            ("solver",) if "row_sums" in dict(spec.settings) else ("row_sums",),
            "with `row_sums: equal` every node is in a cluster, so outliers could never be "
            "recovered. Use at_most, or no outliers.",
        )
    for source in sorted(experiment.sources):
        if solver.needs_likelihood and not source.is_papers:
            problem = f"knows the likelihood of the paper's weights, and not of {source}"
            raise document.error(("solver",), f"{name} {problem}. Leave it out.")
        if solver.needs_points and not (source.model and source.model.points):
            raise document.error(
                ("solver",),
                f"{name} needs points, and `{source.name}` draws only W. "
                "Use a model of points, such as mixture, or a solver such as spectral.",
            )
        for key, user, needs in _needs(spec):
            if source.model and (lacking := source.model.cannot_give(needs)):
                problem = f"{user} needs {lacking}. Use such a model, or give it a default of None."
                raise document.error((key,), problem)


def _needs(spec: SolverSpec) -> Iterator[tuple[str, str, set[str]]]:
    """The key that names each of the user's functions, its name and the inputs that it needs."""
    yield "solver", spec.name, spec.solver.takes.needs - dict(spec.settings).keys()
    own = registry.active().metrics
    for name in (name for name in spec.metrics if name in own):
        yield "metrics", f"the metric `{name}`", bind(own[name], METRIC).needs


def _check_namesakes(
    document: Document, keys: ConfigKeys, experiment: Experiment, spec: SolverSpec
) -> None:
    """A method's `alpha` is a setting, which its author may expect to be the model's."""
    name, solver = spec.name, spec.solver
    if is_librarys_estimator(solver.function):
        return
    names = {name for grid in experiment.grids for name in grid.names}
    names |= {other for other, key in SPELLINGS.items() if key in names}
    # A folder's own config.yaml states every default, which its first config did not.
    is_folders = keys.model_fields_set >= {"solver", *SHARED_KEYS} - {"row_sums"}
    names |= set() if is_folders else keys.model_fields_set & {"solver", *SHARED_KEYS, "timeout"}
    for p in (p for p in solver.takes.leading[1:] if p.name in names - {*METHOD.named, "k"}):
        raise document.error(
            ("solver",),
            f"{name}'s `{p.name}` would get k or the generator by its position, and not the "
            f"config's `{p.name}`. Call it `k` or `rng`, or write `*,` before it.",
        )
    given = {*solver.keys, *dict(spec.settings)}
    for key in (key for key in solver.takes.own if key in names - given):
        formula = (
            ""
            if key in keys.model_fields_set - {*PARAMETERS, *SPELLINGS}
            else f"{{formula: {key}}} for the cell's, or "
        )
        raise document.error(
            ("solver",),
            f"{name} has its own `{key}`, which the config's does not reach. Give it a value, as "
            f"in {{name: {name}, {key}: VALUE}}, where that is {formula}its default or any other.",
        )


def _check_metrics_bind(document: Document, keys: ConfigKeys) -> None:
    own = registry.active().only(f"metric {name}" for name in keys.metrics or ())
    for name, function in own.metrics.items():
        try:
            bind(function, METRIC)
        except InputError as error:
            raise document.error(("metrics",), f"the metric `{name}` {error}") from None


def _check_metrics(
    document: Document,
    keys: ConfigKeys,
    grids: Sequence[Grid],
    specs: Sequence[SolverSpec],
    warn: Callable[[str], None],
) -> None:
    variables = {name.lower() for grid in grids for name in grid.variables}
    for name in (name for name in keys.metrics or () if name in variables):
        raise document.error(("metrics",), f"`{name}` is a variable too. Rename one of them.")
    each = [spec.measuring(keys.metrics or ()) for spec in specs]
    of_labels = [name for name in keys.metrics or () if name not in each[0].of_instance]
    if of_labels and not any(spec.has_labels for spec in specs):
        which = f"`{of_labels[0]}` is " if each[0].of_instance else ""
        problem = f"{which}ignored, since no solver here returns labels. Add one, such as rounded."
        warn(str(document.error(("metrics",), problem)))
    elif idle := [n for n in keys.metrics or () if not any(n in s.measurable for s in each)]:
        problem = (
            f"`{idle[0]}` stays empty, since it needs X and no solver here is your relaxation."
        )
        warn(str(document.error(("metrics",), problem)))


def _homes(document: Document) -> dict[Location, dict[str, Any]]:
    """The top level and each panel."""
    panels = document.data.get("panels")
    found = enumerate(panels if isinstance(panels, list) else [])
    return {(): document.data} | {("panels", i): p for i, p in found if isinstance(p, dict)}


def _lift_weights(document: Document) -> None:
    """A model's `alpha` or `sigma` is that key, even if it is written among its variables."""
    homes = _homes(document)
    if not any("model" in home for home in homes.values()):
        return
    for at, home in homes.items():
        for variables in _mappings([home.get("variables")]):
            for name in [name for name in WEIGHTS if name in variables and name not in home]:
                home[name] = variables.pop(name)
                if place := document.places.get((*at, "variables", name)):
                    document.places[(*at, name)] = place


def _apply(document: Document, key: str, value: Any, origin: str) -> None:
    source = f"{document.source} with {origin}"
    name = key.removeprefix("variables.")
    if not name.isidentifier():
        raise InputError(f"{source}: expected KEY=VALUE, as in --set p=0.25.")
    # Text needs no quotes here, even with a : or # in it. But any that it has are YAML's.
    is_bare_text = key in ("name", "title", "figure", "description") and not _QUOTED.fullmatch(
        str(value)
    )
    if isinstance(value, str) and not is_bare_text:
        value = parse_document(f"{name}: {value}", source, with_lines=False).data[name]
    else:
        value = plain(value, key)
    homes = list(_homes(document).values())
    variables = _mappings(home.get("variables") for home in homes)
    if name != key or any(name in own for own in variables):
        if not isinstance(top := document.data.setdefault("variables", {}), dict):
            return  # and validation says what is wrong with it
        homes, spellings, location = [top, *variables], {name}, ("variables", name)
    else:
        same = SPELLINGS.get(key, key)
        spellings = {same, *(other for other in SPELLINGS if SPELLINGS[other] == same)}
        spellings |= set(SOURCES) if key in SOURCES else set()
        location = (key,)  # type: ignore[assignment]
    homes[0][name] = value  # in its old place, since the order of variables chooses the axes
    for home in homes:
        for spelling in spellings - ({name} if home is homes[0] else set()):
            home.pop(spelling, None)
    kept = (at for at in document.places if at[: len(location)] != location)
    document.places = {at: document.places[at] for at in kept} | {location: source}


def _mappings(items: Iterable[Any]) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)]


def _validate(document: Document) -> ConfigKeys:
    try:
        keys: ConfigKeys = ConfigKeys.model_validate(document.data)
    except ValidationError as failure:
        errors = [
            document.error(tuple(part for part in error["loc"] if part != "[key]"), _explain(error))
            for error in failure.errors()
        ]
        raise InputError("\n".join(list(dict.fromkeys(map(str, errors)))[:10])) from None
    return keys


def _explain(error: Any) -> str:
    location = error["loc"]
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "extra_forbidden":
        key = location[-1]
        if key in ConfigKeys.model_fields:
            return "applies to the whole sweep. Move it to the top level, or use a second config."
        known = (ConfigKeys if len(location) == 1 else PanelKeys).model_fields
        if key in ("plugin", "plugins"):
            return "a config loads no code. Give the file to the command, as --plugin FILE.py."
        own = "A name of your own goes below `variables`, indented. "
        return f"unknown key. {suggest(key, known, otherwise=own)}"
    if location[-1] == "variables":
        return "expected a line for each variable below it, like `a: [1, 2, 3]`."
    if location[0] == "curves":
        return "expected a line for each curve below it, like `my threshold: a = 2 * b`."
    if location[0] == "captions":
        return "expected a line for each name below it, like `p: 'Noise $q$'`."
    if location[0] == "panels":
        return "expected a list of panels, each like `- {N: 200, r_hat: 20}`."
    return "expected one line of text."
