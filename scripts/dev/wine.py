"""Set up Windows's own Python under Wine, with this checkout installed, for `make windows`.

It needs `wine` and `micromamba` on PATH. Everything goes into .venv-windows.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
HOME = ROOT / ".venv-windows"
BASE, VENV = HOME / "python", HOME / "venv"
PYTHON = ["wine", str(VENV / "Scripts" / "python.exe")]
COMMAND = ["wine", str(VENV / "Scripts" / "sdpclust.exe")]
ENVIRONMENT = {key: text for key, text in os.environ.items() if not key.startswith("PYTHON")} | {
    "WINEPREFIX": str(HOME / "prefix"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=",
    "WINEPATH": ";".join(f"Z:{path}".replace("/", "\\") for path in (BASE, BASE / "Library/bin")),
    "LC_ALL": "C.UTF-8",
}
# Two faults are those of Wine 8, and not of Windows. It lacks a library that later builds of
# pydantic need, and it hangs on the empty message with which joblib wakes a thread.
PYDANTIC = "pydantic==2.7.0"
EMPTY, ONE_BYTE = 'send_bytes(b"")', 'send_bytes(b".")'


def run(*words):
    """Through pipes, since Python under Wine cannot use every kind of stream."""
    done = subprocess.run(words, env=ENVIRONMENT, input=b"", capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"{words} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")


def install_python():
    shutil.rmtree(HOME, ignore_errors=True)
    windows = "--platform", "win-64", "--channel", "conda-forge"
    run("micromamba", "create", "--yes", "--prefix", BASE, *windows, "python=3.11", "pip")
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    (HOME / "pins.txt").write_text("\n".join(pin for pin in pins if "pydantic" not in pin))
    packages = BASE / "Lib" / "site-packages"
    windows = "--python-platform", "windows", "--python-version", "3.11", "--only-binary", ":all:"
    wanted = "-r", ROOT / "pyproject.toml", "-c", HOME / "pins.txt", PYDANTIC, "pip"
    uv = sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable
    run(*uv, "--link-mode", "copy", "--target", packages, *windows, *wanted)
    loky = packages / "joblib/externals/loky/process_executor.py"
    loky.write_text(loky.read_text().replace(EMPTY, ONE_BYTE))
    # Users have a virtual environment, whose python.exe only starts the real one.
    run("wine", BASE / "python.exe", "-m", "venv", "--system-site-packages", "--without-pip", VENV)


def main():
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        sys.exit(f"Install {' and '.join(missing)} first. Debian's packages are wine and wine64.")
    if not VENV.exists():
        install_python()
    with TemporaryDirectory() as folder:
        run(sys.executable, "-m", "uv", "build", "--wheel", "--out-dir", folder, ROOT)
        (wheel,) = Path(folder).glob("*.whl")
        run(*PYTHON, "-m", "pip", "install", "--no-index", "--no-deps", "--force-reinstall", wheel)


if __name__ == "__main__":
    main()
