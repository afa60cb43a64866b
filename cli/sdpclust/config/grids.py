"""From a config's panels to its grids, with the checks that involve several keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sdpclust import memory
from sdpclust.config.document import Document, Location
from sdpclust.config.model import ConfigKeys, PanelKeys
from sdpclust.config.resolved import GRID_KEYS, Grid
from sdpclust.errors import InputError, plural

MAX_TRIALS = 2_000_000
_EXAMPLES = {
    "problem": "clique",
    "distribution": "bernoulli",
    "N": 200,
    "r_hat": 20,
    "alpha": 0.75,
    "p": 0.25,
}


def make_grids(
    document: Document, keys: ConfigKeys, warn: Callable[[str], None], *, check_memory: bool
) -> tuple[Grid, ...]:
    panels = [_Panel(document, keys, index) for index in range(len(keys.panels or [keys]))]
    grids = tuple(panel.grid(check_memory) for panel in panels)
    _check_size(panels, grids)
    for key in ("M", "sigma", "sigma_out"):
        for location in sorted(_unused(key, panels, grids)):
            applies_to = "bicliques" if key == "M" else "Gaussian weights"
            warn(str(document.error(location, f"ignored, since it applies only to {applies_to}.")))
    for panel, grid in zip(panels, grids, strict=True):
        if trivial := sum(cell.is_trivial for cell in grid.cells()):
            problem = (
                f"k = 1 with no outliers in {plural(trivial, 'cell')}. There is then only one "
                "clustering, which counts as recovered even at p = alpha, so boundaries leave "
                "such cells out. For two clusters keep r_hat at most N/2."
            )
            warn(str(panel.error("k" if 1 in grid.values.get("k", ()) else "r_hat", problem)))
    return grids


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
        unused += ["sigma", "sigma_out"] if given["distribution"] != "gaussian" else []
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
        if (k := max(values.get("k", [1]))) > (room := (N - outliers) // r_hat):
            raise self.error(
                "k",
                f"{k} clusters of at least r_hat = {r_hat} do not fit in {N - outliers} nodes. "
                f"Use k up to {room}, or lower r_hat.",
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
