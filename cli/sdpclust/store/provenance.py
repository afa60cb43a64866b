"""What a run records of its machine and of the versions that it ran under."""

from __future__ import annotations

import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from sdpclust.plugins.modules import is_library
from sdpclust.support.version import VERSION


def describe_machine() -> dict[str, Any]:
    """Holds no user, host or path names, so a results folder is safe to share."""
    blas = {
        f"{pool['internal_api']} {pool['version']} {pool.get('architecture') or ''}".strip()
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    return {
        "started": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "sdpclust": VERSION,
        "revision": _revision(),
        "python": platform.python_version(),
        "packages": {name: metadata.version(name) for name in ("numpy", "scipy", "joblib")},
        "blas": sorted(blas),
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _cpu() -> str:
    with suppress(OSError):
        if match := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()


def _git(folder: Path, *words: str) -> str:
    """With no lock, which a killed sweep would leave behind. `describe --dirty` takes one."""
    command = ["git", "--no-optional-locks", *words]
    return subprocess.check_output(
        command, cwd=folder, stderr=subprocess.DEVNULL, text=True, timeout=10
    ).strip()


def _revision() -> str | None:
    """The checkout's commit, or the one pip recorded when installing from git."""
    source_root = Path(__file__).parents[2]
    if source_root.name == "cli" and (source_root.parent / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            commit = _git(source_root, "describe", "--always", "--abbrev=12")
            is_edited = _git(source_root, "status", "--porcelain", "--untracked-files=no")
            return f"{commit}-dirty" if is_edited else commit
    with suppress(metadata.PackageNotFoundError, KeyError, ValueError):
        origin = metadata.distribution("sdpclust").read_text("direct_url.json") or "{}"
        return str(json.loads(origin)["vcs_info"]["commit_id"][:12])
    return None


def versions(modules: Iterable[str], more: Iterable[str] = ()) -> dict[str, str]:
    """Of these libraries, of what those need, such as CVXPY's solvers, and of `more`."""
    packages = {name.partition(".")[0] for name in modules} - {*sys.stdlib_module_names, "sdpclust"}
    names = {*more, *(name for package in packages for name in _distributions(package))}
    needed = {need for name in names - set(more) for need in _requirements(name)}
    return {name: version for name in sorted(names | needed) if (version := _version(name))}


@cache
def _version(distribution: str) -> str:
    with suppress(metadata.PackageNotFoundError, ValueError):
        return metadata.version(distribution)
    return ""


def _distributions(package: str) -> list[str]:
    """Most have their package's name. Finding the others means reading all that are installed."""
    if _version(package) or not is_library(package):
        return [package]
    return list(_by_package().get(package, ()))


_by_package = cache(metadata.packages_distributions)


def _requirements(distribution: str) -> Iterator[str]:
    """What a distribution requires, with what its options that are in use require."""
    for line in (_version(distribution) and metadata.requires(distribution)) or ():
        name = re.split(r"[^\w.-]", line)[0].lower()
        is_solver = distribution == "cvxpy" and name in sys.modules
        yield from [name] if "extra" not in line.partition(";")[2] or is_solver else []
