"""A trial that raises, hangs or crashes is a result: recorded, counted and shown."""

import os
import signal

import pandas as pd
import psutil
import pytest

import sdpclust
from helpers import COMMAND, PREAMBLE, run, sweep, table_of, verdicts, with_method
from processes import finish, is_alive, started, wait_for_message, wait_until

# On the small sweep this is true of the 8 trials with p = 0.9.
IF_HARD = "if W.mean() > 0.8: {}\nreturn tree(W, k)"
RAISE = "raise RuntimeError('=no luck <b>')"
ONE_OF_EACH = "--set=r_hat=12", "--set=p=[0, 0.9]", "--trials=1"
# In native code that holds the interpreter's lock and answers no signal.
HANG = "import ctypes; open('hung', 'a').write('x'); ctypes.PyDLL(None).system(b'sleep 300')"


def failures(folder):
    return pd.read_csv(folder / "failures.csv", index_col="id")


def test_failures_count_as_not_recovered_wherever_rates_are_shown(config, plugin, tmp_path):
    flags, folder = with_method(plugin, IF_HARD.format(RAISE))[:2], tmp_path / "small"
    assert "8 failed" in sweep(config, tmp_path, *flags, "--solver=oracle,mine", status=1).stdout
    assert len(verdicts(folder / "mine")) == 16
    assert set(failures(folder / "mine")["cause"]) == {"raised"}

    assert "of 24 trials recovered by mine, 8 failed" in run("plot", folder, "--format=png").stdout
    summary = pd.read_csv(folder / "plots/mine-summary.csv")
    assert set(summary["trials"]) == {4}
    assert summary.query("failed > 0")[["p", "rate", "failed"]].values.tolist() == [[0.9, 0, 4]] * 2
    paired = pd.read_csv(folder / "plots/small-solvers-paired.csv")
    assert paired[["both", "only_a", "only_b", "neither"]].sum(axis=None) == 24
    assert paired["failed_b"].sum() == 8
    page = (folder / "plots/index.html").read_text()
    assert ("8 failed" in page, "no luck &lt;b&gt;" in page) == (True, True)

    assert len(sdpclust.load_trials(folder / "mine", failed=False)) == 16
    assert len(sdpclust.load_trials(folder / "mine")) == 24
    figure = sdpclust.plot(folder / "mine")
    assert any("8 trials failed" in text.get_text() for text in figure.legends[0].get_texts())


def test_a_failure_is_retried_merged_and_cleared_by_success(config, plugin, tmp_path):
    flags = with_method(plugin, IF_HARD.format("assert os.path.exists(__file__ + '.ok')"))
    for _ in range(2):
        assert "8 trials failed" in sweep(config, tmp_path, *flags, status=1).stderr
    run("merge", tmp_path / "small", "--out", tmp_path / "copy")
    assert len(failures(tmp_path / "copy")) == len(failures(tmp_path / "small")) == 8
    plugin.with_suffix(".py.ok").touch()
    assert "failed" not in sweep(config, tmp_path, *flags).stdout
    run("merge", tmp_path / "small", "--out", tmp_path / "copy")
    assert "failed" not in run("plot", tmp_path / "copy", "--format=png").stdout


def test_replay_shows_the_users_own_traceback(config, plugin, tmp_path):
    flags, folder = with_method(plugin, IF_HARD.format(RAISE)), tmp_path / "small"
    sweep(config, tmp_path, *flags, status=1)
    shown = run("replay", folder, failures(folder).index[0], *flags[:2], status=1).output
    assert (f'File "{plugin}", line 7, in mine' in shown, RAISE in shown) == (True, True)
    assert "binding.py" not in shown


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_timeout_ends_native_code_and_is_not_waited_for_twice(
    config, plugin, tmp_path, monkeypatch, jobs
):
    monkeypatch.chdir(tmp_path)
    flags = *with_method(plugin, IF_HARD.format(HANG))[:2], *ONE_OF_EACH, f"-j{jobs}"
    flags += ("--solver=mine,oracle",)
    folder = tmp_path / "small"
    for limit, waits in [(1, 1), (1, 1), (0.9, 1), (1.1, 2)]:
        assert (
            "1 trial failed" in sweep(config, tmp_path, *flags, "--timeout", limit, status=1).stderr
        )
        assert (tmp_path / "hung").read_text() == "x" * waits
    assert failures(folder / "mine")["cause"].tolist()[-1] == "timeout"
    assert (len(verdicts(folder / "mine")), len(verdicts(folder / "oracle"))) == (1, 2)
    assert '"plugin.py", line 7' in (folder / "mine/errors.log").read_text()
    children = psutil.Process().children(recursive=True)
    assert "sleep" not in [child.name() for child in children if is_alive(child)]


@pytest.mark.slow
def test_a_crash_is_one_failure_and_is_not_blamed_on_memory(config, plugin, tmp_path):
    flags = with_method(plugin, IF_HARD.format("os.kill(os.getpid(), 11)"))
    said = sweep(config, tmp_path, *flags, *ONE_OF_EACH, "--timeout=60", status=1).stderr
    assert ("signal 11" in said, "memory" in said) == (True, False)
    assert failures(tmp_path / "small")["cause"].tolist() == ["died"]
    assert len(verdicts(tmp_path / "small")) == 1


def start_stuck(config, plugin, body):
    flags = with_method(plugin, IF_HARD.format(body))
    command = [*COMMAND, "sweep", config, "--out", ".", "-j1", *flags, *ONE_OF_EACH]
    return started(command, cwd=config.parent)


# SCS takes the signal for itself, and its caller then fails or returns rubbish.
IN_SCS = """\
    import scs, scipy.sparse as s
    n = 300; A = s.csc_matrix(rng.normal(size=(2 * n, n)))
    data = dict(A=A, b=rng.random(2 * n), c=-A.T @ rng.random(2 * n))
    solver = scs.SCS(data, dict(l=2 * n), eps_abs=0, eps_rel=0, max_iters=10**9, verbose=False)
    import threading; threading.Timer(0.5, lambda: open('hung', 'w')).start()
    result = solver.solve()
    {}"""


@pytest.mark.parametrize(
    ("body", "send"),
    [
        pytest.param("open('hung', 'w'); time.sleep(300)", os.kill, marks=pytest.mark.slow),
        ("\n" + IN_SCS.format("return [0] * len(W)"), os.killpg),
        pytest.param("\n" + IN_SCS.format("raise ValueError"), os.kill, marks=pytest.mark.slow),
    ],
    ids=["asleep", "swallowed by SCS", "sent to one process"],
)
def test_ctrl_c_stops_the_sweep_and_names_the_trial(config, plugin, tmp_path, body, send):
    with start_stuck(config, plugin, body) as process:
        wait_until((tmp_path / "hung").exists)
        send(process.pid, signal.SIGINT)
        assert "p=0.9, number 0" in finish(process, 130)
    assert len(verdicts(tmp_path / "small")) == 1
    assert not (tmp_path / "small/failures.csv").exists()


@pytest.mark.slow
def test_a_second_ctrl_c_ends_a_trial_that_ignores_the_first(config, plugin, tmp_path):
    body = "import signal; signal.signal(2, signal.SIG_IGN); open('hung', 'w'); time.sleep(300)"
    with start_stuck(config, plugin, body) as process:
        wait_until((tmp_path / "hung").exists)
        os.killpg(process.pid, signal.SIGINT)
        wait_for_message(process, "does not answer Ctrl-C")
        os.killpg(process.pid, signal.SIGINT)
        finish(process, -signal.SIGKILL)
    assert len(verdicts(tmp_path / "small")) == 1


@pytest.mark.slow
def test_a_timeout_leaves_the_optimum_unknown_but_fails_a_method(config, plugin, tmp_path):
    model = "@sdpclust.model\ndef stuck(labels, rng, *, p):\n"
    model += "    time.sleep(300 * (p == 0.5))\n    return labels[:, None] == labels\n"
    plugin.write_text(PREAMBLE + model)
    config.write_text("{model: stuck, N: 12, k: 2, p: [0, 0.5, 1], trials: 1, timeout: 1}")
    for solver, status, counts in [("exact", 0, [1, 0]), ("spectral", 1, [0, 1])]:
        sweep(
            config,
            tmp_path,
            "--plugin",
            plugin,
            "--solver",
            solver,
            "--name",
            solver,
            status=status,
        )
        cell = table_of(tmp_path / solver, "summary").set_index("p").loc[0.5]
        assert cell[["unknown", "failed"]].tolist() == counts
        assert failures(tmp_path / solver)["cause"].tolist() == ["timeout"]
