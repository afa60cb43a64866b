"""What a user who reads no warning gets from a function or a config that is not quite right."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import sdpclust
from helpers import contents, edit, run, sweep
from sdpclust.plugins.loading import loaded

HEAD = """\
import numpy as np, sdpclust
def signs(W): return np.linalg.eigh(W)[1][:, -2] > 0
def blocks(W): return 1.0 * (signs(W)[:, None] == signs(W))
"""


def plugin(text):
    Path("mine.py").write_text(HEAD + text)
    return "--plugin", "mine.py"


def config(**keys):
    Path("easy.yaml").write_text(yaml.safe_dump(keys))


def rows(text, *flags, solver="mine", status=0):
    sweep("easy.yaml", "out", *plugin(text), "--solver", solver, *flags, status=status)
    return sdpclust.load_trials("out")


def refusal(text, *flags, solver="mine"):
    done = sweep("easy.yaml", "out", *plugin(text), "--solver", solver, *flags, status=2)
    assert not any(len(pd.read_csv(path)) for path in Path("out").rglob("trials.csv"))
    return " ".join(done.stderr.split())


def plotted(*flags, status=0):
    return run("plot", "out/easy", "--format=png", *flags, status=status)


@pytest.mark.parametrize(
    ("parameters", "check"),
    [
        ("W, iterations=100", "iterations == 100"),
        ("W, k, tau=None", "tau is None"),
        ("W, k, random_starts=10", "random_starts == 10"),
        ("W, *, n_clusters=5", "n_clusters == 2"),
        ("W, n_components=9, n_clusters=5", "(n_components, n_clusters) == (9, 2)"),
        ("W, k, n_components=9", "n_components == 9"),
        ("W, steps=3, tol=0.1, random_state=None", "steps == 3 and random_state.random() < 1"),
        ("A, c, g", "c == 2 and g.random() < 1"),
        ("graph, numClusters", "numClusters == 2"),
    ],
)
def test_each_parameter_gets_what_its_name_asks_for(easy, parameters, check):
    first = parameters.partition(",")[0]
    text = f"@sdpclust.method\ndef mine({parameters}):\n  assert {check}\n  return signs({first})"
    assert rows(text)["recovered"].sum() == 8


def test_a_setting_takes_the_place_of_k(easy):
    text = "@sdpclust.method\ndef mine(W, *, n_clusters=2): return signs(W) * (n_clusters == 7)"
    assert rows(text, solver="{name: mine, n_clusters: 7}")["recovered"].sum() == 8


@pytest.mark.parametrize(
    ("parameters", "cause", "setting"),
    [
        ("W, n_neighbors", "needs the setting `n_neighbors`", "n_neighbors: 3"),
        ("W, k, alpha=0.5", "has its own `alpha`", "alpha: {formula: alpha}"),
        ("W, k, beta=0.5", "has its own `beta`", "beta: 0.5"),
        ("W, p", "`p` would get k", None),
    ],
)
def test_a_parameter_that_may_expect_something_else_must_be_given(easy, parameters, cause, setting):
    text = f"@sdpclust.method\ndef mine({parameters}): return signs(W)"
    assert cause in refusal(text)
    if setting:
        assert rows(text, solver=f"{{name: mine, {setting}}}")["recovered"].sum() == 8


def test_a_folder_tops_up_though_its_config_states_a_key_that_the_method_has(easy):
    rows("@sdpclust.method\ndef mine(W, k, tolerance=0.1): return signs(W)")
    run("sweep", "out/easy", "--plugin", "mine.py", "--trials=5", "-j1")
    assert len(sdpclust.load_trials("out")) == 10


@pytest.mark.parametrize(
    "labels",
    [
        "np.where(signs(W), 'left', 'right')",
        "['a' if x else 'b' for x in signs(W)]",
        "pd.Series(signs(W).astype(int).astype(str), dtype='category').rename(str)",
    ],
)
def test_labels_may_be_text(easy, labels):
    text = f"import pandas as pd\n@sdpclust.method\ndef mine(W, k): return {labels}"
    assert rows(text)["recovered"].sum() == 8


def test_a_models_own_labels_may_be_text(easy):
    config(model="named", N=20, trials=2)
    text = """@sdpclust.model(own_labels=True, points=True)
def named(rng, *, N):
    labels = np.arange(N) % 3
    return rng.normal(20 * labels), np.array(["b", "a", "c"])[labels]"""
    assert rows(text, solver="kmeans")[["k", "recovered"]].values.tolist() == [[3, 1]] * 2


def test_a_metric_may_return_any_librarys_array_of_one_number(easy):
    text = """class Tensor:
    ndim = 0
    def item(self): return 0.25
@sdpclust.metric
def quarter(truth, labels): return Tensor()"""
    assert set(rows(text, "--set=metrics=quarter", solver="spectral")["quarter"]) == {0.25}


@pytest.mark.parametrize("kind", ["bool", "int"])
def test_with_one_cluster_a_mask_is_the_cluster(easy, kind):
    flags = "--set=k=1", "--set=r_hat=15", "--set=outliers=15", "--set=alpha=1"
    text = f"@sdpclust.method\ndef mine(W, k): return (W.sum(1) > 10).astype({kind})"
    assert rows(text, *flags)["recovered"].sum() == 8


FRAGILE = """
@sdpclust.method
def steady(W, k): return signs(W)
@sdpclust.method
def fragile(W, k):
    values = np.linalg.eigvalsh(W)
    assert values[-2] > 1.5 * values[-3]
    return signs(W)
@sdpclust.metric
def errors(truth, labels): return min(np.mean(truth == labels), np.mean(truth != labels))
"""


def test_failing_never_improves_a_mean_and_the_frame_has_the_figures_rate(easy):
    flags = "--set=alpha=0.7", "--set=p=[0.05, 0.4]", "--set=metrics=errors", "--trials=10"
    trials = rows(FRAGILE, *flags, solver="steady,fragile", status=1)
    assert "no mean of errors" in plotted("--metric=errors").stderr
    table = pd.read_csv("out/easy/plots/easy-solvers-mean-errors-summary.csv")
    assert table["mean"].isna().tolist() == (table["failed"] > 0).tolist() == [0, 0, 0, 1]
    assert table["mean_low"].isna().all()
    assert "with no mean" in Path("out/easy/plots/index.html").read_text()
    rates = pd.read_csv("out/easy/plots/easy-solvers-summary.csv").set_index(["solver", "p"])[
        "rate"
    ]
    assert trials.groupby(["solver", "p"])["recovered"].mean().to_dict() == rates.to_dict()

    before = contents(Path("out/easy/steady"))["trials.csv"]
    bounded = FRAGILE.replace("metric\n", "metric(bounds=(0, 0.5), lower_is_better=True)\n")
    rows(bounded, *flags, solver="steady,fragile", status=1)
    assert contents(Path("out/easy/steady"))["trials.csv"] == before
    plotted("--metric=errors")
    table = pd.read_csv("out/easy/plots/easy-solvers-mean-errors-summary.csv")
    assert table["mean"][3] > table["mean"][1]
    assert table["mean"][0] == table["mean_low"][0] == 0 < table["mean_high"][0]
    assert "steady has the lowest mean errors" in Path("out/easy/plots/index.html").read_text()


def test_bounds_that_the_values_break_are_not_used(easy):
    text = "@sdpclust.metric(bounds=(0, 1))\ndef count(truth, labels): return len(labels)"
    rows(text, "--set=metrics=count", solver="spectral")
    assert "outside its `bounds`" in plotted("--metric=count").stderr
    assert pd.read_csv("out/easy/plots/easy-mean-count-summary.csv")["mean_low"].isna().all()


def test_cells_with_one_cluster_are_in_no_total_ranking_or_curve(easy):
    config(problem="clique", distribution="bernoulli", N=24, r_hat=[6, 12, 20], alpha=0.7, p=0.7)
    done = sweep("easy.yaml", "out", "--solver=exact,spectral", "--trials=4")
    assert done.stdout.count("8 trials, 0 recovered") == 2
    assert plotted().stdout.count("0 of 8 trials recovered") == 2
    assert "recovers any of 8 instances" in Path("out/easy/plots/index.html").read_text()
    [axes] = sdpclust.plot("out/easy/exact").axes
    assert axes.containers[0][0].get_xdata().tolist() == [6, 12]


@pytest.mark.parametrize(
    ("decorator", "X", "named"),
    [
        ("", "blocks(W)", "binary"),
        ("", "2 * blocks(W) - 1", "signs"),
        ("", "blocks(W) / len(W)", "normalised"),
        ("(planted='signs')", "blocks(W)", "binary"),
    ],
)
def test_an_x_that_aims_at_another_matrix_is_refused(easy, decorator, X, named):
    text = f"@sdpclust.relaxation{decorator}\ndef mine(W, k): return {X}"
    assert f'planted="{named}"' in refusal(text, solver="mine" if decorator else "spectral,mine")
    mended = "@sdpclust.relaxation(planted='binary')\ndef mine(W, k): return blocks(W)"
    assert rows(mended)["recovered"].sum() == 8


CVXPY = """
@sdpclust.relaxation(planted="binary")
def mine(W, k, steps=10_000):
    import cvxpy as cp
    W -= 0.5
    X = cp.Variable(W.shape, PSD=True)
    problem = cp.Problem(cp.Maximize(cp.trace(W @ X)), [X >= 0, cp.diag(X) == 1])
    problem.solve(cp.SCS, eps=1e-4, max_iters=steps)
    return X
"""


def test_a_relaxation_that_writes_on_w_and_imports_cvxpy_is_run_once(easy):
    assert rows(CVXPY, "-j2", "--set=N=16", "--trials=2")["recovered"].tolist() == [1] * 4


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("body", "solver"),
    [
        ("return sdpclust.solve(W, k, max_iterations=2).X", "mine"),
        ("return np.ones((10**7, 10**7))", "mine"),
        (None, "{name: mine, steps: 5}"),
        (None, "{name: full, max_iterations: 2}"),
    ],
)
def test_a_solve_that_stops_early_gives_no_verdict(easy, body, solver):
    text = f"@sdpclust.relaxation\ndef mine(W, k): {body}" if body else CVXPY
    trials = rows(text, solver=solver)
    assert (len(trials), trials["recovered"].count()) == (8, 0)
    assert sdpclust.load_trials("out", unknown=False).empty
    assert not sdpclust.load_trials("out", unknown=True)["recovered"].any()


@pytest.mark.filterwarnings("ignore")
def test_the_last_iterate_is_judged_by_paper_and_on_request(easy):
    sweep("easy.yaml", "out", "--solver=full,paper", "--set=max_iterations=2")
    assert sdpclust.load_trials("out/easy/paper")["recovered"].count() == 8
    plotted("--success", "rel_error < 100", "--solver=full")
    [table] = map(pd.read_csv, Path("out/easy/plots").glob("success*/full-summary.csv"))
    assert table["recovered"].tolist() == [4, 4]


def test_a_cvxpy_problem_that_is_built_once_starts_each_trial_afresh(easy):
    text = """import cvxpy as cp
X, C = cp.Variable((12, 12), PSD=True), cp.Parameter((12, 12))
problem = cp.Problem(cp.Maximize(cp.trace(C @ X)), [X >= 0, cp.diag(X) == 1])
@sdpclust.relaxation(planted="binary")
def mine(W, k):
    C.value = W - 0.5
    problem.solve(cp.SCS, eps=1e-3)
    return X"""
    together = rows(text, "--set=N=12").set_index("id")["rel_error"]
    sweep("easy.yaml", "part", *plugin(text), "--solver=mine", "--set=N=12", "--shard=2/2")
    part = sdpclust.load_trials("part").set_index("id")["rel_error"]
    assert len(part) > 1
    assert part.equals(together[part.index])


def test_biclusters_that_are_numbered_apart_are_refused(easy):
    text = """@sdpclust.method
def mine(W, k):
    left, _, right = np.linalg.svd(W - W.mean())
    return np.append(left[:, 0] > 0, right[0] < 0)"""
    assert "(row_labels, column_labels)" in refusal(text, "--set=problem=biclique", "--set=M=20")


LINE = """@sdpclust.model(points=True)
def line(labels, rng, *, gap, noise=0.1):
    return gap * labels + noise * rng.standard_normal(len(labels))
"""


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("variables.nois=3", "noise"),
        ("variables.nois=2 * gap", "noise"),
        ("sigma=3", "`line` does not take it"),
    ],
)
def test_a_name_that_the_model_does_not_take_is_refused(easy, flag, cause):
    config(model="line", N=20, k=2, variables={"gap": [1, 2]})
    assert cause in refusal(LINE, "--set", flag, solver="exact")


def test_a_key_is_left_out_where_an_override_leaves_it_no_use(easy):
    config(problem="clique", distribution="gaussian", N=12, k=2, alpha=1, p=0, sigma=1, trials=1)
    assert "left out" in sweep("easy.yaml", "out", "--set=distribution=bernoulli").stderr
    edit(easy, "gaussian", "bernoulli")
    assert "only to Gaussian" in sweep("easy.yaml", "out", status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rng.st", "np.random.default_rng(0).st", "the same instance"),
        ("gap * labels", "gap * rng.permutation(labels)", "seems unrelated"),
    ],
)
def test_a_model_that_fails_a_control_is_refused_unless_that_is_meant(easy, old, new, cause):
    config(model="line", N=20, k=2, variables={"gap": [1, 2]}, trials=2)
    text = LINE.replace(old, new)
    assert cause in refusal(text, solver="exact")
    assert len(rows(text.replace("points=True", "points=True, check=False"), solver="exact")) == 4


def test_a_doubt_about_a_model_with_extras_stays_with_the_folder(easy):
    config(model="hidden", N=20, k=2, trials=2)
    text = """@sdpclust.model(points=True, extras=True)
def hidden(labels, rng): return rng.normal(size=len(labels)), {}"""
    rows(text, solver="spectral")
    run("merge", "out/easy", "--out", "merged")
    assert "seems unrelated" in run("plot", "merged", "--format=png").stderr
    assert "seems unrelated" in Path("merged/plots/index.html").read_text()
    rows(text.replace("extras=True", "extras=True, check=False"), solver="spectral")
    assert "seems unrelated" not in plotted().stderr


def test_a_negative_w_needs_its_row_sums_stated(easy):
    config(model="negative", N=20, k=2, trials=2)
    text = """@sdpclust.model
def negative(labels, rng):
    x = rng.normal(labels, 0.1)
    return -((x[:, None] - x) ** 2)"""
    assert "row_sums: equal" in refusal(text, solver="exact")
    assert rows(text, "--set=row_sums=at_most", solver="exact")["recovered"].sum() == 0
    run("sweep", "out/easy", "--plugin", "mine.py", "--trials=3", "-j1")
    with loaded([Path("mine.py")]):
        found = sdpclust.run_sweep("easy.yaml", "equal", jobs=1, solver="exact", row_sums="equal")
    assert found["recovered"].all()


def test_the_mean_error_of_fast_is_refused(easy):
    sweep("easy.yaml", "out", "--solver=fast,full")
    assert "stops early" in plotted("--metric=rel_error", status=2).stderr


def test_the_estimator_reads_a_table_by_its_names():
    from sdpclust.estimators import SDPClustering

    W = pd.DataFrame(np.kron(np.eye(2), np.ones((2, 2))), [*"abcd"], [*"abcd"])
    found = SDPClustering(affinity="precomputed").fit(W[[*"cdab"]])
    assert (found.objective_, found.labels_.tolist()) == (4, [0, 0, 1, 1])


def test_a_numpy_grid_may_pass_through_zero(easy):
    trials = sdpclust.run_sweep(easy, jobs=1, trials=1, p=np.arange(0.3, -0.05, -0.1))
    assert sorted(trials["p"]) == [0, 0.1, 0.2, 0.3]


def test_a_users_layout_and_postscript_do_not_spoil_a_figure(easy):
    sweep("easy.yaml", "out", "--set=N=[20, 30]")
    Path("tight.mplstyle").write_text("figure.autolayout: True")
    plotted("--mplstyle=tight.mplstyle")
    sdpclust.plot("out/easy", style="paper").savefig("a.eps")
    text = Path("a.eps").read_text(errors="replace")
    assert "/FontType 42" in text
    assert "/FontType 3 " not in text
