cimport cython
from libc.stdint cimport INT32_MAX
from libc.string cimport memcpy, memmove

from .pool cimport NO_VALUES, dominates, precedes


@cython.final
cdef class Fronts:
    def __cinit__(self, Pool pool not None):
        cdef Py_ssize_t i, rows = pool.capacity + 2
        self.pool = pool
        self.rows = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.starts = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.ordered = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.front_of = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        for i in range(4):
            self.scratch[i] = <int32_t*>pool.allocate(rows, sizeof(int32_t))
        self.front_of[NO_VALUES] = INT32_MAX

    cdef void update_order(self) noexcept nogil:
        cdef int32_t* fresh = self.pool.fresh
        cdef int32_t* old = self.scratch[0]
        cdef Py_ssize_t i, n_old = 0, n_fresh = self.pool.n_fresh
        cdef int32_t row
        sort_rows(self.pool, 0, fresh, n_fresh, old)
        for i in range(n_fresh):  # such a row may also stand in the old order, for other values
            self.front_of[fresh[i]] = -1
        for i in range(self.n_rows):
            row = old[n_old] = self.ordered[i]
            n_old += (self.pool.copies[row] > 0) & (self.front_of[row] >= 0)
        merge(self.pool, 0, old, n_old, fresh, n_fresh, self.ordered)
        self.n_rows, self.pool.n_fresh = n_old + n_fresh, 0

    cdef void sort(self) noexcept nogil:
        """In lexicographic order, a row dominates no earlier one. So it never has to move again."""
        cdef int32_t* latest = self.scratch[0]  # by front
        cdef int32_t* before = self.scratch[1]  # by row: the one before it in its front
        cdef Py_ssize_t i, low, high, middle
        cdef int32_t row, other
        self.update_order()
        self.count = 0
        for i in range(self.n_rows):
            row, low, high = self.ordered[i], 0, self.count
            while low < high:
                middle = (low + high) // 2 if low else 0  # most rows are in the first front
                other = latest[middle]
                while other and not dominates(self.pool, other, row):
                    other = before[other] if self.pool.m > 2 else 0
                low, high = (middle + 1, high) if other else (low, middle)
            if low == self.count:
                latest[low], self.count = 0, low + 1
            before[row], latest[low], self.front_of[row] = latest[low], row, <int32_t>low
        i = self.starts[self.count] = self.n_rows
        for low in range(self.count - 1, -1, -1):
            row = latest[low]
            while row:
                i -= 1
                self.rows[i], row = row, before[row]
            self.starts[low] = <int32_t>i

    cdef Py_ssize_t place_of(self, int32_t row) noexcept nogil:
        cdef Py_ssize_t low = 0, high = self.count, middle = high - 1  # most are behind all
        while low < high:
            if is_dominated(self.pool, front_rows(self, middle), front_size(self, middle), row):
                low = middle + 1
            else:
                high = middle
            middle = (low + high) // 2
        return low

    cdef bint insert(self, int32_t row, Py_ssize_t front) noexcept nogil:
        """Those that arrive in a front push the rows that they dominate on to the next."""
        cdef int32_t* arriving = self.scratch[0]
        cdef int32_t* pushed = self.scratch[1]
        cdef int32_t* staying = self.scratch[2]
        cdef int32_t* result = self.scratch[3]
        cdef Py_ssize_t begin = self.starts[front], total = self.starts[self.count]
        cdef Py_ssize_t i, k = front, at = begin, written = 0, n_arriving = 1, n_pushed, n_staying
        arriving[0] = row
        while k < self.count and n_arriving:
            n_pushed = n_staying = 0
            for i in range(at, self.starts[k + 1]):
                if is_dominated(self.pool, arriving, n_arriving, self.rows[i]):
                    pushed[n_pushed], n_pushed = self.rows[i], n_pushed + 1
                else:
                    staying[n_staying], n_staying = self.rows[i], n_staying + 1
            if not n_staying:  # this front and all later ones move back as they are
                break
            merge(self.pool, 0, staying, n_staying, arriving, n_arriving, result + written)
            written, at, k = written + n_staying + n_arriving, self.starts[k + 1], k + 1
            self.starts[k] = <int32_t>(begin + written)
            arriving, pushed, n_arriving = pushed, arriving, n_pushed
        cdef bint changes_last = k == self.count and (n_arriving or k > front + 1)
        memcpy(result + written, arriving, n_arriving * sizeof(int32_t))
        memmove(self.rows + at + 1, self.rows + at, (total - at) * sizeof(int32_t))
        memcpy(self.rows + begin, result, (written + n_arriving) * sizeof(int32_t))
        if n_arriving:  # they are a new front
            memmove(self.starts + k + 2, self.starts + k + 1, (self.count - k) * sizeof(int32_t))
            self.starts[k + 1], self.count = <int32_t>at, self.count + 1
        cdef int32_t* later = self.starts + k + 1
        for i in range(self.count - k):
            later[i] += 1
        return changes_last

    cdef void remove_from_last(self, int32_t row) noexcept nogil:
        cdef int32_t* rows = front_rows(self, self.count - 1)
        cdef Py_ssize_t size = front_size(self, self.count - 1)
        cdef Py_ssize_t at = count_before(self.pool, rows, size, row)
        memmove(rows + at, rows + at + 1, (size - at - 1) * sizeof(int32_t))
        self.starts[self.count] -= 1
        self.count -= size == 1


cdef inline Py_ssize_t count_before(
    Pool pool, const int32_t* rows, Py_ssize_t count, int32_t row
) noexcept nogil:
    cdef Py_ssize_t half, low = 0
    while count > 1:
        half = count // 2
        low += half * precedes(pool, 0, rows[low + half - 1], row)
        count -= half
    return low + precedes(pool, 0, rows[low], row)


cdef inline bint is_dominated(
    Pool pool, const int32_t* front, Py_ssize_t count, int32_t row
) noexcept nogil:
    """With two objectives, the last of those that precede the row is the best in the second."""
    cdef Py_ssize_t i, before = count_before(pool, front, count, row)
    for i in range(before - 1, -1 if pool.m > 2 else max(before - 2, -1), -1):
        if dominates(pool, front[i], row):
            return True
    return False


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


cdef void sort_rows(
    Pool pool, Py_ssize_t j, int32_t* rows, Py_ssize_t count, int32_t* scratch
) noexcept nogil:
    cdef int32_t* source = rows
    cdef Py_ssize_t start, left, right, run = 1
    while run < count:
        start = 0
        while start < count:
            left = min(run, count - start)
            right = min(run, count - start - left)
            merge(pool, j, source + start, left, source + start + left, right, scratch + start)
            start += left + right
        source, scratch, run = scratch, source, 2 * run
    memmove(rows, source, count * sizeof(int32_t))
