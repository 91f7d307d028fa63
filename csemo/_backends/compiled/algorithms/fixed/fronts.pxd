"""Non-dominated sorting of a pool's rows: of all at once, or kept up to date one by one."""

cimport cython
from libc.stdint cimport int32_t

from .pool cimport Pool


@cython.final
cdef class Fronts:
    cdef Pool pool
    cdef Py_ssize_t count
    cdef int32_t* rows      # front by front, each in lexicographic order
    cdef int32_t* starts    # of each front in `rows`, and the end of the last
    # Only `sort` writes these.
    cdef int32_t* ordered   # all rows in lexicographic order
    cdef Py_ssize_t n_rows
    cdef int32_t* front_of  # by row; that of infeasible individuals comes after all others
    cdef int32_t* scratch[4]

    # Take in the pool's fresh rows. The others are still in order from the last time.
    cdef void sort(self) noexcept nogil
    cdef void update_order(self) noexcept nogil
    # The front that a new row would join, which may be one more.
    cdef Py_ssize_t place_of(self, int32_t row) noexcept nogil
    # True if the last front is now another, not counting this row's arrival in it.
    cdef bint insert(self, int32_t row, Py_ssize_t front) noexcept nogil
    cdef void remove_from_last(self, int32_t row) noexcept nogil


# By objective j, and then by the later ones. It needs as much scratch as there are rows.
cdef void sort_rows(
    Pool pool, Py_ssize_t j, int32_t* rows, Py_ssize_t count, int32_t* scratch
) noexcept nogil


cdef inline int32_t* front_rows(Fronts fronts, Py_ssize_t k) noexcept nogil:
    return fronts.rows + fronts.starts[k]


cdef inline Py_ssize_t front_size(Fronts fronts, Py_ssize_t k) noexcept nogil:
    return fronts.starts[k + 1] - fronts.starts[k]
