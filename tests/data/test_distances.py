"""`--distances`, in every form that a file or an array may hold them."""

import itertools
import json

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import sdpclust
from helpers import run

POINTS = np.random.default_rng(0).normal(size=(8, 2)) + np.repeat([[0, 0], [7, 7]], 4, axis=0)
D = squareform(pdist(POINTS))
PAIRS = list(itertools.combinations(range(8), 2))


def listed(pairs, name="n{}", heading=""):
    return heading + "".join(f"{name.format(i)},{name.format(j)},{D[i, j]}\n" for i, j in pairs)


FORMS = {
    "matrix": "".join(",".join(map(str, row)) + "\n" for row in D),
    "each pair once": listed(PAIRS),
    "every ordered pair": listed(itertools.product(range(8), repeat=2)),
    "headings": listed(PAIRS, heading="from,to,distance\n"),
}


@pytest.fixture
def cluster(tmp_path):
    def cluster(text, *flags, status=0):
        (tmp_path / "data.csv").write_text(text)
        result = run("cluster", tmp_path / "data.csv", "-k", 2, "--json", *flags, status=status)
        return result.stderr if status else json.loads(result.stdout)

    return cluster


@pytest.mark.parametrize("text", [*FORMS.values(), listed(PAIRS, "{}")])
def test_distances_give_the_kmeans_clusters_of_their_points(cluster, text):
    found = cluster(text, "--distances")
    cost = sum(np.square(half - half.mean(axis=0)).sum() for half in np.split(POINTS, 2))
    assert found["labels"] == [0] * 4 + [1] * 4
    assert found["kmeans_cost"] == pytest.approx(cost)
    assert found["proved_optimal"]
    assert not found["warnings"]


@pytest.mark.parametrize("form", FORMS)
def test_they_are_read_as_distances_if_a_heading_says_so_and_else_it_asks(cluster, form):
    if form == "headings":
        assert cluster(FORMS[form])["labels"] == [0] * 4 + [1] * 4
    else:
        assert "--distances" in cluster(FORMS[form], status=2)
    assert "kmeans_cost" not in cluster(FORMS[form], "--no-distances")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (listed(PAIRS[:-1]), "", "`n6` and `n7` is missing"),
        ("a,b\nb,c\nc,a\n", "", "no numbers"),
        ("0,-1\n-1,0\n", "", "`1` and `2` is negative"),
        ("1,0.2\n0.2,1\n", "", "distance to itself"),
        ("0,1,5\n1,0,3\n", "", "distance matrix is square"),
        (FORMS["matrix"], "--input points", "points or distances"),
    ],
)
def test_what_is_no_full_set_of_distances_is_refused(cluster, text, flags, message):
    assert message in cluster(text, "--distances", *flags.split(), status=2)


def test_a_sparse_matrixs_gaps_are_not_zero_distances(tmp_path):
    near = sparse.csr_array(np.where(D < 5, D, 0))
    sparse.save_npz(tmp_path / "near.npz", near)
    assert "missing" in run("cluster", tmp_path / "near.npz", "-k2", "--distances", status=2).stderr
    with pytest.raises(sdpclust.InputError, match=r"W\[0, 4\] is missing"):
        sdpclust.cluster(near, 2, distances=True)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_for_distances_that_no_points_have(seed):
    odd = squareform(np.random.default_rng(seed).exponential(size=21))
    costs = [
        sum(np.square(odd[own][:, own]).sum() / (2 * own.sum()) for own in (side, ~side))
        for side in map(np.array, itertools.product([False, True], repeat=7))
        if 0 < side.sum() < 7
    ]
    found = sdpclust.cluster(odd, 2, distances=True)
    assert found.cost_lower_bound <= min(costs) * (1 + 1e-9)
    assert found.cost == pytest.approx(min(costs))
