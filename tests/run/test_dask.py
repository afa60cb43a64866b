"""A real scheduler and workers on loopback. No trial may ever run on the client."""

import signal
import socket
import sys

import pytest

from helpers import COMMAND, PLUGIN, sweep, verdicts, with_method
from processes import finish, started, wait_for_message, wait_for_rows, wait_until


def wait_for_stall(hooks):
    wait_until(lambda: any(hooks.glob("waiting-*")))


@pytest.mark.slow
def test_workers_come_and_go(config, cluster, uninterrupted):
    first, hooks = cluster.add_worker("first")
    with cluster.sweep(config) as process:
        wait_for_stall(hooks)
        first.kill()
        wait_for_message(process, "no workers are left")
        cluster.add_worker("late", "pass")
        finish(process, 0)
    assert verdicts(cluster.folder / "small") == verdicts(uninterrupted)


@pytest.mark.slow
def test_a_worker_dies_with_a_result_that_was_not_yet_fetched(config, cluster, uninterrupted):
    dies_when_asked = "import distributed as d; d.Worker.get_data = lambda *_, **__: os._exit(1)"
    cluster.add_worker("first", "pass", dies_when_asked)
    with cluster.sweep(config) as process:
        wait_for_message(process, "no workers are left")
        cluster.add_worker("late", "pass")
        finish(process, 0)
    assert verdicts(cluster.folder / "small") == verdicts(uninterrupted)


def test_one_worker_runs_plugins_and_refines_as_this_machine_does(config, cluster):
    folder = cluster.folder
    (folder / "plugin.py").write_text(PLUGIN)
    flags = (
        "--plugin",
        folder / "plugin.py",
        "--solver=mine",
        "--set=distribution=counts",
        "--refine=0.3",
    )
    cluster.add_worker("only", "pass")
    # The client draws a cell's first three instances, to check the distribution.
    with cluster.sweep(config, *flags, hook="assert trial.number < 3") as process:
        sweep(config, folder, *flags, "--name", "local")
        finish(process, 0)
    assert verdicts(folder / "small") == verdicts(folder / "local")
    assert len(verdicts(folder / "small")) > 24


@pytest.mark.slow
def test_a_relaxation_gets_its_computed_setting_on_a_worker(config, cluster):
    plugin = cluster.folder / "plugin.py"
    plugin.write_text(
        "import sdpclust\n@sdpclust.relaxation(planted='binary')\n"
        "def mine(W, k, rng, level): return (W > level) * 1.0"
    )
    flags = (
        "--plugin",
        plugin,
        "--solver={name: mine, level: {formula: alpha / 2}}",
        "--set=alpha=1",
    )
    cluster.add_worker("only", "pass")
    with cluster.sweep(config, *flags) as process:
        sweep(config, cluster.folder, *flags, "--name", "local")
        finish(process, 0)
    found = verdicts(cluster.folder / "small")
    assert found == verdicts(cluster.folder / "local")
    assert set(found.values()) == {(0, "numerical"), (1, "numerical")}


@pytest.mark.parametrize(
    ("setup", "says"),
    [
        ("import sdpclust.support.version as v; v.VERSION = '0.0.1'", "has sdpclust 0.0.1"),
        ("import numpy.random as r; r.PCG64 = r.MT19937", "NumPy's random stream"),
    ],
    ids=["version", "stream"],
)
@pytest.mark.slow
def test_a_late_worker_that_differs_runs_nothing(config, cluster, setup, says):
    _, hooks = cluster.add_worker("first")
    with cluster.sweep(config) as process:
        wait_for_stall(hooks)
        _, late = cluster.add_worker("late", "once('ran')", setup)
        assert says in finish(process, 2)
    assert not (late / "ran").exists()


@pytest.mark.slow
def test_a_worker_on_another_python_is_refused_before_any_trial(config, cluster):
    pretend = "import distributed as d; d.versions.get_system_info = lambda: {'python': '3.99.1'}"
    _, hooks = cluster.add_worker("other", "once('ran')", pretend)
    with cluster.sweep(config) as process:
        said = finish(process, 2)
    assert f"Python 3.99, and this program has Python 3.{sys.version_info.minor}" in said
    assert not (hooks / "ran").exists()


@pytest.mark.slow
def test_a_worker_runs_each_sweeps_own_helper_and_keeps_its_timeout(config, cluster, plugin):
    cluster.add_worker("only", "pass")
    flags = with_method(plugin, "import helper\nreturn helper.labels(W)")
    flags += "--set=alpha=1", "--set=p=0", "--set=r_hat=12", "--trials=1", "--redo=mine"
    for answer, recovered in [("W[0] * 0", 0), ("W[0]", 1)]:
        plugin.with_name("helper.py").write_text(f"def labels(W): return {answer}")
        with cluster.sweep(config, *flags) as process:
            finish(process, 0)
        assert list(verdicts(cluster.folder / "small").values()) == [(recovered, "labels")]
    plugin.with_name("helper.py").write_text("import time\ndef labels(W): time.sleep(300)")
    with cluster.sweep(config, *flags, "--timeout=1") as process:
        assert "timeout of 1 s" in finish(process, 1)


@pytest.mark.slow
def test_a_trial_that_kills_its_workers_is_named_and_the_rest_finish(config, cluster):
    hook = "if (trial.number, trial.cell.p, trial.cell.r_hat) == (1, 0, 4): os._exit(1)"
    workers = [cluster.add_worker("first", hook)[0]]
    with cluster.sweep(config) as process:

        def replace_the_dead():
            if workers[-1].poll() is not None:
                workers.append(cluster.add_worker(f"worker{len(workers)}", hook)[0])
            return process.poll() is not None

        wait_until(replace_the_dead)
        assert "r_hat=4 alpha=0.9 p=0, number 1) failed: fast: it killed" in finish(process, 1)
    assert len(verdicts(cluster.folder / "small")) == 23


@pytest.mark.slow
def test_ctrl_c_cancels_queued_trials_and_a_lost_scheduler_loses_no_row(config, cluster):
    _, hooks = cluster.add_worker("only", "once('ran-' + trial.id); wait_for_release()")
    with cluster.sweep(config) as process:
        wait_for_stall(hooks)
        process.send_signal(signal.SIGINT)
        finish(process, 130)
    (hooks / "release").touch()
    with cluster.sweep(
        config, "--name=other", "--set=seed=1", "--trials=10000", "--set=p=0"
    ) as process:
        wait_for_rows(cluster.folder / "other", 30)
        cluster.scheduler.kill()
        assert "All but the work in progress is saved" in finish(process, 1)
    assert len(verdicts(cluster.folder / "other")) >= 30
    sweep(config, cluster.folder)
    assert sum((hooks / f"ran-{name}").exists() for name in verdicts(cluster.folder / "small")) == 1


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(config, tmp_path):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        command = [*COMMAND, "sweep", config, "--out", tmp_path, "--scheduler", address]
        with started(command) as process:
            assert "cannot reach" in finish(process, 2)
    assert not (tmp_path / "small").exists()
