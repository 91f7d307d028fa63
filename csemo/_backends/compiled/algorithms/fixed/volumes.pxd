"""The hypervolume that each row of a front adds to it. Estimates last until a neighbour changes."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from .contest cimport Judge
from .pool cimport Pool


@cython.final
cdef class Volumes(Judge):
    cdef Pool pool
    cdef const int32_t* front
    cdef Py_ssize_t size
    cdef bint is_wild
    cdef double* volume       # these four by row; NaN for a volume that doubles cannot hold
    cdef double* reach        # m each: the far corner of a box around what only it dominates
    cdef double* keys         # m each: as they were when it was measured
    cdef int64_t* seen_at     # the last front that it was in, by number
    cdef int32_t* measured    # the rows of the last front
    cdef Py_ssize_t n_measured
    cdef int64_t fronts_seen
    cdef double* corners      # m each
    cdef int32_t* lists       # one for each objective

    # Write the rows that add least to `least`, and return how many they are.
    cdef Py_ssize_t find_least(
        self, const int32_t* front, Py_ssize_t size, int32_t* least
    ) except -1 nogil
    cdef void forget_near(self, const double* keys) noexcept nogil
    cdef void update(self) noexcept nogil
    cdef double estimate(self, int32_t row) noexcept nogil
    cdef double undominated(
        self, const double* f, const int32_t* corners, Py_ssize_t count, Py_ssize_t axis
    ) noexcept nogil
    cdef Py_ssize_t keep_exactly_least(self, int32_t* rows, Py_ssize_t count) except -1 with gil
