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
    lost = relaxation - result["kmeans_lower_bound"]
    assert -1e-6 * best <= lost <= 0.01 * (best - relaxation) + 1e-6 * best
    assert result["kmeans_cost"] == pytest.approx(best, rel=1e-7)
    assert result["proved_optimal"] == (relaxation == best)


@pytest.mark.parametrize(
    ("flags", "karate", "football"),
    [([], 8.53104, 85.21268), (["--allow-outliers"], 9.38596, 85.28061)],
)
def test_known_graph_values(solve, flags, karate, football):
    result, _ = solve(nx.to_numpy_array(nx.karate_club_graph(), weight=None), 2, *flags)
    assert -1e-5 <= result["upper_bound"] - karate <= 0.01 * result["gap"]
    result, _ = solve(shared("football_edges.csv"), 12, *flags)
    assert -1e-5 <= result["upper_bound"] - football <= 0.01 * result["gap"]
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


def test_distances_draw_a_question_and_similarities_do_not(solve):
    D = np.linalg.norm(NOISE[:12, None, :2] - NOISE[:12, :2], axis=2)
    assert "distance matrix" in solve(D, 2, status=2)[1]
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
    assert "--ignore class" in solve(path, 2, command=command, status=2)[1]
    result, messages = solve(path, 2, "--ignore", "class", command=command)
    assert result["notes"][0] == "Skipped line 1 as a title: Survey"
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


@pytest.fixture
def points(tmp_path):
    (tmp_path / "points.csv").write_text("name,x,y\n=a,0,0.5\nb,0,1.5\nc,9,0.5\nd,9,1.5\ne,9,2.5\n")
    return tmp_path / "points.csv"


def judged(data, text, *flags, command="cluster", status=0):
    data.with_name("labels.csv").write_text(text)
    return run(command, data, "--labels", data.with_name("labels.csv"), *flags, status=status)


@pytest.mark.parametrize("command", ["cluster", "bicluster"])
def test_the_labels_that_it_writes_are_judged_as_they_were_found(solve, points, command):
    found, _ = solve(points, 2, "--out", points.with_name("out.csv"), command=command)
    top, *lines = points.with_name("out.csv").read_text().splitlines()
    again = json.loads(
        judged(points, "\n".join([top, *lines[::-1]]), "--json", command=command).stdout
    )
    assert again.pop("better") is None
    assert again.pop("objective") == pytest.approx(found["objective"])
    assert all(again[key] == found[key] for key in again if "labels" in key or "proved" in key)


def test_poor_labels_get_their_own_cost_and_are_told_of_better(points):
    text = "who,group\nb,left\n=a,left\nc,left\ne,right\nd,right\n"
    result = json.loads(judged(points, text, "--json").stdout)
    assert result["labels"] == ["left", "left", "left", "right", "right"]
    assert (result["kmeans_cost"], result["proved_optimal"]) == (pytest.approx(55.1666667), False)
    assert [result["kmeans_lower_bound"], result["better"]["kmeans_cost"]] == pytest.approx(
        [2.5] * 2
    )
    assert result["better"]["labels"] == [0, 0, 1, 1, 1]
    said = judged(points, text, "--plot", points.with_suffix(".png")).stdout
    assert "We found better labels: k-means cost 2.5, which is proved optimal" in said


def test_minus_one_is_an_outlier_exactly_when_those_are_allowed(points):
    text = "name,label\n=a,1\nb,1\nc,-1\nd,-1\ne,-1"
    assert "Cluster -1, 3 items" in judged(points, text).stdout
    said = judged(points, text, "--allow-outliers").stdout
    assert "Outliers, 3 items" in said
    # Better labels may hold more points, and so cost more.
    assert "We found better labels: objective" in said


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        ("=a,0\nb,0\nc,1\nd,1", [], "no line for 'e'"),
        ("=a,0\nb,0\nc,1\nd,1\nE,1", [], "line 6: `E` is not among"),
        ("=a,0\nb,0\nc,1\nd,1\nd,1", [], "line 6: `d` has a label already"),
        ("=a,0\nb,0\nc,1\nd,1\ne,", [], "line 6: `e` has no label"),
        ("=a,0\nb,0\nc,1\nd,1\ne,-1", [], "--allow-outliers"),
        ("=a,0\nb,0\nc,1\nd,1\ne,1", ["-k3"], "2 clusters, and k is 3"),
    ],
)
def test_labels_that_do_not_fit_are_refused(points, lines, flags, cause):
    said = " ".join(judged(points, f"name,label\n{lines}\n", *flags, status=2).stderr.split())
    assert cause in said
    assert "labels.csv" in said


def test_standardise(solve):
    X = np.column_stack([1e4 * NOISE[:12, 0], np.repeat([0.5, 1.5], 6), np.full(12, 0.1)])
    result, _ = solve(X, 2, "--standardise")
    Z = (X[:, :2] - X[:, :2].mean(axis=0)) / X[:, :2].std(axis=0)
    assert result["kmeans_cost"] == pytest.approx(solve(Z, 2, "--keep=2")[0]["kmeans_cost"])
