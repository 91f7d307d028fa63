"""The functions of `formulas`, from the parent's values and the changed positions.

Those on bits have a second form, whose x has 64 coordinates in each word. The reference evaluates
in full, which makes it the test of both.
"""

from libc.stdint cimport int64_t, uintptr_t

from .changes cimport bit_at

ctypedef const int64_t* Ints
ctypedef char Packed
ctypedef int Plain
ctypedef fused Form:
    Packed
    Plain

cdef double SMALL = 2.0**40


cdef inline int64_t at(Form form, Ints x, int64_t i) noexcept nogil:
    if Form is Packed:
        return bit_at(x, i)
    else:
        return x[i]


cdef inline int64_t growth(Form form, Ints x, Ints where, Ints olds, int64_t i) noexcept nogil:
    if Form is Packed:
        return 1 - 2 * olds[i]
    else:
        return x[where[i]] - olds[i]


cdef inline int64_t total_growth(
    Form form, Ints x, Ints where, Ints olds, int64_t count
) noexcept nogil:
    cdef int64_t i, total = 0
    for i in range(count):
        total += growth(form, x, where, olds, i)
    return total


cdef inline bint move_distance(double* f, int64_t new, int64_t old, int64_t centre) noexcept nogil:
    """True if doubles may not have been exact."""
    cdef double size = max(abs(<double>new), abs(<double>old), abs(<double>centre), f[0])
    f[0] += abs(<double>new - <double>centre) - abs(<double>old - <double>centre)
    return max(size, f[0]) >= SMALL


cdef int rudolph(
    Ints x, int64_t n, double* f, int64_t m, void* data, Ints where, Ints olds, int64_t count
) noexcept nogil:
    cdef int64_t i, a
    cdef bint is_large = False
    for i in range(count):
        a = 0 if where[i] else (<Ints>data)[1]
        is_large |= move_distance(f, x[where[i]], olds[i], a)
        is_large |= move_distance(f + 1, x[where[i]], olds[i], -a)
    return is_large


cdef int l1_distance(
    Ints x, int64_t n, double* f, int64_t m, void* data, Ints where, Ints olds, int64_t count
) noexcept nogil:
    cdef int64_t i
    cdef bint is_large = False
    for i in range(count):
        is_large |= move_distance(f, x[where[i]], olds[i], (<Ints>data)[1 + where[i]])
    return is_large


cdef inline int64_t run_length(
    Form form, Ints x, int64_t n, bint of_zeros, double before, int64_t first_change
) noexcept nogil:
    """Of the leading ones, or the trailing zeros. It is intact up to the first change."""
    cdef int64_t length = <int64_t>max(0.0, min(before, <double>first_change))
    if first_change <= before:
        while length < n and (at(form, x, n - 1 - length if of_zeros else length) == 0) == of_zeros:
            length += 1
    return length


cdef inline int64_t jump(int64_t count, int64_t n, int64_t k) noexcept nogil:
    return k + count if count <= n - k or count == n else n - count


cdef enum Kind:
    ONE_MAX
    ONE_MIN_MAX
    LEADING_ONES
    LOTZ
    COCZ
    ONE_JUMP_ZERO_JUMP


cdef inline int change(
    Form form, Kind kind, Ints x, int64_t n, double* f, Ints data, Ints where, Ints olds,
    int64_t count
) noexcept nogil:
    cdef int64_t i, ones, k
    if kind == LEADING_ONES or kind == LOTZ:
        f[0] = run_length(form, x, n, False, f[0], where[0])
        if kind == LOTZ:
            f[1] = run_length(form, x, n, True, f[1], n - 1 - where[count - 1])
        return 0
    if kind == COCZ:
        ones = k = 0
        for i in range(count):
            ones += growth(form, x, where, olds, i)
            k += growth(form, x, where, olds, i) * (2 * (where[i] < n // 2) - 1)
        f[0], f[1] = f[0] + ones, f[1] + k
        return 0
    ones = total_growth(form, x, where, olds, count)
    if kind == ONE_MAX:
        f[0] += ones
    elif kind == ONE_MIN_MAX:
        f[0], f[1] = f[0] - ones, f[1] + ones
    else:  # a value below k is in a gap, where it counts the bits that are missing
        k = data[1]
        ones += <int64_t>(n - f[0] if f[0] < k else f[0] - k)
        f[0], f[1] = jump(ones, n, k), jump(n - ones, n, k)
    return 0


cdef int on_ints(
    Ints x, int64_t n, double* f, int64_t m, void* data, Ints where, Ints olds, int64_t count
) noexcept nogil:
    return change(<Plain>0, <Kind>(<Ints>data - 1)[0], x, n, f, <Ints>data, where, olds, count)


cdef int on_bits(
    Ints x, int64_t n, double* f, int64_t m, void* data, Ints where, Ints olds, int64_t count
) noexcept nogil:
    return change(<Packed>0, <Kind>(<Ints>data - 1)[0], x, n, f, <Ints>data, where, olds, count)


KINDS = {
    "one_max": ONE_MAX,
    "one_min_max": ONE_MIN_MAX,
    "leading_ones": LEADING_ONES,
    "lotz": LOTZ,
    "cocz": COCZ,
    "one_jump_zero_jump": ONE_JUMP_ZERO_JUMP,
}


def change_addresses(name):
    """The number that goes before a formula's `data`, and its two forms."""
    if name in KINDS:
        return KINDS[name], <uintptr_t>on_ints, <uintptr_t>on_bits
    return 0, <uintptr_t>rudolph if name == "rudolph" else <uintptr_t>l1_distance, 0
