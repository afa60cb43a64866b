"""From a config file and command-line overrides to a checked `Config`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sdpclust import memory
from sdpclust.config.document import Document, Location, parse_document, read_document
from sdpclust.config.model import ConfigKeys, PanelKeys, folder_name
from sdpclust.config.resolved import GRID_KEYS, Config, Grid, Settings
from sdpclust.errors import InputError, suggest
from sdpclust.solvers import SOLVERS

MAX_TRIALS = 2_000_000
_EXAMPLES = {
    "problem": "clique",
    "distribution": "bernoulli",
    "N": 200,
    "r_hat": 20,
    "alpha": 0.75,
    "p": 0.25,
}


def load_config(
    path: Path,
    overrides: Sequence[tuple[str, str, str]] = (),
    warn: Callable[[str], None] = lambda _: None,
    *,
    check_memory: bool = False,
) -> Config:
    """Read and check a config.

    Args:
        path: The YAML file.
        overrides: (key, YAML value, where it came from). Each replaces the key in every panel too.
        warn: Told about keys that have no effect.
        check_memory: Refuse a config whose largest trial would not fit on this machine.
    """
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise document.error((), "expected `key: value` lines. `sdpclust init` writes examples.")
    for override in overrides:
        _apply(document, *override)
    keys = _validate(document)

    panels = [_Panel(document, keys, index) for index in range(len(keys.panels or [keys]))]
    grids = tuple(panel.grid(check_memory) for panel in panels)
    _check_size(panels, grids)
    for key in ("M", "sigma", "sigma_out"):
        for location in sorted(_unused(key, panels, grids)):
            applies_to = "bicliques" if key == "M" else "Gaussian weights"
            warn(str(document.error(location, f"ignored, since it applies only to {applies_to}.")))

    limit = keys.max_iterations or SOLVERS[keys.solver].max_iterations
    settings = Settings(
        keys.seed, keys.solver, keys.trace, keys.tolerance, limit, keys.recovery_threshold
    )
    try:
        name = keys.name or folder_name(path.stem)
    except ValueError as error:
        raise InputError(f"{path}: {error} Pass --name.") from None
    return Config(name, settings, grids, keys.title, keys.figure)


def _apply(document: Document, key: str, text: str, origin: str) -> None:
    source = f"{document.source} with {origin}"
    if not key.isidentifier():
        raise InputError(f"{source}: expected KEY=VALUE, as in --set p=0.25.")
    if key in ("name", "title", "figure"):
        value: Any = text
    else:
        parsed = parse_document(f"{key}: {text}", source, with_lines=False).data
        value = parsed[key]
    panels = document.data.get("panels")
    for mapping in (document.data, *(panels if isinstance(panels, list) else [])):
        for spelling in ("p", "beta") if key in ("p", "beta") else (key,):
            if isinstance(mapping, dict):
                mapping.pop(spelling, None)
    document.data[key] = value
    document.places = {at: place for at, place in document.places.items() if at[:1] != (key,)}
    document.places[(key,)] = source


def _validate(document: Document) -> ConfigKeys:
    try:
        return ConfigKeys.model_validate(document.data)
    except ValidationError as failure:
        errors = [document.error(error["loc"], _explain(error)) for error in failure.errors()]
        raise InputError("\n".join(list(dict.fromkeys(map(str, errors)))[:10])) from None


def _explain(error: Any) -> str:
    location = error["loc"]
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "extra_forbidden":
        key = location[-1]
        if key in ConfigKeys.model_fields:
            return "applies to the whole sweep. Move it to the top level, or use a second config."
        known = (ConfigKeys if len(location) == 1 else PanelKeys).model_fields
        return f"unknown key. {suggest(key, known)}"
    if location[0] == "panels":
        return "expected a list of panels, each like `- {N: 200, r_hat: 20}`."
    return "expected one line of text."


class _Panel:
    """A panel's keys laid over the top-level ones, each with the place it came from."""

    def __init__(self, document: Document, top: ConfigKeys, index: int) -> None:
        self._document = document
        self._home: Location = ("panels", index) if top.panels else ()
        self.given: dict[str, Any] = {"outliers": (0,), "sigma": (0.25,)}
        self.given |= {"sizes": top.sizes, "trials": top.trials}
        self.locations: dict[str, Location] = {}
        self._take(top, ())
        if top.panels:
            self._take(top.panels[index], self._home)

    def _take(self, keys: PanelKeys, home: Location) -> None:
        present = keys.model_fields_set & set(PanelKeys.model_fields)
        if {"p", "beta"} <= present:
            raise self._document.error((*home, "beta"), "means the same as `p`. Keep one of them.")
        for spelling in present:
            key = "p" if spelling == "beta" else spelling
            self.given[key], self.locations[key] = getattr(keys, spelling), (*home, spelling)

    def error(self, key: str, problem: str) -> InputError:
        return self._document.error(self.locations.get(key, (*self._home, key)), problem)

    def grid(self, check_memory: bool) -> Grid:
        given = self.given
        is_biclique = given.get("problem") == "biclique"
        for key, example in (_EXAMPLES | ({"M": 250} if is_biclique else {})).items():
            if key not in given:
                raise self.error(key, f"missing. Add a line such as `{key}: {example}`.")
        unused = [] if is_biclique else ["M"]
        unused += ["sigma", "sigma_out"] if given["distribution"] == "bernoulli" else []
        values = {key: given[key] for key in GRID_KEYS if key in given and key not in unused}
        grid = Grid(
            given["problem"], given["distribution"], given["sizes"], given["trials"], values
        )
        self._check_cells(grid)
        if check_memory and grid.largest_order > memory.largest_order():
            raise self.error(
                "M" if max(values.get("M", [0])) > max(values["N"]) else "N",
                f"one trial needs {memory.gigabytes(memory.bytes_needed(grid.largest_order))} of "
                f"memory and {memory.gigabytes(memory.bytes_available())} is free. Keep "
                f"{'M + N' if is_biclique else 'N'} below {memory.largest_order():,} here.",
            )
        return grid

    def _check_cells(self, grid: Grid) -> None:
        values = grid.values
        for key in ("alpha", "p") if grid.distribution == "bernoulli" else ():
            if outside := [value for value in values[key] if not 0 <= value <= 1]:
                raise self.error(key, f"{outside[0]:g} is not a probability. Use 0 to 1.")
        N, r_hat, outliers = min(values["N"]), max(values["r_hat"]), max(values["outliers"])
        if r_hat > N:
            raise self.error("r_hat", f"{r_hat} is more than N = {N}. Lower r_hat or raise N.")
        if r_hat > N - outliers:
            raise self.error(
                "outliers",
                f"{outliers} outliers among N = {N} leave no room for a cluster of "
                f"r_hat = {r_hat}. Lower one of them or raise N.",
            )
        if "M" in values and min(values["r_hat"]) * min(values["M"]) < max(values["N"]):
            raise self.error("r_hat", "r_hat·M/N is below 1, so a bicluster has no rows. Raise it.")


def _check_size(panels: list[_Panel], grids: tuple[Grid, ...]) -> None:
    sizes = [grid.cell_count * grid.trials for grid in grids]
    if sum(sizes) > MAX_TRIALS:
        raise panels[sizes.index(max(sizes))].error(
            "trials",
            f"the sweep has {sum(sizes):,} trials; the limit is {MAX_TRIALS:,}. "
            "Use fewer trials or a coarser grid, or split the config.",
        )


def _unused(key: str, panels: list[_Panel], grids: tuple[Grid, ...]) -> set[Location]:
    """The places that set `key` without any panel using it from there."""
    uses = [
        (panel.locations[key], key in grid.values)
        for panel, grid in zip(panels, grids, strict=True)
        if key in panel.locations
    ]
    return {at for at, _ in uses} - {at for at, used in uses if used}
