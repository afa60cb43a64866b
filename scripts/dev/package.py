"""Build the sdist, build the wheel from it, and use that wheel far from the checkout."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

ROOT = Path(__file__).parents[2]
UV = sys.executable, "-m", "uv", "--quiet"
SMALL = "--set", "r_hat=[40, 100]", "--set", "p=[0.1, 0.7]", "--trials", "1", "--jobs", "2"


def check_contents(sdist, wheel):
    package = ROOT / "cli"
    source = [path for path in (package / "sdpclust").rglob("*") if path.is_file()]
    wanted = {p.relative_to(package).as_posix() for p in source if "__pycache__" not in p.parts}
    with ZipFile(wheel) as archive:
        assert not (missing := wanted - set(archive.namelist())), f"the wheel lacks {missing}"
    with tarfile.open(sdist) as archive:
        assert not any("/results/published/" in name for name in archive.getnames())


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        environment = {key: text for key, text in os.environ.items() if key != "PYTHONPATH"}

        def run(*words):
            subprocess.run(words, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE)

        run(*UV, "build", "--sdist", "--out-dir", "dist", ROOT)
        (sdist,) = folder.glob("dist/*.tar.gz")
        run(*UV, "build", "--wheel", "--out-dir", "dist", sdist)
        (wheel,) = folder.glob("dist/*.whl")
        check_contents(sdist, wheel)
        run(*UV, "venv", "--python", sys.executable, "venv")
        run(*UV, "pip", "install", "--python", "venv", "-c", ROOT / "constraints.txt", wheel)
        command = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "sdpclust"
        run(command, "init")
        run(command, "sweep", "configs/kdb_bern.yaml", *SMALL)
        run(command, "plot", "results", "--format", "png")
        assert (folder / "results/plots/index.html").exists()
    print(f"{wheel.name}, built from {sdist.name}, sweeps and plots.")


if __name__ == "__main__":
    main()
