cimport cython
from libc.stdint cimport int64_t, uint64_t


@cython.final
cdef class Visited:
    cdef Py_ssize_t n
    cdef const int64_t[::1] lower, upper
    cdef uint64_t volume  # the number of points in the box, or 0 if that is 2**64 or more
    cdef uint64_t count, cursor
    # Open addressing, in groups of 8 slots. A search reads the tags, and seldom a key.
    cdef uint64_t* tags  # a byte for each slot: 0 if it is free, else 128 and 7 bits of a hash
    cdef uint64_t* keys
    cdef int bits  # of the number of groups

    cdef uint64_t key(self, const int64_t* x) noexcept nogil
    # True if the key is new.
    cdef bint add(self, uint64_t key) except -1 nogil
    # The first point that is left, in a box that has a volume.
    cdef void first_left(self, int64_t* x) noexcept nogil
    # The slot for a key that is new, or -1.
    cdef inline int64_t vacancy_for(self, uint64_t key) noexcept nogil
    cdef inline void put(self, int64_t slot, uint64_t key) noexcept nogil
    cdef int allocate(self, int bits) except -1 nogil
    cdef int grow(self) except -1 nogil
