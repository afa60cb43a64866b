"""Formulas and variables: what they come to, and what is refused."""

import builtins
import math
import random
from contextlib import suppress

import numpy as np
import pytest

import sdpclust
from helpers import read_config
from sdpclust.config.formulas import FUNCTIONS, parse
from sdpclust.run.top_up import plan
from sdpclust.support.errors import InputError

BASE = {"problem": "clique", "distribution": "gaussian", "N": 30, "k": 3, "alpha": 1, "p": 0}
SPARSE = """\
problem: clique
distribution: bernoulli
N: 300
k: 3
variables:
  a: [2, 30]
  b: [0, 1]
alpha: a * log(N) / N
p: b * log(N) / N
"""


def cells(**keys):
    return list(read_config({k: v for k, v in (BASE | keys).items() if v is not None}).planned)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3 * 0.1", 0.3),
        ("2^3 - 2**2 * -1", 12),
        ("-2^2", -4),
        ("floor(0.29 * 100) + floor(log(8) / log(2)) + 7 // 2", 35),
        ("round(2.5) + ceil(1e-3)", 3),
        ("max(1, N, 2) / min(k, 4)", 10),
        ("lambda + é", 3),
        ("1 − 3 * (1/3)", 0),
        ("r_hat + beta + sigma_out", 10.25),
    ],
)
def test_values(text, value):
    keys = {"variables": {"lambda": 1, "é": "2 * lambda"}, "curves": {"c": "p = lambda"}}
    assert cells(alpha=text, **keys)[0].alpha == value


@pytest.mark.parametrize("name", list(FUNCTIONS))
def test_each_function_agrees_with_numpy(name):
    for x in (0.3, 1, 7.7, 12):
        expected = parse(f"{name}(x)").values({"x": x})
        assert cells(alpha=f"{name}({x})")[0].alpha == pytest.approx(expected, rel=1e-11)


def test_ids_are_fixed_and_are_those_of_the_values_written_out(tmp_path):
    (path := tmp_path / "sparse.yaml").write_text(SPARSE)
    config = read_config(path)
    assert plan(config)[0].id == "t6bf830pnt5ki"
    keys = {"N": 300, "r_hat": 100, "sizes": "balanced", "distribution": "bernoulli"}
    assert cells(**keys, alpha=0.570378247466, p=0.0190126082489)[0] in config.planned
    assert config == read_config(config.to_dict())


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("p: b *", "p: bb *", r"line 9, key `p`: `bb` is not a key.*`b`"),
        ("b: [0, 1]", "b: p", r"line [79], key .*(b needs p needs b|p needs b needs p)"),
        ("p: b * log(N)", "p: 1 / b", r"line 9, key `p`: in the cell a=2, b=0, .*divides by zero"),
        ("p: b * log(N)", "p: log(b)", r"line 9.*b=0.*has no value"),
        ("p: b * log(N)", "p: 9^9^9^a", r"line 9.*too large"),
        (
            "[2, 30]",
            "[2, 60]",
            r"line 8, key `alpha`: in the cell a=60, b=0, 1.14\d* is not a prob",
        ),
        ("N: 300", "N: 100 * a / 3", r"line 3, key `N`: in the cell a=2.*round\(\)"),
        ("p: b * log(N)", "p: 2b", "line 9.*operator is missing"),
        ("p: b * log(N)", "p: __import__('os')", "line 9.*has no meaning"),
        ("p: b * log(N)", "p: open(b)", "line 9.*`open` is not a function"),
        ("p: b * log(N) / N", "p: [b, 1]", "line 9.*Sweep a variable"),
        ("p: b * log(N) / N", "panels: [{p: min(a, b)}]", "line 9.*in quotes"),
        ("  b:", "  K:", "line 7, key `variables.K`: `k` is already.*as in `my_K`"),
        ("  b:", "  rate:", "line 7.*already"),
        ("  b:", "  A:", "line 7.*only in case"),
        ("k: 3", "k: 301", "line 4, key `k`.*do not fit"),
        ("k: 3", "sizes: [1, 0]", "line 4, key `sizes`.*above 0"),
        ("k: 3", "sizes: [1, 1000]", "line 4, key `sizes`.*empty"),
        ("k: 3", "k: 3\nsizes: [1, 2]", "line 4, key `k`.*2 clusters"),
        ("k: 3", "k: 3\ncurves: {limit: a = c}", "line 5, key `curves.limit`: `c` is not"),
        ("k: 3", "k: 3\ncurves: {limit: a > b}", "line 5.*not an equation"),
        ("k: 3", "k: 3\noutliers: 3\nrow_sums: equal", "line 6.*never be recovered"),
        ("k: 3", "k: 3\nsolver: {name: spectral, row_sums: equal}", "line 5.*no setting"),
        ("[2, 30]", "{start: 0, stop: 9, count: 3, scale: log}", "line 6.*cannot reach 0"),
        ("[2, 30]", "{start: 1, stop: 9, step: 3, scale: log}", "line 6.*count"),
    ],
)
def test_mistakes_name_the_line_and_the_cell(tmp_path, old, new, says):
    (path := tmp_path / "sparse.yaml").write_text(SPARSE.replace(old, new))
    with pytest.raises(InputError, match=says):
        read_config(path)


def random_formula(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["a", "b", "N", "p", "k", "pi", "0", "1", "2.5", "1e30", "1e-300", "999"])
    left, right = (random_formula(rng, depth - 1) for _ in "lr")
    operator = rng.choice(["+", "-", "*", "/", "//", "^", "**-"])
    function = rng.choice(list(FUNCTIONS))
    return rng.choice([f"({left}{operator}{right})", f"{function}({left})", f"min({left},{right})"])


def test_no_formula_raises_anything_else_or_runs_code(tmp_path, monkeypatch):
    junk = [
        *"()[]{},.:;'\"\\\n\0=<@%²٣",
        "__class__",
        "exec(",
        "lambda",
        " if ",
        "*a",
        "1e99999999",
    ]
    junk += ["(" * 300, "-" * 2500, "+1" * 1400, "9" * 2900, "nan", "inf", "()", "**b"]
    rng, accepted = random.Random(0), 0
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        for name in ("eval", "exec", "open"):
            patch.setattr(builtins, name, None)
        for _ in range(2500):
            text = random_formula(rng, 3)
            if rng.random() < 0.4:
                cut = rng.randrange(len(text) + 1)
                text = text[:cut] + rng.choice(junk) + text[cut:]
            keys = rng.choice(
                [
                    *({key: text} for key in ("alpha", "p", "N", "k", "outliers", "sigma")),
                    *({"sizes": [1, 2, text]}, {"p": [text]}, {"curves": {"c": f"{text} = a + b"}}),
                    {"p": {"start": 0, "stop": text, "count": 3}},
                    {"variables": {"a": [0, 3], "b": text}},
                ]
            )
            with suppress(InputError):
                found = cells(
                    **{"variables": {"a": [0, 3], "b": -1}, "curves": {"c": "p = a + b"}} | keys
                )
                assert all(math.isfinite(cell.alpha + cell.p) for cell in found)
                accepted += 1
    assert accepted > 400
    assert not list(tmp_path.iterdir())


def test_ranges_by_count():
    spread = [cell.alpha for cell in cells(alpha={"start": 0, "stop": 1, "count": 5})]
    assert spread == [0, 0.25, 0.5, 0.75, 1]
    log = {"start": 10, "stop": 1000, "count": 5, "scale": "log"}
    assert [cell.N for cell in cells(N=log)] == [10, 32, 100, 316, 1000]
    assert [cell.p for cell in cells(p=log)] == pytest.approx(np.geomspace(10, 1000, 5), rel=1e-11)
    assert cells(p={"start": 0, "stop": 1, "step": "1/6"})[-1].p == 1


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        ({"N": 32, "k": 3}, [10, 11, 11]),
        ({"N": 10, "k": 4, "outliers": 1}, [2, 2, 2, 3]),
        ({"N": 60, "sizes": [3, 1, 2]}, [30, 10, 20]),
        ({"N": 300, "sizes": ["1/3", "2/3"]}, [100, 200]),
        ({"N": 31, "sizes": [1, "x"], "variables": {"x": 2}}, [10, 21]),
    ],
)
def test_block_sizes(keys, sizes):
    instance = sdpclust.sample(alpha=1, p=0, **keys)
    assert np.bincount(instance.labels[instance.labels >= 0]).tolist() == sizes


def test_a_zero_diagonal():
    W = sdpclust.sample(N=9, k=3, alpha=1, p=0, diagonal="zero").W
    assert np.array_equal(W, np.kron(np.eye(3), np.ones((3, 3))) - np.eye(9))


def test_overrides_reach_variables_in_every_panel():
    keys = BASE | {"variables": {"a": 1, "b": 2}, "alpha": "a + b"}
    keys["panels"] = [{"variables": {"a": 5}}, {"p": "b"}]
    overrides = [("a", "[3, 4]", "--set"), ("variables.c", "a * b", "--set")]
    for grid in read_config(keys, overrides).grids:
        assert (grid.variables, grid.values["a"]) == (("a", "b", "c"), (3, 4))
        assert [cell.alpha for cell in grid.cells()] == [5, 6]


def test_a_listed_variable_must_be_used():
    read_config(BASE | {"variables": {"a": [1, 2], "b": "2 * a"}, "curves": {"c": "p = a"}})
    for variables in ({"a": 1}, {"a": [1, 2], "b": "2 * a"}):
        with pytest.raises(InputError, match="nor a curve uses it"):
            read_config(BASE | {"variables": variables})


@pytest.mark.parametrize(("key", "advice"), [("df", "below `variables`"), ("plugin", "--plugin")])
def test_a_key_that_belongs_elsewhere_is_sent_there(key, advice):
    with pytest.raises(InputError, match=advice):
        read_config(BASE | {key: 1})
