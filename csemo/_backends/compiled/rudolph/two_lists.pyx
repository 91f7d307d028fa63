import numpy as np

from csemo._backends.contract import Members

cimport cython
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .base cimport owned
from .columns cimport ABYSS, HOPELESS


@cython.final
cdef class TwoLists:
    def __cinit__(self, int64_t a, int64_t n, bint traced):
        cdef int64_t count = 2 * a + 3
        self.a, self.n, self.owners = a, n, []
        self.places = <Place*>owned(self.owners, count, sizeof(Place))
        self.covered_bits = <uint8_t*>owned(self.owners, count // 8 + 1, 1)
        self.order = <int32_t*>owned(self.owners, count, sizeof(int32_t))
        self.records = <char*>owned(self.owners, count - 2, record_size(n))
        self.with_nonzero = <int32_t*>owned(self.owners, n, sizeof(int32_t))
        if traced:
            self.found_at = <int64_t*>owned(self.owners, count, sizeof(int64_t))
        bitset.allocate(&self.occupied, count)
        self.reset()

    def __dealloc__(self):
        free(self.occupied.levels[0])

    cdef void reset(self) noexcept nogil:
        cdef int32_t column, end = <int32_t>(2 * self.a + 2)
        self.tally = Tally(0, 0, INT64_MAX, 0, 0)
        self.leftmost, self.rightmost, self.n_off, self.most_nonzero = end, 0, 0, 0
        for column in range(1, end):
            self.places[column] = Place(HOPELESS, NO_MEMBER, 0, 0, column - 1)
            self.order[column - 1] = column
        self.places[0] = self.places[end] = Place(ABYSS, ON_FRONT, 0, end, 0)
        memset(self.covered_bits, 0, end // 8 + 1)
        memset(self.with_nonzero, 0, self.n * sizeof(int32_t))
        bitset.clear(&self.occupied)
        bitset.insert(&self.occupied, 0)

    cdef void write(self, int64_t column, int64_t* x, int64_t* f) noexcept nogil:
        """The member of a column, to an x that is all zeros."""
        cdef const Place* place = &self.places[column]
        if place.record == ON_FRONT:
            x[0] = column - self.a - 1
        else:
            memcpy(x, point_of(record_at(self, self.n, place.record)), 8 * self.n)
        f[0], f[1] = 2 * self.a + 1 - column + place.depth, column - 1 + place.depth

    def members(self, bint as_listed):
        """In the order of the two lists, or else by ascending first value."""
        cdef int64_t size = self.tally.size, covered = self.tally.covered
        points, values = np.zeros((size, self.n), np.int64), np.empty((size, 2), np.int64)
        times = np.empty(size if self.found_at else 0, np.int64)
        cdef int64_t[:, ::1] X = points, F = values
        cdef int64_t[::1] found_at = times
        cdef int64_t i, column = 2 * self.a + 2
        with nogil:
            for i in range(size):
                if not as_listed:
                    column = self.places[column].left
                elif i < covered:
                    column = self.order[i]
                else:
                    column = record_at(self, self.n, i - covered).column
                self.write(column, &X[i, 0], &F[i, 0])
                if self.found_at:
                    found_at[i] = self.found_at[column]
        return Members(points, values, times if self.found_at else None, not as_listed)
