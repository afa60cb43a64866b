"""What the report says was run: each function in its own words, and a paragraph for a paper."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sdpclust.analysis.series import Series
from sdpclust.analysis.table import KIND, STATUS, has_finished, is_unknown, nontrivial
from sdpclust.config.grid import Grid
from sdpclust.instances.models import MODELS
from sdpclust.sdp.defaults import RECOVERY_THRESHOLD
from sdpclust.solvers.result import PROOFS, Status
from sdpclust.solvers.table import SOLVERS, Criterion
from sdpclust.store.fingerprints import is_users
from sdpclust.support.errors import plural
from sdpclust.support.version import VERSION

_VALUES_SPELT, _GRIDS_SPELT = 4, 4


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
        if sweep.spec.name in SOLVERS and not is_users(
            "method", sweep.spec.name, manifest.fingerprints
        ):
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


def methods(sweeps: Sequence[Series]) -> str:
    """Empty unless every sweep has its manifest."""
    if any(sweep.manifest.is_made_up for sweep in sweeps) or not any(len(s.trials) for s in sweeps):
        return ""
    by_kind: dict[str, list[Grid]] = {}
    for grid in (grid for sweep in sweeps for grid in sweep.experiment.grids):
        by_kind.setdefault(f"{_kind(grid)} {grid.design} {[*grid.values]}", []).append(grid)
    grids = [text for alike in by_kind.values() for text in _together(alike)]
    counts = [count for sweep in sweeps for count in sweep.cells["trials"] if count]
    each = " to ".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))
    seeds = _listing(str(sweep.spec.seed) for sweep in sweeps)
    sentences = [
        f"Instances were drawn from {'; and from '.join(grids)}.",
        f"Each cell had {each} independent {'trial' if each == '1' else 'trials'}, from seed "
        f"{seeds}.",
    ]
    if len({sweep.label for sweep in sweeps}) > 1:
        sentences.append("Solvers were compared on the same instances.")
    for question in dict.fromkeys(sweep.question for sweep in sweeps):
        names = _listing(sweep.label for sweep in sweeps if sweep.question == question)
        sentences.append(f"For {names}, a trial counts as recovered when {question}.")
    return " ".join([*sentences, *_caveats(sweeps), _INTERVALS, _versions(sweeps)])


_INTERVALS = (
    "Intervals are 95%: Wilson's for a rate, a Bayesian bootstrap widened to hold Student's for a "
    "bounded mean, and for a 50% boundary the profile likelihood over a family of curves that may "
    "be skewed or level off. Along a solver's setting it lies between the cells that are clearly "
    "on either side of 50%."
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


def _caveats(sweeps: Sequence[Series]) -> list[str]:
    counts = Counter(status for sweep in sweeps for status in sweep.trials[STATUS])
    unknown, unconverged, failed = (
        counts[s] for s in (Status.UNKNOWN, Status.UNCONVERGED, Status.FAILED)
    )
    sentences = []
    for sweep in (sweep for sweep in sweeps if sweep.spec.is_about_optimum):
        trials = nontrivial(sweep.trials)
        kinds = trials[KIND][has_finished(trials) & ~is_unknown(trials)]
        sentences.append(
            f"Of {sweep.label}'s {plural(len(kinds), 'verdict')}, {kinds.isin(PROOFS).sum():,} are "
            "proved, in floating point."
        )
    sentences.append(
        f"{plural(unknown, 'trial')} ended unknown. Those are in no rate, and each interval of a "
        "rate or a boundary holds whether or not they were recovered."
        if unknown
        else "No trial ended unknown."
    )
    if unconverged:
        sentences.append(f"In {plural(unconverged, 'trial')} the solver had not converged.")
    if failed:
        sentences.append(f"{plural(failed, 'trial')} failed, and count as not recovered.")
    return sentences


def _versions(sweeps: Sequence[Series]) -> str:
    seen: dict[str, dict[str, None]] = {}
    for run in (run for sweep in sweeps for run in sweep.manifest.runs):
        packages = run["packages"] if isinstance(run.get("packages"), dict) else {}
        own = {"sdpclust": run.get("sdpclust"), "Python": run.get("python"), **packages}
        for name, version in own.items():
            seen.setdefault(name, {}).update({str(version): None} if version else {})
    used = [f"{name} {' or '.join(versions)}" for name, versions in seen.items() if versions]
    ran = f"The trials ran under {_listing(used)}. " if used else ""
    return f"{ran}They were analysed by sdpclust {VERSION}."


def _listing(words: Iterable[str]) -> str:
    *first, last = dict.fromkeys(words)
    return f"{', '.join(first)} and {last}" if first else last
