"""A folder has its code and its versions, and is topped up wherever it is."""

import json
import shlex
import shutil
from importlib import metadata
from pathlib import Path

import pytest

import sdpclust
from helpers import SMALL, run, verdicts
from sdpclust.plugins import registry

PLUGIN = '''\
import pathlib, sdpclust, networkx
from my_kit.rules import first_row
pathlib.Path("ran").touch()

@sdpclust.method
def mine(W, k):
    """Copies <b>the</b> first row. </script>

    It costs $1."""
    import my_late
    return first_row(W) * my_late.ONE
'''
FILES = {"plugin.py": PLUGIN, "my_kit/__init__.py": "", "my_late.py": "ONE = 1"}
FILES |= {
    "my_kit/rules.py": "from .more import AT\ndef first_row(W): return W[AT]",
    "my_kit/more.py": "AT = 0",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Moved and renamed, with the original code gone."""
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    for name, text in (FILES | {"unused.py": ""}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    Path("small.yaml").write_text(
        f"{SMALL}solver: [mine, spectral]\ndescription: <i>Told</i> & so\n"
    )
    run("sweep", "small.yaml", "--plugin=plugin.py", "-j1", "--trials=1")
    monkeypatch.chdir(tmp_path)
    shutil.move(home / "results/small", "shared")
    shutil.rmtree(home)
    return Path("shared")


def copied(sweep):
    root = sweep / "source-code"
    return {path.relative_to(root).as_posix(): path.read_text() for path in root.rglob("*.py")}


def test_it_has_the_files_and_the_versions_behind_its_rows(folder):
    assert copied(folder / "mine") == FILES
    assert not (folder / "spectral/source-code").exists()
    text = (folder / "mine/sweep.json").read_text()
    packages = json.loads(text)["runs"][0]["packages"]
    assert {name: packages[name] for name in ("networkx", "scikit-learn")} == {
        name: metadata.version(name) for name in ("networkx", "scikit-learn")
    }
    assert str(Path.cwd()) not in text


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_copy_runs_only_when_given_and_then_tops_up_every_solver(folder, jobs):
    run("plot", folder, "--format=svg")
    refusal = run("sweep", folder, "--trials=2", status=2).stderr
    assert not Path("ran").exists()
    run("sweep", folder, "--trials=2", f"-j{jobs}", *shlex.split(refusal.split("add ")[-1]))
    assert [len(verdicts(folder / name)) for name in ("mine", "spectral")] == [12, 12]
    assert not Path("results").exists()
    assert copied(folder / "mine") == FILES


def test_one_solver_can_be_topped_up_without_the_others_code(folder):
    assert len(sdpclust.run_sweep(folder, solver="spectral", trials=2, jobs=1)) == 12
    assert len(sdpclust.run_sweep(folder / "spectral", trials=3, jobs=1)) == 18
    assert len(verdicts(folder / "mine")) == 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["shared", "--name=x"], "no --name"),
        (["shared", "--out=x"], "neither --out"),
        (["shared", "--solver=exact"], "To add one, sweep the config"),
        (["."], "Name one, such as shared"),
    ],
)
def test_what_cannot_be_done_in_place_is_refused(folder, words, message):
    assert message in run("sweep", *words, status=2).stderr


def test_a_lone_sweep_is_topped_up_from_within(finished, monkeypatch):
    monkeypatch.chdir(finished)
    run("sweep", ".", "--trials=5", "-j1")
    assert len(verdicts(finished)) == 30


def test_the_copy_goes_with_its_rows(folder):
    shutil.copytree(folder / "mine/source-code", "edited")
    Path("edited/my_kit/more.py").write_text("AT = 1")
    run("merge", folder / "mine", "--out", "merged")
    run("sweep", folder, "--plugin=edited/plugin.py", "--redo=mine", "-j1")
    assert copied(Path("merged")) == copied(folder / "mine/.set-aside/1") == FILES
    assert copied(folder / "mine") == FILES | {"my_kit/more.py": "AT = 1"}


def test_the_report_explains_in_the_users_words_which_stay_text(folder):
    run("plot", folder, "--format=svg")
    page = (folder / "plots/index.html").read_text()
    assert "Copies &lt;b&gt;the&lt;/b&gt; first row. &lt;/script&gt;</p><p>It costs $1." in page
    assert page.index("</h1>") < page.index("&lt;i&gt;Told&lt;/i&gt; &amp; so") < page.index("<nav")
    assert "--plugin shared/mine/source-code/plugin.py" in page
    for words in ("Bernoulli weights (N = 24", "1 independent trial, from seed 0", "networkx 3"):
        assert words in page


def test_a_function_from_a_script_is_kept_but_is_no_plugin(config, tmp_path):
    with registry.using(registry.Plugins()):
        sdpclust.method(lambda W, k: W[0], name="mine")
        sdpclust.run_sweep(config, tmp_path, solver="mine", jobs=1)
    definition = "import sdpclust\n\nsdpclust.method(lambda W, k: W[0], name='mine')\n"
    assert copied(tmp_path / "small") == {"method_mine.py": definition}
    run("plot", tmp_path / "small", "--format=svg")
    assert "in place of YOUR_PLUGIN.py" in (tmp_path / "small/plots/index.html").read_text()


def test_a_variable_may_still_be_called_description(tmp_path):
    config = {"problem": "clique", "distribution": "bernoulli", "N": 8, "k": 2, "alpha": 1}
    config |= {"p": "description", "variables": {"description": 0}, "trials": 1}
    assert set(sdpclust.run_sweep(config, tmp_path, description=0.5, jobs=1)["p"]) == {0.5}
