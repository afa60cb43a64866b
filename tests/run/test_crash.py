import subprocess
import sys

import pytest


@pytest.mark.slow
def test_a_few_of_the_random_kills_that_make_crash_deals():
    command = [sys.executable, "-m", "scripts.audit.crash", "--kills", "20"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "No row lost or repeated in 20 kills" in result.stdout, result.stderr
