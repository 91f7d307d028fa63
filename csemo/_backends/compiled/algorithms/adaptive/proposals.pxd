cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from .selection cimport Choice


cdef enum:
    PROPOSALS = 256


# A ring: how each of the latest points was made, to learn from once it has values.
@cython.final
cdef class Proposals:
    cdef Py_ssize_t n
    cdef int64_t count
    cdef uint64_t[::1] keys
    cdef uint8_t[::1] moves, is_sum, is_aimed
    cdef int64_t[:, ::1] parents
    cdef double[::1] scores
    cdef double[:, ::1] origins, factors

    cdef int expect(self, Py_ssize_t m) except -1
    cdef void issue(self, uint64_t key, int move, const Choice* parent) noexcept nogil
    # Its place, or -1.
    cdef Py_ssize_t find(self, uint64_t key) noexcept nogil
    # By how much these values beat those of a proposal's parent, under its aim.
    cdef double gain(self, Py_ssize_t at, const double* keys) noexcept nogil
