"""How much memory a solve needs, and how much there is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

# `make bench` measures the peak, in float64 arrays of the program's order.
ARRAYS = 25
INTERPRETER_BYTES = 150 * 2**20
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_COUNTERS = Path("/proc/vmstat")


def bytes_needed(order: int) -> int:
    """Peak memory of a process that solves a program in an order x order matrix."""
    return ARRAYS * 8 * order**2 + INTERPRETER_BYTES


def bytes_available() -> int:
    available = psutil.virtual_memory().available
    for limit in _limit_files():
        with suppress(OSError, ValueError):  # absent, or "max"
            available = min(available, int(limit.read_text()))
    return int(available)


def _limit_files() -> Iterator[Path]:
    """Where a container, SLURM or systemd may set a limit: our control group, or any above it."""
    lines = ["0::/", "0:memory:/"]  # a container sees its own group as the root
    with suppress(OSError):
        lines += _OWN_GROUPS.read_text().splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for ancestor in (group, *group.parents):
            if not controllers:  # version 2
                yield _GROUPS / ancestor / "memory.max"
            elif "memory" in controllers.split(","):
                yield _GROUPS / controllers / ancestor / "memory.limit_in_bytes"


def kills() -> int:
    """How many processes Linux has killed for lack of memory. 0 where that is not known."""
    with suppress(OSError, KeyError, ValueError):
        return int(dict(line.split() for line in _COUNTERS.read_text().splitlines())["oom_kill"])
    return 0


def largest_order() -> int:
    return int((max(bytes_available() - INTERPRETER_BYTES, 0) / (ARRAYS * 8)) ** 0.5)


def gigabytes(size: int) -> str:
    return f"{size / 1e9:,.1f} GB"
