"""No folder, figure or table takes two versions of a method for one."""

import json
import os
import shutil
import string
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import contents, edit, run, verdicts
from sdpclust.plugins import registry

pytestmark = pytest.mark.usefixtures("project")

PLUGIN = """\
import functools, importlib, json, os, numpy as np, sdpclust
from sklearn.cluster import KMeans
CHOICE = dict(place=2)
TABLE = json.load(open("table.json"))
np.seterr(under="ignore")

def vector(W, place): return np.linalg.eigh(W)[1][:, -place]

@sdpclust.method
def plain(W, k, lift=0.0): return vector(W + lift / 100, CHOICE["place"]) > 0

@sdpclust.method
def unseeded(W, k): return KMeans(k, n_init=1).fit_predict(vector(W, CHOICE["place"])[:, None])

@sdpclust.method
def tabled(W, k): return vector(W, TABLE[str(len(W))]) > 0

@functools.cache
def table(): return json.load(open("table.json"))

@sdpclust.method
def one(W, k): return vector(W, table()["30"]) > 0

@sdpclust.method
@np.errstate(over="warn")
def two(W, k): return vector(W, table()["30"]) > 0

@sdpclust.method
def chosen(W, k, name="my_backend"): return vector(W, importlib.import_module(name).PLACE) > 0

@sdpclust.method
def reader(W, k):
    place = json.load(open("table.json"))[str(len(W))]
    if "MEDDLE" in os.environ: os.system("echo >> table.json; touch -t 202001010000 table.json")
    return vector(W, place) > 0
"""


@pytest.fixture
def project(easy):
    Path("plugin.py").write_text(PLUGIN)
    Path("table.json").write_text(json.dumps({str(N): 2 for N in range(20, 100, 10)}))


def go(solver, *flags, status=0):
    words = "sweep", "easy.yaml", "-j1", "--plugin=plugin.py", "--solver", solver, *flags
    return run(*words, status=status).stderr


def change_choice():
    edit("plugin.py", "place=2", "place=3")


def test_shards_of_two_versions_are_not_merged():
    go("plain", "--shard=1/2", "--out=shards/1")
    change_choice()
    go("plain", "--shard=2/2", "--out=shards/2")
    assert "`CHOICE`" in run("merge", "shards", "--out=all", status=2).stderr
    assert not Path("all").exists()


@pytest.mark.parametrize(
    ("solvers", "file", "old", "new", "says"),
    [
        ("one,two", "table.json", '"30": 2', '"30": 3', "table.json"),
        ("two", "plugin.py", 'over="warn"', 'over="ignore"', "`two`"),
        ("chosen", "my_backend.py", "2", "3", "my_backend.py"),
    ],
    ids=["file in a shared cache", "decorator", "module with a computed name"],
)
def test_nor_are_they_after_a_less_plain_edit(solvers, file, old, new, says):
    Path("my_backend.py").write_text("PLACE = 2")
    os.utime("my_backend.py", (1, 1))
    go(solvers, "--shard=1/2", "--out=a")
    edit(file, old, new)
    os.utime(file, (2, 2))
    go(solvers, "--shard=2/2", "--out=b")
    folders = [f"{part}/easy/two" if "," in solvers else part for part in "ab"]
    assert says in run("merge", *folders, "--out=all", status=2).stderr


def test_a_method_with_no_seed_tops_up_until_it_is_edited():
    go("unseeded", "--set=p=0.7")
    assert "Warning" not in go("unseeded", "--set=p=0.7", "--trials=5")
    change_choice()
    assert "`CHOICE`" in go("unseeded", "--trials=6", status=2)


@pytest.mark.parametrize("solver", ["tabled", "reader"])
def test_an_edit_to_a_data_file_is_refused_though_it_changes_no_row_so_far(solver):
    go(solver)
    before = contents(Path("results/easy"))
    edit("table.json", '"60": 2', '"60": 3')
    assert f"--redo {solver}" in go(solver, "--set=N=[30, 60]", status=2)
    assert contents(Path("results/easy")) == before


def test_an_edit_to_a_data_file_during_a_sweep_stops_it(monkeypatch):
    go("reader", "--trials=1")
    monkeypatch.setattr("sdpclust.run.job.recheck", lambda *_: {})
    monkeypatch.setenv("MEDDLE", "1")
    assert "table.json has changed" in go("reader", status=2)
    assert len(verdicts(Path("results/easy"))) == 2


def test_comments_other_methods_and_their_data_cost_nothing():
    go("plain")
    edit("plugin.py", "def vector(W, place): ", "def vector(W, place):\n    'Said.'  # so\n    ")
    edit("plugin.py", "n_init=1", "n_init=2")
    edit("table.json", '"30": 2', '"30": 3')
    assert "8 of 10 trials already done" in go("plain", "--trials=5")


def test_a_librarys_setting_is_part_of_the_code():
    go("plain")
    edit("plugin.py", 'under="ignore"', 'under="raise"')
    with np.errstate():
        assert "a library's settings" in go("plain", status=2)


def test_redo_sets_every_variant_aside_and_nothing_less_will_do():
    go("{name: plain, lift: [1, 5]}")
    change_choice()
    for flags in (
        ["{name: plain, lift: [7, 9]}"],
        ["{name: plain, lift: [1, 5]}", "--redo=plain-lift=5"],
    ):
        assert "--redo plain " in go(*flags, status=2)
    go("{name: plain, lift: [5, 10]}", "--redo=plain")
    assert set(sdpclust.load_trials("results")["variant"]) == {"plain lift=5", "plain lift=10"}
    assert len(verdicts(Path("results/easy/plain-lift=1/.set-aside/1"))) == 8


@pytest.mark.slow
def test_versions_that_are_put_together_by_hand_are_named_apart():
    go("{name: plain, lift: [1, 2]}")
    change_choice()
    go("{name: plain, lift: [3, 4]}", "--name=later")
    for folder in Path("results/later").iterdir():
        shutil.move(folder, "results/easy")
    trials = sdpclust.load_trials("results/easy")
    assert sorted(trials.groupby("solver")["recovered"].mean()) == [0, 1]
    assert sdpclust.plot(trials, y="none")
    run("plot", "results/easy", "--x=lift", "--format=svg")
    table = pd.read_csv("results/easy/plots/easy-solvers-by-lift-summary.csv")
    assert sorted(table.groupby("solver")["rate"].mean()) == [0, 1]
    assert "`CHOICE`" in run("merge", "results/easy", "--out=all", status=2).stderr


def test_a_program_may_change_what_a_method_does_not_read_and_the_method_what_it_likes():
    options, history = Namespace(place=2, trials=1), []

    def mine(W, k):
        list.append(history, k)
        return W[options.place]

    with registry.using(registry.Plugins()):
        sdpclust.method(mine)
        for options.trials in (1, 2, 3):
            sdpclust.run_sweep("easy.yaml", solver="mine", jobs=1, trials=options.trials)
        options.place = 3
        with pytest.raises(sdpclust.InputError, match="`mine` has changed"):
            sdpclust.run_sweep("easy.yaml", solver="mine", jobs=1)


def test_what_went_into_a_librarys_object_inside_a_function_counts():
    def sweep(text, trials):
        template = string.Template(text)
        sdpclust.method(lambda W, k: W[len(template.template)], name="mine")
        sdpclust.run_sweep("easy.yaml", solver="mine", jobs=1, trials=trials)

    with registry.using(registry.Plugins()):
        sweep("a", 1)
        sweep("a", 2)
        with pytest.raises(sdpclust.InputError, match="in `text`"):
            sweep("b", 3)


@pytest.mark.slow
def test_a_file_that_a_script_loads_before_it_registers_anything_counts():
    Path("script.py").write_text(
        "import sdpclust, string, sys\nT = string.Template(open('table.json').read())\n"
        "sdpclust.method(lambda W, k: W[len(T.template) % 2], name='mine')\n"
        "sdpclust.run_sweep('easy.yaml', sys.argv[1], solver='mine', jobs=1)"
    )
    subprocess.run([sys.executable, "script.py", "a"], check=True)
    edit("table.json", "2", "3")
    subprocess.run([sys.executable, "script.py", "b"], check=True)
    assert "table.json has changed" in run("merge", "a", "b", "--out=all", status=2).stderr


def test_shards_with_several_solvers_merge_into_one_experiment():
    for part in (1, 2):
        go("exact,plain", f"--shard={part}/2", f"--out=shards/{part}")
    run("merge", "shards/1/easy/exact", "--out=results/easy")
    for _ in range(2):
        run("merge", "shards", "--out=results/easy")
    counts = sdpclust.load_trials("results/easy")["solver"].value_counts()
    assert counts.to_dict() == {"exact": 8, "plain": 8}
    assert go("exact,plain").count("nothing to run") == 2
    go("spectral", "--set=seed=1", "--out=shards/3")
    assert "seed is 1, not 0" in run("merge", "shards", "--out=all", status=2).stderr
    assert not Path("all").exists()
