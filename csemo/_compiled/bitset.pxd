"""A set of small naturals as a tree of 64-bit words: each bit says if a word below is in use."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from .memory cimport resized
from .portable cimport highest_bit, lowest_bit


cdef struct Bitset:
    uint64_t* levels[6]  # levels[0] is the finest, and owns the memory of all
    int height
    size_t words


cdef inline int allocate(Bitset* s, int64_t universe) except -1:
    cdef size_t[6] offsets
    cdef int level
    s.height = s.words = 0
    while s.height == 0 or universe > 1:
        universe = (universe + 63) // 64
        offsets[s.height] = s.words
        s.words += universe
        s.height += 1
    s.levels[0] = <uint64_t*>resized(NULL, s.words, sizeof(uint64_t))
    for level in range(1, s.height):
        s.levels[level] = s.levels[0] + offsets[level]
    return 0


cdef inline void clear(Bitset* s) noexcept nogil:
    memset(s.levels[0], 0, s.words * sizeof(uint64_t))


cdef inline bint contains(const Bitset* s, int64_t k) noexcept nogil:
    return s.levels[0][k >> 6] >> (k & 63) & 1


cdef inline void insert(Bitset* s, int64_t k) noexcept nogil:
    cdef int level
    for level in range(s.height):
        s.levels[level][k >> 6] |= <uint64_t>1 << (k & 63)
        k >>= 6


cdef inline void remove(Bitset* s, int64_t k) noexcept nogil:
    cdef int level
    for level in range(s.height):
        s.levels[level][k >> 6] &= ~(<uint64_t>1 << (k & 63))
        k >>= 6
        if s.levels[level][k]:
            return


cdef inline int64_t above(const Bitset* s, int64_t k) noexcept nogil:
    """The least element greater than k. There must be one."""
    cdef int level = 0
    cdef uint64_t bits = s.levels[0][k >> 6] & ~<uint64_t>1 << (k & 63)
    while not bits:
        level, k = level + 1, k >> 6
        bits = s.levels[level][k >> 6] & ~<uint64_t>1 << (k & 63)
    k = k & ~63 | lowest_bit(bits)
    while level:
        level -= 1
        k = k << 6 | lowest_bit(s.levels[level][k])
    return k


cdef inline int64_t below(const Bitset* s, int64_t k) noexcept nogil:
    """The greatest element less than k. There must be one."""
    cdef int level = 0
    cdef uint64_t bits = s.levels[0][k >> 6] & (<uint64_t>1 << (k & 63)) - 1
    while not bits:
        level, k = level + 1, k >> 6
        bits = s.levels[level][k >> 6] & (<uint64_t>1 << (k & 63)) - 1
    k = k & ~63 | highest_bit(bits)
    while level:
        level -= 1
        k = k << 6 | highest_bit(s.levels[level][k])
    return k
