"""`cluster` and `bicluster`, on the inputs that break other tools."""

import csv
import json
import os
import signal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris

from helpers import ROOT, run
from sdpclust.commands import cluster_runner

SHARED = ROOT.parent / "shared" / "data"
BLOCKS = np.kron(np.eye(2), np.ones((3, 3)))
NOISE = np.random.default_rng(0).random((40, 40))


@pytest.fixture
def solve(tmp_path):
    def solve(data, k, *flags, command="cluster", status=0):
        """The JSON result, if any, and the messages."""
        if isinstance(data, np.ndarray):
            np.savetxt(tmp_path / "data.csv", data, delimiter=",")
            data = tmp_path / "data.csv"
        result = run(command, data, "-k", k, "--json", *flags, status=status)
        return json.loads(result.stdout or "{}"), result.stderr

    return solve


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not at hand")
    return SHARED / name


@pytest.mark.parametrize(
    ("name", "k", "relaxation", "best"),
    [
        ("ruspini", 2, 89332.95, 89337.832),
        ("ruspini", 3, 47660.01, 51063.475),
        ("ruspini", 4, 12881.051, 12881.051),
        ("ruspini", 5, 9953.00, 10126.720),
        ("iris", 2, 150.6831, 152.34795),
        ("iris", 3, 75.5371, 78.85144),
    ],
)
def test_known_kmeans_values(solve, name, k, relaxation, best):
    data = load_iris().data if name == "iris" else shared("ruspini.csv")
    result, _ = solve(data, k, "--input", "points")
    assert result["kmeans_lower_bound"] == pytest.approx(relaxation, rel=1e-4)
    assert result["kmeans_cost"] == pytest.approx(best, rel=1e-7)
    assert result["proved_optimal"] == (relaxation == best)


@pytest.mark.parametrize(
    ("flags", "karate", "football"),
    [([], 8.53104, 85.21268), (["--allow-outliers"], 9.38596, 85.28061)],
)
def test_known_graph_values(solve, flags, karate, football):
    result, _ = solve(nx.to_numpy_array(nx.karate_club_graph(), weight=None), 2, *flags)
    assert result["upper_bound"] == pytest.approx(karate, rel=1e-4)
    result, _ = solve(shared("football_edges.csv"), 12, *flags)
    assert result["upper_bound"] == pytest.approx(football, rel=1e-4)
    assert result["objective"] >= 84.80317 - 1e-5


@pytest.mark.parametrize(
    ("W", "k", "labels", "remark"),
    [
        (BLOCKS, 2, [0, 0, 0, 1, 1, 1], "disconnected"),
        (2 * BLOCKS - 1, 2, [0, 0, 0, 1, 1, 1], "Negative"),
        (np.pad(BLOCKS, (0, 1)), 3, [0, 0, 0, 1, 1, 1, 2], "only zeros, starting with `7`"),
        (BLOCKS + 1e-7 * NOISE[:6, :6], 2, [0, 0, 0, 1, 1, 1], "Symmetrised"),
        (BLOCKS, 1, [0] * 6, ""),
        (BLOCKS, 6, list(range(6)), ""),
        (np.ones((4, 4)), 2, [0, 1, 0, 1], "constant"),
        (np.zeros((4, 4)), 2, [0, 1, 0, 1], "constant"),
        (np.ones((1, 1)), 1, [0], ""),
    ],
)
def test_awkward_similarities(solve, W, k, labels, remark):
    result, messages = solve(W, k, "--input", "similarity")
    assert (result["labels"], result["proved_optimal"]) == (labels, True)
    assert remark in messages


def test_outliers_are_left_out_only_when_allowed(solve):
    W = np.pad(BLOCKS, (0, 1))
    assert solve(W, 2, "--allow-outliers")[0]["labels"] == [0, 0, 0, 1, 1, 1, -1]
    assert min(solve(W, 2)[0]["labels"]) == 0
    result, _ = solve(W[:, 1:], 2, "--allow-outliers", command="bicluster")
    assert result["row_labels"] == [0, 0, 0, 1, 1, 1, -1]
    assert result["column_labels"] == [0, 0, 1, 1, 1, -1]
    assert result["objective"] == pytest.approx(6**0.5 + 3)


@pytest.mark.parametrize(
    ("W", "k", "cause"),
    [
        (np.triu(BLOCKS), 2, "not symmetric"),
        (BLOCKS[:, :5], 2, "6 rows and 5 columns"),
        (BLOCKS, 7, "from 1 to 6"),
        (np.where(np.arange(36).reshape(6, 6) == 8, np.inf, BLOCKS), 2, "row 2, column 3"),
    ],
)
def test_refused_similarities(solve, W, k, cause):
    assert cause in solve(W, k, "--input", "similarity", status=2)[1]


def test_distances_draw_a_warning_and_similarities_do_not(solve):
    D = np.linalg.norm(NOISE[:12, None, :2] - NOISE[:12, :2], axis=2)
    assert "distance matrix" in solve(D, 2)[1]
    assert "distance matrix" not in solve(np.exp(-D) - np.eye(12), 2)[1]


@pytest.mark.parametrize("distinct", [1, 2])
def test_more_clusters_than_distinct_points(solve, distinct):
    result, messages = solve(np.repeat(NOISE[:distinct, :4], 5, axis=0), 3)
    assert (result["kmeans_cost"], result["proved_optimal"]) == (0, True)
    assert set(result["labels"]) == {0, 1, 2}
    assert f"only {distinct} distinct" in messages


def test_stopping_early_keeps_a_valid_bound(solve, monkeypatch):
    whole, _ = solve(NOISE + NOISE.T, 4)
    limited, _ = solve(NOISE + NOISE.T, 4, "--time-limit", 0)
    monkeypatch.setattr(
        cluster_runner.StatusLine,
        "show",
        lambda _, text: text.startswith("iteration 7:") and os.kill(os.getpid(), signal.SIGINT),
    )
    interrupted, _ = solve(NOISE + NOISE.T, 4, status=130)
    assert (limited["stop"], interrupted["stop"]) == ("time_limit", "interrupted")
    for early in (limited, interrupted):
        assert early["upper_bound"] >= whole["upper_bound"] > whole["objective"]
        assert set(early["labels"]) == {0, 1, 2, 3}


@pytest.mark.parametrize("command", ["cluster", "bicluster"])
def test_names_survive_into_the_labels_and_the_figure(tmp_path, command):
    names = ["NA", "007", "=1+1", "Zoë, Ltd", r"$\nope$", "-3"]
    pd.DataFrame(BLOCKS, names, names).to_csv(tmp_path / "in.csv")
    out, picture = tmp_path / "new" / "labels.csv", tmp_path / "matrix.png"
    result = run(command, tmp_path / "in.csv", "-k", 2, "--out", out, "--plot", picture)
    rows = list(csv.DictReader(out.read_text(encoding="utf-8").splitlines()))
    assert [row["name"] for row in rows[:6]] == [*names[:2], "'=1+1", *names[3:]]
    assert [row["label"] for row in rows] == list("000111") * (1 + (command == "bicluster"))
    assert "Proved optimal" in result.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_input_is_never_overwritten(solve, tmp_path):
    assert "overwrite" in solve(BLOCKS, 2, "--out", tmp_path / "data.csv", status=2)[1]
    assert np.array_equal(np.loadtxt(tmp_path / "data.csv", delimiter=","), BLOCKS)


@pytest.mark.parametrize("command", ["cluster", "bicluster"])
def test_json_carries_the_account_of_the_file(solve, tmp_path, command):
    path = tmp_path / "in.csv"
    path.write_text("Survey\nx,y,class\n0.5,1.5,1\n0.5,2.5,7\n8.5,0.5,1\n9.5,0.5,7\n")
    result, messages = solve(path, 2, command=command)
    (warning,) = result["warnings"]
    assert "--ignore class" in warning
    assert result["notes"][0] == "Skipped line 1 as a title: Survey"
    *account, reminder = messages.splitlines()
    assert sorted(account) == sorted([*result["notes"], f"Warning: {path}: {warning}"])
    assert "1 warning" in reminder

    for flags in (["--ignore", "class"], ["--keep", "class", "--skip", 1]):
        result, messages = solve(path, 2, *flags, command=command)
        assert (result["warnings"], result["notes"]) == ([], messages.splitlines())


def test_bicluster_reads_weighted_edges_from_a_chosen_sheet(solve, tmp_path):
    edges = pd.DataFrame({"who": [1, 1, 2], "what": [1, 2, 3], "day": [5, 6, 7], "n": [4, 4, 9]})
    with pd.ExcelWriter(tmp_path / "in.xlsx") as book:
        edges[:1].to_excel(book, sheet_name="draft")
        edges.to_excel(book, sheet_name="final")
    flags = "--input", "edges", "--select", "final", "--weight", "n", "--ignore", "day"
    result, _ = solve(tmp_path / "in.xlsx", 2, *flags, command="bicluster")
    assert (result["row_labels"], result["column_labels"]) == ([0, 1], [0, 0, 1])
    assert (result["objective"], result["warnings"]) == (pytest.approx(8 / 2**0.5 + 9), [])
