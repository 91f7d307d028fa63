"""Sorting rows by their values."""

cimport cython
from libc.stdint cimport int32_t, uint64_t

from .pool cimport Pool


@cython.final
cdef class Sorter:
    cdef Pool pool
    cdef uint64_t* codes  # twice the room for all rows
    cdef int32_t* spare

    # By objective j, and then by the later ones.
    cdef void sort(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil
    cdef void sort_by_codes(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil
    cdef void merge_sort(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil


cdef void merge(
    Pool pool, Py_ssize_t j, const int32_t* a, Py_ssize_t n_a, const int32_t* b, Py_ssize_t n_b,
    int32_t* out
) noexcept nogil
