"""A user's model, from its config to its figures, and everything that can be wrong with one."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import contents, read_config, run, sweep, verdicts
from sdpclust.plugins import registry
from sdpclust.run.top_up import plan
from sdpclust.sdp.settling import is_trustworthy
from sdpclust.solvers.run import configured_partition

CONFIG = "model: blocks\nN: 12\nk: 2\nvariables:\n  gap: [0, 3]\ntrials: 2\nsolver: exact\n"
GOOD = """A = rng.random((len(labels),) * 2)
return A + A.T + gap * (labels[:, None] == labels)"""


@pytest.fixture
def own(tmp_path):
    """Write a model and its config. Return a function that sweeps them."""

    def write(body=GOOD, parameters="gap", decorator="", above="", config=CONFIG):
        lines = body.replace("\n", "\n    ")
        (tmp_path / "own.py").write_text(
            f"import numpy as np, sdpclust\n{above}\n@sdpclust.model{decorator}\n"
            f"def blocks(labels, rng, *, {parameters}):\n    {lines}\n"
        )
        (tmp_path / "own.yaml").write_text(config)
        return lambda *flags, status=0: sweep(
            tmp_path / "own.yaml", tmp_path, "--plugin", tmp_path / "own.py", *flags, status=status
        )

    return write


def said(result):
    return " ".join(result.stderr.split())


def test_its_parameters_are_swept_and_it_plots_without_the_plugin(own, tmp_path):
    own()()
    trials = pd.read_csv(tmp_path / "own" / "trials.csv")
    assert trials.groupby("gap")["recovered"].sum().to_dict() == {0: 0, 3: 2}
    assert set(trials["model"]) == {"blocks"}
    assert trials[["distribution", "alpha", "p"]].isna().all(axis=None)
    (tmp_path / "alone").mkdir()
    shutil.copy(tmp_path / "own" / "trials.csv", tmp_path / "alone")
    for folder in ("own", "alone"):
        [axes] = sdpclust.plot(tmp_path / folder).axes
        assert axes.lines[0].get_xydata().tolist() == [[0, 0], [3, 1]]
        assert "gap" in axes.get_xlabel()
    run("plot", tmp_path / "own", "--format", "png")
    page = (tmp_path / "own" / "plots" / "index.html").read_text()
    assert "The prediction does not cover the model blocks" in page


def test_workers_shards_and_the_stored_config_give_the_same_trials(own, tmp_path):
    go = own()
    go()
    go("--jobs", 2, "--name", "pooled")
    for shard in (1, 2):
        go("--shard", f"{shard}/2", "--out", tmp_path / "shards" / str(shard))
    run("merge", tmp_path / "shards", "--out", tmp_path / "merged")
    stored = tmp_path / "merged" / "config.yaml"
    sweep(stored, tmp_path, "--name", "again", "--plugin", tmp_path / "own.py")
    for name in ("pooled", "merged", "again"):
        assert verdicts(tmp_path / name) == verdicts(tmp_path / "own")


@pytest.mark.parametrize(
    ("body", "decorator", "words"),
    [
        ("return np.ones((12, 3))", "", "shape (12, 3). Return W, of shape (12, 12). For points"),
        ("return np.ones((5, 3))", "(points=True)", "a row for each of the 12 labels"),
        ("return np.tri(12)", "", "not symmetric: W[0, 1] is 0 and W[1, 0] is 1"),
        (
            "return np.full((12, 12), np.nan if gap else 1)",
            "",
            "gap=3, the model `blocks` returned NaN",
        ),
        ("pass", "", "returned a NoneType"),
        ("return np.eye(12), labels", "", "Return"),
        ("return np.eye(12) * 1j", "", "real numbers"),
        (
            "return 1 / gap",
            "",
            "ZeroDivisionError('division by zero') (own.py, line 5: return 1 / gap)",
        ),
        ("return np.random.rand(12, 2)", "(points=True)", "Draw only from the `rng`"),
    ],
)
def test_a_bad_result_is_refused_before_any_trial(own, tmp_path, body, decorator, words):
    message = said(own(body, decorator=decorator)(status=2))
    assert words in message
    assert "own.yaml" in message
    assert not (tmp_path / "own").exists()


@pytest.mark.parametrize(
    ("parameters", "flags", "words"),
    [
        (
            "gap, width",
            [],
            "line 1, key `model`: `blocks` needs `width`. Give it, as in `variables",
        ),
        ("gap, sigma", [], "needs `sigma`. Give it, as in `sigma: 0.5`"),
        ("gap: int", ["--set", "gap=0.5"], "needs a whole number, not 0.5"),
        ("gap", ["--solver", "oracle"], "not of the model `blocks`"),
        ("gap", ["--solver", "kmeans"], "kmeans needs points, and `blocks` draws only W"),
        ("gap", ["--set", "model=bernoulli"], "write `distribution: bernoulli`"),
        ("gap", ["--set", "panels=[{model: blocks, distribution: gaussian}]"], "Keep one of them"),
    ],
)
def test_a_config_that_does_not_fit_is_refused(own, parameters, flags, words):
    assert words in said(own(parameters=parameters)(*flags, status=2))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variables": {"separation": 3, "dimension": [9, 1, 8]}}, "need 2 or more"),
        ({"variables": {"separation": -1, "dimension": 2}}, "not a distance"),
        ({"outliers": 3}, "`mixture` has none"),
        ({"problem": "biclique", "M": 9}, "draws points"),
        ({"model": "degree_corrected", "alpha": 2, "p": 0}, "not a probability"),
    ],
)
def test_every_cell_of_a_built_in_model_is_checked(keys, words):
    config = {"model": "mixture", "N": 12, "k": 3, "variables": {"separation": 3, "dimension": 2}}
    with pytest.raises(sdpclust.InputError, match=words):
        read_config(config | keys)


def test_what_a_model_is_given():
    seen = {}

    def spy(labels, rng, count, *, ratio=1.0, beta, sigma, k, N, unset=7):
        seen.update(count=count, ratio=ratio, beta=beta, sigma=sigma, k=k, N=N, unset=unset)
        return np.eye(N)

    variables = {"count": 2, "ratio": 2, "beta": "count / 4", "sigma": 0.3}
    config = {"model": "spy", "N": 6, "k": 3, "variables": variables}
    with registry.using(registry.Plugins()):
        sdpclust.model(spy)
        [trial] = plan(read_config(config | {"trials": 1}))
        trial.instance()
    assert str(seen) == str(dict(count=2, ratio=2.0, beta=0.5, sigma=0.3, k=3, N=6, unset=7))  # noqa: C408
    assert (trial.cell.arguments, trial.cell.alpha) == ("beta=0.5 count=2 ratio=2", None)


@pytest.mark.parametrize("edit", ["source", "data file"])
def test_an_edit_is_refused_even_on_another_grid(own, tmp_path, edit):
    (data := tmp_path / "data.txt").write_text("1")
    body = f"{GOOD} + np.loadtxt({str(data)!r})"
    own(body)()
    before = contents(tmp_path / "own")
    data.write_text("2" if edit == "data file" else "1")
    go = own(body + " * 1" * (edit == "source"))
    assert "--redo exact" in said(go("--set", "gap=[1, 2]", status=2))
    assert contents(tmp_path / "own") == before
    go("--redo", "exact")


def test_a_trial_that_the_model_fails_on_is_recorded_and_read_back(own, tmp_path):
    own(f"assert gap != 1\n{GOOD}")("--set", "gap=[0, 1, 3]", status=1)
    trials = sdpclust.load_trials(tmp_path / "own", failed=True)
    assert trials.query("evidence == 'failed'")["gap"].tolist() == [1, 1]


def test_negative_gaussian_weights_are_refused(config, tmp_path):
    flags = "--set", "distribution=gaussian", "--set", "alpha=-1", "--set", "p=-2", "--dry-run"
    assert "dropping nodes" in said(sweep(config, tmp_path, *flags, status=2))


def test_fasts_stopping_rule_is_not_used_on_a_model():
    keys = {"problem": "clique", "N": 200, "k": 2, "alpha": 0.5, "p": 0.1}
    for source, is_used in (
        ({"distribution": "bernoulli"}, True),
        ({"model": "degree_corrected"}, False),
    ):
        config = read_config(keys | source)
        trial = plan(config)[0]
        partition = configured_partition(trial, trial.instance(), config.spec)
        assert is_trustworthy(partition, 1e-4) == is_used


def test_replay_saves_the_points_and_a_methods_labels_in_the_order_of_W(own, tmp_path):
    side = "@sdpclust.method\ndef side(W, k, rng, points):\n    return points[:, 0] > 0.5"
    go = own("return rng.random((12, 2)) + gap", decorator="(points=True, check=False)", above=side)
    go("--solver", "side", "--set", "gap=0")
    name = min(verdicts(tmp_path / "own"))
    replay = "replay", tmp_path / "own", name, "--no-solve"
    assert "has the model `blocks`. Add its --plugin" in said(run(*replay, status=2))
    run(*replay, "--plugin", tmp_path / "own.py", "--save", tmp_path)
    saved = np.load(tmp_path / f"{name}.npz")
    assert saved["returned_labels"].tolist() == (saved["points"][:, 0] > 0.5).tolist()
    assert saved["labels"].tolist() == [0] * 6 + [1] * 6


def test_a_users_mixture_never_shares_a_folder_with_the_built_in(own, tmp_path):
    config = "model: mixture\nN: 12\nk: 2\nvariables: {separation: 9, dimension: 2}\n"
    go = own(
        "return np.eye(12)", "separation, dimension", "(name='mixture', check=False)", config=config
    )
    sweep(tmp_path / "own.yaml", tmp_path)
    assert "is the built-in model in one, and a user's in the other" in said(go(status=2))


def test_refining_keeps_a_count_whole(tmp_path):
    variables = {"dimension": [2, 400], "separation": 5}
    config = {"model": "mixture", "N": 12, "k": 2, "variables": variables, "trials": 4}
    trials = sdpclust.run_sweep(config, tmp_path, jobs=1, solver="exact", refine=150)
    assert trials["dimension"].nunique() > 2
    assert (trials["dimension"] % 1 == 0).all()


def test_the_second_parameter_is_the_generator_whatever_its_name():
    seen = []
    with registry.using(registry.Plugins()):
        sdpclust.model(lambda labels, s, rng=None: seen.append((s, rng)) or np.eye(4), "mine")
        sdpclust.distribution(lambda mean, s: seen.append((s, 7)) or mean + 0j, "mine")
        sdpclust.sample(model="mine", N=4, k=2, variables={"rng": 7})
        sdpclust.sample(distribution="mine", N=4, k=2, alpha=1, p=0)
    assert [(type(s), rng) for s, rng in seen] == [(np.random.Generator, 7)] * 2
