cimport cython
from libc.stdint cimport int64_t, uint64_t


@cython.final
cdef class Visited:
    cdef Py_ssize_t n
    cdef const int64_t[::1] lower, upper
    cdef uint64_t volume  # the number of points in the box, or 0 if that is 2**64 or more
    cdef uint64_t count, cursor
    cdef uint64_t* slots  # open addressing; 0 marks a free one
    cdef int bits

    cdef uint64_t key(self, const int64_t* x) noexcept nogil
    # True if the key is new.
    cdef bint add(self, uint64_t key) except -1 nogil
    # The first point that is left, in a box that has a volume.
    cdef void first_left(self, int64_t* x) noexcept nogil
    cdef uint64_t* slot_for(self, uint64_t key) noexcept nogil
    cdef int grow(self) except -1 nogil
