cimport cython
from libc.stdint cimport int32_t, int64_t

from .values cimport Index, ValueTable


# A member keeps its row for life, so the index never hears of moves between slots.
@cython.final
cdef class Population:
    cdef Py_ssize_t n, size, capacity
    cdef ValueTable values
    cdef Index index
    cdef int64_t* points    # by row, n each
    cdef int64_t* found_at  # by row
    cdef int32_t* slot_of
    cdef int32_t* row_at    # a permutation: the members first, then the free rows
    cdef int32_t* evicted
    cdef int32_t newest     # the row that the last point to get in now has
    cdef int64_t stamps     # how many rows `add_many` has stamped, in place of a time

    # The free row to write a point's values to, before `enter`.
    cdef int32_t vacancy(self) except -1 nogil
    # Lines 6 to 8 of Algorithm 1, for the values in the vacancy.
    cdef int enter(self, const int64_t* x, int64_t now) except -1 nogil
    # The same, with a look at the member in this slot first, which often settles it.
    cdef int enter_near(self, const int64_t* x, int64_t now, Py_ssize_t slot) except -1 nogil

    cdef inline int settle(self, const int64_t* x, int64_t now, int32_t member) except -1 nogil
    cdef int grow(self) except -1 nogil
    cdef int add_rows(self, F, const int64_t[:, ::1] X, int32_t[::1] rows) except -1
    cdef inline void stamp(self, int32_t[::1] rows, Py_ssize_t i) noexcept nogil
    cdef bint can_sift(self, F) except -1
    cdef int adopt(self, const int64_t* x) except -1 nogil
    cdef inline void swap(self, Py_ssize_t slot, Py_ssize_t other) noexcept nogil


cdef enum:  # what `enter` returns
    REJECTED = 0
    REPLACED = 1  # the member with the same values
    ENTERED = 2
