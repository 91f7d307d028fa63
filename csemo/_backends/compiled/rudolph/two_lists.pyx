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
        cdef Lists* s = &self.lists
        s.a, s.n, self.owners = a, n, []
        s.places = <Place*>owned(self.owners, count, sizeof(Place))
        s.covered_bits = <uint8_t*>owned(self.owners, count // 8 + 1, 1)
        s.order = <int32_t*>owned(self.owners, count, sizeof(int32_t))
        s.records = <Record*>owned(self.owners, count, sizeof(Record))
        s.with_nonzero = <int32_t*>owned(self.owners, n, sizeof(int32_t))
        if n != 2:
            s.rows = <int64_t*>owned(self.owners, count - 2, 8 * row_length(n))
        if traced:
            s.found_at = <int64_t*>owned(self.owners, count, sizeof(int64_t))
        bitset.allocate(&s.occupied, count)
        self.reset()

    def __dealloc__(self):
        free(self.lists.occupied.levels[0])

    cdef void reset(self) noexcept nogil:
        cdef Lists* s = &self.lists
        cdef int32_t column, end = <int32_t>(2 * s.a + 2)
        s.tally = Tally(0, 0, INT64_MAX, 0, 0)
        s.leftmost, s.rightmost, s.n_off, s.most_nonzero = end, 0, 0, 0
        for column in range(1, end):
            s.places[column] = Place(HOPELESS, NO_MEMBER, 0, 0, column - 1)
            s.order[column - 1] = column
            if s.n != 2:
                s.records[column - 1].others = (column - 1) * row_length(s.n)
        s.places[0] = s.places[end] = Place(ABYSS, ON_FRONT, 0, end, 0)
        memset(s.covered_bits, 0, end // 8 + 1)
        memset(s.with_nonzero, 0, s.n * sizeof(int32_t))
        bitset.clear(&s.occupied)
        bitset.insert(&s.occupied, 0)

    cdef void write(self, int64_t column, int64_t* x, int64_t* f) noexcept nogil:
        """The member of a column, to an x that is all zeros."""
        cdef const Lists* s = &self.lists
        cdef const Place* place = &s.places[column]
        x[0] = column - s.a - 1
        if place.record != ON_FRONT:
            if s.n == 2:
                x[1] = s.records[place.record].others
            else:
                memcpy(x, s.rows + s.records[place.record].others, 8 * s.n)
            x[0] = s.records[place.record].first
        f[0], f[1] = 2 * s.a + 1 - column + place.depth, column - 1 + place.depth

    def members(self, bint as_listed):
        """In the order of the two lists, or else by ascending first value."""
        cdef const Lists* s = &self.lists
        cdef int64_t size = s.tally.size, covered = s.tally.covered
        points, values = np.zeros((size, s.n), np.int64), np.empty((size, 2), np.int64)
        times = np.empty(size if s.found_at else 0, np.int64)
        cdef int64_t[:, ::1] X = points, F = values
        cdef int64_t[::1] found_at = times
        cdef int64_t i, column = 2 * s.a + 2
        with nogil:
            for i in range(size):
                if not as_listed:
                    column = s.places[column].left
                else:
                    column = s.order[i] if i < covered else s.records[i - covered].column
                self.write(column, &X[i, 0], &F[i, 0])
                if s.found_at:
                    found_at[i] = s.found_at[column]
        return Members(points, values, times if s.found_at else None, not as_listed)
