"""No file of anyone else's is replaced, and none of ours outlives its rows."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import edit, everything_in, run, verdicts, with_method

pytestmark = pytest.mark.usefixtures("easy")

SWEEP = "sweep", "easy.yaml", "-j1"
SIGNS = "return np.linalg.eigh(W)[1][:, -2] > 0"
QUICK = "--y=none", "--format=svg"


def names(folder):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("[!.]*.*")}


@pytest.mark.parametrize("name", ["config.yaml", "failures.csv", "errors.log"])
def test_a_file_with_one_of_our_names_is_refused_and_left(name):
    run(*SWEEP)
    Path("mine").mkdir()
    shutil.copy("easy.yaml", Path("mine", name))
    before = everything_in("mine")
    for words in ([*SWEEP, "--out=.", "--name=mine"], ["merge", "results", "--out=mine"]):
        assert f"{name} is not from sdpclust" in run(*words, status=2).stderr
    assert everything_in("mine") == before


def test_a_users_changes_to_a_folders_own_files_are_kept(plugin):
    flags = with_method(plugin, f"assert os.path.exists('ok')\n{SIGNS}")
    run(*SWEEP, *flags, status=1)
    folder = Path("results/easy")
    pd.read_csv(folder / "failures.csv").assign(why="mine").to_csv(
        folder / "failures.csv", index=False
    )
    edit(folder / "config.yaml", "seed: 0", "seed: 0  # lucky")
    Path("ok").touch()
    run(*SWEEP, *flags)
    assert "lucky" in (folder / "config.yaml").read_text()
    assert set(pd.read_csv(folder / "failures.as-saved-1.csv")["why"]) == {"mine"}
    run(*SWEEP, *flags, "--trials=5")
    run(*SWEEP, *flags, "--trials=6")
    assert ["lucky" in path.read_text() for path in folder.glob("config.as-saved-*")] == [True]


@pytest.mark.parametrize("name", ["index.html", "easy.svg", "easy-summary.csv"])
def test_plot_replaces_no_file_of_the_users(name):
    run(*SWEEP)
    Path("site").mkdir()
    Path("site", name).write_text("my own")
    refusal = run("plot", "results/easy", "--out=site", *QUICK, status=2).stderr
    assert f"{name} is not from sdpclust" in refusal
    assert everything_in("site") == f"{name} my own"


def test_a_figure_that_the_user_touched_up_is_kept():
    run(*SWEEP)
    run("plot", "results/easy", *QUICK)
    for name in ("easy.svg", "easy-evidence.svg"):
        edit(f"results/easy/plots/{name}", "</svg>", "<!-- mine --></svg>")
    run("plot", "results/easy", *QUICK, "--hide=criterion")
    edit("results/easy/plots/easy.svg", "</svg>", "<!-- mine --></svg>")
    run(*SWEEP, "--redo=fast")
    kept = {"easy.svg", "easy.as-saved-1.svg", "easy-evidence.as-saved-1.svg"}
    assert names("results/easy/plots") == kept


def test_figures_go_with_their_rows_and_no_sooner(plugin):
    flags = with_method(plugin, SIGNS)
    run(*SWEEP, *flags)
    for more in ([], ["--success=ari > 0.9"], ["--out=site"]):
        run("plot", "results/easy", *QUICK, *more)
    run("replay", "results/easy", min(verdicts(Path("results/easy"))), "--no-solve")
    Path("results/easy/plots/notes.txt").write_text("mine")
    drawn = names("results/easy/plots")
    run(*SWEEP, *flags[:2], "--solver=mine,oracle", "--trials=5")
    run("plot", "results/easy", *QUICK)
    assert names("results/easy/plots") > drawn

    run(*SWEEP, *with_method(plugin, "return W[0]"), "--redo=mine")
    left = {"notes.txt", "oracle.svg", "oracle-summary.csv", "oracle-boundary.csv"}
    assert names("results/easy/plots") == left
    assert not list(Path("results/easy/plots").glob("success*"))
    run("plot", "results/easy/oracle", "--out=site", *QUICK)
    assert names("site") == left - {"notes.txt"} | {"index.html"}


def test_a_deleted_sweep_takes_its_figures_and_a_moved_one_leaves_those_elsewhere():
    for name in ("a", "b"):
        run(*SWEEP, "--solver=oracle", "--name", name)
    for more in ([], ["--out=site"]):
        run("plot", "results", *QUICK, *more)
    shutil.move("results/a", "elsewhere")
    for more in ([], ["--out=site"]):
        run("plot", "results", *QUICK, *more)
    assert ("a.svg" in names("results/plots"), "a.svg" in names("site")) == (False, True)


def test_sweeps_whose_files_would_share_a_name_get_two():
    for name in ("a", "a-boundary"):
        run(*SWEEP, "--solver=oracle", "--set=N=[20, 30]", "--name", name)
    run("plot", "results", "--format=svg")
    figures = {"a.svg", "a-boundary.svg", "a-boundary-2.svg", "a-boundary-2-boundary.svg"}
    assert {name for name in names("results/plots") if name.endswith(".svg")} == figures
    assert all(f'href="{name}"' in Path("results/plots/index.html").read_text() for name in figures)


def test_old_rows_keep_their_code_when_the_folders_own_copy_is_edited(plugin):
    run(*SWEEP, *with_method(plugin, SIGNS))
    copy = Path("results/easy/source-code/plugin.py")
    copy.with_name("extra.py").write_text("mine")
    edit(copy, "-2]", "-3]")
    edited = copy.read_text()
    run("sweep", "results/easy", "--plugin", copy, "-j1", status=2)
    run("sweep", "results/easy", "--plugin", copy, "-j1", "--redo=mine")
    assert Path("results/easy/.set-aside/1/source-code/plugin.py").read_text() == plugin.read_text()
    assert (copy.read_text(), copy.with_name("extra.py").read_text()) == (edited, "mine")
