"""The population for skipping: the members on the front, and those off it. See `columns.pxd`.

A member on the front is known by its column, and is never evicted. Only the others have records.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memmove

from . cimport bitset
from ..portable cimport magnitude, rarely
from .base cimport Tally
from .columns cimport Count, Two, clamp


cdef enum:  # in place of the number of a record
    NO_MEMBER = -1
    ON_FRONT = -2

cdef struct Place:
    int64_t depth        # of its member. With none, no deeper point can enter here.
    int32_t record
    int32_t left, right  # the nearest occupied columns
    int32_t rank         # in `order`

# Followed by the n coordinates, and then by the positions of those that count as `nonzero`.
cdef struct Record:
    int64_t rest  # the L1 norm of all coordinates but the first
    int32_t column
    int32_t nonzero  # how many of those are not 0

cdef struct Change:
    int64_t position, value

# An offspring, known without being built.
cdef struct Offspring:
    const int64_t* parent
    const Change* changes  # of other positions than the first
    Py_ssize_t n_changes
    int64_t first, rest


# Arrays by column go by k + a + 1. Columns 0 and 2a + 2 count as occupied.
@cython.final
cdef class TwoLists:
    cdef int64_t a, n
    cdef Tally tally
    cdef Place* places
    cdef bitset.Bitset occupied
    cdef uint8_t* covered_bits  # by column; small enough for the cache
    cdef int32_t* order         # the covered columns as they came, and then the others
    cdef int64_t leftmost, rightmost  # of the covered columns
    cdef char* records
    cdef int64_t n_off
    cdef int32_t* with_nonzero  # how many records have each count
    cdef int32_t most_nonzero
    cdef int64_t* found_at      # by column; NULL unless the run is traced
    cdef list owners

    cdef void reset(self) noexcept nogil
    cdef void write(self, int64_t column, int64_t* x, int64_t* f) noexcept nogil


cdef inline int64_t record_size(int64_t n) noexcept nogil:
    return sizeof(Record) + 8 * (n + n // 2)


cdef inline Record* record_at(TwoLists self, int64_t n, int64_t number) noexcept nogil:
    return <Record*>(self.records + number * record_size(n))


cdef inline int64_t* point_of(const Record* record) noexcept nogil:
    return <int64_t*>(record + 1)


cdef inline int32_t* nonzero_of(const Record* record, int64_t n) noexcept nogil:
    return <int32_t*>(point_of(record) + n)


cdef inline bint covers(TwoLists self, int64_t column) noexcept nogil:
    return self.covered_bits[column >> 3] >> (column & 7) & 1


cdef inline bint enter(TwoLists self, Count count, const Offspring* y, int64_t now) noexcept nogil:
    """Lines 6 to 8 of Algorithm 1. True if the lists may have changed."""
    cdef int64_t n = 2 if Count is Two else count
    cdef int64_t k = clamp(y.first, self.a), depth = y.rest + magnitude(y.first - k)
    cdef int64_t here = k + self.a + 1, left, right, shadow
    cdef Place* places = self.places
    cdef Place* place = &places[here]
    if depth > place.depth or rarely(place.record == ON_FRONT):
        return False
    if place.record == NO_MEMBER:
        # Members do not dominate each other, so only the two nearest can dominate the point.
        left = bitset.below(&self.occupied, here)
        right = places[left].right
        shadow = min(places[left].depth + here - left, places[right].depth + right - here)
        if depth >= shadow:
            place.depth = shadow - 1
            return False
        bitset.insert(&self.occupied, here)
        place.record = <int32_t>self.n_off
        self.n_off += 1
        self.with_nonzero[0] += 1
        record_at(self, n, place.record)[0] = Record(0, <int32_t>here, 0)
    else:
        left, right = place.left, place.right
        if depth == place.depth:
            _write(self, n, place.record, here, y)
            _lower_most_nonzero(self)
            return n > 2 or here == 1 or here == 2 * self.a + 1
    if depth:
        _write(self, n, place.record, here, y)
    else:
        _remove(self, n, place.record)
        _cover(self, here, now)
    while (places[left].depth - depth >= here - left) & (left > 0):
        _evict(self, n, left)
        left = places[left].left
    while (places[right].depth - depth >= right - here) & (right < 2 * self.a + 2):
        _evict(self, n, right)
        right = places[right].right
    places[left].right = places[right].left = <int32_t>here
    place.depth, place.left, place.right = depth, <int32_t>left, <int32_t>right
    _lower_most_nonzero(self)
    self.tally.size = self.tally.covered + self.n_off
    self.tally.least_norm = min(self.tally.least_norm, magnitude(k) + depth)
    if self.found_at:
        self.found_at[here] = now
    return True


cdef inline void _write(
    TwoLists self, int64_t n, int64_t number, int64_t column, const Offspring* y
) noexcept nogil:
    cdef Record* record = record_at(self, n, number)
    cdef int64_t* x = <int64_t*>memmove(point_of(record), y.parent, 8 * n)
    cdef int32_t* positions = nonzero_of(record, n)
    cdef int32_t j, nonzero = 0
    x[0] = y.first
    for j in range(y.n_changes):
        x[y.changes[j].position] = y.changes[j].value
    for j in range(1, n):
        positions[nonzero] = j
        nonzero += x[j] != 0
    self.with_nonzero[record.nonzero] -= 1
    self.with_nonzero[nonzero] += 1
    self.most_nonzero = max(self.most_nonzero, nonzero)
    record[0] = Record(y.rest, <int32_t>column, nonzero)


cdef inline void _remove(TwoLists self, int64_t n, int32_t number) noexcept nogil:
    """The last record takes its place."""
    cdef Record* record = record_at(self, n, number)
    self.with_nonzero[record.nonzero] -= 1
    self.n_off -= 1
    memmove(record, record_at(self, n, self.n_off), record_size(n))
    self.places[record.column].record = number


cdef inline void _evict(TwoLists self, int64_t n, int64_t column) noexcept nogil:
    _remove(self, n, self.places[column].record)
    self.places[column].record = NO_MEMBER
    self.places[column].depth -= 1
    bitset.remove(&self.occupied, column)


cdef inline void _lower_most_nonzero(TwoLists self) noexcept nogil:
    while self.most_nonzero and not self.with_nonzero[self.most_nonzero]:
        self.most_nonzero -= 1


cdef inline void _cover(TwoLists self, int64_t column, int64_t now) noexcept nogil:
    """It changes places in `order` with the first column that is not covered."""
    cdef Place* place = &self.places[column]
    cdef int32_t other = self.order[self.tally.covered]
    self.order[place.rank], self.places[other].rank = other, place.rank
    self.order[self.tally.covered], place.record = <int32_t>column, ON_FRONT
    self.covered_bits[column >> 3] |= 1 << (column & 7)
    self.leftmost, self.rightmost = min(self.leftmost, column), max(self.rightmost, column)
    self.tally.covered += 1
    self.tally.first_hit = self.tally.first_hit or now
    if column == self.a + 1:
        self.tally.origin_hit = now
