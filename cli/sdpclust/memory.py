"""How much memory a solve needs, and how much there is."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import psutil

# `make bench` measures the peak, in float64 arrays of the program's order.
ARRAYS = 25
INTERPRETER_BYTES = 150 * 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(order: int) -> int:
    """Peak memory of a process that solves a program in an order x order matrix."""
    return ARRAYS * 8 * order**2 + INTERPRETER_BYTES


def bytes_available() -> int:
    available = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            available = min(available, int(Path(limit).read_text()))
    return int(available)


def largest_order() -> int:
    return int((max(bytes_available() - INTERPRETER_BYTES, 0) / (ARRAYS * 8)) ** 0.5)


def gigabytes(size: int) -> str:
    return f"{size / 1e9:,.1f} GB"
