"""Conditions agree with Python's own logic, and can run nothing."""

import numpy as np
import pytest

from sdpclust.config.conditions import parse_condition
from sdpclust.config.formulas import FormulaError

SCOPE = {"N": np.array([100, 200, 400.0]), "p": np.array([0.1, 0.3, 0.5]), "M": np.full(3, np.nan)}
SCOPE["problem"] = np.array(["clique", "biclique", "clique"])


def holds(text):
    return "".join(map(str, parse_condition(text, ("problem",)).holds(SCOPE).astype(int)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("N == 200", "010"),
        ("100 < N <= 400 and not p >= 0.5", "010"),
        ("N in [100, 2 * 200] or p != p", "101"),
        ("N not in [100]", "011"),
        ("p == 0.1 + 0.2", "010"),
        ("p ≤ 3 * 0.1", "110"),
        ("sqrt(N) / 10^1 >= 2", "001"),
        ("M > 0 or M != 1", "000"),
        ("problem == Biclique", "010"),
        ("problem in ['clique'] and (N > 100 or p > 1)", "001"),
    ],
)
def test_meaning(text, expected):
    assert holds(text) == expected


@pytest.mark.parametrize("seed", range(20))
def test_random_conditions_agree_with_python(seed):
    rng = np.random.default_rng(seed)

    def written(depth):
        if not depth:
            return (
                f"N {rng.choice(['<', '<=', '==', '!=', '>', '>='])} {rng.choice([100, 200, 300])}"
            )
        form = rng.choice(["{} and {}", "{} or {}", "not {} or {}", "not ({} or {})"])
        return form.format(written(depth - 1), written(depth - 1))

    text = written(3)
    assert holds(text) == "".join(str(int(eval(text, {"N": N}))) for N in SCOPE["N"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("N = 200", "use =="),
        ("N", "compares nothing"),
        ("", "missing"),
        ("N in 200", "takes a list"),
        ("problem > 1", "is a word"),
        ("N == 'a'", "is text"),
        ("__import__('os').getcwd() == 1", "no meaning"),
        ("exit() == 1", "not a function"),
        ("open('made', 'w') == 1", "is text"),
        ("N << 2 > 1", "misplaced"),
        ("(not N) + 1 > 1", "misplaced"),
        ("[N][0] == 1", "misplaced"),
        ("N == 1 or " * 400 + "N == 1", "3,000 characters"),
        ("not " * 700 + "N > 1", "deep"),
        ("(" * 1400 + "N > 1" + ")" * 1400, "deep"),
        ("-" * 2900 + "N > 1", "deep"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals(text, words):
    with pytest.raises(FormulaError, match=words):
        holds(text)
