"""Run the main commands on the lowest versions that pyproject.toml allows, with warnings shown."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.common import ROOT

SMALL = "--set", "r_hat=[40, 100]", "--trials", "1"
COMMANDS = [
    ("--help",),
    ("sweep", "--help"),
    ("sweep", ROOT / "configs/demo.yaml", *SMALL, "--solver", "fast,exact,spectral"),
    ("plot", "results"),
    ("plot", "results/demo/exact", "--style", "paper"),
    ("merge", "results/demo/fast", "--out", "merged"),
    # This also shows that the oldest NumPy draws the published instances.
    ("sweep", ROOT / "configs/kdc_gauss.yaml", *SMALL, "--set", "N=200"),
    ("compare", "results/kdc_gauss", ROOT / "results/published/kdc_gauss", "--proofs-only"),
    ("cluster", "points.csv", "-k", "2", "--out", "labels.csv", "--plot", "matrix.png"),
    ("bicluster", "points.csv", "-k", "2"),
]
POINTS = "x,y,z\n0.1,5.2,0.3\n0.2,5.1,0.1\n0.3,5.3,0.2\n4.1,0.2,4.4\n4.3,0.1,4.2\n4.2,0.3,4.1\n"


def install(folder):
    uv = [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    lowest = "--resolution", "lowest-direct", "--editable", ROOT
    subprocess.run([*uv, "pip", "install", "--python", folder, *lowest], check=True)
    subprocess.run([*uv[:-1], "pip", "list", "--python", folder], check=True)


def main():
    failed = 0
    with TemporaryDirectory() as name:
        folder = Path(name)
        install(folder / "venv")
        (folder / "points.csv").write_text(POINTS)
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        for words in COMMANDS:
            command = [folder / "venv/bin/sdpclust", *words]
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True, check=False
            )
            is_clean = done.returncode == 0 and "Warning" not in done.stderr
            print("ok    " if is_clean else f"{done.stderr}FAILED", *words, flush=True)
            failed += not is_clean
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
