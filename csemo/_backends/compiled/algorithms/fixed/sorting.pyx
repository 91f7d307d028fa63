cimport cython
from libc.string cimport memcpy, memmove, memset

from ...portable cimport lowest_bit
from .pool cimport precedes


cdef enum:
    FEW = 48  # rows, which a radix sort does not pay for
    DIGIT_BITS = 8
    DIGITS = 1 << DIGIT_BITS


@cython.final
cdef class Sorter:
    def __cinit__(self, Pool pool not None):
        self.pool = pool
        self.codes = <uint64_t*>pool.allocate(2 * pool.capacity, sizeof(uint64_t))
        self.spare = <int32_t*>pool.allocate(pool.capacity, sizeof(int32_t))

    cdef void sort(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil:
        if count <= FEW:
            self.merge_sort(j, rows, count)
        else:
            self.sort_by_codes(j, rows, count)

    cdef void sort_by_codes(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil:
        """A radix sort by the leading bits of two keys. Merging finishes what those leave tied."""
        cdef uint64_t* codes = self.codes
        cdef uint64_t* other_codes = codes + count
        cdef int32_t* source = rows
        cdef int32_t* target = self.spare
        cdef const double* keys = self.pool.values.keys + j
        cdef Py_ssize_t i, start = 0, m = self.pool.m
        cdef uint64_t first, low, varying = 0, highest = 0
        cdef uint64_t second = j + 1 < m and not self.pool.values.n_wide
        for i in range(count):
            low = (in_order(keys[rows[i] * m + second]) >> 32) * second
            codes[i], highest = low, max(highest, low)
        for i in range(count):  # the second key must not overrule the rest of the first
            first = in_order(keys[rows[i] * m])
            codes[i] = first >> 32 << 32 | (highest if first << 32 else codes[i])
            varying |= codes[i] ^ codes[0]

        cdef int32_t[DIGITS] places
        cdef int32_t at, total
        cdef int shift
        while varying:
            shift = lowest_bit(varying)
            varying &= ~(<uint64_t>(DIGITS - 1) << shift)
            memset(places, 0, sizeof(places))
            for i in range(count):
                places[codes[i] >> shift & (DIGITS - 1)] += 1
            total = 0
            for i in range(DIGITS):
                places[i], total = total, total + places[i]
            for i in range(count):
                at = places[codes[i] >> shift & (DIGITS - 1)]
                places[codes[i] >> shift & (DIGITS - 1)] = at + 1
                other_codes[at], target[at] = codes[i], source[i]
            codes, other_codes, source, target = other_codes, codes, target, source
        memmove(rows, source, count * sizeof(int32_t))
        for i in range(1, count + 1):
            if i == count or codes[i] != codes[start]:
                if i - start > 1:
                    self.merge_sort(j, rows + start, i - start)
                start = i

    cdef void merge_sort(self, Py_ssize_t j, int32_t* rows, Py_ssize_t count) noexcept nogil:
        cdef int32_t* source = rows
        cdef int32_t* target = self.spare
        cdef Py_ssize_t at, left, right, run = 1
        while run < count:
            at = 0
            while at < count:
                left = min(run, count - at)
                right = min(run, count - at - left)
                merge(self.pool, j, source + at, left, source + at + left, right, target + at)
                at += left + right
            source, target, run = target, source, 2 * run
        memmove(rows, source, count * sizeof(int32_t))


cdef inline uint64_t in_order(double key) noexcept nogil:
    """Bits that ascend as the keys do. Those at the end that were 0 stay so."""
    cdef uint64_t bits, sign = <uint64_t>1 << 63
    memcpy(&bits, &key, 8)
    return sign - (bits ^ sign) if bits & sign else sign + bits


cdef void merge(
    Pool pool, Py_ssize_t j, const int32_t* a, Py_ssize_t n_a, const int32_t* b, Py_ssize_t n_b,
    int32_t* out
) noexcept nogil:
    cdef const int32_t* a_end = a + n_a
    cdef const int32_t* b_end = b + n_b
    cdef Py_ssize_t takes_b
    while a < a_end and b < b_end:
        takes_b = precedes(pool, j, b[0], a[0])
        out[0] = a[0] + <int32_t>takes_b * (b[0] - a[0])
        a, b, out = a + 1 - takes_b, b + takes_b, out + 1
    while a < a_end:
        out[0], a, out = a[0], a + 1, out + 1
    while b < b_end:
        out[0], b, out = b[0], b + 1, out + 1
