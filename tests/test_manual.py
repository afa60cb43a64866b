"""The manual's pages for Python, users' methods and diagrams, run as they are written."""

import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sdpclust
from helpers import PUBLISHED, ROOT, run, verdicts
from processes import finish, started
from scripts.dev import reference_page
from sdpclust.plugins import registry


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def follow(page, tmp_path, monkeypatch):
    """Save each block under the last file's name in the text before it, and run the commands."""
    monkeypatch.chdir(tmp_path)
    pattern = r"(.*?)```(\w+)\n(.*?)```"
    for prose, language, text in re.findall(pattern, (ROOT / "docs" / page).read_text(), re.S):
        if language == "sh":
            for _, command, *words in map(shlex.split, text.splitlines()):
                done = run(command, *words, "-j1" if command == "sweep" else "--format=png")
                assert not re.search("Warning.*unrelated", done.stderr)
        elif language != "text":
            with Path(re.findall(r"`(\w+\.(?:py|yaml))`", prose)[-1]).open("a") as file:
                file.write(text)


@pytest.mark.slow
def test_from_a_relaxation_to_its_curves_its_table_and_one_trial(tmp_path, monkeypatch):
    (_, plugin), (_, config), *commands, _, (_, script) = blocks("solver.md")
    assert plugin.count("\n") <= 25
    monkeypatch.chdir(tmp_path)
    Path("factored.py").write_text(plugin)
    Path("sharp.yaml").write_text(config)
    for _, command in commands:
        run(*shlex.split(command)[1:])
    for name in re.findall(r"`(results/\S+\.(?:png|tex))`", (ROOT / "docs/solver.md").read_text()):
        assert Path(name).exists()
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert 0.001 < float(printed[0]) == pytest.approx(float(printed[1]), rel=1e-5)


def test_a_model_of_ones_own(tmp_path, monkeypatch):
    follow("models.md", tmp_path, monkeypatch)
    trials = sdpclust.load_trials("results/rings")
    rates = trials.groupby(["solver", "step"])["recovered"].mean().unstack()
    assert rates[[1.5, 4]].to_numpy().tolist() == [[0, 1], [0, 1]]
    assert set(trials["evidence"]) == {"certificate", "direction", "labels"}
    assert Path("results/rings/plots/rings-solvers.png").exists()

    trials = sdpclust.load_trials("results/lfr")
    assert trials.groupby("id")["k"].nunique().max() == 1 < trials["k"].nunique()
    curves = trials.groupby(["solver", "mu"])["nmi"].mean().unstack().dropna()
    assert curves[[0.1, 0.6]].round().to_numpy().tolist() == [[1, 0], [1, 0]]
    assert Path("results/lfr/plots/lfr-solvers-mean-nmi.png").exists()


@pytest.mark.slow
def test_from_a_ten_line_relaxation_to_its_figure(tmp_path, monkeypatch):
    follow("relaxations.md", tmp_path, monkeypatch)
    counts = sdpclust.load_trials("results/tight").groupby("variant")["recovered"].sum()
    assert 0 < counts["full"] < counts["balanced"] < counts["balanced criterion=labels"] < 60
    assert Path("results/tight/plots/tight-solvers.png").exists()


@pytest.mark.slow
def test_three_experiments_that_need_more_than_w(tmp_path, monkeypatch):
    assert max(text.count("\n") for _, text in blocks("beyond.md")) <= 20
    follow("beyond.md", tmp_path, monkeypatch)

    def means(name, along, column):
        return sdpclust.load_trials(f"results/{name}").groupby(["solver", along])[column].mean()

    accuracy, ari = means("revealed", "share", "accuracy"), means("directed", "flow", "ari")
    assert accuracy["spreading", 0] < accuracy["spectral", 0] < accuracy["spreading", 0.3] - 0.1
    assert max(ari["hermitian", 0.5], *ari["spectral"]) < 0.05 < 0.95 < ari["hermitian", 1]
    rates, rank = (means("submatrix", "p", column) for column in ("recovered", "rank"))
    assert rates["densest", 0.1] == rank["densest", 0.1] == 1 > rates["densest", 0.6]
    assert rates["exact", 0] == 1 > rates["exact", 0.6]
    for path in re.findall(r"`(results/.*?)`", (ROOT / "docs/beyond.md").read_text()):
        assert Path(path).exists()


@pytest.mark.slow
def test_from_a_pilot_to_a_paper_and_a_co_author(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (_, plugin), (_, config), *commands = blocks("paper.md")
    Path("halves.py").write_text(plugin)
    Path("study.yaml").write_text(config)
    for program, *words in map(shlex.split, "".join(text for _, text in commands).splitlines()):
        if program != "sdpclust":
            subprocess.run([program, *words], check=True)
            continue
        name = next(iter(verdicts(Path(words[1])))) if "ID" in words else ""
        done = run(*(name if w == "ID" else w for w in words), *["-j1"] * (words[0] == "sweep"))
    assert "by halves, adjusted Rand index" in done.stdout
    assert sdpclust.load_trials("from-a-friend").groupby("solver").size().tolist() == [600, 600]
    plots = Path("from-a-friend/plots/success-accuracy-ge-0.95")
    assert b"/MediaBox [ 0 0 243.779" in (plots / "study-solvers.pdf").read_bytes()
    table = pd.read_csv(plots / "study-solvers-summary.csv")
    assert (set(table["N"]), set(table["trials"]), len(table)) == ({80, 160}, {20}, 20)


@pytest.mark.slow
def test_a_hundred_thousand_nodes(tmp_path, monkeypatch):
    follow("large.md", tmp_path, monkeypatch)
    assert sdpclust.load_trials("results/large").query("a == 20")["ari"].min() > 0.8


def test_a_metric_of_ones_own(tmp_path, monkeypatch):
    follow("metrics.md", tmp_path, monkeypatch)
    means = sdpclust.load_trials("results/thin").groupby("a")[["accuracy", "smallest"]].mean()
    assert (means.loc[3] < [0.7, 0.3]).all()
    assert (means.loc[12] > [0.85, 0.35]).all()
    assert Path("results/thin/plots/thin-solvers-mean-accuracy.png").exists()


@pytest.mark.slow
def test_from_a_ten_line_method_to_the_comparison(tmp_path, monkeypatch):
    follow("methods.md", tmp_path, monkeypatch)
    for name, variant in {"scales": "bethe scale=0.5", "sc": "sc assign_labels=cluster_qr"}.items():
        by_variant = sdpclust.load_trials(f"results/{name}").groupby("variant")["recovered"]
        assert by_variant.ngroups == (3 if name == "scales" else 2)
        assert set(by_variant.get_group(variant)) == {0, 1}
    assert Path("results/scales/plots/scales-solvers-by-scale-heatmaps.png").exists()
    plots = Path("results/contest/plots")
    assert not (plots / "ward.png").exists()  # since the page goes on to --redo it
    run("plot", "results/contest", "--format=png")
    names = ("contest-solvers", "contest-solvers-time", "exact", "spectral", "ward")
    assert all((plots / f"{name}.png").exists() for name in names)
    paired = pd.read_csv(plots / "contest-solvers-paired.csv", index_col=["a", "b"])
    ours, theirs = (
        pd.read_csv(f"results/contest/{solver}/trials.csv", index_col="id")["recovered"]
        for solver in ("spectral", "ward")
    )
    assert paired.loc[("spectral", "ward"), "only_a"] == (ours - theirs == 1).sum() > 0
    assert Path("results/contest/ward/.set-aside/1/trials.csv").exists()
    assert set(pd.read_csv("results/beta/ward/trials.csv")["recovered"]) == {0, 1}


@pytest.mark.slow
def test_from_a_config_with_formulas_to_the_figure_for_print(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (_, config), (_, commands) = blocks("diagrams.md")
    Path("blocks.yaml").write_text(config)
    for _, command, *words in map(shlex.split, commands.splitlines()):
        run(command, *words, "-j1" if command == "sweep" else "--format=pdf")
    plots = Path("results/blocks/plots")
    assert (plots / "blocks-solvers-heatmaps.pdf").read_bytes().startswith(b"%PDF")
    boundary = pd.read_csv(plots / "exact-row_sums=equal-boundary.csv")
    assert (boundary["along"][0], boundary["across"][0]) == ("a", "b")
    assert (boundary["high"] - boundary["low"] <= 3).all()
    assert (boundary["estimate"] ** 0.5 - boundary["at"] ** 0.5 > 3**0.5).all()


def test_the_readmes_first_commands_in_a_shell(tmp_path):
    """On a few cells, and with this environment in place of the one that make would install."""
    for name in ("Makefile", "configs"):
        (tmp_path / name).symlink_to(ROOT / name)
    (_, targets), (_, commands), *_ = blocks("../README.md")
    few = "-j1 --trials=1 --set=r_hat=100 --set=N=200"
    demo = f"{targets.split('#')[0]} VENV={sys.prefix} -o {sys.prefix}/.runtime SWEEP_FLAGS='{few}'"
    _pip, init, sweep, plot = commands.splitlines()
    script = f"{demo}\nmv results by-make\nrm Makefile configs\n{init}\n{sweep} {few}\n{plot}"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with started(["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}) as process:
        finish(process, 0)
    for out in ("by-make", "results"):
        assert (tmp_path / out / "demo/plots/index.html").exists()
    run("compare", tmp_path / "results/demo", PUBLISHED / "kdc_bern", "--proofs-only")


def test_the_readmes_own_diagram(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *_, (_, config), (_, commands) = blocks("../README.md")
    Path("unequal.yaml").write_text(config)
    sweep, plot = (shlex.split(line, comments=True)[1:] for line in commands.splitlines())
    run(*sweep, "-j1", "--trials=1", "--set=p=[0.1, 0.55]", "--set=share=[0.05, 0.5]")
    run(*plot, "--format=png")
    assert sdpclust.load_trials("results/unequal").groupby("solver")[
        "recovered"
    ].sum().to_dict() == {"exact": 1, "spectral": 2}
    assert Path("results/unequal/plots/unequal-solvers-heatmaps.png").exists()


def test_every_link_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
        for file, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', prose):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, (page.name, file, anchor)


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sdpclust.run.local.cpu_count", lambda: 1)
    names = {}
    for _, text in blocks("python.md"):
        exec(text, names)
    assert names["found"].proved_optimal
    assert names["found"].labels.tolist() == names["instance"].labels.tolist()
    assert (len(names["trials"]), Path("first.pdf").exists()) == (36, True)
    assert names["model"].labels_.tolist() == [0] * 10 + [1] * 10 + [2] * 10


def test_the_reference_is_fresh_and_explains_every_argument():
    page = (ROOT / "docs/reference.md").read_text()
    assert page == reference_page.page(), "run `make reference`"
    for name in set(sdpclust.__all__) - {"__version__"}:
        section = page.split(f"### sdpclust.{name}\n")[1].split("###")[0]
        assert "```python" in section
        if inspect.isfunction(function := getattr(sdpclust, name)):
            explained = re.findall(r"\w+", " ".join(re.findall(r"^\| `(.*?)`", section, re.M)))
            assert set(inspect.signature(function).parameters) <= set(explained), name


def test_the_references_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sdpclust.run.local.cpu_count", lambda: 1)
    names = {"sdpclust": sdpclust, "np": np}
    with registry.using(registry.Plugins()):
        for _, text in blocks("reference.md"):
            exec(text, names)
        own = {"model": "line", "variables": {"gap": 20}, "N": 20, "k": 2, "metrics": ["found"]}
        lines = sdpclust.run_sweep(own, solver=["halves", "k_means"], trials=1)
        assert sdpclust.sample(distribution="counts", N=20, k=2, alpha=9, p=1).W.max() > 1
    assert (len(names["trials"]), Path("first.pdf").exists()) == (30, True)
    assert lines[["recovered", "found"]].to_numpy().tolist() == [[1, 2], [1, 2]]
