"""A hash table of one word for each point. It takes 11 to 22 bytes each, and 32 while it grows."""

import numpy as np

cimport cython
from libc.stdlib cimport free
from libc.string cimport memset

from ...memory cimport resized
from .steps cimport distance

cdef uint64_t GOLDEN = 0x9e3779b97f4a7c15ULL


cdef inline uint64_t mixed(uint64_t word) noexcept nogil:
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9ULL
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebULL
    return word ^ (word >> 31)


@cython.final
cdef class Visited:
    def __cinit__(self, lower, upper):
        self.n = len(lower)
        self.lower, self.upper = np.array(lower, np.int64), np.array(upper, np.int64)
        volume = 1
        for low, high in zip(lower, upper):
            volume = min(volume * (high - low + 1), 2**64)
        self.volume = volume % 2**64
        self.bits = 5
        self.grow()

    def __dealloc__(self):
        free(self.slots)

    cdef uint64_t key(self, const int64_t* x) noexcept nogil:
        cdef uint64_t key = 0
        cdef Py_ssize_t j
        if self.volume:
            for j in range(self.n):
                key *= distance(self.lower[j], self.upper[j]) + 1
                key += distance(self.lower[j], x[j])
            return key + 1
        for j in range(self.n):
            key += mixed(<uint64_t>x[j] + <uint64_t>(j + 1) * GOLDEN)
        return key or 1

    cdef uint64_t* slot_for(self, uint64_t key) noexcept nogil:
        cdef uint64_t at = (key ^ (key >> 31)) * GOLDEN >> (64 - self.bits)
        while self.slots[at] and self.slots[at] != key:
            at = (at + 1) & ((<uint64_t>1 << self.bits) - 1)
        return self.slots + at

    cdef int grow(self) except -1 nogil:
        cdef uint64_t* old = self.slots
        cdef size_t i, size = <size_t>1 << self.bits
        self.slots = <uint64_t*>resized(NULL, 2 * size, sizeof(uint64_t))
        memset(self.slots, 0, 2 * size * sizeof(uint64_t))
        self.bits += 1
        for i in range(size if old else 0):
            if old[i]:
                self.slot_for(old[i])[0] = old[i]
        free(old)
        return 0

    cdef bint add(self, uint64_t key) except -1 nogil:
        if self.count == <uint64_t>3 << (self.bits - 2):
            self.grow()
        cdef uint64_t* slot = self.slot_for(key)
        if slot[0]:
            return False
        slot[0] = key
        self.count += 1
        return True

    cdef void first_left(self, int64_t* x) noexcept nogil:
        cdef uint64_t number, size
        cdef Py_ssize_t j
        while self.slot_for(self.cursor + 1)[0]:
            self.cursor += 1
        number = self.cursor
        for j in range(self.n - 1, -1, -1):
            size = distance(self.lower[j], self.upper[j]) + 1
            x[j] = <int64_t>(<uint64_t>self.lower[j] + number % size)
            number //= size

    def state(self):
        return sorted([self.slots[i] for i in range(<size_t>1 << self.bits) if self.slots[i]])

    def restore(self, keys):
        memset(self.slots, 0, sizeof(uint64_t) << self.bits)
        self.count = self.cursor = 0
        for key in keys:
            self.add(key)
