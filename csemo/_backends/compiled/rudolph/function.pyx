"""Rudolph's benchmark on given points."""

import numpy as np

from libc.stdint cimport INT64_MAX, int64_t

from ..portable cimport magnitude


cdef inline bint values_fit(int64_t a, const int64_t* x, Py_ssize_t n, int64_t* f) noexcept nogil:
    """Write both values to f, unless one is beyond int64."""
    cdef int64_t room = INT64_MAX - a, rest
    cdef Py_ssize_t i
    for i in range(n):
        if not -room <= x[i] <= room:
            return False
        room -= magnitude(x[i])
    rest = INT64_MAX - a - room - magnitude(x[0])
    f[0], f[1] = magnitude(x[0] - a) + rest, magnitude(x[0] + a) + rest
    return True


def rudolph_values(a, tuple x):
    """Exact at any size, as Python's integers are."""
    rest = 0
    for v in x[1:]:
        rest += abs(v)
    return abs(x[0] - a) + rest, abs(x[0] + a) + rest


def rudolph_table(int64_t a, const int64_t[:, ::1] X):
    result = np.empty((X.shape[0], 2), np.int64)
    cdef int64_t[:, ::1] F = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(X.shape[0]):
            if not values_fit(a, &X[i, 0], X.shape[1], &F[i, 0]):
                raise OverflowError("a value is beyond int64")
    return result
