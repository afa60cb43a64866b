"""A folder that is meant for sharing has only the code that it needs, and no machine's paths."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from jupyter_client.manager import run_kernel

from helpers import edit, everything_in, run, verdicts
from sdpclust.support.paths import without_paths

pytestmark = pytest.mark.usefixtures("easy")

DEFINITIONS = """\
import os, numpy as np, sdpclust, my_keys
from my_keys import PASSWORD
os.environ["SERVICE"] = "secret-1"
LOGIN, PLACE = "secret-2", 2
API_TOKEN: str = os.environ.get("T", "secret-3")
OPTIONS = {"sign": 1, "tracker_key": "secret-6", "data": "/secret/folder/a.csv"}
if PLACE:
    other = "secret-4"
    SIGN = 1

def vector(W):  # secret-5
    return SIGN * np.linalg.eigh(W)[1][:, -PLACE]

@sdpclust.method
def mine(W, k):
    assert API_TOKEN and OPTIONS and os.sep
    return vector(W) > 0
"""
CALL = "sdpclust.run_sweep('easy.yaml', solver='mine', jobs=1, progress=True)"


@pytest.fixture
def keys(easy):
    Path("my_keys.py").write_text("PASSWORD = 'secret-0'")


def assert_only_the_definitions():
    assert "secret" not in everything_in("results")
    run(
        "sweep",
        "results/easy",
        "--plugin=results/easy/source-code/method_mine.py",
        "--redo=mine",
        "-j1",
    )
    assert set(verdicts(Path("results/easy")).values()) == {(1, "labels")}


@pytest.mark.usefixtures("keys")
def test_of_a_script_only_the_definitions_are_kept():
    Path("script.py").write_text(f"{DEFINITIONS}if __name__ == '__main__': {CALL}")
    said = subprocess.run([sys.executable, "script.py"], check=True, capture_output=True, text=True)
    assert "Copied method_mine.py" in said.stderr
    assert_only_the_definitions()


@pytest.mark.slow
@pytest.mark.usefixtures("keys")
def test_so_too_if_they_are_inside_a_function():
    body = textwrap.indent(DEFINITIONS + CALL, "    ")
    Path("script.py").write_text(f"def main():\n{body}\nmain()")
    subprocess.run([sys.executable, "script.py"], check=True, capture_output=True)
    text = everything_in("results")
    assert ("secret" in text, "PLACE = 2" in text) == (False, True)


@pytest.mark.slow
@pytest.mark.usefixtures("keys")
def test_of_a_notebook_too(tmp_path):
    with run_kernel(cwd=str(tmp_path)) as client:
        for code in (*DEFINITIONS.split("\n\n"), CALL):
            assert (
                client.execute_interactive(code, timeout=90, output_hook=id)["content"]["status"]
                == "ok"
            )
    assert_only_the_definitions()


PLUGIN = """\
import sdpclust, my_keys
from my_rules import first_row
from my_others import last_row
TOKEN = "removed later"

@sdpclust.method
def first(W, k): return first_row(W)

@sdpclust.method
def last(W, k): return last_row(W)

@sdpclust.method
def missing(W, k): open(__file__ + ".absent")
"""
SWEEP = "sweep", "easy.yaml", "-j1", "--plugin=plugin.py"


@pytest.fixture
def modules(keys):
    Path("plugin.py").write_text(PLUGIN)
    Path("my_rules.py").write_text("import my_keys\ndef first_row(W): return W[0]")
    Path("my_others.py").write_text("def last_row(W): return W[-1]")


@pytest.mark.usefixtures("modules")
def test_a_module_that_is_only_imported_is_named_and_the_copy_runs_without_it():
    said = run(*SWEEP, "--solver=first").stderr
    assert "Copied my_rules.py, plugin.py to" in said
    assert "not copied: my_keys, my_others." in said
    edit("plugin.py", 'TOKEN = "removed later"', "")
    run(*SWEEP, "--solver=first")
    text = everything_in("results")
    assert ("secret" in text, "removed later" in text) == (False, False)

    for path in Path().glob("*.py"):
        path.unlink()
    copy = "--plugin=results/easy/source-code/plugin.py"
    run("sweep", "results/easy", copy, "--trials=5", "-j1")
    assert len(verdicts(Path("results/easy"))) == 10
    refusal = run(*SWEEP[:3], copy, "--solver=last", "--name=other", status=1).stderr
    assert "`my_others` is in not-copied.txt" in refusal


@pytest.mark.usefixtures("modules")
def test_one_solvers_copy_serves_the_whole_experiment():
    run(*SWEEP, "--solver=first,last")
    for path in Path().glob("*.py"):
        path.unlink()
    run(
        "sweep",
        "results/easy",
        "--plugin=results/easy/first/source-code/plugin.py",
        "--trials=5",
        "-j1",
    )


@pytest.mark.usefixtures("modules")
@pytest.mark.parametrize("elsewhere", [False, True])
def test_no_file_has_the_machines_paths(tmp_path, monkeypatch, elsewhere):
    if elsewhere:
        Path("other").mkdir()
        monkeypatch.chdir("other")
    flags = "-j1", "--plugin", tmp_path / "plugin.py", "--out", tmp_path / "results"
    run("sweep", tmp_path / "easy.yaml", *flags, "--solver=first,missing", status=1)
    run("plot", tmp_path / "results", "--format=svg", "--y=none")
    text = everything_in(tmp_path / "results")
    assert "plugin.py.absent" in text
    assert not [path for path in (tmp_path.name, tmp_path.parent, sys.prefix) if str(path) in text]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("no '/scratch/someone/a.csv'", "no '…/a.csv'"),
        (r'File "C:\Users\someone\a.py"', 'File "…/a.py"'),
        ("a/b/c and 1 / 2 and https://example.org/a/b",) * 2,
    ],
)
def test_only_paths_are_shortened(text, shown):
    assert without_paths(text) == shown
