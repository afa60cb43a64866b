import json
import re

import jsonschema
import numpy as np
import pytest
import yaml

from helpers import ROOT, SMALL, read_config, run, shipped, sweep
from sdpclust.config.schema import json_schema
from sdpclust.run.local import choose_jobs
from sdpclust.support import memory
from sdpclust.support.errors import InputError

SHIPPED = sorted((ROOT / "configs").glob("*.yaml"))


def changed(line):
    """SMALL with `line` as its line 7, in place of any line with the same key."""
    key = line.split(":")[0]
    kept = [old for old in SMALL.splitlines() if not old.startswith((f"{key}:", "trials"))]
    return "\n".join([*kept, *["# padding"] * (6 - len(kept)), line, ""])


def test_a_range_includes_its_stop_in_plain_decimals(config):
    config.write_text(changed("p: {start: 0, stop: 0.3, step: 0.05}"))
    assert read_config(config).grids[0].values["p"] == (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)


def test_defaults_and_scientific_notation(config):
    config.write_text(changed("tolerance: 1e-4"))
    loaded = read_config(config)
    assert (loaded.name, loaded.grids[0].trials, loaded.spec.tolerance) == ("small", 10, 1e-4)
    assert read_config(config, [("solver", "paper", "")]).spec.max_iterations == 500


def test_panels_override_the_top_level_and_flags_override_both(config):
    config.write_text(SMALL + "panels:\n  - {N: 30}\n  - {beta: 0.5}\n")
    assert [(g.values["N"], g.values["p"]) for g in read_config(config).grids] == [
        ((30,), (0, 0.05, 0.9)),
        ((24,), (0.5,)),
    ]
    assert {g.values["p"] for g in read_config(config, [("p", "0.1", "")]).grids} == {(0.1,)}


@pytest.mark.parametrize(
    "data",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.encode("utf-16-be"),
        f"# Größe – café\n{SMALL}".encode("cp1252"),
        f"# Размер\n{SMALL}".encode("cp1251"),
        f"# 実験\n{SMALL}".encode("shift_jis"),
        SMALL.replace("\n", "\r\n").encode(),
        SMALL.replace("\n", "\r").encode(),
        SMALL.replace("\n", "  \n\n").encode(),
        SMALL.replace("bernoulli", "Bernoulli").replace("clique", "CLIQUE").encode(),
        SMALL.replace("p: [", "beta: [").replace("alpha: 0.9", "alpha: 9e-1").encode(),
        f"---\n{SMALL}...".encode(),
    ],
    ids=range(12),
)
def test_configs_as_people_save_them(config, data):
    expected = read_config(config)
    config.write_bytes(data)
    assert read_config(config) == expected


@pytest.mark.parametrize(
    ("line", "key", "advice"),
    [
        ("trails: 3", "trails", "Did you mean `trials`?"),
        ("seed:\t3", "seed", "tabs"),
        ("alpha: .nan", "alpha", "number"),
        ("alpha: NaN", "alpha", "finite"),
        ("alpha: 1.5", "alpha", "probability"),
        ("p: [0.1, -0.1]", "p", "probability"),
        ("p: 0,25", "p", "Write 0.25"),
        ("p: [0,25, 0,5]", "p", "Write 0.25"),
        ("p: {start: 0, stop: 0,5, step: 0.1}", "p", "Write 0.5"),
        ("p: {start: 0.5, stop: 0, step: 0.1}", "p", "empty"),
        ("p: []", "p", "empty"),
        ("r_hat: 25", "r_hat", "more than N"),
        ("r_hat: 2.5", "r_hat", "whole number"),
        ("outliers: 20", "outliers", "no room"),
        ("name: ../elsewhere", "name", "plain folder name"),
        ("name: ..", "name", "plain folder name"),
        ("solver: fats", "solver", "Did you mean `fast`?"),
        ("beta: 0.1", "beta", "same as `p`"),
        ("trials: 1000000", "trials", "limit"),
        ("N: 10000000", "N", "memory"),
    ],
)
def test_a_mistake_is_named_by_file_line_and_key(config, tmp_path, line, key, advice):
    config.write_text(changed(line))
    message = run("sweep", config, "--out", tmp_path / "out", status=2).stderr
    assert f"{config}, line 7, key `{key}" in message
    assert advice in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (SMALL + "N: 30\n", "line 8, key `N`: given twice"),
        (SMALL.replace("N: 24\n", ""), "key `N`: missing"),
        ("", "expected `key: value`"),
        (SMALL + "#" * 300_000, "at most 256 KiB"),
        ("p: " + "[" * 5000, "nested"),
        ("p: &a [*a]", "expands"),
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(8)),
            "expands",
        ),
    ],
    ids=["duplicate", "missing", "empty", "large", "deep", "recursive", "aliases"],
)
def test_limits_and_structure(config, text, problem):
    config.write_text(text)
    assert problem in run("sweep", config, "--dry-run", status=2).stderr


def test_fewer_workers_are_used_when_memory_is_short(monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: memory.bytes_needed(2000) * 3 // 2)
    assert choose_jobs(None, 2000) == 1
    with pytest.raises(InputError, match="--jobs 1 or fewer"):
        choose_jobs(2, 2000)


def test_the_shipped_schema_is_current():
    assert (ROOT / "configs" / "sweep.schema.json").read_text() == json_schema(), "make schema"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_configs_load_and_meet_the_schema(path):
    jsonschema.validate(yaml.safe_load(path.read_bytes()), json.loads(json_schema()))
    assert shipped(path, warn=pytest.fail).planned


def test_init_writes_the_configs_and_overwrites_nothing(tmp_path):
    (tmp_path / "demo.yaml").write_text("mine")
    said = run("init", tmp_path).stderr
    assert "left alone" in said
    assert "Begin with demo.yaml" in said
    assert (tmp_path / "demo.yaml").read_text() == "mine"
    assert {path.name for path in tmp_path.iterdir()} > {path.name for path in SHIPPED}


@pytest.mark.parametrize("line", ["N: 100,200", "panels: [{N: 100,200}]"])
def test_a_comma_between_counts_is_no_decimal_comma(config, line):
    config.write_text(changed(line))
    with pytest.raises(InputError, match=r"write \[100, 200\]\. For one, write 100200"):
        read_config(config)


def test_the_smallest_allowed_number_is_allowed(config):
    overrides = [("distribution", "gaussian", ""), ("sigma", "1e-9", ""), ("p", "-1e-9", "")]
    assert read_config(config, overrides).grids[0].values["sigma"] == (1e-9,)


@pytest.mark.parametrize(
    ("text", "title"),
    [('""', None), ("'a: b'", "a: b"), ("a: b # c", "a: b # c"), ('"a" or "b"', '"a" or "b"')],
)
def test_quotes_around_a_title_are_yamls(config, text, title):
    assert read_config(config, [("title", text, "--set")]).title == title


@pytest.mark.parametrize("text", ["[exact, Spectral]", "exact, spectral"])
def test_several_solvers_get_a_folder_each(config, text):
    said = sweep(config, config.parent, "--solver", text, "--dry-run").stdout
    assert re.findall(r"small.(\w+): solver", said) == ["exact", "spectral"]


def test_one_cluster_draws_advice_on_the_planted_clique(config):
    config.write_text(changed("r_hat: 6") + "k: 1\n")
    assert "outliers: N - r_hat" in " ".join(run("sweep", config, "--dry-run").stderr.split())
    config.write_text(changed("r_hat: 6") + "k: 1\noutliers: N - r_hat\n")
    assert not run("sweep", config, "--dry-run").stderr


@pytest.mark.parametrize("value", [np.linspace(0, 0.5, 3), np.float64(0.1), [np.float64(0.1)]])
def test_a_dumped_numpy_value_is_named(config, value):
    config.write_text(yaml.dump(yaml.safe_load(SMALL) | {"p": value}))
    with pytest.raises(InputError, match=r"small\.yaml.*line \d+.*NumPy value.*tolist"):
        read_config(config)


@pytest.mark.parametrize(
    ("captions", "words"),
    [
        ({f"name{number}": "$x$" for number in range(1001)}, "the limit is 1,000"),
        ({"p": r"$a\hspace{99999999}b$"}, "far larger than a figure"),
        ({"p": r"$a\hspace{-1e9}\hspace{1e9}$"}, "cannot draw this mathtext"),
    ],
)
def test_captions_have_limits(config, captions, words):
    config.write_text(changed(f"captions: {json.dumps(captions)}"))
    with pytest.raises(InputError, match=f"line 7.*{words}"):
        read_config(config)
