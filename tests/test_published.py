"""The published run: complete, readable by this release, and reproducible."""

import numpy as np
import pytest

import check_no_noise
from check_bisection import ZERO, margins
from helpers import PUBLISHED, ROOT, shipped
from sdpclust.analysis.refinement import Goal
from sdpclust.config.load import load_config, load_configs
from sdpclust.instances.trial import Trial
from sdpclust.run.record import plan
from sdpclust.run.refine import Refinement
from sdpclust.solvers.trial import run_trial
from sdpclust.store.compare import compare
from sdpclust.store.folder import read_sweep

FIGURES = ["kdc_bern", "kdc_gauss", "kdb_bern", "kdb_gauss"]
UNREFINED = [*FIGURES, "outliers", "kdc_gauss_wide"]


@pytest.mark.parametrize("name", UNREFINED)
def test_it_holds_exactly_the_shipped_configs_trials(name):
    config, published = load_config(ROOT / "configs" / f"{name}.yaml"), read_sweep(PUBLISHED / name)
    assert published.manifest.config == config
    assert published.rows.keys() == {trial.id for trial in plan(config)}
    if name in FIGURES:
        assert all(grid.cell_count >= 300 and grid.trials == 10 for grid in config.grids)


def test_the_scaling_sweep_holds_the_trials_that_refining_chooses():
    config = load_config(ROOT / "configs" / "scaling.yaml")
    published, refinement = read_sweep(PUBLISHED / "scaling"), Refinement(config, Goal(3))
    chosen = list(plan(config))
    while more := refinement.next_round(published.rows):
        chosen += more
    assert published.rows.keys() >= {trial.id for trial in chosen}
    assert not published.missing
    assert not refinement.capped


@pytest.mark.parametrize("name", [*UNREFINED, "scaling"])
def test_a_sample_recomputes_to_the_same_verdicts(name):
    published = read_sweep(PUBLISHED / name)
    settings, rng = published.manifest.config.settings, np.random.default_rng(0)
    rows = sorted((r for r in published.rows.values() if r.cell.order <= 500), key=lambda r: r.id)
    # Another BLAS may flip a numerical verdict that sits on the threshold.
    rows = [row for row in rows if row.is_proved or abs(row.rel_error / 1e-3 - 1) > 0.1]
    for evidence in ("certificate", "bound", "numerical"):
        for row in rng.choice([row for row in rows if row.evidence == evidence], 3):
            trial = Trial(row.cell, settings.seed, row.trial)
            assert (trial.id, run_trial(trial, settings).recovered) == (row.id, row.recovered)


@pytest.mark.parametrize("name", [*FIGURES, "outliers"])
def test_the_two_criteria_never_contradict_each_other(name):
    comparison = compare(read_sweep(PUBLISHED / name), read_sweep(PUBLISHED / "exact" / name))
    assert (comparison.only_in_a, comparison.only_in_b, comparison.differing) == (0, 0, [])


def test_the_papers_admm_differs_from_fast_only_where_it_stopped_near_the_threshold():
    paper, fast = read_sweep(PUBLISHED / "paper" / "kdc_bern"), read_sweep(PUBLISHED / "kdc_bern")
    assert paper.rows.keys() == {row.id for row in fast.rows.values() if row.cell.N == 200}
    differing = [row for row in paper.rows.values() if row.recovered != fast.rows[row.id].recovered]
    assert [row.evidence for row in differing] == ["iteration_limit"] * 2
    assert all(1e-3 < row.rel_error < 1.2e-3 for row in differing)
    assert not any(fast.rows[row.id].is_proved for row in differing)


@pytest.mark.parametrize("recovered", [True, False])
def test_a_verdict_of_the_papers_admm_recomputes(recovered):
    published = read_sweep(PUBLISHED / "paper" / "kdc_bern")
    rows = (row for row in published.rows.values() if row.recovered == recovered)
    row, settings = min(rows, key=lambda row: row.iterations), published.manifest.config.settings
    outcome = run_trial(Trial(row.cell, settings.seed, row.trial), settings)
    assert (settings.solver, outcome.recovered) == ("paper", recovered)


@pytest.mark.parametrize(
    "config",
    [
        config
        for name in ("methods", "sparse", "mixture", "mixture_large", "partial")
        for config in load_configs(ROOT / "configs" / f"{name}.yaml")
    ],
    ids=lambda config: str(config.folder),
)
def test_every_method_met_every_instance_and_a_sample_recomputes(config):
    published, rng = (
        read_sweep(PUBLISHED / config.folder),
        np.random.default_rng(0),
    )
    assert published.rows.keys() == {trial.id for trial in plan(config)}
    least = min(row.cell.order for row in published.rows.values())
    rows = (row for row in published.rows.values() if row.cell.order == least)
    for row in rng.choice(sorted(rows, key=lambda row: row.id), 3):
        trial = Trial(row.cell, config.settings.seed, row.trial)
        assert run_trial(trial, config.settings).recovered == row.recovered


@pytest.mark.parametrize("name", ["mixture/exact", "mixture_large"])
def test_exact_proves_its_verdicts_on_mixtures(name):
    assert np.mean([row.is_proved for row in read_sweep(PUBLISHED / name).rows.values()]) >= 0.995


@pytest.mark.parametrize(
    "name", [*FIGURES, "outliers", "law_test", "scaling_exact", "scaling_root"]
)
def test_a_sample_of_exact_verdicts_recomputes(name):
    published, rng = read_sweep(PUBLISHED / "exact" / name), np.random.default_rng(0)
    assert not published.missing
    settings = published.manifest.config.settings
    rows = [row for row in published.rows.values() if row.is_proved and row.cell.order <= 500]
    for row in rng.choice(sorted(rows, key=lambda row: row.id), 8):
        assert (
            run_trial(Trial(row.cell, settings.seed, row.trial), settings).evidence == row.evidence
        )


def test_scaling_root_has_equal_clusters_and_is_proved():
    config = load_config(ROOT / "configs" / "scaling_root.yaml")
    rows = read_sweep(PUBLISHED / "exact" / "scaling_root").rows
    assert rows.keys() == {trial.id for trial in plan(config)}
    assert np.mean([row.is_proved for row in rows.values()]) >= 0.98
    for cell in {row.cell for row in rows.values()}:
        sizes = cell.group_sizes(cell.N)[:-1]
        assert cell.r_hat == min(sizes) >= max(sizes) - 1


def test_the_relaxations_met_every_instance_and_the_dual_agrees_on_a_sample():
    for config in shipped(ROOT / "configs" / "relaxations.yaml"):
        assert read_sweep(PUBLISHED / config.folder).rows.keys() == {t.id for t in plan(config)}
    rows = read_sweep(PUBLISHED / "relaxations" / "bisection").rows.values()
    near = sorted((row for row in rows if row.ari == 1), key=lambda row: row.id)
    for verdict in (True, False):
        for row in [row for row in near if row.recovered == verdict][:3]:
            assert (margins(Trial(row.cell, 0, row.trial).instance())[1] > ZERO) == verdict


def test_the_rule_for_no_noise_gives_every_proved_verdict():
    trials = check_no_noise.measure()
    assert (len(trials), set(trials["exact"])) == (400, {True, False})
    assert trials["rule"].equals(trials["exact"])
