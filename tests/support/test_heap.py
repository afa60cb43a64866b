import os
import platform
import subprocess
import sys

import pytest

# Prints the bytes that glibc holds in blocks of their own, which it returns once they are freed.
MAPPED = """
import ctypes, numpy as np
from sdpclust.support.memory import recycle_arrays

class Info(ctypes.Structure):
    _fields_ = [("before", ctypes.c_int * 4), ("hblkhd", ctypes.c_int), ("after", ctypes.c_int * 5)]

mallinfo = ctypes.CDLL(None).mallinfo
mallinfo.restype = Info
recycle_arrays()
before = mallinfo().hblkhd
W = np.empty((1000, 1000))
print(mallinfo().hblkhd - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is tuned")
@pytest.mark.parametrize("threshold", ["unset", "Dask's", "4096"])
def test_matrices_stay_on_the_heap_unless_the_user_chose_otherwise(threshold):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MALLOC_")}
    if threshold == "Dask's":
        from distributed.config import defaults

        value = defaults["distributed"]["nanny"]["pre-spawn-environ"]["MALLOC_TRIM_THRESHOLD_"]
        environment["MALLOC_TRIM_THRESHOLD_"] = str(value)
    elif threshold != "unset":
        environment["MALLOC_TRIM_THRESHOLD_"] = threshold
    mapped = int(subprocess.check_output([sys.executable, "-c", MAPPED], env=environment))
    assert (mapped >= 8_000_000) == (threshold == "4096")
