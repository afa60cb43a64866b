"""Users' settings, and scikit-learn estimators as methods."""

from functools import wraps
from typing import ClassVar

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.base import BaseEstimator
from sklearn.cluster import AgglomerativeClustering, KMeans, SpectralCoclustering
from sklearn.decomposition import PCA
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline

import sdpclust
from helpers import read_config, sweep, verdicts
from sdpclust.plugins import registry
from sdpclust.plugins.binding import METHOD, bind

GRAPH = {"problem": "clique", "distribution": "bernoulli", "N": 24, "k": 3, "alpha": 1, "p": 0.02}
POINTS = {"model": "mixture", "N": 24, "k": 3, "variables": {"separation": 30, "dimension": 4}}


@pytest.fixture(autouse=True)
def _no_plugins():
    with registry.using(registry.Plugins()):
        yield


def call_method(method, instance, rng, settings):
    return bind(method, METHOD).call(instance.inputs(rng), settings)


def run(config, out, solver, **keys):
    return sdpclust.run_sweep(config, out, jobs=1, solver=solver, **{"trials": 2} | keys)


def test_each_value_is_a_variant_on_the_same_instances(tmp_path):
    seen = []

    @sdpclust.method
    def mine(W, k, rng, tau=9, tolerance=None):
        seen.append(repr((tau, tolerance)))
        return W[0]

    values = [0, 0.5, 1e-7, "a b/../c", True, None]
    trials = run(
        GRAPH, tmp_path, ["mine", {"name": "mine", "tau": values[:4], "tolerance": values[4:]}]
    )
    assert set(seen) == {"(9, None)"} | {repr((a, b)) for a in values[:4] for b in values[4:]}
    assert trials.groupby("variant")["id"].agg(frozenset).nunique() == 1
    assert "mine tau=0.5 tolerance=True" in set(trials["variant"])
    assert len(list(tmp_path.glob("sweep/*/trials.csv"))) == 9
    for stored in tmp_path.glob("sweep/*/config.yaml"):
        assert read_config(stored).spec.folder == stored.parent.name


def test_other_settings_never_share_a_folder(tmp_path):
    sdpclust.method(lambda W, k, rng, tau: W[0], name="mine")
    run(GRAPH, tmp_path, {"name": "mine", "tau": 1})
    with pytest.raises(sdpclust.InputError, match="its setting tau is 1, not 2"):
        run(GRAPH, tmp_path, {"name": "mine", "tau": 2})
    assert (
        len(run(GRAPH, tmp_path, {"name": "mine", "tau": {"start": 1, "stop": 2, "step": 1}})) == 4
    )
    assert len(sdpclust.load_trials(tmp_path)) == 4


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("mine", "mine needs the setting `tau`"),
        ({"name": "mine", "tau": 1, "taus": 1}, "no setting `taus`. Did you mean `tau`"),
        ({"name": "mine", "tau": 1, "k": 1}, "no setting `k`"),
        ({"name": "mine", "tau": [[1, 2]]}, "cannot hold another list"),
        ({"name": "mine", "tau": "0,5"}, "decimal comma"),
        ({"name": "mine", "tau": ["a", "A"]}, "differ only in case"),
        ({"name": "kmeans", "n_innit": 1}, "Did you mean `n_init`"),
    ],
)
def test_a_wrong_setting_is_refused(entry, words):
    sdpclust.method(lambda W, k, rng, tau: W[0], name="mine")
    sdpclust.method(KMeans())
    with pytest.raises(sdpclust.InputError, match=words):
        read_config(GRAPH | {"solver": entry})


def test_a_released_parameter_called_points_keeps_its_meaning_without_a_model(tmp_path):
    seen = set()
    sdpclust.method(lambda W, k, rng, points=5: seen.add(np.shape(points)) or W[0], name="later")
    sdpclust.method(lambda points, k, rng: seen.add(points.shape) or points[:, 0] > 0, name="first")
    run(GRAPH, tmp_path, "later,first")
    assert seen == {(), (24, 24)}


@pytest.mark.parametrize(
    ("estimator", "config"),
    [
        (KMeans(n_init=5), GRAPH),
        (KMeans, POINTS),
        (GaussianMixture(covariance_type="spherical"), POINTS),
        (make_pipeline(PCA(2), KMeans()), POINTS),
        (AgglomerativeClustering(metric="precomputed", linkage="average"), GRAPH),
        (AgglomerativeClustering(metric="precomputed", linkage="average"), POINTS),
        (SpectralCoclustering(), GRAPH | {"problem": "biclique", "M": 18}),
    ],
)
def test_an_estimator_recovers_easy_instances(tmp_path, estimator, config):
    sdpclust.method(estimator, name="mine")
    assert run(config, tmp_path, "mine")["recovered"].all()


class Spy(BaseEstimator):
    calls: ClassVar = []

    def __init__(self, n_clusters=8, random_state=0, affinity=None, metric=None):
        self.n_clusters, self.random_state = n_clusters, random_state
        self.affinity, self.metric = affinity, metric

    def fit(self, X):
        self.calls.append((X, self.n_clusters, self.random_state))
        self.labels_ = np.zeros(len(X))


def test_what_an_estimator_is_given():
    instance = sdpclust.sample(**POINTS)
    for seed, settings in enumerate([{}, {"affinity": "precomputed"}, {"metric": "precomputed"}]):
        call_method(Spy(), instance, np.random.default_rng(seed), settings)
    data, counts, seeds = zip(*Spy.calls, strict=True)
    expected = instance.points, instance.W, squareform(pdist(instance.points))
    assert all(map(np.array_equal, data, expected))
    assert (set(counts), len(set(seeds))) == ({3}, 3)


@pytest.mark.slow
def test_an_estimator_resumes_on_workers_until_a_parameter_changes(config, plugin, tmp_path):
    text = "import sdpclust, sklearn.cluster as c\nsdpclust.method(c.KMeans(max_iter=300), 'km')"
    plugin.write_text(text)
    flags = "--plugin", plugin, "--solver", "km"
    sweep(config, tmp_path, *flags, "--trials", 1)
    assert "Warning" not in sweep(config, tmp_path, *flags, "--jobs", 2).stderr
    assert len(verdicts(tmp_path / "small")) == 24
    plugin.write_text(text.replace("300", "301"))
    assert "`km` has changed" in " ".join(sweep(config, tmp_path, *flags, status=2).stderr.split())


def test_ten_variants_have_lines_of_their_own_and_a_legend_that_fits(tmp_path):
    sdpclust.method(lambda W, k, rng, tau: W[0], name="regularised")
    run(GRAPH, tmp_path, {"name": "regularised", "tau": range(2, 12)}, p=[0, 0.5], trials=1)
    figure = sdpclust.plot(tmp_path / "sweep")
    lines = [bars[0] for bars in figure.axes[0].containers]
    assert (
        len({line.get_color() for line in lines})
        == len({line.get_marker() for line in lines})
        == 10
    )
    [legend] = figure.legends
    assert [text.get_text() for text in legend.texts[:-1]] == [
        f"regularised tau={n}" for n in range(2, 12)
    ]
    assert legend.get_window_extent().width < figure.bbox.width


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (lambda W, k, rng, q=0.1: (rng, q), ("generator", 0.1)),
        (lambda W, k, q=0.1, rng=None: (rng, q), ("generator", 0.1)),
        (lambda W, k, *, rng, q=0.1: (rng, q), ("generator", 0.1)),
        (lambda W, k, q=0.1: q, 0.1),
        (lambda W, k: k, 3),
        (lambda A, n, g: g, "generator"),
        (lambda W, k, g=None: g, None),
        (lambda W, k, seed=0: seed, "generator"),
        (lambda W, k, outliers: outliers, False),
        (wraps(lambda W, k: None)(lambda W, k, rng, **keys: rng), "generator"),
        (wraps(lambda W, k, q=0.1: None)(lambda *given, **keys: len(given)), 2),
        (lambda *given: given[2], "generator"),
    ],
)
def test_the_generator_never_takes_a_settings_place(method, expected):
    assert call_method(method, sdpclust.sample(**GRAPH), "generator", {}) == expected


@pytest.mark.parametrize("values", [0.2, [0, 0.2]])
def test_a_variable_does_not_pass_for_a_setting(values):
    sdpclust.method(lambda W, k, q=0.1: None, name="mine")
    with pytest.raises(sdpclust.InputError, match=r"in `solver`, as \{name: mine, q: "):
        read_config(GRAPH | {"solver": "mine", "variables": {"q": values}})


@pytest.mark.parametrize(("first", "then"), [(1, 1.0), (1.0, 1)])
@pytest.mark.parametrize("text", ["a", "a b"], ids=["plain", "hashed"])
def test_a_whole_number_has_one_folder_however_it_is_spelt(tmp_path, first, then, text):
    seen = []
    sdpclust.method(lambda W, k, rng, at, text: seen.append(at) or W[0], name="mine")
    entries = [{"name": "mine", "at": at, "text": text} for at in (first, then)]
    run(GRAPH, tmp_path, entries[0], trials=1)
    run(GRAPH, tmp_path, [entries[1], "oracle"], trials=1)
    run(GRAPH, tmp_path, [entries[0], "oracle"], trials=2)
    assert type(seen[-1]) is type(first)
    run(GRAPH, tmp_path, entries[1], trials=3)
    assert len(list(tmp_path.rglob("trials.csv"))) == 2
    assert sdpclust.load_trials(tmp_path)["solver"].value_counts()["mine"] == 3
