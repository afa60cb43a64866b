import shutil

import pandas as pd
import pytest

from helpers import COMMAND, PLUGIN, contents, run, sweep, verdicts, with_method
from processes import finish, started

OURS = "--solver", "mine", "--set", "distribution=counts"


def test_a_method_that_guesses_from_node_order_recovers_nothing(config, plugin, tmp_path):
    sweep(config, tmp_path, *with_method(plugin, "return np.arange(len(W)) * k // len(W)"))
    assert set(verdicts(tmp_path / "small").values()) == {(0, "labels")}


@pytest.mark.slow
def test_plugins_reach_workers_and_their_results_need_no_code(config, plugin, tmp_path):
    sweep(config, tmp_path, "--plugin", plugin, *OURS)
    command = [*COMMAND, "sweep", config, "--out", tmp_path, "--name", "two", "-j2"]
    with started([*command, "--plugin", plugin, *OURS]) as process:
        finish(process, 0)
    one, two = tmp_path / "small", tmp_path / "two"
    assert {recovered for recovered, _ in verdicts(one).values()} == {0, 1}
    assert "24 agree" in run("compare", one, two).stdout
    run("merge", one, two, "--out", tmp_path / "both")
    run("plot", tmp_path / "both", "--format", "png")
    assert pd.read_csv(tmp_path / "both/plots/both-summary.csv")["predicted"].isna().all()

    trial = next(iter(verdicts(one)))
    assert "--plugin" in sweep(one / "config.yaml", tmp_path, status=2).stderr
    assert "--plugin" in run("replay", one, trial, status=2).stderr
    result = run("replay", one, trial, "--plugin", plugin, "--no-solve")
    assert ("by mine, adjusted" in result.stdout, result.stderr) == (True, "")


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('"maxclust")', '"maxclust") + 0', "method `mine`"),
        ('"ward"', '"average"', "method `mine`"),
        ("9 * mean", "8 * mean", "distribution `counts`"),
    ],
    ids=["body", "constant", "distribution"],
)
def test_changed_source_is_refused_like_a_changed_seed(config, plugin, tmp_path, old, new, says):
    flags = "--plugin", plugin, *OURS
    sweep(config, tmp_path, *flags, "--trials", 1)
    plugin.write_text(PLUGIN.replace("    return", "    # a remark\n    return"))
    sweep(config, tmp_path, *flags, "--trials", 2)
    before = contents(tmp_path / "small")
    plugin.write_text(PLUGIN.replace(old, new))
    assert says in sweep(config, tmp_path, *flags, status=2).stderr
    assert contents(tmp_path / "small") == before
    sweep(config, tmp_path, *flags, "--trials", 1, "--name", "new")
    folders = tmp_path / "small", tmp_path / "new"
    assert says in run("merge", *folders, "--out", tmp_path / "both", status=2).stderr


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("raise KeyError(3)", "KeyError: 3"),
        ("raise SystemExit", "SystemExit"),
        ("pass", "it returned a NoneType. Return 24 whole numbers"),
        ("return W", "shape (24, 24)"),
        ("return W[0] + 0.5", "other values than labels"),
    ],
)
def test_a_faulty_method_is_named_and_gets_no_row(config, plugin, tmp_path, body, says):
    errors = sweep(config, tmp_path, *with_method(plugin, body), status=1).stderr
    assert errors.count("failed: mine: ") == sum(says in line for line in errors.splitlines()) == 3
    assert errors.count(f": {body})") == 3 * ("raise" in body)
    assert "24 trials failed" in errors
    assert not verdicts(tmp_path / "small")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("x = 1\ndef f(:", "line 2: SyntaxError"),
        ("\nimport absent_package", "line 2: ModuleNotFoundError"),
        ("x = 1", "defines no plugin"),
        (PLUGIN.replace("def mine", "def fast"), "`fast` is built in"),
        (PLUGIN.replace("rng.poisson", "np.random.poisson"), "Draw only from the `rng`"),
    ],
)
def test_a_faulty_plugin_file_is_explained(config, plugin, tmp_path, text, says):
    plugin.write_text(text)
    assert says in sweep(config, tmp_path, "--plugin", plugin, *OURS, status=2).stderr


def test_label_rows_survive_a_torn_end_and_a_lost_manifest(config, tmp_path):
    sweep(config, tmp_path, "--solver", "oracle")
    path, before = tmp_path / "small" / "trials.csv", verdicts(tmp_path / "small")
    path.write_bytes(path.read_bytes()[:-9])
    assert "half-written" in sweep(config, tmp_path, "--solver", "oracle").stderr
    assert verdicts(tmp_path / "small") == before
    (tmp_path / "alone").mkdir()
    shutil.copy(path, tmp_path / "alone")
    assert "of 24 trials" in run("plot", tmp_path / "alone", "--format", "png").stdout


def test_a_users_own_ari_column_stays_theirs(config, finished):
    path = finished / "trials.csv"
    pd.read_csv(path).assign(ari="labels").to_csv(path, index=False)
    sweep(config, finished.parent, "--trials", 5)
    assert pd.read_csv(path)["ari"].count() == 24


def test_a_name_can_be_given_to_the_decorator(config, plugin, tmp_path):
    plugin.write_text(PLUGIN.replace("method\ndef mine", "method(name='Other')\ndef mine"))
    assert "Solver: other" in sweep(config, tmp_path, "--plugin", plugin, "--solver=other").stdout


def test_a_plugin_that_the_config_does_not_use_draws_a_warning(config, plugin, tmp_path):
    result = sweep(config, tmp_path, "--plugin", plugin)
    assert f"Warning: {plugin}" in result.stderr
    assert "Solver: fast" in result.stdout


@pytest.mark.parametrize(
    ("outliers", "body", "recovered"),
    [
        (0, "return 2 * W[0] - 1", 1),
        (0, "return -W[0]", 1),
        (3, "return np.where(W.sum(1) > 1, W.argmax(1), -1)", 1),
        (3, "return np.where(W.sum(1) > 1, W.argmax(1), 99)", 0),
    ],
)
def test_minus_one_is_special_only_with_outliers(
    config, plugin, tmp_path, outliers, body, recovered
):
    cell = "--set=alpha=1", "--set=p=0", "--set=r_hat=12", f"--set=outliers={outliers}"
    sweep(config, tmp_path, *with_method(plugin, body), *cell, f"--set=N={24 + outliers}")
    assert set(verdicts(tmp_path / "small").values()) == {(recovered, "labels")}
