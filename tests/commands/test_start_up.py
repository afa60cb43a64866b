import subprocess
import sys

import pytest


@pytest.mark.parametrize("words", [["--help"], ["cluster", "--help"]])
def test_help_imports_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "sdpclust", *words]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"matplotlib", "pandas", "scipy", "numpy"}
