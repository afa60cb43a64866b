"""What users' CVXPY programs need from the runner. Nothing here imports CVXPY before they do."""

from __future__ import annotations

import pickle
import sys
import threading
from importlib import import_module
from typing import Any

_IDS = "cvxpy.lin_ops.lin_utils"
_LOCK = threading.Lock()


def next_id() -> int:
    """The number that CVXPY will give its next variable or constraint. 0 if it is not in use."""
    return int(sys.modules[_IDS].ID_COUNTER.count) if _IDS in sys.modules else 0


def loads_after(first_free_id: int, packed: bytes) -> Any:
    """CVXPY tells its objects apart by number, and each process counts from 1.

    So a worker's new variables would be taken for those that came in the pickle.
    """
    counter = import_module(_IDS).ID_COUNTER
    with _LOCK:
        counter.count = max(counter.count, first_free_id)
    return pickle.loads(packed)
