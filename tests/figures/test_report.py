"""What index.html holds. test_browser.py tries what its script does with that."""

import base64
import html
import io
import json
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from PIL import Image

import sdpclust
from helpers import PUBLISHED, run, sweep, with_method


def report(path, *flags):
    run("plot", path, "--format", "png", *flags)
    return (path / "plots" / "index.html").read_text()


def headings(page):
    return [html.unescape(text) for text in re.findall(r"<h[12][^>]*>(.*)</h[12]>", page)]


def cells(page):
    """Those of the first picture that has any: the colour at each one's centre, and its card."""
    spots, png = re.search(r'data-boxes="(.*)">\n<img .*base64,(.*)"', page).groups()
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"))
    data = json.loads(re.search(r'type="application/json">(.*)</script>', page)[1])
    texts, found = data["texts"], {}
    for left, top, right, bottom, number in json.loads(spots):
        centre = np.array([top + bottom, left + right]) / (2 * data["parts"]) * pixels.shape[:2]
        place, model, solver, result, counts, before, after, _ = data["cards"][number]
        found[texts[solver], texts[place]] = {
            "colour": pixels[tuple(centre.astype(int))],
            "model": texts[model],
            "result": texts[result],
            "counts": {texts[kind]: count for kind, count, _ in counts},
            "commands": [texts[before] + name + texts[after] for *_, name in counts],
        }
    return found


@pytest.mark.parametrize("look", ["plain", "cropped", "limited"])
def test_each_cell_of_the_picture_has_the_card_of_its_own_trials(finished, tmp_path, look):
    (tmp_path / "tight.mplstyle").write_text("savefig.bbox: tight\nsavefig.pad_inches: 2\n")
    flags = {
        "cropped": ("--mplstyle", tmp_path / "tight.mplstyle"),
        "limited": ("--xlim", 0, 0.4, "--style", "paper", "--width", 3),
    }
    found = cells(report(finished, *flags.get(look, ())))
    trials = pd.read_csv(finished / "trials.csv").query("p < 0.5" if look == "limited" else "p < 1")
    assert len(found) == len(trials) / 4
    for (p, r_hat), rows in trials.groupby(["p", "r_hat"]):
        cell, count = found["fast", f"p = {p:g}, r_hat = {r_hat}"], rows["recovered"].sum()
        expected = colormaps["viridis"](count / 4, bytes=True)[:3]
        assert np.abs(cell["colour"].astype(int) - expected).max() < 16
        assert cell["result"] == f"{count} of 4 recovered"
        assert cell["counts"].get("Proved recovered", 0) == sum(rows["evidence"] == "certificate")
        assert sum(cell["counts"].values()) == 4
        assert {command.split()[-1] for command in cell["commands"]} <= set(rows["id"])


def test_a_cards_command_replays_its_trial_from_an_awkward_folder(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "-it's here"
    sweep(config, out, "--trials", 1, "--solver", "spectral")
    run("plot", "--format", "png", "--", out.name)
    page = (out / "plots" / "index.html").read_text()
    [command] = cells(page)["spectral", "p = 0, r_hat = 12"]["commands"]
    said = run(*shlex.split(command)[1:], "--no-solve").output
    assert "r_hat=12 alpha=0.9 p=0," in said
    assert "recovered by spectral" in said


def test_a_comparison_comes_first_and_no_relaxation_is_named(config, plugin, tmp_path):
    body = "if k == 6: raise ValueError('no luck')\nreturn tree(W, k)"
    with_method(plugin, body)
    flags = "--plugin", plugin, "--set=p=0", "--set=title=Trees", "--trials", 2
    sweep(config, tmp_path, "--solver=mine,spectral", *flags, status=1)
    page = report(tmp_path / "small")
    assert headings(page) == [
        *("Trees", "Recovery, 2 solvers compared", "Each solver on its own"),
        *("Recovery by mine", "Recovery by spectral", "Terms and evidence"),
    ]
    assert re.findall("<figcaption>(.*)</figc", page)[0] == "Each solver&#39;s recovery rate"
    assert "semidefinite" not in page
    assert "different criteria" not in page
    found = cells(page)
    assert found["mine", "r_hat = 4"]["counts"] == {"Failed, counted as not recovered": 2}
    assert found["mine", "r_hat = 4"]["commands"][0].endswith("mine/source-code/plugin.py")
    assert "--plugin" not in found["spectral", "r_hat = 4"]["commands"][0]


def test_a_listed_metric_leads_and_unlike_criteria_are_flagged(config, tmp_path):
    flags = "--set=r_hat=12", "--set=metrics=[accuracy]", "--trials", 2
    sweep(config, tmp_path, "--solver=exact,spectral,polished", *flags)
    page = report(tmp_path / "small")
    assert headings(page)[1:3] == [
        "Mean accuracy, 2 solvers compared",
        "Recovery, 3 solvers compared",
    ]
    assert page.count("They are judged by different criteria") == 2
    assert "arXiv:1202.3663" in page
    assert cells(page)["spectral", "p = 0"]["result"] == "mean accuracy 1 (95% interval 0.409 to 1)"


def test_rows_with_no_manifest_give_an_id_and_no_command(finished):
    (finished / "sweep.json").unlink()
    [name] = cells(report(finished))["fast", "p = 0, r_hat = 12"]["commands"]
    assert name in set(pd.read_csv(finished / "trials.csv")["id"])


def test_a_comparison_says_who_saw_the_labels_and_whose_line_is_cut_short(config, tmp_path):
    grid = "--set=r_hat=[2, 3, 12]", "--set=p=[0, 0.9]", "--set=alpha=0.8"
    sweep(config, tmp_path, "--solver=exact,spectral", *grid)
    names = sdpclust.plot(tmp_path / "small", "time").axes[0].get_yticklabels()
    assert [name.get_text() for name in names] == ["exact\n(given the true labels)", "spectral"]
    legend = sdpclust.plot(tmp_path / "small").legends[0].get_texts()
    assert legend[0].get_text().endswith("crosses 50% in only 1 of 3 rows")


def test_numbered_figures_lead_the_contents(config, tmp_path):
    for name, title in {"a": "Figure 10: x", "b": "Fig. 2", "c": "Fig. 2", "A": "Also"}.items():
        flags = f"--set=title={title}", "--set=r_hat=12", "--trials=1", f"--name={name}{title[0]}"
        sweep(config, tmp_path, *flags, *["--set=figure=both"][: title == "Fig. 2"])
    page = report(tmp_path)
    links = re.findall(r'<li><a href="#([^"]*)">(.*?)</a>', page)
    assert links[:3] == [
        ("both", "Fig. 2"),
        ("aF", "Figure 10: x"),
        ("AA", "Also: recovery by fast"),
    ]
    assert headings(page)[1:4] == [text for _, text in links[:3]]
    assert {name for name, _ in links} == set(re.findall(r'<h2 id="(.*?)"', page))


def test_the_share_at_the_transition_counts_its_own_verdicts(tmp_path):
    trials = sdpclust.load_trials(PUBLISHED / "kdc_bern")
    rate = trials.groupby(["N", "r_hat", "p"])["recovered"].transform("mean")
    mixed = trials[rate.between(0, 1, inclusive="neither")]
    proved = mixed["evidence"].isin(["certificate", "bound"]).sum()
    shutil.copytree(PUBLISHED / "kdc_bern", tmp_path / "kdc_bern")
    text = run("sweep", tmp_path / "kdc_bern").stdout
    assert f"{len(mixed) // 10} cells with mixed verdicts, {proved} of the {len(mixed)} " in text


def test_a_comparison_of_boundaries_has_every_solvers_card(config, tmp_path):
    sweep(config, tmp_path, "--solver=exact,spectral", "--trials=1")
    page = report(tmp_path / "small")
    found = cells(page[page.index("Each solver&#39;s 50% boundary") :])
    assert len(found) == 12
    assert found["exact", "p = 0.9, r_hat = 4"]["result"] == "0 of 1 recovered"
