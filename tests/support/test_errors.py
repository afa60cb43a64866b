import pytest

from sdpclust.config.schema import ConfigKeys
from sdpclust.support.errors import suggest

KEYS = list(ConfigKeys.model_fields)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("trails", "trials"), ("alfa", "alpha"), ("rhat", "r_hat"), ("n", "N")],
        *[("dist", "distribution"), ("n_trials", "trials"), ("solvers", "solver")],
        *[("q", "p"), ("p_out", "p"), ("p_in", "alpha")],
    ],
)
def test_a_close_word_is_suggested(typed, meant):
    assert f"Did you mean `{meant}`?" in suggest(typed, KEYS)


@pytest.mark.parametrize("typed", ["timeout", "variables", "jobs", "noise", "method", "x"])
def test_any_other_word_gets_the_choices(typed):
    assert suggest(typed, [key for key in KEYS if key != typed]).startswith("Choose from")


def test_q_is_p_only_in_the_papers_model():
    assert "between" in suggest("q", KEYS)
    assert suggest("q", ["p", "width"]) == "Choose from p, width."
