"""A run's findings in a line each, for the terminal and the top of the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import pandas as pd

from sdpclust.analysis.contest import Contest, Entry
from sdpclust.analysis.panels import MEAN, NONE_RECOVERED, Panel, flatness
from sdpclust.analysis.standings import standings
from sdpclust.analysis.summary import (
    counted,
    describe_evidence,
    is_trivial,
    measurements,
    trivial_note,
    wrong_side,
)
from sdpclust.analysis.unknown import counts_note, unknown_in
from sdpclust.figures.cell_marks import FAILED
from sdpclust.figures.exhibits import Exhibit
from sdpclust.figures.times import SEES_LABELS
from sdpclust.solvers.metrics import METRICS, find_metric
from sdpclust.solvers.table import Criterion
from sdpclust.support.errors import plural

PANELS_RANKED = 2


def tally(exhibit: Exhibit) -> str:
    """How many trials were recovered and proved. Empty unless the exhibit is one sweep."""
    if exhibit.sweep is None:
        return ""
    if exhibit.metric:
        rows = [row for row in exhibit.sweep.outcomes.values() if not row.cell.is_trivial]
        values, label = measurements(rows, exhibit.metric), find_metric(exhibit.metric).label
        mean = f"mean {label} {fmean(values):.3g}" if values else f"no mean {label}"
        some = f"{len(values):,} of " if 0 < len(values) < len(rows) else ""
        note = counts_note(exhibit.sweep)
        return f"{mean} over {some}{plural(len(rows), 'trial')} by {exhibit.sweep.label}{note}."
    cells, sweep = counted(exhibit.tables["summary"]), exhibit.sweep
    text = f"{cells['recovered'].sum():,} of {plural(cells['trials'].sum(), 'trial')} recovered"
    text += f" by {sweep.label}" + (f" ({sweep.partial_note})" if sweep.partial_note else "")
    text += counts_note(sweep)
    if sweep.rows and (words := describe_evidence(sweep.meaning, cells)):
        text += f", {words}"
    return f"{text}.{trivial_note(exhibit.tables['summary'])}"


def headline(exhibit: Exhibit) -> str:
    """The tally, where the boundary lies and how well it was predicted; or who recovered most."""
    if exhibit.settings:
        return f"Each solver against {' and '.join(exhibit.settings)}, on the same instances."
    if exhibit.contests:
        return _rankings(exhibit)
    if exhibit.parts:
        return " ".join(f"{part.stem.name}: {tally(part)}" for part in exhibit.parts)
    sentences = [tally(exhibit)]
    if len(exhibit.boundaries) == 1 and not exhibit.boundaries[0].across:
        sentences += exhibit.boundaries[0].findings()[:1]
    sentences += filter(None, (boundary.growth for boundary in exhibit.boundaries[:2]))
    if exhibit.sweep and exhibit.panels[0].is_exact:
        wrong = wrong_side(exhibit.tables["summary"])
        count = f"{sum(wrong)} of {plural(len(wrong), 'cell')}"
        text = f"The heuristic prediction is on the wrong side of 50% in {count}."
        sentences += [text] if len(wrong) else []
    return " ".join(sentences)


def _rankings(exhibit: Exhibit) -> str:
    """Each panel's, or the first few. A total over panels would hide where the order changes."""
    shown, rest = exhibit.contests[:PANELS_RANKED], len(exhibit.contests[PANELS_RANKED:])
    sentences = [leaders(contest) for contest in shown]
    numbered = (f"Panel {number}: {sentence}" for number, sentence in enumerate(sentences, 1))
    text = " ".join(numbered if len(shown) > 1 else sentences)
    return text + (f" See below for {plural(rest, 'more panel')}." if rest else "")


def leaders(contest: Contest) -> str:
    """The leader under each criterion, since a lead under an easier one is no lead."""
    groups: dict[str, list[Entry]] = {}
    for entry in contest.entries:
        groups.setdefault(entry.boundary.panel.question, []).append(entry)
    if len(groups) == 1 or contest.panel.metric:
        return leader(contest)
    shared = set.intersection(*(set(entry.rows) for entry in contest.entries))
    sentences = ["They are judged by different criteria."]
    for question, entries in groups.items():
        alike = [replace(e, rows={name: e.rows[name] for name in shared}) for e in entries]
        text = leader(Contest(alike)).replace(" most, ", " " if len(alike) == 1 else " most, ")
        sentences.append(f"Where {question}: {text}")
    return " ".join(sentences if shared else [contest.ranking()])


def leader(contest: Contest) -> str:
    """Who comes first, and whether the next is within chance of it."""
    ranked, metric = standings(contest), contest.panel.metric
    if not ranked:
        return contest.ranking()
    first, instances = ranked[0], plural(ranked[0].instances, "instance")
    tied = [
        each.entry.solver + (f" ({SEES_LABELS})" if each.is_helped else "")
        for each in ranked
        if each.score == first.score
    ]
    if metric:
        end = "lowest" if contest.scale.lower_is_better else "highest"
        score = f"mean {find_metric(metric).label}, {first.score:.3g} over {instances}"
        text = f"{'has' if len(tied) == 1 else 'share'} the {end} {score}"
    elif any(e.unknown and e.score + e.unknown >= first.score for e in ranked[1:]) or (
        first.unknown and len(tied) > 1
    ):
        rivals = [e.entry.solver for e in ranked if e.score + e.unknown >= first.score]
        return (
            f"Unknown trials leave it open which recovers most of {instances}: "
            f"{' or '.join(rivals)}."
        )
    elif not first.score:
        return f"No solver recovers any of {instances}."
    else:
        score = f"{'at least ' if first.unknown else ''}{first.score:,} of {instances}"
        text = f"{'recovers' if len(tied) == 1 else 'recover'} most, {score}"
    close = [e for e in ranked[len(tied) :] if e.difference[1] <= 0 <= e.difference[2]]
    doubt = (
        "chance or the unknown trials"
        if any(e.unknown or first.unknown for e in close)
        else "chance"
    )
    rest = f"; within {doubt} of that: {', '.join(e.entry.solver for e in close)}" if close else ""
    if lacking := [each.entry.solver + each.note for each in ranked if not each.has_score]:
        rest += f"; with no mean, since some trial has no value: {', '.join(lacking)}"
    names = " and ".join(filter(None, [", ".join(tied[:-1]), tied[-1]]))
    return f"{names} {text}{rest}."


def flat_panels(exhibit: Exhibit) -> list[str]:
    """Why some of its plots have nothing to tell apart, in a sentence for each reason."""
    groups = [[panel] for panel in exhibit.panels]
    groups += [[entry.boundary.panel for entry in contest.entries] for contest in exhibit.contests]
    by_reason: dict[str, list[str]] = {}
    for panels in groups:
        by_reason.setdefault(flatness(panels), []).append(panels[0].name)
    by_reason.pop("", None)
    sentences = [
        reason + (f" in {'; '.join(names)}" if len(names) < len(groups) else "") + ", so there is "
        "nothing to tell apart in the plot."
        for reason, names in by_reason.items()
    ]
    by_labels = Criterion.LABELS in exhibit.solvers.values() and not groups[0][0].rule
    if NONE_RECOVERED in by_reason and by_labels:
        sentences.append(
            "Recovery needs every label right. For how near a method came, see a metric's mean, "
            "as from --metric ari."
        )
    return sentences


def criteria(exhibit: Exhibit) -> list[str]:
    """How its trials are counted, in a sentence for each criterion."""
    entries = [entry for contest in exhibit.contests for entry in contest.entries]
    panels = [*exhibit.panels, *(entry.boundary.panel for entry in entries)]
    asked = {panel.solver: panel.question for panel in exhibit.panels}
    asked |= {entry.solver: entry.boundary.panel.question for entry in entries}
    sentences = [
        f"{', '.join(name for name in asked if asked[name] == asks)}: recovered when {asks}."
        for asks in dict.fromkeys(asked.values())
        if not exhibit.metric
    ]
    if panels[0].rule:
        sentences.append("That rule was applied to each trial's stored columns. It proves nothing.")
    if any(panel.is_numerical for panel in panels) and not exhibit.metric:
        sentences.append(
            "The verdicts of a user's relaxation are numerical: they are read from the X that it "
            "returned, with no proof that this is the optimum. Its X₀ is its own planted matrix."
        )
    meanings = [entry.meaning for entry in entries]
    meanings += [exhibit.sweep.meaning] if exhibit.sweep else []
    sentences += dict.fromkeys(each.caveat for each in meanings if each and each.caveat)
    if any(unknown_in(panel.cells).any() for panel in panels) and not exhibit.metric:
        sentences.append(
            "Unknown trials are in no rate, and tend to be the hard ones. So each interval holds "
            "whether all of them were recovered or none was."
        )
    if (sweep := exhibit.sweep) and sweep.failures:
        if sweep.failed:
            sentences.append(f"Some trials failed, {FAILED.counting(panels[0])}.")
        if sweep.stopped:
            sentences.append("Trials that met a limit of time, memory or iterations are unknown.")
        sentences[-1] += " The sweep's failures.csv lists them."
    return sentences + notes_on_means(panels)


def notes_on_means(panels: Sequence[Panel]) -> list[str]:
    """Why some means have no interval, or some cells no mean."""
    if (name := panels[0].metric) is None:
        return []
    notes = []
    if not all(panel.scale.is_bounded for panel in panels):
        remedy = " Give it some, as in @sdpclust.metric(bounds=(0, 1)), and sweep again."
        notes.append(
            f"The means of {name} have no intervals, since it has no bounds."
            + ("" if name in METRICS else remedy)
        )
    cells = pd.concat(panel.cells for panel in panels)
    if (cells[MEAN].isna() & (cells["trials"] > 0) & ~is_trivial(cells)).any():
        notes.append(
            f"A cell has no mean of {name} if any of its trials has no value, since those tend to "
            "be the hard ones."
        )
    return notes
