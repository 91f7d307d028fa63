"""The population for skipping: the members on the front, and those off it. See `columns.pxd`.

A member on the front is known by its column, and is never evicted. Only the others have records.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memmove

from . cimport bitset
from ..portable cimport magnitude, rarely
from .base cimport Tally
from .columns cimport clamp

# The loop is compiled once for each.
cdef struct Form:
    bint is_two   # n = 2
    bint is_lean  # GSEMO with unit steps and n > 1

cdef enum:  # in place of the number of a record
    NO_MEMBER = -1
    ON_FRONT = -2

cdef struct Place:
    int64_t depth        # of its member. With none, no deeper point can enter here.
    int32_t record
    int32_t left, right  # the nearest occupied columns
    int32_t rank         # in `order`

cdef struct Record:
    int32_t column
    int32_t nonzero  # how many coordinates but the first are not 0; unused for n = 2
    int64_t first    # x[0]
    int64_t rest     # the L1 norm of the others; unused for n = 2
    int64_t others   # for n = 2, x[1] itself; otherwise where its row begins

cdef struct Change:
    int64_t position, value

# An offspring, known without being built.
cdef struct Offspring:
    int64_t source  # the column of its parent
    int64_t first, rest
    int64_t second         # for n = 2; otherwise it has the next three
    const int64_t* parent  # a row
    const Change* changes  # of other positions than the first
    Py_ssize_t n_changes

# Arrays by column go by k + a + 1. Columns 0 and 2a + 2 count as occupied.
cdef struct Lists:
    int64_t a, n
    Tally tally
    Place* places
    bitset.Bitset occupied  # in the lean form, only until the last start has entered
    uint8_t* covered_bits  # by column; small enough for the cache
    int32_t* order         # the covered columns as they came, and then the others
    int64_t leftmost, rightmost  # of the covered columns
    Record* records        # those beyond `n_off` hold the free rows
    int64_t n_off
    # A row has the n coordinates, and then the positions of the non-zero ones. Their count is in
    # place of x[0].
    int64_t* rows
    int32_t* with_nonzero  # how many records have each count
    int32_t most_nonzero
    int64_t* found_at      # by column; NULL unless the run is traced


@cython.final
cdef class TwoLists:
    cdef Lists lists
    cdef list owners

    cdef void reset(self) noexcept nogil
    cdef void write(self, int64_t column, int64_t* x, int64_t* f) noexcept nogil


cdef inline int64_t row_length(int64_t n) noexcept nogil:
    return n + n // 2


cdef inline int32_t* nonzero_of(const int64_t* row, int64_t n) noexcept nogil:
    return <int32_t*>(row + n)


cdef inline bint covers(const Lists* s, int64_t column) noexcept nogil:
    return s.covered_bits[column >> 3] >> (column & 7) & 1


cdef inline bint enter(
    Lists* s, Form form, const Offspring* y, int64_t k, int64_t depth, int64_t now
) noexcept nogil:
    """Lines 6 to 8 of Algorithm 1, for a depth that its place admits. False if the tickets stay."""
    cdef int64_t here = k + s.a + 1, left, right, shadow
    cdef Place* places = s.places
    cdef Place* place = &places[here]
    cdef bint is_two = form.is_two, is_tie = False
    if place.record == NO_MEMBER:
        # Members do not dominate each other, so only the two nearest can dominate the point.
        if form.is_lean:  # it lands beside its parent, on a side that no branch could predict
            left = y.source ^ (y.source ^ places[y.source].left) & -<int64_t>(here < y.source)
        else:
            left = bitset.below(&s.occupied, here)
        right = places[left].right
        shadow = min(places[left].depth + here - left, places[right].depth + right - here)
        if depth >= shadow:
            place.depth = shadow - 1
            return False
        if not form.is_lean:
            bitset.insert(&s.occupied, here)
        place.record, s.records[s.n_off].column = <int32_t>s.n_off, <int32_t>here
        s.n_off += 1
    elif rarely(place.record == ON_FRONT):
        return False
    else:
        left, right, is_tie = place.left, place.right, depth == place.depth
        if not is_two:
            s.with_nonzero[s.records[place.record].nonzero] -= 1
    cdef Record* record = &s.records[place.record]
    record.first = y.first
    if is_two:
        record.others = y.second
    else:
        _write_row(s, record, y)
    if is_tie:
        if not is_two:
            _lower_most_nonzero(s)
        return not is_two
    if depth == 0:
        _remove(s, is_two, place.record)
        _cover(s, here, now)
    while places[left].depth - depth >= here - left and left > 0:
        _evict(s, form, left)
        left = places[left].left
    while places[right].depth - depth >= right - here and right < 2 * s.a + 2:
        _evict(s, form, right)
        right = places[right].right
    places[left].right = places[right].left = <int32_t>here
    place.depth, place.left, place.right = depth, <int32_t>left, <int32_t>right
    if not is_two:
        _lower_most_nonzero(s)
    s.tally.least_norm = min(s.tally.least_norm, magnitude(k) + depth)
    if rarely(s.found_at != NULL):
        s.found_at[here] = now
    return True


cdef inline void _write_row(Lists* s, Record* record, const Offspring* y) noexcept nogil:
    cdef int64_t* x = <int64_t*>memmove(s.rows + record.others, y.parent, 8 * row_length(s.n))
    cdef bint zeros_differ = False
    cdef int64_t j
    for j in range(y.n_changes):
        zeros_differ |= (x[y.changes[j].position] == 0) != (y.changes[j].value == 0)
        x[y.changes[j].position] = y.changes[j].value
    if zeros_differ:
        list_nonzero(x, s.n)
    record.nonzero, record.rest = <int32_t>x[0], y.rest
    s.with_nonzero[record.nonzero] += 1
    s.most_nonzero = max(s.most_nonzero, record.nonzero)


cdef inline void _lower_most_nonzero(Lists* s) noexcept nogil:
    while s.most_nonzero and not s.with_nonzero[s.most_nonzero]:
        s.most_nonzero -= 1


cdef inline void list_nonzero(int64_t* row, int64_t n) noexcept nogil:
    cdef int32_t j, count = 0
    for j in range(1, n):
        nonzero_of(row, n)[count] = j
        count += row[j] != 0
    row[0] = count


cdef inline void _remove(Lists* s, bint is_two, int32_t number) noexcept nogil:
    """The last record takes its place."""
    cdef Record* record = &s.records[number]
    cdef int64_t row = record.others
    s.n_off -= 1
    if not is_two:
        s.with_nonzero[record.nonzero] -= 1
    # Field by field: the last is often just written, and a wider load would have to wait for that.
    cdef Record* last = &s.records[s.n_off]
    record.column, record.first = last.column, last.first
    s.places[last.column].record = number
    record.others = last.others
    if not is_two:
        record.nonzero, record.rest, last.others = last.nonzero, last.rest, row


cdef inline void _evict(Lists* s, Form form, int64_t column) noexcept nogil:
    _remove(s, form.is_two, s.places[column].record)
    s.places[column].record = NO_MEMBER
    s.places[column].depth -= 1
    if not form.is_lean:
        bitset.remove(&s.occupied, column)


cdef inline void _cover(Lists* s, int64_t column, int64_t now) noexcept nogil:
    """It changes places in `order` with the first column that is not covered."""
    cdef Place* place = &s.places[column]
    cdef int32_t other = s.order[s.tally.covered]
    s.order[place.rank], s.places[other].rank = other, place.rank
    s.order[s.tally.covered], place.record = <int32_t>column, ON_FRONT
    s.covered_bits[column >> 3] |= 1 << (column & 7)
    s.leftmost, s.rightmost = min(s.leftmost, column), max(s.rightmost, column)
    s.tally.covered += 1
    s.tally.first_hit = s.tally.first_hit or now
    if column == s.a + 1:
        s.tally.origin_hit = now
