"""The functions of `csemo.benchmarks`, in the form of a C objective.

`data` holds n, and then the parameters. A status other than 0 leaves the point to the twin in the
reference: its values may be too large for doubles, or it has the wrong length. Those that add up
coordinates are only used within bounds that keep the sum small.
"""

from .formula_changes import change_addresses

from libc.stdint cimport int64_t, uint64_t, uintptr_t

from .portable cimport magnitude
from .vectors cimport total

ctypedef const int64_t* Ints


cdef inline uint64_t distance(int64_t u, int64_t v) noexcept nogil:
    """Cut off at 2**40."""
    return min(<uint64_t>max(u, v) - <uint64_t>min(u, v), <uint64_t>1 << 40)


cdef inline int64_t count_leading_ones(Ints x, int64_t n) noexcept nogil:
    cdef int64_t count = 0
    while count < n and x[count]:
        count += 1
    return count


cdef int rudolph(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef uint64_t rest = 0
    cdef int64_t i
    for i in range(1, n):
        rest += distance(x[i], 0)
    if n != (<Ints>data)[0] or rest + distance(x[0], 0) >> 40:
        return 1
    f[0] = magnitude(x[0] - (<Ints>data)[1]) + <int64_t>rest
    f[1] = magnitude(x[0] + (<Ints>data)[1]) + <int64_t>rest
    return 0


cdef int l1_distance(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef uint64_t length = 0
    cdef int64_t i
    for i in range(min(n, (<Ints>data)[0])):
        length += distance(x[i], (<Ints>data)[1 + i])
    f[0] = length
    return n != (<Ints>data)[0] or length >> 40 != 0


cdef int one_max(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef int64_t ones = total(x, n)
    f[0] = ones
    return n != (<Ints>data)[0]


cdef int leading_ones(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    f[0] = count_leading_ones(x, n)
    return n != (<Ints>data)[0]


cdef int one_min_max(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef int64_t ones = total(x, n)
    f[0], f[1] = n * ((<Ints>data)[1] - 1) - ones, ones
    return n != (<Ints>data)[0]


cdef int lotz(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef int64_t zeros = 0
    while zeros < n and not x[n - 1 - zeros]:
        zeros += 1
    f[0], f[1] = count_leading_ones(x, n), zeros
    return n != (<Ints>data)[0]


cdef int cocz(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef int64_t half = n // 2, first = total(x, half), second = total(x + half, n - half)
    f[0], f[1] = first + second, first + n - half - second
    return n != (<Ints>data)[0]


cdef inline int64_t jump(int64_t count, int64_t n, int64_t k) noexcept nogil:
    return k + count if count <= n - k or count == n else n - count


cdef int one_jump_zero_jump(Ints x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    cdef int64_t ones = total(x, n)
    f[0], f[1] = jump(ones, n, (<Ints>data)[1]), jump(n - ones, n, (<Ints>data)[1])
    return n != (<Ints>data)[0]


def formula_addresses(name):
    address = {
        "rudolph": <uintptr_t>rudolph,
        "l1_distance": <uintptr_t>l1_distance,
        "one_max": <uintptr_t>one_max,
        "leading_ones": <uintptr_t>leading_ones,
        "one_min_max": <uintptr_t>one_min_max,
        "lotz": <uintptr_t>lotz,
        "cocz": <uintptr_t>cocz,
        "one_jump_zero_jump": <uintptr_t>one_jump_zero_jump,
    }[name]
    return address, *change_addresses(name)
