"""What the report says was run: each function in its own words, and a paragraph for a paper."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from sdpclust.analysis.cells import POINT
from sdpclust.analysis.panels import Panel
from sdpclust.analysis.sections import Section
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import CELL, KIND, STATUS, has_finished, is_unknown, nontrivial
from sdpclust.config.grid import Grid, grids_through
from sdpclust.figures.marks import FAILED
from sdpclust.instances.models import MODELS
from sdpclust.sdp.defaults import RECOVERY_THRESHOLD
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.result import PROOFS, Status
from sdpclust.solvers.table import SOLVERS, Criterion
from sdpclust.support.errors import plural
from sdpclust.support.messages import listing
from sdpclust.support.version import VERSION

_VALUES_SPELT, _GRIDS_SPELT = 4, 4
_CITATION = (
    "B. Ames, “Guaranteed clustering and biclustering via semidefinite programming” "
    "(arXiv:1202.3663)"
)
_RATE_INTERVALS = (
    "Intervals are 95%: Wilson's for a rate, and for a 50% boundary the profile likelihood over a "
    "family of curves that may be skewed or level off."
)
_SETTING_INTERVALS = (
    f"{_RATE_INTERVALS} Along a solver's setting a boundary's lies between the cells that are "
    "clearly on either side of 50%."
)
_MEAN_INTERVALS = "Its 95% intervals are a Bayesian bootstrap's, widened to hold Student's."


def descriptions(sweeps: Sequence[Series]) -> list[str]:
    texts = (sweep.manifest.experiment.description for sweep in sweeps)
    return list(dict.fromkeys(filter(None, texts)))


def explanations(sweeps: Sequence[Series]) -> dict[str, str]:
    """Of its solvers, and of any model, distribution or metric that has a docstring."""
    found, others = {}, {}
    for sweep in sweeps:
        if (manifest := sweep.manifest).is_made_up:
            continue
        docstrings, spec = manifest.code.docstrings, manifest.spec
        text = docstrings.get(f"method {sweep.spec.name}", "")
        if sweep.spec.name in SOLVERS and not manifest.has_users_solver:
            text = SOLVERS[sweep.spec.name].description
        if "row_sums" in spec.keys and spec.row_sums == "equal":
            text += " Its row sums are Xe = e, in place of the paper's Xe ≤ e."
        threshold = spec.recovery_threshold
        if sweep.spec.criterion is Criterion.NEAR and threshold != RECOVERY_THRESHOLD:
            text += f"\n\nIts threshold is {threshold:g}, and not the usual {RECOVERY_THRESHOLD:g}."
        found[sweep.label] = text.strip() or "A user's function. The folder records no docstring."
        for name in (name for name in sweep.experiment.arguments if name in MODELS):
            others[f"model {name}"] = str(MODELS[name].function.__doc__).partition("\n")[0]
        others |= {owner: text for owner, text in docstrings.items() if owner[:7] != "method "}
    return found | {f"The {owner}": text for owner, text in others.items() if text}


def methods(section: Section) -> str:
    """A paragraph on just what the section shows. Empty unless every sweep has its manifest."""
    sweeps = _by_sweep(section)
    if any(sweep.manifest.is_made_up for sweep in sweeps) or not any(len(s.trials) for s in sweeps):
        return ""
    by_kind: dict[str, list[Grid]] = {}
    for grid in (grid for sweep in sweeps for grid in _grids_shown(sweep)):
        by_kind.setdefault(f"{_kind(grid)} {grid.design} {[*grid.values]}", []).append(grid)
    grids = [text for alike in by_kind.values() for text in _together(alike)]
    counts = [count for sweep in sweeps for count in sweep.cells["trials"] if count]
    each = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    sentences = [
        f"Instances were drawn from {'; and from '.join(grids)}.",
        *_symbols(sweeps),
        f"Each cell had {each} independent {'trial' if each == '1' else 'trials'}, from seed "
        f"{listing(str(sweep.spec.seed) for sweep in sweeps)}.",
        *_programs(sweeps),
        *dict.fromkeys(filter(None, map(_procedure, sweeps))),
    ]
    if section.is_comparison and len(sweeps) > 1:
        are_alike = len({frozenset(sweep.trials.index) for sweep in sweeps}) == 1
        rest = "" if are_alike else ", where more than one ran them"
        sentences.append(f"Solvers were compared on the same instances{rest}.")
    if section.metric:
        sentences.append(_of_the_metric(section.panels[0]))
    if not section.metric or section.panels[0].is_of_instance:
        for question in dict.fromkeys(sweep.question for sweep in sweeps):
            names = listing(sweep.label for sweep in sweeps if sweep.question == question)
            sentences.append(f"For {names}, a trial counts as recovered when {question}.")
        sentences += [*_proofs(sweeps), _SETTING_INTERVALS if section.settings else _RATE_INTERVALS]
    return " ".join([*sentences, *_caveats(sweeps, section), _versions(sweeps)])


def _by_sweep(section: Section) -> list[Series]:
    """Each of its solvers in each sweep, with the cells and the trials of all its panels."""
    parts = defaultdict(list)
    for series in section.series:
        parts[series.folder, series.label].append(series)
    return [
        replace(
            own[0],
            cells=pd.concat(series.cells for series in own),
            trials=trials if own[0].members else trials[~trials.index.duplicated()],
        )
        for own in parts.values()
        for trials in [pd.concat(series.trials for series in own)]
    ]


def _grids_shown(sweep: Series) -> Iterator[Grid]:
    shown = set(sweep.cells[POINT])
    for grid in sweep.manifest.experiment.grids:
        kept = {point: grid.trials for point in grid.points if point in shown}
        yield from [grid] if len(kept) == len(grid.points) else grids_through(kept)


def _symbols(sweeps: Sequence[Series]) -> Iterator[str]:
    """What the keys of the grids mean, and the number of clusters where they do not give it."""
    cells = {cell for sweep in sweeps for cell in sweep.cells[CELL] if not cell.has_own_labels}
    if not cells:
        return
    if any(not cell.M for cell in cells):
        yield "W has a row and a column for each of N nodes."
    if any(cell.M for cell in cells):
        yield "For biclusters W has M rows and N columns, and sizes count the columns."
    least, most = min(cell.k for cell in cells), max(cell.k for cell in cells)
    count = f"k = {least}" if least == most else f"k, from {least} to {most}"
    if least < most and all(cell.clusters is None for cell in cells):
        nodes = "(N − outliers)" if any(cell.outliers for cell in cells) else "N"
        count = f"k = ⌊{nodes}/r_hat⌋, from {least} to {most}, and each has at least r_hat nodes"
    yield f"The number of clusters is {count}."
    if any(cell.source.is_papers for cell in cells):
        yield "The weights W are independent, with mean alpha inside a cluster and p elsewhere."


def _program(sweep: Series) -> str:
    spec, problems = sweep.spec, set(sweep.cells["problem"])
    sums = "=" if spec.row_sums == "equal" else "≤"
    programs = []
    if "clique" in problems:
        programs.append(f"maximise ⟨W, X⟩ subject to X ⪰ 0, X ≥ 0, Xe {sums} e and trace X = k")
    if "biclique" in problems:
        trace = "trace X = 2k" if spec.trace == "joint" else "trace k on each of them"
        programs.append(
            "for biclusters, maximise the inner product of W with the off-diagonal block of X, of "
            f"order M + N, subject to X ⪰ 0, X ≥ 0, row sums {sums} 1 within each diagonal block, "
            f"and {trace}"
        )
    return "; ".join(programs)


def _programs(sweeps: Sequence[Series]) -> Iterator[str]:
    users = defaultdict(list)
    for sweep in (sweep for sweep in sweeps if sweep.manifest.spec.is_about_our_program):
        users[_program(sweep)].append(sweep.label)
    for program, labels in users.items():
        yield f"The relaxation{f' of {listing(labels)}' if len(users) > 1 else ''} is: {program}."
    if users:
        yield "Here e is the vector of ones, and X₀ is the solution that the planted clusters give."
        is_papers = all(sweep.spec.row_sums == "at_most" for sweep in sweeps)
        yield f"{'It' if is_papers else 'With row sums of at most 1, it'} is that of {_CITATION}."


def _procedure(sweep: Series) -> str:
    spec, manifest = sweep.manifest.spec, sweep.manifest
    if spec.name not in SOLVERS or manifest.has_users_solver:
        text = manifest.code.summary(f"method {spec.name}")
        told = f"The solver {sweep.label} is described thus: {text.rstrip('.')}." if text else ""
        numerical = f"The verdicts of {sweep.label} are numerical." if sweep.is_numerical else ""
        return f"{told} {numerical}".strip()
    text = SOLVERS[spec.name].description
    limits = {
        "tolerance": f"a tolerance of {spec.tolerance:g}",
        "max_iterations": f"at most {spec.max_iterations:,} iterations",
    }
    used = [words for key, words in limits.items() if key in spec.keys and not sweep.members[1:]]
    ran = f" It ran with {listing(used)}." if used else ""
    return f"The solver {sweep.label} {text[0].lower()}{text[1:]}{ran}"


def _of_the_metric(panel: Panel) -> str:
    name = str(panel.metric)
    docstring = panel.first.manifest.code.summary(f"metric {name}")
    text = f"The figure shows each cell's mean {find_metric(name).label}"
    text += f", which is defined thus: {docstring.rstrip('.')}." if docstring else "."
    return f"{text} {_MEAN_INTERVALS}" if panel.scale.is_bounded else text


def _proofs(sweeps: Sequence[Series]) -> Iterator[str]:
    for sweep in (sweep for sweep in sweeps if sweep.spec.is_about_our_program):
        trials = nontrivial(sweep.trials)
        kinds = trials[KIND][has_finished(trials) & ~is_unknown(trials)]
        where = f" in {sweep.name}" if sum(each.label == sweep.label for each in sweeps) > 1 else ""
        yield (
            f"Of {sweep.label}'s {plural(len(kinds), 'verdict')}{where}, "
            f"{kinds.isin(PROOFS).sum():,} are proved, in floating point."
        )


def _kind(grid: Grid) -> str:
    shape = "biclusters" if grid.problem == "biclique" else "clusters"
    weights = (
        f"the model {grid.model}" if grid.model else f"{grid.distribution.capitalize()} weights"
    )
    loops = ", no self-loops" if grid.diagonal == "zero" else ""
    return f"planted {shape} with {weights}{loops}"


def _described(grid: Grid) -> str:
    listed = {name: sorted(each) for name, each in grid.values.items()}
    parts = [
        _range(name, each) for name, each in listed.items() if each != [0] or name != "outliers"
    ]
    parts += filter(None, str(grid.design).split("; "))
    parts += ["sizes as equal as possible"] if grid.sizes == "balanced" else []
    return f"{_kind(grid)} ({'; '.join(parts)})"


def _together(grids: Sequence[Grid]) -> list[str]:
    """Grids of one kind as the one that spans them, if they fill it or are too many to list."""
    values = {name: tuple({x for g in grids for x in g.values[name]}) for name in grids[0].values}
    whole, count = replace(grids[0], values=values), len({p for grid in grids for p in grid.points})
    if count == whole.cell_count:
        return [_described(whole)]
    each = list(dict.fromkeys(map(_described, grids)))
    return each if len(each) <= _GRIDS_SPELT else [f"{_described(whole)}, in {count:,} such cells"]


def _range(name: str, values: Sequence[float]) -> str:
    if len(values) > _VALUES_SPELT:
        return f"{len(values)} values of {name} from {values[0]:g} to {values[-1]:g}"
    return f"{name} = {', '.join(f'{value:g}' for value in values)}"


def _caveats(sweeps: Sequence[Series], section: Section) -> Iterator[str]:
    counts, panel = Counter(s for sweep in sweeps for s in sweep.trials[STATUS]), section.panels[0]
    unknown = plural(counts[Status.UNKNOWN], "trial")
    if not counts[Status.UNKNOWN]:
        yield "No trial ended unknown."
    elif panel.metric:
        yield f"{unknown} ended unknown, and any value of theirs is from where the solve ended."
    else:
        yield (
            f"{unknown} ended unknown. Those are in no rate, and each interval of a rate or a "
            "boundary holds whether or not they were recovered."
        )
    if count := counts[Status.UNCONVERGED]:
        yield f"In {plural(count, 'trial')} the solver had not converged."
    if count := counts[Status.FAILED]:
        yield f"{plural(count, 'trial')} failed, {FAILED.counting(panel)}."


def _versions(sweeps: Sequence[Series]) -> str:
    seen: dict[str, dict[str, None]] = {}
    for run in (run for sweep in sweeps for run in sweep.manifest.runs):
        packages = run["packages"] if isinstance(run.get("packages"), dict) else {}
        own = {"sdpclust": run.get("sdpclust"), "Python": run.get("python"), **packages}
        for name, version in own.items():
            seen.setdefault(name, {}).update({str(version): None} if version else {})
    used = [f"{name} {' or '.join(versions)}" for name, versions in seen.items() if versions]
    ran = f"The trials ran under {listing(used)}. " if used else ""
    return f"{ran}They were analysed by sdpclust {VERSION}."
