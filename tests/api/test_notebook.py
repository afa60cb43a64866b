"""In a real Jupyter kernel."""

import re

import pytest
from jupyter_client.manager import run_kernel

from helpers import ROOT

BROKEN = """\
@sdpclust.method
def mine(W, k, rng):
    degrees = W.sum(axis=1)
    return degrees[1000]
"""


def outputs(client, code):
    """What the cell showed, as pairs of a kind and its contents."""
    shown = []
    client.execute_interactive(code, timeout=120, output_hook=shown.append)
    return [(message["msg_type"], message["content"]) for message in shown]


def data(shown, kind):
    return [content["data"] for name, content in shown if name == kind]


@pytest.mark.slow
def test_the_manuals_example_has_a_live_bar_a_figure_and_plain_errors(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    with run_kernel(cwd=str(tmp_path)) as client:
        outputs(client, "import sdpclust.support.progress as p; p.REDRAW_EVERY_SECONDS = 0")
        shown = [output for block in blocks for output in outputs(client, block)]
        assert not [content for name, content in shown if name == "error"]
        [bar], updates = data(shown, "display_data"), data(shown, "update_display_data")
        assert '<progress value="0" max="36">' in bar["text/html"]
        assert '<progress value="18" max="36">' in updates[17]["text/html"]
        assert "left" in updates[17]["text/plain"]
        assert updates[-1]["text/plain"].startswith("Ran 36 trials")
        assert "image/png" in data(shown, "execute_result")[0]

        outputs(client, BROKEN)
        call = "sdpclust.run_sweep(config, name='broken', solver='mine', trials=1, jobs=2)"
        [error] = [content for name, content in outputs(client, call) if name == "error"]
    assert "(in `mine`, line 4: return degrees[1000])" in error["evalue"]
    assert "request.py" not in "".join(error["traceback"])
    assert "return degrees[1000]" in (tmp_path / "results/broken/errors.log").read_text()
