"""The ranked table, against the trials themselves."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sdpclust
from helpers import PUBLISHED
from sdpclust.analysis.choice import Choice
from sdpclust.analysis.gather import gather
from sdpclust.analysis.intervals import paired_interval
from sdpclust.analysis.sections import all_sections
from sdpclust.analysis.standings import standings
from sdpclust.report.rankings import leader


def comparison(name, metric=None):
    """The first panel of a published comparison."""
    own, choice = gather([PUBLISHED / name], Path(), Choice(), print, print)
    sections = all_sections({Path(name): own}, own, choice, [metric], print)
    return next(section for section in sections if section.is_comparison).panels[0]


def by_solver(name, column, query="N > 0"):
    trials = sdpclust.load_trials(PUBLISHED / name).query(query)
    return trials.pivot(index="id", columns="solver", values=column)


def test_recoveries_are_ranked_and_paired():
    panel, table = (
        comparison("methods"),
        by_solver("methods", "recovered", "outliers == 0"),
    )
    ranked = standings(panel)
    assert {each.series.label: each.score for each in ranked} == table.sum().to_dict()
    assert [each.score for each in ranked] == sorted(table.sum(), reverse=True)
    for each in ranked:
        gaps = table[each.series.label] - table["oracle"]
        assert (each.only_it, each.only_first) == (sum(gaps > 0), sum(gaps < 0))
        assert each.difference[1] < each.difference[0] == gaps.sum() < each.difference[2]
    assert leader(panel).startswith("oracle (given the true labels) recovers most")


@pytest.mark.parametrize(("metric", "best"), [("accuracy", "idxmax"), ("seconds", "idxmin")])
def test_means_are_ranked_by_what_is_better(metric, best):
    panel, table = comparison("partial", metric), by_solver("partial", metric)
    first, *others = standings(panel)
    assert first.series.label == getattr(table.mean(), best)()
    for each in others:
        test = stats.ttest_rel(table[each.series.label], table[first.series.label])
        (low, high), (_, ours_low, ours_high) = test.confidence_interval(), each.difference
        if metric == "seconds":  # which has no upper bound
            assert np.isnan([ours_low, ours_high]).all()
        else:
            assert low - 0.002 < ours_low <= low + 1e-9 < high - 1e-9 <= ours_high < high + 0.002


@pytest.mark.parametrize("pairs", [10, 100, 3000])
@pytest.mark.parametrize("chances", [(0.001, 0), (0.02, 0.01), (0.3, 0.05), (0.4, 0.4)])
def test_the_interval_covers_the_expected_difference(pairs, chances):
    draws = np.random.default_rng(0).multinomial(pairs, [*chances, 1 - sum(chances)], 2000)
    _, low, high = np.transpose([paired_interval(wins, losses, pairs) for wins, losses, _ in draws])
    truth = pairs * (chances[0] - chances[1])
    assert np.mean((low <= truth) & (truth <= high)) > 0.93
