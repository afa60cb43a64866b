"""All that is known of what earlier releases wrote. It is put right in memory, as it is read.

A folder is written in the current format only when a sweep or a merge adds to it. CHANGELOG.md has
the faults that these releases had.
"""

from __future__ import annotations

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import dropwhile, islice, takewhile
from pathlib import Path
from typing import Any

from sdpclust.config.experiment import Experiment
from sdpclust.config.solvers import name_and_settings
from sdpclust.config.values import SWITCHES
from sdpclust.instances.cell import RARE_WORDS
from sdpclust.plugins.copies import redacted
from sdpclust.plugins.source import DECORATORS, parsed, spelt
from sdpclust.sdp.standard import Standard
from sdpclust.solvers.metrics import OPTIONAL
from sdpclust.solvers.result import Result
from sdpclust.solvers.run import configured_partition
from sdpclust.solvers.spec import SolverSpec
from sdpclust.solvers.table import DEFAULT, RESERVED, SOLVERS, USERS
from sdpclust.store.fingerprints import (
    BUILT_IN,
    FUNCTIONS,
    UNCHECKED,
    Fingerprints,
    unchecked,
    users_functions,
)
from sdpclust.store.source_code import EARLIER, SOURCE_CODE

Runs = Sequence[Mapping[str, Any]]
# A folder that records no streams was drawn from these, the streams of NumPy 1.26 to 2.4.
FIRST_STREAMS = {"stream bernoulli": "f15fbcc0ce775358", "stream gaussian": "067ddfb779c15982"}
# It marked a hash that might differ with no edit, and also a sketch.
_COMPUTED = "~"
_IN_A_METRIC = re.compile(r'labelling\.py", line \d+ in measure$', re.MULTILINE)
_DRAWN_FILE = re.compile(
    r"(-solvers)?(-by-[\w-]+?)?(-mean-\w+)?"
    r"(-(summary|boundary|paired|failures)\.csv"
    r"|(-(boundary|evidence|exponent|heatmaps|time))?(-page\d+)?\.(png|pdf|svg))$"
)


def manifest(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A sweep.json of formats 1 to 4, as format 5 would have it."""
    config = dict(data["config"])
    if data.get("lists_ari"):
        config["metrics"] = ["ari", *config.get("metrics", ())]
    prints = dict(_fingerprints(dict(data.get("fingerprints", FIRST_STREAMS))))
    root, code = folder / SOURCE_CODE, dict(data.get("code", {}))
    names = [path.relative_to(root).as_posix() for path in sorted(root.rglob("*.py")) if code]
    copied = [name for name in names if not name.startswith(EARLIER)]
    return data | {
        "config": config,
        "meaning": data.get("meaning") or _meaning(name_and_settings(config["solver"])[0]),
        "fingerprints": prints,
        "code": code | {"files": dict.fromkeys(users_functions(prints), copied)},
    }


def made_up_manifest(first: Mapping[str, str], folder: Path) -> dict[str, Any]:
    """For a trials.csv that was copied by itself, from its first row. That has no seed or grid."""
    name, headings = first.get("solver") or DEFAULT, list(first)
    meaning = _meaning(name)
    # Numerical verdicts by a user's solver are a relaxation's.
    if name not in RESERVED and first.get("evidence") in ("numerical", "iteration_limit"):
        meaning |= {"criterion": "near", "planted": "unknown" if "ari" in first else ""}
    late = dropwhile("ari".__ne__, takewhile("evidence".__ne__, headings))
    config = {"name": folder.resolve().name, "solver": name, **SolverSpec.of(DEFAULT).shared}
    config |= {"metrics": [each for each in late if each in OPTIONAL], "panels": []}
    return {"config": config, "meaning": meaning, "runs": [], "fingerprints": {}}


def evident_words(headings: Sequence[str]) -> tuple[str, ...]:
    """The RARE_WORDS of such a file, which are where we put them."""
    after_cell = islice(dropwhile("sigma_out".__ne__, headings), 1, None)
    return tuple(takewhile(RARE_WORDS.__contains__, after_cell))


def _meaning(name: str) -> dict[str, Any]:
    """That of rows which come with no record of it."""
    solver = SOLVERS[name] if name in RESERVED else USERS
    return {
        "criterion": solver.criterion.name,
        "keys": solver.keys,
        "sees_labels": solver.sees_labels,
    }


def _fingerprints(recorded: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for key, text in recorded.items():
        if key.split()[0] not in FUNCTIONS or text == BUILT_IN:
            yield key, text.removeprefix(_COMPUTED)
        elif not text.startswith(_COMPUTED):
            yield key, UNCHECKED + text


def ran_by(runs: Runs, release: tuple[int, int]) -> bool:
    """Whether this release, or an earlier one, ran any of the trials."""
    versions = (re.findall(r"\d+", str(run.get("sdpclust", "")))[:2] for run in runs)
    return any(tuple(map(int, version)) <= release for version in versions)


def old_faults(runs: Runs, recorded: Fingerprints) -> list[str]:
    """The doubt about users' rows from earlier releases. A sweep checks those of 0.5 for good."""
    remedy = "See whether yours is in the table in CHANGELOG.md"
    if ran_by(runs, (0, 4)) and users_functions(recorded):
        return [
            "Some rows of your own functions are from sdpclust 0.4 or earlier, which scored a few "
            f"kinds of function wrongly. {remedy}, and if so sweep with --redo."
        ]
    if any(owner.startswith("method ") for owner in unchecked(recorded)):
        return [
            "These rows are from sdpclust 0.5, which scored a few kinds of method and relaxation "
            f"wrongly. {remedy}, or sweep the folder with its plugin, which checks them."
        ]
    return []


def was_scored_too_strictly(row: Result) -> bool:
    """Version 0.2 refused the planted clusters if one was called -1, even with no outliers."""
    is_missed = row.evidence == "labels" and row.values["ari"] == 1 and not row.recovered
    return is_missed and not (row.cell.outliers or row.cell.has_own_labels)


def stopped_in_a_metric(log: str) -> set[str]:
    """The trials that version 0.3 counted as failed because a metric hung or crashed."""
    latest = {entry.partition(" ")[0]: entry for entry in re.split("(?m)^trial (?=t)", log)}
    return {name for name, entry in latest.items() if _IN_A_METRIC.search(entry)}


def switches(spec: SolverSpec) -> dict[str, bool]:
    """What was meant by each `yes` or `no` that version 0.3 gave to a bool parameter as text."""
    takes = spec.solver.takes
    texts = ((key, value) for key, value in spec.settings if isinstance(value, str))
    return {key: bool(SWITCHES.get(text.lower())) for key, text in texts if takes.is_switch(key)}


def means_the_same(old: SolverSpec, spec: SolverSpec) -> bool:
    """Whether version 0.3 began this sweep with a `yes` as text, which the folder goes on with."""
    meant = switches(old)
    return bool(meant) and all(meant.values()) and dict(old.settings) | meant == dict(spec.settings)


def faint_misses(experiment: Experiment, rows: Iterable[Result]) -> list[Result]:
    """A few misses that version 0.3 may have read off iterates too coarse for the signal."""
    misses, faint = defaultdict(list), []
    for row in rows:
        if not (row.recovered or row.is_proved or row.is_unknown):
            misses[row.cell].append(row)
    for cell in misses.keys() & experiment.extremes:
        trial = misses[cell][0].trial
        partition = configured_partition(trial, trial.instance(), experiment.spec)
        if partition.is_ill_scaled or Standard.of(partition.program):
            faint += misses[cell][:2]
    return sorted(faint, key=lambda row: row.id)


def compare_copies(
    owner: str, first: Mapping[str, bytes], second: Mapping[str, bytes]
) -> dict[str, bool]:
    """For each name that the function uses in both copies, whether its statements are the same.

    A notebook's copy may have several cells that assign one name, of which any may be the same.
    """
    ours, theirs = (_statements(owner.split()[1], each.values()) for each in (first, second))
    shared = sorted(ours.keys() & theirs.keys())
    return {name: ours[name] <= theirs[name] or theirs[name] <= ours[name] for name in shared}


def _statements(function: str, files: Iterable[bytes]) -> dict[str, set[str]]:
    """From the statement that registers the function, through every name in that."""
    sources, found, seen, waiting = list(map(parsed, files)), defaultdict(set), set(), []
    for node in (node for source in sources for node in source.tree.body):
        head = [*map(_words, getattr(node, "decorator_list", [node])), [getattr(node, "name", "")]]
        if function in (words := {word.lower() for part in head for word in part}) and words & {
            *DECORATORS
        }:
            waiting += _words(node)
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            for node in (node for source in sources for node in source.making(name)):
                if not isinstance(node, ast.Import | ast.ImportFrom):
                    found[name].add(spelt(redacted(node)))
                    waiting += _words(node)
    return found


def _words(statement: ast.AST) -> list[str]:
    values = (
        getattr(n, key, 0) for n in ast.walk(statement) for key in ("id", "attr", "name", "value")
    )
    return [value for value in values if isinstance(value, str)]


def is_our_report(page: str) -> bool:
    return bool(re.search(r"<footer>Drawn by sdpclust |<title>sdpclust results<", page))


def stem_of(name: str) -> str | None:
    """What a file was drawn of, if it is named as version 0.5's figures and tables were."""
    return name[: found.start()] if (found := _DRAWN_FILE.search(name)) else None
