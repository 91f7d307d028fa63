"""The population on the benchmark.

A point's column k is x[0] clamped to [-a, a], and its depth is its L1 distance to (k, 0, ..., 0).
Its values are (a - k + depth, a + k + depth), and its L1 norm is |k| + depth. So a column holds
one member at most, and z weakly dominates y exactly if depth(y) - depth(z) >= |k(y) - k(z)|.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from .bitset cimport Bitset


@cython.final
cdef class Columns:
    cdef int64_t a, n
    cdef int64_t size, covered, least_norm
    cdef int64_t* rows  # by slot: n coordinates, then their L1 norm
    # The arrays below go by k + a + 1. Both ends count as occupied, which ends every search.
    cdef Bitset occupied
    cdef int32_t* slots
    cdef int64_t* found_at  # NULL unless the run is traced
    # A point in this column with a norm above the bar cannot change the population. Dominated
    # points stay dominated, so a bar that is out of date is merely too high.
    cdef int64_t* bars
    cdef int32_t* holes  # the slots of evicted members
    cdef Py_ssize_t n_holes

    cdef void reset(self) noexcept nogil
    # If a point enters: evict whom it dominates, and return the row to write it to. If not: NULL.
    # All rows keep their content until `close_holes`, so that the parent can still be copied.
    cdef int64_t* make_room(self, int64_t first, int64_t norm, int64_t now) noexcept nogil
    cdef void close_holes(self) noexcept nogil

    cdef inline int64_t depth(self, int64_t column) noexcept nogil
    cdef inline void evict(self, int64_t column) noexcept nogil


cdef inline int64_t clamp(int64_t first, int64_t a) noexcept nogil:
    return max(-a, min(first, a))
