"""Exponential numbers, by Marsaglia and Tsang's ziggurat of 256 layers."""

from libc.math cimport exp, log
from libc.stdint cimport int64_t, uint64_t

from ..portable cimport rarely
from .rng cimport Sfc64, word


cdef struct Ziggurat:
    double edges[257]  # from the bottom up; the lowest layer holds the tail too
    double heights[257]


cdef inline void build(Ziggurat* z) noexcept nogil:
    cdef double base = 7.69711747013105, area = (base + 1) * exp(-base)
    cdef int i
    z.edges[0], z.edges[1], z.edges[256], z.heights[256] = base + 1, base, 0, 1
    for i in range(1, 256):
        z.heights[i] = exp(-z.edges[i])
        if i < 255:
            z.edges[i + 1] = -log(area / z.edges[i] + z.heights[i])


cdef inline double _unit(uint64_t w) noexcept nogil:
    return <int64_t>(w >> 11) * (1.0 / 9007199254740992.0)


cdef inline double exponential(const Ziggurat* z, uint64_t w, Sfc64* detail) noexcept nogil:
    cdef double passed = 0, low, x = _unit(w) * z.edges[w & 255]
    if not rarely(x >= z.edges[(w & 255) + 1]):
        return x
    while x >= z.edges[(w & 255) + 1]:
        if w & 255 == 0:  # the tail is the same law again
            passed += z.edges[1]
        else:
            low = z.heights[w & 255]
            if low + _unit(word(detail)) * (z.heights[(w & 255) + 1] - low) < exp(-x):
                break
        w = word(detail)
        x = _unit(w) * z.edges[w & 255]
    return passed + x
