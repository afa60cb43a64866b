"""Windows's own Python under Wine, beside this system's. `make windows` sets it up."""

import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest

from helpers import PLUGIN, ROOT, run, sweep, verdicts, with_method
from processes import finish, is_alive, started, wait_for_message, wait_for_rows, wait_until
from scripts.audit.crash import rows_of
from scripts.dev import wine

pytestmark = pytest.mark.windows


@pytest.fixture(autouse=True)
def _in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def begun(*words, program=wine.COMMAND):
    options = {"stdin": subprocess.PIPE, "encoding": "cp1252", "errors": "replace"}
    return started([*program, *words], env=wine.ENVIRONMENT, **options)


def on_windows(*words, status=0, program=wine.COMMAND):
    """Its standard output and error. A command that fails must leave no traceback."""
    with begun(*words, program=program) as process:
        output, errors = process.communicate(timeout=300)
    assert process.returncode == status, errors
    assert "Traceback" not in errors, errors
    return output + errors


def pythons(folder):
    """The Windows processes at work in a folder, oldest first. Wine hides who started whom."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.name() == "python.exe" and process.cwd() == str(folder):
                found.append(process)
    return sorted(filter(is_alive, found), key=lambda process: (process.create_time(), process.pid))


@contextmanager
def open_in_excel(path, sharing="1"):
    """Excel lets others read a file that it has open (1), and also write (3) if it only reads."""
    code = (
        f"import _winapi; _winapi.CreateFile({path!r}, _winapi.GENERIC_READ, {sharing}, 0, 3, 0, 0)"
        "; print(flush=True); input()"
    )
    with begun("-c", code, program=wine.PYTHON) as excel:
        assert excel.stdout.readline() == "\n"
        yield
        excel.communicate("\n")


def test_the_demo_gives_this_systems_verdicts_and_is_drawn(tmp_path):
    on_windows("init")
    on_windows("sweep", "configs/demo.yaml", "--jobs", 2)
    sweep(ROOT / "configs" / "demo.yaml", "here", "--jobs", 2)
    theirs, ours = (verdicts(tmp_path / out / "demo") for out in ("results", "here"))
    assert len(ours) == 336
    assert {k: row[0] for k, row in theirs.items()} == {k: row[0] for k, row in ours.items()}
    on_windows("compare", "results/demo", "here/demo")
    on_windows("plot", "results/", "--format", "png", "--format", "svg")
    on_windows("replay", "results/demo", next(iter(ours)), "--out", "trial")
    texts = (p for p in tmp_path.glob("[rc]*/**/*.*") if p.is_file() and p.suffix != ".png")
    assert not [path for path in texts if b"\r" in path.read_bytes()]


def test_clustering_a_file_whose_names_the_pipe_cannot_carry(tmp_path):
    rows = "name,x,y", "北京,0,0.1", "天津,0.1,0", "Łódź,5,5.1", "Kraków,5.1,5"
    (tmp_path / "点.csv").write_text("\n".join(rows))
    assert "Kraków" in on_windows("cluster", "点.csv", "-k", 2)
    on_windows("bicluster", "点.csv", "-k", 2)
    on_windows("cluster", "点.csv", "-k", 2, "--out", "theirs.csv", "--plot", "matrix.png")
    run("cluster", "点.csv", "-k", 2, "--out", "ours.csv")
    assert (tmp_path / "theirs.csv").read_bytes() == (tmp_path / "ours.csv").read_bytes()
    with open_in_excel("theirs.csv"):
        said = on_windows("cluster", "点.csv", "-k", 2, "--out", "theirs.csv", status=2)
    assert "If theirs.csv is open in another program, such as Excel, close it" in said


MODEL = """
@sdpclust.model
def blobs(labels, alpha, p, rng):
    noise = rng.normal(size=(len(labels),) * 2) / 4
    return np.where(labels[:, None] == labels, alpha, p) + noise + noise.T

@sdpclust.metric
def largest(truth, labels):
    return np.bincount(labels).max()
"""


@pytest.mark.parametrize("first", ["here", "windows"])
def test_a_folder_with_a_plugin_is_topped_up_on_the_other_system(first, config, tmp_path):
    config.write_text(
        config.read_text().replace("distribution: bernoulli", "model: blobs")
        + "solver: [mine, exact]\nmetrics: [largest]\n"
    )
    here = (lambda *words: run(*words).output), "\n"
    turns = [here, (on_windows, "\r\n")][:: 1 if first == "here" else -1]
    for trials, (command, line_end) in enumerate([*turns, turns[0]], 1):
        (tmp_path / "mine.py").write_text(PLUGIN + MODEL, newline=line_end)
        place = "small.yaml" if trials == 1 else "results/small"
        said = command("sweep", place, "--plugin", "mine.py", "--trials", trials, "--jobs", 2)
        assert said.count(f"{6 * trials - 6} of {6 * trials} trials already done") == 2
        assert "Warning" not in said
    sweep(config, "whole", "--plugin", "mine.py", "--trials", 3)
    for solver in ("mine", "exact"):
        moved, whole = (verdicts(tmp_path / out / "small" / solver) for out in ("results", "whole"))
        assert moved == whole


def test_shards_merge_and_redo_sets_rows_aside(config, plugin, tmp_path):
    flags = "small.yaml", "--plugin", "plugin.py", "--solver", "mine", "--jobs", 1
    for shard in "12":
        on_windows("sweep", *flags, "--shard", f"{shard}/2", "--out", f"shard{shard}")
    on_windows("merge", "shard*", "--out", "results/small")
    merged = verdicts(tmp_path / "results/small")
    on_windows("sweep", *flags, "--redo", "mine")
    assert len(merged) == 24
    assert verdicts(tmp_path / "results/small/.set-aside/1") == merged
    assert verdicts(tmp_path / "results/small") == merged


HANGS_OR_CRASHES = """
if k == 2:
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    re.match("(a+)+$", "a" * 60 + "b")
if k == 3:
    faulthandler._read_null()
return tree(W, k)
"""


def test_a_trial_that_hangs_or_crashes_is_a_failure_and_leaves_no_child(config, plugin, tmp_path):
    with_method(plugin, HANGS_OR_CRASHES, "import faulthandler, re, subprocess, sys")
    flags = "--plugin", "plugin.py", "--solver", "mine", "--set", "p=0", "--set", "r_hat=[4,8,12]"
    said = on_windows("sweep", "small.yaml", *flags, "--trials", 1, "--timeout", 5, status=1)
    assert "still running after the timeout of 5 s" in said
    assert "its process exited with status" in said
    assert len(verdicts(tmp_path / "results/small")) == 1
    log = (tmp_path / "results/small/errors.log").read_bytes()
    assert b"in mine" in log
    assert b"\r" not in log
    wait_until(lambda: not pythons(tmp_path))


WAITS = "while os.path.exists('wait'): time.sleep(0.05)\n"


def test_a_second_sweep_is_refused_until_the_first_is_killed(config, plugin, tmp_path):
    with_method(plugin, f"{WAITS}return tree(W, k)")
    (tmp_path / "wait").touch()
    command = "sweep", "small.yaml", "--plugin", "plugin.py", "--solver", "mine", "--jobs", 2
    with begun(*command):
        wait_for_rows(tmp_path / "results/small", 0)
        assert "is in use by another sweep" in on_windows(*command, status=2)
    wait_until(lambda: not pythons(tmp_path))
    (tmp_path / "wait").unlink()
    on_windows(*command)
    assert len(verdicts(tmp_path / "results/small")) == 24


def test_a_file_that_excel_holds_is_named_and_nothing_is_lost(finished, tmp_path):
    before = (finished / "trials.csv").read_bytes()
    command = "sweep", "small.yaml", "--out", ".", "--jobs", 1, "--trials", 5
    with open_in_excel("small/trials.csv"):
        assert "If trials.csv is open in another program" in on_windows(*command, status=1)
        said = on_windows(*command, "--redo", "fast", status=2)
        assert "If trials.csv is open in another program" in said
    assert (finished / "trials.csv").read_bytes() == before
    on_windows(*command)
    assert len(verdicts(finished)) == 30


def test_a_running_sweep_waits_for_excel(config, plugin, tmp_path):
    with_method(plugin, f"if os.path.exists('results/small/failures.csv'):\n    {WAITS}1 / 0")
    (tmp_path / "wait").touch()
    with begun("sweep", "small.yaml", "--plugin=plugin.py", "--solver=mine", "-j1") as process:
        wait_until((failures := tmp_path / "results/small/failures.csv").exists)
        with open_in_excel("results/small/failures.csv"):
            (tmp_path / "wait").unlink()
            wait_for_message(process, "Waiting to write results\\small\\failures.csv")
        finish(process, 1)
    assert failures.read_text().count("ZeroDivisionError") == 24


def test_wildcards_reach_paths_and_no_other_argument(config, tmp_path):
    (tmp_path / "p=0.1x2").touch()
    said = on_windows("sweep", "sm*.yaml", "--set", "p=0.1*2", "--dry-run")
    assert "p 0.2 " in " ".join(said.split())


def test_a_printed_command_runs_in_cmd(config, tmp_path):
    said = on_windows("sweep", "small.yaml", "--name", "a & b, (c)", "-j1", "--trials", 1)
    command = said.split("Next: ")[1].strip()
    (tmp_path / "next.bat").write_text(f"@Z:{wine.VENV}/Scripts/{command}".replace("/", "\\"))
    on_windows("/c", "next.bat", program=["wine", "cmd"])
    assert (tmp_path / "results/a & b, (c)/plots/index.html").exists()


def test_fifty_kills_lose_no_row_and_leave_no_worker(config, plugin, tmp_path):
    """Only the sweep's own process is killed, at a random moment after it has started its work."""
    with_method(plugin, "time.sleep(0.02)\nreturn tree(W, k)")
    flags = "--plugin", "plugin.py", "--solver", "mine", "--trials", 250
    rng, file = np.random.default_rng(0), tmp_path / "results/small/trials.csv"
    engines = [["--jobs=1"]] * 3 + [["--jobs=2"], ["--jobs=2", "--timeout=60"]]
    before = {}
    for kill in range(50):
        with begun("sweep", "small.yaml", *flags, *engines[kill % 5]) as process:
            wait_for_message(process, "already done")
            if kill % 2:
                wait_for_rows(file.parent, len(before) + 1)
            time.sleep(rng.uniform(0, 0.3))
            seen = rows_of(file)
            # The older of the two is the virtual environment's launcher.
            [p for p in pythons(tmp_path) if "sweep" in p.cmdline()][1].send_signal(signal.SIGKILL)
            wait_until(lambda: not pythons(tmp_path))
        after = rows_of(file)
        assert before.items() <= seen.items() <= after.items()
        assert len(after) < 1500
        before = after
    on_windows("sweep", "small.yaml", *flags, "--jobs=2")
    assert before.items() <= rows_of(file).items()
    with_method(plugin, "return tree(W, k)")
    sweep(config, "whole", *flags)
    assert verdicts(file.parent) == verdicts(tmp_path / "whole/small")
