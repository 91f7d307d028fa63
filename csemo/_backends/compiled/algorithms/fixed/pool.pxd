"""The members and one generation of offspring. Individuals with equal values share a row."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from ...pareto.values cimport ValueTable, order


cdef enum:
    NO_VALUES = 0  # the row of infeasible individuals

cdef enum:  # how far arithmetic on a row's keys can be trusted
    WHOLE  # integers whose differences are exact
    TAME   # a difference, its square and a quotient of two are right to the last bit
    WILD   # infinite, extreme or rounded


@cython.final
cdef class Pool:
    cdef Py_ssize_t n, m, count, capacity
    cdef list blocks
    # By individual. The members come first.
    cdef int64_t* points
    cdef int32_t* row_of
    cdef list violations    # only those of infeasible individuals mean something
    # By row.
    cdef ValueTable values  # None until the first feasible point
    cdef int32_t* copies
    cdef int64_t* found_at
    cdef uint8_t* grade
    cdef int32_t* next_row  # in its bucket, or among the free rows
    cdef int32_t* buckets
    cdef int32_t free_row
    cdef int shift
    cdef int32_t rows_used  # those from here on never have been

    # Zeroed memory that lives as long as the pool.
    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL
    # The row that has these values. A new one must be given to `append` at once.
    cdef int32_t row_for(self, ValueTable table, int32_t row, int64_t now) except -1 nogil
    cdef void append(self, const int64_t* x, int32_t row) noexcept nogil
    # Take one copy away from a row, which is free once it has none.
    cdef void drop_copy(self, int32_t row) noexcept nogil
    cdef int copy_violation(self, Py_ssize_t to, Py_ssize_t i) except -1 with gil
    cdef object violation(self, Py_ssize_t i)
    cdef tuple minimised(self, int32_t row)


cdef inline const double* keys_of(Pool pool, int32_t row) noexcept nogil:
    return pool.values.keys + row * pool.m


cdef inline int compare(Pool pool, Py_ssize_t j, int32_t a, int32_t b) noexcept nogil:
    return order(pool.values, j, keys_of(pool, a)[j], a, keys_of(pool, b)[j], b)


cdef inline bint precedes(Pool pool, Py_ssize_t j, int32_t a, int32_t b) noexcept nogil:
    """By objective j, and then by the later ones."""
    while keys_of(pool, a)[j] == keys_of(pool, b)[j]:
        if j == pool.m - 1 or compare(pool, j, a, b):
            return compare(pool, j, a, b) < 0
        j += 1
    return keys_of(pool, a)[j] < keys_of(pool, b)[j]


cdef inline bint dominates(Pool pool, int32_t a, int32_t b) noexcept nogil:
    """For two different rows."""
    cdef Py_ssize_t j
    cdef bint is_worse = False
    for j in range(pool.m):
        is_worse |= keys_of(pool, a)[j] > keys_of(pool, b)[j]
    if pool.values.n_wide and not is_worse:
        for j in range(pool.m):
            is_worse |= compare(pool, j, a, b) > 0
    return not is_worse


cdef inline int worst_grade(Pool pool, const int32_t* rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef int grade = WHOLE
    for i in range(count):
        grade = max(grade, pool.grade[rows[i]])
    return grade


cdef inline bint is_tame(double key) noexcept nogil:
    return key == 0 or 1e-60 < abs(key) < 1e60
