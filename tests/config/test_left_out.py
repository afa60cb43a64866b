"""Cells that an override makes impossible, and the variables n and m."""

from itertools import product

import pandas as pd
import pytest

import sdpclust
from helpers import ROOT, SMALL, read_config, run, sweep, verdicts


def loaded(path, **keys):
    said = []
    config = read_config(path, [(key, value, "--set") for key, value in keys.items()], said.append)
    return config, [message for message in said if "left out" in message]


def test_the_first_figure_runs_at_a_smaller_N():
    config, [message] = loaded(ROOT / "configs" / "kdc_bern.yaml", N=100)
    assert "160 of this panel's 320 cells left out" in message
    assert {cell.r_hat for cell in config.planned} == set(range(5, 101, 5))


def test_exactly_the_cells_that_fit_are_kept(config):
    sizes, outliers = [3, 8, 14, 24], [0, 5]
    config.write_text(f"{SMALL}outliers: {outliers}\n")
    found, [message] = loaded(config, N=sizes)
    fit = {(N, o, r) for N, o, r in product(sizes, outliers, [4, 12]) if r <= N - o}
    assert {(cell.N, cell.outliers, cell.r_hat) for cell in found.planned} == fit
    assert len(found.planned) == 3 * len(fit)
    assert f"{48 - 3 * len(fit)} of 48 cells" in message


def test_the_stored_config_runs_as_it_is(config, tmp_path):
    config.write_text(SMALL.replace("N: 24", "N: 2 * half") + "variables: {half: 12}\n")
    assert (
        "in the cell r_hat=12, p=0, half=4" in sweep(config, tmp_path, "--set=half=[4, 12]").output
    )
    assert "left out" not in sweep(tmp_path / "small" / "config.yaml", tmp_path / "again").output
    assert verdicts(tmp_path / "again" / "small") == verdicts(tmp_path / "small")
    assert len(verdicts(tmp_path / "small")) == 36


@pytest.mark.parametrize(
    ("N", "keys"), [(8, {}), (8, {"p": 0}), (24, {"N": 3}), (24, {"r_hat": [4, 30]})]
)
def test_it_is_refused_if_the_value_was_asked_for_or_no_cell_is_left(config, N, keys):
    config.write_text(SMALL.replace("N: 24", f"N: {N}"))
    with pytest.raises(sdpclust.InputError, match=r"key `r_hat`: .* is more than N"):
        loaded(config, **keys)


@pytest.fixture
def lower_case(config, tmp_path):
    text = SMALL.replace("N: 24", "N: n * m").replace("r_hat: [4, 12]", "k: m")
    config.write_text(text + "variables: {n: [6, 8], m: 2}\n")
    sweep(config, tmp_path, "--trials=1")
    return tmp_path / "small"


def test_n_and_m_are_variables_apart_from_N_and_M(config, lower_case):
    table = pd.read_csv(lower_case / "trials.csv")
    table[table.columns[::-1]].to_csv(lower_case / "trials.csv", sep=";", index=False)
    sweep(config, lower_case.parent, "--set=n=10", "--trials=1")
    trials = sdpclust.load_trials(lower_case)
    assert list(trials.columns) == list(table.columns)
    assert set(zip(trials["n"], trials["N"], strict=True)) == {(6, 12), (8, 16), (10, 20)}
    labels = [sdpclust.plot(lower_case, x=name).axes[0].get_xlabel() for name in "nN"]
    assert labels == ["$n$", "Nodes $N$"]


def test_headings_that_lost_their_case_are_refused_and_not_guessed(lower_case):
    header, rest = (lower_case / "trials.csv").read_text().split("\n", 1)
    (lower_case / "trials.csv").write_text(f"{header.upper()}\n{rest}")
    assert "column `M` is there twice" in run("plot", lower_case, status=2).output
