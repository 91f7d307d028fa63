"""Many short runs leave nothing behind, on the C heap or on Python's."""

import contextlib
import ctypes
import gc
import sys

import numpy as np
import pytest

import csemo

from oracles import spheres


class Mallinfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def allocated_bytes():
    """From AddressSanitizer if it is loaded, or else from glibc."""
    gc.collect()
    # Python's cache of attribute lookups keeps up to 4,096 names alive.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    process = ctypes.CDLL(None)
    if count := getattr(process, "__sanitizer_get_current_allocated_bytes", None):
        count.restype = ctypes.c_size_t
        return count()
    if not hasattr(process, "mallinfo2"):
        pytest.skip("this C library does not tell what is allocated")
    process.mallinfo2.restype = Mallinfo
    counts = process.mallinfo2().counts
    return counts[4] + counts[7]  # mapped and ordinary blocks


def short_runs(seed):
    csemo.minimize(csemo.RudolphBenchmark(3, 2), (0, 9), rng=seed, trace=True)
    csemo.minimize(lambda x: (2**70 + x[0], -x[0], x[1] / 2), (0, 9), max_evaluations=40, rng=seed)
    with contextlib.suppress(ValueError):
        csemo.minimize(lambda x: spheres(x) if x[0] < 3 else 0, [0], max_evaluations=40, rng=seed)
    csemo.ParetoArchive(2).add_many(np.array([[2**60 + 1, 1], [2**60, 2], [2**60, 2], [0, 0]]))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a C library that counts")
def test_short_runs_leak_nothing():
    marks = []
    for _ in range(4):
        for seed in range(250):
            short_runs(seed)
        marks.append((allocated_bytes(), sys.getallocatedblocks()))
    # A table of Python's may grow in one round. A leak shows in each: the smallest, one block for
    # each run, would add 250 blocks of 16 bytes or more.
    size, blocks = np.diff(marks, axis=0).min(axis=0)
    assert size < 250 * 16
    assert blocks < 250
