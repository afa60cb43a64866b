"""Finding the sweeps below some paths, and which of them are the solvers of one experiment."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sdpclust.analysis.choice import Choice
from sdpclust.analysis.sections import Groups, Section, own_section, wholes
from sdpclust.analysis.series import Series
from sdpclust.analysis.splitting import NO_AXIS
from sdpclust.config.captions import Captions, caption_text, merged
from sdpclust.store.folder import Sweep, archive_of, find_sweeps, own_folder, read_sweeps
from sdpclust.store.versions import told_apart
from sdpclust.support.errors import InputError
from sdpclust.support.messages import Warn, shell_command


def gather(
    paths: Sequence[Path], out: Path, choice: Choice, warn: Warn, tell: Warn
) -> tuple[list[Section], Choice]:
    """Each chosen sweep's own section, placed in `out` as it is among the paths.

    The choice comes back checked, and spelt as these sweeps' columns are.
    """
    every, stems = _found(paths, warn, tell)
    ordered, orders = [], dict[Path, tuple[str, ...]]()
    for members in _siblings(every, stems).values():
        order = _order_of(members)
        ordered += sorted(members, key=lambda series: order.index(series.label))
        orders |= {series.folder: order for series in members}
    several = choice.narrowed(ordered, warn)
    choice, sections = choice.among(several), []
    for series in several:
        section = own_section(series, out / stems[series.folder], own := choice.of_cells())
        sections.append(replace(section, order=orders[series.folder]))
        cells = section.tables["summary"]
        for name in {own.x, own.y} - {None, NO_AXIS}:
            if name not in cells or cells[name].nunique() < 2:
                warn(f"{series.folder}: {name} does not vary, so it is not an axis.")
            elif name == own.hue and not (choice.settings or any(p.hue for p in section.panels)):
                warn(f"{series.folder}: {name} does not vary apart from x, so it has no curves.")
    return sections, choice


def experiments(own: Sequence[Section], out: Path) -> Groups:
    """The sections of each experiment's solvers."""
    by_folder = {section.whole.folder: section for section in own if section.whole}
    stems = {folder: section.stem.relative_to(out) for folder, section in by_folder.items()}
    return {
        out.joinpath(*place or [common_name(members)]): [by_folder[s.folder] for s in members]
        for place, members in _siblings(wholes(own), stems).items()
    }


def common_name(several: Iterable[Series]) -> str:
    """That of the folder which holds them."""
    return max((each.folder.resolve() for each in several), key=lambda p: len(p.parts)).parent.name


def _found(paths: Sequence[Path], warn: Warn, tell: Warn) -> tuple[list[Series], dict[Path, Path]]:
    """Each sweep that has something to draw, and its folder's place among the paths."""
    found = [(folder, archive_of(folder, path)) for path in paths for folder in find_sweeps(path)]
    own = [folder for folder, archive in found if archive is None]
    folders = {_absolute(folder): folder for folder in own or dict(found)}
    for archive in dict.fromkeys(a for folder, a in found if _absolute(folder) not in folders):
        tell(f"Passing over the archive {archive}. To draw it: {shell_command('plot', archive)}")
    roots = [path.parent if path.is_file() else path for path in paths]
    if len({_absolute(root).drive.lower() for root in roots}) > 1:
        raise InputError("these folders are on different drives. Plot them in turn, or move one.")
    base = Path(os.path.commonpath([_absolute(root) for root in roots]))
    sweeps = told_apart(read_sweeps(folders.values()))
    for doubt in dict.fromkeys(doubt for sweep in sweeps for doubt in sweep.doubts):
        first, *others = (sweep.folder for sweep in sweeps if doubt in sweep.doubts)
        warn(f"{first}{f' and {len(others):,} more' if others else ''}: {doubt}")
    several, stems = [], {}
    for sweep in _sharing_captions(sweeps, warn):
        if sweep.rescored:
            warn(sweep.rescoring_note)
        if not sweep.rows and not sweep.experiment.grids:
            warn(f"{sweep.folder} has no trials to draw.")
            continue
        absolute = _absolute(sweep.folder)
        stems[sweep.folder] = (
            Path(absolute.name) if absolute == base else absolute.relative_to(base)
        )
        several.append(Series.of(sweep))
    if not several:
        raise InputError(f"{paths[0]}: no trials to draw. Run `sdpclust sweep` first.")
    return several, stems


def _absolute(path: Path) -> Path:
    """Without following links, so that a linked sweep stays below the path it was found in."""
    return Path(os.path.normpath(path.absolute()))


def _siblings(
    several: Sequence[Series], stems: Mapping[Path, Path]
) -> dict[tuple[str, ...], list[Series]]:
    """Sweeps whose paths differ only by their solver's name, as NAME/SOLVER do, by the rest."""
    by_folder = {series.folder: series for series in several}
    keys = {
        folder: tuple(part for part in stems[folder].parts if part not in series.spec.folders)
        for folder, series in by_folder.items()
    }
    for folder, series in by_folder.items():  # a solver in NAME itself joins those in NAME/SOLVER
        above = by_folder.get(folder.parent) if folder.name in series.spec.folders else None
        if above and own_folder(folder.parent, above.spec) not in by_folder:
            keys[folder.parent] = keys[folder]
    groups = defaultdict(list)
    for folder, series in by_folder.items():
        groups[keys[folder]].append(series)
    return groups


def _order_of(members: Sequence[Series]) -> tuple[str, ...]:
    """Their labels in their config's order, which each folder is told, and then any others."""
    labels = {series.spec.label: series.label for series in members}
    lists = sorted((series.manifest.experiment.order for series in members), key=len)[::-1]
    named = (labels.get(label, label) for each in lists for label in each)
    return tuple(dict.fromkeys([*named, *(series.label for series in members)]))


def _sharing_captions(sweeps: Sequence[Sweep], warn: Warn) -> Iterator[Sweep]:
    """The solvers of one config may have been swept apart, and so have different captions."""
    usable = {sweep.folder: tuple(_drawable(sweep, warn)) for sweep in sweeps}
    families: dict[Path, list[Captions]] = {}
    for sweep in sweeps:
        families.setdefault(_home(sweep), []).append(usable[sweep.folder])
    for home, family in families.items():
        first = dict(merged(family))
        for name in {name for captions in family for name, text in captions if first[name] != text}:
            warn(
                f"{home}: its solvers have different captions for `{name}`, and `{first[name]}` is "
                "drawn. Sweep them together to give them the same."
            )
    for sweep in sweeps:
        experiment = replace(sweep.experiment, captions=merged(families[_home(sweep)]))
        yield replace(sweep, manifest=replace(sweep.manifest, experiment=experiment))


def _home(sweep: Sweep) -> Path:
    """NAME, whether it is in NAME itself or in NAME/SOLVER."""
    return (
        sweep.folder.parent if sweep.folder.resolve().name in sweep.spec.folders else sweep.folder
    )


def _drawable(sweep: Sweep, warn: Warn) -> Iterator[tuple[str, str]]:
    """Another version of matplotlib may have checked them."""
    for name, text in sweep.experiment.captions:
        try:
            yield name, caption_text(text)
        except ValueError as error:
            warn(f"{sweep.folder}: the caption of `{name}` is not used: {error}")
