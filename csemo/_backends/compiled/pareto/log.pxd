cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from .values cimport ValueTable


@cython.final
cdef class Log:
    cdef Py_ssize_t n, size, capacity
    cdef int64_t room        # how many more numbers it takes
    cdef int64_t* points
    cdef uint8_t* has_values
    cdef int32_t* g_counts
    cdef double* times       # two for each point
    cdef double started      # the evaluation that is added next
    cdef ValueTable values   # a row for each point that has some
    cdef Py_ssize_t n_values, values_capacity
    cdef double* g           # all constraint values, end to end
    cdef Py_ssize_t g_size, g_capacity

    # Call this first, for a point that has values.
    cdef int add_values(self, ValueTable table, int32_t row) except -1 nogil
    cdef int add(self, const int64_t* x, bint valued, const double* g, Py_ssize_t k) except -1 nogil
