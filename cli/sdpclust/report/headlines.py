"""A run's findings in a line each, for the terminal and the top of the report."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

import pandas as pd

from sdpclust.analysis.cells import MEAN, is_trivial
from sdpclust.analysis.panels import NONE_RECOVERED, Panel, flatness
from sdpclust.analysis.sections import Section
from sdpclust.analysis.series import Series
from sdpclust.analysis.table import CELL, STATUS, averaged, has_finished, measured, nontrivial
from sdpclust.analysis.tallies import counts_note, describe_evidence, trivial_note
from sdpclust.figures.marks import FAILED
from sdpclust.report.boundaries import growth, prediction_record, where_it_crosses
from sdpclust.report.rankings import leaders
from sdpclust.solvers.metrics import find_metric
from sdpclust.solvers.result import Status
from sdpclust.support.errors import plural
from sdpclust.support.messages import listing

PANELS_NAMED = 2


def tally(section: Section) -> str:
    """How many trials were recovered and proved. Empty unless the section is one sweep."""
    if (series := section.whole) is None:
        return ""
    trials, note = nontrivial(series.trials), counts_note(series)
    count = plural(len(trials), "trial")
    if section.metric:
        values, label = (
            averaged(measured(trials, section.metric)),
            find_metric(section.metric).label,
        )
        mean = f"mean {label} {fmean(values):.3g}" if len(values) else f"no mean {label}"
        some = f"{len(values):,} of " if 0 < len(values) < len(trials) else ""
        return f"{mean} over {some}{count} by {series.label}{note}."
    text = f"{trials['recovered'].sum():,} of {count} recovered by {series.label}"
    text += (f" ({series.partial_note})" if series.partial_note else "") + note
    if has_finished(series.trials).any() and (words := describe_evidence(series)):
        text += f", {words}"
    return f"{text}.{trivial_note(series)}"


def what_was_run(several: Sequence[Series]) -> str:
    """For a reader who knows neither the paper nor this program."""
    cells = [cell for series in several for cell in series.cells[CELL]]
    nouns = {"clique": "clusters", "biclique": "biclusters (clusters of rows and columns)"}
    planted = " or ".join(
        nouns[problem] for problem in nouns if any(c.problem == problem for c in cells)
    )
    sources = dict.fromkeys(cell.source for cell in cells)
    if all(source.is_papers for source in sources):
        where = "in a random matrix, whose entries have the mean α inside them and p elsewhere"
        is_noise = all(p <= alpha for alpha, p in (cell.means for cell in cells))
        where += ", so that a higher p is more noise" * is_noise
    else:
        where = f"in random data from {listing(str(source).replace('`', '') for source in sources)}"
    ours = [series.spec.name for series in several if series.manifest.spec.is_about_our_program]
    solvers = "with the solver" + "s" * (len(set(ours)) > 1)
    seekers = [f"Ames's semidefinite relaxation ({solvers} called {listing(ours)})"] if ours else []
    seekers += [series.spec.name for series in several if series.spec.name not in ours]
    return f"Each trial planted {planted} {where}. They were then looked for by {listing(seekers)}."


def findings(section: Section) -> list[str]:
    """Where one sweep's boundaries lie and how well they were predicted, in a sentence each."""
    panels = section.bounded[:PANELS_NAMED]
    sentences = [where_it_crosses(panel, section.bounded) for panel in panels]
    sentences += filter(None, map(growth, panels))
    if section.whole and section.panels[0].is_exact:
        sentences.append(prediction_record(section.whole.cells))
    return list(filter(None, sentences))


def headline(section: Section) -> str:
    """What it shows, for the top of the report."""
    if section.settings:
        return f"Each solver against {' and '.join(section.settings)}, on the same instances."
    if section.is_comparison:
        return _rankings(section) if section.is_ranked else "It is the same under every solver."
    if section.parts:
        return " ".join(f"{part.stem.name}: {headline(part)}" for part in section.parts)
    assert section.whole
    if not (sentences := findings(section)):
        return tally(section)
    rest = len(section.bounded[PANELS_NAMED:])
    sentences += [f"See below for {plural(rest, 'more panel')}."] if rest else []
    notes = f"{section.whole.partial_note}{counts_note(section.whole)}".removeprefix(", ")
    return " ".join(sentences) + (
        f" (Trials: {notes}.)".replace("Trials: partial", "Partial") if notes else ""
    )


def _rankings(section: Section) -> str:
    """Each panel's, or the first few. A total over panels would hide where the order changes."""
    shown, rest = section.panels[:PANELS_NAMED], len(section.panels[PANELS_NAMED:])
    sentences = [leaders(panel) for panel in shown]
    numbered = (f"Panel {number}: {sentence}" for number, sentence in enumerate(sentences, 1))
    text = " ".join(numbered if len(shown) > 1 else sentences)
    return text + (f" See below for {plural(rest, 'more panel')}." if rest else "")


def flat_panels(section: Section) -> list[str]:
    """Why some of its plots have nothing to tell apart, in a sentence for each reason."""
    groups = [panel.apart for panel in section.panels]
    by_reason: dict[str, list[str]] = {}
    for panels in groups:
        by_reason.setdefault(flatness(panels), []).append(panels[0].name)
    by_reason.pop("", None)
    sentences = [
        reason + (f" in {'; '.join(names)}" if len(names) < len(groups) else "") + ", so there is "
        "nothing to tell apart in the plot."
        for reason, names in by_reason.items()
    ]
    by_labels = any(not (each.spec.is_about_optimum or each.rule) for each in section.series)
    if NONE_RECOVERED in by_reason and by_labels:
        sentences.append(
            "Recovery needs every label right. For how near a method came, see a metric's mean, "
            "as from --metric ari."
        )
    return sentences


def criteria(section: Section) -> list[str]:
    """How its trials are counted, in a sentence for each criterion."""
    panels = [each for panel in section.panels for each in panel.apart]
    asked = {series.label: series.question for series in section.series}
    sentences = [
        f"{', '.join(name for name in asked if asked[name] == asks)}: recovered when {asks}."
        for asks in dict.fromkeys(asked.values())
        if not section.metric
    ]
    if panels[0].first.rule:
        sentences.append("That rule was applied to each trial's stored columns. It proves nothing.")
    if any(panel.first.is_numerical for panel in panels) and not section.metric:
        sentences.append(
            "The verdicts of a user's relaxation are numerical: they are read from the X that it "
            "returned, with no proof that this is the optimum. Its X₀ is its own planted matrix."
        )
    sentences += dict.fromkeys(filter(None, (series.spec.caveat for series in section.series)))
    if any(panel.cells["unknown"].any() for panel in panels) and not section.metric:
        sentences.append(
            "Unknown trials are in no rate, and tend to be the hard ones. So each interval holds "
            "whether all of them were recovered or none was."
        )
    if section.whole and (statuses := set(section.whole.failures[STATUS])):
        if Status.FAILED in statuses:
            sentences.append(f"Some trials failed, {FAILED.counting(panels[0])}.")
        if Status.UNKNOWN in statuses:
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
            + (remedy if name in panels[0].first.manifest.metrics else "")
        )
    cells = pd.concat(panel.cells for panel in panels)
    if (cells[MEAN].isna() & (cells["trials"] > 0) & ~is_trivial(cells)).any():
        notes.append(
            f"A cell has no mean of {name} if any of its trials has no value, since those tend to "
            "be the hard ones."
        )
    return notes
