from dataclasses import replace

import numpy as np
import pytest

from helpers import model, planted
from sdpclust.instances.cell import cluster_sizes
from sdpclust.instances.trial import Trial


@pytest.mark.parametrize(
    ("nodes", "k", "smallest", "rule", "expected"),
    [
        (200, 4, 45, "exact", [45, 51, 52, 52]),
        (200, 4, 45, "balanced", [50, 50, 50, 50]),
        (200, 1, 120, "exact", [200]),
        (7, 3, 2, "balanced", [2, 2, 3]),
    ],
)
def test_size_rules(nodes, k, smallest, rule, expected):
    assert cluster_sizes(nodes, k, smallest, rule) == expected


def test_biclique_rows_scale_with_the_columns():
    instance, _ = planted(model("biclique", M=250, N=200, r_hat=45, outliers=6))
    rows, columns = np.split(instance.labels, [250])
    assert instance.W.shape == (250, 200)
    assert np.bincount(rows + 1).tolist() == [7, 56, 62, 62, 63]
    assert np.bincount(columns + 1).tolist() == [6, 45, 49, 50, 50]


@pytest.mark.parametrize("distribution", ["bernoulli", "gaussian"])
def test_weights_have_the_stated_moments(distribution):
    spread = {"sigma": 0.1, "sigma_out": 0.5} if distribution == "gaussian" else {}
    cell = model("clique", distribution, N=400, r_hat=150, outliers=100, alpha=0.75, **spread)
    instance, partition = planted(cell)
    W, inside = instance.W, partition.X0 > 0
    assert np.array_equal(W, W.T)
    assert [W[inside].mean(), W[~inside].mean()] == pytest.approx([0.75, 0.2], abs=0.01)
    assert W[300:, 300:].mean() == pytest.approx(0.2, abs=0.03)
    assert W.diagonal()[:300].mean() == pytest.approx(0.75, abs=0.08)
    if spread:
        assert [W[inside].std(), W[~inside].std()] == pytest.approx([0.1, 0.5], rel=0.02)
        assert W.min() < 0


def test_no_mistake_passes_for_a_noiseless_matrix():
    cell = model("clique", "bernoulli")
    assert np.array_equal(planted(replace(cell, distribution="Bernoulli"))[0].W, planted(cell)[0].W)
    assert np.array_equal(planted(model(sigma_out=None))[0].W, planted(model())[0].W)
    for changes, says in [
        ({"distribution": "poisson"}, "not known"),
        ({"distribution": "gaussian"}, "need `sigma`"),
        ({"problem": "biclique"}, "needs `M`"),
        ({"p": 1.5}, "probabilities"),
    ]:
        with pytest.raises(ValueError, match=says):
            planted(replace(cell, **changes))


def test_a_chosen_k_changes_the_id_only_if_it_changes_the_cell():
    free, same, fewer = (Trial(model(clusters=k), 0, 0) for k in (None, 3, 2))
    assert free.id == same.id != fewer.id
    assert np.bincount(fewer.instance().labels).tolist() == [4, 8]
