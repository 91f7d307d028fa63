"""Growable storage. Growth is the only thing that can fail, so callers do it first."""

from libc.stdint cimport INT32_MAX, SIZE_MAX, int32_t, int64_t
from libc.stdlib cimport qsort, realloc
from libc.string cimport memmove


cdef inline void* resized(void* block, size_t count, size_t item_size) except NULL nogil:
    """Like realloc, with the size checked. On failure the old block stays valid."""
    cdef void* grown = NULL
    if item_size == 0 or count < SIZE_MAX // item_size:
        grown = realloc(block, count * item_size + 1)
    if grown == NULL:
        with gil:
            raise MemoryError("csemo could not allocate memory for the population")
    return grown


cdef inline void copy_point(int64_t* y, const int64_t* x, Py_ssize_t n) noexcept nogil:
    """They may be the same. A call of memmove would cost more than a short point."""
    if n > 4:
        memmove(y, x, n * sizeof(int64_t))
    elif n > 2:
        y[0], y[1], y[2], y[n - 1] = x[0], x[1], x[2], x[n - 1]
    elif n:
        y[0], y[n - 1] = x[0], x[n - 1]


cdef inline int32_t doubled(Py_ssize_t needed) except -1 nogil:
    """The capacity to grow to."""
    if needed > INT32_MAX // 2:
        with gil:
            raise MemoryError("a population holds fewer than 2**30 members")
    return <int32_t>(2 * needed)


# Records of one size, named by number. A free record starts with the number of the next one.
cdef struct Pool:
    char* records
    size_t record_size
    int32_t capacity
    int32_t used
    int32_t touched  # records from here on have never been handed out
    int32_t free     # meaningful while used < touched


cdef inline void* record(const Pool* pool, int32_t number) noexcept nogil:
    return pool.records + number * pool.record_size


cdef inline int reserve(Pool* pool, Py_ssize_t count) except -1 nogil:
    """Make sure that `take` can be called `count` times. This may move the records."""
    cdef int32_t capacity
    if pool.used + count > pool.capacity:
        capacity = doubled(pool.used + count)
        pool.records = <char*>resized(pool.records, capacity, pool.record_size)
        pool.capacity = capacity
    return 0


cdef inline int32_t take(Pool* pool) noexcept nogil:
    cdef int32_t number = pool.free
    if pool.used == pool.touched:
        number = pool.touched
        pool.touched += 1
    else:
        pool.free = (<int32_t*>record(pool, number))[0]
    pool.used += 1
    return number


cdef inline void give_back(Pool* pool, int32_t number) noexcept nogil:
    (<int32_t*>record(pool, number))[0] = pool.free
    pool.free = number
    pool.used -= 1


cdef inline int _ascending(const void* left, const void* right) noexcept nogil:
    return (<const int32_t*>left)[0] - (<const int32_t*>right)[0]


cdef inline void sort_slots(int32_t* slots, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef int32_t slot
    if count > 64:
        qsort(slots, count, sizeof(int32_t), _ascending)
        return
    for i in range(1, count):
        slot, j = slots[i], i
        while j and slots[j - 1] > slot:
            slots[j] = slots[j - 1]
            j -= 1
        slots[j] = slot
