import numpy as np

from csemo._contract import Members

cimport cython
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport free
from libc.string cimport memcpy

from . cimport bitset
from .memory cimport resized, sort_slots
from .portable cimport magnitude


@cython.final
cdef class Columns:
    def __cinit__(self, int64_t a, int64_t n, bint traced):
        cdef int64_t columns = 2 * a + 3
        self.a, self.n = a, n
        self.rows = <int64_t*>resized(NULL, columns - 2, (n + 1) * sizeof(int64_t))
        self.slots = <int32_t*>resized(NULL, columns, sizeof(int32_t))
        self.holes = <int32_t*>resized(NULL, columns, sizeof(int32_t))
        self.bars = <int64_t*>resized(NULL, columns, sizeof(int64_t))
        if traced:
            self.found_at = <int64_t*>resized(NULL, columns, sizeof(int64_t))
        bitset.allocate(&self.occupied, columns)
        self.reset()

    def __dealloc__(self):
        free(self.rows)
        free(self.slots)
        free(self.holes)
        free(self.bars)
        free(self.found_at)
        free(self.occupied.levels[0])

    cdef void reset(self) noexcept nogil:
        cdef int64_t column, end = 2 * self.a + 2
        self.size = self.covered = self.n_holes = 0
        self.least_norm = INT64_MAX
        for column in range(1, end):
            self.bars[column] = INT64_MAX
        bitset.clear(&self.occupied)
        bitset.insert(&self.occupied, 0)
        bitset.insert(&self.occupied, end)

    cdef inline int64_t depth(self, int64_t column) noexcept nogil:
        """The depth of this column's member."""
        return max(0, self.bars[column] - magnitude(column - self.a - 1))

    cdef inline void evict(self, int64_t column) noexcept nogil:
        bitset.remove(&self.occupied, column)
        self.holes[self.n_holes] = self.slots[column]
        self.n_holes += 1

    cdef int64_t* make_room(self, int64_t first, int64_t norm, int64_t now) noexcept nogil:
        cdef int64_t k = clamp(first, self.a), column = k + self.a + 1, end = 2 * self.a + 2
        cdef int64_t depth = norm - magnitude(k), shadow = INT64_MAX, left, right
        cdef bint taken = bitset.contains(&self.occupied, column)
        if norm > self.bars[column]:
            return NULL
        if taken and norm == self.bars[column]:
            return self.rows + self.slots[column] * (self.n + 1)

        # Members do not dominate each other, so only the two nearest can dominate the point.
        left, right = bitset.below(&self.occupied, column), bitset.above(&self.occupied, column)
        if taken:
            self.holes[0], self.n_holes = self.slots[column], 1
        else:
            if left > 0:
                shadow = self.depth(left) + column - left
            if right < end:
                shadow = min(shadow, self.depth(right) + right - column)
            if depth >= shadow:
                self.bars[column] = shadow - 1 + magnitude(k)
                return NULL
            bitset.insert(&self.occupied, column)
        while left > 0 and self.depth(left) - depth >= column - left:
            self.evict(left)
            left = bitset.below(&self.occupied, left)
        while right < end and self.depth(right) - depth >= right - column:
            self.evict(right)
            right = bitset.above(&self.occupied, right)

        if self.n_holes:
            sort_slots(self.holes, self.n_holes)
            self.slots[column] = self.holes[0]
        else:
            self.slots[column] = <int32_t>self.size
            self.size += 1
        # A tie replaces the member, but at depth 0 it is the same point, and not worth a look.
        self.bars[column] = norm - (depth == 0)
        self.covered += depth == 0
        self.least_norm = min(self.least_norm, norm)  # the paper shows that it never grows
        if self.found_at:
            self.found_at[column] = now
        return self.rows + self.slots[column] * (self.n + 1)

    cdef void close_holes(self) noexcept nogil:
        """The newcomer took the lowest hole. The last members fill the others, top down."""
        cdef int64_t stride = self.n + 1
        cdef int32_t hole
        while self.n_holes > 1:
            self.n_holes -= 1
            self.size -= 1
            hole = self.holes[self.n_holes]
            if hole != self.size:
                memcpy(self.rows + hole * stride, self.rows + self.size * stride, 8 * stride)
                self.slots[clamp(self.rows[hole * stride], self.a) + self.a + 1] = hole
        self.n_holes = 0

    def members(self, bint by_slot):
        """In slot order, or else by ascending first value."""
        points, values = np.empty((self.size, self.n), np.int64), np.empty((self.size, 2), np.int64)
        times = np.empty(self.size if self.found_at else 0, np.int64)
        cdef int64_t[:, ::1] X = points, F = values
        cdef int64_t[::1] found_at = times
        cdef int64_t column = 2 * self.a + 2, rank, i, slot
        with nogil:
            for rank in range(self.size):
                column = bitset.below(&self.occupied, column)
                slot = self.slots[column]
                i = slot if by_slot else rank
                memcpy(&X[i, 0], self.rows + slot * (self.n + 1), 8 * self.n)
                F[i, 0] = 2 * self.a + 1 - column + self.depth(column)
                F[i, 1] = column - 1 + self.depth(column)
                if self.found_at:
                    found_at[i] = self.found_at[column]
        return Members(points, values, times if self.found_at else None)
