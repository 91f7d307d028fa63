"""NSGA-III's reference lines, and a search for the nearest that looks at few of them."""

cimport cython
from libc.stdint cimport int32_t, int64_t


@cython.final
cdef class Lines:
    cdef list points
    cdef Py_ssize_t m, count, divisions
    cdef const int64_t[:, ::1] coordinates
    cdef const int64_t[:, ::1] ways  # [k, s]: how many ways there are to share s among k + 1
    cdef double[::1] centre          # where the ray of a value meets the plane of the points
    cdef int32_t[::1] near
    cdef double[::1] distances
    cdef Py_ssize_t n_near

    # Leave in `near`, in ascending order, the lines that rounding allows to be the nearest to u.
    # That has no negative coordinate, and is not 0.
    cdef void find_near(self, const double* u) noexcept nogil
    cdef void visit(self, Py_ssize_t j, int64_t rest, int64_t number, double slack) noexcept nogil
    cdef double distance_to_point(self, const double* u, Py_ssize_t r) noexcept nogil
