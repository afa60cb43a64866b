"""Which solver comes first on a panel, and by how much, in sentences."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sdpclust.analysis.panels import Panel
from sdpclust.analysis.series import Series
from sdpclust.analysis.standings import on_shared_instances, pairs, standings
from sdpclust.analysis.table import has_failed
from sdpclust.figures.labels import SEES_LABELS
from sdpclust.solvers.metrics import find_metric
from sdpclust.support.errors import plural
from sdpclust.support.messages import listing


def leaders(panel: Panel) -> str:
    """The leader under each criterion, since a lead under an easier one is no lead.

    Relaxations that are judged in different ways are also compared with each other, and first.
    """
    groups: dict[str, list[Series]] = defaultdict(list)
    for series in (shared := on_shared_instances(panel.series)):
        groups[series.question].append(series)
    if len(groups) == 1 or panel.metric or shared[0].trials.empty:
        return leader(panel)
    relaxations = tuple(series for series in shared if series.spec.is_about_optimum)
    sentences = ["They are judged by different criteria."]
    if (
        any(each.is_numerical for each in relaxations)
        and len({r.question for r in relaxations}) > 1
    ):
        sentences.insert(0, _tightest(replace(panel, series=relaxations)))
    for question, alike in groups.items():
        text = leader(replace(panel, series=tuple(alike)))
        sentences.append(f"Where {question}: {text if alike[1:] else text.replace(' most, ', ' ')}")
    return " ".join(sentences)


def _tightest(panel: Panel) -> str:
    """With what the leader's author says of it, which is where any help that it gets is told."""
    text = f"Of the relaxations, {leader(panel)}".replace(", Unknown", ", unknown").replace(
        ", No ", ", no "
    )
    first = standings(panel)[0].series
    if not first.is_numerical or f", {first.label} recovers" not in text:
        return text
    summary = first.manifest.code.summary(f"method {first.spec.name}")
    told = f" Its author says: “{summary}”" if summary else ""
    return f"{text} Its verdicts are numerical, and not proved.{told}"


def leader(panel: Panel) -> str:
    """Who comes first, and whether the next is within chance of it."""
    ranked, metric = standings(panel), panel.metric
    if not ranked:
        return ranking(panel)
    first, instances = ranked[0], plural(ranked[0].instances, "instance")
    tied = [
        each.series.label + (f" ({SEES_LABELS})" if each.is_helped else "")
        for each in ranked
        if each.score == first.score
    ]
    if metric:
        end = "lowest" if panel.scale.lower_is_better else "highest"
        score = f"mean {find_metric(metric).label}, {first.score:.3g} over {instances}"
        text = f"{'has' if len(tied) == 1 else 'share'} the {end} {score}"
    elif any(e.unknown and e.score + e.unknown >= first.score for e in ranked[1:]) or (
        first.unknown and len(tied) > 1
    ):
        rivals = [e.series.label for e in ranked if e.score + e.unknown >= first.score]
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
    rest = f"; within {doubt} of that: {', '.join(e.series.label for e in close)}" if close else ""
    if lacking := [each.series.label + each.note for each in ranked if not each.has_score]:
        rest += f"; with no mean, since some trial has no value: {', '.join(lacking)}"
    return f"{listing(tied)} {text}{rest}."


def ranking(panel: Panel) -> str:
    """The solvers' `standings`, in one line."""
    ranked, metric = standings(panel), panel.metric
    if not ranked:
        return f"No instance has every solver's {metric or 'verdict'}."
    form = ".3g" if metric else ","
    scores = ", ".join(
        f"{e.series.label} {format(e.score, form) if e.has_score else 'none'}{e.note}"
        for e in ranked
    )
    lead = f"Mean {find_metric(metric).label}, over" if metric else "Recovered, of"
    return f"{lead} {ranked[0].instances:,} instances: {scores}."


def pair_findings(panel: Panel) -> list[str]:
    if panel.metric:
        return [
            f"{pair.a} minus {pair.b} is {pair.difference:.3g}"
            + (
                f" (95% interval {pair.low:.3g} to {pair.high:.3g})."
                if pair.low < pair.high
                else "."
            )
            for pair in pairs(panel).dropna(subset="difference").itertuples()
        ]
    return [
        f"{pair.a} recovers {pair.only_a:,} that {pair.b} does not, and {pair.b} "
        f"{pair.only_b:,} that {pair.a} does not."
        + (
            f" Either could gain from {pair.unknown:,} with an unknown verdict."
            if pair.unknown
            else ""
        )
        for pair in pairs(panel).itertuples()
    ] + [
        f"{series.label} failed on {count:,}, counted as not recovered."
        for series in panel.series
        if (count := sum(has_failed(series.trials)))
    ]
