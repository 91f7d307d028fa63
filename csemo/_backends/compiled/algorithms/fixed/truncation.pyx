"""An individual's copies are at distance 0, so values with most copies lose one first. Only among
those of the last such round do distances decide. A removal never makes a list of distances
lexicographically smaller. So an old list is a lower bound, and a heap can hold old ones.
"""

from csemo._backends.exact import geometry

cimport cython
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport free

from ...memory cimport reserve, sort_slots, take
from ...portable cimport high_product
from .contest cimport REMOVAL, lot, rounding_error, uninterrupted
from .pool cimport WHOLE


cdef enum:
    END = -1
    UNKNOWN = -2

# A row's neighbours are a linked list by distance, which is only made as far as it is read.
cdef struct Neighbour:
    int32_t following
    int32_t row
    int32_t left, right  # with two objectives, the places in the front that come next
    double distance


@cython.final
cdef class Truncation:
    def __cinit__(self, Pool pool):
        cdef Py_ssize_t rows = pool.capacity + 1
        self.pool, self.neighbours.record_size = pool, sizeof(Neighbour)
        self.level = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.removed_at = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.nearest = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.tied = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.place_of = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.heap = <Candidate*>pool.allocate(rows, sizeof(Candidate))

    def __dealloc__(self):
        free(self.neighbours.records)

    cdef int truncate(
        self, const int32_t* front, Py_ssize_t size, Py_ssize_t room, uint64_t word, int32_t* quota
    ) except -1 nogil:
        cdef Py_ssize_t i, left, middle, count = 0, cap = 1, high = room
        cdef int32_t row
        while cap < high:  # the least cap on copies that leaves enough
            middle, left = (cap + high) // 2, 0
            for i in range(size):
                left += min(middle, self.pool.copies[front[i]])
            cap, high = (middle + 1, high) if left < room else (cap, middle)
        self.front, self.size, left = front, size, 0
        self.neighbours.used = self.neighbours.touched = 0
        reserve(&self.neighbours, size)
        for i in range(size):
            row = front[i]
            self.level[row] = <int32_t>min(cap, self.pool.copies[row])
            self.removed_at[row], self.place_of[row] = INT32_MAX, <int32_t>i
            self.nearest[row] = take(&self.neighbours)
            node_at(self, self.nearest[row])[0] = Neighbour(UNKNOWN, row, i - 1, i + 1, 0)
            self.heap[count] = Candidate(row, 0)
            left, count = left + self.level[row], count + (self.level[row] == cap)
        if left > room:
            self.remove_nearest(count, left, room, word)
        for i in range(size):
            quota[front[i]] = self.level[front[i]] - (self.removed_at[front[i]] != INT32_MAX)
        return 0

    cdef int remove_nearest(
        self, Py_ssize_t count, Py_ssize_t left, Py_ssize_t room, uint64_t word
    ) except -1 nogil:
        cdef Py_ssize_t i, n_tied, picked
        cdef int32_t time
        cdef Candidate least
        for i in range(count // 2 - 1, -1, -1):
            self.sift_down(i, count)
        for time in range(<int32_t>(left - room)):
            self.refresh_top(count, time)
            least, n_tied = self.heap[0], 0
            while True:
                self.tied[n_tied], n_tied = self.place_of[self.heap[0].row], n_tied + 1
                count -= 1
                self.heap[0] = self.heap[count]
                self.sift_down(0, count)
                if not count or self.compare(self.heap[0], least) > 0:
                    break
                self.refresh_top(count, time)
                if self.compare(self.heap[0], least) > 0:
                    break
            sort_slots(self.tied, n_tied)
            picked = high_product(lot(word, REMOVAL, left - time), n_tied)
            self.removed_at[self.front[self.tied[picked]]] = time + 1
            for i in range(n_tied):
                if i != picked:
                    self.heap[count], count = Candidate(self.front[self.tied[i]], time), count + 1
                    self.sift_up(count - 1)
        return 0

    cdef int refresh_top(self, Py_ssize_t count, int32_t time) except -1 nogil:
        while self.heap[0].time != time:
            self.heap[0].time = time
            self.sift_down(0, count)
        return 0

    cdef int sift_down(self, Py_ssize_t at, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t child = 2 * at + 1
        while child < count:
            child += child + 1 < count and self.compare(self.heap[child + 1], self.heap[child]) < 0
            if self.compare(self.heap[child], self.heap[at]) >= 0:
                break
            self.heap[at], self.heap[child] = self.heap[child], self.heap[at]
            at, child = child, 2 * child + 1
        return 0

    cdef int sift_up(self, Py_ssize_t at) except -1 nogil:
        while at and self.compare(self.heap[at], self.heap[(at - 1) // 2]) < 0:
            self.heap[at], self.heap[(at - 1) // 2] = self.heap[(at - 1) // 2], self.heap[at]
            at = (at - 1) // 2
        return 0

    cdef int compare(self, Candidate a, Candidate b) except -2 nogil:
        """Their ascending lists of distances, in which a neighbour stands once for each copy."""
        cdef int32_t u = self.nearest[a.row], v = self.nearest[b.row], of_u = 0, of_v = 0, shared
        cdef int verdict
        while True:
            while not of_u and u != END:
                u = self.next_neighbour(a.row, u)
                of_u = copies_at(self, u, a.time)
            while not of_v and v != END:
                v = self.next_neighbour(b.row, v)
                of_v = copies_at(self, v, b.time)
            if u == END or v == END:
                return (u == END) - (v == END)
            verdict = compare_distances(self.pool, a.row, node_at(self, u), b.row, node_at(self, v))
            if verdict:
                return verdict
            shared = min(of_u, of_v)
            of_u, of_v = of_u - shared, of_v - shared

    cdef int32_t next_neighbour(self, int32_t row, int32_t node) except -2 nogil:
        if node_at(self, node).following != UNKNOWN:
            return node_at(self, node).following
        cdef Neighbour last = node_at(self, node)[0], best = last, other = last
        cdef Py_ssize_t i, start = 0, step = 1
        if self.pool.m == 2:  # along a front, distances grow in both directions
            start, step = last.left, last.right - last.left
        best.row = END
        i = start if start >= 0 else start + step
        while i < self.size:
            other.row = self.front[i]
            other.distance = squared_distance(self.pool, row, other.row)
            if self.pool.m == 2 or other.row != row and is_further(self.pool, row, &other, &last):
                if best.row == END or is_further(self.pool, row, &best, &other):
                    best = other
            if self.pool.m == 2 and i == last.right:
                break
            i += step
        cdef int32_t following = END
        if best.row != END:
            best.left -= self.place_of[best.row] == best.left
            best.right += self.place_of[best.row] == best.right
            reserve(&self.neighbours, 1)
            following = take(&self.neighbours)
            node_at(self, following)[0] = best
        node_at(self, node).following = following
        return following


cdef inline Neighbour* node_at(Truncation self, int32_t node) noexcept nogil:
    return <Neighbour*>self.neighbours.records + node


cdef inline int32_t copies_at(Truncation self, int32_t node, int32_t time) noexcept nogil:
    if node == END:
        return 0
    cdef int32_t row = node_at(self, node).row
    return self.level[row] - (self.removed_at[row] <= time)


cdef inline bint is_further(
    Pool pool, int32_t row, const Neighbour* a, const Neighbour* b
) except -1 nogil:
    """Rows at the same distance go by their numbers."""
    return (compare_distances(pool, row, a, row, b) or a.row - b.row) > 0


cdef inline int compare_distances(
    Pool pool, int32_t a, const Neighbour* u, int32_t b, const Neighbour* v
) except -2 nogil:
    cdef int grade = max(pool.grade[a], pool.grade[u.row], pool.grade[b], pool.grade[v.row])
    cdef double gap = u.distance - v.distance
    if grade == WHOLE and u.distance < 2.0**53:
        return (gap > 0) - (gap < 0)
    if abs(gap) > rounding_error(grade, pool.m).relative * (u.distance + v.distance):
        return (gap > 0) - (gap < 0)
    if a == b and u.row == v.row or a == v.row and b == u.row:
        return 0
    with gil:
        return uninterrupted(compare_exactly, (pool, a, u.row, b, v.row))


def compare_exactly(Pool pool, *rows):
    a, b, c, d = [pool.minimised(row) for row in rows]
    first, second = geometry.squared_distance(a, b), geometry.squared_distance(c, d)
    return (first > second) - (first < second)
